"""Follows every family of cycles that Hopf points, other families or given orbits lead to, each once."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...curves import cycle_starts as starts
from ...curves.cycle import CycleCurve, CycleSpace, orbit_of, parameter_of, parameter_step
from ...curves.metric import Metric
from ...curves.orbit import Cycle, Orbit, as_cycle
from ...dynamics.face import Face, closure
from ...dynamics.system import System
from ...numerics.arrays import Indices, Mask
from ...numerics.curve import Point
from ..equilibria.special_points import joined_face, point_vector
from ..traced import End, SpecialPoint, Traced
from ..traced_cycles import CycleBranch
from .budget import Budget
from .events import Event
from .family import Leg
from .infinite_period import InfinitePeriod
from .known_points import KnownPoints, Located
from .lookup import points_at, same_orbit
from .parameter_range import ParameterRange
from .rows import Row, as_branch, rows_of

_SHARE_FOR_FAMILIES = 0.75  # of the budget; the rest is left for the simulations that look for other attractors
_SAME_SHARPENED_ORBIT = 1e-5  # orbits on fine meshes can be told apart more closely than those of a family
_OFF_A_CROSSING = 0.05  # steps; clear of the singular point, and too near to pass over another
_LEAST_SWING_TO_HALVE = 0.05  # an orbit that merges with a smaller swing has shrunk onto an equilibrium
_HOPF_BEYOND_THE_RANGE = 0.1  # steps; a family that shrinks this near an end may have its Hopf point just outside
_VANISHED = 1e-4  # of its typical size; far below any that a species persists at, yet above the family's limit

# For each reason for which a family may end on another, the types of point at which it can do so.
_ENDS_ON = {"merged": ("H", "PD"), "boundary": ("BPC",)}


class CycleExplorer:
    """Period doublings are followed to the depth `doublings`. The methods pass on the depth of the family at hand."""

    def __init__(self, system: System, traced: Traced, doublings: int, budget: Budget | None = None) -> None:
        self.system = system
        self.budget = budget or Budget()
        self.window = ParameterRange.of(system)
        self.doublings = doublings
        self.branches: list[CycleBranch] = []
        self.warnings: list[str] = []
        self.failures: list[str] = []  # those of the warnings that make the result incomplete
        equilibria = [branch.rows for branch in traced.branches]
        self._metric = Metric(system, np.concatenate([np.empty((0, system.size + 1)), *equilibria]))
        self._typical = self._metric.typical[: system.size]
        self._known = KnownPoints(system, self._metric, traced.points)
        self._infinite_period = InfinitePeriod(system, [point for point in traced.points if point.type == "LP"])
        self._legs: list[Leg] = []
        self._reached: list[SpecialPoint] = []
        self._pending: deque[Callable[[], None]] = deque()
        self._own_budget = self.budget.part(_SHARE_FOR_FAMILIES)

    @property
    def points(self) -> list[SpecialPoint]:
        return self._known.on_cycles

    @property
    def located(self) -> list[Located]:
        """Each of the `points` with its solved orbit."""
        return self._known.located

    def space(self, present: Mask) -> CycleSpace:
        space = CycleSpace.on(Face(self.system, present), self._typical, self._parameter_step)
        space.on_work = self._own_budget.spend
        return space

    def _parameter_step(self, value: float) -> float:
        return float(self._metric(np.append(self._typical, value))[self.system.size])

    def from_hopf_points(self) -> None:
        self._pending += [partial(self._from_hopf, point) for point in self._known.of_equilibria if point.type == "H"]
        self._work_off()

    def from_orbit(self, start: Point[CycleCurve]) -> None:
        self._pending.append(partial(self._through, start, 0))
        self._work_off()

    def finish(self) -> None:
        """Spends what is left of the families' share of the budget. Call it after the last `from_orbit`."""
        self._work_off()

    def cycles_at(self, value: float) -> list[Cycle]:
        """The orbits of all families at this value, the shortest first."""
        orbits: list[Orbit] = []
        for leg in self._legs:
            for point in points_at(leg.arcs, value):
                orbit = orbit_of(starts.sharpened(point, value))
                if not any(same_orbit(orbit, other, _SAME_SHARPENED_ORBIT) for other in orbits):
                    orbits.append(orbit)
        orbits.sort(key=lambda orbit: orbit.period)
        return [replace(as_cycle(orbit), parameter=value) for orbit in orbits]

    def _work_off(self) -> None:
        while self._pending:
            if self._own_budget.is_spent:
                self.fail(Budget.cut_short("The search for cycles", "more families exist"))
                self._pending.clear()
                return
            start_a_family = self._pending.popleft()
            start_a_family()

    @property
    def complete(self) -> bool:
        return not self.failures

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def fail(self, warning: str) -> None:
        self.warn(warning)
        self.failures.append(warning)

    def _place(self, point: SpecialPoint) -> str:
        return f"the {point.type} point at {self.window.name} = {point.parameter:.8g}"

    # Starting a family

    def _from_hopf(self, hopf: SpecialPoint) -> None:
        if any(hopf is other for other in self._reached):
            return
        if "sliding" in hopf.details:
            self.fail(f"The cycles born at {self._place(hopf)} lie on a switch; only stable ones are looked for.")
            return
        u = point_vector(hopf)
        omega = hopf.details["omega"]
        face = Face(self.system, Face.holding(self.system, u).present)
        critical = int(np.argmin(np.abs(face.spectrum(u) - 1j * omega)))
        if len(face.invaders(critical)):
            return  # cycles born among absent species would make them negative
        self._outwards(starts.from_hopf(self.space(face.present), hopf.state, hopf.parameter, omega), hopf, 0)

    def _from_doubling(self, event: Event, doublings: int) -> None:
        if not self._was_reached(event):
            self._outwards(starts.doubled(event.point), event.special, doublings)

    def _from_invasion(self, event: Event, invaders: Indices, doublings: int) -> None:
        if not self._was_reached(event):
            orbit = orbit_of(event.point)
            larger = self.space(joined_face(orbit.face, invaders).present)
            self._outwards(starts.on_other_face(orbit, larger, invaded=True), event.special, doublings)

    def _was_reached(self, event: Event) -> bool:
        """Whether a family traced earlier ended at this point, perhaps before the point itself was known."""
        return any(self._known.meets(leg.last, event.special) for leg in self._legs if leg.end.reason in _ENDS_ON)

    def _from_crossing(self, event: Event, doublings: int) -> None:
        start = starts.off_branch_point(event.point, _OFF_A_CROSSING)
        if start is None:
            self.fail(f"The other family of cycles through {self._place(event.special)} could not be started.")
        else:
            self._through(start, doublings)

    def _from_corner(self, corner: Point[CycleCurve], doublings: int) -> None:
        """The trace may even have turned from one family onto the other there, so every direction is tried."""
        for start in starts.around_branch_point(corner):
            self._through(start, doublings)
        value = parameter_of(corner)
        if not any(abs(point.parameter - value) < parameter_step(corner) for point in self.points):
            place = f"{self.window.name} = {value:.6g}"
            self.warn(f"Near {place} a multiplier touches 1. Another family of cycles may branch off there.")

    def _from_half(self, end: Point[CycleCurve], doublings: int) -> None:
        start = starts.halved(end)
        if start:
            self._through(start, doublings)

    def _from_survivors(self, orbit: Orbit, present: Mask, doublings: int) -> None:
        start = starts.on_other_face(orbit, self.space(present))
        if start:
            self._through(start, doublings)

    # Tracing a family

    def _outwards(self, start: Point[CycleCurve] | None, origin: SpecialPoint, doublings: int) -> None:
        """Traces the family that is born at a point."""
        self._reached.append(origin)
        if start is None:
            self.fail(f"No cycle could be started from {self._place(origin)}.")
        elif self.window.holds(parameter_of(start)):
            born = End(origin.type, f"born at {self._place(origin)}")
            self._record([Row.born_at(origin)], born, [Leg(start, self._infinite_period)], doublings)

    def _through(self, start: Point[CycleCurve], doublings: int) -> None:
        """Traces the family of an orbit both ways, unless it is known."""
        if not self.window.holds(parameter_of(start)) or self._is_known(start):
            return
        forward = Leg(start, self._infinite_period)
        if forward.end.reason == "closed loop":
            self._record([], forward.end, [forward], doublings)
            return
        backward = Leg(start.reversed(), self._infinite_period)
        first_end, beyond = self._finish(backward, doublings)
        _, *behind = rows_of(backward)  # the forward leg has the start
        self._record([*beyond, *reversed(behind)], first_end, [backward, forward], doublings)

    def _is_known(self, start: Point[CycleCurve]) -> bool:
        orbit = orbit_of(start)
        legs = [leg for leg in self._legs if orbit_of(leg.start).face.key == orbit.face.key]
        level = (point for leg in legs for point in points_at(leg.arcs, parameter_of(start)))
        return any(same_orbit(orbit, orbit_of(point)) for point in level)

    def _record(self, before: list[Row], first_end: End, legs: list[Leg], doublings: int) -> None:
        """Keeps the family that goes on from the rows `before` along the last leg, and queues what it leads to."""
        forward = legs[-1]
        last_end, beyond = self._finish(forward, doublings)
        self.branches.append(as_branch([*before, *rows_of(forward), *beyond], (first_end, last_end), doublings))
        self._legs += legs
        if self.system.kinks:
            self.warn("Cycles that cross a kink are less accurate than others: trust about four digits.")
        for leg in legs:
            for event in leg.events:
                if self._known.add(Located(event.special, event.point, event.invaders)):
                    self._branch_off(event, doublings)
        self._pending += [partial(self._from_corner, corner, doublings) for leg in legs for corner in leg.corners]

    # What a family leads to

    def _branch_off(self, event: Event, doublings: int) -> None:
        label = event.special.type
        if label == "PD" and doublings < self.doublings:
            self._pending.append(partial(self._from_doubling, event, doublings + 1))
        elif label == "PD":
            depth = f"Period doublings are followed to depth {self.doublings}; --doublings goes further."
            self.warn(f"{depth} Beyond the last one there may be longer cycles or chaos.")
        elif label == "NS":
            self.warn("The tori that are born at NS points are not followed.")
        elif event.invaders is not None:
            self._pending.append(partial(self._from_invasion, event, event.invaders, doublings))
        elif label == "BPC":
            self._pending.append(partial(self._from_crossing, event, doublings))

    def _finish(self, leg: Leg, doublings: int) -> tuple[End, list[Row]]:
        """The leg's end, and the row of any special point that it ends in."""
        end = leg.end
        if leg.limit:
            self._known.add(Located(leg.limit, leg.last))
            return end, [Row.at(leg.limit)]
        if end.failed:
            self.fail(f"A family of cycles {end.message}.")
        elif end.reason == "neutral":
            self.warn(f"{end.message[0].upper()}{end.message[1:]}.")
        elif end.reason in _ENDS_ON:
            point = self._known.met_by(leg.last, _ENDS_ON[end.reason])
            if point:
                self._reached.append(point)
                return End(point.type, f"ends at {self._place(point)}"), [Row.born_at(point)]
            if end.reason == "merged":
                self._lead_on_to_half(leg.last, doublings)
            else:
                self._lead_on_to_survivors(orbit_of(leg.last), doublings)
        return end, []

    def _lead_on_to_half(self, end: Point[CycleCurve], doublings: int) -> None:
        """A family that merges at no known point has run into an unknown one of half its period."""
        value = parameter_of(end)
        if orbit_of(end).largest_swing > _LEAST_SWING_TO_HALVE:
            self._pending.append(partial(self._from_half, end, max(doublings - 1, 0)))
        elif self.window.room(value) > _HOPF_BEYOND_THE_RANGE * parameter_step(end):
            place = f"{self.window.name} = {value:.8g}"
            self.warn(f"A family of cycles shrinks to a point at {place}, where there is no Hopf point.")

    def _lead_on_to_survivors(self, orbit: Orbit, doublings: int) -> None:
        """A family that loses a species at no known point has run into an unknown one of the other species."""
        _, peaks = orbit.extremes
        persists = (peaks > _VANISHED * self._typical) | self.system.can_leave
        present = closure(self.system, orbit.face.present & persists)
        if 2 <= present.sum() < orbit.flow.size:
            self._pending.append(partial(self._from_survivors, orbit, present, doublings))
