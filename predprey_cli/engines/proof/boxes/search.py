"""Branch and bound: covers all the solutions in a box by a few clusters of tiny boxes."""

from typing import NamedTuple

import numpy as np

from ...cycles.budget import Budget
from .intervals import Flags, Intervals
from .sieve import Sieve
from .splitting import Ruler

# Sides, as shares of their sizes
_TINY = 1e-9  # such a box is left to Arb once rounding errors hide its solution's place
_SMALL = 1e-6
_PADDINGS = (0, 1e-13, 1e-7, 1e-4, 1e-2)  # boxes this near make one cluster; the least that gives few clusters is used

_MOST_SMALL_BOXES = 20_000  # they multiply without end only around a degenerate solution or a pole
_MOST_BOXES = 400_000  # in one generation, for memory's sake
_MOST_CLUSTERS = 200
_CONVERGING = 0.25  # a box whose sides all shrink to this is not split


class Cluster(NamedTuple):
    boxes: Intervals
    is_unfinished: bool  # whether the work ran out on some of it


def search(sieve: Sieve, start: Intervals, budget: Budget) -> list[Cluster]:
    """The clusters' hulls do not meet."""
    ruler = sieve.ruler
    boxes = start
    finished = [start[:, :0]]
    small_boxes = 0
    while boxes.count and boxes.count <= _MOST_BOXES and not budget.is_spent and sieve.cost(boxes) < budget.left:
        boxes, shares, shrinkage, is_noise, has_pole = sieve.sift(boxes)
        is_tiny = ruler.is_within(boxes, _TINY)
        is_small = (ruler.is_within(boxes, _SMALL) | (has_pole & ~sieve.makes_poles)).all(axis=0)
        small_boxes += int(is_small.sum())
        can_split = ruler.can_split(boxes)
        is_done = ~can_split.any(axis=0) | (is_tiny.all(axis=0) & is_noise)
        if small_boxes > _MOST_SMALL_BOXES:
            is_done |= is_small
        has_shrunk = shrinkage < _CONVERGING
        is_converging = (has_shrunk | is_tiny).all(axis=0) & (has_shrunk & can_split).any(axis=0)
        is_split = ~is_done & ~is_converging
        finished.append(boxes[:, is_done])
        halves = ruler.split(boxes[:, is_split], shares[:, is_split]) if is_split.any() else boxes[:, :0]
        boxes = Intervals.joined([boxes[:, ~is_done & is_converging], halves])
    left = Intervals.joined([*finished, boxes])
    return _clusters(left, np.arange(left.count) >= left.count - boxes.count, ruler)


def cover(sieve: Sieve, start: Intervals, most_boxes: int, budget: Budget, is_guided: bool = False) -> Intervals:
    """A coarse cover of solutions that are not isolated. If it `is_guided` by slopes, its sides are less even."""
    ruler = sieve.ruler
    boxes, shares, *_ = sieve.sift(start)
    while 0 < 2 * boxes.count < most_boxes and sieve.cost(boxes) < budget.left:
        if not ruler.can_split(boxes).any(axis=0).all():
            break
        halves = ruler.split(boxes, shares if is_guided else None)
        boxes, shares, *_ = sieve.sift(halves)
        most_boxes -= halves.count
    return boxes


def _clusters(boxes: Intervals, is_unfinished: Flags, ruler: Ruler) -> list[Cluster]:
    if not boxes.count:
        return []
    for padding in _PADDINGS:
        margins = padding * ruler.sizes(boxes)
        if groups := _separated(Intervals(boxes.low - margins, boxes.high + margins)):
            return [Cluster(boxes[:, group], bool(is_unfinished[group].any())) for group in groups]
    return [Cluster(boxes, bool(is_unfinished.any()))]


def _separated(boxes: Intervals) -> list[list[int]] | None:
    """Groups that planes keep apart; None if there are too many."""
    groups: list[list[int]] = []
    pending = [np.arange(boxes.count)]
    while pending:
        group = pending.pop()
        for low, high in zip(boxes.low, boxes.high, strict=True):
            in_order = group[np.argsort(low[group], kind="stable")]
            breaks = np.flatnonzero(low[in_order][1:] > np.maximum.accumulate(high[in_order])[:-1]) + 1
            if len(groups) + len(pending) + len(breaks) > _MOST_CLUSTERS:
                return None
            if len(breaks):
                pending += reversed(np.split(in_order, breaks))
                break
        else:
            groups.append(group.tolist())
    return groups
