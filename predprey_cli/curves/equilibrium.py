"""The curve of equilibria on a face, and what all curves made of equilibria share."""

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array
from ..numerics.curve import Curve, Point
from ..numerics.dense_curve import DenseCurve
from .metric import Metric

_ON_THE_BOUND = 1e-7  # of a step; the corrector leaves an unknown that belongs on a bound no further from it


class FaceCurve(DenseCurve):
    """A curve whose first `width` unknowns are the state and the free parameters.

    Its limits are, in order: the lower bounds, the upper bounds, and the switch of each kink.
    """

    def __init__(self, face: Face, metric: Metric) -> None:
        self.face = face
        self.metric = metric
        self.system = face.system
        self.low = metric.low
        self.high = metric.high
        self.width = len(metric.low)

    def scale(self, u: Array) -> Array:
        return self.metric(u)

    def limits(self, u: Array) -> Array:
        if not self.system.kinks:
            return super().limits(u)
        return np.concatenate([super().limits(u), self.kink_limits(u)])

    def kink_limits(self, u: Array) -> Array:
        """Each kink's switch, with the sign that makes it positive on the side that this curve keeps to."""
        if not self.system.kinks:
            return np.empty(0)
        return self.system.switches.value(u[: self.width]) * self.system.sides

    def kink_limit(self, kink: int) -> int:
        """The number of the limit that is this kink's switch."""
        return 2 * len(self.low) + kink

    def kink_of(self, limit: int) -> int | None:
        """The number of the kink that the limit of this number is; None for a bound."""
        kink = limit - self.kink_limit(0)
        return kink if kink >= 0 else None

    def limit_gradient(self, u: Array, index: int) -> Array:
        kink = self.kink_of(index)
        if kink is None:
            return super().limit_gradient(u, index)
        gradient = np.zeros(len(u))
        gradient[: self.width] = self.system.switches.linear(u[: self.width])[kink, :-1] * self.system.sides[kink]
        return gradient

    def snapped(self, u: Array) -> Array:
        """u with each unknown that is within rounding error of a bound put exactly on it."""
        near = _ON_THE_BOUND * self.scale(u)
        snapped = np.where(self.high - u < near, self.high, u)
        snapped = np.where(u - self.low < near, self.low, snapped)
        return snapped + 0.0  # turns -0.0 into 0.0


class EquilibriumCurve(FaceCurve):
    """The tests are the roots' distances from instability, in order: for a flow, the eigenvalues' real parts.

    These cross zero just where stability can change, also where symmetry makes two roots cross at once,
    and never at a neutral saddle.
    """

    def linear(self, u: Array) -> Array:
        return self.face.linear(u)

    def tests(self, point: Point[Curve]) -> Array:
        return self.face.instability(point.u)
