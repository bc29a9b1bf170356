"""Traces one family of cycles in one direction, and says why it ends."""

import numpy as np

from ... import progress
from ...curves.cycle import CycleCurve, orbit_of, parameter_of, parameter_step
from ...curves.orbit import FOLD_TEST
from ...numerics.curve import Arc, Point
from ...numerics.tracer import Trace
from ..endings import bound_reached, inequality_reached
from ..traced import End, SpecialPoint
from .events import events_and_corners
from .infinite_period import InfinitePeriod
from .lookup import points_at, same_orbit

_FIRST_STEP = 0.1  # a family starts beside a bifurcation, where it bends most sharply
_FEWEST_ARCS_IN_A_LOOP = 5  # the first few arcs are near the start without having come back to it
_NEAR_THE_START = 2  # times an arc's own change of signature; a cheap test that spares most arcs the exact one
_NEAR_THE_START_SLACK = 1e-3  # so that an arc over which the signature hardly changes is tested too
_ARCS_TO_SHOW_NEUTRAL = 12  # by then, even a family from a degenerate Hopf point has moved its parameter
_UNMOVED = 1e-7  # steps; the corrector's own error
_OVERLONG_PERIOD = 100  # times the first; a trace that fails beyond it is taken to have failed because of it


class Leg:
    """`limit` is the HOM point in which the leg ends, if it does. See `events_and_corners` for the corners."""

    def __init__(self, start: Point[CycleCurve], infinite_period: InfinitePeriod) -> None:
        self.start = start
        self.arcs: list[Arc[CycleCurve]] = []
        self.limit: SpecialPoint | None = None
        self._system = start.curve.space.flow.system
        self.end = self._follow(infinite_period)
        self.events, self.corners = events_and_corners(self.arcs)

    @property
    def last(self) -> Point[CycleCurve]:
        return self.arcs[-1].end if self.arcs else self.start

    def _follow(self, infinite_period: InfinitePeriod) -> End:
        (name,) = self._system.free
        shortest = orbit_of(self.start).period
        trace = Trace(self.start, _FIRST_STEP)
        for arc in trace:
            self.arcs.append(arc)
            orbit = orbit_of(arc.end)
            progress.report(f"following cycles: {name} = {orbit.parameter:.6g}, period {orbit.period:.4g}")
            shortest = min(shortest, orbit.period)
            self.limit = infinite_period.reached(arc, shortest)
            if self.limit:
                return End("infinite period", f"the period grew without bound ({self.limit.details['kind']})")
            closing = self._closing(arc)
            if closing:
                self.arcs[-1] = Arc(arc.start, closing)
                return End("closed loop", "the family is a closed loop")
            if len(self.arcs) == _ARCS_TO_SHOW_NEUTRAL and self._is_neutral():
                place = f"{name} = {parameter_of(self.start):.8g}"
                return End("neutral", f"at {place} there is a continuum of neutral cycles")
        return self._failure(trace) if trace.limit is None else self._at_limit(trace.limit)

    def _closing(self, arc: Arc[CycleCurve]) -> Point[CycleCurve] | None:
        """The leg's first orbit, if the arc passes through it. Meshes and phases differ, so signatures are compared."""
        if len(self.arcs) < _FEWEST_ARCS_IN_A_LOOP:
            return None
        first = orbit_of(self.start)
        before = orbit_of(arc.start).signature.numbers
        change = np.abs(orbit_of(arc.end).signature.numbers - before).max()
        if np.abs(first.signature.numbers - before).max() > _NEAR_THE_START * change + _NEAR_THE_START_SLACK:
            return None
        for point in points_at([arc], parameter_of(self.start)):
            if same_orbit(orbit_of(point), first):
                return point
        return None

    def _is_neutral(self) -> bool:
        """Whether all orbits so far have the same parameter and a multiplier of 1, as in Lotka and Volterra's model."""
        first = parameter_of(self.start)
        ends = [arc.end for arc in self.arcs]
        is_unmoved = all(abs(parameter_of(end) - first) < _UNMOVED * parameter_step(end) for end in ends)
        return is_unmoved and all(end.tests[FOLD_TEST] == 0 for end in ends)

    def _failure(self, trace: Trace[CycleCurve]) -> End:
        (name,) = self._system.free
        period = orbit_of(self.last).period
        cause = trace.why_it_gave_up
        if period > _OVERLONG_PERIOD * orbit_of(self.start).period:
            cause = "its period grew too long to follow; longer cycles may lie beyond"
        place = f"{name} = {parameter_of(self.last):.8g} (period {period:.6g})"
        return End("failed", f"stopped at {place} because {cause}", failed=True)

    def _at_limit(self, limit: int) -> End:
        limits = self.start.curve.space.limits
        inequality = limits.inequality(limit)
        if inequality is not None:
            return inequality_reached(self._system, inequality)
        bound = limits.bound(limit)
        if bound is None:
            return End("merged", "the cycle merged with one of half its period, or with an equilibrium")
        return bound_reached(self._system, bound.quantity, bound.upper)
