"""Adds the branches of sliding states to a diagram, and names the points at which they meet the others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ....dynamics.sliding.slide import Slide, slides_of
from ....dynamics.system import System, describe_place
from ....numerics.arrays import Array
from ...traced import Branch, SpecialPoint, Traced, TracedSlide
from ..findings import rounded_parameter
from ..special_points import point_vector, special_point
from .doubts import where_switches_meet
from .explorer import SlideExplorer

_SAME_PLACE = 1e-7  # of the range, and of each variable's size; above the error of a branch's end
_STILL = 1e-10  # of the range; what Newton's method leaves of no change at all


def with_sliding_branches(system: System, traced: Traced) -> Traced:
    slides = slides_of(system)
    for failure in slides.failures:
        traced = _failed(traced, failure)
    for slide in slides.found:
        meetings = np.reshape([point_vector(kink) for kink in traced.kinks], (-1, system.size + 1))
        with np.errstate(all="ignore"):
            traced = _merged(system, traced, slide, SlideExplorer(slide, meetings).run())
    kinks = [_classified(system, kink, traced.branches) for kink in traced.kinks]
    return traced._replace(points=_in_order(traced.points), kinks=_in_order(kinks))


def _failed(traced: Traced, failure: str) -> Traced:
    return traced._replace(warnings=(*traced.warnings, failure), failures=(*traced.failures, failure), complete=False)


def _in_order(points: Iterable[SpecialPoint]) -> tuple[SpecialPoint, ...]:
    return tuple(sorted(points, key=lambda point: (rounded_parameter(point), tuple(point.state))))


def _merged(system: System, traced: Traced, slide: Slide, mixed: Traced) -> Traced:
    # A branch on which one side's own rates are zero throughout is an ordinary one, and is known.
    held = [branch for branch in mixed.branches if not all(map(slide.is_letting_go, branch.state))]
    mixed = mixed._replace(branches=tuple(held))
    branches = []
    for branch in held:
        is_decided = _decided_rows(slide, branch)
        branches.append(_own_branch(slide, branch, is_decided))
        if not is_decided.all():
            doubted = branches[-1].rows[~is_decided]
            traced = _failed(traced, where_switches_meet(describe_place(system, doubted[len(doubted) // 2])))
    kinks = list(traced.kinks)
    for kink in [*(_own_point(slide, kink) for kink in mixed.kinks), *_ends_on_switches(slide, branches)]:
        if not any(_is_at(system, point_vector(known), point_vector(kink)) for known in kinks):
            kinks.append(kink)
    others = [branch for branch in traced.branches if not any(_repeats(system, branch, own) for own in branches)]
    return traced._replace(
        branches=(*others, *branches),
        points=(*traced.points, *(_own_point(slide, point) for point in mixed.points)),
        kinks=tuple(kinks),
        warnings=tuple(dict.fromkeys([*traced.warnings, *mixed.warnings])),
        failures=(*traced.failures, *mixed.failures),
        complete=traced.complete and mixed.complete,
        slides=(*traced.slides, TracedSlide(slide, mixed)),
    )


def _decided_rows(slide: Slide, branch: Branch) -> Array:
    """A branch's ends, and its special points, are often degenerate, and so take after their neighbours."""
    if len(slide.weights) == 1:
        return np.ones(len(branch.parameter), dtype=bool)
    is_decided = np.array([slide.is_decided(u) for u in branch.rows])
    padded = np.concatenate([[False], is_decided, [False]])
    return is_decided | (padded[:-2] & padded[2:]) | _is_an_end_beside(is_decided)


def _is_an_end_beside(rows: Array) -> Array:
    ends = np.zeros(len(rows), dtype=bool)
    ends[[0, -1]] = rows[[1, -2]]
    return ends


def _own_branch(slide: Slide, branch: Branch, is_decided: Array) -> Branch:
    return replace(
        branch,
        state=slide.without_weights(branch.state),
        stable=branch.stable & is_decided,
        singular=branch.singular or not is_decided.any(),
        sliding=True,
        outputs=slide.renamed(dict(branch.outputs)),
    )


def _own_point(slide: Slide, point: SpecialPoint) -> SpecialPoint:
    return replace(point, state=slide.without_weights(point.state), details={**point.details, "sliding": True})


def _ends_on_switches(slide: Slide, branches: Sequence[Branch]) -> list[SpecialPoint]:
    return [
        special_point("jump", branch.rows[row], {"function": slide.name, "sliding": True})
        for branch in branches
        for end, row in zip(branch.ends, (0, -1), strict=True)
        if end.reason == "jump"
    ]


def _is_at(system: System, u: Array, other: Array) -> bool:
    sizes = np.append(np.abs(u[:-1]) + system.magnitudes, system.free_high - system.free_low)
    return bool((np.abs(u - other) <= _SAME_PLACE * sizes).all())


def _repeats(system: System, branch: Branch, sliding: Branch) -> bool:
    """A branch along a jump is found among the ordinary ones too if the formula on the switch itself is zero."""
    ends = branch.rows[[0, -1]]
    own_ends = sliding.rows[[0, -1]]
    return branch.singular and all(any(_is_at(system, end, own) for own in own_ends) for end in ends)


def _classified(system: System, kink: SpecialPoint, branches: Sequence[Branch]) -> SpecialPoint:
    """Where a sliding branch meets one other, the state either goes on, or both vanish together."""
    leaving = [
        (branch.sliding, _heading(system, rows))
        for branch in branches
        for rows in (branch.rows, branch.rows[::-1])
        if _is_at(system, point_vector(kink), rows[0])
    ]
    if kink.type != "jump" or len(leaving) != 2 or not any(is_sliding for is_sliding, _ in leaving):
        return kink
    (_, one_way), (_, other_way) = leaving
    if not one_way * other_way:
        return kink
    return replace(kink, details={**kink.details, "kind": "non-smooth fold" if one_way == other_way else "persistence"})


def _heading(system: System, rows: Array) -> int:
    """The sign of the parameter's change from the first row on; 0 for a continuum at one value."""
    changes = rows[:, -1] - rows[0, -1]
    moved = changes[np.abs(changes) > _STILL * (system.free_high - system.free_low)]
    return int(np.sign(moved[0])) if len(moved) else 0
