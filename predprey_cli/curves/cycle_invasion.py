"""A curve on which absent species can just invade a cycle (BPC)."""

from __future__ import annotations

from typing import Self

import numpy as np

from ..numerics.arrays import Array, Indices
from ..numerics.collocation import Mesh
from ..numerics.periodic import Condition
from ..numerics.periodic_matrix import PeriodicMatrix
from .cycle import MESH_TOLERANCE
from .cycle_bordered import BorderedLocus
from .cycle_locus import PlaneSpace


class CycleInvasionCurve(BorderedLocus):
    """A rare group of `invaders`, such as the stages of one species, is as large after a lap as before.

    For a single species that is a mean growth rate of zero, which needs no matrix.
    """

    label = "BPC"

    def __init__(
        self,
        space: PlaneSpace,
        mesh: Mesh,
        reference: Array,
        mesh_tolerance: float = MESH_TOLERANCE,
        *,
        invaders: Indices,
    ) -> None:
        super().__init__(space, mesh, reference, mesh_tolerance)
        self.invaders = invaders

    @property
    def key(self) -> tuple[object, ...]:
        return *super().key, *self.invaders.tolist()

    def about(self, mesh: Mesh, reference: Array, mesh_tolerance: float) -> Self:
        return type(self)(self.space, mesh, reference, mesh_tolerance, invaders=self.invaders)

    def prepare(self, u: Array, heading: Array) -> None:
        if len(self.invaders) > 1:
            super().prepare(u, heading)

    def _jacobians(self, z: Array, parameters: Array) -> Array:
        flow = self.space.flow
        jacobians = flow.system.rates.jacobian(flow.unknowns(z, parameters))
        return jacobians[..., self.invaders[:, None], self.invaders]

    def _jacobians_at(self, places: Array) -> Array:
        size = self.space.flow.size
        return self._jacobians(places[..., :size], places[..., size:])

    def critical_matrix(self, u: Array) -> PeriodicMatrix:
        jacobians = self._jacobians(self.unknowns.profile(u)[:, 1:], self.parameters(u))
        durations = self.problem.period(u) * self.mesh.widths
        nothing = np.empty((0, self.mesh.nodes.size * len(self.invaders)))
        return PeriodicMatrix(durations[:, None, None, None] * jacobians, nothing, nothing)

    def conditions(self, u: Array) -> list[Condition]:
        if len(self.invaders) == 1:
            return [self.integral(u, lambda places: self._jacobians_at(places)[..., 0, 0])]
        matrix = self.critical_matrix(u)
        vectors, test = self.solved(self.bordered(matrix))
        left, right = (vector.reshape(matrix.profile_shape)[:, 1:] for vector in vectors)

        def between_null_vectors(places: Array) -> Array:
            return np.asarray(np.einsum("isj,...isjk,isk->...is", left, self._jacobians_at(places), right))

        change = self.stage_sum(u, between_null_vectors, self.mesh.widths[:, None])
        return [Condition(-change.gradient, test.real)]
