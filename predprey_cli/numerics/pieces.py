"""Pieces of a traced curve, which can be split until a root on one is located."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic

import numpy as np

from .curve import Arc, C, Point

LOCATED_TO = 1e-10  # of a step; about the error of the points themselves

# Newton's method can fail just at a singular point, so a split that fails is tried again nearer the middle.
# Each pair is the share of the fraction that is kept, and what is added to it.
_RETREATS = ((1.0, 0.0), (0.9, 0.05), (0.7, 0.1))

_MOST_SPLITS = 60  # even bisection has then used up a double's digits
_SECANT_SPLITS = 8  # a simple root needs fewer; beyond, every other split is a bisection
_OFF_THE_END = 1e-9  # of the piece; a split exactly at an end would leave a piece of no length
_LEAST_PROGRESS = 0.1  # the share by which a split must reduce the value, or the next is a bisection


class Piece(Generic[C]):
    """Part of a traced curve. A position, such as `low` or `high`, is an arc's number plus the fraction along it."""

    def __init__(self, arc: Arc[C], low: float, high: float) -> None:
        self.arc = arc
        self.low = low
        self.high = high

    def split(self, fraction: float) -> tuple[Piece[C], Piece[C]] | None:
        """Its two parts, which meet at or near this fraction."""
        for kept, added in _RETREATS:
            tried = kept * fraction + added
            middle = self.arc.at(tried)
            if middle:
                position = self.low + tried * (self.high - self.low)
                first = Piece(Arc(self.arc.start, middle), self.low, position)
                second = Piece(Arc(middle, self.arc.end), position, self.high)
                return first, second
        return None

    def changing_tests(self) -> list[int]:
        """The test functions whose signs differ at the ends."""
        return np.flatnonzero(self.arc.start.tests * self.arc.end.tests < 0).tolist()


def locate_root(piece: Piece[C], function: Callable[[Point[C]], float], tolerance: float) -> tuple[float, Point[C]]:
    """The position and the point at which `function`, whose signs at the ends differ, is zero.

    This is regula falsi with Anderson and Bjorck's damping of an end that is kept twice, and bisection when that
    stalls. SciPy's root finders would do for a function of a number, but here each split shortens the arc as well,
    which keeps Newton's method on the branch.
    """
    values = [function(piece.arc.start), function(piece.arc.end)]
    damped = list(values)
    kept_before = None
    stalled = False
    for iteration in range(_MOST_SPLITS):
        if piece.arc.length < tolerance or not values[0] * values[1] < 0:
            break
        bisects = stalled or (iteration > _SECANT_SPLITS and iteration % 2 == 1)
        halves = piece.split(0.5 if bisects else _secant_fraction(*damped))
        if not halves:
            break
        value = function(halves[0].arc.end)
        replaced = 0 if value * values[0] > 0 else 1
        kept = 1 - replaced
        progress = 1 - value / values[replaced]
        if kept == kept_before:
            damped[kept] *= progress if progress > 0 else 0.5
        values[replaced] = damped[replaced] = value
        piece = halves[kept]
        kept_before = kept
        stalled = not progress > _LEAST_PROGRESS
        # The secant through the last two points on this side estimates the distance left.
        if (1 - progress) * halves[replaced].arc.length < tolerance * progress:
            break
    if abs(values[0]) < abs(values[1]):
        return piece.low, piece.arc.start
    return piece.high, piece.arc.end


def _secant_fraction(at_start: float, at_end: float) -> float:
    fraction = at_start / (at_start - at_end)
    return min(max(fraction, _OFF_THE_END), 1 - _OFF_THE_END)
