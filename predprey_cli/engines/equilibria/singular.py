"""Adds to a listed equilibrium that has no Jacobian whether it attracts."""

from dataclasses import replace

from ...dynamics.equilibrium import SINGULAR, Equilibrium
from ...dynamics.face import Face
from ...dynamics.system import System, describe_place


def with_attraction(system: System, equilibrium: Equilibrium) -> Equilibrium:
    """One that is singular only by lying on a kink is left as it is, and so is one that rests on a switch."""
    if equilibrium.type != SINGULAR or system.time.unknowns_without_rate:
        return equilibrium
    face = Face.holding(system, equilibrium.state)
    if face.is_smooth(equilibrium.state):
        return equilibrium
    from ...dynamics.singular.decision import Judge

    (attraction,) = Judge(system).attractions(face, equilibrium.state[None])
    return replace(equilibrium, attraction=attraction)


def caveat_of_singular(system: System, equilibrium: Equilibrium) -> str:
    place = describe_place(system, equilibrium.state)
    listed = f"The equations have no Jacobian at {place}, so it is not listed as stable."
    finding = equilibrium.attraction.finding if equilibrium.attraction else "may attract some starts"
    return f"{listed} It {finding}."
