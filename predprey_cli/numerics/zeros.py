"""Finds the zeros of a traced curve's test functions, including pairs that hide within one step."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .curve import Arc, Point

_GOLDEN, _BESIDE, _DEEPEST = 0.381966, 1e-4, 12


class Zero(NamedTuple):
    """`position` is the arc's number plus the fraction along it. `kind` is "crossing", "touch", "jump" or
    "corner": a dip over which a step has passed from one curve onto another."""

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
                return _Piece(Arc(self.arc.start, middle), self.low, position), _Piece(
                    Arc(middle, self.arc.end), position, self.high
                )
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


def find_zeros(
    arcs: list[Arc], tolerance: float = 1e-10, watched: Callable[[Array], Array] | None = None
) -> list[Zero]:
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
        finder = _Finder(arcs, tolerance)
        changes = table[:-1] * table[1:] < 0
        zeros = [zero for i in np.flatnonzero(changes.any(axis=1)) for zero in finder.crossings(pieces[i])]
        for test in np.flatnonzero((~(sizes > 0)).any(axis=0)):
            signed = np.flatnonzero(sizes[:, test] > 0)
            for before, after in zip(signed, signed[1:], strict=False):
                if after > before + 1 and table[before, test] * table[after, test] < 0:
                    zeros.append(finder.on_joint(int(test), pieces[before:after]))
        # The two halves of a complex pair have the same dips.
        dips[:, 1:] &= table[1:-1, 1:] != table[1:-1, :-1]
        for middle, test in np.argwhere(dips):
            zeros += finder.in_dip(int(test), pieces[middle], pieces[middle + 1])
    kept: list[Zero] = []
    for zero in sorted(zeros, key=lambda zero: zero.position):
        if not any(
            other.test == zero.test and (zero.position - other.position) * zero.arc.length < 100 * tolerance
            for other in kept[-4:]
        ):
            kept.append(zero)
    return kept


class _Finder:
    def __init__(self, arcs: list[Arc], tolerance: float) -> None:
        self.arcs, self.tolerance = arcs, tolerance

    def zero(self, test: int, position: float, point: Point, kind: str, rising: bool) -> Zero:
        return Zero(test, position, point, self.arcs[min(int(position), len(self.arcs) - 1)], kind, rising)

    def on_joint(self, test: int, pieces: list[_Piece]) -> Zero:
        """A change of sign over joints at which the test is zero or undefined."""
        middle = pieces[len(pieces) // 2]
        exact = len(pieces) == 2 and middle.arc.start.tests[test] == 0
        return self.zero(
            test, middle.low, middle.arc.start, "crossing" if exact else "jump", pieces[-1].arc.end.tests[test] > 0
        )

    def located(self, test: int, piece: _Piece) -> Zero:
        first, last = piece.arc.start.tests[test], piece.arc.end.tests[test]
        position, point = _root(piece, lambda own: float(own.tests[test]), self.tolerance)
        small = abs(point.tests[test]) <= min(0.01 * max(abs(first), abs(last)), abs(first), abs(last))
        return self.zero(
            test, position, point, "crossing" if small or piece.arc.length < 1e3 * self.tolerance else "jump", last > 0
        )

    def crossings(self, piece: _Piece, depth: int = 0) -> Iterator[Zero]:
        """Locates one zero and looks again on either side of it, where zeros that cancelled each other now show."""
        if not len(changing := np.flatnonzero(piece.arc.start.tests * piece.arc.end.tests < 0)):
            return
        yield (zero := self.located(int(changing[0]), piece))
        fraction, margin = (
            (zero.position - piece.low) / (piece.high - piece.low),
            max(_BESIDE, 1e4 * self.tolerance) / piece.arc.length,
        )
        before = piece.split(fraction - margin) if fraction > 2 * margin and depth < _DEEPEST else None
        after = piece.split(fraction + margin) if fraction < 1 - 2 * margin and depth < _DEEPEST else None
        start, low = (before[1].arc.start, before[1].low) if before else (piece.arc.start, piece.low)
        end, high = (after[0].arc.end, after[0].high) if after else (piece.arc.end, piece.high)
        found = [zero.test]
        for test in np.flatnonzero(start.tests * end.tests < 0).tolist():
            # The two halves of a complex pair have the same zero.
            if not any(
                start.tests[test] == start.tests[other] and end.tests[test] == end.tests[other] for other in found
            ):
                found.append(test)
                yield self.located(test, _Piece(Arc(start, end), low, high))
        for outer in (before and before[0], after and after[1]):
            yield from self.crossings(outer, depth + 1) if outer else ()

    def in_dip(self, test: int, left: _Piece, right: _Piece) -> Iterator[Zero]:
        """Minimises the test's size between three points, until it changes sign or clearly will not."""
        sign = np.sign(left.arc.end.tests[test])
        depth, convex = max(sign * left.arc.start.tests[test], sign * right.arc.end.tests[test]), True
        for iteration in range(40):
            before, best, after = (sign * point.tests[test] for point in (left.arc.start, left.arc.end, right.arc.end))
            a, b = left.arc.length, right.arc.length
            if not min(a, b) > 0 or max(a, b) < 1e3 * self.tolerance:
                break
            # A convex function cannot fall below the continuation of the chords on either side.
            possible_fall = max((before - best) * b / a, (after - best) * a / b)
            if iteration >= 2 and possible_fall < 0.02 * best and convex:
                return
            offset = (
                0.5 * ((before - best) * b * b - (after - best) * a * a) / ((before - best) * b + (after - best) * a)
            )
            if iteration % 2 or not 0.01 * min(a, b) < abs(offset):
                offset = _GOLDEN * (b if b > a else -a)
            if not (halves := right.split(offset / b) if offset > 0 else left.split(1 + offset / a)):
                if 1e3 * self.tolerance * depth <= best < 0.5 * depth:
                    yield self.zero(test, left.high, left.arc.end, "corner", False)
                break
            if (new := sign * halves[0].arc.end.tests[test]) < 0:
                yield from (zero for half in halves for zero in self.crossings(half))
                return
            convex = best - new < 2 * possible_fall
            left, right = halves if new < best else (left, halves[0]) if offset > 0 else (halves[1], right)
        if sign * left.arc.end.tests[test] < 1e3 * self.tolerance * depth:
            yield self.zero(test, left.high, left.arc.end, "touch", False)
