"""Traces one family of cycles in one direction, a stretch at a time, and says why it ends."""

import math
from collections.abc import Iterator

from ... import progress
from ...curves.cycle import CycleCurve, asymmetry_of, orbit_of, parameter_of, parameter_step, shed
from ...curves.cycle_starts import STILL_CRITICAL, in_space
from ...curves.orbit import FOLD_TEST
from ...numerics.curve import Arc, Point
from ...numerics.tracer import Stop, Trace
from ..endings import bound_reached, inequality_reached
from ..traced import End
from .branch_points import corner_reached
from .budget import Budget
from .course import Course
from .event import Event
from .events import Findings, corner_event, find_events, is_level, is_of_one_kind
from .infinite_period import InfinitePeriod, Limit, is_overlong
from .lookup import orbit_on
from .saddles import BEGINS_TO_WIND, focus_beside

_FIRST_STEP = 0.1  # a family starts beside a bifurcation, where it bends most sharply
_FEWEST_ARCS_IN_A_LOOP = 5  # the first few arcs are near the start without having come back to it
_ARCS_TO_SHOW_NEUTRAL = 12  # by then, even a family from a degenerate Hopf point has moved its parameter
_UNMOVED = 1e-7  # steps; the corrector's own error
_SHARE_OF_A_WINDING = 0.45  # of the period that is added between two folds, so that no step passes over both
_LEVEL_ARCS = 3  # with no change in the parameter; the windings have then died away
_NEARER_TO_MERGING = 0.25  # times the least asymmetry so far
_NEAREST_TO_MERGING = 1e-5  # a smaller asymmetry is lost in the mesh's error
_SAME_POSITION = 1e-3  # arcs; the last arc of one stretch is searched again with the next
_BLURRED_ARCS = 3  # before a corner; the tracer shortens its steps as it bends
_LENGTHENING = 0.5  # of the period's logarithm, without a pause; a trace that only creeps does not gain that

_AT_A_CORNER = End("BPC", "the family met another at a branch point of cycles")


