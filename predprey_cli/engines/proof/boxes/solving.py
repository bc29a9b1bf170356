"""Finds every solution of a piece's equations, as a root or within a doubt."""

from collections.abc import Iterator
from typing import NamedTuple

from ...cycles.budget import Budget
from ..balls import meet
from ..method import CONTINUUM, DEGENERATE, OUT_OF_WORK, SINGULAR
from .formulas import size
from .intervals import Intervals
from .pieces import Piece
from .reach import Reach
from .reduction import reduced
from .roots import Root, SquareSystem, ball_around
from .search import Cluster, cover, search
from .sieve import Sieve
from .splitting import Ruler

_BOXES_OF_A_COVER = 4000
_COST_OF_A_ROOT = 1e-4  # for each operation and unknown, in the seconds of a `Budget`
_WIDEST_ROOT = 1e-2  # of its size; a wider cluster is not worth Newton's method


class Doubt(NamedTuple):
    """Any solutions that are not roots lie in these boxes of the piece's free unknowns."""

    cause: str
    piece: Piece
    boxes: Intervals


def solutions(whole: Piece, reach: Reach, budget: Budget) -> Iterator[Root | Doubt]:
    """A root may still be ceded, or break a limit. Raises TooHard."""
    for piece in reduced(whole, budget):
        is_square = len(piece.equations) == len(piece.free)
        if is_square and not piece.is_singular:
            yield from _isolated(piece, reach, budget)
        elif is_square:
            yield from (Doubt(SINGULAR, piece, own.boxes) for own in clusters(piece, reach, budget))
        elif (boxes := _covered(piece, reach, budget)).count:
            yield Doubt(SINGULAR if piece.is_singular else CONTINUUM, piece, boxes)


def clusters(piece: Piece, reach: Reach, budget: Budget, with_limit_points: bool = False) -> list[Cluster]:
    start = reach.start_for(piece)
    if not start.count:
        return []
    if not piece.free:
        return [Cluster(start, is_unfinished=False)]
    return search(Sieve(piece.free, piece.demands(), budget, with_limit_points), start, budget)


def _covered(piece: Piece, reach: Reach, budget: Budget) -> Intervals:
    start = reach.start_for(piece)
    return cover(Sieve(piece.free, piece.demands(), budget), start, _BOXES_OF_A_COVER, budget) if start.count else start


def _isolated(piece: Piece, reach: Reach, budget: Budget) -> Iterator[Root | Doubt]:
    found = clusters(piece, reach, budget)
    if not found:
        return
    system = SquareSystem(piece)
    known: list[Root] = []
    for boxes, is_unfinished in found:
        budget.spend(_COST_OF_A_ROOT * size(*piece.equations) * len(piece.free))
        box = list(map(ball_around, boxes.hull()))
        is_narrow = Ruler(piece.free).is_within(Intervals.column(boxes.hull()), _WIDEST_ROOT).all()
        root = system.root_near(box) if is_narrow else None
        if root is None or not system.is_one_to_one(box, root.place):
            yield Doubt(OUT_OF_WORK if is_unfinished else DEGENERATE, piece, boxes)
        elif not any(meet(root.place, other.place) for other in known):
            known.append(root)
            yield root
        elif not any(system.is_one_to_one(root.place, other.place) for other in known):
            yield Doubt(DEGENERATE, piece, boxes)
