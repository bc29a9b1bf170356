"""Equilibria with a zero eigenvalue, as a minimally extended system (Govaerts 2000, chapter 4).

In the block of the present variables that is a fold. In a block of absent ones it is the threshold of their invasion.
"""

import math
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ..dynamics.continuous_time import ContinuousTime
from ..dynamics.face import Face
from ..dynamics.signs_of_roots import is_stiff
from ..numerics.arrays import Array, Indices, across, length
from ..numerics.curve import Point
from .locus import PointName, RootLocus
from .metric import Metric

_CANCELLED = 1e-12  # a sum that is at most this share of its terms' sizes is their rounding error
_NEUTRAL = 1e-13  # and so is a root's instability that is at most this share of the Jacobian's largest entry
_FLAT = 1e-5  # of a coefficient's change in a step; a singular solution is known no more closely


class NullVectors(NamedTuple):
    """The right and left null vectors in the model's variables, and the scalar that is zero on the curve."""

    right: Array
    left: Array
    defect: float


class ZeroEigenvalueCurve(RootLocus):
    degeneracy = "CP"

    def __init__(self, face: Face, metric: Metric, block: Indices, u: Array) -> None:
        super().__init__(face, metric, block)
        self.is_fold = bool(face.present[block[0]])
        self.label = "LP" if self.is_fold else "BP"
        self._column_sizes = np.maximum(np.abs(u), metric.floors)[block]
        if self.is_fold:
            # Per-capita rates stay regular where a fold runs into a smaller face; the plain rates would not.
            self.field = self.system.growth
            changes = np.abs(self.field.linear(u)[block, :-1] * metric(u)).max(axis=1)
            self._row_sizes = np.where(changes > 0, changes, 1.0)
        else:
            self.field = self.system.rates
            self._row_sizes = self._column_sizes
        lefts, singular_values, rights = np.linalg.svd(self._matrix(u))
        self._left_border = lefts[:, -1]
        self._right_border = rights[-1]
        # A lone variable's only singular value is the one that vanishes, so it tells nothing of size.
        self._norm = singular_values[0] if len(block) > 1 and singular_values[0] else 1.0

    def _matrix(self, u: Array) -> Array:
        """The Jacobian's block, free of units."""
        jacobian = self.field.jacobian(u)[self.block[:, None], self.block]
        return jacobian * self._column_sizes / self._row_sizes[:, None]

    def null_vectors(self, u: Array) -> NullVectors:
        m = len(self.block)
        bordered = np.zeros((m + 1, m + 1))
        bordered[:m, :m] = self._matrix(u) / self._norm
        bordered[:m, m] = self._left_border
        bordered[m, :m] = self._right_border
        last_unit = np.eye(m + 1)[m]
        try:
            solution = np.linalg.solve(bordered, last_unit)
            adjoint = np.linalg.solve(bordered.T, last_unit)
        except np.linalg.LinAlgError:  # two or more null vectors, as on a plane of equilibria
            solution = adjoint = np.full(m + 1, np.nan)
        right, left = np.zeros((2, self.system.size))
        right[self.block] = solution[:m] * self._column_sizes
        left[self.block] = adjoint[:m] / self._row_sizes / self._norm
        return NullVectors(right, left, solution[m])

    def linear(self, u: Array) -> Array:
        right, left, defect = self.null_vectors(u)
        gradient = -left[self.block] @ self.field.bend(u, right)[self.block]
        gradient[: self.system.size][~self.face.present] = 0
        return np.vstack([self.face.linear(u), np.append(gradient, defect)])

    def better_conditioned(self, u: Array, scale: Array) -> Array | None:
        if not self._is_stiff(u):
            return None
        from .precise_equations import precise_linear, zero_root

        rows = precise_linear(self.face, u, scale, zero_root(self.field, self.block))
        # The orientation must not flip where a curve passes from one set of equations to the other.
        if rows is not None and (rows[-1, :-1] * scale) @ (self.linear(u)[-1, :-1] * scale) < 0:
            rows[-1] *= -1
        return rows

    def _is_stiff(self, u: Array) -> bool:
        inner = self.face.inner
        return isinstance(self.system.time, ContinuousTime) and any(
            len(block) > 1 and is_stiff(self.system, inner, block, u) for block in (inner, self.block)
        )

    def critical_roots(self, u: Array) -> Array:
        return np.array([self.system.time.stationary_root])

    def own_tests(self, u: Array) -> list[float]:
        return [self._quadratic_coefficient(u) if self.is_fold else 1.0]

    def _quadratic_coefficient(self, u: Array) -> float:
        """That of the fold's normal form, which vanishes at a cusp."""
        right, left, _ = self.null_vectors(u)
        bend = self.field.bend(u, right)[self.block[:, None], self.block]
        terms = left[self.block, None] * bend * right[self.block]
        total = terms.sum()
        if not math.isfinite(total):
            return math.nan
        return total if abs(total) > _CANCELLED * np.abs(terms).sum() else 0.0

    def is_flat_at(self, u: Array) -> bool:
        """Whether the quadratic coefficient is as good as zero, as it is at a cusp, and all along a pitchfork."""
        right = self.null_vectors(u).right
        n = len(right)
        beside = u.copy()
        sizes = np.where(self.system.is_population, u[:n], self.metric.typical[:n])
        beside[:n] += right / length(right / self.metric(np.append(sizes, u[n:]))[:n])
        return abs(self._quadratic_coefficient(u)) < _FLAT * abs(self._quadratic_coefficient(beside))

    def other_roots(self, u: Array) -> Array:
        """Projecting the null vector out keeps them accurate where a second one nears the critical root."""
        time = self.system.time
        if time.root_count(len(self.block)) != len(self.block):
            # Such a spectrum is not that of the Jacobian, so there is nothing to project.
            return super().other_roots(u)
        if len(self.block) == 1:
            return np.empty(0, dtype=complex)
        if len(self.block) > 2 and self._is_stiff(u):
            return self._other_slow_roots(u)
        sizes = self._column_sizes
        right = self.null_vectors(u).right[self.block] / sizes
        jacobian = self.system.rates.jacobian(u)[self.block[:, None], self.block] * sizes / sizes[:, None]
        projected = np.nan_to_num(across(jacobian[None], right[None])[0])
        roots = self.face.along_surface(self.block, np.linalg.eigvals(projected) + time.stationary_root)
        is_signed = np.abs(time.instability(roots)) > _NEUTRAL * np.abs(jacobian).max()
        roots = np.where(is_signed, roots, time.on_boundary(roots))
        return roots[np.lexsort((-roots.imag, -time.instability(roots)))]

    def _other_slow_roots(self, u: Array) -> Array:
        """From the spectrum, which has the digits for them. Rounding can make a pair of the zero root and another."""
        roots = super().other_roots(u)
        has_lost_its_twin = ~np.isin(roots.conj(), roots)
        return np.where(has_lost_its_twin, 2 * roots.real, roots)

    def name_extinction(self, point: Point[Self]) -> PointName:
        return PointName("LPBP" if self.is_fold else "BPBP")

    def following(self, u: Array) -> Self:
        """The same curve with its borders along the null vectors at u. Their signs carry over."""
        vectors = self.null_vectors(u)
        right = vectors.right[self.block] / self._column_sizes
        left = vectors.left[self.block] * self._row_sizes
        curve = copy(self)
        curve._right_border = right / length(right)
        curve._left_border = left / length(left)
        return curve

    def renewed(self, point: Point[Self]) -> Point[Self]:
        if len(self.block) == 1:
            return point
        renewed = Point(self.following(point.u), point.u, point.tangent, point.scale, point.orientation)
        renewed.bend = point.bend
        return renewed
