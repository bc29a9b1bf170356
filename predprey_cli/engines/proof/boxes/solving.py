"""Finds every solution of a piece's equations, as a root or within a doubt."""

from collections.abc import Iterator
from typing import NamedTuple

from ...cycles.budget import Budget
from ..balls import ball_around, meet
from ..method import CONTINUUM, DEGENERATE, OUT_OF_WORK, SINGULAR
from .formulas import size
from .intervals import Intervals
from .pieces import Piece
from .reach import Reach
from .reduction import reduced
from .resolving import roots_within
from .roots import Root, SquareSystem
from .search import Cluster, cover, search
from .sieve import Sieve
from .splitting import Ruler

_BOXES_OF_A_COVER = 4000
_COST_OF_A_ROOT = 1e-4  # for each operation and unknown, in the seconds of a `Budget`
_SHARE_OF_A_BALL = 0.3  # of that cost, for a box of balls
_MOST_BALLS = 200  # boxes for one cluster; a degenerate root would take any number
_BEYOND_FLOATS = 1e-11  # of its size; a cluster this small may hide several roots, or none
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
    for cluster in found:
        roots = _roots_of(cluster, system, budget)
        is_decided = roots is not None
        for root in roots or ():
            twins = [other for other in known if meet(root.place, other.place)]
            is_decided &= all(system.is_one_to_one(root.place, twin.place) for twin in twins)
            if not twins:
                known.append(root)
                yield root
        if not is_decided:
            yield Doubt(OUT_OF_WORK if cluster.is_unfinished else DEGENERATE, piece, cluster.boxes)


def _roots_of(cluster: Cluster, system: SquareSystem, budget: Budget) -> list[Root] | None:
    """The cluster holds no other solution. None if that is undecided."""
    piece = system.piece
    hull = cluster.boxes.hull()
    ruler = Ruler(piece.free)
    if not ruler.is_within(Intervals.column(hull), _WIDEST_ROOT).all():
        return None
    cost = _COST_OF_A_ROOT * size(*piece.equations) * len(piece.free)
    budget.spend(cost)
    box = list(map(ball_around, hull))
    root = system.root_near(box)
    if root and system.is_one_to_one(box, root.place):
        return [root]
    cost *= _MOST_BALLS * _SHARE_OF_A_BALL
    if cost > budget.left or not ruler.is_within(Intervals.column(hull), _BEYOND_FLOATS).all():
        return None
    budget.spend(cost)
    return roots_within(box, system, _MOST_BALLS)
