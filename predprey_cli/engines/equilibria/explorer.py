"""What both engines do around their tracers.

They search for equilibria, start a trace at each new one, switch branches at branch points and kinks, and search
again until nothing new turns up.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ... import progress
from ...curves.branch_point import stepping_off
from ...curves.equilibrium import EquilibriumCurve
from ...curves.metric import Metric
from ...dynamics.face import Face, FaceKey
from ...dynamics.kinks import Wall
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array, Mask
from ...numerics.coverage import Coverage
from ...numerics.curve import Arc, Point, correct
from ...numerics.tracer import Stop, Trace, trace_both_ways
from ..endings import ending
from ..traced import End, Extent, Traced
from .bad_starts import BadStarts
from .branch_events import BranchEvents, joints_of
from .findings import Findings
from .jumps import (
    entries_beyond,
    face_beyond,
    has_jumps,
    have_same_rates,
    is_in_cell,
    is_on_jump,
    true_sides,
)
from .layout import lay_out
from .search import TOO_MANY_CELLS, Search
from .special_points import joined_face, point_vector, special_point
from .starts import audit_starts, first_starts, grouped_by_face
from .unknowns import PARAMETER, STATE, is_at_range_end, steps_between, upwards

# Work is counted in arcs of a small model, not in seconds, so that every machine gives the same answer.
WORK_BUDGET = 60_000  # it ends the search in a model with a vast number of branches
_WORK_OF_A_BRANCH = 10  # for starting it and locating its points
_LARGE_MODEL = 20  # with this many variables an arc counts twice; its Jacobian grows with their square
_MOST_AUDITS = 4  # a model that yields more in each of these may have endlessly many branches

# In steps
_NOISE = 1e-9  # what Newton's method leaves beyond a bound, or of no change at all
_MOVED = 1e-5  # a start that the corrector moves further may have fallen onto a branch that is known
_SHORTEST_BRANCH = 1e-3  # a shorter trace has only touched the feasible range, or has failed at once
_NEAR_ZERO = 1e-3  # a trace stops a little short of a singular boundary

_WITHIN_AN_ARC = 0.4371  # irregular, so that the place is no round number, at which formulas may agree by chance
_FEWEST_ARCS_OF_A_CONTINUUM = 3  # the ends of fewer can share one value by symmetry, as around a fold

# At a branch point, by their distance from the stationary root
_AS_CRITICAL = 1e3  # times the nearest root's distance, which shows how well the point is located
_ROUNDING = 1e-12  # stands in for that distance where it is exactly zero


class Explorer(ABC):
    """An engine supplies `trace` and `events`, and calls `run`."""

    def __init__(self, system: System, search: Search | None = None) -> None:
        self.system = system
        self.search = search or Search(system)
        self.starts = first_starts(self.search)
        self.metric = Metric(system, self.starts)
        self.findings = Findings(system, self.metric)
        self._bad_starts = BadStarts(self.search, self.metric)
        self._covered: dict[FaceKey, list[Coverage]] = defaultdict(list)
        self._queue: list[tuple[Face, Array]] = []  # faces, each with rows of starts that are still to be tried
        self._work = 0.0

    @abstractmethod
    def trace(self, start: Point[EquilibriumCurve]) -> Trace[EquilibriumCurve]: ...

    @abstractmethod
    def events(
        self,
        curve: EquilibriumCurve,
        arcs: list[Arc[EquilibriumCurve]],
        traces: list[Trace[EquilibriumCurve]],
        ends: tuple[End, End],
    ) -> BranchEvents:
        """The special points on a traced branch. `traces` found its first and its last end."""

    def admits(self, u: Array) -> bool:
        """Whether a branch is to be started from this solution."""
        return True

    def lies_on_a_jump(self, arcs: list[Arc[EquilibriumCurve]]) -> bool:
        """Whether a branch runs along a jump, and does not just end at one."""
        return has_jumps(self.system) and is_on_jump(self.system, _inner_place(arcs))

    def ending(self, trace: Trace[EquilibriumCurve]) -> End:
        return ending(trace)

    def joined(self, smaller: Face, lost: Mask, u: Array) -> None:  # noqa: B027
        """Called where a branch has run into a smaller face, on which the `lost` species are absent."""

    def run(self) -> Traced:
        self._explore(self.starts)
        self._audit()
        self._judge_bad_starts()
        return self.findings.traced(self._declare_extent())

    @property
    def _is_over_budget(self) -> bool:
        return self._work > WORK_BUDGET

    def _audit(self) -> None:
        """The regimes found so far show where to look again: a missed branch would make some regime's count wrong."""
        findings = self.findings
        for _ in range(_MOST_AUDITS):
            if self._is_over_budget or self.search.cut_short or self.search.too_many_cells:
                return
            known = len(findings.branches)
            self._explore(audit_starts(self.search, findings.branches, findings.points))
            if len(findings.branches) == known:
                return
        findings.fail("Each new search found more branches, so others may still be missing.")

    def _judge_bad_starts(self) -> None:
        traced = [branch for on_face in self._covered.values() for branch in on_face]
        complaint = self._bad_starts.first_complaint(traced)
        if complaint:
            self.findings.fail(complaint)

    def _declare_extent(self) -> Extent:
        """How much was searched, with a warning if that is not everything."""
        extent = self.search.extent
        if self._is_over_budget:
            count = len(self.findings.branches)
            self.findings.fail(f"The search for branches was cut short after {count} of them; more exist.")
        if self.search.too_many_cells:
            self.findings.fail(TOO_MANY_CELLS)
        if not extent.exhaustive:
            self.findings.warn(extent.warning)
        return replace(extent, cut_short=True) if self._is_over_budget else extent

    # Tracing from starts

    def _explore(self, starts: Array) -> None:
        """Traces the branches through these equilibria, and all that those lead to."""
        self._queue += grouped_by_face(self.system, starts)
        while self._queue and not self._is_over_budget:
            face, candidates = self._queue.pop(0)
            self._explore_face(EquilibriumCurve(face, self.metric), candidates)

    def _explore_face(self, curve: EquilibriumCurve, candidates: Array) -> None:
        candidates = self._uncovered(curve, candidates)
        while len(candidates) and not self._bad_starts.has_given_up(curve.face) and not self._is_over_budget:
            branch = self._follow(curve, candidates[0])
            candidates = candidates[1:]
            if branch:
                candidates = candidates[~branch.covers(candidates)]

    def _uncovered(self, curve: EquilibriumCurve, candidates: Array) -> Array:
        """Those that are within the curve's bounds, and on no branch that is traced already."""
        slack = _NOISE * self.metric(candidates)
        within = (candidates >= curve.low - slack) & (candidates <= curve.high + slack)
        candidates = candidates[within.all(axis=1) & self.system.is_feasible(candidates)]
        for branch in self._covered[curve.face.key]:
            candidates = candidates[~branch.covers(candidates)]
        return candidates

    def _follow(self, curve: EquilibriumCurve, u: Array) -> Coverage | None:
        """Traces and records the branch through u, if there is one and it is new."""
        start = self._new_start(curve, u) if self.admits(u) else None
        if start is None:
            return None
        progress.report(f"tracing branch {len(self.findings.branches) + 1}")
        arcs, *traces = trace_both_ways(start, self.trace)
        self._work += (len(arcs) + _WORK_OF_A_BRANCH) * (1 + (self.system.size / _LARGE_MODEL) ** 2)
        if sum(arc.length for arc in arcs) < _SHORTEST_BRANCH:
            self._note_failures(curve.face, u, traces)
            return None
        if not self._has_true_formulas(curve, arcs):
            # At the start two formulas agreed by chance, as if(y > 0, p, 0) does at p = 0.
            return None
        if self.system.surface and not self.system.surface.geometry.holds(_inner_place(arcs)):
            # Its face only touches the surface.
            return None
        branch = Coverage(arcs, self.metric)
        self._covered[curve.face.key].append(branch)
        self._record(curve, arcs, traces)
        return branch

    def _has_true_formulas(self, curve: EquilibriumCurve, arcs: list[Arc[EquilibriumCurve]]) -> bool:
        if not has_jumps(self.system):
            return True
        u = _inner_place(arcs)
        return have_same_rates(curve.system, self.system.on_sides(true_sides(self.system, u)), u)

    def _new_start(self, curve: EquilibriumCurve, u: Array) -> Point[EquilibriumCurve] | None:
        tangent = None if curve.face.is_underdetermined else curve.null_vector(u)
        start = None if tangent is None else correct(curve, u, upwards(tangent), curve.scale(u))
        if not start:
            self._bad_starts.note(curve.face, u, _no_branch(self.system, u))
            return None
        has_moved = steps_between(start.u, u, start.scale) > _MOVED
        if has_moved and not len(self._uncovered(curve, start.u[None])):
            return None
        if has_moved and (curve.kink_limits(start.u) < 0).any():
            self._bad_starts.note(curve.face, u, _no_branch(self.system, u))
            return None
        return start

    def _note_failures(self, face: Face, u: Array, traces: list[Trace[EquilibriumCurve]]) -> None:
        for end in map(self.ending, traces):
            if end.failed:
                self._bad_starts.note(face, u, f"A branch {end.message}.")

    def _record(
        self, curve: EquilibriumCurve, arcs: list[Arc[EquilibriumCurve]], traces: list[Trace[EquilibriumCurve]]
    ) -> None:
        findings = self.findings
        if _stays_at_one_value(arcs):
            findings.continua.append(curve.snapped(arcs[0].end.u))
            if is_at_range_end(self.metric, arcs[0].start.u):
                return
        ends = self.ending(traces[0]), self.ending(traces[1])
        events = self.events(curve, arcs, traces, ends)
        findings.branches.append(lay_out(events, ends))
        for warning in events.warnings:
            findings.warn(warning)
        for point in events.points:
            findings.points.append(point)
            if point.type == "BP":
                self._switch_branch(curve.face, point_vector(point))
        for trace, end in zip(traces, ends, strict=True):
            self._go_beyond(trace, end)
        if has_jumps(self.system):
            for face, entry in entries_beyond(curve, np.array([joint.u for joint in joints_of(arcs)])):
                self._enter_beyond(face, entry)

    # Finding the starts that a branch leads to

    def _switch_branch(self, face: Face, u: Array) -> None:
        """Steps off a branch point, onto the face of each block that has a critical root there."""
        gaps = np.abs(face.spectrum(u) - self.system.time.stationary_root)
        critical = gaps <= _AS_CRITICAL * gaps.min() + _ROUNDING
        for block in sorted(set(face.owners[critical].tolist())):
            self._step_off(joined_face(face, face.blocks[block]), u)

    def _step_off(self, face: Face, u: Array) -> None:
        """Queues the feasible equilibria of this face that lie a short way from u."""
        curve = EquilibriumCurve(face, self.metric)
        starts = [curve.snapped(near) for near in stepping_off(face, self.metric, u) if _is_on_its_side(curve, near)]
        if starts:
            self._queue += grouped_by_face(self.system, np.array(starts))

    def _enter_beyond(self, face: Face, entry: Array) -> None:
        """A branch may be shorter than the step off its entry, and is then started on the wall itself."""
        queued = len(self._queue)
        self._step_off(face, entry)
        if len(self._queue) == queued and is_in_cell(EquilibriumCurve(face, self.metric), entry):
            self._queue.append((face, entry[None]))

    def _go_beyond(self, trace: Trace[EquilibriumCurve], end: End) -> None:
        """Carries on from the end of a branch: over a kink, or onto the smaller face that it ran into."""
        wall = None if trace.limit is None else trace.last.curve.wall_of(trace.limit)
        if end.failed:
            self.findings.fail(f"A branch {end.message}.")
        elif wall is not None:
            self._cross_kink(trace.last, wall, end)
        elif end.reason == "boundary":
            self._enter_smaller_face(trace.last.curve.face, _on_the_boundary(trace))

    def _enter_smaller_face(self, face: Face, u: Array) -> None:
        smaller = Face(face.system, Face.holding(self.system, u).present)
        lost = face.present & ~smaller.present
        if not lost.any() or smaller.only_touches_the_surface:
            return
        if smaller.is_smooth(u) and not is_on_jump(self.system, u):
            self._queue.append((smaller, u[None]))
            self.joined(smaller, lost, u)
        elif not is_at_range_end(self.metric, u):
            self.findings.warn(f"A branch ends at {describe_place(self.system, u)}, where the equations are singular.")

    def _cross_kink(self, point: Point[EquilibriumCurve], wall: Wall, end: End) -> None:
        kink = self.system.kinks[wall.kink]
        self.findings.kinks.append(special_point(end.reason, point.u, {"function": kink.text}))
        beyond = face_beyond(point.curve.face, wall, point.u, point.scale)
        self._step_off(beyond, point.u)


