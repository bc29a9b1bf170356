"""A slice of a map with its families of cycles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ....curves import cycle_starts as starts
from ....curves.orbit import Cycle
from ....numerics.arrays import Array, Mask
from ...cycles.budget import Budget
from ...cycles.known_points import Located
from ...cycles.scouting import search_by_runs
from ...regions import Region, crossings
from ...slices import Slice
from .cascades import ShallowExplorer, is_outside_cascades

_MOSTLY_SPENT = 0.7  # of its budget; the families stop at their share, which is a little more
_SAME_LEVEL = 1e-12  # relative; a place on a slice is taken to shares of the window and back


class CycleSlice:
    """It runs `along` the parameter of that number, while the one of the number `held` has the value `level`."""

    def __init__(self, one: Slice, doublings: int, budget: Budget, others: Sequence[CycleSlice] = ()) -> None:
        """It exchanges cycles with those of the `others` that it crosses."""
        self.along = one.free.index(one.parameter)
        self.held = 1 - self.along
        self.level = one.system.model.values[one.free[self.held]]
        self.explorer = ShallowExplorer(one.system, one.traced, doublings, budget)
        self.of_equilibria = one
        self._regions: tuple[Region, ...] | None = None
        self._handed_out: list[Located] = []

        crossing = [other for other in others if other.along != self.along]
        self.explorer.from_hopf_points()
        for other in crossing:
            self._learn_shortest(other)
        search_by_runs(one.traced, self.explorer, worth_scouting=is_outside_cascades)
        for other in crossing:
            self._learn_stable(other)
            other._learn_stable(self)

    @property
    def with_cycles(self) -> Slice:
        return self.of_equilibria._replace(cycles=self.explorer.branches, cycle_points=self.explorer.points)

    @property
    def ran_out_of_work(self) -> bool:
        budget = self.explorer.budget
        return not self.explorer.complete and budget.spent > _MOSTLY_SPENT * budget.work

    def place(self, value: float) -> Array:
        """Both parameters, where its own has this value."""
        place = np.full(2, self.level)
        place[self.along] = value
        return place

    def passes_through(self, place: Array) -> bool:
        return bool(np.isclose(self.level, place[self.held], rtol=_SAME_LEVEL, atol=0))

    def new_points(self) -> list[Located]:
        """The special points of its cycles that were not asked for before."""
        fresh = [own for own in self.explorer.located if not any(own is old for old in self._handed_out)]
        self._handed_out += fresh
        return fresh

    def region_at(self, value: float) -> Region:
        if self._regions is None:
            self._regions = self.with_cycles.regions().regions
        return next((region for region in self._regions if value <= region.high), self._regions[-1])

    def _has_cycles_at(self, value: float) -> bool:
        return any(len(crossings(family.parameter, value)) for family in self.explorer.branches)

    def _learn_shortest(self, other: CycleSlice) -> None:
        """The family that a cascade grows from may have no Hopf point here, and no run finds it once unstable."""
        if other._has_cycles_at(self.level) and not self._has_cycles_at(other.level):
            for cycle in other.explorer.cycles_at(self.level)[:1]:
                self._follow(cycle, other.level)

    def _learn_stable(self, other: CycleSlice) -> None:
        """Follows the stable cycles that the other slice has where they cross, if this one lacks any."""
        own = self.region_at(other.level).attractors
        theirs = other.region_at(self.level).attractors
        if any(one.kind == "cycle" and theirs.count(one) > own.count(one) for one in theirs):
            for cycle in other.explorer.cycles_at(self.level):
                if cycle.stable:
                    self._follow(cycle, other.level)
            self.explorer.finish()

    def _follow(self, cycle: Cycle, value: float) -> None:
        self.follow_lap(_present(cycle), cycle.t, partial(_states_at, cycle), value)

    def follow_lap(self, present: Mask, times: Array, states_at: Callable[[Array], Array], value: float) -> None:
        """Follows the family of the cycle near one lap, unless it is known."""
        start = starts.from_lap(self.explorer.space(present, value), times, states_at, value)
        if start:
            self.explorer.from_orbit(start)
            self._regions = None


def _present(cycle: Cycle) -> Mask:
    return np.asarray((cycle.state != 0).any(axis=0))


def _states_at(cycle: Cycle, times: Array) -> Array:
    return np.column_stack([np.interp(times, cycle.t, column) for column in cycle.state.T])
