"""Expected values: how they are read from a study file, and how they are compared with a result's JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any, Literal

import numpy as np

from ..errors import InputError
from ..files.yaml_tree import Entries, Items, Node, Scalar, fields, flag_of, is_empty, keyed, text_of
from ..model.names import canonical
from ..model.values import number
from ..report.table import cell_text


@dataclass(frozen=True)
class Check:
    """One comparison, with its values as a reader would want to see them."""

    name: str
    expected: str
    found: str
    passed: bool
    difference: float | None = None
    misfit: float = 0.0


@dataclass(frozen=True)
class Tolerance:
    size: float
    relative: bool


class Shape:
    """What may stand at one place under `expect`. `read` checks the file; `compare` checks the result."""

    schema: dict[str, Any]

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Any:
        raise NotImplementedError

    def compare(self, expected: Any, found: Any, name: str) -> Iterator[Check]:
        raise NotImplementedError


class Number(Shape):
    """With no tolerance, half a unit in the last digit written: 3.0 is from 2.95 to 3.05."""

    schema = {"type": ["number", "string"]}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> tuple[str, float, float]:
        scalar = text_of(node, name)
        value = number(scalar.text, scalar.place)
        if tolerance:
            return scalar.text, value, tolerance.size * (abs(value) if tolerance.relative else 1)
        try:
            exponent = int(Decimal(scalar.text.strip().replace("−", "-")).as_tuple().exponent)
        except InvalidOperation:
            # An expression such as 8/3 is exact, and is held to the accuracy of our own results.
            return scalar.text, value, 1e-8 * abs(value)
        return scalar.text, value, 0.5 * 10.0 ** max(min(exponent, 300), -320)

    def compare(self, expected: tuple[str, float, float], found: Any, name: str) -> Iterator[Check]:
        text, value, allowed = expected
        if not isinstance(found, int | float):
            yield Check(name, text, "nothing", False, misfit=50)
            return
        gap = abs(found - value)
        misfit = float(np.log1p(gap / (allowed + 1e-12 * abs(value) + 1e-300)))
        yield Check(
            name,
            f"{text} ± {allowed:.1g}",
            f"{found:.12g}",
            gap <= allowed * (1 + 1e-9),
            found - value,
            min(misfit, 40),
        )


class Text(Shape):
    schema = {"type": ["string", "null"]}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> Any:
        return None if is_empty(node) else " ".join(text_of(node, name).text.split())

    def compare(self, expected: Any, found: Any, name: str) -> Iterator[Check]:
        same = canonical(cell_text(expected)).lower() == canonical(cell_text(found)).lower()
        yield Check(
            name, cell_text(expected) or "nothing", cell_text(found) or "nothing", same, misfit=0 if same else 10
        )


class Flag(Text):
    schema = {"type": "boolean"}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> bool:
        return flag_of(node, name)


@dataclass
class ByName(Shape):
    """Values for some of the model's own names, such as a state."""

    item: Shape

    def __post_init__(self) -> None:
        self.schema = {"type": "object", "additionalProperties": self.item.schema}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> dict[str, Any]:
        entries = keyed(node, name, canonical)
        if not entries:
            raise InputError(f"{name} is empty, so it would check nothing", node.place)
        return {key: self.item.read(value, f"{name}.{key}", tolerance) for key, (_, value) in entries.items()}

    def compare(self, expected: dict[str, Any], found: Any, name: str) -> Iterator[Check]:
        for key, value in expected.items():
            yield from self.item.compare(value, found.get(key) if isinstance(found, dict) else None, f"{name}.{key}")


@dataclass
class Record(Shape):
    """Some of a fixed set of keys. `renamed` gives the JSON's key where it differs. `null` expects there to be none."""

    parts: Mapping[str, Shape]
    renamed: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        properties = {key: part.schema for key, part in self.parts.items()} | {"tolerance": Number.schema}
        self.schema = {"type": ["object", "null"], "properties": properties, "additionalProperties": False}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> dict[str, Any] | None:
        if is_empty(node):
            return None
        given = fields(node, name, [*self.parts, "tolerance"])
        if "tolerance" in given:
            tolerance = _tolerance(text_of(given.pop("tolerance"), "a tolerance"))
        return {key: self.parts[key].read(value, f"{name}.{key}", tolerance) for key, value in given.items()}

    def compare(self, expected: dict[str, Any] | None, found: Any, name: str) -> Iterator[Check]:
        if expected is None or not isinstance(found, dict):
            yield Check(
                name, "nothing" if expected is None else _wanted(expected), self.summary(found), expected is found
            )
            return
        for key, value in expected.items():
            yield from self.parts[key].compare(
                value, found.get(self.renamed.get(key, key)), f"{name}.{key}".lstrip(".")
            )

    def summary(self, found: Any) -> str:
        if not isinstance(found, dict):
            return "nothing"
        return _wanted(
            {key: found[own] for key in list(self.parts)[:3] if (own := self.renamed.get(key, key)) in found}
        )


@dataclass
class Listed(Shape):
    """The whole list `in order` or in `any order`, or `some` of its items."""

    item: Shape
    match: Literal["in order", "any order", "some"] = "any order"

    def __post_init__(self) -> None:
        self.schema = {"type": "array", "items": self.item.schema}

    def read(self, node: Node, name: str, tolerance: Tolerance | None) -> list[Any]:
        if not isinstance(node, Items):
            fix = "Start each item with '- '." if isinstance(node, Entries) else "Write [] for an empty one."
            raise InputError(f"{name} must be a list", node.place, fix)
        return [self.item.read(item, name, tolerance) for item in node.items]

    def compare(self, expected: list[Any], found: Any, name: str) -> Iterator[Check]:
        found = found if isinstance(found, list) else []
        pairs = (
            dict(enumerate(range(min(len(expected), len(found)))))
            if self.match == "in order"
            else self._paired(expected, found)
        )
        for i, wanted in enumerate(expected):
            if i in pairs:
                yield from self.item.compare(wanted, found[pairs[i]], f"{name}[{i + 1}]")
            else:
                yield Check(f"{name}[{i + 1}]", _wanted(wanted), "missing", False, misfit=50)
        for j in (j for j in range(len(found)) if j not in pairs.values() and self.match != "some"):
            extra = self.item.summary(found[j]) if isinstance(self.item, Record) else _wanted(found[j])
            yield Check(name, "no more", f"extra: {extra}", False, misfit=50)
        if not expected and not found:
            yield Check(name, "none", "none", True)

    def _paired(self, expected: list[Any], found: list[Any]) -> dict[int, int]:
        """The pairing with fewest failures, and among those the closest."""
        from scipy.optimize import linear_sum_assignment

        costs = np.zeros((len(expected), len(found)))
        for i, j in np.ndindex(costs.shape):
            checks = list(self.item.compare(expected[i], found[j], ""))
            costs[i, j] = sum(check.misfit for check in checks) + 1e4 * (not all(check.passed for check in checks))
        return dict(zip(*(side.tolist() for side in linear_sum_assignment(costs)), strict=True))


def _tolerance(scalar: Scalar) -> Tolerance:
    text = scalar.text.strip()
    size = number(text.removesuffix("%"), scalar.place)
    if size < 0:
        raise InputError("a tolerance cannot be negative", scalar.place)
    return Tolerance(size / 100, True) if text.endswith("%") else Tolerance(size, False)


def _wanted(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_wanted(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_wanted, value)) + "]"
    return value[0] if isinstance(value, tuple) else cell_text(value, 10)
