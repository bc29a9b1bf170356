"""The points of a curve of connections at which its loop turns from attracting nearby cycles to repelling them."""

from collections.abc import Iterator

import numpy as np

from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....curves.connections.route import HOMOCLINIC
from ....curves.orbit import FOLD_TEST, Orbit
from ....numerics.curve import Arc, Point
from ....numerics.zeros import find_zeros, root_on
from ..points import PlanePoint

_CYCLE_RADIUS = (
    3e-3  # of the orbit's size; a cycle that passes the saddle so closely differs from the loop by as little
)
_SEED_LOCATED_TO = 0.02  # steps; the seed is only a guess


def neutral_points(arcs: list[Arc[ConnectionCurve]]) -> Iterator[tuple[PlanePoint, Orbit | None]]:
    """Each with a long cycle near the LPC curve that starts there, if one is found."""
    for zero in find_zeros(arcs):
        if zero.kind != "crossing":
            continue
        orbit = orbit_at(zero.point)
        is_focus = orbit.slowest_roots(0).imag.any()
        point = PlanePoint("NSF" if is_focus else "NSS", orbit.parameters, orbit.saddles[0].state, {})
        has_fold_curve = orbit.route.kind == HOMOCLINIC and not is_focus
        yield point, _cycle_at_a_fold(arcs, zero.position) if has_fold_curve else None


def _cycle_at_a_fold(arcs: list[Arc[ConnectionCurve]], position: float) -> Orbit | None:
    """The LPC curve hugs the homoclinic one, so the loop that is cut to have a multiplier of 1 is a good guess."""

    def fold_test(point: Point[ConnectionCurve]) -> float:
        return float(orbit_at(point).cut_to(_CYCLE_RADIUS).tests()[FOLD_TEST])

    nearest_first = np.argsort(np.abs(np.arange(len(arcs)) + 0.5 - position), kind="stable")
    for number in nearest_first.tolist():
        arc = arcs[number]
        if fold_test(arc.start) * fold_test(arc.end) < 0:
            return orbit_at(root_on(arc, fold_test, _SEED_LOCATED_TO)).cut_to(_CYCLE_RADIUS)
    return None
