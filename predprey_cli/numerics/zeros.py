"""Finds the zeros of a traced curve's test functions, including pairs that hide within one step."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .curve import Arc, Point

_GOLDEN = 0.381966


class Zero(NamedTuple):
    """`position` is the arc's number plus the fraction along it. `kind` is "crossing", "touch" or "jump"."""

    test: int
    position: float
    point: Point
    arc: Arc
    kind: str
    rising: bool


class _Piece(NamedTuple):
    arc: Arc
    low: float
    high: float

    def split(self, fraction: float) -> "tuple[_Piece, _Piece] | None":
        for tried in (fraction, 0.9 * fraction + 0.05, 0.7 * fraction + 0.1):
            if middle := self.arc.at(tried):
                position = self.low + tried * (self.high - self.low)
                return _Piece(Arc(self.arc.start, middle), self.low, position), _Piece(Arc(middle, self.arc.end), position, self.high)
        return None


def root_on(arc: Arc, function: Callable[[Point], float], tolerance: float = 1e-10) -> Point:
    """The point of the arc at which `function`, whose signs at the ends differ, is zero."""
    return _root(_Piece(arc, 0, 1), function, tolerance)[1]


def _root(piece: _Piece, function: Callable[[Point], float], tolerance: float) -> tuple[float, Point]:
    """Regula falsi with the Anderson-Bjorck damping of a retained end, and bisection when that stalls."""
    values = [function(piece.arc.start), function(piece.arc.end)]
    weighted, kept, stalled = list(values), -1, False
    for iteration in range(60):
        if piece.arc.length < tolerance or not values[0] * values[1] < 0:
            break
        fraction = weighted[0] / (weighted[0] - weighted[1])
        fraction = 0.5 if stalled or (iteration > 8 and iteration % 2) else min(max(fraction, 1e-9), 1 - 1e-9)
        if not (halves := piece.split(fraction)):
            break
        value = function(halves[0].arc.end)
        replaced = 0 if value * values[0] > 0 else 1
        progress = 1 - value / values[replaced]
        if kept == 1 - replaced:
            weighted[kept] *= progress if progress > 0 else 0.5
        values[replaced] = weighted[replaced] = value
        piece, kept, stalled = halves[1 - replaced], 1 - replaced, not progress > 0.1
        # The secant through the last two points on this side estimates the distance left.
        if (1 - progress) * halves[replaced].arc.length < tolerance * progress:
            break
    return (piece.low, piece.arc.start) if abs(values[0]) < abs(values[1]) else (piece.high, piece.arc.end)


def find_zeros(arcs: list[Arc], tolerance: float = 1e-10, watched: Callable[[Array], Array] | None = None) -> list[Zero]:
    """All zeros in order. `watched` marks, in a table of test values, the places worth searching for hidden pairs."""
    pieces = [_Piece(arc, i, i + 1) for i, arc in enumerate(arcs)]
    if not pieces or not arcs[0].start.tests.size:
        return []
    with np.errstate(all="ignore"):
        # A point just inside each end shows which way the tests run there, and stands in if they are singular.
        pieces[:1] = pieces[0].split(1e-4) or pieces[:1]
        pieces[-1:] = pieces[-1].split(1 - 1e-4) or pieces[-1:]
        table = np.array([pieces[0].arc.start.tests, *(piece.arc.end.tests for piece in pieces)])
        sizes = np.abs(table)
        dips = (sizes[1:-1] < sizes[:-2] * (1 - 1e-12)) & (sizes[1:-1] <= sizes[2:])
        dips &= (table[:-2] * table[1:-1] > 0) & (table[1:-1] * table[2:] > 0)
        if watched:
            dips &= watched(table)[1:-1]
        zeros: list[Zero] = []
        for test in range(table.shape[1]):
            # The two halves of a complex pair have the same zeros.
            fresh = table[:, test] != table[:, test - 1] if test else np.ones(len(table), dtype=bool)
            finder = _Finder(arcs, test, tolerance)
            signed = np.flatnonzero(sizes[:, test] > 0)
            for before, after in zip(signed, signed[1:], strict=False):
                if table[before, test] * table[after, test] < 0 and (fresh[before] or fresh[after]):
                    zeros += finder.between(pieces[before:after])
            for middle in np.flatnonzero(dips[:, test] & (fresh[:-2] | fresh[1:-1] | fresh[2:])):
                zeros += finder.in_dip(pieces[middle], pieces[middle + 1])
    return sorted(zeros, key=lambda zero: zero.position)


class _Finder:
    def __init__(self, arcs: list[Arc], test: int, tolerance: float) -> None:
        self.arcs, self.test, self.tolerance = arcs, test, tolerance

    def value(self, point: Point) -> float:
        return float(point.tests[self.test])

    def zero(self, position: float, point: Point, kind: str, rising: bool) -> Zero:
        return Zero(self.test, position, point, self.arcs[min(int(position), len(self.arcs) - 1)], kind, rising)

    def between(self, pieces: list[_Piece]) -> Iterator[Zero]:
        first, last = self.value(pieces[0].arc.start), self.value(pieces[-1].arc.end)
        if len(pieces) > 1:
            middle = pieces[len(pieces) // 2]
            exact = len(pieces) == 2 and self.value(middle.arc.start) == 0
            yield self.zero(middle.low, middle.arc.start, "crossing" if exact else "jump", last > 0)
            return
        position, point = _root(pieces[0], self.value, self.tolerance)
        size, short = abs(self.value(point)), pieces[0].arc.length < 1e3 * self.tolerance
        kind = "crossing" if short or size <= min(0.01 * max(abs(first), abs(last)), abs(first), abs(last)) else "jump"
        yield self.zero(position, point, kind, last > 0)

    def in_dip(self, left: _Piece, right: _Piece) -> Iterator[Zero]:
        """Minimises the test's size between three points, until it changes sign or clearly will not."""
        sign = np.sign(self.value(left.arc.end))
        depth = max(sign * self.value(left.arc.start), sign * self.value(right.arc.end))
        convex = True
        for iteration in range(40):
            before, best, after = (sign * self.value(p) for p in (left.arc.start, left.arc.end, right.arc.end))
            a, b = left.arc.length, right.arc.length
            if not min(a, b) > 0:
                break
            # A convex function cannot fall below the continuation of the chords on either side.
            possible_fall = max((before - best) * b / a, (after - best) * a / b)
            if iteration >= 2 and possible_fall < 0.02 * best and convex:
                return
            if max(a, b) < 1e3 * self.tolerance:
                break
            offset = 0.5 * ((before - best) * b * b - (after - best) * a * a) / ((before - best) * b + (after - best) * a)
            if iteration % 2 or not 0.01 * min(a, b) < abs(offset):
                offset = _GOLDEN * (b if b > a else -a)
            halves = right.split(offset / b) if offset > 0 else left.split(1 + offset / a)
            if not halves:
                break
            new = sign * self.value(halves[0].arc.end)
            if new < 0:
                yield from self.between([halves[0]])
                yield from self.between([halves[1]])
                return
            convex = best - new < 2 * possible_fall
            if new < best:
                left, right = halves
            elif offset > 0:
                right = halves[0]
            else:
                left = halves[1]
        if sign * self.value(left.arc.end) < 1e-7 * depth:
            yield self.zero(left.high, left.arc.end, "touch", False)
