"""Lays a curve of connections out in rows, each with the states of the loop's equilibria and the parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....dynamics.face import Face
from ....dynamics.system import System
from ....numerics.arrays import NEVER_ZERO, Array, length
from ....numerics.curve import Arc, C, Point
from ...endings import bound_reached
from ...traced import End
from ..connection_sample import ConnectionSample
from ..plane_curve import PlaneCurve
from ..spacing import Spacing, cubic_of, joined, onto_the_frame
from .leg import Leg

_PARAMETERS = slice(-2, None)


def as_curve(system: System, kind: str, rows: Array, ends: tuple[End, End], sample: ConnectionSample) -> PlaneCurve:
    """Its states are those of the loop's first equilibrium."""
    parameters = onto_the_frame(rows[:, _PARAMETERS], system)
    states = np.clip(rows[:, : system.size], system.state_low, system.state_high)
    return PlaneCurve("HOM", parameters, states, parameters, ends, {}, None, kind=kind, connection=sample)


def sample_of_saddles(stops: Sequence[Face], saddles: Array) -> ConnectionSample:
    """With no orbit. A saddle with no Jacobian has no eigenvalues."""
    pairs = zip(stops, saddles, strict=True)
    spectra = [np.sort_complex(stop.spectrum(u))[::-1] if stop.is_smooth(u) else np.empty(0) for stop, u in pairs]
    states = saddles[:, :-2]
    return ConnectionSample(saddles[0, _PARAMETERS], states, spectra, np.empty(0), states[:0], np.empty(0))


def sample_of(legs: Sequence[Leg]) -> ConnectionSample:
    """The orbit from the middle of the longest leg."""
    longest = max(legs, key=lambda leg: len(leg.arcs))
    return sample_at(longest.arcs[len(longest.arcs) // 2].start if longest.arcs else longest.start)


def sample_at(point: Point[ConnectionCurve]) -> ConnectionSample:
    orbit = orbit_at(point)
    times, z = orbit.path
    distances = np.array([tail.distances[-1] for tail in orbit.tails])
    of_saddles = sample_of_saddles(orbit.route.stops, orbit.equilibria)
    return of_saddles._replace(t=times, state=orbit.flow.state(z), distances=distances)


def rows_along(arcs: Sequence[Arc[C]], system: System, place_of: Callable[[C], slice]) -> Array:
    """`place_of` says which of a curve's unknowns a row holds."""
    spacing = Spacing(system)
    with np.errstate(all="ignore"):
        parts = [part for arc in arcs for part in spacing.accurate_parts(arc, lambda _, u: u[_PARAMETERS])]
    return joined([spacing.rows(cubic_of(part, place_of(part.start.curve)), _PARAMETERS) for part in parts])


def rows_of(leg: Leg) -> Array:
    """From the leg's start to its end."""
    last = orbit_at(leg.last)
    traced = [rows_along(leg.arcs, last.flow.system, lambda curve: curve.layout.place)] if leg.arcs else []
    beyond = leg.ending.beyond
    if beyond is None:
        return joined([*traced, last.place[None]])
    return joined([*traced, rows_beyond(leg.last, beyond) if leg.ending.is_bent else np.array([last.place, beyond])])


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


def cut_at_the_frame(rows: Array, system: System) -> tuple[Array, End] | None:
    """Rows that start within the window, as far as its frame, and that end. None if they never leave."""
    parameters = rows[:, _PARAMETERS]
    rooms = np.hstack([parameters - system.free_low, system.free_high - parameters])
    outside = np.flatnonzero(rooms[1:].min(axis=1) < 0)
    if not len(outside):
        return None
    last = outside[0]
    before, after = rooms[last : last + 2]
    shares = np.where(after < 0, before / (before - after + NEVER_ZERO), np.inf)
    upper, parameter = divmod(int(shares.argmin()), 2)
    on_it = [rows[last] + shares.min() * (rows[last + 1] - rows[last])] if shares.min() > 0 else []
    return np.vstack([rows[: last + 1], *on_it]), bound_reached(system, system.size + parameter, bool(upper))
