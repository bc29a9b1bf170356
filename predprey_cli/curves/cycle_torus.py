"""A curve of torus bifurcations (NS), with the angle of the critical multipliers as one more unknown."""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.periodic import Condition
from ..numerics.periodic_matrix import PeriodicMatrix
from .cycle_bordered import BorderedLocus

ANGLE = "angle"
# At 0 and at pi the equations have other solutions, so the trace stops this far short.
# The parameters are then within about its square of the curve's end.
LEAST_ANGLE = 0.02


class TorusCurve(BorderedLocus):
    """Here a disturbance comes back turned by the angle. The first two limits are those of the angle."""

    label = "NS"
    scalars = (*BorderedLocus.scalars, ANGLE)
    own_limits = 2

    def angle(self, vector: Array) -> float:
        return float(vector[self.unknowns.index[ANGLE]])

    def critical_matrix(self, u: Array) -> PeriodicMatrix:
        return self.problem.variational(u, twist=np.exp(1j * self.angle(u)))

    def conditions(self, u: Array) -> list[Condition]:
        """The real and the imaginary part of the test."""
        matrix = self.critical_matrix(u)
        (left, right), test = self.solved(self.bordered(matrix))
        by_real = self.gradient(u, left, self.as_change(right.real))
        by_imaginary = self.gradient(u, left, self.as_change(right.imag))
        gradient = by_real + 1j * by_imaginary
        # The twist stands only in the last joint, where it multiplies the first start.
        last_joint = self.unknowns.profile(left)[-1, 0]
        first_start = self.unknowns.profile(right)[0, 0]
        gradient[self.unknowns.index[ANGLE]] = 1j * matrix.twist * (last_joint @ first_start)
        return [Condition(gradient.real, test.real), Condition(gradient.imag, test.imag)]

    def limits(self, u: Array) -> Array:
        angle = self.angle(u)
        return np.append([angle - LEAST_ANGLE, np.pi - LEAST_ANGLE - angle], super().limits(u))

    def limit_gradient(self, u: Array, index: int) -> Array:
        if index < self.own_limits:
            return self.unknowns.join(angle=-1.0 if index else 1.0)
        return super().limit_gradient(u, index - self.own_limits)
