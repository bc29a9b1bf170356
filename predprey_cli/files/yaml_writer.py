"""Writes a model in our own format."""

import json
import math

from ..model.decimals import number_text
from ..model.expression import Number
from ..model.model import Model
from ..model.printer import to_text
from ..model.quantities import Interval, Quantity
from .model_file import TEXT_KEYS


def _quoted(text: str) -> str:
    return json.dumps("".join(c if c.isprintable() else " " for c in text), ensure_ascii=False)


def _key(name: str) -> str:
    """Other YAML readers would take these words for truth values."""
    return f'"{name}"' if name.lower() in ("on", "off", "yes", "no", "true", "false", "null") else name


def _end(end: float) -> str:
    if math.isfinite(end):
        return number_text(end)
    return "-.inf" if end < 0 else ".inf"


def _entry(quantity: Quantity, value_key: str, interval: Interval | None) -> str:
    formula = quantity.expression
    value = _end(formula.value) if isinstance(formula, Number) and math.isinf(formula.value) else to_text(formula)
    more = []
    if interval:
        more.append(f"range: [{', '.join(map(_end, interval))}]")
    if quantity.label:
        more.append(f"label: {_quoted(quantity.label)}")
    if quantity.unit:
        more.append(f"unit: {_quoted(quantity.unit)}")
    if not more:
        return f"  {_key(quantity.name)}: {value}"
    if "," in value:
        value = _quoted(value)
    return f"  {_key(quantity.name)}: {{{value_key}: {value}, {', '.join(more)}}}"


def model_yaml(model: Model) -> str:
    texts = {key: getattr(model, key) for key in TEXT_KEYS}
    lines = [f"{key}: {_quoted(text)}" for key, text in texts.items() if text not in ("", "native")]
    equations = zip(model.names, model.equations, strict=True)
    sections = {
        "variables": [_entry(variable, "initial", variable.range) for variable in model.variables],
        "parameters": [_entry(parameter, "value", parameter.range) for parameter in model.parameters],
        "definitions": [_entry(definition, "expression", None) for definition in model.definitions],
        "equations": [f"  {_key(name)}: {to_text(rate)}" for name, rate in equations],
        "outputs": [_entry(output, "expression", None) for output in model.outputs],
        "constraints": [f"  - {_quoted(constraint.text)}" for constraint in model.constraints],
    }
    for section, entries in sections.items():
        if entries:
            lines += [f"{section}:", *entries]
    return "\n".join(lines) + "\n"
