"""The curve of equilibria on a face, and what all curves made of equilibria share."""

from functools import cached_property

import numpy as np

from ..dynamics.face import Face
from ..dynamics.kinks import Wall, walls
from ..numerics.arrays import Array
from ..numerics.curve import Curve, Point
from ..numerics.dense_curve import DenseCurve
from .metric import Metric

_ON_THE_BOUND = 1e-7  # of a step; the corrector leaves an unknown that belongs on a bound no further from it
_ON_THE_END = 1e-11  # of a step; the error of a located point's parameter
_ROUNDING = 1e-15  # relative; the same where the range is so narrow that floats have no such steps
_OUT_OF_REACH = 1.0  # any positive value keeps a limit from ending a curve


class FaceCurve(DenseCurve):
    """A curve whose first `width` unknowns are the state and the free parameters.

    Its limits are, in order: the lower bounds, the upper bounds, the `walls` of the cell between kinks,
    and the model's inequalities.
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
        if not self.system.kinks and not self.system.margins:
            return super().limits(u)
        return np.concatenate([super().limits(u), self.kink_limits(u), self.margins(u)])

    def margins(self, u: Array) -> Array:
        """The room that each inequality leaves."""
        return self.system.margins.room(u[: self.width]) if self.system.margins else np.empty(0)

    def inequality_limit(self, inequality: int) -> int:
        return self.kink_limit(len(self.walls)) + inequality

    def inequality_of(self, limit: int) -> int | None:
        """The number of the inequality that the limit of this number is, if it is one."""
        number = limit - self.inequality_limit(0)
        return number if number >= 0 else None

    @cached_property
    def walls(self) -> list[Wall]:
        return walls(self.system.kinks, self.system.sides)

    def kink_limits(self, u: Array) -> Array:
        """How far each wall's switch is from it, counted positive on the side that this curve keeps to."""
        if not self.system.kinks:
            return np.empty(0)
        switches = self.system.switches.value(u[: self.width]).tolist()
        distances = np.array([wall.inwards * (switches[wall.kink] - wall.level) for wall in self.walls])
        # A switch may be infinite, or have no value in the side of an `if` that is not taken.
        return np.where(np.isfinite(distances), distances, _OUT_OF_REACH)

    def kink_limit(self, wall: int) -> int:
        """The number of the limit that is the wall of this number. A kink's first wall has the kink's own number."""
        return 2 * len(self.low) + wall

    def wall_of(self, limit: int) -> Wall | None:
        """The wall that the limit of this number is; None for a bound."""
        number = limit - self.kink_limit(0)
        return self.walls[number] if 0 <= number < len(self.walls) else None

    def kink_of(self, limit: int) -> int | None:
        """The number of the kink that the limit of this number belongs to; None for a bound."""
        wall = self.wall_of(limit)
        return None if wall is None else wall.kink

    def limit_gradient(self, u: Array, index: int) -> Array:
        wall = self.wall_of(index)
        inequality = self.inequality_of(index)
        gradient = np.zeros(len(u))
        if wall is not None:
            gradient[: self.width] = self.system.switches.linear(u[: self.width])[wall.kink, :-1] * wall.inwards
        elif self.system.margins and inequality is not None:
            gradient[: self.width] = self.system.margins.field.linear(u[: self.width])[inequality, :-1]
        else:
            return super().limit_gradient(u, index)
        return gradient

    def snapped(self, u: Array) -> Array:
        """u with each unknown that is within rounding error of a bound put exactly on it."""
        near = _ON_THE_BOUND * self.scale(u)
        snapped = np.where(self.high - u < near, self.high, u)
        snapped = np.where(u - self.low < near, self.low, snapped)
        return snapped + 0.0  # turns -0.0 into 0.0

    def within_range(self, u: Array) -> Array | None:
        """A located point, `snapped`, but with a parameter on an end only if it is there. None if it is beyond one."""
        parameters = slice(self.system.size, self.width)
        own = u[parameters]
        error = _ON_THE_END * self.scale(u)[parameters] + _ROUNDING * np.abs(own)
        for end in (self.low[parameters], self.high[parameters]):
            own = np.where(np.abs(own - end) <= error, end, own)
        if (own < self.low[parameters]).any() or (own > self.high[parameters]).any():
            return None
        placed = self.snapped(u)
        placed[parameters] = own + 0.0
        return placed


class EquilibriumCurve(FaceCurve):
    """The tests are the roots' distances from instability, in order: for a flow, the eigenvalues' real parts.

    These cross zero just where stability can change, also where symmetry makes two roots cross at once,
    and never at a neutral saddle.
    """

    def linear(self, u: Array) -> Array:
        return self.face.linear(u)

    def better_conditioned(self, u: Array, scale: Array) -> Array | None:
        from .precise_equations import precise_linear

        return precise_linear(self.face, u, scale)

    def tests(self, point: Point[Curve]) -> Array:
        return self.face.instability(point.u)
