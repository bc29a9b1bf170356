"""The roots of a Jacobian, and the subspaces along which orbits leave and reach a place that has it."""

import numpy as np

from ...numerics.arrays import Array


class Roots:
    """They are numbered from the least stable. Raises LinAlgError where the Jacobian is undefined."""

    def __init__(self, jacobian: Array) -> None:
        self.jacobian = jacobian
        roots, vectors = np.linalg.eig(jacobian)
        order = np.argsort(-roots.real, kind="stable")
        self.roots = roots[order]
        self._vectors = vectors[:, order]

    @property
    def unstable(self) -> int:
        """How many roots are."""
        return int(np.count_nonzero(self.roots.real > 0))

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
