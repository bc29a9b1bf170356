"""The end of an orbit that reaches or leaves total extinction where the model has no Jacobian, as with x/(x + y).

There the species' rates depend on their ratios alone. The orbit runs along a ray on which those ratios are steady:
a straight line in the logarithms. So its velocity must have no part along the modes that turn it off that line.
"""

from functools import cached_property

import numpy as np

from ...dynamics.flow import Flow
from ...numerics.arrays import NEVER_ZERO, Array
from .roots import Roots
from .route import Route
from .tail import Closeness, Tail

_VANISHING = 1e-3  # of the rates along a ray and across it, a trace stalls when one is this share of the other
_STILL_ON_THE_RAY = 0.01  # of the peaks; a long cycle turns off the ray only far below this


class RayTail(Tail):
    def __init__(self, flow: Flow, parameters: Array, route: Route, leaving: bool, times: Array, z: Array) -> None:
        super().__init__(times, z)
        self.rate, self.jacobian, self.by_parameters = flow.linear(z[-1], parameter=parameters)
        self._split = route.split
        self._leaving = leaving

    def normals(self) -> Array:
        """The root along the ray is zero, and belongs to the orbit's own subspace."""
        return Roots(self.jacobian).normals(self._split, to_first=self._leaving)

    @property
    def is_vanishing(self) -> bool:
        """Whether the ray is about to merge with another, or orbits about to stop moving along it."""
        turning = np.sort(np.abs(np.linalg.eigvals(self.jacobian)))[1]
        return bool(min(turning, self.decay) < _VANISHING * max(turning, self.decay))

    @cached_property
    def distances(self) -> Array:
        return np.exp((self.z - self.z.max(axis=0)).max(axis=1))

    @cached_property
    def decay(self) -> float:
        return float(np.abs(self.rate).min())

    @property
    def pace(self) -> float:
        return self.decay

    def shortfall(self, closeness: Closeness) -> float:
        """The terms that are not ratios make an error as large as the distance itself."""
        return self.time_to_reach(closeness.miss**2)

    def spare(self) -> float:
        return float(self.times[-1] - self.time_at(max(_STILL_ON_THE_RAY, self.distances[-1] + NEVER_ZERO)))

    def beyond(self, times: Array) -> Array:
        return self.z[-1] - np.abs(self.rate) * times[:, None]
