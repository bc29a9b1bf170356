"""Notices a step that has left the limits and come back, as round a fold just outside the range."""

from typing import Generic, NamedTuple

import numpy as np

from .arrays import length
from .curve import Arc, C, Point, correct
from .zeros import root_on

# In steps
_ON_THE_LIMIT = 1e-11  # the error of a point; a curve that goes no further out only touches the limit
_LEVEL = 1e-9  # a limit that changes less in a step is one that the curve runs along
_LANDING_REACH = 1e-6  # the exit is bracketed already, so Newton's method must not go on to the way back in


class Exit(NamedTuple, Generic[C]):
    """The number of a limit, and the arc as far as it; None if the arc starts on it."""

    limit: int
    arc: Arc[C] | None


def exit_within(arc: Arc[C]) -> Exit[C] | None:
    """Where an arc that ends within the limits first leaves them, if it does."""
    curve = arc.start.curve
    # A limit that dips below zero and rises again has its final tangent below zero at the start.
    along_the_tangent = curve.limits(arc.end.u - arc.length * arc.end.tangent)
    if min(along_the_tangent.tolist(), default=0.0) >= 0:
        return None
    exits = (_exit_through(arc, limit) for limit in np.flatnonzero(along_the_tangent < 0).tolist())
    return min(filter(None, exits), key=lambda found: found.arc.length if found.arc else 0.0, default=None)


def _exit_through(arc: Arc[C], limit: int) -> Exit[C] | None:
    start = arc.start
    curve = start.curve
    change_in_a_step = length(curve.limit_gradient(start.u, limit) * start.scale)

    def room(point: Point[C]) -> float:
        return float(curve.limits(point.u)[limit] / change_in_a_step)

    def slope(point: Point[C]) -> float:
        return float(curve.limit_gradient(point.u, limit) @ point.tangent / change_in_a_step)

    if not (slope(start) < -_LEVEL and slope(arc.end) > _LEVEL):
        return None
    turn = root_on(arc, slope)
    if not room(turn) < -_ON_THE_LIMIT:
        return None
    if room(start) < _ON_THE_LIMIT:
        return Exit(limit, None)
    end = root_on(Arc(start, turn), room)
    landed = correct(curve, end.u, end.tangent, start.scale, limit)
    if landed and length((landed.u - end.u) / start.scale) < _LANDING_REACH:
        end = landed
    return Exit(limit, Arc(start, end))
