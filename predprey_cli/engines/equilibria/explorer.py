"""What both engines do around their tracers: search for equilibria, start a trace at each new one, switch at branch
points and kinks, and search again until nothing new turns up."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ... import progress
from ...curves.branch_point import stepping_off
from ...curves.equilibrium import EquilibriumCurve
from ...curves.metric import Metric
from ...dynamics.face import Face, FaceKey
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array, Mask, length
from ...numerics.coverage import Coverage
from ...numerics.curve import Arc, Point, correct
from ...numerics.tracer import Stop, Trace, trace_both_ways
from ...numerics.zeros import Zero
from ..endings import ending, kink_reached
from ..traced import Branch, Details, End, SpecialPoint, Traced
from .branch_events import BranchEvents, assemble
from .search import Search
from .special_points import joined_face, point_vector, without_repeats
from .starts import audit_slices, first_starts, grouped_by_face, is_on_surface

# The search stops when this many arcs, each weighted by the model's size, have been traced.
WORK_BUDGET = 60_000
_AUDITS = 4
_BAD_STARTS = 12


class Explorer(ABC):
    def __init__(self, system: System) -> None:
        self.system, self.search = system, Search(system)
        self.starts = first_starts(self.search)
        self.metric = Metric(system, self.starts)
        self.covered: dict[FaceKey, list[Coverage]] = defaultdict(list)
        self.given_up: set[FaceKey] = set()
        self.bad_starts: list[tuple[Face, Array, str]] = []
        self.queue: list[tuple[Face, Array]] = []
        self.branches: list[Branch] = []
        self.points: list[SpecialPoint] = []
        self.kinks: list[SpecialPoint] = []
        self.continua: list[Array] = []
        self.doubts: list[Zero] = []
        self.warnings: dict[str, None] = {}
        self.complete, self.work = True, 0.0

    @abstractmethod
    def trace(self, start: Point) -> Trace: ...

    @abstractmethod
    def events(
        self, curve: EquilibriumCurve, arcs: list[Arc], traces: list[Trace], ends: tuple[End, End]
    ) -> BranchEvents:
        """The special points on a traced branch."""

    def ending(self, trace: Trace) -> End:
        return ending(trace)

    def joined(self, smaller: Face, lost: Mask, u: Array) -> None:  # noqa: B027
        """Called where a branch has run into a smaller face."""

    def run(self) -> Traced:
        self.explore(self.starts)
        # The regimes found so far show where to look again: a missed branch would make some regime's count wrong.
        for _ in range(_AUDITS):
            known = len(self.branches)
            if self.work <= WORK_BUDGET and not self.search.cut_short:
                self.explore(self.search.find(audit_slices(self.system, self.branches, self.points), 4, 16))
            if len(self.branches) == known:
                break
        else:
            self.fail("Each new search found more branches, so others may still be missing.")
        self.explain_bad_starts()
        extent = self.search.extent
        if self.work > WORK_BUDGET:
            extent = replace(extent, cut_short=True)
            self.fail(f"The search for branches was cut short after {len(self.branches)} of them; more exist.")
        if not extent.exhaustive:
            self.warnings[self.search.extent.warning] = None
        points = self.apart_from_continua(without_repeats(self.points, self.metric))
        kinks = without_repeats(self.kinks, self.metric)
        self.voice_doubts(points)
        complete = self.complete and not extent.cut_short
        return Traced(tuple(self.branches), tuple(points), tuple(kinks), tuple(self.warnings), complete, extent)

    def fail(self, warning: str) -> None:
        self.warnings[warning], self.complete = None, False

    def apart_from_continua(self, points: list[SpecialPoint]) -> list[SpecialPoint]:
        """A branch point on a continuum is degenerate. At the range's end, where a rate constant of zero usually
        causes the continuum, it is no bifurcation of the model at all."""
        for u in self.continua:
            value = 0.0 if abs(u[-1]) < 1e-9 * self.metric(u)[-1] else u[-1]
            self.warnings[f"At {self.system.free[0]} = {value:.8g} there is a continuum of equilibria."] = None
            for point in [p for p in points if p.type != "H" and abs(p.parameter - u[-1]) < 1e-6 * self.metric(u)[-1]]:
                details: Details = {**point.details, "kind": "degenerate"} if point.type == "BP" else {}
                degenerate = [] if self.at_range_end(u) else [replace(point, details=details)]
                points = [new for old in points for new in (degenerate if old is point else [old])]
        return points

    def voice_doubts(self, points: list[SpecialPoint]) -> None:
        """At a branch point an eigenvalue of the crossing branch may touch zero; elsewhere the user should know."""
        for zero in self.doubts:
            u = zero.point.u
            if not any(length((point_vector(point) - u) / zero.point.scale) < 1e-2 for point in points):
                what = "touches zero without crossing" if zero.kind != "jump" else "changes sign without passing zero"
                self.warnings[f"At {describe_place(self.system, u)} an eigenvalue's real part {what}."] = None

    def explore(self, starts: Array) -> None:
        self.queue += grouped_by_face(self.system, starts)
        while self.queue and self.work <= WORK_BUDGET:
            face, candidates = self.queue.pop(0)
            candidates = self.uncovered(face, candidates)
            while len(candidates) and face.key not in self.given_up and self.work <= WORK_BUDGET:
                coverage = self.follow(face, candidates[0])
                candidates = candidates[1:][~coverage.covers(candidates[1:])] if coverage else candidates[1:]

    def uncovered(self, face: Face, candidates: Array) -> Array:
        curve = EquilibriumCurve(face, self.metric)
        slack = 1e-9 * self.metric(candidates)
        candidates = candidates[((candidates >= curve.low - slack) & (candidates <= curve.high + slack)).all(axis=1)]
        for coverage in self.covered[face.key]:
            candidates = candidates[~coverage.covers(candidates)]
        return candidates

    def follow(self, face: Face, u: Array) -> Coverage | None:
        """Traces the branch through u, if there is one and it is new."""
        curve = EquilibriumCurve(face, self.metric)
        tangent = curve.null_vector(u)
        start = None if tangent is None else correct(curve, u, tangent * (np.sign(tangent[-1]) or 1), curve.scale(u))
        if not start:
            self.note_bad_start(
                face, u, f"No branch could be started from the equilibrium at {describe_place(self.system, u)}."
            )
            return None
        if length((start.u - u) / start.scale) > 1e-5 and not len(self.uncovered(face, start.u[None])):
            return None
        progress.report(f"tracing branch {len(self.branches) + 1}")
        arcs, *traces = trace_both_ways(start, self.trace)
        self.work += (len(arcs) + 10) * (1 + (self.system.size / 20) ** 2)
        if sum(arc.length for arc in arcs) < 1e-3:
            for end in (end for end in map(self.ending, traces) if end.failed):
                self.note_bad_start(face, u, f"A branch {end.message}.")
            return None
        coverage = Coverage(arcs, self.metric)
        self.covered[face.key].append(coverage)
        self.record(curve, arcs, traces)
        return coverage

    def at_range_end(self, u: Array, steps: float = 1e-6) -> bool:
        return bool(min(u[-1] - self.system.low[-1], self.system.high[-1] - u[-1]) < steps * self.metric(u)[-1])

    def note_bad_start(self, face: Face, u: Array, complaint: str) -> None:
        """Starts at a degenerate end of the range are dropped. Others are judged once all branches are known."""
        if self.at_range_end(u, 1e-2):
            return
        self.bad_starts.append((face, u, complaint))
        if sum(other.key == face.key for other, *_ in self.bad_starts) > _BAD_STARTS:
            self.given_up.add(face.key)

    def explain_bad_starts(self) -> None:
        """A start that is a singular point of a traced branch needs no explanation."""
        traced = [coverage for group in self.covered.values() for coverage in group]
        for face, u, complaint in self.bad_starts:
            place = describe_place(self.system, u)
            if face.key in self.given_up and is_on_surface(self.search, face, u):
                fix = "If a total is conserved, use it to eliminate one variable."
                return self.fail(f"The equilibria near {place} form a continuum, not branches. {fix}")
            if face.key in self.given_up or not any(coverage.distance(u) < 0.1 for coverage in traced):
                return self.fail(complaint)
        return None

    def record(self, curve: EquilibriumCurve, arcs: list[Arc], traces: list[Trace]) -> None:
        values = np.array([arc.end.u[-1] for arc in arcs])
        if np.ptp(values) < 1e-9 * arcs[0].start.scale[-1] and len(arcs) > 2:
            self.continua.append(curve.snapped(arcs[0].end.u))
            if self.at_range_end(arcs[0].start.u):
                return
        ends = self.ending(traces[0]), self.ending(traces[1])
        events = self.events(curve, arcs, traces, ends)
        self.branches.append(assemble(curve, arcs, events, ends))
        self.warnings |= dict.fromkeys(events.warnings)
        for point in events.points:
            self.add(curve.face, point)
        for trace, end in zip(traces, ends, strict=True):
            self.go_beyond(trace, end)

    def add(self, face: Face, point: SpecialPoint) -> None:
        self.points.append(point)
        if point.type == "BP":
            u = point_vector(point)
            critical = np.abs(face.spectrum(u)) <= 1e3 * np.abs(face.spectrum(u)).min() + 1e-12
            for block in sorted({*face.owners[critical].tolist()}):
                larger = joined_face(face, face.blocks[block])
                self.enqueue(larger, stepping_off(larger, self.metric, u))

    def enqueue(self, face: Face, starts: list[Array]) -> None:
        curve = EquilibriumCurve(face, self.metric)
        inside = [u for u in starts if curve.limits(u)[2 * len(u) :].min(initial=0) >= 0]
        if inside := [curve.snapped(u) for u in inside if (u[:-1][face.present & (curve.low[:-1] == 0)] >= 0).all()]:
            self.queue += grouped_by_face(self.system, np.array(inside))

    def go_beyond(self, trace: Trace, end: End) -> None:
        """Carries on from the end of a branch: over a kink, or onto the smaller face that it ran into."""
        curve: EquilibriumCurve = trace.last.curve
        u = curve.snapped(trace.last.u)
        if end.failed:
            self.fail(f"A branch {end.message}.")
        elif (kink := kink_reached(trace)) is not None:
            self.cross_kink(trace.last, kink, end)
        elif end.reason == "boundary":
            if trace.stop is not Stop.LIMIT:
                u[:-1][(np.abs(u) < 1e-3 * trace.last.scale)[:-1] & (curve.low[:-1] == 0)] = 0
            self.enter_face(curve.face, u)

    def enter_face(self, face: Face, u: Array) -> None:
        smaller = Face(face.system, Face.holding(self.system, u).present)
        lost = face.present & ~smaller.present
        if not lost.any():
            return
        if not smaller.is_smooth(u):
            if not self.at_range_end(u):
                self.warnings[
                    f"A branch ends at {describe_place(self.system, u)}, where the equations are singular."
                ] = None
            return
        self.queue.append((smaller, u[None]))
        self.joined(smaller, lost, u)

    def cross_kink(self, point: Point, number: int, end: End) -> None:
        system, kink = point.curve.system, self.system.kinks[number]
        self.kinks.append(SpecialPoint(end.reason, float(point.u[-1]), point.u[:-1], {"function": kink.text}))
        # Several kinks can switch at one place, as abs(x - a) and max(2*x - 2*a, 0) do.
        gradients = system.switches.linear(point.u)
        together = np.abs(gradients[:, -1]) <= 1e-7 * np.abs(gradients[:, :-1] * point.scale).sum(axis=1)
        sides = tuple(int(side) for side in np.where(together, -1, 1) * system.sides)
        beyond = Face(self.system.on_sides(sides), point.curve.face.present)
        self.enqueue(beyond, stepping_off(beyond, self.metric, point.u))
        if kink.jumps:
            self.warnings[f"The equations jump at {kink.text}. States that slide along the jump are not traced."] = None
