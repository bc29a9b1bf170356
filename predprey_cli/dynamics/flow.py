"""The dynamics on a face in well-scaled coordinates z.

A variable with an invariant axis is held as its logarithm, so it cannot turn negative and keeps its relative
accuracy however deep it falls. Any other is divided by its magnitude. Absent variables are left out.
"""

import math
from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array, Mask
from .system import System

# Formulas are evaluated no lower than exp(-340), where squares still do not underflow; z itself may go lower.
DEEPEST, HIGHEST = -340.0, 340.0


class Flow:
    """With `all_positive`, logarithms also hold populations whose axis is not invariant, which must stay above zero."""

    def __init__(
        self, system: System, present: Mask, magnitudes: Array | None = None, all_positive: bool = False
    ) -> None:
        self.system, self.present = system, present
        self.inner = np.flatnonzero(present)
        self.size = len(self.inner)
        self.logged = (system.low[: system.size] == 0 if all_positive else system.factored)[self.inner]
        self._divided = np.flatnonzero(self.logged & ~system.factored[self.inner])
        self._plain = bool(self.logged.all() and present.all())
        self.units = np.where(self.logged, 1.0, (system.magnitudes if magnitudes is None else magnitudes)[self.inner])

    def coordinates(self, state: Array) -> Array:
        own = state[..., self.inner]
        return np.where(self.logged, np.log(np.where(self.logged, np.maximum(own, 1e-300), 1)), own / self.units)

    def state(self, z: Array, deepest: float = -np.inf) -> Array:
        state = np.zeros((*z.shape[:-1], self.system.size))
        state[..., self.inner] = np.where(self.logged, np.exp(np.clip(z, deepest, HIGHEST)), z * self.units)
        return state

    def unknowns(self, z: Array, parameter: float | None = None) -> Array:
        """The state, followed by the free parameter if there is one."""
        u = np.empty((*z.shape[:-1], self.system.size + (parameter is not None)))
        u[..., : self.system.size] = np.exp(np.maximum(z, DEEPEST)) if self._plain else self.state(z, DEEPEST)
        if parameter is not None:
            u[..., -1] = parameter
        return u

    def rate(self, z: Array, t: float | Array = 0.0, parameter: float | None = None) -> Array:
        u = self.unknowns(z, parameter)
        rate = self.system.growth.value(u, t)[..., self.inner] / self.units
        rate[..., self._divided] /= u[..., self.inner[self._divided]]
        return rate

    def linear(self, z: Array, t: float | Array = 0.0, parameter: float | None = None) -> tuple[Array, Array, Array]:
        """The rate of z, its Jacobian, and its derivatives by the free parameters."""
        u, n = self.unknowns(z, parameter), self.system.size
        rows = self.system.growth.linear(u, t)
        if self._plain:
            jacobian = rows[..., :n] * u[..., None, :n]
        else:
            rows = rows[..., self.inner, :] / self.units[:, None]
            jacobian = rows[..., self.inner] * np.where(self.logged, u[..., self.inner], self.units)[..., None, :]
        if len(divided := self._divided):
            sizes = u[..., self.inner[divided], None]
            rows[..., divided, :] /= sizes
            jacobian[..., divided, :] /= sizes
            jacobian[..., divided, divided] -= rows[..., divided, -1]
        return rows[..., -1], jacobian, rows[..., n:-1]

    def single_rate(self) -> Callable[[float, Array], Array]:
        """`rate` for one z at a time, with no allocation beyond its result: integrators call it very often.

        Not for a flow that is `all_positive`.
        """
        growth, n = self.system.growth, self.system.size
        inputs, kernel, slot = growth.inputs(np.zeros(n)), growth.code.value, growth.time_slot
        state, plain = inputs[:n], self._plain

        def rate(t: float, z: Array) -> Array:
            inputs[slot] = t
            if plain:
                np.exp(z, out=state)
            else:
                state[self.inner] = np.where(self.logged, np.exp(z), z * self.units)
            result = kernel.raw(inputs)
            if not math.isfinite(result.dot(result)):
                # A population has underflowed, or a trial step has gone where a formula such as sqrt(x) is undefined.
                state[:] = np.clip(self.state(z, DEEPEST), self.system.low[:n], self.system.high[:n])
                result = kernel(inputs)
            return result if plain else result[self.inner] / self.units

        return rate
