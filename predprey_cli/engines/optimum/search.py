"""Searches for the optimum: samples the equilibria, climbs from the most promising, and keeps the highest."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ... import progress
from ...curves.metric import Metric
from ...dynamics.system import System
from ...model.quantities import Interval
from ...numerics.arrays import Array, Indices
from ..slices import Slice, stacked
from .ascent import climb
from .goal import Goal
from .samples import Samples, along_branches, first_slices, on_grid, slice_along
from .summit import Optimum, described

_CLIMBS = 14  # bounds the work; starts are taken best first
_PEAKS_OF_A_GROUP = 3  # so that the many peaks of one branch, or of the grid, do not take all the climbs
_NEARLY_INFINITE = 1e5  # times a variable's usual size; a climb that gets so far is on an unbounded branch


class Findings(NamedTuple):
    """`reason` says why there is no optimum. `failures` are what may have hidden a better one."""

    optimum: Optimum | None
    reason: str | None
    curves: tuple[Samples, ...]
    surface: Samples | None
    failures: tuple[str, ...]


class _Start(NamedTuple):
    """`shortfall` is how far the equilibrium u is from being stable enough."""

    shortfall: float
    value: float
    u: Array


def find_optimum(
    system: System, ranges: Mapping[str, Interval], output: str, margin: float | None, allow_extinction: bool
) -> Findings:
    """`ranges` are those of the system's free parameters, as the user gave them. `margin` is as in `Goal`."""
    slices = first_slices(system, ranges)
    curves = along_branches(system, output, slices)
    surface = on_grid(system, output, slices) if len(ranges) == 2 else None
    metric = Metric(system, stacked(system, [curve.u for curve in curves]))
    goal = Goal(system, metric, output, margin)

    best = _best(goal, [*curves, surface] if surface else curves, allow_extinction)
    if isinstance(best, str):
        return Findings(None, best, tuple(curves), surface, _failures(slices))
    if len(ranges) > 2:
        # No figure can show so many parameters, so it shows the first one through the optimum.
        first = system.free[0]
        through_best = slice_along(system, first, ranges[first], best[system.size :])
        slices = [through_best, *slices]
        curves = along_branches(system, output, [through_best])
    return Findings(described(goal, best, allow_extinction), None, tuple(curves), surface, _failures(slices))


def _failures(slices: Sequence[Slice]) -> tuple[str, ...]:
    return tuple(one.traced.failures[0] for one in slices if not one.traced.complete)


def _best(goal: Goal, groups: Sequence[Samples], allow_extinction: bool) -> Array | str:
    """The highest equilibrium that a climb reaches, or else the reason why there is none."""
    starts = [start for group in groups for start in _starts(group, goal.margin, allow_extinction)]
    starts.sort(key=lambda start: (start.shortfall, -start.value))
    progress.report("climbing to the optimum")
    climbs = [climb(goal, start.u) for start in starts[:_CLIMBS]]
    tops = [top for top in climbs if top is not None]

    who = "" if allow_extinction else " with all species present"
    if not starts:
        return f"No feasible equilibrium{who} exists within the ranges."
    if not tops:
        how = " by the margin" if goal.margin else ""
        return f"No equilibrium{who} is stable{how} within the ranges."
    best = max(tops, key=goal.value)
    n = goal.system.size
    if (np.abs(best[:n]) > _NEARLY_INFINITE * goal.metric.typical[:n]).any():
        return "The output has no maximum: it keeps growing along a branch of equilibria that runs off to infinity."
    return best


def _starts(group: Samples, margin: float | None, allow_extinction: bool) -> list[_Start]:
    """The highest peaks among the admissible samples, or else the sample that is nearest to being admissible."""
    usable = np.isfinite(group.value) & np.isfinite(group.growth) & (group.coexisting | allow_extinction)
    if not usable.any():
        return []
    shortfalls = np.zeros(len(usable)) if margin is None else np.maximum(group.growth + margin, 0)
    admissible = usable & (shortfalls == 0)
    if not admissible.any():
        nearest = np.argmin(np.where(usable, shortfalls, np.inf))
        return [_Start(shortfalls[nearest], 0.0, group.u[nearest])]
    peaks = _peaks(np.where(admissible, group.value, -np.inf))
    return [_Start(0.0, group.value[i], group.u[i]) for i in peaks[:_PEAKS_OF_A_GROUP]]


def _peaks(values: Array) -> Indices:
    """Where the values stop rising, the highest first."""
    before = np.append(-np.inf, values[:-1])
    after = np.append(values[1:], -np.inf)
    peaks = np.flatnonzero((values >= before) & (values > after))
    return peaks[np.argsort(-values[peaks])]
