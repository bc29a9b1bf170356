"""Searches for the optimum: samples the equilibria, climbs from the most promising, and keeps the highest."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ... import progress
from ...dynamics.system import System
from ...model.quantities import Interval
from ...numerics.arrays import Array, Indices
from ..equilibria.jumps import state_jumps
from ..equilibria.search import Search
from ..slices import Slice
from .ascent import Top, climb
from .goal import Goal
from .ground import Ground, metric_of
from .samples import Samples, along_branches, first_slices, grid_axes, on_grid, on_one_grid, slice_along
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
    grounds = _grounds(system, slices, output, margin, grid_axes(system, slices) if len(ranges) == 2 else ())
    surfaces = [ground.in_own_terms(ground.surface) for ground in grounds if ground.surface]
    surface = on_one_grid(surfaces) if surfaces else None

    best = _best(grounds, allow_extinction)
    if isinstance(best, str):
        return Findings(None, best, _curves(grounds), surface, _failures(slices))
    if len(ranges) > 2:
        # No figure can show so many parameters, so it shows the first one through the optimum.
        first = system.free[0]
        through_best = slice_along(system, first, ranges[first], np.array(list(best.parameters.values())))
        slices = [through_best, *slices]
        grounds = _grounds(system, [through_best], output, margin, axes=())
    return Findings(best, None, _curves(grounds), surface, _failures(slices))


def _grounds(
    system: System, slices: Sequence[Slice], output: str, margin: float | None, axes: tuple[Array, ...]
) -> list[Ground]:
    """The ordinary equilibria, and then the states that rest on each set of switches."""
    curves = along_branches(system, output, [one._replace(traced=one.traced.without_sliding()) for one in slices])
    goal = Goal(system, metric_of(system, curves), output, margin)
    ordinary = Ground(goal, curves, on_grid(Search(system), output, axes) if axes else None)
    if not state_jumps(system):
        return [ordinary]
    from .sliding import sliding_grounds

    return [ordinary, *sliding_grounds(system, slices, output, margin, axes)]


def _curves(grounds: Sequence[Ground]) -> tuple[Samples, ...]:
    return tuple(ground.in_own_terms(curve) for ground in grounds for curve in ground.curves)


def _failures(slices: Sequence[Slice]) -> tuple[str, ...]:
    return tuple(one.traced.failures[0] for one in slices if not one.traced.complete)


def _best(grounds: Sequence[Ground], allow_extinction: bool) -> Optimum | str:
    """The highest equilibrium that a climb reaches, or else the reason why there is none."""
    progress.report("climbing to the optimum")
    climbs = [(ground, top) for ground in grounds for top in _climbs(ground, allow_extinction)]
    tops = [(ground, top) for ground, top in climbs if top is not None]

    who = "" if allow_extinction else " with all species present"
    if not climbs:
        return f"No feasible equilibrium{who} exists within the ranges."
    if not tops:
        how = " by the margin" if grounds[0].goal.margin else ""
        return f"No equilibrium{who} is stable{how} within the ranges."
    ground, (goal, best) = max(tops, key=lambda found: found[1].value)
    n = goal.system.size
    if (np.abs(best[:n]) > _NEARLY_INFINITE * goal.metric.typical[:n]).any():
        return "The output has no maximum: it keeps growing along a branch of equilibria that runs off to infinity."
    return ground.reported(described(goal, best, allow_extinction))


def _climbs(ground: Ground, allow_extinction: bool) -> list[Top | None]:
    starts = [start for group in ground.groups for start in _starts(group, ground.goal.margin, allow_extinction)]
    starts.sort(key=lambda start: (start.shortfall, -start.value))
    return [climb(ground.goal, start.u) for start in starts[:_CLIMBS]]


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
