"""The scale in which the steps, errors and phase of a periodic profile are measured."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import NEVER_ZERO, Array, Mask
from ..numerics.collocation import Mesh, nodal_extremes
from ..numerics.periodic import Phase

STEP = 0.25  # the most that one step changes the profile, as a mean share of its swing, or the period's logarithm
_LARGEST_LOG_SWING = 1.0  # a logarithm that swings further matters only near its peak, within a factor of e
_LEAST_SHARE_OF_SWING = 0.3  # of the largest; a coordinate that hardly moves must not set the step for the others
_LEAST_SWING_FOR_STEPS = 0.15  # so that a family leaves its Hopf point, where the swing is zero, in a few steps
_EFFECTIVE_BELOW_USUAL = 2  # a logarithm's depth is counted from this far below its usual size, if its peak is lower
_FASTER_PER_DEPTH = 0.7  # so a deep trough moves by a share of its depth in a step, and needs few steps
_LEAST_NODE_WEIGHT = 0.02  # of the interval's width; its start has no weight in the quadrature, but needs a scale


class CycleMetric(NamedTuple):
    """`usual` holds the coordinates of each variable's usual magnitude, and `logged` marks the logarithms."""

    logged: Mask
    usual: Array

    def swings(self, profile: Array) -> Array:
        """Each coordinate's size: its swing, but no less than a share of the largest."""
        return self._swings(*nodal_extremes(profile))

    def _swings(self, troughs: Array, peaks: Array) -> Array:
        swings = peaks - troughs
        swings = np.where(self.logged, np.minimum(swings, _LARGEST_LOG_SWING), swings)
        return np.maximum(swings, _LEAST_SHARE_OF_SWING * min(swings.max(), _LARGEST_LOG_SWING))

    def _swings_and_freedoms(self, profile: Array) -> tuple[Array, Array]:
        """A logarithm may change faster the further it lies below its peak or usual size, where it has no effect."""
        troughs, peaks = nodal_extremes(profile)
        depths = np.maximum(peaks, self.usual - _EFFECTIVE_BELOW_USUAL) - profile
        return self._swings(troughs, peaks), 1 + _FASTER_PER_DEPTH * depths * self.logged

    def scale(self, profile: Array, mesh: Mesh) -> Array:
        """The most that each entry may change in a step. Lengths in it are root mean squares over the orbit."""
        swings, freedoms = self._swings_and_freedoms(profile)
        weights = np.maximum(mesh.weights, _LEAST_NODE_WEIGHT * mesh.widths[:, None]) / len(swings)
        return np.maximum(swings, _LEAST_SWING_FOR_STEPS) * freedoms * (STEP / np.sqrt(weights))[..., None]

    def phase(self, reference: Array, mesh: Mesh) -> Phase:
        swings, freedoms = self._swings_and_freedoms(reference)
        return Phase.nearest_to(reference, mesh, np.maximum(swings, NEVER_ZERO) ** 2 * freedoms**2)
