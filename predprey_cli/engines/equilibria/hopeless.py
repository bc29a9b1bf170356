"""Faces that hold no equilibrium, or seem to hold none, and so need no search."""

from functools import cached_property

import numpy as np

from ...dynamics.system import System
from ...numerics.arrays import Mask

_DENSITY_REACH = 1e8  # a species is tried alone from this factor below its magnitude to this factor above
_DENSITIES = 400  # 25 to a decade, so that a narrow window of growth, as above an Allee threshold, is seen


def never_balanced(system: System, present: Mask) -> bool:
    """Whether a present species grows or declines at a rate that nothing on this face changes.

    A predator without its prey is the usual case. The probes rule most rates out quickly, and the formulas decide.
    """
    if system.kinks:
        return False
    absent = ~present
    rates = system.growth.value(system.probes.without(absent))
    seems_constant = present & (rates == rates[0]).all(axis=0) & (rates[0] != 0)
    candidates = np.flatnonzero(seems_constant).tolist()
    return any(system.invariance.is_constant(i, absent, per_capita=system.factored[i]) for i in candidates)


class Doom:
    """A test that rests on samples alone."""

    def __init__(self, system: System) -> None:
        self._system = system

    def seems_certain(self, present: Mask) -> bool:
        """Whether a present species declines by itself at every density tried, and no other present one helps it."""
        system = self._system
        if system.kinks:
            return False
        jacobians = system.growth.linear(system.probes.without(~present))[..., :-1]
        helps = (jacobians[..., : system.size] > 0).any(axis=0) & ~np.eye(system.size, dtype=bool)
        is_helped = helps[:, present].any(axis=1)
        depends_on_free_parameter = (jacobians[..., system.size :] != 0).any(axis=(0, 2))
        return bool((present & self._declines_alone & ~is_helped & ~depends_on_free_parameter).any())

    @cached_property
    def _declines_alone(self) -> Mask:
        system = self._system
        densities = np.geomspace(1 / _DENSITY_REACH, _DENSITY_REACH, _DENSITIES)
        declines = np.zeros(system.size, dtype=bool)
        for i in np.flatnonzero(system.factored).tolist():
            states = np.outer(densities, system.magnitudes * (np.arange(system.size) == i))
            declines[i] = (system.growth.value(states)[:, i] < 0).all()
        return declines
