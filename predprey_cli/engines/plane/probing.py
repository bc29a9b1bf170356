"""Finds out what happens at given values of the free parameters."""

from collections.abc import Sequence

import numpy as np

from ...dynamics.heteroclinic import NAME
from ...numerics.arrays import Array
from ...simulation.regimes import Attractor, attractor, describe, in_order
from ..equilibria.jumps import is_on_jump, state_jumps
from ..equilibria.search import Search
from ..equilibria.starts import grouped_by_face
from ..extinction.watches import Watch
from .last_resort import outcome_of_a_run
from .places import system_at

_ROUNDED_ZERO = 1e-9  # of its magnitude; what is left of zero in a variable that is no population

Regime = tuple[Attractor, ...]


class Prober:
    """The `watches` know what attracts without being a stable equilibrium."""

    def __init__(self, search: Search, watches: Sequence[Watch]) -> None:
        self.system = search.system
        self.search = search
        self._watches = watches

    def regimes_at(self, places: Array, starts: int) -> list[Regime]:
        """The equilibria that attract at each row of parameter values, with this many starts for each variable."""
        system = self.system
        n = system.size
        attractors: list[list[Attractor]] = [[] for _ in places]
        ordinary = [(u, False) for u in self._stable(self.search.find(places, starts))]
        for u, sliding in ordinary + [(u, True) for u in self._stable_on_switches(places, starts)]:
            place = int(np.argmin(np.abs((places - u[n:]) / self.search.widths).sum(axis=1)))
            is_exact = system.is_population | (np.abs(u[:n]) > _ROUNDED_ZERO * system.magnitudes)
            attractors[place].append(attractor(system.model, "equilibrium", np.where(is_exact, u[:n], 0.0), sliding))
        for watch in self._watches:
            for found, sighting in zip(attractors, watch.sightings(places) if watch.attractor else (), strict=False):
                if watch.attractor and sighting.attracts and watch.attractor not in found:
                    found.append(watch.attractor)
        return [in_order(found) for found in attractors]

    def _stable(self, equilibria: Array) -> list[Array]:
        stable: list[Array] = []
        for face, group in grouped_by_face(self.system, equilibria):
            stable.extend(filter(face.is_smooth, group[(face.instability(group) < 0).all(axis=1)]))
        return [u for u in stable if not is_on_jump(self.system, u)]

    def _stable_on_switches(self, places: Array, starts: int) -> list[Array]:
        if not state_jumps(self.system):
            return []
        from ..equilibria.sliding.probing import stable_sliding_states

        return stable_sliding_states(self.system, self.search.magnitudes, places, starts)

    def description_at(self, place: Array, regime: Regime) -> str:
        """The regime at these parameter values, in words."""
        description = describe(self.system.model, regime)
        if any(watch.sightings(place[None])[0].attracts for watch in self._watches if not watch.attractor):
            return f"{description} or {NAME}" if regime else NAME
        if not regime:
            return outcome_of_a_run(system_at(self.system, place))
        return f"collapse: {description}" if description in ("all extinct", "extinction") else description
