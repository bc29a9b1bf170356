"""How fast the species that are absent from an equilibrium would grow there."""

from ...dynamics.equilibrium import Equilibrium
from ...dynamics.face import Face
from ...dynamics.system import System


def invasion_rates(system: System, equilibrium: Equilibrium) -> dict[str, float]:
    """The growth rate, when rare, of each absent species or group of them that can only invade together."""
    if not len(equilibrium.eigenvalues):
        return {}
    face = Face.holding(system, equilibrium.state)
    instability = face.instability(equilibrium.state)
    rates = {}
    for block in face.blocks:
        if not face.present[block[0]]:
            invaders = ", ".join(system.model.names[i] for i in block)
            rates[invaders] = float(instability[face.positions(block)].max())
    return rates
