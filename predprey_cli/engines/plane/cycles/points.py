"""The points of codimension two on a curve of bifurcations of cycles, and at its ends."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....curves.cycle import orbit_of
from ....curves.cycle_locus import CycleLocus
from ....curves.cycle_torus import TorusCurve
from ....numerics.arrays import Array
from ....numerics.curve import Arc, Point
from ....numerics.zeros import root_on
from ...cycles.search import LEAST_SWING_TO_HALVE
from ..plane_curve import PlaneCurve
from ..points import PlanePoint
from .tracing import MERGED, RESONANCE

_LOCATED_TO = 1e-6  # steps; the parameters are stationary at a cusp, and a resonance is no sharper than the mesh
_MOVING = 1e-4  # of a step; slower parameters, as on a canard, may seem to turn back by error alone
_STOPPED = 1e-2  # of their speed on either side; at a mere bend the parameters do not slow down so much
_STRONG_RESONANCES = {"R3": 2 * np.pi / 3, "R4": np.pi / 2}


def points_within(arcs: Sequence[Arc[CycleLocus]]) -> Iterator[PlanePoint]:
    for arc in arcs:
        if arc.start.curve.label == "LPC":
            yield from _cusp(arc)
        elif isinstance(arc.start.curve, TorusCurve):
            yield from _resonances(arc, arc.start.curve)


def point_at_end(curve: PlaneCurve, end: int, last: Point[CycleLocus]) -> PlanePoint | None:
    """`end` is 0 or -1, and `last` the orbit beside it. A period is that of the shorter cycle."""
    reason = curve.ends[end].reason
    period = float(curve.columns["period"][end])
    if reason == RESONANCE:
        label = "R2" if curve.columns["angle"][end] else "R1"
    elif reason == MERGED and orbit_of(last).largest_swing > LEAST_SWING_TO_HALVE and curve.type in ("LPC", "NS"):
        label = "GPD" if curve.type == "LPC" else "R2"
        period /= 2
    else:
        return None
    return PlanePoint(label, curve.parameters[end], curve.state[end], {"period": period})


def _velocity(point: Point[CycleLocus]) -> Array:
    """Of the parameters, in their steps."""
    return point.curve.parameters(point.tangent / point.scale)


def _cusp(arc: Arc[CycleLocus]) -> Iterator[PlanePoint]:
    before = _velocity(arc.start)
    after = _velocity(arc.end)
    speed = max(np.linalg.norm(before), np.linalg.norm(after))
    if before @ after < 0 and speed > _MOVING:
        turn = root_on(arc, lambda point: float(_velocity(point) @ (before - after)), _LOCATED_TO)
        if np.linalg.norm(_velocity(turn)) < _STOPPED * speed:
            yield _described("CPC", turn)


def _resonances(arc: Arc[CycleLocus], curve: TorusCurve) -> Iterator[PlanePoint]:
    for label, angle in _STRONG_RESONANCES.items():

        def offset(point: Point[CycleLocus], angle: float = angle) -> float:
            return curve.angle(point.u) - angle

        if offset(arc.start) * offset(arc.end) < 0:
            yield _described(label, root_on(arc, offset, _LOCATED_TO))


def _described(label: str, point: Point[CycleLocus]) -> PlanePoint:
    orbit = orbit_of(point)
    return PlanePoint(label, orbit.parameters, orbit.state_at_peak, {"period": orbit.period})
