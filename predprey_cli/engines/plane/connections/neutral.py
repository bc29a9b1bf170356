"""The points of a curve of connections at which its loop turns from attracting nearby cycles to repelling them."""

from collections.abc import Iterator

from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....curves.orbit import Orbit
from ....numerics.curve import Arc
from ....numerics.zeros import find_zeros
from ..points import PlanePoint


def neutral_points(arcs: list[Arc[ConnectionCurve]]) -> Iterator[tuple[PlanePoint, Orbit | None]]:
    """Each with a long cycle near the LPC curve that starts there, if one does."""
    for zero in find_zeros(arcs):
        if zero.kind != "crossing":
            continue
        orbit = orbit_at(zero.point)
        saddle = orbit.saddles[0]
        unstable = orbit.route.unstable[0]
        is_focus = saddle.roots_on_surface[unstable - 1 : unstable + 1].imag.any()
        yield PlanePoint("NSF" if is_focus else "NSS", orbit.parameters, saddle.state, {}), None
