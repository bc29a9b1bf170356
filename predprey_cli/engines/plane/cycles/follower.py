"""Traces the curves of folds, doublings, tori and branch points of cycles from their seeds, each once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ....curves.cycle_locus import CycleLocus
from ....curves.cycle_torus import ANGLE
from ....dynamics.system import System, describe_parameters
from ....numerics.arrays import Array
from ....numerics.curve import Arc, Point
from ....numerics.tracer import first_limit, trace_both_ways
from ...cycles.budget import Budget
from ...traced import End
from ..plane_curve import PlaneCurve
from ..points import PlanePoint
from ..spacing import distances_to_segments
from .gauge import Gauge
from .layout import halved_until_accurate, laid_out
from .points import point_at_end, points_within
from .seeds import Seed
from .tracing import INFINITE_PERIOD, MERGED, LocusTrace

_SHORTEST_CURVE = 1e-2  # steps; a shorter curve only touches the window or the feasible range
_ON_A_CURVE = 100  # in the distances of the gauge; well above the errors of two meshes
_ON_A_CURVE_AT_KINKS = 5000  # such a curve has three or four digits
_SAME_POINT = 1e-4  # of the window; a point at a curve's end is extrapolated, and is good to about the square of this
# For each way to end, the share of the window within which the end is taken to be a known point
_REACH = {MERGED: 1e-3, INFINITE_PERIOD: 5e-3}
_ENDS_AT = {
    ("LPC", MERGED): ("GH",),
    ("NS", MERGED): ("ZH", "HH", "HBP"),
    ("BPC", MERGED): ("HBP", "ZH"),
    ("LPC", INFINITE_PERIOD): ("NSS",),
}


class CycleCurveFollower:
    """`landmarks` gives the map's other points, at which a curve may end. `failures` is a set that keeps its order."""

    def __init__(self, system: System, budget: Budget, landmarks: Callable[[], Sequence[PlanePoint]]) -> None:
        self.system = system
        self._landmarks = landmarks
        self.curves: list[PlaneCurve] = []
        self.points: list[PlanePoint] = []
        self.failures: dict[str, None] = {}
        self._budget = budget
        self._gauge = Gauge(system)
        self._widths = system.free_high - system.free_low
        self._waiting: list[Seed] = []
        self._traced: dict[tuple[object, ...], list[Array]] = defaultdict(list)

    def add(self, seeds: Iterable[Seed]) -> None:
        self._waiting += seeds

    def follow(self, all_of_them: bool = True) -> None:
        """Traces the curves that change the attractors, the shortest cycles first, and then perhaps the others."""
        in_order = sorted(self._waiting, key=_rank)
        self._waiting = []
        for seed in in_order:
            if self._is_traced(seed.key, self._gauge.place(seed.parameters, seed.period)):
                continue
            if self._budget.is_spent:
                self.failures[Budget.cut_short("The search for curves of cycles", "more exist")] = None
            elif all_of_them or seed.changes_attractors or seed.label == "BPC":
                self._follow(seed)
            else:
                self._waiting.append(seed)

    def _distance(self, key: tuple[object, ...], place: Array) -> float:
        """To the nearest traced curve with this key."""
        distances = (distances_to_segments(place, own[:-1], own[1:]).min() for own in self._traced[key])
        return float(min(distances, default=np.inf))

    def _is_traced(self, key: tuple[object, ...], place: Array) -> bool:
        return self._distance(key, place) < (_ON_A_CURVE_AT_KINKS if self.system.kinks else _ON_A_CURVE)

    def _meets_branch_points(self, arc: Arc[CycleLocus]) -> bool:
        """A curve of folds of asymmetric cycles ends where a pitchfork turns from subcritical to supercritical."""
        curve = arc.end.curve
        if curve.label != "LPC":
            return False
        key = ("BPC", *curve.key[1:])
        before, after = (self._distance(key, self._gauge.of_point(end)) for end in (arc.start, arc.end))
        return after < min(before, _ON_A_CURVE)

    def _follow(self, seed: Seed) -> None:
        start = seed.start()
        if start is None:
            place = describe_parameters(self.system, seed.parameters)
            self.failures[f"No curve of type {seed.label} could be started at {place}."] = None
        elif first_limit(start, start.u) is None and not self._is_traced(seed.key, self._gauge.of_point(start)):
            self._trace(start)

    def _trace(self, start: Point[CycleLocus]) -> None:
        arcs, backward, forward = trace_both_ways(start, self._trace_from)
        assert isinstance(backward, LocusTrace) and isinstance(forward, LocusTrace)
        label = start.curve.label
        (first_end, first_tip), (last_end, last_tip) = backward.ending(), forward.ending()
        for end in (first_end, last_end):
            if end.failed:
                self.failures[f"A curve of type {label} {end.message}."] = None
        if sum(arc.length for arc in arcs) < _SHORTEST_CURVE:
            return

        parts = [part for arc in arcs for part in halved_until_accurate(arc, self._gauge)]
        extra = [ANGLE] if ANGLE in start.curve.scalars else []
        curve = laid_out(label, parts, (first_end, last_end), (first_tip, last_tip), extra)
        self.curves.append(curve)
        places = self._gauge.place(curve.parameters, curve.columns["period"])
        self._traced[start.curve.key].append(places[np.isfinite(places).all(axis=1)])
        at_ends = [point_at_end(curve, 0, backward.last), point_at_end(curve, -1, forward.last)]
        for point in (*points_within(arcs), *at_ends):
            if point and not any(self._is_same(point, other) for other in self.points):
                self.points.append(point)

    def _trace_from(self, start: Point[CycleLocus]) -> LocusTrace:
        return LocusTrace(start, self._budget, self._meets_branch_points)

    def tie_ends(self) -> None:
        """Puts each end that is extrapolated on the point that it was heading for, if that is known by now."""
        for number, curve in enumerate(self.curves):
            for end in (0, -1):
                point = self._point_beside_end(curve, end)
                if point:
                    curve = self.curves[number] = _ending_at(curve, end, point)

    def _point_beside_end(self, curve: PlaneCurve, end: int) -> PlanePoint | None:
        reason = curve.ends[end].reason
        tip = curve.parameters[end]
        candidates = [point for point in self._landmarks() if point.type in _ENDS_AT.get((curve.type, reason), ())]
        nearest = min(candidates, key=lambda point: self._gap(point.parameters, tip), default=None)
        return nearest if nearest and self._gap(nearest.parameters, tip) < _REACH[reason] else None

    def _gap(self, parameters: Array, others: Array) -> float:
        return float(np.abs((parameters - others) / self._widths).max())

    def _is_same(self, point: PlanePoint, other: PlanePoint) -> bool:
        return point.type == other.type and self._gap(point.parameters, other.parameters) < _SAME_POINT


def _rank(seed: Seed) -> tuple[bool, bool, float]:
    """Curves of branch points come before all, since curves of folds end on them."""
    return seed.label != "BPC", not seed.changes_attractors, seed.period


def _ending_at(curve: PlaneCurve, end: int, point: PlanePoint) -> PlaneCurve:
    parameters = curve.parameters.copy()
    parameters[end] = point.parameters
    state = curve.state.copy()
    state[end] = point.state
    named = End(point.type, f"it ends at a point of type {point.type}")
    first, last = curve.ends
    ends = (first, named) if end else (named, last)
    return replace(curve, parameters=parameters, state=state, outline=parameters, ends=ends)
