"""A slice of a map with its families of cycles."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ....curves import cycle_starts as starts
from ....curves.orbit import Cycle
from ....numerics.arrays import Array, Mask
from ...cycles.budget import Budget
from ...cycles.explorer import CycleExplorer
from ...cycles.known_points import Located
from ...cycles.scouting import follow_cycles
from ...regions import Region, crossings
from ...slices import Slice

_SAME_LEVEL = 1e-12  # relative; a place on a slice is taken to shares of the window and back


class CycleSlice:
    """It runs `along` the parameter of that number, while the one of the number `held` has the value `level`."""

    def __init__(self, one: Slice, doublings: int, budget: Budget) -> None:
        self.along = one.free.index(one.parameter)
        self.held = 1 - self.along
        self.level = one.system.model.values[one.free[self.held]]
        self.explorer, _ = follow_cycles(one.system, one.traced, doublings, (), True, budget, _is_outside_cascades)
        self._of_equilibria = one
        self._regions: tuple[Region, ...] | None = None
        self._handed_out: set[int] = set()

    @property
    def with_cycles(self) -> Slice:
        return self._of_equilibria._replace(cycles=self.explorer.branches, cycle_points=self.explorer.points)

    def place(self, value: float) -> Array:
        """Both parameters, where its own has this value."""
        place = np.full(2, self.level)
        place[self.along] = value
        return place

    def passes_through(self, place: Array) -> bool:
        return bool(np.isclose(self.level, place[self.held], rtol=_SAME_LEVEL, atol=0))

    def new_points(self) -> list[Located]:
        """The special points of its cycles that were not asked for before."""
        fresh = [located for located in self.explorer.located if id(located) not in self._handed_out]
        self._handed_out.update(map(id, fresh))
        return fresh

    def region_at(self, value: float) -> Region:
        if self._regions is None:
            self._regions = self.with_cycles.regions().regions
        return next((region for region in self._regions if value <= region.high), self._regions[-1])

    def learn_from(self, other: "CycleSlice") -> None:
        """Follows the stable cycles that a slice along the other parameter has where they cross, and this one lacks."""
        own = self.region_at(other.level).attractors
        theirs = other.region_at(self.level).attractors
        if not any(one.kind == "cycle" and theirs.count(one) > own.count(one) for one in theirs):
            return
        for cycle in other.explorer.cycles_at(self.level):
            if cycle.stable:
                self.follow_lap(_present(cycle), cycle.t, partial(_states_at, cycle), other.level)

    def follow_lap(self, present: Mask, times: Array, states_at: Callable[[Array], Array], value: float) -> None:
        """Follows the family of the cycle near one lap, unless it is known."""
        start = starts.from_lap(self.explorer.space(present), times, states_at, value)
        if start:
            self.explorer.from_orbit(start)
            self.explorer.finish()
            self._regions = None


def _is_outside_cascades(explorer: CycleExplorer, value: float) -> bool:
    """Beyond a doubling or a torus lie endless windows of longer cycles, which are not worth a map's curves."""
    families = [(family, i) for family in explorer.branches for i in crossings(family.parameter, value)]
    if explorer.system.dimension < 3 or any(family.stable[i : i + 2].any() for family, i in families):
        return True
    leading = [cycle.multipliers[0] for cycle in explorer.cycles_at(value)]
    return all(multiplier.imag == 0 and multiplier.real > 0 for multiplier in leading)


def _present(cycle: Cycle) -> Mask:
    return np.asarray((cycle.state != 0).any(axis=0))


def _states_at(cycle: Cycle, times: Array) -> Array:
    return np.column_stack([np.interp(times, cycle.t, column) for column in cycle.state.T])
