"""Measures boxes and cuts them in two. Nothing here needs rigour, except that the halves cover the box."""

from collections.abc import Sequence

import numpy as np

from .formulas import Unknown
from .intervals import Flags, Floats, Intervals, quietly

CUT = 0.4871  # off the middle, so that no round or symmetric solution lies on a cut
_WIDE = 8.0  # a side that spans this factor is cut on a logarithmic scale
_LINEAR_BELOW = 0.03  # of an unknown's magnitude
_LEAST_SIZE = 1e-3  # of its magnitude: widths are measured against this where it is smaller
_RESOLUTION = 2.0**-46  # of a side's own size, which leaves it some sixty floats
_FINEST = 1e-60  # of the magnitude, for a side at zero
_PLUNGE = 0.01  # the share that is cut off a very short side at zero
_FARTHEST = 1e18  # of the magnitude; an infinite side that starts here is cut no more
_E_FOLDS = 5.0  # a side this many e-folds long counts as much as a whole range
_ENOUGH_BOXES = 96  # fewer take hardly less time


class Ruler:
    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self._magnitudes = np.array([unknown.magnitude for unknown in unknowns])[:, None]
        self._ranges = Intervals.column([unknown.bounds.outward for unknown in unknowns]).width()

    def sizes(self, boxes: Intervals) -> Floats:
        return np.maximum(abs(boxes).low, _LEAST_SIZE * self._magnitudes)

    def is_within(self, boxes: Intervals, share: float) -> Flags:
        """Whether each side is at most this share of its size."""
        return boxes.width() <= share * self.sizes(boxes)

    def can_split(self, boxes: Intervals) -> Flags:
        nearest = abs(boxes).low
        is_long = boxes.width() > np.maximum(_RESOLUTION * nearest, _FINEST * self._magnitudes)
        return is_long & (boxes.is_finite() | (nearest < _FARTHEST * self._magnitudes))

    @quietly
    def spreads(self, boxes: Intervals) -> Floats:
        """How much of its unknown's range each side covers. An infinite side counts less as it recedes."""
        low, high = self._stretched(boxes.low), self._stretched(boxes.high)
        finite = np.fmax((high - low) / _E_FOLDS, boxes.width() / self._ranges)
        infinite = 4 * (1 + abs(boxes).low / self._magnitudes) ** -0.25
        return np.where(boxes.is_finite(), finite, infinite)

    @quietly
    def split(self, boxes: Intervals, shares: Floats | None = None) -> Intervals:
        """Each at least once, across the side with the largest share, or else spread; a few boxes several times."""
        shares = np.zeros(boxes.low.shape) if shares is None else shares
        while True:
            is_known = np.isfinite(shares).all(axis=0) & (shares > 0).any(axis=0)
            scores = np.where(self.can_split(boxes), np.where(is_known, shares, self.spreads(boxes)), -1.0)
            is_cut = np.arange(len(scores))[:, None] == scores.argmax(axis=0)
            cuts = self._cuts(boxes)
            below = Intervals(boxes.low, np.where(is_cut, cuts, boxes.high))
            above = Intervals(np.where(is_cut, cuts, boxes.low), boxes.high)
            boxes = Intervals.joined([below, above])
            if boxes.count >= _ENOUGH_BOXES or not self.can_split(boxes).any(axis=0).all():
                return boxes
            shares = np.tile(np.where(is_cut, shares / 2, shares), 2)

    def _stretched(self, ends: Floats) -> Floats:
        return np.arcsinh(ends / (_LINEAR_BELOW * self._magnitudes))

    def _cuts(self, boxes: Intervals) -> Floats:
        size = abs(boxes)
        stretched = (1 - CUT) * self._stretched(boxes.low) + CUT * self._stretched(boxes.high)
        logarithmic = np.sinh(stretched) * _LINEAR_BELOW * self._magnitudes
        near_zero = np.sign(boxes.low + boxes.high) * np.maximum(np.sqrt(size.low * size.high), _PLUNGE * size.high)
        is_near_zero = (size.high < _LEAST_SIZE**2 * self._magnitudes) & ((boxes.low >= 0) | (boxes.high <= 0))
        logarithmic = np.where(is_near_zero, near_zero, logarithmic)
        cuts = np.where(size.high > _WIDE * size.low, logarithmic, (1 - CUT) * boxes.low + CUT * boxes.high)
        reach = (_WIDE + CUT) * np.maximum(size.low, CUT * self._magnitudes)
        cuts = np.where(boxes.is_finite(), cuts, np.where(np.isinf(boxes.high), reach, -reach))
        return np.clip(np.where(np.isfinite(cuts), cuts, boxes.middle()), boxes.low, boxes.high)
