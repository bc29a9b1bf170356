"""What the formulas prove about the rates where some variables are absent."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...model.quantities import Interval
from ...numerics.arrays import Mask
from ..compiled import TINY
from ..symbolic import KEPT_MODELS
from .facts import SMALLEST, UNDEFINED, ZERO, Fact, inverse, number
from .graph import Graph
from .reading import Reading
from .residues import generic

if TYPE_CHECKING:
    from .slopes import Slopes

_KEPT_COUPLINGS = 1024  # faces; a diagram meets fewer, and at 200 variables they fill 40 MB

Box = tuple[Interval, ...]  # the range of each variable, each free parameter and the time


def bits_of(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


class Invariance:
    """Each answer holds throughout the variables' ranges, inside the free parameters' ranges, and for all t >= 0."""

    def __init__(self, graph: Graph, box: Box, values: tuple[float, ...]) -> None:
        self.graph = graph
        self.box = box
        self._values = values
        # Most answers need only the parameters' signs, and so are shared by all the systems of a sweep.
        self._by_signs = _reading_by_signs(graph, box, tuple(map(_sign_only, values)))
        self._by_values = Reading(graph, self.given)
        self._couplings: dict[int, Mask] = {}

    def given(self, index: int, point: int = 0) -> Fact:
        """An input of the graph, at the generic point with this number."""
        if index < len(self.box):
            return Fact(generic("input", index, point), *self.box[index], analytic=True)
        return number(self._values[index - len(self.box)])

    def vanishing(self, equations: Mask, absent: Mask) -> Mask:
        """Which of these equations are proved to be zero on the face."""
        bits = bits_of(absent)
        found = np.zeros(len(equations), dtype=bool)
        found[equations] = [self._vanishes(i, bits) for i in np.flatnonzero(equations).tolist()]
        return found

    def axes(self, variables: Mask) -> Mask:
        """Which of these variables are proved to have no rate where they are zero."""
        return np.array([asked and self._vanishes(i, 1 << i) for i, asked in enumerate(variables.tolist())])

    def _vanishes(self, equation: int, absent: int) -> bool:
        rate = self._by_signs.rate(equation, absent)
        return rate is ZERO or (not rate.nonzero and self._by_values.rate(equation, absent) is ZERO)

    def is_never_negative(self, equation: int, absent: Mask) -> bool:
        bits = bits_of(absent)
        if self._by_signs.rate(equation, bits).low >= 0:
            return True
        rate = self._by_values.rate(equation, bits)
        if rate.low >= 0 or rate.sign < 0 or rate is UNDEFINED:
            return rate.low >= 0
        from .signs import is_nonnegative

        return is_nonnegative(rate)

    def is_negative(self, equation: int, absent: Mask) -> bool:
        """Whether the rate is proved to be negative almost everywhere on the face."""
        return self._by_values.rate(equation, bits_of(absent)).sign < 0

    def is_constant(self, equation: int, absent: Mask, per_capita: bool) -> bool:
        """Whether a rate is one and the same nonzero number throughout the face."""
        bits = bits_of(absent)
        residues = set()
        for reading in (self._by_values, self._elsewhere):
            rate = reading.rate(equation, bits)
            if not rate.nonzero:
                return False
            residues.add((rate * inverse(reading.at(equation, 0)) if per_capita else rate).residue)
        return len(residues) == 1

    @cached_property
    def _elsewhere(self) -> Reading:
        return Reading(self.graph, lambda index: self.given(index, point=1))

    def couplings(self, absent: Mask) -> Mask:
        """The entries of the Jacobian that are not proved to be zero on the face."""
        bits = bits_of(absent)
        if bits not in self._couplings:
            if len(self._couplings) >= _KEPT_COUPLINGS:
                self._couplings.clear()
            matrix = np.zeros((self.graph.size, self.graph.size), dtype=bool)
            for equation, row in enumerate(matrix):
                row[self._slopes.variables_felt(equation, bits)] = True
            self._couplings[bits] = matrix
        return self._couplings[bits].copy()

    @cached_property
    def _slopes(self) -> Slopes:
        from .slopes import Slopes

        return Slopes(self._by_values)


def invariance_of(graph: Graph, ranges: Sequence[Interval], values: Mapping[str, float]) -> Invariance:
    """`ranges` are those of the variables and then the free parameters, and `values` has the fixed parameters."""
    # A range's very end does not count: x^theta vanishes at x = 0 while theta runs from 0 to 2.
    inside = [(_inwards(low, high), _inwards(high, low)) for low, high in ranges[graph.size :]]
    box = (*ranges[: graph.size], *inside, (0.0, math.inf))
    return _invariance(graph, box, tuple(values[name] for name in graph.fixed))


_invariance = lru_cache(maxsize=KEPT_MODELS)(Invariance)


def _inwards(end: float, other: float) -> float:
    return math.nextafter(end, other) if end else math.copysign(min(TINY, abs(other) / 2), other)


def _sign_only(value: float) -> Interval:
    if value == 0 or math.isinf(value):
        return value, value
    return (SMALLEST, math.inf) if value > 0 else (-math.inf, -SMALLEST)


@lru_cache(maxsize=KEPT_MODELS)
def _reading_by_signs(graph: Graph, box: Box, signs: Box) -> Reading:
    ranges = box + signs

    def given(index: int) -> Fact:
        low, high = ranges[index]
        # A fixed parameter is not generic: a - b may well be zero.
        return number(low) if low == high else Fact(generic("input", index), low, high, analytic=index < len(box))

    return Reading(graph, given)
