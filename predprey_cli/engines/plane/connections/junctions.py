"""The points at which a homoclinic curve reaches a fold curve, and goes on along it as a saddle-node on a cycle."""

from typing import NamedTuple

from ....curves.connections.curve import orbit_at
from ....curves.connections.limits import RootLimit, SideLimit
from ....curves.connections.route import HOMOCLINIC, Route
from .leg import Leg

AT_A_FOLD = "NCH"  # a non-central homoclinic orbit to a saddle-node


class Sequel(NamedTuple):
    """The route that goes on from a junction, and the limit of that route on which the junction lies."""

    route: Route
    limit: RootLimit | SideLimit


def sequel_of(leg: Leg) -> Sequel | None:
    """What goes on from the end of a leg, if its equilibrium is at a fold there.

    A loop that does not leave along the zero root arrives along it, and so that root is stable on the saddle's side.
    """
    orbit = orbit_at(leg.last)
    route = orbit.route
    limit = leg.limit
    if isinstance(limit, SideLimit):
        saddle = Route.back_to(route.face, route.stops[0], route.split + (not limit.leaving))
        return Sequel(saddle, RootLimit(0, route.split, -1 if limit.leaving else 1))
    if isinstance(limit, RootLimit) and route.kind == HOMOCLINIC and not orbit.saddles[0].roots[limit.root].imag:
        saddle_node = Route.back_to(route.face, route.stops[0], limit.root, has_fold=True)
        return Sequel(saddle_node, SideLimit(leaving=limit.sign < 0))
    return None
