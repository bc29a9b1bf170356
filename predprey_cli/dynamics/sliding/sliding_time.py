"""The kind of time of a mixed model, whose last unknowns are weights that keep the state on its switches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...model.expression import Expression, Name
from ...numerics.arrays import Array, Indices
from ..continuous_time import ContinuousTime
from ..field import Field
from .linear_motion import LinearMotion

if TYPE_CHECKING:
    from ...numerics.integrator.problem import Motion
    from ..time_kind import Stepper


class SlidingTime:
    """The present variables' roots are those along the switches. The switches' `repulsion` fills the other places.

    `magnitudes` are those of the model's own variables.
    """

    stationary_root = 0.0

    def __init__(self, weights: int, magnitudes: Array) -> None:
        self.unknowns_without_rate = weights
        self._magnitudes = magnitudes
        self._flow = ContinuousTime()

    def residual(self, equation: Expression, variable: Name) -> Expression:
        return equation

    def root_count(self, variables: int) -> int:
        return variables

    def roots(self, residual: Field, u: Array, blocks: Sequence[Indices]) -> list[Array]:
        """The first block is that of the present variables, since a weight is never absent."""
        present, *absent = blocks
        places = u.reshape(-1, u.shape[-1])
        roots = np.full((len(places), len(present)), np.nan, dtype=complex)
        for row, place, jacobian in zip(roots, places, residual.jacobian(places), strict=True):
            if np.isfinite(jacobian).all():
                motion = self.motion(jacobian, place, present)
                row[:] = motion.repulsion
                row[: len(motion.roots)] = motion.roots
        in_order = -np.sort_complex(-roots).reshape(*u.shape[:-1], len(present))
        return [in_order, *self._flow.roots(residual, u, absent)]

    def motion(self, jacobian: Array, u: Array, present: Indices, order: int | None = None) -> LinearMotion:
        """That of the `present` variables, of which the last are the weights."""
        own = present[: -self.unknowns_without_rate]
        sizes = np.abs(u[own]) + self._magnitudes[own]
        return LinearMotion(jacobian[np.ix_(present, present)], self.unknowns_without_rate, sizes, order)

    def instability(self, roots: Array) -> Array:
        return self._flow.instability(roots)

    def on_boundary(self, roots: Array) -> Array:
        return self._flow.on_boundary(roots)

    def stepper(self, motion: Motion, t: float, z: Array) -> Stepper:
        raise NotImplementedError("a weight has no rate; the model's own runs slide by themselves")
