"""Bounds a branch, by excluding the boxes that reach to infinity."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...cycles.budget import Budget
from .formulas import Formula, Unknown
from .intervals import Flags, Intervals, in_every_row
from .pieces import Piece
from .polynomials import Expansion, expansion, terms_of
from .search import cover
from .sieve import Sieve
from .solving import Reach, start_of
from .tape import enclose

WIDE = 1e6  # times its magnitude, at least, is where an unknown is cut if its equilibria have no known bound

_MOST_BOXES = 30_000
_BOXES_TO_TRIM = 400  # a coarse cover of the branch shortens every later search, and often shows that it is empty
_MOST_TERMS = 200  # of an expansion that is used
_COST_OF_A_TERM = 2e-7  # for one box, in the seconds of a `Budget`


class Unbounded(Exception):
    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = unknowns


def reach_of(piece: Piece, budget: Budget) -> Reach | None:
    """A finite box around the piece's feasible points; None if there are none. Raises Unbounded."""
    boxes = start_of(piece, {})
    demands = piece.demands()
    is_infinite = ~boxes.is_finite()[:, 0]
    infinite = [unknown.formula for unknown, own in zip(piece.free, is_infinite, strict=True) if own]
    expansions = list(_expansions(piece.equations)) if infinite else []
    nested = [own.formula(own.numerator, first) for own in expansions for first in infinite if first in own.symbols]
    sieve = Sieve(piece.free, demands._replace(witnesses=[*demands.witnesses, *nested]), budget)
    boxes = _finite_boxes(boxes, piece, expansions, sieve, budget)
    if boxes.count:
        boxes = cover(sieve, boxes, _BOXES_TO_TRIM, budget)
    return dict(zip(piece.free, boxes.hull(), strict=True)) if boxes.count else None


def _expansions(equations: Sequence[Formula]) -> Iterator[Expansion]:
    """Clearing the divisors shows what cancels at infinity, and keeping them shows what stays bounded."""
    for equation in equations:
        for keeps_divisors in (False, True):
            own = expansion(equation, keeps_divisors)
            if own and len(own.numerator) <= _MOST_TERMS:
                yield own
            if own and own.denominator.is_constant():
                break


def _finite_boxes(
    boxes: Intervals, piece: Piece, expansions: Sequence[Expansion], sieve: Sieve, budget: Budget
) -> Intervals:
    ruler = sieve.ruler
    finite = []
    boxes_left = _MOST_BOXES
    while True:
        is_finite = in_every_row(boxes.is_finite())
        finite.append(boxes[:, is_finite])
        boxes = boxes[:, ~is_finite]
        if not boxes.count:
            return Intervals.joined(finite)
        boxes_left -= 2 * boxes.count
        if boxes_left < 0 or not ruler.can_split(boxes).any(axis=0).all() or sieve.cost(boxes) > budget.left:
            raise Unbounded(_farthest(boxes, piece.free))
        boxes = sieve.sift(ruler.split(boxes, np.full(boxes.low.shape, np.nan))).boxes
        boxes_left -= 100
        for expanded in expansions:
            budget.spend(len(expanded.numerator) * boxes.low.size * _COST_OF_A_TERM)
            boxes = boxes[:, _may_vanish(expanded, piece.free, boxes)]


def _farthest(boxes: Intervals, unknowns: Sequence[Unknown]) -> list[Unknown]:
    """Those that go to infinity, judged by how far the infinite sides have receded."""
    magnitudes = np.array([unknown.magnitude for unknown in unknowns])
    distances = np.where(boxes.is_finite(), -1.0, abs(boxes).low).max(axis=1) / magnitudes
    least = min(distances.max(), WIDE)
    return [unknown for unknown, distance in zip(unknowns, distances, strict=True) if distance >= least]


def _may_vanish(expanded: Expansion, unknowns: Sequence[Unknown], boxes: Intervals) -> Flags:
    """The numerator, divided by the highest power of each symbol that goes to infinity and is not zero."""
    terms = terms_of(expanded.numerator)
    coefficients = [Formula(coefficient) for _, coefficient in terms]
    values = enclose([*expanded.symbols, *coefficients], unknowns, boxes).values
    products = values[len(expanded.symbols) :]
    for index in range(len(expanded.symbols)):
        degrees = np.array([own[index] for own, _ in terms], dtype=np.intp)
        symbol = values[index : index + 1]
        is_far = ~symbol.is_finite() & ~symbol.holds_zero()
        inverse = symbol.reciprocal()
        base = Intervals(np.where(is_far, inverse.low, symbol.low), np.where(is_far, inverse.high, symbol.high))
        powers = [Intervals.exactly(np.ones(base.low.shape))]
        for degree in range(1, degrees.max() + 1):
            powers.append(powers[-1] * base if degree % 2 else powers[degree // 2].squared())
        exponents = np.where(is_far, degrees.max() - degrees[:, None], degrees[:, None])
        products = products * Intervals.joined(powers, axis=0)[exponents, np.arange(boxes.count)]
    return products.total().holds_zero()
