"""The dynamics on a face in well-scaled coordinates z.

A variable with an invariant axis is held as its logarithm, so it cannot turn negative and keeps its relative
accuracy however deep it falls. Any other is divided by its magnitude. Absent variables are left out.
"""

import numpy as np

from ..numerics.arrays import NEVER_ZERO, Array, Mask
from ..numerics.logarithms import DEEPEST, HIGHEST
from .system import System


class Flow:
    """`inner` numbers the variables that z holds. Those that are not `logged` are divided by their `units`.

    The argument `logged` may add populations whose axis is not invariant, if they stay above zero.
    """

    def __init__(
        self, system: System, present: Mask, magnitudes: Array | None = None, logged: Mask | None = None
    ) -> None:
        self.system = system
        self.present = present
        self.inner = np.flatnonzero(present)
        self.size = len(self.inner)
        self.logged = (system.factored if logged is None else logged)[self.inner]
        sizes = system.magnitudes if magnitudes is None else magnitudes
        self.units = np.where(self.logged, 1.0, sizes[self.inner])
        # `growth` is per capita only where the axis is invariant; other logarithms' rates are divided here.
        self._divided = np.flatnonzero(self.logged & ~system.factored[self.inner])
        # In the usual case z is just log(state), which spares much indexing.
        self._is_all_logs = bool(self.logged.all() and present.all())

    def coordinates(self, state: Array) -> Array:
        if self._is_all_logs:
            return np.log(np.maximum(state[..., : self.size], NEVER_ZERO))
        own = state[..., self.inner]
        logs = np.log(np.where(self.logged, np.maximum(own, NEVER_ZERO), 1))
        return np.where(self.logged, logs, own / self.units)

    def state(self, z: Array, deepest: float = -np.inf) -> Array:
        if self._is_all_logs:
            return np.exp(np.clip(z, deepest, HIGHEST))
        state = np.zeros((*z.shape[:-1], self.system.size))
        state[..., self.inner] = np.where(self.logged, np.exp(np.clip(z, deepest, HIGHEST)), z * self.units)
        return state

    def unknowns(self, z: Array, parameter: float | Array | None = None) -> Array:
        """The state, followed by the values of the free parameters if they are given."""
        n = self.system.size
        u = np.empty((*z.shape[:-1], n if parameter is None else n + np.atleast_1d(parameter).shape[-1]))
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
