"""Arrays of intervals, rounded outwards.

All that is assumed of the hardware is IEEE 754's default: + * / round to the nearest double, and underflow gradually.
An end may be infinite, but no interval is empty or holds only an infinity. An end at zero stays there whenever
signs prove it, since so much is decided on the axes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model.quantities import Interval

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Selection = int | slice | None | Flags | NDArray[np.intp] | list[int]

LARGEST = float(np.finfo(float).max)
_STEP = float(np.finfo(float).eps)  # this share of a number is at least the step to its neighbours
_UNDERFLOW = float(np.finfo(float).tiny)  # more than any product or quotient loses by underflow

quietly = np.errstate(all="ignore")  # infinite ends and overflow are expected


class Intervals:
    __slots__ = ("high", "low")

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low = low
        self.high = high

    @classmethod
    def exactly(cls, numbers: Floats) -> "Intervals":
        return cls(numbers, numbers)

    @classmethod
    def column(cls, box: Sequence[Interval]) -> "Intervals":
        """Boxes are columns, with a row for each unknown."""
        ends = np.array(box, dtype=float).reshape(-1, 2)
        return cls(ends[:, :1].copy(), ends[:, 1:].copy())

    @classmethod
    def joined(cls, parts: Sequence["Intervals"], axis: int = -1) -> "Intervals":
        return cls(np.concatenate([own.low for own in parts], axis), np.concatenate([own.high for own in parts], axis))

    @property
    def count(self) -> int:
        """The number of columns."""
        return int(self.low.shape[-1])

    def __getitem__(self, selection: Selection | tuple[Selection, ...]) -> "Intervals":
        return Intervals(self.low[selection], self.high[selection])

    def __setitem__(self, selection: Selection | tuple[Selection, ...], other: "Intervals") -> None:
        self.low[selection] = other.low
        self.high[selection] = other.high

    def __neg__(self) -> "Intervals":
        return Intervals(-self.high, -self.low)

    @quietly
    def __add__(self, other: "Intervals") -> "Intervals":
        # A sum that underflows is exact.
        low = np.minimum(self.low + other.low, LARGEST)
        high = np.maximum(self.high + other.high, -LARGEST)
        return Intervals(low - abs(low) * _STEP, high + abs(high) * _STEP)

    def __sub__(self, other: "Intervals") -> "Intervals":
        return self + -other

    @quietly
    def __mul__(self, other: "Intervals") -> "Intervals":
        corners = self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high
        # These pass over zero times infinity, which adds nothing to the other corners.
        low = np.fmin(np.fmin(corners[0], corners[1]), np.fmin(corners[2], corners[3]))
        high = np.fmax(np.fmax(corners[0], corners[1]), np.fmax(corners[2], corners[3]))
        above, below = self.low >= 0, self.high <= 0
        other_above, other_below = other.low >= 0, other.high <= 0
        never_negative = (above & other_above) | (below & other_below)
        never_positive = (above & other_below) | (below & other_above)
        return _widened(low, high, never_negative, never_positive)

    @quietly
    def squared(self) -> "Intervals":
        size = abs(self)
        return _widened(size.low * size.low, size.high * size.high, np.True_, np.False_)

    @quietly
    def reciprocal(self) -> "Intervals":
        """Of the numbers other than zero."""
        above = (self.low >= 0) & (self.high > 0)
        below = (self.high <= 0) & (self.low < 0)
        low = np.where(above | (self.high < 0), 1 / self.high, -np.inf)
        high = np.where(below | (self.low > 0), 1 / self.low, np.inf)
        return _widened(low, high, above, below)

    def __abs__(self) -> "Intervals":
        return Intervals(np.maximum(np.maximum(self.low, -self.high), 0.0), np.maximum(-self.low, self.high))

    def meet(self, other: "Intervals") -> "Intervals":
        """Where they share nothing, the ends are the wrong way round."""
        return Intervals(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def where(self, chosen: Flags, otherwise: Interval = (-np.inf, np.inf)) -> "Intervals":
        return Intervals(np.where(chosen, self.low, otherwise[0]), np.where(chosen, self.high, otherwise[1]))

    def holds_zero(self) -> Flags:
        return (self.low <= 0) & (self.high >= 0)

    def is_finite(self) -> Flags:
        return np.isfinite(self.low) & np.isfinite(self.high)

    @quietly
    def middle(self) -> Floats:
        """A finite point of each."""
        middle = self.low / 2 + self.high / 2
        return np.clip(np.where(np.isfinite(middle), middle, 0.0), self.low, self.high)

    @quietly
    def width(self) -> Floats:
        """Not rounded outwards: it only guides."""
        return self.high - self.low

    def total(self) -> "Intervals":
        """The sum along the first axis."""
        terms = self
        while (count := len(terms.low)) > 1:
            half = count // 2
            sums = terms[:half] + terms[half : 2 * half]
            terms = Intervals.joined([sums, terms[2 * half :]], axis=0) if count % 2 else sums
        return terms[0]

    def hull(self) -> tuple[Interval, ...]:
        """The smallest box around all the columns."""
        return tuple(zip(self.low.min(axis=1).tolist(), self.high.max(axis=1).tolist(), strict=True))


def in_every_row(flags: Flags) -> Flags:
    return np.asarray(flags.all(axis=0))


def in_any_row(flags: Flags) -> Flags:
    return np.asarray(flags.any(axis=0))


class Enclosed(NamedTuple):
    """The `values` hold all that a formula takes where it has one. Unless it `is_rough`, it is smooth throughout."""

    values: Intervals
    is_rough: Flags


def _widened(
    low: Floats, high: Floats, never_negative: Flags | np.bool_, never_positive: Flags | np.bool_
) -> Intervals:
    """Undoes one rounding. An end that is not a number becomes the widest that the signs allow."""
    low = np.minimum(low, LARGEST)
    high = np.maximum(high, -LARGEST)
    low = np.fmax(low - (abs(low) * _STEP + _UNDERFLOW), np.where(never_negative, 0.0, -np.inf))
    high = np.fmin(high + (abs(high) * _STEP + _UNDERFLOW), np.where(never_positive, 0.0, np.inf))
    return Intervals(low, high)
