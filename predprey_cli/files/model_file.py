"""Turns a model file, and the files that it extends, into a checked model."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .. import limits
from ..errors import InputError, Place, suggestion
from ..model.expression import Expression, Number, names_in
from ..model.model import Model
from ..model.names import canonical, differentiated_variable
from ..model.parser import parse
from ..model.quantities import Interval, Parameter, Quantity, Variable
from ..model.values import interval, number
from .bundled import find_model
from .yaml_tree import Entries, Items, Node, Scalar, fields, is_empty, keyed, read_yaml, text_of

ENGINES = ("native", "pydstool")
TEXT_KEYS = ("name", "title", "source", "description", "time_unit", "engine")
# Each section's entries take these keys; the short form `name: value` sets the first.
SECTIONS = {
    "variables": ("initial", "range", "label", "unit"),
    "parameters": ("value", "range", "label", "unit"),
    "definitions": ("expression", "label", "unit"),
    "equations": ("expression",),
    "outputs": ("expression", "label", "unit"),
}


def read_model(path: Path) -> Model:
    return _read(path, ()).build(path)


class _Entry(NamedTuple):
    key: Scalar
    fields: dict[str, Node]


@dataclass
class _Draft:
    """A file's content laid over that of the files it extends, not yet parsed as mathematics."""

    texts: dict[str, Scalar] = field(default_factory=dict)
    sections: dict[str, dict[str, _Entry]] = field(default_factory=lambda: {name: {} for name in SECTIONS})
    files: tuple[Path, ...] = ()
    added_parameters: list[str] = field(default_factory=list)

    def overlay(self, top: dict[str, Node], extending: bool) -> None:
        self.texts.pop("name", None)
        self.texts |= {key: text_of(top[key], key) for key in TEXT_KEYS if key in top and not is_empty(top[key])}
        for section, allowed in SECTIONS.items():
            spelling = differentiated_variable if section == "equations" else canonical
            for name, (key, node) in keyed(top[section], section, spelling).items() if section in top else ():
                if not name.isidentifier():
                    fix = "A name is letters, digits and underscores, and starts with a letter. Write `name: value`."
                    raise InputError(f"'{key.text}' is not a name", key.place, fix)
                given = fields(node, f"'{name}'", allowed) if isinstance(node, Entries) else {allowed[0]: node}
                if extending and section == "parameters" and name not in self.sections[section]:
                    self.added_parameters.append(name)
                self.sections[section].setdefault(name, _Entry(key, {})).fields.update(given)

    def build(self, path: Path) -> Model:
        for section in ("variables", "equations"):
            if not self.sections[section]:
                raise InputError(f"the model has no {section}", Place(str(path)), "`predprey init` writes an example.")
        known = {name for entries in self.sections.values() for name in entries}
        texts = {"name": path.stem} | {key: scalar.text.strip() for key, scalar in self.texts.items()}
        texts["engine"] = texts.get("engine", ENGINES[0]).lower()
        if texts["engine"] not in ENGINES:
            fix = suggestion(texts["engine"], ENGINES, "engines")
            raise InputError(f"unknown engine '{texts['engine']}'", self.texts["engine"].place, fix)
        variables, parameters, definitions, _, outputs = (self.sections[name].items() for name in SECTIONS)
        model = Model(
            variables=tuple(_variable(name, entry, known) for name, entry in variables),
            parameters=tuple(
                Parameter(name, _formula(entry, "value", known), *_notes(entry), _range(name, entry))
                for name, entry in parameters
            ),
            definitions=tuple(Quantity(name, _formula(e, "expression", known), *_notes(e)) for name, e in definitions),
            outputs=tuple(Quantity(name, _formula(e, "expression", known), *_notes(e)) for name, e in outputs),
            equations=self._equations(known),
            files=self.files,
            **texts,
        )
        self._reject_misspelt_overrides(model)
        return model

    def _equations(self, known: Collection[str]) -> tuple[Expression, ...]:
        variables, equations = self.sections["variables"], self.sections["equations"]
        for name, entry in equations.items():
            if name not in variables:
                fix = suggestion(name, variables, "variables")
                raise InputError(f"there is an equation for '{name}', which is not a variable", entry.key.place, fix)
        for name, entry in variables.items():
            if name not in equations:
                fix = f"Add `{name}: ...` under equations, or move it to parameters."
                raise InputError(f"the variable '{name}' has no equation", entry.key.place, fix)
        return tuple(_formula(equations[name], "expression", known) for name in variables)

    def _reject_misspelt_overrides(self, model: Model) -> None:
        """A new parameter that nothing uses would silently leave the intended one at its old value."""
        expressions = (*model.equations, *(quantity.expression for quantity in (*model.declared, *model.outputs)))
        used = {name.id for expression in expressions for name in names_in(expression)}
        for name in (name for name in self.added_parameters if name not in used):
            fix = suggestion(name, [other for other in model.values if other != name], "parameters")
            cause = f"'{name}' is not a parameter of the extended model, and nothing uses it"
            raise InputError(cause, self.sections["parameters"][name].key.place, fix)


