"""The ends of a curve of connections that are no limit of its trace: those that it only tends to, and its own start.

Each function looks at the arcs so far, and returns the ending if it has come.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....curves.connections.curve import ConnectionCurve, coarse_steps, orbit_at
from ....dynamics.system import System, describe_place
from ....numerics.arrays import NEVER_ZERO, Array, length
from ....numerics.curve import Arc, Point
from ....numerics.zeros import root_on
from ...traced import End
from ..points import PlanePoint

CLOSED_END = End("closed loop", "the curve is a closed loop")
WINDING = "winding"

# Lengths are in steps.
_NEAR_ITS_POINT = 0.05  # in the parameters; so short a piece of the curve is all but a parabola
_OFF_ITS_POINT = 4  # times the way left that the loop's size predicts, which may fall as its square root or its square
_VANISHED = 1e-3  # both the way left, and the loop's share of its largest size, where no point is known
_SAME_PLACE = 1e-5  # well above the error of a point, and well below the gap to a neighbouring curve
_AWAY = 1e-2  # a smaller closed curve would not show on a map
_MOVING = 1e-5  # in the parameters; the direction of a shorter chord may be noise

# A curve that has bent to and fro so often, while its orbit gained laps, is taken to do so for ever.
_MOST_HALF_TURNS = 4
_LAPS_GAINED = 1.0
_SAME_LAPS = 0.02  # they are counted at the nodes, and tails are cut in different places


class Ending(NamedTuple):
    """If a trace stops short of its true end, where the equations are singular, `beyond` is the place of that end.

    The way there is straight, unless it `is_bent`. `others` are the states of saddles that the loop has run into.
    """

    end: End
    beyond: Array | None = None
    others: Sequence[Array] = ()
    is_bent: bool = False


def at_point(point: PlanePoint, stops: int = 1) -> Ending:
    """All the equilibria of the loop have merged in this point."""
    end = End(point.type, f"it ends at a point of type {point.type}")
    return Ending(end, np.append(np.tile(point.state, stops), point.parameters), is_bent=True)


def bifurcation_at(system: System, u: Array) -> End:
    return End("zero eigenvalue", f"an equilibrium of the loop bifurcates at {describe_place(system, u)}")


def where(point: Point[ConnectionCurve]) -> str:
    orbit = orbit_at(point)
    return describe_place(orbit.flow.system, orbit.equilibria[0])


def shrunk(arcs: Sequence[Arc[ConnectionCurve]], points: Sequence[PlanePoint]) -> Ending | None:
    """The loop shrinks to a point, which should be one of these. That is told by how fast its size falls."""
    arc = arcs[-1]
    orbit = orbit_at(arc.end)
    variable = orbit.flow.inner[np.argmax(orbit.swings)]
    before, size = (_extents(end)[variable] for end in (arc.start, arc.end))
    if not size < before:
        return None
    metric = arc.end.curve.setting.metric
    u = orbit.equilibria[0]
    steps = coarse_steps(metric, u)
    way_left = arc.chord[-2:] / steps * size / (before - size)
    if length(way_left) > _OFF_ITS_POINT * _NEAR_ITS_POINT:
        return None

    def is_ahead(point: PlanePoint) -> bool:
        gap = (point.parameters - orbit.parameters) / steps
        is_as_far = 1 / _OFF_ITS_POINT < gap @ way_left / (way_left @ way_left + NEVER_ZERO) < _OFF_ITS_POINT
        return is_as_far and length(gap) < _NEAR_ITS_POINT

    ahead = [point for point in points if is_ahead(point)]
    if ahead:
        nearest = min(ahead, key=lambda point: length((point.u - u) / metric(u)))
        return at_point(nearest, len(orbit.equilibria))
    largest = max(_extents(earlier.start)[variable] for earlier in arcs)
    if max(length(way_left), size / largest) < _VANISHED:
        return Ending(End("shrunk", f"the loop shrank to a point at {where(arc.end)}"))
    return None


def _extents(point: Point[ConnectionCurve]) -> Array:
    low, high = orbit_at(point).extremes
    return high - low


def back_at_start(arcs: Sequence[Arc[ConnectionCurve]]) -> Point[ConnectionCurve] | None:
    """The point of the last arc that has the place and the direction of the first arc's start, if one has."""
    start = arcs[0].start
    own = start.curve.layout.place
    heading = (start.tangent / start.scale)[own]

    def offset(point: Point[ConnectionCurve]) -> Array:
        return (orbit_at(point).place - start.u[own]) / start.scale[own]

    before, after = offset(arcs[-1].start), offset(arcs[-1].end)
    if not heading @ before < 0 <= heading @ after or length(after) > 2 * length(after - before):
        return None
    # Through a canard the place stands still, while the orbit changes.
    if all(length(offset(arc.end)) < _AWAY for arc in arcs):
        return None
    passing = root_on(arcs[-1], lambda point: float(heading @ offset(point)))
    is_alike = abs(orbit_at(passing).laps - orbit_at(start).laps) < _SAME_LAPS
    return passing if is_alike and length(offset(passing)) < _SAME_PLACE else None


class Winding:
    """Watches for a loop that wraps ever more often round a cycle, while its curve snakes to and fro."""

    def __init__(self) -> None:
        self._heading = 0j
        self._turned = 0.0
        self._fewest_laps = np.inf

    def after(self, arc: Arc[ConnectionCurve]) -> Ending | None:
        orbit = orbit_at(arc.end)
        self._fewest_laps = min(self._fewest_laps, orbit.laps)
        heading = complex(*(arc.chord / arc.start.scale)[-2:])
        if abs(heading) > _MOVING:
            self._turned += abs(float(np.angle(self._heading / (heading + NEVER_ZERO))))
            self._heading = heading
        if self._turned < _MOST_HALF_TURNS * np.pi or orbit.laps < self._fewest_laps + _LAPS_GAINED:
            return None
        message = f"winds to and fro as its orbit gains laps, and is not followed beyond {where(arc.end)}"
        return Ending(End(WINDING, message))
