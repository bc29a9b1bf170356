"""Traces the curve on which cycles end in a heteroclinic loop that lies within invariant faces."""

import numpy as np

from ....curves.connections.balance import BalanceCurve
from ....curves.connections.route import HETEROCLINIC
from ....curves.metric import Metric
from ....dynamics.face import Face
from ....dynamics.system import describe_place
from ....numerics.arrays import Array
from ....numerics.curve import Point, correct
from ....numerics.tracer import Stop, Trace, first_limit, trace_both_ways
from ...endings import bound_reached
from ...traced import End
from ..plane_curve import PlaneCurve
from .endings import CLOSED_END, bifurcation_at
from .rows import as_curve, rows_along, sample_of_saddles


def balanced_start(face: Face, saddles: Array, held: int, metric: Metric) -> Point[BalanceCurve] | None:
    """None unless the loop through these saddles, as rows of the state and the parameters, is of that kind."""
    stops = [Face.holding(face.system, u) for u in saddles]
    if not all(stop.is_smooth(u) for stop, u in zip(stops, saddles, strict=True)):
        return None
    curve = BalanceCurve(face, stops, saddles, metric)
    if len(curve.turns) != len(stops) or not face.system.factored[curve.turns].all():
        return None
    guess = curve.guess(saddles)
    start = correct(curve, guess, np.eye(len(guess))[held - 2], curve.scale(guess))
    return start if start and not first_limit(start, start.u) else None


def balance_curve(start: Point[BalanceCurve]) -> PlaneCurve:
    curve = start.curve
    arcs, backward, forward = trace_both_ways(start)
    rows = rows_along(arcs, curve.system, lambda own: own.place) if arcs else start.u[None, curve.place]
    sample = sample_of_saddles(curve.stops, curve.saddles(start.u))
    return as_curve(curve.system, HETEROCLINIC, rows, (_end(backward), _end(forward)), sample)


def _end(trace: Trace[BalanceCurve]) -> End:
    if trace.stop is Stop.CLOSED:
        return CLOSED_END
    curve = trace.last.curve
    system = curve.system
    first = curve.saddles(trace.last.u)[0]
    if trace.limit is None:
        return End("failed", f"stopped at {describe_place(system, first)} because {trace.why_it_gave_up}", failed=True)
    bound = curve.bound_of(trace.limit)
    parameter = bound.unknown - len(trace.last.u) + 2 if bound else -1
    if bound and parameter >= 0:
        return bound_reached(system, system.size + parameter, bound.upper)
    # A share of the time vanishes only with an invasion rate, and a saddle leaves its face only through another.
    return bifurcation_at(system, first)
