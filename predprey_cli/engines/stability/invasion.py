"""How fast the species that are absent from an equilibrium would grow there."""

from ...dynamics.equilibrium import Equilibrium
from ...dynamics.system import System
from ..equilibria.invasion import invasion_rates_at


def invasion_rates(system: System, equilibrium: Equilibrium) -> dict[str, float]:
    """The growth rate, when rare, of each absent species or group of them that can only invade together."""
    if equilibrium.hold:
        return dict(equilibrium.hold.invasion_rates)
    return invasion_rates_at(system, equilibrium.state) if len(equilibrium.eigenvalues) else {}
