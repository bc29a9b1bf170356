"""The scale in which steps are measured, learnt from the equilibria found, so that units do not matter."""

import numpy as np

from ..dynamics.depths import depths_of
from ..dynamics.system import System
from ..numerics.arrays import Array

# The longest step, as a share of the unknown's own size. A parameter needs it only where a range spans decades.
_VARIABLE_STEP = 0.3
_PARAMETER_STEP = 0.5
# The fewest steps, so that a straight branch still has enough points to show a dip in a test function.
_STEPS_ACROSS_RANGE = 25
_STEPS_ACROSS_VALUES = 12
_OUTGROWN_STEP = 0.5  # of a variable's excess over its typical size, so that an unbounded branch ends in few steps

# Shares of a parameter's range below which its steps stop shrinking
_PARAMETER_FLOOR = 1e-3
_SINGULAR_PARAMETER_FLOOR = 1e-6  # a range that is trimmed this far from a singular end must be resolved down to it

_HORIZON = 1e7  # a branch that passes this multiple of the typical size is taken to be unbounded
_OUTLIER = 1e4  # the horizon moves out to stay clear of an equilibrium that is more than this multiple

# Reading a variable's magnitude off the equilibria
_NOISE = 1e-7  # of the variable's size; a double root at zero is computed no nearer to it
_ALL_NOISE = 1e-12  # of the initial guess; a variable that is never larger is zero on every branch
_TYPICAL_QUANTILE = 0.9  # the largest values may lie on an unbounded branch
_SMALLEST_ONE_IN = 10  # the smallest values may lie just beside a branch point
_LOWEST_FLOOR = 1e-14  # of the typical size; finer steps would be lost in the rounding of other terms
_HIGHEST_FLOOR = 0.1  # of the typical size; a branch then takes a few steps to cross zero


class Metric:
    """Steps are relative for an unknown above its `floors` entry, and absolute below it.

    `low` and `high` are the system's bounds, with a distant horizon in place of an infinite one.
    """

    def __init__(self, system: System, equilibria: Array) -> None:
        n = system.size
        typical, floors = np.array([_typical_and_floor(system, equilibria, i) for i in range(n)]).T
        floors = np.minimum(floors, depths_of(system) * typical)
        widths = system.free_high - system.free_low
        shares = [
            _SINGULAR_PARAMETER_FLOOR if name in system.undefined_ends else _PARAMETER_FLOOR for name in system.free
        ]
        self.typical = np.concatenate([typical, widths])
        self.floors = np.concatenate([floors, widths * shares])
        self._relative = np.repeat([_VARIABLE_STEP, _PARAMETER_STEP], [n, len(widths)])
        self._caps = np.concatenate([typical / _STEPS_ACROSS_VALUES, widths / _STEPS_ACROSS_RANGE])
        # Only a variable's cap gives way at large values.
        self._outgrown = np.concatenate([typical, np.full(len(widths), np.inf)])
        largest = np.abs(equilibria[:, :n]).max(axis=0, initial=0)
        horizon = _HORIZON * np.maximum(typical, largest / _OUTLIER)
        state_low = np.where(np.isfinite(system.state_low), system.state_low, -horizon)
        state_high = np.where(np.isfinite(system.state_high), system.state_high, horizon)
        self.low = np.concatenate([state_low, system.free_low])
        self.high = np.concatenate([state_high, system.free_high])

    def __call__(self, u: Array) -> Array:
        """For each unknown, the most that it may change in one step from u."""
        size = np.abs(u)
        relative = self._relative * np.maximum(size, self.floors)
        caps = np.maximum(self._caps, _OUTGROWN_STEP * (size - self._outgrown))
        return np.minimum(relative, caps)


def _typical_and_floor(system: System, equilibria: Array, i: int) -> tuple[float, float]:
    values = _nonzero_sizes(system, equilibria, i)
    if not len(values):
        return system.magnitudes[i], _HIGHEST_FLOOR * system.magnitudes[i]
    typical = values[int(_TYPICAL_QUANTILE * len(values))]
    # A population that is fed from outside can be tiny along a whole branch; any other just passes through zero.
    is_fed = system.is_population[i] and not system.factored[i]
    small = values[0] if is_fed else values[len(values) // _SMALLEST_ONE_IN]
    return typical, float(np.clip(0.5 * small, _LOWEST_FLOOR * typical, _HIGHEST_FLOOR * typical))


def _nonzero_sizes(system: System, equilibria: Array, i: int) -> Array:
    """In rising order. An absent population is exactly zero, but a variable of either sign only to rounding error."""
    sizes = np.sort(np.abs(equilibria[:, i]))
    if system.is_population[i]:
        return sizes[sizes > 0]
    largest = sizes.max(initial=0)
    if largest < _ALL_NOISE * system.magnitudes[i]:
        return sizes[:0]
    return sizes[sizes > _NOISE * min(system.magnitudes[i], largest)]
