"""Lays a curve of connections out in rows, each with the states of the loop's equilibria and the parameters."""

from collections.abc import Sequence

import numpy as np

from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....curves.connections.orbit import Connection
from ....numerics.arrays import Array, length
from ....numerics.curve import Point
from ...traced import End
from ..connection_sample import ConnectionSample
from ..plane_curve import PlaneCurve
from ..spacing import Spacing, cubic_of, joined, onto_the_frame
from .leg import Leg

_PARAMETERS = slice(-2, None)


def as_curve(rows: Array, ends: tuple[End, End], legs: Sequence[Leg]) -> PlaneCurve:
    """Its states are those of the equilibrium that the orbits leave. The orbit from its middle is kept."""
    joints = [legs[0].start, *(arc.end for arc in max(legs, key=lambda leg: len(leg.arcs)).arcs)]
    orbit = orbit_at(joints[len(joints) // 2])
    system = orbit.flow.system
    parameters = onto_the_frame(rows[:, _PARAMETERS], system)
    states = np.clip(rows[:, : system.size], system.state_low, system.state_high)
    return PlaneCurve(
        "HOM", parameters, states, parameters, ends, {}, None, kind=orbit.route.kind, connection=_sample(orbit)
    )


def _sample(orbit: Connection) -> ConnectionSample:
    times, z = orbit.path
    return ConnectionSample(
        parameters=orbit.parameters,
        equilibria=orbit.equilibria[:, :-2],
        eigenvalues=[
            np.sort_complex(stop.spectrum(u))[::-1] for stop, u in zip(orbit.route.stops, orbit.equilibria, strict=True)
        ],
        t=times,
        state=orbit.flow.state(z),
        distances=np.array([tail.distances[-1] for tail in orbit.tails]),
    )


def rows_of(leg: Leg) -> Array:
    """From the leg's start to its end."""
    spacing = Spacing(orbit_at(leg.start).flow.system)
    with np.errstate(all="ignore"):
        arcs = [part for arc in leg.arcs for part in spacing.accurate_parts(arc, lambda _, u: u[_PARAMETERS])]
    parts = [spacing.rows(cubic_of(arc, arc.start.curve.layout.place), _PARAMETERS) for arc in arcs]
    beyond = leg.ending.beyond
    return joined([*parts, orbit_at(leg.last).place[None] if beyond is None else rows_beyond(leg.last, beyond)])


def rows_beyond(point: Point[ConnectionCurve], place: Array) -> Array:
    """The parabola that leaves a point along its tangent and ends at a place."""
    own = point.curve.layout.place
    start = point.u[own]
    chord = place - start
    tangent = point.tangent[own]
    scale = point.scale[own]
    slope = tangent * ((tangent / scale) @ (chord / scale)) / length(tangent / scale) ** 2
    rows = Spacing(orbit_at(point).flow.system).rows(np.array([start, place, slope, 2 * chord - slope]), _PARAMETERS)
    rows[-1] = place
    return rows
