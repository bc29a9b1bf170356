"""Finds the zeros of a traced curve's test functions, including pairs that hide within one step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Generic, Literal, NamedTuple

import numpy as np

from .arrays import Array, Mask
from .curve import Arc, C, Point
from .pieces import LOCATED_TO, Piece, locate_root

_INSIDE_THE_END = 1e-4  # of the arc: clear of a singular end, and too near it for a zero to hide between
_FLAT = 1e-12  # a relative fall smaller than this is rounding error, and no dip

# In multiples of the tolerance to which zeros are located
_SAME_ZERO = 100.0  # two sightings of one zero differ by their errors, which a flat test magnifies
_UNRESOLVED = 1e3  # within this, a test's values are too noisy to tell a jump from a zero, or zero from small
_CLEAR_OF_A_ZERO = 1e4  # at this distance from its zero, a test's sign can be trusted again

_BESIDE = 1e-4  # of a step: the least distance from a zero at which the search for others goes on
_MOST_ZEROS_IN_A_ROW = 12  # more within one step are noise, which would be split for ever
_TRUE_ZERO = 0.01  # of its size at the ends; a test that stays larger where its sign changes has jumped
_RECENT_ZEROS = 4  # the sightings of one zero are at most this far apart in the list

# Searching a dip
_DIP_ITERATIONS = 40  # every other one is a golden section, which narrows the bracket 15,000-fold in all
_GOLDEN = 0.381966  # (3 - sqrt(5))/2
_TRUSTED_AFTER = 2  # iterations; before that, nothing shows that the dip is convex
_HOPELESS_FALL = 0.02  # of the lowest value; a dip that can fall by no more will not reach zero
_USELESS_MOVE = 0.01  # of the shorter side; a parabola's minimum this near the middle teaches nothing
_DEEP_DIP = 0.5  # of the rim; a shallower dip in which Newton's method fails is not taken for a corner

ZeroKind = Literal["crossing", "touch", "jump", "corner"]


class Zero(NamedTuple, Generic[C]):
    """`position` is the arc's number plus the fraction along it.

    A "corner" is a dip over which a step has passed from one curve onto another.
    """

    test: int
    position: float
    point: Point[C]
    arc: Arc[C]
    kind: ZeroKind
    rising: bool


def find_zeros(
    arcs: list[Arc[C]], tolerance: float = LOCATED_TO, watched: Callable[[Array], Mask] | None = None
) -> list[Zero[C]]:
    """All zeros in order. `watched` marks, in a table of test values, the places worth searching for hidden pairs."""
    if not arcs or not arcs[0].start.tests.size:
        return []
    finder = _Finder(arcs, tolerance)
    zeros: list[Zero[C]] = []
    with np.errstate(all="ignore"):
        pieces = _pieces(arcs)
        table = np.array([pieces[0].arc.start.tests, *(piece.arc.end.tests for piece in pieces)])
        changes_sign = (table[:-1] * table[1:] < 0).any(axis=1)
        for number in np.flatnonzero(changes_sign).tolist():
            zeros += finder.crossings(pieces[number])
        for test, before, after in _changes_over_gaps(table):
            zeros.append(finder.on_joint(test, pieces[before:after]))
        dips = _dips(table)
        if watched:
            dips &= watched(table)[1:-1]
        for number, test in np.argwhere(dips & _differs_from_its_twin(table[1:-1])).tolist():
            zeros += finder.in_dip(_Dip(test, pieces[number], pieces[number + 1]))
    return _each_once(zeros, tolerance)


def _pieces(arcs: list[Arc[C]]) -> list[Piece[C]]:
    """A point just inside each end shows which way the tests run there, and stands in if they are singular."""
    pieces = [Piece(arc, number, number + 1) for number, arc in enumerate(arcs)]
    pieces[:1] = pieces[0].split(_INSIDE_THE_END) or pieces[:1]
    pieces[-1:] = pieces[-1].split(1 - _INSIDE_THE_END) or pieces[-1:]
    return pieces


def _changes_over_gaps(table: Array) -> Iterator[tuple[int, int, int]]:
    """Each test that changes sign over rows at which it is zero or undefined, with the rows before and after."""
    has_sign = np.abs(table) > 0
    for test in np.flatnonzero(~has_sign.all(axis=0)).tolist():
        for before, after in pairwise(np.flatnonzero(has_sign[:, test]).tolist()):
            if after > before + 1 and table[before, test] * table[after, test] < 0:
                yield test, before, after


def _dips(table: Array) -> Mask:
    """For each inner row, the tests that are nearer to zero there than in the rows on either side."""
    before, middle, after = table[:-2], table[1:-1], table[2:]
    is_lowest = (np.abs(middle) < np.abs(before) * (1 - _FLAT)) & (np.abs(middle) <= np.abs(after))
    keeps_sign = (before * middle > 0) & (middle * after > 0)
    return is_lowest & keeps_sign


def _differs_from_its_twin(table: Array) -> Mask:
    """The two halves of a complex pair stand side by side and have the same dips; the second is left out."""
    differs = np.ones(table.shape, dtype=bool)
    differs[:, 1:] = table[:, 1:] != table[:, :-1]
    return differs


def _each_once(zeros: list[Zero[C]], tolerance: float) -> list[Zero[C]]:
    kept: list[Zero[C]] = []
    for zero in sorted(zeros, key=lambda zero: zero.position):
        earlier = [other.position for other in kept[-_RECENT_ZEROS:] if other.test == zero.test]
        gaps = [(zero.position - position) * zero.arc.length for position in earlier]
        if not any(gap < _SAME_ZERO * tolerance for gap in gaps):
            kept.append(zero)
    return kept


class _Dip(Generic[C]):
    """Three points, on two pieces, of which the middle one has a test nearest to zero. Heights are positive."""

    def __init__(self, test: int, left: Piece[C], right: Piece[C]) -> None:
        self.test = test
        self.left = left
        self.right = right
        self._sign = np.sign(left.arc.end.tests[test])

    def height(self, point: Point[C]) -> float:
        return self._sign * point.tests[self.test]

    @property
    def lowest(self) -> float:
        return self.height(self.left.arc.end)

    @property
    def rim(self) -> float:
        return max(self.height(self.left.arc.start), self.height(self.right.arc.end))

    @property
    def widths(self) -> tuple[float, float]:
        return self.left.arc.length, self.right.arc.length

    @property
    def _rises(self) -> tuple[float, float]:
        return self.height(self.left.arc.start) - self.lowest, self.height(self.right.arc.end) - self.lowest

    def possible_fall(self) -> float:
        """A convex function cannot fall below the continuation of the chords on either side."""
        left_rise, right_rise = self._rises
        a, b = self.widths
        return max(left_rise * b / a, right_rise * a / b)

    def next_offset(self, golden: bool) -> float:
        """How far from the middle to look next: at the parabola's minimum, or at the wider side's golden section."""
        left_rise, right_rise = self._rises
        a, b = self.widths
        offset = 0.5 * (left_rise * b * b - right_rise * a * a) / (left_rise * b + right_rise * a)
        if not golden and abs(offset) > _USELESS_MOVE * min(a, b):
            return offset
        return _GOLDEN * (b if b > a else -a)

    def split(self, offset: float) -> tuple[Piece[C], Piece[C]] | None:
        a, b = self.widths
        return self.right.split(offset / b) if offset > 0 else self.left.split(1 + offset / a)

    def narrow(self, offset: float, halves: tuple[Piece[C], Piece[C]]) -> None:
        """Keeps the three points around the lowest of the four."""
        if self.height(halves[0].arc.end) < self.lowest:
            self.left, self.right = halves
        elif offset > 0:
            self.right = halves[0]
        else:
            self.left = halves[1]


class _Finder(Generic[C]):
    def __init__(self, arcs: list[Arc[C]], tolerance: float) -> None:
        self.arcs = arcs
        self.tolerance = tolerance
        self.resolution = _UNRESOLVED * tolerance

    def _zero(self, test: int, position: float, point: Point[C], kind: ZeroKind, rising: bool) -> Zero[C]:
        arc = self.arcs[min(int(position), len(self.arcs) - 1)]
        return Zero(test, position, point, arc, kind, rising)

    def on_joint(self, test: int, pieces: list[Piece[C]]) -> Zero[C]:
        """A change of sign over joints at which the test is zero or undefined."""
        middle = pieces[len(pieces) // 2]
        is_exact = len(pieces) == 2 and middle.arc.start.tests[test] == 0
        rising = pieces[-1].arc.end.tests[test] > 0
        return self._zero(test, middle.low, middle.arc.start, "crossing" if is_exact else "jump", rising)

    def _located(self, test: int, piece: Piece[C]) -> Zero[C]:
        start, end = piece.arc.start, piece.arc.end
        value = partial(start.curve.straightened, test=test, at_ends=(start.tests[test], end.tests[test]))
        at_ends = abs(value(start)), abs(value(end))
        position, point = locate_root(piece, value, self.tolerance)
        vanishes = abs(value(point)) <= min(_TRUE_ZERO * max(at_ends), *at_ends)
        kind: ZeroKind = "crossing" if vanishes or piece.arc.length < self.resolution else "jump"
        return self._zero(test, position, point, kind, piece.arc.end.tests[test] > 0)

    def crossings(self, piece: Piece[C], depth: int = 0) -> Iterator[Zero[C]]:
        """Locates one zero and looks again on either side of it, where zeros that cancelled each other now show."""
        changing = piece.changing_tests()
        if not changing:
            return
        zero = self._located(changing[0], piece)
        yield zero
        if depth < _MOST_ZEROS_IN_A_ROW:
            around, outer_pieces = self._cut_around(zero, piece)
        else:
            around, outer_pieces = piece, []
        yield from self._others_at(zero, around)
        for outer in outer_pieces:
            yield from self.crossings(outer, depth + 1)

    def _cut_around(self, zero: Zero[C], piece: Piece[C]) -> tuple[Piece[C], list[Piece[C]]]:
        """A short piece that holds the zero, and what is left of the whole on either side."""
        fraction = piece.arc.fraction_of(zero.point)
        margin = max(_BESIDE, _CLEAR_OF_A_ZERO * self.tolerance) / piece.arc.length
        before = piece.split(fraction - margin) if fraction > 2 * margin else None
        after = piece.split(fraction + margin) if fraction < 1 - 2 * margin else None
        first = last = piece
        outer_pieces = []
        if before:
            outer, first = before
            outer_pieces.append(outer)
        if after:
            last, outer = after
            outer_pieces.append(outer)
        return Piece(Arc(first.arc.start, last.arc.end), first.low, last.high), outer_pieces

    def _others_at(self, zero: Zero[C], around: Piece[C]) -> Iterator[Zero[C]]:
        """The zeros of other tests in the same place. The two halves of a complex pair have one between them."""

        def values(test: int) -> tuple[float, float]:
            return around.arc.start.tests[test], around.arc.end.tests[test]

        seen = {values(zero.test)}
        for test in around.changing_tests():
            if values(test) not in seen:
                seen.add(values(test))
                yield self._located(test, around)

    def in_dip(self, dip: _Dip[C]) -> Iterator[Zero[C]]:
        """Minimises the test's size, until it changes sign or clearly will not."""
        rim = dip.rim
        is_convex = True
        for iteration in range(_DIP_ITERATIONS):
            if not min(dip.widths) > 0 or max(dip.widths) < self.resolution:
                break
            possible_fall = dip.possible_fall()
            if iteration >= _TRUSTED_AFTER and is_convex and possible_fall < _HOPELESS_FALL * dip.lowest:
                return
            offset = dip.next_offset(golden=iteration % 2 == 1)
            halves = dip.split(offset)
            if not halves:
                if self.resolution * rim <= dip.lowest < _DEEP_DIP * rim:
                    yield self._at_bottom(dip, "corner")
                break
            height = dip.height(halves[0].arc.end)
            if height < 0:
                for half in halves:
                    yield from self.crossings(half)
                return
            is_convex = dip.lowest - height < 2 * possible_fall
            dip.narrow(offset, halves)
        if dip.lowest < self.resolution * rim:
            yield self._at_bottom(dip, "touch")

    def _at_bottom(self, dip: _Dip[C], kind: ZeroKind) -> Zero[C]:
        return self._zero(dip.test, dip.left.high, dip.left.arc.end, kind, rising=False)


def root_on(arc: Arc[C], function: Callable[[Point[C]], float], tolerance: float = LOCATED_TO) -> Point[C]:
    """The point of the arc at which `function`, whose signs at the ends differ, is zero."""
    return locate_root(Piece(arc, 0, 1), function, tolerance)[1]
