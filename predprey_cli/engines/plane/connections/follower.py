"""Traces each curve of connections once: from BT points, from the HOM points of slices, and from each other's ends."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ....curves.connections import starts
from ....curves.connections.bogdanov_takens import beside_bogdanov_takens
from ....curves.connections.curve import ConnectionCurve, Setting, orbit_at
from ....curves.connections.orbit import Connection
from ....curves.connections.route import HETEROCLINIC, HOMOCLINIC, SADDLE_NODE, Route
from ....curves.cycle_locus import PlaneSpace, metric_near
from ....curves.metric import Metric
from ....curves.orbit import Orbit
from ....dynamics.face import Face
from ....dynamics.system import System, describe_parameters, describe_place
from ....numerics.arrays import Array
from ....numerics.curve import Point
from ...cycles.budget import Budget
from ...traced import End, SpecialPoint
from ..plane_curve import PlaneCurve
from ..points import PlanePoint
from .balanced import balance_curve, balanced_start
from .endings import CLOSED_END, WINDING, at_point
from .findings import Findings
from .junctions import AT_A_FOLD, Sequel, sequel_of
from .leg import Leg, Surroundings
from .neutral import neutral_points
from .obstacles import Obstacles
from .rows import as_curve, cut_at_the_frame, rows_beyond, rows_of, sample_at, sample_of

_UNDRAWN = "a homoclinic curve lies too near the transcritical curve to be told from it, and is not drawn."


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
        self._found = Findings(metric, [curve for curve in fold_curves if curve.type == "LP"])
        self.curves = self._found.curves
        self.points = self._found.points
        self.failures: dict[str, None] = {}
        self.warnings: list[str] = []
        self.fold_seeds: list[Orbit] = []
        self._spend = spend
        self._surroundings = Surroundings(points, Obstacles(system, self._found.folds), partial(spend, 0.0))
        self._pending: deque[Callable[[], None]] = deque()
        self._unstarted: dict[str, Array] = {}

    def from_bogdanov_takens(self) -> None:
        self._pending += [partial(self._from_point, point) for point in self._surroundings.points if point.type == "BT"]
        self._work_off()

    def from_slice(self, special: SpecialPoint, orbit: Orbit, parameters: Array) -> None:
        """`orbit` is the longest cycle on the way to a slice's HOM point, at which the map has these `parameters`."""
        kind = special.details["kind"]
        states = special.details["equilibria"]
        if kind == SADDLE_NODE and not self._found.is_on_a_fold(parameters):
            self._note_beside_a_face(parameters)
        elif not self._found.passes(kind, parameters):
            self._pending.append(partial(self._from_cycle, kind, states, orbit, parameters))
            self._work_off()

    def _note_beside_a_face(self, parameters: Array) -> None:
        """The orbit waits where a species can just invade, so the transcritical curve bounds the area already."""
        if not self._found.passes(HOMOCLINIC, parameters) and not any(_UNDRAWN in text for text in self.warnings):
            self.warnings.append(f"At {describe_parameters(self.system, parameters)} {_UNDRAWN}")

    def replaces(self, curve: PlaneCurve) -> bool:
        """Whether this is the edge at which a loop within the faces starts to attract, now traced as a HOM curve."""
        ends_and_middle = curve.parameters[[0, len(curve.parameters) // 2, -1]]
        return curve.type == HETEROCLINIC and all(self._found.runs_near(HETEROCLINIC, own) for own in ends_and_middle)

    def _work_off(self) -> None:
        while self._pending and self._spend(0.0):
            start_a_curve = self._pending.popleft()
            start_a_curve()
        if self._pending:
            self._pending.clear()
            self.failures[Budget.cut_short("The search for HOM curves", "more may exist")] = None
        # A curve that could not be started at a degenerate point may since have been traced to it.
        for message, u in self._unstarted.items():
            if self._found.ends_at(u):
                self.failures.pop(message, None)

    # Starting a curve

    def _setting(self, metric: Metric, face: Face, route: Route) -> Setting:
        space = PlaneSpace(face, metric)
        space.on_work = self._charge
        return Setting(space, route)

    def _charge(self, work: float) -> None:
        self._spend(work)

    def _fail_to_start(self, kind: str, u: Array, cause: str = "") -> str:
        message = f"No curve of type HOM ({kind}) could be started at {describe_place(self.system, u)}{cause}."
        self.failures[message] = None
        return message

    def _from_point(self, point: PlanePoint) -> None:
        if self._found.ends_at(point.u):
            return
        face = Face(self.system, Face.holding(self.system, point.u).present)
        found = point.details.get("coefficients")
        a, b = (found["a"], found["b"]) if isinstance(found, dict) and found else (0.0, 0.0)
        metric = metric_near(self.system, self.metric, np.abs(point.state), point.parameters)
        start = beside_bogdanov_takens(face, point.u, a, b, metric, partial(self._setting, metric))
        if start is None:
            self._unstarted[self._fail_to_start(HOMOCLINIC, point.u, ", a point of type BT")] = point.u
            return
        rows = rows_beyond(start, point.u)[::-1]
        first_end = at_point(point).end
        if cut := cut_at_the_frame(rows, self.system):
            rows, last_end = cut
            self._keep(as_curve(self.system, HOMOCLINIC, rows, (first_end, last_end), sample_at(start)))
        else:
            self._record(rows, first_end, [Leg(start, self._surroundings)])

    def _from_cycle(self, kind: str, states: Array, orbit: Orbit, parameters: Array) -> None:
        metric = metric_near(self.system, self.metric, np.abs(orbit.extremes).max(axis=0), parameters)
        space = PlaneSpace(Face(self.system, orbit.face.present), metric)
        cycle = Orbit(space.face, space.flow, orbit.mesh, space.profile_of(orbit), orbit.period, parameters)
        held = 1 - self.system.free.index(orbit.flow.system.free[0])
        equilibria = np.array([np.append(state, parameters) for state in states])
        across = starts.holding(held)
        setting_on = partial(self._setting, metric)
        start = starts.from_long_cycle(cycle, equilibria, kind == SADDLE_NODE, across, metric, setting_on)
        balanced = None if start or kind != HETEROCLINIC else balanced_start(space.face, equilibria, held, metric)
        found = start or balanced
        if found is None:
            self._fail_to_start(kind, equilibria[0])
        elif self._found.passes(kind, found.u[-2:]):
            return
        elif start:
            self._through(start)
        elif balanced:
            self._keep(balance_curve(balanced))

    def _junction(self, last: Point[ConnectionCurve], sequel: Sequel) -> PlanePoint:
        """Queues the curve that goes on. Its start gives the point, since its tails are fitted to the very place."""
        route, limit = sequel
        setting = Setting(last.curve.setting.space, route)
        start = starts.on_other_route(last, setting, setting.limits.own.index(limit))
        orbit = orbit_at(start or last)
        junction = self._found.added(PlanePoint(AT_A_FOLD, orbit.parameters, orbit.saddles[0].state, {}))
        self._pending.appendleft(partial(self._from_junction, junction, route.kind, start))
        return junction

    def _from_junction(self, junction: PlanePoint, kind: str, start: Point[ConnectionCurve] | None) -> None:
        if self._found.ends_at(junction.u, kind):
            return
        if start is None:
            self._fail_to_start(kind, junction.u)
        else:
            self._record(junction.u[None], at_point(junction).end, [Leg(start, self._surroundings)])

    def _from_saddles(self, orbit: Connection, others: Sequence[Array], metric: Metric) -> None:
        """Where a loop in a plane runs into other saddles, another curve begins, whose loops miss the first."""
        places = [np.append(state, orbit.parameters) for state in others]
        if any(self._found.ends_at(u) for u in places):
            return
        across = starts.holding_the_wait_at(orbit.saddles[0].state)
        setting_on = partial(self._setting, metric)
        start = starts.from_long_cycle(orbit.closed, np.array(places), False, across, metric, setting_on)
        if start:
            self._through(start)
        elif len(others) == 1 and (others[0][self.system.is_population] > 0).all():
            self._fail_to_start(HOMOCLINIC, places[0])

    # Tracing a curve

    def _through(self, start: Point[ConnectionCurve]) -> None:
        forward = Leg(start, self._surroundings)
        if forward.ending.end is CLOSED_END:
            self._record(orbit_at(start).place[None], forward.ending.end, [forward])
        else:
            backward = Leg(start.reversed(), self._surroundings)
            first_end, rows = self._finished(backward)
            self._record(rows[::-1], first_end, [backward, forward])

    def _record(self, before: Array, first_end: End, legs: Sequence[Leg]) -> None:
        """Keeps the curve that goes on from the rows `before` along the last leg, whose start they end in."""
        last_end, after = self._finished(legs[-1])
        rows = np.vstack([before, after[1:]])
        kind = legs[-1].start.curve.setting.route.kind
        self._keep(as_curve(self.system, kind, rows, (first_end, last_end), sample_of(legs)))
        for leg in legs:
            for point, seed in neutral_points(leg.arcs):
                if self._found.added(point) is point and seed:
                    self.fold_seeds.append(seed)

    def _finished(self, leg: Leg) -> tuple[End, Array]:
        """The leg's end and its rows. Any curve that begins at that end is queued."""
        rows = rows_of(leg)
        last = orbit_at(leg.last)
        end, others = leg.ending.end, leg.ending.others
        sequel = sequel_of(leg)
        if sequel and self._found.is_on_a_fold(last.parameters):
            junction = self._junction(leg.last, sequel)
            rows[-1] = junction.u
            return at_point(junction).end, rows
        if others and last.route.kind == HOMOCLINIC and last.flow.size == 2:
            self._pending.append(partial(self._from_saddles, last, others, leg.last.curve.setting.metric))
        return end, rows

    def _keep(self, curve: PlaneCurve) -> None:
        """A curve of one row only touches the window, or has failed at once."""
        if len(curve.parameters) > 1:
            if self._found.has(curve):
                return
            self.curves.append(curve)
        for end in curve.ends:
            message = f"A curve of type HOM ({curve.kind}) {end.message}."
            if end.failed:
                self.failures[message] = None
            elif end.reason == WINDING:
                self.warnings.append(message)
