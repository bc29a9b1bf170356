"""Turns a model file, and the files that it extends, into a checked model."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from .. import limits
from ..errors import InputError, Place, suggestion
from ..model.expression import Expression, Number, names_in
from ..model.model import Model
from ..model.names import canonical, differentiated_variable
from ..model.parser import parse, parse_value
from ..model.quantities import Interval, Parameter, Quantity, Variable
from ..model.values import interval, number
from .bundled import find_model
from .yaml_tree import Entries, Items, Node, Scalar, fields, is_empty, keyed, read_yaml, text_of

if TYPE_CHECKING:
    from ..model.constraints import Constraint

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


class _Draft:
    """A file's content laid over that of the files it extends, not yet parsed as mathematics."""

    def __init__(self) -> None:
        self.texts: dict[str, Scalar] = {}
        self.sections: dict[str, dict[str, _Entry]] = {name: {} for name in SECTIONS}
        self.constraints: list[Scalar] = []
        self.files: tuple[Path, ...] = ()
        self.added_parameters: list[str] = []

    def overlay(self, top: dict[str, Node]) -> None:
        self.texts.pop("name", None)
        self.texts |= {key: text_of(top[key], key) for key in TEXT_KEYS if key in top and not is_empty(top[key])}
        inherited = set(self.sections["parameters"])
        for section in SECTIONS:
            if section in top:
                self._overlay_section(section, top[section])
        if "constraints" in top:
            self.constraints = _constraint_lines(top["constraints"])
        if "extends" in top:
            self.added_parameters += [name for name in self.sections["parameters"] if name not in inherited]

    def _overlay_section(self, section: str, content: Node) -> None:
        allowed = SECTIONS[section]
        spelling = differentiated_variable if section == "equations" else canonical
        for name, (key, node) in keyed(content, section, spelling).items():
            if not name.isidentifier():
                fix = "A name is letters, digits and underscores, and starts with a letter. Write `name: value`."
                raise InputError(f"'{key.text}' is not a name", key.place, fix)
            given = fields(node, f"'{name}'", allowed) if isinstance(node, Entries) else {allowed[0]: node}
            entry = self.sections[section].setdefault(name, _Entry(key, {}))
            entry.fields.update(given)

    def build(self, path: Path) -> Model:
        for section in ("variables", "equations"):
            if not self.sections[section]:
                raise InputError(f"the model has no {section}", Place(str(path)), "`predprey init` writes an example.")
        known = {name for entries in self.sections.values() for name in entries}
        texts = self._texts(path)
        model = Model(
            variables=tuple(_variable(name, entry, known) for name, entry in self.sections["variables"].items()),
            parameters=tuple(_parameter(name, entry, known) for name, entry in self.sections["parameters"].items()),
            definitions=tuple(_quantity(name, entry, known) for name, entry in self.sections["definitions"].items()),
            outputs=tuple(_quantity(name, entry, known) for name, entry in self.sections["outputs"].items()),
            equations=self._equations(known),
            constraints=self._constraints(known),
            files=self.files,
            **texts,
        )
        self._reject_misspelt_overrides(model)
        return model

    def _texts(self, path: Path) -> dict[str, str]:
        texts = {"name": path.stem} | {key: scalar.text.strip() for key, scalar in self.texts.items()}
        engine = texts.get("engine", ENGINES[0]).lower()
        if engine not in ENGINES:
            fix = suggestion(engine, ENGINES, "engines")
            raise InputError(f"unknown engine '{engine}'", self.texts["engine"].place, fix)
        return texts | {"engine": engine}

    def _equations(self, known: Collection[str]) -> tuple[Expression, ...]:
        variables = self.sections["variables"]
        equations = self.sections["equations"]
        for name, entry in equations.items():
            if name not in variables:
                fix = suggestion(name, variables, "variables")
                raise InputError(f"there is an equation for '{name}', which is not a variable", entry.key.place, fix)
        for name, entry in variables.items():
            if name not in equations:
                fix = f"Add `{name}: ...` under equations, or move it to parameters."
                raise InputError(f"the variable '{name}' has no equation", entry.key.place, fix)
        return tuple(_formula(equations[name], "expression", known) for name in variables)

    def _constraints(self, known: Collection[str]) -> tuple[Constraint, ...]:
        if not self.constraints:
            return ()
        from ..model.constraints import parse_constraints

        return tuple(one for line in self.constraints for one in parse_constraints(_unquoted(line), line.place, known))

    def _reject_misspelt_overrides(self, model: Model) -> None:
        """A new parameter that nothing uses would silently leave the intended one at its old value."""
        expressions = (*model.equations, *(quantity.expression for quantity in (*model.declared, *model.outputs)))
        expressions += tuple(constraint.excess for constraint in model.constraints)
        used = {name.id for expression in expressions for name in names_in(expression)}
        for name in self.added_parameters:
            if name in used:
                continue
            fix = suggestion(name, [other for other in model.values if other != name], "parameters")
            cause = f"'{name}' is not a parameter of the extended model, and nothing uses it"
            raise InputError(cause, self.sections["parameters"][name].key.place, fix)


