"""Puts into words why the trace of a curve of equilibria stopped."""

import math
from typing import TypeVar

import numpy as np

from ..curves.equilibrium import FaceCurve
from ..curves.hopf import HopfCurve
from ..dynamics.system import System, describe_place
from ..numerics.arrays import Array
from ..numerics.curve import Point
from ..numerics.tracer import Stop, Trace
from .traced import End

F = TypeVar("F", bound=FaceCurve)

_STILL = 1e-9  # of a step; a parameter that moves less in one has reached its limit
_A_HAIR = 1e-4  # of a step; the tracer's own distance for touching a limit at which Newton's method is singular


def kink_reached(trace: Trace[F]) -> int | None:
    """The number of the kink at which the trace stopped, if it did."""
    return None if trace.limit is None else trace.last.curve.kink_of(trace.limit)


def ending(trace: Trace[F]) -> End:
    if trace.stop is Stop.CLOSED:
        return End("closed loop", "the curve is a closed loop")
    curve = trace.last.curve
    u = curve.snapped(trace.last.u)
    if trace.limit is not None:
        return limit_reached(curve, trace.limit, u)
    nearest = _bound_within_a_hair(curve, u) if trace.stop is Stop.STEP_TOO_SMALL else None
    if nearest is not None:
        return limit_reached(curve, nearest, u)
    rising = _rising_to_overflow(trace.last)
    if rising is not None:
        return bound_reached(curve.system, rising, upper=u[rising] > 0)
    if isinstance(curve, HopfCurve) and curve.has_collapsed(u, trace.start.u):
        return bound_reached(curve.system, curve.width, upper=False)
    return End("failed", f"stopped at {describe_place(curve.system, u)} because {trace.why_it_gave_up}", failed=True)


def _rising_to_overflow(point: Point[FaceCurve]) -> int | None:
    """The unbounded variable that runs up an asymptote at this point, if the formulas overflow just ahead of it."""
    curve = point.curve
    system = curve.system
    heading = (point.tangent / point.scale)[: curve.width]
    variable = int(np.argmax(np.abs(heading[: system.size])))
    end = system.high[variable] if heading[variable] > 0 else system.low[variable]
    is_on_asymptote = math.isinf(end) and np.abs(heading[system.size :]).max() < _STILL
    ahead = (point.u + point.tangent)[: curve.width]
    return variable if is_on_asymptote and not np.isfinite(curve.face.linear(ahead)).all() else None


def limit_reached(curve: FaceCurve, limit: int, u: Array) -> End:
    system = curve.system
    bound = curve.bound_of(limit)
    if bound:
        return bound_reached(system, bound.unknown, bound.upper)
    inequality = curve.inequality_of(limit)
    if inequality is not None:
        return inequality_reached(system, inequality)
    number = curve.kink_of(limit)
    assert number is not None
    kink = system.kinks[number]
    return End("jump" if kink.jumps else "kink", f"{kink.text} switches at {describe_place(system, u)}")


def inequality_reached(system: System, number: int) -> End:
    return End("constraint", f"it reached the edge of the constraint {system.model.inequalities[number].text}")


def bound_reached(system: System, unknown: int, upper: bool) -> End:
    """Beyond the state and the parameters, the only unknown with a bound is a Hopf curve's squared frequency."""
    if unknown >= len(system.low):
        return End("zero frequency", "the frequency fell to zero")
    name = (*system.model.names, *system.free)[unknown]
    bound = system.high[unknown] if upper else system.low[unknown]
    if unknown >= system.size:
        return End("range", f"{name} reached {bound:g}, the end of its range")
    if math.isinf(bound):
        return End("unbounded", f"{name} grew without bound")
    return End("boundary", f"{name} reached {bound:g}, the edge of the feasible range")


def _bound_within_a_hair(curve: FaceCurve, u: Array) -> int | None:
    """A trace that stalls so near a bound has reached it: formulas such as sqrt(x) are singular there."""
    margins = np.array([u - curve.low, curve.high - u]) / curve.scale(u)
    # An absent species lies on its bound all along.
    margins[:, np.flatnonzero(~curve.face.present)] = math.inf
    side, unknown = divmod(int(margins.argmin()), len(u))
    if margins.min() < _A_HAIR:
        return curve.bound_limit(unknown, upper=side == 1)
    for number, room in enumerate(curve.margins(u)):
        limit = curve.inequality_limit(number)
        if room < _A_HAIR * np.abs(curve.limit_gradient(u, limit)) @ curve.scale(u):
            return limit
    return None