def require_format_version(top: Mapping[str, Node]) -> None:
    if "format_version" in top and text_of(top["format_version"], "format_version").text.strip() != "1":
        raise InputError("this release reads format_version 1", top["format_version"].place, "Upgrade predprey.")


def _read(path: Path, below: tuple[Path, ...]) -> _Draft:
    top = fields(read_yaml(path), "a model file", (*TEXT_KEYS, *SECTIONS, "extends", "format_version"))
    require_format_version(top)
    draft = _Draft()
    if "extends" in top:
        reference, chain = text_of(top["extends"], "extends"), (*below, path.resolve())
        base = find_model(reference.text.strip(), path.parent, reference.place)
        if base.resolve() in chain:
            raise InputError("circular `extends`: this file is extended by itself", reference.place)
        if base.suffix.lower() == ".ode":
            raise InputError(
                "an XPPAUT file cannot be extended", reference.place, "Convert it first with `predprey import`."
            )
        if len(chain) > limits.EXTENDS_DEPTH:
            raise InputError(f"`extends` passes the limit of {limits.EXTENDS_DEPTH} files", reference.place)
        draft = _read(base, chain)
    draft.overlay(top, "extends" in top)
    draft.files += (path,)
    return draft


def _formula(entry: _Entry, key: str, known: Collection[str]) -> Expression:
    node = entry.fields.get(key)
    if node is None or is_empty(node):
        raise InputError(f"'{entry.key.text}' has no {key}", entry.key.place)
    scalar = text_of(node, f"the {key} of '{entry.key.text}'")
    # Word processors turn the quotes around a value into curly ones, which YAML keeps.
    text = re.sub(r"^[“‘„](.*)[”’“]$", r" \1", scalar.text)
    return parse(text, scalar.place, known)


def _variable(name: str, entry: _Entry, known: Collection[str]) -> Variable:
    low, high = _range(name, entry) or (0.0, math.inf)
    if "initial" in entry.fields and not is_empty(entry.fields["initial"]):
        initial = _formula(entry, "initial", known)
    else:
        initial = Number((low + high) / 2 if math.isfinite(high - low) else min(max(1.0, low + 1), high - 1))
    return Variable(name, initial, *_notes(entry), (low, high))


def _notes(entry: _Entry) -> tuple[str, str, Place]:
    label, unit = (
        " ".join(text_of(entry.fields[key], f"a {key}").text.split()) if key in entry.fields else ""
        for key in ("label", "unit")
    )
    return label, unit, entry.key.place


def _range(name: str, entry: _Entry) -> Interval | None:
    if (node := entry.fields.get("range")) is None:
        return None
    if not isinstance(node, Items) or len(node.items) != 2:
        fix = "Write range: [LO, HI], with decimal points and not decimal commas."
        raise InputError(f"the range of '{name}' must be a list of two numbers", node.place, fix)
    low, high = (number(end.text, end.place, infinite=True) for end in (text_of(i, "an end") for i in node.items))
    return interval(low, high, name, node.place)
