"""What may stand at each place under a study's `expect`: how it is read, and its JSON Schema."""

from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import NamedTuple, Protocol

from ..errors import InputError
from ..files.yaml_tree import Entries, Items, Node, Scalar, fields, flag_of, is_empty, keyed, text_of
from ..json_types import JsonObject
from ..model.names import canonical
from ..model.values import number
from .expected import (
    Expected,
    ExpectedByName,
    ExpectedList,
    ExpectedNoRecord,
    ExpectedNumber,
    ExpectedRecord,
    ExpectedText,
    Match,
)

_EXPRESSION_TOLERANCE = 1e-8  # relative: an expression such as 8/3 is exact, and is held to our results' accuracy
_LARGEST_EXPONENT = 300  # of a last digit; a float overflows soon after
_SMALLEST_EXPONENT = -320  # of a last digit; a float is zero soon after


class Tolerance(NamedTuple):
    size: float
    relative: bool

    def around(self, value: float) -> float:
        return self.size * abs(value) if self.relative else self.size


class Shape(Protocol):
    schema: JsonObject

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Expected:
        """`name` is for errors. `tolerance` is that of the nearest item around this one that gives any."""


class Number:
    schema: JsonObject = {"type": ["number", "string"]}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Expected:
        scalar = text_of(node, name)
        value = number(scalar.text, scalar.place)
        return ExpectedNumber(scalar.text, value, (tolerance or _implied_tolerance(scalar.text)).around(value))


class Text:
    schema: JsonObject = {"type": ["string", "null"]}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Expected:
        if is_empty(node):
            return ExpectedText(None)
        return ExpectedText(" ".join(text_of(node, name).text.split()))


class Flag:
    schema: JsonObject = {"type": "boolean"}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Expected:
        return ExpectedText(flag_of(node, name))


class ByName:
    """Values for some of the model's own names, such as a state."""

    def __init__(self, item: Shape) -> None:
        self.item = item
        self.schema: JsonObject = {"type": "object", "additionalProperties": item.schema}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Expected:
        entries = keyed(node, name, canonical)
        if not entries:
            raise InputError(f"{name} is empty, so it would check nothing", node.place)
        values = {key: self.item.read(value, f"{name}.{key}", tolerance) for key, (_, value) in entries.items()}
        return ExpectedByName(values)


class Record:
    """Some of a fixed set of keys. `renamed` gives the JSON's key where it differs. `null` expects there to be none."""

    def __init__(self, parts: Mapping[str, Shape], renamed: Mapping[str, str] | None = None) -> None:
        self.parts = parts
        self.json_keys = {key: (renamed or {}).get(key, key) for key in parts}
        properties = {key: part.schema for key, part in parts.items()} | {"tolerance": Number.schema}
        self.schema: JsonObject = {"type": ["object", "null"], "properties": properties, "additionalProperties": False}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Expected:
        if is_empty(node):
            return ExpectedNoRecord(self.json_keys)
        return self.read_parts(node, name, tolerance)

    def read_parts(self, node: Node, name: str, tolerance: Tolerance | None) -> ExpectedRecord:
        given = fields(node, name, [*self.parts, "tolerance"])
        if "tolerance" in given:
            tolerance = _written_tolerance(text_of(given.pop("tolerance"), "a tolerance"))
        parts = {key: self.parts[key].read(value, f"{name}.{key}", tolerance) for key, value in given.items()}
        return ExpectedRecord(parts, self.json_keys)


class Listed:
    """The whole list `in order` or in `any order`, or `some` of its items."""

    def __init__(self, item: Shape, match: Match = "any order") -> None:
        self.item = item
        self.match = match
        self.schema: JsonObject = {"type": "array", "items": item.schema}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Expected:
        if not isinstance(node, Items):
            fix = "Start each item with '- '." if isinstance(node, Entries) else "Write [] for an empty one."
            raise InputError(f"{name} must be a list", node.place, fix)
        items = [self.item.read(item, name, tolerance) for item in node.items]
        json_keys = self.item.json_keys if isinstance(self.item, Record) else None
        return ExpectedList(items, self.match, json_keys)


def _implied_tolerance(text: str) -> Tolerance:
    """Half a unit in the last digit written: 3.0 is from 2.95 to 3.05."""
    try:
        exponent = int(Decimal(text.strip().replace("−", "-")).as_tuple().exponent)
    except InvalidOperation:
        return Tolerance(_EXPRESSION_TOLERANCE, relative=True)
    last_digit = 10.0 ** max(min(exponent, _LARGEST_EXPONENT), _SMALLEST_EXPONENT)
    return Tolerance(0.5 * last_digit, relative=False)


def _written_tolerance(scalar: Scalar) -> Tolerance:
    text = scalar.text.strip()
    size = number(text.removesuffix("%"), scalar.place)
    if size < 0:
        raise InputError("a tolerance cannot be negative", scalar.place)
    if text.endswith("%"):
        return Tolerance(size / 100, relative=True)
    return Tolerance(size, relative=False)
