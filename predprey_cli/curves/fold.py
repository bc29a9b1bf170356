"""Equilibria with a zero eigenvalue, as a minimally extended system (Govaerts 2000, chapter 4).

In the block of the present variables that is a fold. In a block of absent ones it is the threshold of their invasion.
"""

from copy import copy
from typing import Self

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array, Indices, across, length
from ..numerics.curve import Point
from .equilibrium import FaceCurve
from .metric import Metric


class ZeroEigenvalueCurve(FaceCurve):
    def __init__(self, face: Face, metric: Metric, block: Indices, u: Array) -> None:
        super().__init__(face, metric)
        self.block = block
        self.is_fold = bool(face.present[block[0]])
        # Per-capita rates stay regular where a fold runs into a smaller face; the plain rates would not.
        self.field = self.system.growth if self.is_fold else self.system.rates
        self._columns = np.maximum(np.abs(u), metric.floors)[block]
        rows = np.abs(self.field.linear(u)[block, :-1] * metric(u)).max(axis=1)
        self._rows = np.where(rows > 0, rows, 1.0) if self.is_fold else self._columns
        lefts, singular, rights = np.linalg.svd(self._matrix(u))
        self._left, self._right = lefts[:, -1], rights[-1]
        self._size = singular[0] if len(block) > 1 and singular[0] else 1.0

    def _matrix(self, u: Array) -> Array:
        return self.field.jacobian(u)[self.block[:, None], self.block] * self._columns / self._rows[:, None]

    def null_vectors(self, u: Array) -> tuple[Array, Array, float]:
        """The right and left null vectors in the model's variables, and the scalar that is zero on the curve."""
        m = len(self.block)
        bordered, unit = np.zeros((m + 1, m + 1)), np.eye(m + 1)[m]
        bordered[:m, :m], bordered[:m, m], bordered[m, :m] = self._matrix(u) / self._size, self._left, self._right
        solution, adjoint = np.linalg.solve(bordered, unit), np.linalg.solve(bordered.T, unit)
        right, left = np.zeros((2, self.system.size))
        right[self.block], left[self.block] = solution[:m] * self._columns, adjoint[:m] / self._rows / self._size
        return right, left, solution[m]

    def linear(self, u: Array) -> Array:
        right, left, value = self.null_vectors(u)
        gradient = -left[self.block] @ self.field.bend(u, right)[self.block]
        gradient[: self.system.size][~self.face.present] = 0
        return np.vstack([self.face.linear(u), np.append(gradient, value)])

    def tests(self, point: Point) -> Array:
        """The other eigenvalues' real parts, laid out as in `Face.spectrum`. In place of the zero one, a fold has
        its quadratic coefficient, which vanishes at a cusp."""
        u, face = point.u, self.face
        right, left, _ = self.null_vectors(u)
        quadratic = 1.0
        if self.is_fold:
            terms = (
                left[self.block, None] * self.field.bend(u, right)[self.block[:, None], self.block] * right[self.block]
            )
            quadratic = terms.sum() * (abs(terms.sum()) > 1e-12 * np.abs(terms).sum())
        tests = face.instability(u)
        tests[face.positions(self.block)] = [quadratic, *self.other_eigenvalues(u).real]
        return tests

    def other_eigenvalues(self, u: Array) -> Array:
        """Projecting the null vector out keeps them accurate where a second one nears zero."""
        if len(self.block) == 1:
            return np.empty(0, dtype=complex)
        right = self.null_vectors(u)[0][self.block] / self._columns
        jacobian = (
            self.system.rates.jacobian(u)[self.block[:, None], self.block] * self._columns / self._columns[:, None]
        )
        values = np.linalg.eigvals(np.nan_to_num(across(jacobian[None], right[None])[0]))
        return -np.sort_complex(
            -np.where(np.abs(values.real) > 1e-13 * np.abs(jacobian).max(), values, 1j * values.imag)
        )

    def following(self, u: Array) -> Self:
        """The same curve with its borders along the null vectors at u. Their signs carry over."""
        right, left, _ = self.null_vectors(u)
        curve = copy(self)
        right, left = right[self.block] / self._columns, left[self.block] * self._rows
        curve._right, curve._left = right / length(right), left / length(left)
        return curve

    def renewed(self, point: Point) -> Point:
        if len(self.block) == 1:
            return point
        return Point(self.following(point.u), point.u, point.tangent, point.scale, point.orientation, bend=point.bend)
