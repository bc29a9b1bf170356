"""States that are given by some of their variables, as on the plane of a phase portrait."""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array, Mask
from .system import System


def independent_variables(system: System) -> list[int]:
    """Those that are left when each equality has decided one of the last."""
    dependent = system.surface.geometry.dependents() if system.surface else np.zeros(system.size, dtype=bool)
    return np.flatnonzero(~dependent).tolist()


def are_independent(system: System, chosen: Sequence[int]) -> bool:
    """Whether the equalities can be met by the other variables, whatever these are."""
    return not system.surface or bool(
        system.surface.geometry.dependents(chosen).sum() == system.size - system.dimension
    )


def states_at(system: System, chosen: Sequence[int], places: Array, base: Array) -> tuple[Array, Mask]:
    """The states with the `chosen` variables at these places, and which of them are feasible.

    Each equality decides the last variable that it can. The others are as in `base`.
    """
    states = np.tile(base, (*places.shape[:-1], 1))
    states[..., list(chosen)] = places
    if system.surface:
        with np.errstate(all="ignore"):
            states = system.surface.geometry.completed(states, chosen)
    return states, system.is_within_ranges(states) & system.is_feasible(states)
