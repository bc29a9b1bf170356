"""The kind of time of ordinary differential equations, x' = f(x)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..model.expression import Expression, Name
from ..numerics.arrays import Array, Indices
from .field import Field

if TYPE_CHECKING:
    from ..numerics.integrator.problem import Motion
    from .time_kind import Stepper


class ContinuousTime:
    """The roots are the Jacobian's eigenvalues, and are unstable to the right of the imaginary axis."""

    stationary_root = 0.0
    unknowns_without_rate = 0

    def residual(self, equation: Expression, variable: Name) -> Expression:
        return equation

    def root_count(self, variables: int) -> int:
        return variables

    def roots(self, residual: Field, u: Array, blocks: Sequence[Indices]) -> list[Array]:
        jacobian = residual.jacobian(u)
        undefined = ~np.isfinite(jacobian.sum(axis=(-1, -2)))
        if not undefined.any():
            return [_eigenvalues(jacobian, block) for block in blocks]
        jacobian[undefined] = 0  # LAPACK would refuse the whole stack
        return [np.where(undefined[..., None], np.nan, _eigenvalues(jacobian, block)) for block in blocks]

    def instability(self, roots: Array) -> Array:
        return roots.real

    def on_boundary(self, roots: Array) -> Array:
        return 1j * roots.imag

    def stepper(self, motion: Motion, t: float, z: Array) -> Stepper:
        from ..numerics.integrator.interface import Integrator

        return Integrator(motion, t, z)


def _eigenvalues(jacobian: Array, block: Indices) -> Array:
    if len(block) == 1:
        return jacobian[..., block, block].astype(complex)
    return -np.sort_complex(-np.linalg.eigvals(jacobian[..., block[:, None], block]))
