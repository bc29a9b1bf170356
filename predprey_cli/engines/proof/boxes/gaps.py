"""Turns what is undecided into a few boxes of the problem's unknowns."""

from collections.abc import Sequence

from ....model.quantities import Interval
from ..method import Gap
from ..spans import clipped
from .formulas import Unknown
from .intervals import Intervals
from .solving import Doubt
from .tape import enclosure

_NEAR = 1e-3  # gaps with one cause are joined if they are this share of the unknowns' sizes apart
_MOST_OF_A_CAUSE = 8
_MOST_BOXES = 2000  # more are replaced by their hull before the other unknowns are worked out


def box_of(doubt: Doubt, unknowns: Sequence[Unknown]) -> tuple[Interval, ...]:
    _, piece, boxes = doubt
    if boxes.count > _MOST_BOXES:
        boxes = Intervals.column(boxes.hull())
    known = [unknown for unknown in unknowns if unknown in piece.values]
    hull = enclosure([piece.values[unknown] for unknown in known], piece.free)(boxes).hull()
    sides = dict(zip(known, hull, strict=True))
    return tuple(clipped(sides.get(own, own.bounds.outward), own.bounds.outward) for own in unknowns)


def merged(gaps: Sequence[Gap], unknowns: Sequence[Unknown]) -> tuple[Gap, ...]:
    result = []
    for cause in dict.fromkeys(gap.cause for gap in gaps):
        boxes: list[tuple[Interval, ...]] = []
        for box in (gap.box for gap in gaps if gap.cause == cause):
            near = [other for other in boxes if len(boxes) >= _MOST_OF_A_CAUSE or _are_near(box, other, unknowns)]
            boxes = [*(other for other in boxes if other not in near), _hull([box, *near])]
        result += [Gap(cause, box) for box in boxes]
    return tuple(result)


def _hull(boxes: Sequence[Sequence[Interval]]) -> tuple[Interval, ...]:
    return Intervals.joined([Intervals.column(box) for box in boxes]).hull()


def _are_near(one: Sequence[Interval], other: Sequence[Interval], unknowns: Sequence[Unknown]) -> bool:
    """End by end, so that a small gap does not spread a long one over all that lies between."""
    return all(
        first == second or abs(first - second) <= _NEAR * max(min(abs(first), abs(second)), unknown.magnitude)
        for own, others, unknown in zip(one, other, unknowns, strict=True)
        for first, second in zip(own, others, strict=True)
    )
