"""The dynamics on a face in well-scaled coordinates z.

A variable with an invariant axis is held as its logarithm, so it cannot turn negative and keeps its relative
accuracy however deep it falls. Any other is divided by its magnitude. Absent variables are left out.
"""

import math
from collections.abc import Callable

import numpy as np

from ..numerics.arrays import NEVER_ZERO, Array, Mask
from .system import System

# Formulas are evaluated between exp(-340) and exp(340), where squares neither underflow nor overflow.
# A logarithm in z may itself go lower.
DEEPEST = -340.0
HIGHEST = 340.0


class Flow:
    """`inner` numbers the variables that z holds. Those that are not `logged` are divided by their `units`.

    With `all_positive`, logarithms also hold populations whose axis is not invariant, which must stay above zero.
    """

    def __init__(
        self, system: System, present: Mask, magnitudes: Array | None = None, all_positive: bool = False
    ) -> None:
        self.system = system
        self.present = present
        self.inner = np.flatnonzero(present)
        self.size = len(self.inner)
        self.logged = (system.is_population if all_positive else system.factored)[self.inner]
        sizes = system.magnitudes if magnitudes is None else magnitudes
        self.units = np.where(self.logged, 1.0, sizes[self.inner])
        # `growth` is per capita only where the axis is invariant; other logarithms' rates are divided here.
        self._divided = np.flatnonzero(self.logged & ~system.factored[self.inner])
        # In the usual case z is just log(state), which spares much indexing.
        self._is_all_logs = bool(self.logged.all() and present.all())

    def coordinates(self, state: Array) -> Array:
        own = state[..., self.inner]
        logs = np.log(np.where(self.logged, np.maximum(own, NEVER_ZERO), 1))
        return np.where(self.logged, logs, own / self.units)

    def state(self, z: Array, deepest: float = -np.inf) -> Array:
        state = np.zeros((*z.shape[:-1], self.system.size))
        state[..., self.inner] = np.where(self.logged, np.exp(np.clip(z, deepest, HIGHEST)), z * self.units)
        return state

    def unknowns(self, z: Array, parameter: float | Array | None = None) -> Array:
        """The state, followed by the values of the free parameters if they are given."""
        n = self.system.size
        u = np.empty((*z.shape[:-1], n if parameter is None else n + np.size(parameter)))
        u[..., :n] = np.exp(np.maximum(z, DEEPEST)) if self._is_all_logs else self.state(z, DEEPEST)
        if parameter is not None:
            u[..., n:] = parameter
        return u

    def rate(self, z: Array, t: float | Array = 0.0, parameter: float | Array | None = None) -> Array:
        u = self.unknowns(z, parameter)
        rate = self.system.growth.value(u, t)[..., self.inner] / self.units
        if len(self._divided):
            rate[..., self._divided] /= u[..., self.inner[self._divided]]
        return rate

    def linear(
        self, z: Array, t: float | Array = 0.0, parameter: float | Array | None = None
    ) -> tuple[Array, Array, Array]:
        """The rate of z, its Jacobian, and its derivatives by the free parameters."""
        n = self.system.size
        u = self.unknowns(z, parameter)
        rows = self.system.growth.linear(u, t)
        if self._is_all_logs:
            jacobian = rows[..., :n] * u[..., None, :n]
        else:
            rows = rows[..., self.inner, :] / self.units[:, None]
            state_by_coordinate = np.where(self.logged, u[..., self.inner], self.units)
            jacobian = rows[..., self.inner] * state_by_coordinate[..., None, :]
        divided = self._divided
        if len(divided):
            # The quotient rule, for f/x by log(x).
            sizes = u[..., self.inner[divided], None]
            rows[..., divided, :] /= sizes
            jacobian[..., divided, :] /= sizes
            jacobian[..., divided, divided] -= rows[..., divided, -1]
        return rows[..., -1], jacobian, rows[..., n:-1]

    def single_rate(self) -> Callable[[float, Array], Array]:
        """`rate` for one z at a time, with no allocation beyond its result: integrators call it very often.

        Not for a flow that is `all_positive`.
        """
        system = self.system
        kernel = system.growth.code.value
        time_slot = system.growth.time_slot
        inputs = system.growth.inputs(np.zeros(system.size))
        state = inputs[: system.size]
        is_all_logs = self._is_all_logs

        def rate(t: float, z: Array) -> Array:
            inputs[time_slot] = t
            if is_all_logs:
                np.exp(z, out=state)
            else:
                state[self.inner] = np.where(self.logged, np.exp(z), z * self.units)
            result = kernel.raw(inputs)
            if not math.isfinite(result.dot(result)):
                # A population has underflowed, or a trial step has gone where a formula such as sqrt(x) is undefined.
                state[:] = np.clip(self.state(z, DEEPEST), system.state_low, system.state_high)
                result = kernel(inputs)
            return result if is_all_logs else result[self.inner] / self.units

        return rate
