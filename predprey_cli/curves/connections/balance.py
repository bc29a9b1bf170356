"""A heteroclinic loop within invariant faces, where it neither attracts nor repels.

Such a loop is there for all nearby parameters, so no orbit needs computing. A cycle beside it spends nearly all its
time at the saddles. It can do so only if some shares of that time give each species a mean growth of zero.
"""

from collections.abc import Sequence

import numpy as np

from ...dynamics.face import Face
from ...numerics.arrays import Array
from ...numerics.dense_curve import DenseCurve
from ..metric import Metric

_SHARE_STEP = 0.1  # the most that a saddle's share of the time changes in a step


class BalanceCurve(DenseCurve):
    """The unknowns are each saddle's share of the time, and then the `place`: their states, and the two parameters.

    `face` is that of the cycles, and the saddles lie on the `stops`. As many species as saddles must take `turns`.
    After the bounds, its limits keep each invasion rate to the sign that it has at the first `saddles`.
    """

    def __init__(self, face: Face, stops: Sequence[Face], saddles: Array, metric: Metric) -> None:
        self.system = face.system
        self.stops = stops
        self._metric = metric
        self.turns = np.flatnonzero(face.present & ~np.all([stop.present for stop in stops], axis=0))
        count = len(stops)
        n = self.system.size
        self.place = slice(count, None)
        # For each saddle, the unknowns that are its state and the parameters
        self._entries = np.array([[*range(count + i * n, count + (i + 1) * n), -2, -1] for i in range(count)])
        self.low = self.join(np.zeros(count), np.tile(metric.low, (count, 1)))
        self.high = self.join(np.ones(count), np.tile(metric.high, (count, 1)))
        is_absent = ~np.array([stop.present[self.turns] for stop in stops])
        self._invasions = np.nonzero(is_absent)
        self._signs = np.sign(self._growths(saddles)[self._invasions][:, -1])

    def _growths(self, saddles: Array) -> Array:
        """At each saddle, for each species that takes turns, the gradient of its growth and then the value."""
        moves = np.array([[*stop.present, True, True, True] for stop in self.stops])
        return np.where(moves[:, None], self.system.growth.linear(saddles)[:, self.turns], 0)

    @staticmethod
    def join(shares: Array, saddles: Array) -> Array:
        """From a row of the state and the parameters for each saddle."""
        return np.concatenate([shares, saddles[:, :-2].ravel(), saddles[0, -2:]])

    def saddles(self, u: Array) -> Array:
        return u[self._entries]

    def guess(self, saddles: Array) -> Array:
        """With the shares that come nearest to a balance at these saddles."""
        rates = self._growths(saddles)[..., -1]
        shares = np.linalg.svd(rates.T)[2][-1]
        return self.join(shares / shares.sum(), saddles)

    def scale(self, u: Array) -> Array:
        return self.join(np.full(len(self.stops), _SHARE_STEP), self._metric(self.saddles(u)))

    def linear(self, u: Array) -> Array:
        count = len(self.stops)
        saddles = self.saddles(u)
        growths = self._growths(saddles)
        steady = np.zeros((count, self.system.size, len(u) + 1))
        balance = np.zeros((len(self.turns), len(u) + 1))
        for i, stop in enumerate(self.stops):
            columns = np.append(self._entries[i] % len(u), len(u))
            steady[i][:, columns] = stop.linear(saddles[i])
            balance[:, columns] += u[i] * growths[i]
            balance[:, i] = growths[i, :, -1]
        total = np.concatenate([np.ones(count), np.zeros(len(u) - count), [u[:count].sum() - 1]])
        return np.vstack([*steady, balance, total])

    def limits(self, u: Array) -> Array:
        rates = self._growths(self.saddles(u))[self._invasions][:, -1]
        return np.append(super().limits(u), self._signs * rates)

    def limit_gradient(self, u: Array, index: int) -> Array:
        if self.bound_of(index):
            return super().limit_gradient(u, index)
        invasion = index - 2 * len(u)
        slopes = self._growths(self.saddles(u))[self._invasions][invasion, :-1]
        gradient = np.zeros(len(u))
        gradient[self._entries[self._invasions[0][invasion]]] = self._signs[invasion] * slopes
        return gradient
