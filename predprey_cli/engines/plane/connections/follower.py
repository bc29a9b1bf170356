"""Traces each curve of connections once: from BT points, from the HOM points of slices, and from each other's ends."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ....curves.connections import starts
from ....curves.connections.bogdanov_takens import beside_bogdanov_takens
from ....curves.connections.curve import ConnectionCurve, Setting, orbit_at
from ....curves.connections.route import SADDLE_NODE, Route
from ....curves.cycle import CycleSpace
from ....curves.metric import Metric
from ....curves.orbit import Orbit
from ....dynamics.face import Face
from ....dynamics.system import System, describe_place
from ....numerics.arrays import Array, length
from ....numerics.curve import Point
from ...cycles.budget import Budget
from ...traced import End, SpecialPoint
from ..plane_curve import PlaneCurve
from ..points import PlanePoint
from .junctions import JUNCTION, Sequel, sequel_of
from .leg import OUT_OF_WORK, Leg, end_at, place_at
from .neutral import neutral_points
from .rows import rows_beyond, rows_of

LABEL = "HOM"

# Lengths are in steps.
_SAME_CURVE = 1e-4  # well above the error of the rows, and as near as two curves can be told apart on a map
_SAME_POINT = 2e-3  # a point is located less well than usual where its curve ends
_ON_A_FOLD = 0.02  # the outline of a fold curve is a polygon


class ConnectionFollower:
    """`points` are those of the equilibria. `spend` is told of all work, and returns whether more may be done.

    Its own `points` are the junctions and neutral saddles. `fold_seeds` are long cycles near the LPC curves that start
    at the latter. `failures` is a set of messages that keeps their order.
    """

    def __init__(
        self,
        system: System,
        metric: Metric,
        fold_curves: Sequence[PlaneCurve],
        points: Sequence[PlanePoint],
        spend: Callable[[float], bool],
    ) -> None:
        self.system = system
        self.metric = metric
        self.curves: list[PlaneCurve] = []
        self.points: list[PlanePoint] = []
        self.failures: dict[str, None] = {}
        self.fold_seeds: list[Orbit] = []
        self._folds = [curve for curve in fold_curves if curve.type == "LP"]
        self._of_equilibria = points
        self._spend = spend
        self._junctions: deque[tuple[PlanePoint, Point[ConnectionCurve], Sequel]] = deque()

    def from_bogdanov_takens(self) -> None:
        for point in self._of_equilibria:
            if point.type == "BT" and not self._ends_at(point) and self._may_start():
                self._from_point(point)
                self._follow_junctions()

    def from_slice(self, special: SpecialPoint, orbit: Orbit, parameters: Array) -> None:
        """`orbit` is the longest cycle on the way to a slice's HOM point, at which the map has these `parameters`."""
        kind = special.details["kind"]
        if self._passes(kind, parameters) or not self._may_start():
            return
        start = self._start_near(special, orbit, parameters)
        if start is None:
            self._fail_to_start(kind, np.append(special.state, parameters))
        elif not self._passes(kind, orbit_at(start).parameters):
            self._through(start)
            self._follow_junctions()

    # Starting a curve

    def _setting(self, face: Face, route: Route) -> Setting:
        return Setting(self._space(face), self.metric, route)

    def _space(self, face: Face) -> CycleSpace:
        space = CycleSpace.on(face, self.metric.typical[: self.system.size])
        space.on_work = self._charge
        return space

    def _charge(self, work: float) -> None:
        self._spend(work)

    def _may_start(self) -> bool:
        if self._spend(0.0):
            return True
        self._fail_for_work()
        return False

    def _fail_for_work(self) -> None:
        self.failures[Budget.cut_short("The search for HOM curves", "some are missing or unfinished")] = None

    def _fail_to_start(self, kind: str, u: Array) -> None:
        self.failures[f"No HOM curve ({kind}) could be started at {describe_place(self.system, u)}."] = None

    def _from_point(self, point: PlanePoint) -> None:
        face = Face(self.system, Face.holding(self.system, point.u).present)
        found = point.details.get("coefficients")
        a, b = (found["a"], found["b"]) if isinstance(found, dict) and found else (0.0, 0.0)
        start = beside_bogdanov_takens(face, point.u, a, b, self.metric, self._setting)
        if start is None:
            self._fail_to_start("homoclinic", point.u)
        else:
            self._record(rows_beyond(start, place_at(point, 1))[::-1], end_at(point), [self._leg(start)])

    def _start_near(self, special: SpecialPoint, orbit: Orbit, parameters: Array) -> Point[ConnectionCurve] | None:
        states = special.details["equilibria"]
        if not len(states):
            return None
        face = Face(self.system, orbit.face.present)
        flow = self._space(face).flow
        profile = orbit.profile * orbit.flow.units / flow.units
        cycle = Orbit(face, flow, orbit.mesh, profile, orbit.period, parameters)
        equilibria = np.column_stack([states, np.tile(parameters, (len(states), 1))])
        held = 1 - self.system.free.index(orbit.flow.system.free[0])
        has_fold = special.details["kind"] == SADDLE_NODE
        return starts.from_long_cycle(cycle, equilibria, held, has_fold, self.metric, self._setting)

    def _follow_junctions(self) -> None:
        while self._junctions:
            junction, last, (route, limit) = self._junctions.popleft()
            if self._ends_at(junction, route.kind) or not self._may_start():
                continue
            setting = self._setting(last.curve.setting.space.face, route)
            start = starts.on_other_route(last, setting, setting.limits.own.index(limit))
            if start is None:
                self._fail_to_start(route.kind, junction.u)
            else:
                self._record(junction.u[None], end_at(junction), [self._leg(start)])

    # What is known

    def _passes(self, kind: str, parameters: Array) -> bool:
        """Whether a known curve does. Two loops that mirror each other have one curve."""
        alike = [curve for curve in self.curves if curve.kind == kind]
        return any(self._distance(curve, parameters) < _SAME_CURVE for curve in alike)

    def _distance(self, curve: PlaneCurve, parameters: Array) -> float:
        steps = self.metric(np.append(curve.state[0], parameters))[-2:]
        return float(shapely.LineString((curve.outline - parameters) / steps).distance(shapely.Point(0, 0)))

    def _ends_at(self, point: PlanePoint, kind: str | None = None) -> bool:
        curves = [curve for curve in self.curves if kind in (None, curve.kind)]
        ends = [np.append(curve.state[end], curve.parameters[end]) for curve in curves for end in (0, -1)]
        return any(self._is_at(point, end) for end in ends)

    def _is_at(self, point: PlanePoint, u: Array) -> bool:
        return length((u - point.u) / self.metric(u)) < _SAME_POINT

    def _added(self, point: PlanePoint) -> PlanePoint:
        """The point, or the same one if it is known."""
        for other in self.points:
            if other.type == point.type and self._is_at(other, point.u):
                return other
        self.points.append(point)
        return point

    # Tracing a curve

    def _leg(self, start: Point[ConnectionCurve]) -> Leg:
        return Leg(start, self._of_equilibria, lambda: self._spend(0.0))

    def _through(self, start: Point[ConnectionCurve]) -> None:
        forward = self._leg(start)
        if forward.end.reason == "closed loop":
            self._record(orbit_at(start).place[None], forward.end, [forward])
        else:
            backward = self._leg(start.reversed())
            first_end, rows = self._finished(backward)
            self._record(rows[::-1], first_end, [backward, forward])

    def _record(self, before: Array, first_end: End, legs: Sequence[Leg]) -> None:
        """Keeps the curve that goes on from the rows `before` along the last leg, whose start they end in."""
        last_end, after = self._finished(legs[-1])
        rows = np.vstack([before, after[1:]])
        if len(rows) < 2:
            return
        system = self.system
        parameters = np.clip(rows[:, -2:], system.free_low, system.free_high)
        states = np.clip(rows[:, : system.size], system.state_low, system.state_high)
        kind = legs[-1].start.curve.setting.route.kind
        ends = (first_end, last_end)
        self.curves.append(PlaneCurve(LABEL, parameters, states, parameters, ends, {}, None, kind=kind))
        for leg in legs:
            for point, seed in neutral_points(leg.arcs):
                if self._added(point) is point and seed:
                    self.fold_seeds.append(seed)

    def _finished(self, leg: Leg) -> tuple[End, Array]:
        """The leg's end and its rows. A junction at that end is queued."""
        rows = rows_of(leg)
        last = orbit_at(leg.last)
        sequel = sequel_of(leg)
        if sequel and any(self._distance(fold, last.parameters) < _ON_A_FOLD for fold in self._folds):
            junction = self._added(PlanePoint(JUNCTION, last.parameters, last.saddles[0].state, {}))
            self._junctions.append((junction, leg.last, sequel))
            rows[-1] = junction.u
            return end_at(junction), rows
        if leg.end.reason == OUT_OF_WORK:
            self._fail_for_work()
        elif leg.end.failed:
            self.failures[f"A HOM curve ({last.route.kind}) {leg.end.message}."] = None
        return leg.end, rows
