"""The scale in which steps are measured, learnt from the equilibria found, so that units do not matter."""

import numpy as np

from ..dynamics.system import System
from ..numerics.arrays import Array

_VARIABLE_STEP, _PARAMETER_STEP = 0.3, 0.5
_STEPS_ACROSS_RANGE = 25
_STEPS_ACROSS_VALUES = 12
# A branch that passes this multiple of the usual magnitude is taken to be unbounded.
_HORIZON = 1e7


class Metric:
    """Steps are relative for a variable above its `floors` entry, and absolute below it."""

    def __init__(self, system: System, equilibria: Array) -> None:
        n = system.size
        self.typical, self.floors = np.empty((2, len(system.low)))
        for i in range(n):
            self.typical[i], self.floors[i] = _magnitudes(system, equilibria, i)
        widths = system.high[n:] - system.low[n:]
        self.typical[n:], self.floors[n:] = (
            widths,
            widths * [1e-6 if name in system.undefined_ends else 1e-3 for name in system.free],
        )
        self._relative = np.where(np.arange(len(self.floors)) < n, _VARIABLE_STEP, _PARAMETER_STEP)
        self._caps = np.concatenate([self.typical[:n] / _STEPS_ACROSS_VALUES, widths / _STEPS_ACROSS_RANGE])
        # Only a variable's cap gives way at large values, so that an unbounded branch ends in few steps.
        self._outgrown = np.concatenate([self.typical[:n], np.full(len(widths), np.inf)])
        horizon = _HORIZON * np.maximum(self.typical[:n], np.abs(equilibria[:, :n]).max(axis=0, initial=0) / 1e4)
        self.low, self.high = system.low.copy(), system.high.copy()
        self.low[:n] = np.where(np.isfinite(self.low[:n]), self.low[:n], -horizon)
        self.high[:n] = np.where(np.isfinite(self.high[:n]), self.high[:n], horizon)

    def __call__(self, u: Array) -> Array:
        size = np.abs(u)
        relative = self._relative * np.maximum(size, self.floors)
        return np.minimum(relative, np.maximum(self._caps, 0.5 * (size - self._outgrown)))


def _magnitudes(system: System, equilibria: Array, i: int) -> tuple[float, float]:
    values = np.sort(np.abs(equilibria[:, i]))
    values = values[values > (0 if system.low[i] == 0 else 1e-7 * min(system.magnitudes[i], values.max(initial=0)))]
    if not len(values) or (system.low[i] != 0 and values[-1] < 1e-12 * system.magnitudes[i]):
        return system.magnitudes[i], 0.1 * system.magnitudes[i]
    typical = values[int(0.9 * len(values))]
    # A population that is fed from outside can be tiny along a whole branch; any other just passes through zero.
    fed = system.low[i] == 0 and not system.factored[i]
    floor = values[0] if fed else values[len(values) // 10]
    return typical, float(np.clip(0.5 * floor, 1e-14 * typical, 0.1 * typical))
