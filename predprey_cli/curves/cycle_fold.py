"""A curve of folds of cycles (LPC)."""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.collocation import Mesh
from ..numerics.periodic import LOG_PERIOD, Condition
from ..numerics.periodic_matrix import PeriodicMatrix
from .cycle_bordered import BorderedLocus
from .cycle_locus import CycleLocus, PlaneSpace


class CycleFoldCurve(BorderedLocus):
    """The periodic problem is singular here, with the parameters held."""

    label = "LPC"

    def critical_matrix(self, u: Array) -> PeriodicMatrix:
        return self.problem.jacobian(u, by=[LOG_PERIOD])


class PlanarFoldCurve(CycleLocus):
    """In two dimensions, the one multiplier's logarithm is the divergence's integral (Liouville's formula).

    Unlike a bordered matrix, this test keeps its accuracy on a canard and beside a homoclinic orbit.
    """

    label = "LPC"

    def conditions(self, u: Array) -> list[Condition]:
        return [self.integral(u, self._divergence)]

    def _divergence(self, places: Array) -> Array:
        """Along the model's surface, if it has one."""
        flow = self.space.flow
        _, jacobians, _ = flow.linear(places[..., : flow.size], parameter=places[..., flow.size :])
        surface = flow.system.surface
        pull = surface.rate * self.space.face.roots_across[0] if surface else 0.0
        return np.asarray(np.trace(jacobians, axis1=-2, axis2=-1) + pull)


def fold_curve(space: PlaneSpace, mesh: Mesh, reference: Array) -> CycleLocus:
    across = space.face.roots_across[0] if space.flow.system.surface else 0
    kind = PlanarFoldCurve if space.flow.size - across == 2 else CycleFoldCurve
    return kind(space, mesh, reference)
