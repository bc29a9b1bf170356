"""Finds the cycles of a planar model at the ends of the range, by running it forwards and backwards in time.

A family that starts at no Hopf point in the range nearly always reaches an end, though it may not come far from it.
Backward runs find the unstable ones.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...curves.cycle import CycleCurve, CycleSpace, orbit_of
from ...curves.cycle_starts import from_lap
from ...dynamics.face import Face
from ...numerics.arrays import Array
from ...numerics.curve import Point
from ...simulation.costs import OPERATIONS_PER_SECOND
from ...simulation.path import SMOOTH_PARTS, Path, subdivided, time_scale
from ..traced import Traced
from .budget import Budget
from .search import FamilySearch

_ON_THE_END = 1e-9  # of the range; a family lands on it to rounding error
_NUDGE = 0.05  # of the size of what a run starts beside; enough to leave it soon, and within most basins
_STEPS = 500  # some tens of laps
_TOLERANCE = 1e-5  # the run only supplies a guess
_HORIZON = 1e6  # times the fastest time scale; so distant that the count of steps is what ends a run
_LEAST_SWING = 1e-4  # a smaller one may be the integrator's error about an equilibrium
_ROUGHLY_REPEATING = 0.05  # of the swing; near enough for Newton's method to find the orbit
_CLEAR_GROWTH = 2e-3  # a family that started on one of its own folds would miss it


class _Start(NamedTuple):
    """The peaks of an equilibrium or a cycle, which runs leave in this direction of time."""

    peaks: Array
    direction: int


def cycles_at_ends(search: FamilySearch, traced: Traced, budget: Budget) -> Iterator[Point[CycleCurve]]:
    """Each cycle surrounds a focus, a node or another cycle, so the runs start beside those."""
    system = search.system
    for end in (search.window.low, search.window.high):
        for peaks, direction in _starts_at(end, search, traced):
            space = search.space(np.ones(system.size, dtype=bool), end)
            sizes = np.where(system.is_population, peaks, space.flow.units)
            fixed = system.at({search.window.name: end})
            path = Path(fixed, np.clip(peaks + _NUDGE * sizes, fixed.low, fixed.high), direction)
            path.extend(_HORIZON * time_scale(fixed, path.last), _STEPS, _TOLERANCE)
            budget.spend(path.work / OPERATIONS_PER_SECOND)
            point = None if path.halt else _last_lap(path, space, end)
            if point and direction * orbit_of(point).own_growth < -_CLEAR_GROWTH:
                yield point


def _starts_at(end: float, search: FamilySearch, traced: Traced) -> list[_Start]:
    """Beside the known cycles that have both species, and the foci and nodes whose runs none of those would catch."""
    system = search.system

    def rows_on_the_end(parameter: Array) -> list[int]:
        return [row for row in (0, -1) if abs(parameter[row] - end) < _ON_THE_END * search.window.width]

    families = [family.branch(search.window) for family in search.families]
    cycles = [(own, row) for own in families for row in rows_on_the_end(own.parameter) if not own.special[row]]
    starts = [_Start(own.max[row], -1 if own.stable[row] else 1) for own, row in cycles]
    for branch in traced.branches:
        for u in branch.rows[rows_on_the_end(branch.parameter)]:
            state = u[:-1]
            if not state[system.is_population].all():
                continue
            direction = np.sign(Face.holding(system, u).instability(u)).mean()
            around = [own.stable[row] for own, row in cycles if ((own.min[row] < state) & (state < own.max[row])).all()]
            if abs(direction) == 1 and (direction > 0) not in around:
                starts.append(_Start(state, int(direction)))
    return starts


def _last_lap(path: Path, space: CycleSpace, value: float) -> Point[CycleCurve] | None:
    """The orbit near the run's last lap, if that nearly closes.

    A lap starts where the widest swing rises through its middle. Peaks would not do, since a plateau has many.
    """
    times, z, _ = path.leg.steps
    late = z[len(z) // 2 :]
    swings = np.ptp(late, axis=0)
    if path.flow.size < 2 or not swings.max() > _LEAST_SWING:
        return None
    widest = swings.argmax()
    heights = z[:, widest] - late[:, widest].min() - swings[widest] / 2
    rises = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))[-2:]
    if len(rises) < 2:
        return None
    ends = [np.interp(0, heights[step : step + 2], times[step : step + 2]) for step in rises]
    first, last = path.flow.coordinates(path.sampled(np.array(ends)))
    if (np.abs(last - first) > _ROUGHLY_REPEATING * swings).any():
        return None
    steps = subdivided(np.concatenate([ends[:1], times[rises[0] + 1 : rises[1] + 1], ends[1:]]), SMOOTH_PARTS)
    way = int(path.direction)
    return from_lap(space, way * steps[::way], lambda at: path.sampled(way * at[::way])[::way], value)
