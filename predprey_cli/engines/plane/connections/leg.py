"""Traces one curve of connections in one direction, and says why it ends."""

from collections.abc import Callable, Sequence

import numpy as np

from .... import progress
from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....curves.connections.limits import RootLimit, SideLimit
from ....dynamics.system import describe_place
from ....numerics.arrays import Array, length
from ....numerics.curve import Arc, Point
from ....numerics.tracer import Trace
from ....numerics.zeros import root_on
from ...endings import bound_reached, inequality_reached
from ...traced import End
from ..points import PlanePoint
from .obstacles import obstacle_met

OUT_OF_WORK = "cut short"

# Lengths are in steps.
_FIRST_STEP = 0.3  # nothing is known of the curve's bends yet
_SMALL_LOOP = 0.03  # about a hundredth of each variable; such a loop's curve is all but a parabola
_VANISHED_LOOP = 1e-3  # the equations of a smaller loop have too few digits left
_NEAR_ITS_POINT = 0.1  # in the parameters; the parabola is good over so short a piece
_FEWEST_ARCS_IN_A_LOOP = 4  # the first few arcs are near the start without having come back to it
_SAME_PLACE = 1e-4  # well above the error of a point, and well below the gap to a neighbouring curve
_AWAY = 1e-2  # a smaller closed curve would not show on a map
_NEAR_THE_HOPF_CURVE = 2.0  # a straight line is no guide any further


class Leg:
    """`points` are those of codimension two, onto which a loop may shrink. `may_go_on` is asked after each step.

    If the leg ends at one of its route's own limits, that is `limit`. If it stops short of its true end, where the
    equations are singular, then `beyond` is the place of that end.
    """

    def __init__(
        self, start: Point[ConnectionCurve], points: Sequence[PlanePoint], may_go_on: Callable[[], bool]
    ) -> None:
        self.start = start
        self.arcs: list[Arc[ConnectionCurve]] = []
        self.limit: RootLimit | SideLimit | None = None
        self.beyond: Array | None = None
        self._setting = start.curve.setting
        self._system = self._setting.space.flow.system
        self._points = points
        with np.errstate(all="ignore"):
            self.end = self._follow(may_go_on)

    @property
    def last(self) -> Point[ConnectionCurve]:
        return self.arcs[-1].end if self.arcs else self.start

    @property
    def _where(self) -> str:
        return describe_place(self._system, orbit_at(self.last).equilibria[0])

    def _follow(self, may_go_on: Callable[[], bool]) -> End:
        trace = Trace(self.start, _FIRST_STEP)
        for arc in trace:
            self.arcs.append(arc)
            progress.report(f"following a {self._setting.route.kind} curve at {self._where}")
            end = None if trace.stop else self._shrunk(arc) or self._closed(arc) or obstacle_met(self.arcs)
            if end:
                return end
            if not trace.stop and not may_go_on():
                return End(OUT_OF_WORK, f"was cut short at {self._where}", failed=True)
        if trace.limit is not None:
            return self._at_limit(trace.limit)
        return End("failed", f"stopped at {self._where} because {trace.why_it_gave_up}", failed=True)

    def _shrunk(self, arc: Arc[ConnectionCurve]) -> End | None:
        extent = _extent(arc.end)
        if extent > min(_SMALL_LOOP, _extent(arc.start)):
            return None
        n = self._system.size
        u = orbit_at(arc.end).equilibria[0]
        scale = _steps_at(arc.end)
        for point in self._points:
            gaps = np.abs(point.u - u) / scale
            if gaps[:n].max() < 2 * _SMALL_LOOP and gaps[n:].max() < _NEAR_ITS_POINT:
                self.beyond = place_at(point, len(self._setting.route.stops))
                return end_at(point)
        return End("shrunk", f"the loop shrank to a point at {self._where}") if extent < _VANISHED_LOOP else None

    def _closed(self, arc: Arc[ConnectionCurve]) -> End | None:
        """Cuts the last arc at the start's place, if it passes through it in the same direction."""
        if len(self.arcs) < _FEWEST_ARCS_IN_A_LOOP:
            return None
        first = orbit_at(self.start).place
        scale = self.start.scale[self.start.curve.layout.place]
        heading = self.start.tangent[self.start.curve.layout.place] / scale

        def offset(point: Point[ConnectionCurve]) -> Array:
            return (orbit_at(point).place - first) / scale

        before, after = offset(arc.start), offset(arc.end)
        if not heading @ before < 0 <= heading @ after or length(after) > 2 * length(after - before):
            return None
        passing = root_on(arc, lambda point: float(heading @ offset(point)))
        # Through a canard the place stands still, while the orbit changes.
        has_been_away = any(length(offset(earlier.end)) > _AWAY for earlier in self.arcs)
        if length(offset(passing)) > _SAME_PLACE or not has_been_away:
            return None
        self.arcs[-1] = Arc(arc.start, passing)
        return End("closed loop", "the curve is a closed loop")

    def _at_limit(self, limit: int) -> End:
        limits = self._setting.limits
        if limit < len(limits.own):
            self.limit = limits.own[limit]
            return self._at_own_limit(self.limit)
        limit -= len(limits.own)
        inequality = limits.of_cycles.inequality(limit)
        if inequality is not None:
            return inequality_reached(self._system, inequality)
        bound = limits.of_cycles.bound(limit)
        assert bound
        return bound_reached(self._system, bound.quantity, bound.upper)

    def _at_own_limit(self, limit: RootLimit | SideLimit) -> End:
        if isinstance(limit, SideLimit):
            return End("failed", f"stopped at {self._where}, where the loop changes sides of the fold", failed=True)
        orbit = orbit_at(self.last)
        saddle = orbit.saddles[limit.stop]
        where = describe_place(self._system, saddle.u)
        root = saddle.roots[limit.root]
        if not root.imag:
            return End("zero eigenvalue", f"an equilibrium of the loop bifurcates at {where}")
        slopes = self.last.tangent[self.last.curve.layout.place]
        n = self._system.size
        own_slopes = np.append(slopes[limit.stop * n : (limit.stop + 1) * n], slopes[-2:])
        steps = -root.real / (saddle.root_gradient(limit.root).real @ own_slopes)
        if not 0 < steps * length(slopes / self.last.scale[self.last.curve.layout.place]) < _NEAR_THE_HOPF_CURVE:
            return End("failed", f"stopped at {where} because its orbit spirals too slowly to follow", failed=True)
        self.beyond = orbit.place + steps * slopes
        return End("Hopf", f"its saddle-focus meets a Hopf curve; the last piece, from {where}, is extrapolated")


def end_at(point: PlanePoint) -> End:
    return End(point.type, f"ends at a point of type {point.type}")


def place_at(point: PlanePoint, stops: int) -> Array:
    """The place of a loop whose equilibria have all merged in this point."""
    return np.append(np.tile(point.state, stops), point.parameters)


def _extent(point: Point[ConnectionCurve]) -> float:
    """The size of the orbit, in steps of its first equilibrium."""
    low, high = orbit_at(point).extremes
    return float(((high - low) / _steps_at(point)[:-2]).max())


def _steps_at(point: Point[ConnectionCurve]) -> Array:
    """Those of its first equilibrium. A variable that is absent there, or of either sign, counts as of typical size."""
    metric = point.curve.setting.metric
    u = orbit_at(point).equilibria[0]
    has_own_size = np.append(point.curve.setting.space.flow.system.is_population & (u[:-2] > 0), [True, True])
    return metric(np.where(has_own_size, u, metric.typical))
