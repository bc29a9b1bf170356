"""Finds the families of cycles of a diagram, the most telling first, within a budget of work."""

from functools import cached_property, partial

from ...curves.cycle import CycleCurve, CycleSpace, parameter_of
from ...curves.cycle_starts import shortest_lap
from ...curves.metric import Metric
from ...curves.orbit import Cycle
from ...dynamics.face import closure
from ...dynamics.system import System
from ...numerics.arrays import Mask
from ...numerics.curve import Point
from ..equilibria.jumps import state_jumps
from ..traced import SpecialPoint, Traced
from ..traced_cycles import CycleBranch
from .agenda import Agenda, Task
from .at_value import cycles_at
from .audit import Remark, audit
from .beyond import points_beyond, stretches_beyond
from .budget import Budget
from .known_points import Located
from .parameter_range import ParameterRange
from .search import FamilySearch, Shared
from .sizes import Sizes

_TURN = 1.0  # of work; enough for most families, and a long one is then ranked again
_TURN_OUTSIDE = 0.1  # short, so that a family that heads away from the range soon gives way

# Shares of what is left
_FOR_FAMILIES = 0.75  # of the budget; the rest is for the simulations that look for other attractors
_OUTSIDE_THE_RANGE = 0.025  # of the budget, and part of the families' share
_BEFORE_SIMULATIONS = 0.5  # of the families' share, since a stable cycle that they find tells more than what waits
_AFTER_A_SIMULATION = 0.2  # of the families' share, for all that one orbit leads to


class CycleExplorer:
    """Period doublings are followed to the depth `doublings`. Others may append to `branches`.

    Families are also followed some way beyond the range, since they may come back. Only what lies within is reported.
    """

    def __init__(self, system: System, traced: Traced, doublings: int, budget: Budget | None = None) -> None:
        self.system = system
        self.doublings = doublings
        self.budget = budget or Budget()
        self.branches: list[CycleBranch] = []
        self._traced = traced
        self._own_branches: list[CycleBranch] = []
        self._remarks: list[Remark] = []
        self._for_families = self.budget.part(_FOR_FAMILIES)
        self._for_outside = Budget(_OUTSIDE_THE_RANGE * self.budget.left, self._for_families)
        self._paying = self._for_families
        self._lacks_runs_at_ends = system.size == system.dimension == 2 and not state_jumps(system)
        self.window = ParameterRange.of(system)
        self._agenda = Agenda(self.window)
        self._agenda_outside = Agenda(self.window)
        self._shared = Shared(Sizes(system, traced), doublings, self._spend, self._hand_over)
        metric = Metric(system, self._shared.sizes.equilibria)
        self._inside = FamilySearch(system, metric, traced.points, self._shared, self._agenda)

    # What is found

    @property
    def points(self) -> list[SpecialPoint]:
        return self._inside.known.on_cycles

    @property
    def located(self) -> list[Located]:
        """Each of the `points` with its solved orbit."""
        return self._inside.known.located

    def cycles_at(self, value: float) -> list[Cycle]:
        """The orbits of all families at this value, the shortest first."""
        cycles, has_all = cycles_at(self._inside.families, value)
        if not has_all:
            self.fail(f"At {self.window.name} = {value:g} there is a cycle whose period is too long to compute.")
        return cycles

    # What is missing

    @property
    def warnings(self) -> list[str]:
        return [remark.text for remark in self._all_remarks()]

    @property
    def failures(self) -> list[str]:
        """Those of the warnings that make the result incomplete."""
        return [remark.text for remark in self._all_remarks() if remark.fails]

    @property
    def complete(self) -> bool:
        return not self.failures

    def warn(self, warning: str) -> None:
        self._remarks.append(Remark(warning))

    def fail(self, warning: str) -> None:
        self._remarks.append(Remark(warning, fails=True))

    def _all_remarks(self) -> list[Remark]:
        remarks = audit(self._inside, self.doublings)
        if self._agenda:
            left = f"{len(self._inside.families)} families were followed, and others are unfinished or not begun"
            remarks.append(Remark(Budget.cut_short("The search for cycles", left), fails=True))
        return list(dict.fromkeys([*remarks, *self._remarks]))

    # Working

    def space(self, present: Mask, value: float | None = None) -> CycleSpace:
        """For orbits near this value of the parameter, or else near the middle of the range.

        A variable of either sign is `present` even where it is zero.
        """
        near = (self.window.low + self.window.high) / 2 if value is None else value
        return self._inside.space(closure(self.system, present), near)

    def from_hopf_points(self) -> None:
        self._inside.from_hopf_points()
        self._work_off(self._for_families.part(_BEFORE_SIMULATIONS))

    def from_orbit(self, start: Point[CycleCurve], doublings: int = 0) -> None:
        """Its family counts as so many `doublings` deep, and gets a turn even if the families' share is spent."""
        self._take_turn(partial(self._inside.through_with_images, shortest_lap(start), doublings), self.budget)
        self._work_off(self._for_families.part(_AFTER_A_SIMULATION))

    def finish(self) -> None:
        """Spends what is left of the families' share of the budget. Call it after the last `from_orbit`."""
        self._work_off(self._for_families)
        if self._lacks_runs_at_ends and not self._for_families.is_spent:
            self._from_runs_at_ends()
        while not self._for_outside.is_spent and self._outside and self._agenda_outside:
            self._take_turn(self._agenda_outside.pop(), self._for_outside, _TURN_OUTSIDE)
            self._work_off(self._for_families)

    def _from_runs_at_ends(self) -> None:
        from .runs_at_ends import cycles_at_ends

        self._lacks_runs_at_ends = False
        for start in cycles_at_ends(self._inside, self._traced, self._for_families):
            self.from_orbit(start)
        self._work_off(self._for_families)

    def _work_off(self, budget: Budget) -> None:
        while self._agenda and not budget.is_spent:
            self._take_turn(self._agenda.pop(), budget)
        others = [branch for branch in self.branches if not any(branch is own for own in self._own_branches)]
        self._own_branches = [family.branch(self.window) for family in self._inside.families]
        self.branches[:] = [*self._own_branches, *others]

    def _take_turn(self, task: Task, budget: Budget, work: float = _TURN) -> None:
        self._paying = Budget(work, budget)
        task(self._paying)
        self._paying = self._for_families

    def _spend(self, work: float) -> None:
        self._paying.spend(work)

    # Beyond the range

    @cached_property
    def _outside(self) -> list[FamilySearch]:
        """The searches on either side, with their Hopf points on the agenda."""
        searches = []
        for end, far in stretches_beyond(self.system):
            system = self.system.over({self.window.name: (min(end, far), max(end, far))})
            metric = Metric(system, self._shared.sizes.equilibria)
            points = points_beyond(system, metric, self._traced, end)
            searches.append(FamilySearch(system, metric, points, self._shared, self._agenda_outside))
            searches[-1].from_hopf_points()
        return searches

    def _hand_over(self, leaving: FamilySearch, point: Point[CycleCurve], doublings: int) -> None:
        """Passes a family that has reached an end of one search's range to the search on the other side, if any."""
        value = parameter_of(point)
        window = leaving.window
        end = min(window.low, window.high, key=lambda own: abs(own - value))
        for search in (self._inside, *self._outside):
            if search is not leaving and end in (search.window.low, search.window.high):
                search.enter(point, doublings)
