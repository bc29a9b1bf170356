"""The usual sizes of the variables, against which cycles are measured."""

import numpy as np

from ...curves.metric import Metric
from ...dynamics.system import System
from ...numerics.arrays import Array
from ..traced import Traced
from .parameter_range import ParameterRange

_TOLERATED = (
    30  # times the largest equilibrium nearby; a typical size beyond that is due to a distant part of the range
)
_SAMPLES = 9  # values of the parameter, over which a variable of either sign gets its one unit
_NOISE = 1e-7  # of the model's own guess at its size; such a variable is computed no nearer to zero


class Sizes:
    """The equilibria's typical sizes, unless those are set by a branch that runs off to infinity elsewhere."""

    def __init__(self, system: System, traced: Traced) -> None:
        self._system = system
        self._window = ParameterRange.of(system)
        self._branches = traced.branches
        self.equilibria = np.concatenate([np.empty((0, system.size + 1)), *(own.rows for own in traced.branches)])
        self._typical = Metric(system, self.equilibria).typical[: system.size]
        self._units = self._typical if system.is_population.all() else self._over_the_range()

    def at(self, value: float) -> Array:
        """A population's size is that near this value. Other variables keep one unit, in which orbits compare."""
        largest = self._largest(self._window.clipped(value))
        near = np.clip(self._typical, largest / _TOLERATED, largest * _TOLERATED)
        return np.where(self._system.is_population & (largest > 0), near, self._units)

    def _over_the_range(self) -> Array:
        values = self._window.low + self._window.width * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        largest = np.array([self._largest(value) for value in values])
        units = self._typical.copy()
        for i, sizes in enumerate(largest.T):
            nonzero = np.sort(sizes[sizes > _NOISE * self._system.magnitudes[i]])
            if len(nonzero):
                units[i] = min(units[i], _TOLERATED * nonzero[len(nonzero) // 2])
        return units

    def _largest(self, value: float) -> Array:
        """Each variable's largest size in the rows of equilibria on either side of a value."""
        largest = np.zeros(self._system.size)
        for branch in self._branches:
            offsets = branch.parameter - value
            for segment in np.flatnonzero(offsets[:-1] * offsets[1:] <= 0):
                largest = np.maximum(largest, np.abs(branch.state[segment : segment + 2]).max(axis=0))
        return largest
