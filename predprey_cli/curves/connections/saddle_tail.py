"""The end of an orbit at an equilibrium that has a Jacobian.

A cut orbit ends in the linear subspace instead of the true manifold. That error dies away along the orbit at the rate
of the gap between the two groups of roots. So a tail must come near its equilibrium, and then stay for a time that
the gap sets. That time remains finite at a saddle-node, where a given distance would take ever longer to reach.
"""

from functools import cached_property

import numpy as np

from ...dynamics.flow import Flow
from ...numerics.arrays import NEVER_ZERO, Array
from .route import Route
from .saddle import Saddle
from .tail import Closeness, Tail

_ON_THE_SLOW_MANIFOLD = 0.1  # of the offset along a zero root; what lies across it may be the manifold's own bend
_NONLINEAR_WEIGHT = 0.05  # at the aimed radius, the nonlinear terms may be a tenth of the gap
_ROUNDING_OFFSET = 1e-8  # nearer to the equilibrium, the nonlinear terms cannot be told from rounding error


class SaddleTail(Tail):
    """It is the first of a `route`'s orbit if it is `leaving`. `swings` are the sizes of the flow's coordinates."""

    def __init__(
        self, flow: Flow, saddle: Saddle, route: Route, leaving: bool, times: Array, z: Array, swings: Array
    ) -> None:
        super().__init__(times, z)
        self.flow = flow
        self.saddle = saddle
        split = route.split_at(leaving)
        # The numbers of its own roots, the slowest first
        self._own = range(split - 1, -1, -1) if leaving else range(split, len(saddle.roots))
        self._has_fold = route.has_fold
        self.root = saddle.roots[self._own[0]]
        self._gap = saddle.gap(split)
        self._is_absent = flow.logged & (saddle.state[flow.inner] == 0)
        self._states = flow.state(z)
        peaks = self._states.max(axis=0)[flow.inner]
        self._weights = saddle.sizes / (np.where(flow.logged, peaks, flow.units) * swings)

    @cached_property
    def _rates(self) -> Array:
        places = self.flow.unknowns(self.z, self._parameters)
        return self.flow.system.rates.value(places)[:, self.flow.inner] / self.saddle.sizes

    @property
    def _parameters(self) -> Array:
        return self.saddle.u[self.flow.system.size :]

    def _size(self, vectors: Array) -> Array:
        return np.abs(vectors * self._weights).max(axis=-1)

    @cached_property
    def distances(self) -> Array:
        """A place is not near unless the flow there is almost linear."""
        offsets = self.saddle.offset(self._states)
        plain = self._size(offsets)
        nonlinear = self._size(self._rates - offsets @ self.saddle.jacobian.T)
        return np.maximum(plain, _NONLINEAR_WEIGHT * nonlinear / (self._gap * (plain + _ROUNDING_OFFSET)))

    @cached_property
    def decay(self) -> float:
        own = abs(self.root.real)
        offset = self._size(self.saddle.offset(self._states[-1]))
        if self.root.imag or offset < _ROUNDING_OFFSET:
            return own
        return max(own, float(self._size(self._rates[-1]) / offset))

    @property
    def pace(self) -> float:
        return max(self.decay, abs(self.root))

    def shortfall(self, closeness: Closeness) -> float:
        stay = closeness.decays / self._gap
        if not self.distances[-1] < closeness.radius:
            return self.time_to_reach(closeness.radius) + stay
        stayed = self.times[-1] - self.time_at(closeness.radius)
        return float(max(stay - stayed, self._time_to_miss_by(closeness.miss, stayed)))

    def _time_to_miss_by(self, miss: float, stayed: float) -> float:
        """Only the other group of roots damps the error, and beside a fold that does nothing."""
        offset = self.saddle.offset(self._states[-1])
        times = [-np.inf]
        if np.isfinite(self._gap):
            damping = (self._gap - abs(self.root.real)) / 2
            excess = np.log(self._size(offset) / miss + NEVER_ZERO) - damping * stayed
            times.append(excess / (self.decay + damping))
        if self._has_fold and len(self._own) > 1:
            right, left = (vector.real for vector in self.saddle.eigenvectors(self._own[0]))
            along = right * (left @ offset)
            allowed = miss + _ON_THE_SLOW_MANIFOLD * self._size(along)
            excess = np.log(self._size(offset - along) / allowed + NEVER_ZERO)
            times.append(excess / abs(self.saddle.roots[self._own[1]].real))
        return float(max(times))

    def beyond(self, times: Array) -> Array:
        """The logarithm of an absent species falls steadily."""
        end = self.z[-1]
        falls = np.abs(self.flow.rate(end, parameter=self._parameters))
        goal = self.saddle.state
        approaching = self.flow.coordinates(goal + (self._states[-1] - goal) * np.exp(-self.decay * times)[:, None])
        return np.where(self._is_absent, end - falls * times[:, None], approaching)
