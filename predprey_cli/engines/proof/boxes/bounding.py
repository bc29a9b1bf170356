"""Bounds a branch, by excluding the boxes that reach to infinity."""

from collections.abc import Sequence

import numpy as np

from ...cycles.budget import Budget
from .faces import Branch
from .far_field import FarField
from .formulas import Unknown
from .intervals import Intervals, in_every_row
from .reach import Reach
from .search import cover
from .sieve import Sieve
from .tape import enclosure

WIDE = 1e6  # times its magnitude, at least, is where an unknown is cut if its equilibria have no known bound

_MOST_BOXES = 30_000
_LEAST_BOXES = 100  # are counted for a generation
_BOXES_TO_TRIM = 600  # a coarse cover of the branch shortens every later search, and often shows that it is empty
_MORE_FOR_AN_EQUATION = 2  # times as many, and then they are kept in place of their hull


class Unbounded(Exception):
    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = unknowns


def reach_of(branch: Branch, unknowns: Sequence[Unknown], budget: Budget) -> Reach | None:
    """Boxes around its feasible points, finite if it is a curve; None if there are none. Raises Unbounded."""
    piece = branch.piece
    if not branch.is_a_curve:
        return Reach.everywhere(piece)
    sieve = Sieve(piece.free, piece.demands(), budget)
    boxes = sieve.sift(Reach.everywhere(piece).boxes).boxes
    if not boxes.is_finite().all():
        boxes = _finite_cover(boxes, branch, unknowns, sieve, budget)
    if boxes.count and piece.equations:
        most_boxes = _BOXES_TO_TRIM * _MORE_FOR_AN_EQUATION ** (len(piece.equations) - 1)
        boxes = cover(sieve, boxes, most_boxes, budget, is_guided=True)
    if not boxes.count:
        return None
    return Reach(piece.free, boxes if len(piece.equations) > 1 else Intervals.column(boxes.hull()))


def _finite_cover(
    boxes: Intervals, branch: Branch, unknowns: Sequence[Unknown], sieve: Sieve, budget: Budget
) -> Intervals:
    """The rates are tried too, since there each variable that was solved for can be held within its bounds."""
    piece = branch.piece
    reduced = FarField(piece.equations, piece.free, budget)
    original = FarField(branch.vanishing, unknowns, budget)
    states_of = enclosure([piece.values[unknown] for unknown in unknowns], piece.free)
    bounds = Intervals.column([unknown.bounds.outward for unknown in unknowns])
    finite = []
    boxes_left = _MOST_BOXES
    while True:
        states = states_of(boxes).meet(bounds)
        is_feasible = in_every_row(states.low <= states.high)
        boxes, states = boxes[:, is_feasible], states[:, is_feasible]
        boxes = boxes[:, reduced.may_hold_a_solution(boxes) & original.may_hold_a_solution(states)]
        is_finite = in_every_row(boxes.is_finite())
        finite.append(boxes[:, is_finite])
        boxes = boxes[:, ~is_finite]
        if not boxes.count:
            return Intervals.joined(finite)
        boxes_left -= max(2 * boxes.count, _LEAST_BOXES)
        if boxes_left < 0 or not sieve.ruler.can_split(boxes).any(axis=0).all() or sieve.cost(boxes) > budget.left:
            raise Unbounded(_farthest(boxes, piece.free))
        boxes = sieve.sift(sieve.ruler.split(boxes)).boxes


def _farthest(boxes: Intervals, unknowns: Sequence[Unknown]) -> list[Unknown]:
    """Those that go to infinity, judged by how far the infinite sides have receded."""
    magnitudes = np.array([unknown.magnitude for unknown in unknowns])
    distances = np.where(boxes.is_finite(), -1.0, abs(boxes).low).max(axis=1) / magnitudes
    least = min(distances.max(), WIDE)
    return [unknown for unknown, distance in zip(unknowns, distances, strict=True) if distance >= least]
