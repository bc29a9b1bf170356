"""Minimally extended systems for bifurcations of cycles (Kuznetsov, Govaerts, Doedel and Dhooge 2005).

A matrix M(u) is singular on the curve. With a row and a column near its null vectors it is regular, and the last entry
g of the solution of [M c; r 0] (v, g) = (0, 1) is zero just where M is singular. With w from the transposed system,
g has the gradient -w M' v.
"""

from __future__ import annotations

from typing import NamedTuple, Self

import numpy as np

from ..numerics.arrays import Array, scattered
from ..numerics.collocation import Mesh
from ..numerics.periodic import LOG_PERIOD, Condition
from ..numerics.periodic_matrix import PeriodicMatrix
from .cycle_locus import CycleLocus

_NUDGE = 1e-5  # in the flow's coordinates; balances a central difference's error against rounding


class NullVectors(NamedTuple):
    left: Array
    right: Array

    def normalised(self) -> NullVectors:
        return NullVectors(self.left / np.linalg.norm(self.left), self.right / np.linalg.norm(self.right))


class BorderedLocus(CycleLocus):
    """A subclass gives its `critical_matrix`."""

    solves = 2.0
    _borders: NullVectors | None = None
    _latest: NullVectors | None = None  # those of the last solve, which serve the next step if the mesh is kept

    def critical_matrix(self, u: Array) -> PeriodicMatrix:
        raise NotImplementedError

    def about(self, mesh: Mesh, reference: Array, mesh_tolerance: float) -> Self:
        other = super().about(mesh, reference, mesh_tolerance)
        if mesh is self.mesh:
            other._latest = self._latest
        return other

    def prepare(self, u: Array, heading: Array) -> None:
        if self._latest is None:
            # Where M is nearly singular, any borders bring out its null vectors.
            matrix = self.critical_matrix(u)
            size = matrix.rows.shape[1]
            self._borders = NullVectors(*(scattered(size, 2).T - 0.5))
            self.solved(self.bordered(matrix))
        assert self._latest is not None
        self._borders = self._latest.normalised()

    @property
    def borders(self) -> NullVectors:
        assert self._borders is not None, "prepare() comes first"
        return self._borders

    def bordered(self, matrix: PeriodicMatrix) -> PeriodicMatrix:
        return matrix.bordered(rows=[self.borders.right.conj()], columns=[self.borders.left.conj()])

    def solved(self, bordered: PeriodicMatrix) -> tuple[NullVectors, complex]:
        """w and v, and the test function g."""
        left, right = bordered.last_of_inverse()
        self._latest = NullVectors(left[:-1], right[:-1])
        return self._latest, right[-1]

    def conditions(self, u: Array) -> list[Condition]:
        (left, right), test = self.solved(self.bordered(self.critical_matrix(u)))
        return [Condition(self.gradient(u, left, self.as_change(right)), test.real)]

    def as_change(self, right: Array) -> Array:
        """A real null vector of a profile, perhaps with the period's logarithm after it, as a change of u."""
        size = self.unknowns.profile_size
        change = self.unknowns.join(right[:size].reshape(self.unknowns.profile_shape))
        if len(right) > size:
            change[self.unknowns.index[LOG_PERIOD]] = right[size]
        return change

    def gradient(self, u: Array, left: Array, change: Array, units: Array | float = 1.0) -> Array:
        """-w M' v. Second derivatives are symmetric, so one difference along v gives every entry."""
        nudge = _NUDGE / np.abs(change / units).max()
        return self.problem.weighted_bend(u, left, nudge * change) / -nudge
