"""Writes a model in our own format."""

import json
import math

from ..model.model import Model
from ..model.printer import number_text, to_text
from ..model.quantities import Interval, Quantity
from .model_file import TEXT_KEYS


def _quoted(text: str) -> str:
    return json.dumps("".join(c if c.isprintable() else " " for c in text), ensure_ascii=False)


def _key(name: str) -> str:
    """Other YAML readers would take these words for truth values."""
    return f'"{name}"' if name.lower() in ("on", "off", "yes", "no", "true", "false", "null") else name


def _entry(quantity: Quantity, value_key: str, interval: Interval | None) -> str:
    value = to_text(quantity.expression)
    more = [f"{key}: {_quoted(text)}" for key, text in (("label", quantity.label), ("unit", quantity.unit)) if text]
    if interval:
        ends = (number_text(end) if math.isfinite(end) else "-.inf" if end < 0 else ".inf" for end in interval)
        more.insert(0, f"range: [{', '.join(ends)}]")
    if not more:
        return f"  {_key(quantity.name)}: {value}"
    return f"  {_key(quantity.name)}: {{{value_key}: {_quoted(value) if ',' in value else value}, {', '.join(more)}}}"


def model_yaml(model: Model) -> str:
    lines = [f"{key}: {_quoted(text)}" for key in TEXT_KEYS if (text := getattr(model, key)) and text != "native"]
    sections = {
        "variables": [_entry(variable, "initial", variable.range) for variable in model.variables],
        "parameters": [_entry(parameter, "value", parameter.range) for parameter in model.parameters],
        "definitions": [_entry(definition, "expression", None) for definition in model.definitions],
        "equations": [
            f"  {_key(name)}: {to_text(rate)}" for name, rate in zip(model.names, model.equations, strict=True)
        ],
        "outputs": [_entry(output, "expression", None) for output in model.outputs],
    }
    for section, entries in sections.items():
        lines += [f"{section}:", *entries] if entries else []
    return "\n".join(lines) + "\n"
