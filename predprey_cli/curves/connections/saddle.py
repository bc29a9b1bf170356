"""The roots of an equilibrium within a face, and the subspaces along which orbits leave and reach it."""

from functools import cached_property

import numpy as np

from ...dynamics.face import Face
from ...numerics.arrays import Array, length


class Saddle:
    """u is its state and the free parameters. `face` is that of the orbits, so it may hold more species than u.

    Vectors have an entry for each of the face's variables, in units of `sizes`. Roots are numbered from the least
    stable. Raises LinAlgError where the Jacobian is undefined.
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
        self.jacobian = jacobian * self.sizes / self.sizes[:, None]
        roots, vectors = np.linalg.eig(self.jacobian)
        order = np.argsort(-roots.real, kind="stable")
        self.roots = roots[order]
        self._vectors = vectors[:, order]

    @property
    def state(self) -> Array:
        return self.u[: self.face.system.size]

    @property
    def unstable(self) -> int:
        """How many roots are."""
        return int(np.count_nonzero(self.roots.real > 0))

    @cached_property
    def roots_on_surface(self) -> Array:
        """Without those of the pull towards the model's surface."""
        return self.face.along_surface(self.face.inner, self.roots)

    def offset(self, states: Array) -> Array:
        """From the equilibrium to each state."""
        return (states - self.state)[..., self.face.inner] / self.sizes

    def gap(self, split: int) -> float:
        """How much faster the first `split` roots grow than the others; infinite if either group is empty."""
        if not 0 < split < len(self.roots):
            return np.inf
        return float(self.roots[split - 1].real - self.roots[split].real)

    def normals(self, split: int, to_first: bool) -> Array:
        """Rows that are orthogonal to the subspace of the first `split` roots, or to that of the others.

        Schur vectors stay accurate where roots of one group coincide, as eigenvectors would not.
        """
        from scipy.linalg import schur

        size = len(self.roots)
        kept = split if to_first else size - split
        if kept in (0, size):
            return np.eye(size)[kept:]
        middle = self.roots[split - 1 : split + 1].real.mean()
        _, vectors, found = schur(self.jacobian, sort=lambda real, imag=0.0: (real > middle) == to_first)
        if found != kept:
            raise np.linalg.LinAlgError("the roots cannot be split there")
        return vectors[:, kept:].T

    def eigenvectors(self, root: int) -> tuple[Array, Array]:
        """The right one, of length 1, and the left one, whose product with it is 1."""
        right = self._vectors[:, root]
        singular_vectors, _, _ = np.linalg.svd(self.jacobian - self.roots[root] * np.eye(len(right)))
        left = singular_vectors[:, -1].conj()
        return right, left / (left @ right)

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
