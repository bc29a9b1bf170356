"""An equilibrium of a loop, with its roots within a face."""

from functools import cached_property

import numpy as np

from ...dynamics.face import Face
from ...numerics.arrays import Array, length
from .roots import Roots


class Saddle(Roots):
    """u is its state and the free parameters. `face` is that of the orbits, so it may hold more species than u.

    Vectors have an entry for each of the face's variables, in units of `sizes`.
    """

    def __init__(self, face: Face, u: Array, sizes: Array) -> None:
        self.face = face
        self.u = u
        self.sizes = sizes[face.inner]
        system = face.system
        # A present species' growth is zero at the equilibrium. Left in, its error would swamp a rare species' root.
        self._is_balanced = (system.factored & (u[: system.size] != 0))[face.inner]
        self._growth = system.growth.linear(u)[face.inner]
        jacobian = system.rates.jacobian(u)[face.inner[:, None], face.inner]
        jacobian -= np.diag(self._growth[:, -1] * self._is_balanced)
        super().__init__(jacobian * self.sizes / self.sizes[:, None])

    @property
    def state(self) -> Array:
        return self.u[: self.face.system.size]

    @cached_property
    def roots_on_surface(self) -> Array:
        """Without those of the pull towards the model's surface."""
        return self.face.along_surface(self.face.inner, self.roots)

    def offset(self, states: Array) -> Array:
        """From the equilibrium to each state."""
        return (states - self.state)[..., self.face.inner] / self.sizes

    def root_gradient(self, root: int) -> Array:
        """The derivative of a root by u."""
        right, left = self.eigenvectors(root)
        bend = self._bend(right.real)
        if right.imag.any():
            bend = bend + 1j * self._bend(right.imag)
        return (left / self.sizes) @ bend - (left * right * self._is_balanced) @ self._growth[:, :-1]

    def _bend(self, vector: Array) -> Array:
        direction = np.zeros(self.face.system.size)
        direction[self.face.inner] = vector * self.sizes
        return self.face.system.rates.bend(self.u, direction)[self.face.inner]

    def drift(self, root: int) -> Array:
        """For a zero root, the row that measures an offset along its eigenvector, the way that orbits drift."""
        right, left = self.eigenvectors(root)
        quadratic = self.root_gradient(root)[self.face.inner] @ (right * self.sizes)
        return np.sign(quadratic.real) * left.real / length(left.real)