def _no_branch(system: System, u: Array) -> str:
    return f"No branch could be started from the equilibrium at {describe_place(system, u)}."


def _inner_place(arcs: list[Arc[EquilibriumCurve]]) -> Array:
    """A point of the branch that is clear of its ends."""
    longest = max(arcs, key=lambda arc: arc.length)
    point = longest.at(_WITHIN_AN_ARC)
    return longest.start.curve.snapped(point.u if point else longest.estimate(_WITHIN_AN_ARC)[0])


def _stays_at_one_value(arcs: list[Arc[EquilibriumCurve]]) -> bool:
    if len(arcs) < _FEWEST_ARCS_OF_A_CONTINUUM:
        return False
    values = [arc.end.u[PARAMETER] for arc in arcs]
    return bool(max(values) - min(values) < _NOISE * arcs[0].start.scale[PARAMETER])


def _is_on_its_side(curve: EquilibriumCurve, u: Array) -> bool:
    """Whether u is on the curve's side of every kink, and each present variable is within its range."""
    system = curve.system
    is_within = (u[STATE] >= system.state_low) & (u[STATE] <= system.state_high)
    return bool(is_within[curve.face.present].all() and (curve.kink_limits(u) >= 0).all())


def _on_the_boundary(trace: Trace[EquilibriumCurve]) -> Array:
    """Where a trace ended, with exact zeros for the populations that it has lost."""
    last = trace.last
    u = last.curve.snapped(last.u)
    if trace.stop is not Stop.LIMIT:
        is_near_zero = np.abs(u) < _NEAR_ZERO * last.scale
        u[STATE][is_near_zero[STATE] & last.curve.system.is_population] = 0
    return u
