"""Families of stable cycles that cross a jump or slide along it. No collocation fits them, so runs sample them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import progress
from ...curves.orbit import Cycle
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import Array
from ...simulation.costs import OPERATIONS_PER_SECOND
from ...simulation.outcome import run_to_outcome
from ...simulation.path import Path
from ..seeds import Seeds
from ..traced import End, Traced
from ..traced_cycles import CycleBranch
from .budget import Budget

_SAMPLES = 25  # across the range; enough for a smooth line in a figure
_STEPS = 6000  # bounds the work on a run that never settles
_BISECTIONS = 7  # of a gap between samples, which locates a family's end to 0.03% of the range
_NEAR_A_LANDMARK = 1e-3  # of the range; runs settle too slowly to be judged this near a bifurcation
_SAME_CYCLE = 1e-3  # of the period and the peaks; above the error of a lap, and of collocation across a corner

CAVEAT = (
    "Cycles that meet a jump are found by time series, and only while they are stable. "
    "Their ends are located to a thousandth of the range, and their bifurcations are not named."
)
_RANGE_END = End("range", "the family reached the end of the range")
_LOST = End("lost", "beyond here, runs no longer settle on a cycle that meets a jump")


class SwitchedCycles:
    """Each family is a list of cycles in the order of the parameter. The values `at` are among the samples.

    `smooth_at` is a set of the values at which a run came to a cycle that meets no jump.
    """

    def __init__(
        self, system: System, traced: Traced, smooth: Sequence[CycleBranch], at: Sequence[float], budget: Budget
    ) -> None:
        self._budget = budget
        self._system = system
        (self._low,), (self._high,) = system.free_low.tolist(), system.free_high.tolist()
        self._points = [point.parameter for point in (*traced.points, *traced.kinks)]
        self.smooth_at: dict[float, None] = {}
        cuts = np.unique([self._low, *self._landmarks(smooth), self._high])
        between_landmarks = (cuts[1:] + cuts[:-1]) / 2
        self._values = np.unique([*np.linspace(self._low, self._high, _SAMPLES), *between_landmarks, *at]).tolist()
        self._families: list[list[Cycle]] = []
        for number, value in enumerate(self._values):
            progress.report(f"looking for cycles that meet a jump at {system.free[0]} = {value:.6g}")
            for start in Seeds.at(traced.branches, value).telling_starts(system.at({system.free[0]: value})):
                cycle = self._reached(value, start)
                if cycle and not any(_are_alike(cycle, known) for known in self.cycles_at(value)):
                    below = self._followed(cycle, self._values[:number][::-1])
                    self._families.append([*reversed(below), cycle, *self._followed(cycle, self._values[number + 1 :])])

    def cycles_at(self, value: float) -> list[Cycle]:
        return [cycle for family in self._families for cycle in family if cycle.parameter == value]

    def branches(self, smooth: Sequence[CycleBranch]) -> list[CycleBranch]:
        return [self._as_branch(family, self._landmarks(smooth)) for family in self._families if len(family) > 1]

    def _landmarks(self, smooth: Sequence[CycleBranch]) -> list[float]:
        return [*self._points, *(float(family.parameter[row]) for family in smooth for row in (0, -1))]

    def _reached(self, value: float, start: Array) -> Cycle | None:
        """The cycle that a run settles on, if that meets a jump."""
        if self._budget.is_spent:
            return None
        system = self._system.at({self._system.free[0]: value})
        start = system.onto_surface(np.clip(start, system.low, system.high))
        if not system.is_feasible(start):
            return None
        path = Path(system, start)
        cycle = run_to_outcome(path, Settler(system), _STEPS).cycle
        self._budget.spend(path.work / OPERATIONS_PER_SECOND)
        if cycle and _meets_a_jump(path, cycle):
            return replace(cycle, parameter=value)
        if cycle:
            self.smooth_at[value] = None
        return None

    def _followed(self, cycle: Cycle, values: Sequence[float]) -> list[Cycle]:
        """The cycles at these values, each run from the one before, as far as they go."""
        cycles = [cycle]
        for value in values:
            following = self._reached(value, cycles[-1].state[0])
            if following is None:
                return cycles[1:] + self._up_to_the_end(cycles[-1], value)
            cycles.append(following)
        return cycles[1:]

    def _up_to_the_end(self, last: Cycle, beyond: float) -> list[Cycle]:
        cycles = [last]
        for _ in range(_BISECTIONS):
            middle = (_parameter(cycles[-1]) + beyond) / 2
            found = self._reached(middle, cycles[-1].state[0])
            if found:
                cycles.append(found)
            else:
                beyond = middle
        return cycles[1:]

    def _as_branch(self, family: Sequence[Cycle], landmarks: Sequence[float]) -> CycleBranch:
        values = np.array([_parameter(cycle) for cycle in family])
        first, last = (_RANGE_END if value in (self._low, self._high) else _LOST for value in values[[0, -1]])
        # A gap before a landmark would pass for a region with no attractor.
        reach = _NEAR_A_LANDMARK * (self._high - self._low)
        values[0] = min([values[0], *(own for own in landmarks if 0 < values[0] - own < reach)])
        values[-1] = max([values[-1], *(own for own in landmarks if 0 < own - values[-1] < reach)])
        return CycleBranch(
            parameter=values,
            period=np.array([cycle.period for cycle in family]),
            min=np.array([cycle.min for cycle in family]),
            max=np.array([cycle.max for cycle in family]),
            stable=np.ones(len(family), dtype=bool),
            ends=(first, last),
            neutral=np.zeros(len(family), dtype=bool),
            doublings=0,
        )


def _parameter(cycle: Cycle) -> float:
    assert cycle.parameter is not None
    return cycle.parameter


def _meets_a_jump(path: Path, cycle: Cycle) -> bool:
    steps = path.leg.steps
    lap = steps.rows(slice(np.searchsorted(steps.times, steps.times[-1] - cycle.period), None))
    jumps = [kink.jumps for kink in path.system.kinks]
    return bool(lap.sliding.any() or np.ptp(lap.sides, axis=0)[jumps].any())


def _are_alike(one: Cycle, other: Cycle) -> bool:
    has_its_period = abs(one.period - other.period) <= _SAME_CYCLE * one.period
    return bool(
        has_its_period and (np.abs(one.max - other.max) <= _SAME_CYCLE * (np.abs(one.max) + np.abs(one.min))).all()
    )
