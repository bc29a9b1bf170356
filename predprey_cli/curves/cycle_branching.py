"""A curve on which two families of cycles cross within a face (BPC), as at the pitchfork of a symmetric model.

The periodic problem is singular there for any parameters. Moore's (1980) cure is to add a push along the left null
vector, of unknown size. Two conditions, a fold's and that a parameter has no effect along that vector, make it zero.
"""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.collocation import Mesh
from ..numerics.curve import Curve, Point
from ..numerics.periodic import Condition, PeriodicProblem
from .cycle import MESH_TOLERANCE, PARAMETER
from .cycle_fold import CycleFoldCurve
from .cycle_locus import PlaneSpace

PUSH = "push"
_NO_PUSH = 1e-5  # a lap's worth; the mesh breaks a symmetry by far less, so a larger push has left the branch points


class CycleBranchingCurve(CycleFoldCurve):
    label = "BPC"
    scalars = (*CycleFoldCurve.scalars, PUSH)

    def __init__(self, space: PlaneSpace, mesh: Mesh, reference: Array, mesh_tolerance: float = MESH_TOLERANCE) -> None:
        super().__init__(space, mesh, reference, mesh_tolerance)
        self._push = np.zeros_like(reference[:, 1:])
        self._crossing = PARAMETER  # the parameter whose axis crosses the curve more steeply
        names = (*space.parameters, PUSH)
        self.problem = PeriodicProblem(self._pushed_rate, self.unknowns, names, phase=self.problem.phase)

    def _pushed_rate(self, z: Array, t: Array | float, scalars: Array) -> tuple[Array, Array, Array]:
        rates, jacobians, by_parameters = self.space.flow.linear(z, t, scalars[..., :-1])
        by_push = np.broadcast_to(self._push, rates.shape)[..., None]
        by_scalars = np.concatenate([by_parameters, by_push], axis=-1)
        return rates + scalars[..., -1:] * self._push, jacobians, by_scalars

    def prepare(self, u: Array, heading: Array) -> None:
        super().prepare(u, heading)
        push = self.unknowns.profile(self.borders.left)[:, 1:]
        self._push = push / (np.abs(push).max() * self.problem.period(u))
        moves = np.abs(self.parameters(heading) / self.parameters(self.scale(u)))
        self._crossing = self.space.parameters[int(np.argmin(moves))]

    def conditions(self, u: Array) -> list[Condition]:
        bordered = self.bordered(self.critical_matrix(u))
        (left, right), fold_test = self.solved(bordered)

        # The orbit's answer to a change of the parameter
        (column,) = self.problem.jacobian(u, by=[self._crossing]).columns
        answer = bordered.solve(np.append(-column, [0.0, 0.0]))
        change = self.as_change(answer[:-1])
        position = self.unknowns.index[self._crossing]
        change[position] = 1.0
        units = np.ones(len(u))
        units[position] = self.scale(u)[position]
        return [
            Condition(self.gradient(u, left, self.as_change(right)), fold_test.real),
            Condition(self.gradient(u, left, change, units), answer[-1]),
        ]

    def accepts(self, point: Point[Curve]) -> bool:
        return super().accepts(point) and bool(abs(point.u[self.unknowns.index[PUSH]]) < _NO_PUSH)
