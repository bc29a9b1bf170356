"""Traces a curve of bifurcations of cycles in one direction, and says where and why it ends."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from .... import progress
from ....curves.cycle import asymmetry_of, orbit_of
from ....curves.cycle_limits import LEAST_ASYMMETRY, Asymmetry
from ....curves.cycle_locus import CycleLocus
from ....curves.cycle_torus import TorusCurve
from ....dynamics.system import describe_parameters
from ....numerics.arrays import Array
from ....numerics.curve import Arc, Point
from ....numerics.tracer import Stop, Trace
from ....numerics.zeros import root_on
from ...cycles.budget import Budget
from ...endings import bound_reached, inequality_reached
from ...traced import End
from .gauge import Gauge
from .layout import Tip

MERGED = "merged"
INFINITE_PERIOD = "infinite period"
RESONANCE = "resonance"

_SHARE_FOR_A_TRACE = 0.2  # of the work that is left, so that one endless curve does not starve the others

_ALL_BUT_MERGED = 8  # times the least asymmetry; the system is nearly singular there, and may fail that much early

# Closing a loop, in the distances of the gauge
_FEWEST_ARCS_IN_A_LOOP = 4  # the first few arcs are near the start without having come back to it
_SAME_PLACE = 100  # well above the errors of two meshes
_PASSING_LOCATED_TO = 1e-6  # steps

# The way to an infinite period. What is left is in shares of the window, and periods in multiples of the shortest.
_LENGTHENED = 2  # a period that has grown less says nothing yet
_ARRIVED = 1e-4  # the limit can then be extrapolated to far better than this
_LONG = 10  # the orbit then spends most of its time at a saddle
_NEARLY_ARRIVED = 5e-3  # enough for a long orbit, or for one beyond which no step converges


class LocusTrace(Trace[CycleLocus]):
    """Also stops when the budget is spent, on a curve of branch points, and just short of an infinite period."""

    def __init__(
        self, start: Point[CycleLocus], budget: Budget, meets_branch_points: Callable[[Arc[CycleLocus]], bool]
    ) -> None:
        super().__init__(start)
        self._budget = budget
        self._work_to_leave = (1 - _SHARE_FOR_A_TRACE) * budget.left
        self._system = start.curve.space.flow.system
        self._gauge = Gauge(self._system)
        self._shortest = orbit_of(start).period
        self._way_left = math.inf
        self._meets_branch_points = meets_branch_points
        self._has_met_them = False

    def __iter__(self) -> Iterator[Arc[CycleLocus]]:
        for arc in super().__iter__():
            yield arc
            progress.report(f"tracing a curve of type {arc.end.curve.label}: {self._place()}")
            period = orbit_of(arc.end).period
            self._shortest = min(self._shortest, period)
            self._way_left = self._way_to_infinite_period(arc)
            has_arrived = self._way_left < (_NEARLY_ARRIVED if period > _LONG * self._shortest else _ARRIVED)
            self._has_met_them = self._meets_branch_points(arc)
            is_out_of_work = self._budget.is_spent or self._budget.left < self._work_to_leave
            if has_arrived or self._has_met_them or is_out_of_work:
                return

    def closing(self, arc: Arc[CycleLocus], arcs_before: int) -> Arc[CycleLocus] | None:
        """Meshes and phases change along a trace, so only the parameters and the period are compared."""
        if arcs_before < _FEWEST_ARCS_IN_A_LOOP:
            return None
        first = self._gauge.of_point(self.start)
        heading = self._gauge.of_vector(self.start.curve, self.start.tangent)

        def offset(point: Point[CycleLocus]) -> Array:
            return self._gauge.of_point(point) - first

        before = offset(arc.start)
        after = offset(arc.end)
        passes_abreast = before @ heading < 0 <= after @ heading
        is_near = np.linalg.norm(after) < 2 * np.linalg.norm(after - before)
        if not (passes_abreast and is_near):
            return None
        passing = root_on(arc, lambda point: float(offset(point) @ heading), _PASSING_LOCATED_TO)
        return Arc(arc.start, passing) if np.linalg.norm(offset(passing)) < _SAME_PLACE else None

    def _slope(self, point: Point[CycleLocus]) -> Array:
        """The parameters' slopes against the logarithm of the period."""
        return point.curve.parameters(point.tangent) / point.curve.log_period(point.tangent)

    def _way_to_infinite_period(self, arc: Arc[CycleLocus]) -> float:
        """How far the parameters have yet to go, if the period rises while they slow down."""
        curve = arc.end.curve
        is_rising = min(curve.log_period(arc.start.tangent), curve.log_period(arc.end.tangent)) > 0
        if not is_rising or orbit_of(arc.end).period < _LENGTHENED * self._shortest:
            return math.inf
        widths = self._system.free_high - self._system.free_low
        before, after = (np.abs(self._slope(point) / widths).max() for point in (arc.start, arc.end))
        return float(after) if after < before else math.inf

    def _place(self) -> str:
        orbit = orbit_of(self.last)
        return f"{describe_parameters(self._system, orbit.parameters)} (period {orbit.period:.6g})"

    def ending(self) -> tuple[End, Tip | None]:
        if self.stop is Stop.CLOSED:
            return End("closed loop", "the curve is a closed loop"), None
        if self.limit is not None:
            return self._at_limit(self.limit)
        if self._has_met_them:
            return End("BPC", "it ends on a curve of branch points of cycles"), None
        if self._way_left < _NEARLY_ARRIVED:
            # Beside a neutral saddle the distance that is left falls as the inverse of the period.
            tip = Tip(orbit_of(self.last).parameters + self._slope(self.last), np.nan)
            return End(INFINITE_PERIOD, "the period grew without bound"), tip
        if self.stop is None:
            message = f"stopped at {self._place()} at the limit of work, which --effort raises"
            return End("budget", message, failed=True), None
        if self.last.curve.may_merge and asymmetry_of(self.last) < _ALL_BUT_MERGED * LEAST_ASYMMETRY:
            return self._merged()
        return End("failed", f"stopped at {self._place()} because {self.why_it_gave_up}", failed=True), None

    def _at_limit(self, limit: int) -> tuple[End, Tip | None]:
        curve = self.last.curve
        if limit < curve.own_limits:
            assert isinstance(curve, TorusCurve)
            target = limit * np.pi
            tip = self._vertex(curve.angle(self.last.u) - target, curve.angle(self.last.tangent))
            return End(RESONANCE, f"the multipliers met at {-1 if limit else 1}"), tip._replace(angle=target)
        limits = curve.space.limits
        shared = limit - curve.own_limits
        inequality = limits.inequality(shared)
        if inequality is not None:
            return inequality_reached(self._system, inequality), None
        bound = limits.bound(shared)
        if bound:
            return bound_reached(self._system, bound.quantity, bound.upper), None
        return self._merged()

    def _merged(self) -> tuple[End, Tip]:
        orbit = orbit_of(self.last)
        asymmetry = Asymmetry(orbit.mesh, orbit.profile)
        slope = float(asymmetry.form.ravel() @ self.last.curve.unknowns.profile(self.last.tangent).ravel())
        tip = self._vertex(asymmetry.of_reference, slope)
        return End(MERGED, "the cycle merged with one of half its period, or with an equilibrium"), tip

    def _vertex(self, size: float, slope: float) -> Tip:
        """Where a quantity of this size and slope falls to zero, if the curve is a parabola in it."""
        curve = self.last.curve
        u = self.last.u - size / (2 * slope) * self.last.tangent
        return Tip(curve.parameters(u), curve.problem.period(u))
