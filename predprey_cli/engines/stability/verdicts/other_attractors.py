"""Attractors that lack a species and that no eigenvalue shows. They refute permanence and global stability."""

from ....dynamics.equilibrium import Equilibrium
from ....dynamics.heteroclinic import describe_route
from ....dynamics.system import describe_place
from ..evidence import Evidence


def other_attractor(evidence: Evidence, apart_from: Equilibrium | None = None) -> str | None:
    """A sentence on the first, if there is one."""
    for one in evidence.equilibria:
        if one is not apart_from and one.attraction and one.attraction.attracts:
            return f"The singular point {describe_place(evidence.system, one.state)} {one.attraction.finding}."
    if evidence.heteroclinic is None:
        return None
    route = describe_route(evidence.system.model, evidence.heteroclinic)
    return f"The heteroclinic cycle {route} attracts, by the invasion rates at its saddles."