def require_format_version(top: Mapping[str, Node]) -> None:
    if "format_version" in top and text_of(top["format_version"], "format_version").text.strip() != "1":
        raise InputError("this release reads format_version 1", top["format_version"].place, "Upgrade predprey.")


def _read(path: Path, extending: tuple[Path, ...]) -> _Draft:
    """`extending` holds the files whose `extends` led to this one."""
    top = fields(read_yaml(path), "a model file", (*TEXT_KEYS, *SECTIONS, "constraints", "extends", "format_version"))
    require_format_version(top)
    if "extends" in top:
        chain = (*extending, path.resolve())
        draft = _read(_base(text_of(top["extends"], "extends"), path.parent, chain), chain)
    else:
        draft = _Draft()
    draft.overlay(top)
    draft.files += (path,)
    return draft


def _base(reference: Scalar, folder: Path, chain: tuple[Path, ...]) -> Path:
    """The file that `extends` names."""
    base = find_model(reference.text.strip(), folder, reference.place)
    if base.resolve() in chain:
        raise InputError("circular `extends`: this file is extended by itself", reference.place)
    if base.suffix.lower() == ".ode":
        fix = "Convert it first with `predprey import`."
        raise InputError("an XPPAUT file cannot be extended", reference.place, fix)
    if len(chain) > limits.EXTENDS_DEPTH:
        raise InputError(f"`extends` passes the limit of {limits.EXTENDS_DEPTH} files", reference.place)
    return base


def _formula(entry: _Entry, key: str, known: Collection[str]) -> Expression:
    node = entry.fields.get(key)
    if node is None or is_empty(node):
        raise InputError(f"'{entry.key.text}' has no {key}", entry.key.place)
    scalar = text_of(node, f"the {key} of '{entry.key.text}'")
    return (parse_value if key == "value" else parse)(_unquoted(scalar), scalar.place, known)


def _unquoted(scalar: Scalar) -> str:
    """Word processors turn the quotes around a value into curly ones, which YAML keeps."""
    return scalar.text if scalar.text.isascii() else re.sub(r"^[“‘„](.*)[”’“]$", r" \1", scalar.text)


def _constraint_lines(content: Node) -> list[Scalar]:
    if isinstance(content, Entries):
        fix = "Write each on a line of its own that starts with a dash: `- S + I + R = N`."
        raise InputError("`constraints` must be a list", content.place, fix)
    if isinstance(content, Items):
        return [text_of(item, "a constraint") for item in content.items]
    return [] if is_empty(content) else [content]


def _variable(name: str, entry: _Entry, known: Collection[str]) -> Variable:
    low, high = _range(name, entry) or (0.0, math.inf)
    if "initial" in entry.fields and not is_empty(entry.fields["initial"]):
        initial = _formula(entry, "initial", known)
    else:
        initial = Number(_default_start(low, high))
    return Variable(name, initial, _note(entry, "label"), _note(entry, "unit"), entry.key.place, (low, high))


def _default_start(low: float, high: float) -> float:
    """The middle of a finite range; in any other, the number nearest to 1 that is at least 1 from its end."""
    if math.isfinite(high - low):
        return (low + high) / 2
    return min(max(1.0, low + 1), high - 1)


def _parameter(name: str, entry: _Entry, known: Collection[str]) -> Parameter:
    value = _formula(entry, "value", known)
    return Parameter(name, value, _note(entry, "label"), _note(entry, "unit"), entry.key.place, _range(name, entry))


def _quantity(name: str, entry: _Entry, known: Collection[str]) -> Quantity:
    formula = _formula(entry, "expression", known)
    return Quantity(name, formula, _note(entry, "label"), _note(entry, "unit"), entry.key.place)


def _note(entry: _Entry, key: str) -> str:
    """A label or a unit, on one line."""
    if key not in entry.fields:
        return ""
    return " ".join(text_of(entry.fields[key], f"a {key}").text.split())


def _range(name: str, entry: _Entry) -> Interval | None:
    node = entry.fields.get("range")
    if node is None:
        return None
    if not isinstance(node, Items) or len(node.items) != 2:
        fix = "Write range: [LO, HI], with decimal points and not decimal commas."
        raise InputError(f"the range of '{name}' must be a list of two numbers", node.place, fix)
    low, high = map(_end, node.items)
    return interval(low, high, name, node.place)


def _end(node: Node) -> float:
    end = text_of(node, "an end")
    return number(end.text, end.place, infinite=True)
