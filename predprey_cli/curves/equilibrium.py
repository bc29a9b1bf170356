"""The curve of equilibria on a face, and what all curves made of equilibria share."""

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array
from ..numerics.curve import Point
from ..numerics.dense_curve import DenseCurve
from .metric import Metric


class FaceCurve(DenseCurve):
    """A curve whose unknowns begin with the state and the free parameters.

    Its limits are, in order: the lower bounds, the upper bounds, and the switch of each kink.
    """

    def __init__(self, face: Face, metric: Metric) -> None:
        self.face, self.metric, self.system = face, metric, face.system
        self.low, self.high, self.width = metric.low, metric.high, len(metric.low)

    def scale(self, u: Array) -> Array:
        return self.metric(u)

    def limits(self, u: Array) -> Array:
        if not self.system.kinks:
            return super().limits(u)
        return np.concatenate([super().limits(u), self.system.switches.value(u[: self.width]) * self.system.sides])

    def limit_gradient(self, u: Array, index: int) -> Array:
        if (kink := index - 2 * len(u)) < 0:
            return super().limit_gradient(u, index)
        gradient = np.zeros(len(u))
        gradient[: self.width] = self.system.switches.linear(u[: self.width])[kink, :-1] * self.system.sides[kink]
        return gradient

    def snapped(self, u: Array) -> Array:
        """u with each unknown that is within rounding error of a bound, or of zero, put exactly on it."""
        near = 1e-7 * self.scale(u)
        return np.where(u - self.low < near, self.low, np.where(self.high - u < near, self.high, u)) + 0.0


class EquilibriumCurve(FaceCurve):
    """The tests are the eigenvalues' real parts in order.

    These cross zero just where stability can change, also where symmetry makes two eigenvalues cross at once,
    and never at a neutral saddle.
    """

    def linear(self, u: Array) -> Array:
        return self.face.linear(u)

    def tests(self, point: Point) -> Array:
        return self.face.instability(point.u)


class LimitCurve(FaceCurve):
    """In two parameters, the equilibria that lie on one limit: a bound of the feasible range, or a kink."""

    def __init__(self, face: Face, metric: Metric, limit: int, level: float = 0.0) -> None:
        super().__init__(face, metric)
        self.limit, self.level = limit, level

    def linear(self, u: Array) -> Array:
        own = np.append(self.limit_gradient(u, self.limit), super().limits(u)[self.limit] - self.level)
        return np.vstack([self.face.linear(u), own])

    def limits(self, u: Array) -> Array:
        limits = super().limits(u)
        limits[self.limit] = 1
        return limits
