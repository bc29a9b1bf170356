"""The growth rates of absent species at a steady state, from its spectrum."""

from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array


def invasion_rates_at(system: System, state: Array) -> dict[str, float]:
    """By the name of each absent species, or of each group of them that can only invade together."""
    face = Face.holding(system, state)
    instability = face.instability(state)
    rates = {}
    for block in face.blocks:
        if not face.present[block[0]]:
            invaders = ", ".join(system.model.names[i] for i in block)
            rates[invaders] = float(instability[face.positions(block)].max())
    return rates
