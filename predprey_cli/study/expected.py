"""Expected values, and how each kind is compared with a result's JSON. `shapes.py` reads them from a study file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from ..json_types import Json
from ..model.names import canonical
from ..report.table import cell_text

Match = Literal["in order", "any order", "some"]

# Misfits decide only which found item is compared with which expected one, and never whether a check passes.
_MISFIT_OF_WRONG_TEXT = 10  # as bad as a number that is about 20,000 tolerances off
_MOST_MISFIT_OF_A_NUMBER = 40  # so that any number fits better than none
_MISFIT_OF_ABSENCE = 50
_MISFIT_OF_FAILING = 1e4  # outweighs the others, so that the pairing with fewest failures wins
_LEAST_RELATIVE_TOLERANCE = 1e-12  # keeps a misfit finite where the tolerance is zero
_LEAST_TOLERANCE = 1e-300  # the same where the expected value is zero too
_ROUNDING_SLACK = 1e-9  # of the tolerance, so that a value exactly at its edge passes in binary arithmetic too
_SUMMARY_KEYS = 3  # an item is recognized by its first few keys
_SUMMARY_DIGITS = 10


@dataclass(frozen=True)
class Check:
    """One comparison, with its values as a reader would want to see them."""

    name: str
    expected: str
    found: str
    passed: bool
    difference: float | None = None
    misfit: float = 0.0


class Expected(Protocol):
    def compare(self, found: Json, name: str) -> Iterator[Check]: ...

    def describe(self) -> str:
        """What is expected, much as the study wrote it."""


@dataclass(frozen=True)
class ExpectedNumber:
    written: str
    value: float
    tolerance: float

    def compare(self, found: Json, name: str) -> Iterator[Check]:
        if not isinstance(found, int | float):
            yield Check(name, self.written, "nothing", passed=False, misfit=_MISFIT_OF_ABSENCE)
            return
        difference = found - self.value
        yield Check(
            name,
            expected=f"{self.written} ± {self.tolerance:.1g}",
            found=number_text(found),
            passed=abs(difference) <= self.tolerance * (1 + _ROUNDING_SLACK),
            difference=difference,
            misfit=self._misfit(abs(difference)),
        )

    def _misfit(self, gap: float) -> float:
        unit = self.tolerance + _LEAST_RELATIVE_TOLERANCE * abs(self.value) + _LEAST_TOLERANCE
        return min(float(np.log1p(gap / unit)), _MOST_MISFIT_OF_A_NUMBER)

    def describe(self) -> str:
        return self.written


@dataclass(frozen=True)
class ExpectedText:
    """In any letter case, and with Greek letters or their names. A flag is compared as "yes" or "no"."""

    value: str | bool | None

    def compare(self, found: Json, name: str) -> Iterator[Check]:
        wanted = self.describe()
        shown = cell_text(found if isinstance(found, str | int | float | None) else str(found))
        same = canonical(wanted).lower() == canonical(shown).lower()
        yield Check(name, wanted or "nothing", shown or "nothing", same, misfit=0 if same else _MISFIT_OF_WRONG_TEXT)

    def describe(self) -> str:
        return cell_text(self.value)


@dataclass(frozen=True)
class ExpectedByName:
    values: Mapping[str, Expected]

    def compare(self, found: Json, name: str) -> Iterator[Check]:
        by_name = found if isinstance(found, dict) else {}
        for key, expected in self.values.items():
            yield from expected.compare(by_name.get(key), f"{name}.{key}")

    def describe(self) -> str:
        return _braces({key: expected.describe() for key, expected in self.values.items()})


@dataclass(frozen=True)
class ExpectedRecord:
    """`json_keys` gives, for each key that a study may write, its name in the JSON."""

    parts: Mapping[str, Expected]
    json_keys: Mapping[str, str]

    def compare(self, found: Json, name: str) -> Iterator[Check]:
        if not isinstance(found, dict):
            yield Check(name, self.describe(), "nothing", passed=False)
            return
        for key, expected in self.parts.items():
            yield from expected.compare(found.get(self.json_keys[key]), f"{name}.{key}".lstrip("."))

    def describe(self) -> str:
        return _braces({key: expected.describe() for key, expected in self.parts.items()})


@dataclass(frozen=True)
class ExpectedNoRecord:
    json_keys: Mapping[str, str]

    def compare(self, found: Json, name: str) -> Iterator[Check]:
        yield Check(name, "nothing", _summary(found, self.json_keys), passed=found is None)

    def describe(self) -> str:
        return ""


@dataclass(frozen=True)
class ExpectedList:
    """`json_keys` are those of its items, if they are records."""

    items: Sequence[Expected]
    match: Match
    json_keys: Mapping[str, str] | None

    def compare(self, found: Json, name: str) -> Iterator[Check]:
        listed = found if isinstance(found, list) else []
        if not self.items and not listed:
            yield Check(name, "none", "none", passed=True)
        partners = self._partners(listed)
        for i, expected in enumerate(self.items):
            item_name = f"{name}[{i + 1}]"
            if i in partners:
                yield from expected.compare(listed[partners[i]], item_name)
            else:
                yield Check(item_name, expected.describe(), "missing", passed=False, misfit=_MISFIT_OF_ABSENCE)
        if self.match != "some":
            extras = [item for j, item in enumerate(listed) if j not in partners.values()]
            for item in extras:
                shown = _json_text(item) if self.json_keys is None else _summary(item, self.json_keys)
                yield Check(name, "no more", f"extra: {shown}", passed=False, misfit=_MISFIT_OF_ABSENCE)

    def _partners(self, found: Sequence[Json]) -> dict[int, int]:
        """For each expected item's position, that of the found one. Out of order, the pairing that fits best."""
        if self.match == "in order":
            return {i: i for i in range(min(len(self.items), len(found)))}
        from scipy.optimize import linear_sum_assignment

        misfits = np.zeros((len(self.items), len(found)))
        for i, j in np.ndindex(misfits.shape):
            misfits[i, j] = _total_misfit(list(self.items[i].compare(found[j], "")))
        rows, columns = linear_sum_assignment(misfits)
        return dict(zip(rows.tolist(), columns.tolist(), strict=True))

    def describe(self) -> str:
        return _brackets([item.describe() for item in self.items])


def number_text(value: float | None) -> str:
    return "nothing" if value is None else f"{value:.12g}"


def _total_misfit(checks: list[Check]) -> float:
    total = sum(check.misfit for check in checks)
    if all(check.passed for check in checks):
        return total
    return total + _MISFIT_OF_FAILING


def _summary(found: Json, json_keys: Mapping[str, str]) -> str:
    if not isinstance(found, dict):
        return "nothing"
    leading = list(json_keys.items())[:_SUMMARY_KEYS]
    return _json_text({key: found[json_key] for key, json_key in leading if json_key in found})


def _json_text(value: Json) -> str:
    if isinstance(value, str | int | float | None):
        return cell_text(value, _SUMMARY_DIGITS)
    if isinstance(value, Mapping):
        return _braces({key: _json_text(item) for key, item in value.items()})
    return _brackets([_json_text(item) for item in value])


def _braces(texts: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {text}" for key, text in texts.items()) + "}"


def _brackets(texts: Sequence[str]) -> str:
    return "[" + ", ".join(texts) + "]"
