"""Follows every family of cycles that Hopf points, other families or given orbits lead to, each once."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...curves import cycle_starts as starts
from ...curves.cycle import CycleSpace
from ...curves.metric import Metric
from ...curves.orbit import NEUTRAL, Cycle, Orbit, as_cycle
from ...dynamics.face import Face, closure
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import Mask
from ...numerics.curve import Point
from ..equilibria.special_points import joined_face, point_vector
from ..traced import End, SpecialPoint, Traced
from ..traced_cycles import CycleBranch
from .family import Event, Leg, Row, orbit_of, points_at, same_orbit
from .infinite_period import infinite_period

# No further family is started once this many orbits, each weighted by its size, have been computed.
WORK_BUDGET = 12_000


class CycleExplorer:
    def __init__(self, system: System, traced: Traced, doublings: int) -> None:
        self.system, self.doublings, self.equilibrium_points = system, doublings, traced.points
        states = [np.column_stack([branch.state, branch.parameter]) for branch in traced.branches]
        self.metric = Metric(system, np.concatenate([np.empty((0, system.size + 1)), *states]))
        folds = [point for point in traced.points if point.type == "LP"]
        self._watch = partial(infinite_period, settler=Settler(system), folds=folds)
        self.legs: list[Leg] = []
        self.branches: list[CycleBranch] = []
        self.points: list[SpecialPoint] = []
        self.warnings: dict[str, None] = {}
        self.complete, self._work = True, 0.0
        self._reached: list[SpecialPoint] = []
        self._pending: deque[Callable[[], None]] = deque()

    def space(self, present: Mask) -> CycleSpace:
        def parameter_step(value: float) -> float:
            return float(self.metric(np.append(self.metric.typical[:-1], value))[-1])

        return CycleSpace.on(Face(self.system, present), self.metric.typical[:-1], parameter_step)

    def from_hopf_points(self) -> None:
        self._pending += [partial(self._from_hopf, point) for point in self.equilibrium_points if point.type == "H"]
        self._work_off()

    def from_orbit(self, start: Point) -> None:
        self._pending.append(partial(self._through, start, 0))
        self._work_off()

    def cycles_at(self, value: float) -> list[Cycle]:
        orbits: list[Orbit] = []
        for point in (point for leg in self.legs for point in points_at(leg.arcs, value)):
            orbit = orbit_of(starts.sharpened(point, value))
            if not any(same_orbit(orbit, other, 1e-5) for other in orbits):
                orbits.append(orbit)
        return sorted((replace(as_cycle(orbit), parameter=value) for orbit in orbits), key=lambda cycle: cycle.period)

    def _work_off(self) -> None:
        while self._pending:
            if self._work > WORK_BUDGET:
                self._fail(f"The search for cycles was cut short after {len(self.branches)} families; more exist.")
                self._pending.clear()
                return
            self._pending.popleft()()

    def _fail(self, warning: str) -> None:
        self.warnings[warning], self.complete = None, False

    def _place(self, point: SpecialPoint) -> str:
        return f"the {point.type} point at {self.system.free[0]} = {point.parameter:.8g}"

    def _is_known(self, start: Point) -> bool:
        orbit = orbit_of(start)
        legs = [leg for leg in self.legs if orbit_of(leg.start).face.key == orbit.face.key]
        return any(same_orbit(orbit, orbit_of(point)) for leg in legs for point in points_at(leg.arcs, start.u[-1]))

    def _from_hopf(self, hopf: SpecialPoint) -> None:
        u, omega = point_vector(hopf), hopf.details["omega"]
        face = Face(self.system, Face.holding(self.system, u).present)
        # Cycles born among absent species would make them negative.
        among_absent = len(face.invaders(int(np.argmin(np.abs(face.spectrum(u) - 1j * omega)))))
        if not among_absent and not any(hopf is other for other in self._reached):
            self._outwards(starts.from_hopf(self.space(face.present), u, omega), hopf, 0)

    def _outwards(self, start: Point | None, origin: SpecialPoint, doublings: int) -> None:
        self._reached.append(origin)
        if start is None:
            self._fail(f"No cycle could be started from {self._place(origin)}.")
        elif self.system.low[-1] <= start.u[-1] <= self.system.high[-1]:
            leg = Leg(start, self._watch)
            first = replace(Row.at(origin), period=Row.at(origin).period * (1 + (origin.type == "PD")))
            self._record([first], End(origin.type, f"born at {self._place(origin)}"), [leg], doublings)

    def _through(self, start: Point | None, doublings: int, origin: SpecialPoint | None = None) -> None:
        if start is None:
            if origin:
                self._fail(f"The other family of cycles through {self._place(origin)} could not be started.")
        elif self.system.low[-1] <= start.u[-1] <= self.system.high[-1] and not self._is_known(start):
            forward = Leg(start, self._watch)
            if forward.end.reason == "closed loop":
                self._record([], forward.end, [forward], doublings)
            else:
                backward = Leg(replace(start, tangent=-start.tangent, bend=None), self._watch)
                end, last = self._finish(backward, doublings)
                self._record([*last, *backward.rows()[:0:-1]], end, [backward, forward], doublings)

    def _record(self, before: list[Row], first_end: End, legs: list[Leg], doublings: int) -> None:
        end, last = self._finish(legs[-1], doublings)
        rows = [*before, *legs[-1].rows(), *last]
        self.legs += legs
        if self.system.kinks:
            self.warnings["Cycles that cross a kink are less accurate than others: trust about four digits."] = None
        self._work += sum(1 + arc.end.u.size / 1500 for leg in legs for arc in leg.arcs)
        growth, ordinary = np.array([row.growth for row in rows]), ~np.array([row.special for row in rows])
        # Next to a bifurcation a multiplier is 1 to rounding error; the nearest clear orbit on that side decides.
        clear = np.flatnonzero((np.abs(growth) > NEUTRAL) & ordinary)
        if len(clear):
            growth = growth[clear[np.abs(np.arange(len(rows))[:, None] - clear).argmin(axis=1)]]
        columns = (np.array([getattr(row, name) for row in rows]) for name in ("parameter", "period", "min", "max"))
        parameter, period, low, high = columns
        stable, neutral = ordinary & (growth < -NEUTRAL), ordinary & (np.abs(growth) <= NEUTRAL)
        self.branches.append(CycleBranch(parameter, period, low, high, stable, (first_end, end), neutral, doublings))
        for event in (event for leg in legs for event in leg.events):
            self._branch_off(event, doublings)
        self._pending += [partial(self._from_corner, corner, doublings) for leg in legs for corner in leg.corners]

    def _add(self, point: SpecialPoint) -> bool:
        """False if the point is known. Where a family turns at a branch point, it has no fold."""
        step = self.metric(point_vector(point))[-1]
        for number, other in enumerate(self.points):
            kinds, swing = {point.type, other.type}, np.abs(point.details["max"] - point.details["min"]).max()
            loose = 2e3 if kinds == {"LPC", "BPC"} or kinds == {"HOM"} else 1
            if (
                (len(kinds) == 1 or loose > 1)
                and abs(point.parameter - other.parameter) < 1e-5 * step * min(loose, 100)
                and all(
                    (np.abs(point.details[key] - other.details[key]) < 2e-5 * loose * swing).all()
                    for key in ("min", "max")
                )
            ):
                if point.type == "BPC" and other.type == "LPC":
                    self.points[number] = point
                    return True
                return False
        self.points.append(point)
        return True

    def _branch_off(self, event: Event, doublings: int) -> None:
        special = event.special
        if not self._add(special):
            return
        if special.type == "PD" and doublings < self.doublings:
            self._pending.append(partial(self._from_doubling, event, doublings + 1))
        elif special.type == "PD":
            depth = f"Period doublings are followed to depth {self.doublings}; --doublings goes further."
            self.warnings[f"{depth} Beyond the last one there may be longer cycles or chaos."] = None
        elif special.type == "NS":
            self.warnings["The tori that are born at NS points are not followed."] = None
        elif special.type == "BPC" and event.invaders is None:
            self._pending.append(partial(self._from_crossing, event, doublings))
        elif special.type == "BPC":
            self._pending.append(partial(self._from_invasion, event, doublings))

    def _from_crossing(self, event: Event, doublings: int) -> None:
        self._through(starts.off_branch_point(event.point, 0.05), doublings, event.special)

    def _from_corner(self, corner: Point, doublings: int) -> None:
        """The trace may even have turned from one family onto the other there, so every direction is tried."""
        for start in starts.around_branch_point(corner):
            self._through(start, doublings)
        if not any(abs(point.parameter - corner.u[-1]) < corner.scale[-1] for point in self.points):
            place = f"{self.system.free[0]} = {corner.u[-1]:.6g}"
            self.warnings[f"Near {place} a multiplier touches 1. Another family of cycles may branch off there."] = None

    def _from_doubling(self, event: Event, doublings: int) -> None:
        if not self._was_reached(event):
            self._outwards(starts.doubled(event.point), event.special, doublings)

    def _from_invasion(self, event: Event, doublings: int) -> None:
        assert event.invaders is not None
        orbit = orbit_of(event.point)
        larger = self.space(joined_face(orbit.face, event.invaders).present)
        if not self._was_reached(event):
            self._outwards(starts.on_other_face(orbit, larger, event.invaders), event.special, doublings)

    def _was_reached(self, event: Event) -> bool:
        """Whether a family traced earlier ended at this point, perhaps before the point itself was known."""
        ends = [leg.last for leg in self.legs if leg.end.reason in ("merged", "boundary")]
        return any(self._meets(end, event.special) for end in ends)

    def _meets(self, end: Point, point: SpecialPoint) -> bool:
        orbit, row = orbit_of(end), Row.at(point)
        period = row.period * (2 if point.type == "PD" else 1)
        sizes = np.maximum(np.abs(row.max), np.abs(row.min)) + 0.1 * self.metric.typical[:-1] * (
            self.system.can_leave | (row.max == 0)
        )
        return bool(
            abs(orbit.period / period - 1) < 0.02
            and abs(end.u[-1] - point.parameter) < 0.2 * end.scale[-1]
            and (np.abs(np.array(orbit.extremes) - [row.min, row.max]) < 0.1 * sizes).all()
        )

    def _finish(self, leg: Leg, doublings: int) -> tuple[End, list[Row]]:
        """The leg's end and last row. A family that ran into an unknown one leads on to it."""
        end, last = leg.end, leg.last
        if leg.limit:
            self._add(leg.limit)
            return end, [Row.at(leg.limit)]
        if end.failed:
            self._fail(f"A family of cycles {end.message}.")
        elif end.reason == "neutral":
            self.warnings[f"{end.message[0].upper()}{end.message[1:]}."] = None
        elif end.reason in ("merged", "boundary"):
            kinds = ("H", "PD") if end.reason == "merged" else ("BPC",)
            met = [p for p in (*self.equilibrium_points, *self.points) if p.type in kinds and self._meets(last, p)]
            if met:
                point = min(met, key=lambda p: abs(p.parameter - last.u[-1]))
                self._reached.append(point)
                row = Row.at(point)
                return End(point.type, f"ends at {self._place(point)}"), [
                    replace(row, period=row.period * (1 + (point.type == "PD")))
                ]
            self._lead_on(leg, doublings)
        return end, []

    def _lead_on(self, leg: Leg, doublings: int) -> None:
        orbit = orbit_of(leg.last)
        if leg.end.reason == "merged":
            if np.ptp(orbit.profile, axis=(0, 1)).max() > 0.05:
                self._pending.append(lambda: self._through(starts.halved(leg.last), max(doublings - 1, 0)))
            elif (
                min(leg.last.u[-1] - self.system.low[-1], self.system.high[-1] - leg.last.u[-1])
                > 0.1 * leg.last.scale[-1]
            ):
                place = f"{self.system.free[0]} = {orbit.parameter:.8g}"
                self.warnings[f"A family of cycles shrinks to a point at {place}, where there is no Hopf point."] = None
            return
        present = closure(
            self.system,
            orbit.face.present & ((orbit.extremes[1] > 1e-4 * self.metric.typical[:-1]) | self.system.can_leave),
        )
        if 2 <= present.sum() < orbit.flow.size:
            self._pending.append(lambda: self._through(starts.on_other_face(orbit, self.space(present)), doublings))