class Leg:
    """`end` is None until the leg is finished. It has a `limit` if its period grows without bound."""

    def __init__(self, start: Point[CycleCurve], infinite_period: InfinitePeriod) -> None:
        self.start = start
        self.arcs: list[Arc[CycleCurve]] = []
        self.course = Course(start)
        self.events: list[Event] = []
        self.end: End | None = None
        self.limit: Limit | None = None
        self._system = start.curve.space.flow.system
        self._infinite_period = infinite_period
        self._searched = 0  # arcs
        self._steps = self._follow()

    @property
    def last(self) -> Point[CycleCurve]:
        return self.course.joints[-1]

    def advance(self, budget: Budget, reserve: float = 0.0) -> Findings:
        """Takes at least one step, and goes on while more than the `reserve` is left. Returns what is new."""
        before = len(self.arcs)
        for _ in self._steps:
            if budget.is_spent or budget.left < reserve:
                break
        findings = self._search()
        for arc in self.arcs[max(before - 1, 0) : -1]:
            shed(arc)
        return findings

    def passing(self, point: Point[CycleCurve]) -> Point[CycleCurve] | None:
        """The leg's own copy of an orbit, if it passes through that."""
        return orbit_on(self.arcs, self.course, point, range(len(self.arcs)))

    def _search(self) -> Findings:
        resolved = len(self.arcs)
        if self.limit:
            resolved = self.limit.resolved
        elif not self.end and focus_beside(orbit_of(self.last)):
            resolved = self.course.level_since()
        if resolved <= self._searched and self.end is not _AT_A_CORNER:
            return Findings([], [])
        numbers = range(max(min(self._searched, resolved) - 1, 0), resolved)
        events, corners = find_events(self.arcs, self.course, numbers)
        if self.end is _AT_A_CORNER:
            # A fold in the last arcs is the blur's.
            events = [
                event
                for event in events
                if orbit_of(event.point).gap_to_one > STILL_CRITICAL or event.position < resolved - _BLURRED_ARCS
            ]
            events.append(corner_event(resolved, self.last))
            corners = [self.last]
        new: list[Event] = []
        for event in events:
            if not any(_is_same(event, other) for other in (*self.events, *new)):
                new.append(event)
        self.events = sorted([*self.events, *new], key=lambda event: event.position)
        self._searched = resolved
        return Findings(new, corners)

    def _follow(self) -> Iterator[None]:
        """Yields after each step, and sets the `end` at last."""
        trace = Trace(self.start, _FIRST_STEP)
        while not self.end:
            for arc in trace:
                self.end = self._take(arc)
                if self.end:
                    return
                trace.shorten_next_step(self._longest_step())
                yield
            if self._goes_nearer_to_merging(trace) or self._only_needs_more_steps(trace):
                trace = Trace(in_space(self.last, self.last.curve.space), _FIRST_STEP)
            else:
                self.end = self._stuck(trace) if trace.limit is None else self._at_limit(trace.limit)

    def _take(self, arc: Arc[CycleCurve]) -> End | None:
        (name,) = self._system.free
        self.arcs.append(arc)
        self.course.add(arc.end)
        orbit = orbit_of(arc.end)
        progress.report(f"following cycles: {name} = {orbit.parameter:.6g}, period {orbit.period:.4g}")
        arc.end.tests  # noqa: B018  The multipliers are part of the step's work.
        self.limit = self._infinite_period.reached(self.course)
        if self.limit:
            return self.limit.end
        if self._stops_at_a_corner():
            return _AT_A_CORNER
        count = len(self.arcs)
        closing = count >= _FEWEST_ARCS_IN_A_LOOP and orbit_on(self.arcs, self.course, self.start, [count - 1])
        if closing:
            self.arcs[-1] = Arc(arc.start, closing)
            self.course.cut_after(count - 1)
            self.course.add(closing)
            return End("closed loop", "the family is a closed loop")
        if count == _ARCS_TO_SHOW_NEUTRAL and self._is_neutral():
            place = f"{name} = {parameter_of(self.start):.8g}"
            return End("neutral", f"at {place} there is a continuum of neutral cycles")
        return None

    def _longest_step(self) -> float:
        """Beside a saddle-focus the family turns each time that the orbit gains half a winding."""
        orbit = orbit_of(self.last)
        focus = focus_beside(orbit)
        if not focus or focus.distance > BEGINS_TO_WIND or self.course.last - self.course.level_since() >= _LEVEL_ARCS:
            return math.inf
        lengthening = orbit.period * abs(self.last.curve.log_period(self.last.tangent))
        return _SHARE_OF_A_WINDING * math.pi / (focus.frequency * lengthening)

    def _goes_nearer_to_merging(self, trace: Trace[CycleCurve]) -> bool:
        """Lowers the limit if the family is smaller than that, or if it is still far from critical there."""
        space = self.start.curve.space
        if trace.limit is None:
            is_too_far = not self.arcs and asymmetry_of(self.start) < space.least_asymmetry
        else:
            is_too_far = space.limits.is_merging(trace.limit) and orbit_of(self.last).gap_to_one > STILL_CRITICAL
        if not is_too_far or space.least_asymmetry < _NEAREST_TO_MERGING:
            return False
        space.least_asymmetry = _NEARER_TO_MERGING * min(space.least_asymmetry, asymmetry_of(self.last))
        return True

    def _only_needs_more_steps(self, trace: Trace[CycleCurve]) -> bool:
        """A step moves a sharp jump by about its own duration, so a canard or a lengthening plateau needs very many."""
        is_lengthening = self.course.before(self.course.last, _LENGTHENING) is not None
        return trace.stop is Stop.TOO_MANY_STEPS and (is_lengthening or is_level(self.arcs[-1]))

    def _is_neutral(self) -> bool:
        """Whether all orbits so far have the same parameter and a multiplier of 1, as in Lotka and Volterra's model."""
        first = parameter_of(self.start)
        ends = [arc.end for arc in self.arcs]
        is_unmoved = all(abs(parameter_of(end) - first) < _UNMOVED * parameter_step(end) for end in ends)
        return is_unmoved and all(end.tests[FOLD_TEST] == 0 for end in ends)

    def _stops_at_a_corner(self, is_stuck: bool = False) -> bool:
        """If so, the arcs beyond it are dropped."""
        number = corner_reached(self.arcs, is_stuck) if self.arcs else None
        if number is not None:
            del self.arcs[number + 1 :]
            self.course.cut_after(number + 1)
        return number is not None

    def _stuck(self, trace: Trace[CycleCurve]) -> End:
        if self._stops_at_a_corner(is_stuck=True):
            return _AT_A_CORNER
        self.limit = self._infinite_period.reached(self.course, is_stuck=True)
        if self.limit:
            return self.limit.end
        cause = trace.why_it_gave_up
        if is_overlong(self.course):
            cause = "its period grew too long to follow; longer cycles may lie beyond"
        return End("failed", f"stopped at {self.place} because {cause}", failed=True)

    @property
    def place(self) -> str:
        """Of the last orbit."""
        (name,) = self._system.free
        return f"{name} = {parameter_of(self.last):.8g} (period {orbit_of(self.last).period:.6g})"

    def _at_limit(self, limit: int) -> End:
        limits = self.start.curve.space.limits
        inequality = limits.inequality(limit)
        if inequality is not None:
            return inequality_reached(self._system, inequality)
        bound = limits.bound(limit)
        if bound is None:
            return End("merged", "the cycle merged with one of half its period, or with an equilibrium")
        return bound_reached(self._system, bound.quantity, bound.upper)


def _is_same(event: Event, other: Event) -> bool:
    return is_of_one_kind(event.special, other.special) and abs(event.position - other.position) < _SAME_POSITION
