"""The ends of a curve of connections that are no limit of its trace: those that it only tends to, and its own start.

Each function looks at the arcs so far, and returns the ending if it has come.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....dynamics.system import System, describe_place
from ....numerics.arrays import NEVER_ZERO, Array, length
from ....numerics.curve import Arc, Point
from ....numerics.zeros import root_on
from ...traced import End
from ..points import PlanePoint

CLOSED_END = End("closed loop", "the curve is a closed loop")
WINDING = "winding"

# Lengths are in steps.
_SMALL_LOOP = 0.03  # about a hundredth of each variable; such a loop's curve is all but a parabola
_VANISHED_LOOP = 1e-3  # the equations of a smaller loop have too few digits left
_NEAR_ITS_POINT = 0.1  # in the parameters; the parabola is good over so short a piece
_SAME_PLACE = 1e-5  # well above the error of a point, and well below the gap to a neighbouring curve
_AWAY = 1e-2  # a smaller closed curve would not show on a map
_MOVING = 1e-5  # in the parameters; the direction of a shorter chord may be noise

# A curve that has bent to and fro so often, while its orbit gained laps, is taken to do so for ever.
_MOST_HALF_TURNS = 4
_LAPS_GAINED = 1.0
_SAME_LAPS = 0.02  # they are counted at the nodes, and tails are cut in different places


class Ending(NamedTuple):
    """If a trace stops short of its true end, where the equations are singular, `beyond` is the place of that end.

    `others` are the states of further equilibria that the loop has run into.
    """

    end: End
    beyond: Array | None = None
    others: Sequence[Array] = ()


def at_point(point: PlanePoint, stops: int = 1) -> Ending:
    """All the equilibria of the loop have merged in this point."""
    end = End(point.type, f"it ends at a point of type {point.type}")
    return Ending(end, np.append(np.tile(point.state, stops), point.parameters))


def bifurcation_at(system: System, u: Array) -> End:
    return End("zero eigenvalue", f"an equilibrium of the loop bifurcates at {describe_place(system, u)}")


def where(point: Point[ConnectionCurve]) -> str:
    orbit = orbit_at(point)
    return describe_place(orbit.flow.system, orbit.equilibria[0])


def shrunk(arc: Arc[ConnectionCurve], points: Sequence[PlanePoint]) -> Ending | None:
    """The loop shrinks to a point, which should be one of these."""
    extent = _extent(arc.end)
    if extent > min(_SMALL_LOOP, _extent(arc.start)):
        return None
    orbit = orbit_at(arc.end)
    for point in points:
        gaps = np.abs(point.u - orbit.equilibria[0]) / _steps_at(arc.end)
        if gaps[:-2].max() < 2 * _SMALL_LOOP and gaps[-2:].max() < _NEAR_ITS_POINT:
            return at_point(point, len(orbit.equilibria))
    if extent < _VANISHED_LOOP:
        return Ending(End("shrunk", f"the loop shrank to a point at {where(arc.end)}"))
    return None


def _extent(point: Point[ConnectionCurve]) -> float:
    """The size of the orbit, in steps of its first equilibrium."""
    low, high = orbit_at(point).extremes
    return float(((high - low) / _steps_at(point)[:-2]).max())


def _steps_at(point: Point[ConnectionCurve]) -> Array:
    """Those of its first equilibrium. A variable that is absent there, or of either sign, counts as of typical size."""
    metric = point.curve.setting.metric
    orbit = orbit_at(point)
    u = orbit.equilibria[0]
    has_own_size = np.append(orbit.flow.system.is_population & (u[:-2] > 0), [True, True])
    return metric(np.where(has_own_size, u, metric.typical))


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
