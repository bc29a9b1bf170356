"""The shortest solution of linear equations in decimals, some of which may repeat others."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from .jets import Jet, Key, Slopes
from .numbers import ZERO


class Row(NamedTuple):
    """The equation slopes . step + value = 0. A smaller entry than `noise` may be rounding error."""

    slopes: Slopes
    value: Decimal
    noise: Decimal


def scaled_row(jet: Jet, units: Mapping[Key, Decimal], noise: Decimal) -> Row:
    """For steps in these units. What has no unit stays as it is."""
    slopes = {key: slope * units[key] for key, slope in jet.slopes.items() if key in units}
    return Row(slopes, jet.value, noise * (jet.size + sum(map(abs, slopes.values()))))


def orthonormal(rows: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """Equivalent rows by Gram and Schmidt: the orthonormal ones, and those that are left with no slope."""
    basis: list[Row] = []
    flat: list[Row] = []
    for row in rows:
        for earlier in basis:
            row = _without(row, earlier)
        length = _dot(row.slopes, row.slopes).sqrt()
        if length > row.noise:
            slopes = {key: slope / length for key, slope in row.slopes.items()}
            basis.append(Row(slopes, row.value / length, row.noise / length))
        else:
            flat.append(row)
    return basis, flat


def least_step(basis: Sequence[Row]) -> Slopes:
    step: Slopes = {}
    for row in basis:
        for key, slope in row.slopes.items():
            step[key] = step.get(key, ZERO) - row.value * slope
    return step


def _without(row: Row, unit: Row) -> Row:
    share = _dot(row.slopes, unit.slopes)
    if not share:
        return row
    slopes = dict(row.slopes)
    for key, slope in unit.slopes.items():
        slopes[key] = slopes.get(key, ZERO) - share * slope
    return Row(slopes, row.value - share * unit.value, max(row.noise, abs(share) * unit.noise))


def _dot(one: Slopes, other: Slopes) -> Decimal:
    return sum((slope * other[key] for key, slope in one.items() if key in other), ZERO)
