"""In two parameters, the equilibria that lie on one limit: a bound of the feasible range, an inequality, or a kink."""

from collections.abc import Hashable

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array
from .locus import Locus
from .metric import Metric


class LimitCurve(Locus):
    """The equilibria at which the limit numbered `limit` has the value `level`."""

    is_bifurcation = False
    limit: int
    level = 0.0

    @property
    def key(self) -> Hashable:
        return super().key, self.limit

    @property
    def place_unknowns(self) -> slice:
        """The parameters, since the state depends on the level."""
        return slice(self.system.size, self.width)

    def linear(self, u: Array) -> Array:
        above_level = super().limits(u)[self.limit] - self.level
        own_row = np.append(self.limit_gradient(u, self.limit), above_level)
        return np.vstack([self.face.linear(u), own_row])

    def limits(self, u: Array) -> Array:
        limits = super().limits(u)
        limits[self.limit] = 1  # the limit that the curve runs along must not end it
        return limits


class BoundCurve(LimitCurve):
    """The equilibria at which a variable is as far from its lower or upper bound as it is at u."""

    label = "boundary"

    def __init__(self, face: Face, metric: Metric, variable: int, upper: bool, u: Array) -> None:
        super().__init__(face, metric)
        self.limit = self.bound_limit(variable, upper)
        self.level = self.high[variable] - u[variable] if upper else u[variable] - self.low[variable]


class InequalityCurve(LimitCurve):
    """The equilibria on the edge of the set that an inequality allows."""

    label = "boundary"

    def __init__(self, face: Face, metric: Metric, inequality: int) -> None:
        super().__init__(face, metric)
        self.limit = self.inequality_limit(inequality)


class KinkCurve(LimitCurve):
    """The equilibria at which a kink switches, by the formula of the side that `face` keeps it on."""

    label = "kink"

    def __init__(self, face: Face, metric: Metric, wall: int) -> None:
        super().__init__(face, metric)
        self.limit = self.kink_limit(wall)
