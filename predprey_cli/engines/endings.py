"""Puts into words why the trace of a curve of equilibria stopped."""

import math

from ..curves.equilibrium import FaceCurve
from ..dynamics.system import System, describe_place
from ..numerics.arrays import Array
from ..numerics.tracer import Stop, Trace
from .traced import End


def kink_reached(trace: Trace) -> int | None:
    """The number of the kink at which the trace stopped, if it did."""
    return None if trace.limit is None or trace.limit < 2 * len(trace.last.u) else trace.limit - 2 * len(trace.last.u)


def ending(trace: Trace) -> End:
    curve: FaceCurve = trace.last.curve
    system, u = curve.system, curve.snapped(trace.last.u)
    if trace.stop is Stop.CLOSED:
        return End("closed loop", "the curve is a closed loop")
    if (number := kink_reached(trace)) is not None:
        kink = system.kinks[number]
        return End("jump" if kink.jumps else "kink", f"{kink.text} switches at {describe_place(system, u)}")
    if trace.limit is not None:
        return bound_reached(system, trace.limit % len(u), trace.limit >= len(u))
    if trace.stop is Stop.STEP_TOO_SMALL and (edge := _singular_edge(curve, u)):
        return edge
    return End("failed", f"stopped at {describe_place(system, u)} because {trace.why_it_gave_up}", failed=True)


def bound_reached(system: System, unknown: int, upper: bool) -> End:
    if unknown >= len(system.low):
        return End("zero frequency", "the frequency fell to zero")
    name, bound = (*system.model.names, *system.free)[unknown], (system.high if upper else system.low)[unknown]
    if unknown >= system.size:
        return End("range", f"{name} reached {bound:g}, the end of its range")
    if math.isinf(bound):
        return End("unbounded", f"{name} grew without bound")
    return End("boundary", f"{name} reached {bound:g}, the edge of the feasible range")


def _singular_edge(curve: FaceCurve, u: Array) -> End | None:
    """A trace that stalls within a hair of a bound has reached it: formulas such as sqrt(x) are singular there."""
    margins = curve.limits(u)[: 2 * len(u)].reshape(2, -1) / curve.scale(u)
    margins[:, : curve.system.size][:, ~curve.face.present] = math.inf
    side, unknown = divmod(int(margins.argmin()), len(u))
    return bound_reached(curve.system, unknown, bool(side)) if margins.min() < 1e-4 else None
