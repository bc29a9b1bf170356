"""Tells which solutions lie on a curve that is already traced, so that nothing is traced twice.

Distances are measured in the curve's scale, in which 1 is the longest step.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .arrays import Array, Indices, Mask, length
from .curve import Arc, Curve, correct, hermite

_SURELY_ON = 2e-4  # this near an arc's cubic, a solution is within the cubic's own error
_SURELY_OFF = 0.1  # no cubic of an accepted step errs by this much; in between, Newton's method decides
_SAME = 1e-4  # the point itself may be a poor solution, such as a double root
_ALONG_THE_ARC = 0.02  # a point that lies further along than its foot is beyond the arc's end
_NEAREST_ARCS = 2  # the nearest chord may be the other side of a hairpin
_FOOT_ITERATIONS = 4  # an arc is nearly straight, so projecting onto it converges in a few
_BLOCK_ENTRIES = 500_000  # points are compared with all chords in blocks of this many numbers, to bound the memory


class Coverage:
    """The arcs of one traced curve, as arrays. `scale` must take a stack of points."""

    def __init__(self, arcs: Sequence[Arc[Curve]], scale: Callable[[Array], Array]) -> None:
        self.arcs = [arc for arc in arcs if arc.length]
        self.scale = scale
        self._starts = np.array([arc.start.u for arc in self.arcs])
        self._ends = np.array([arc.end.u for arc in self.arcs])
        self._slopes = np.array([arc.slopes for arc in self.arcs])

    def covers(self, points: Array) -> Mask:
        covered = np.zeros(len(points), dtype=bool)
        if not self.arcs or not len(points):
            return covered
        scales = self.scale(points)
        for nearest in self._nearest_arcs(points, scales):
            if covered.all():
                break
            distances, feet = self._feet(points, scales, nearest)
            covered |= distances < _SURELY_ON
            for i in np.flatnonzero(~covered & (distances < _SURELY_OFF)):
                covered[i] = _converges_to(self.arcs[nearest[i]], feet[i], points[i], scales[i])
        return covered

    def distance(self, point: Array) -> float:
        """Roughly how many steps the point is from the curve."""
        if not self.arcs:
            return np.inf
        points = point[None]
        scales = self.scale(points)
        distances, _ = self._feet(points, scales, self._nearest_arcs(points, scales)[0])
        return float(distances[0])

    def _nearest_arcs(self, points: Array, scales: Array) -> Indices:
        """A row with each point's nearest chord, and a row with its second nearest."""
        size = max(1, _BLOCK_ENTRIES // self._starts.size)
        nearest = []
        for first in range(0, len(points), size):
            block = slice(first, first + size)
            gaps = self._squared_gaps(points[block], scales[block])
            nearest.append(np.argsort(gaps, axis=1)[:, :_NEAREST_ARCS])
        return np.concatenate(nearest).T

    def _squared_gaps(self, points: Array, scales: Array) -> Array:
        """From each point to each chord. The axes in between are points, unknowns and chords."""
        chords = (self._ends - self._starts).T
        weights = scales[:, :, None] ** -2.0
        offsets = points[:, :, None] - self._starts.T
        along = (offsets * chords * weights).sum(axis=1) / (chords**2 * weights).sum(axis=1)
        misses = offsets - np.clip(along, 0, 1)[:, None] * chords
        return (misses**2 * weights).sum(axis=1)

    def _feet(self, points: Array, scales: Array, arcs: Indices) -> tuple[Array, Array]:
        """Each point's distance from its arc's cubic, and the nearest place on that cubic."""
        cubics = (self._starts[arcs], self._ends[arcs], self._slopes[arcs, 0], self._slopes[arcs, 1])
        fraction = np.full((len(points), 1), 0.5)
        for _ in range(_FOOT_ITERATIONS):
            feet, slopes = hermite(*cubics, fraction)
            move = ((points - feet) * slopes / scales**2).sum(axis=1) / ((slopes / scales) ** 2).sum(axis=1)
            fraction = np.clip(fraction + move[:, None], 0, 1)
        feet = hermite(*cubics, fraction)[0]
        return np.linalg.norm((points - feet) / scales, axis=1), feet


def _converges_to(arc: Arc[Curve], foot: Array, point: Array, scale: Array) -> bool:
    """Whether the arc's own solution, level with the point, is the point."""
    heading = arc.chord / scale
    shortfall = ((point - foot) / scale) @ heading / length(heading) ** 2
    level = foot + arc.chord * shortfall
    if not length((level - foot) / scale) < _ALONG_THE_ARC:
        return False
    with np.errstate(all="ignore"):
        found = correct(arc.start.curve, level, arc.chord, scale)
    return bool(found and length((found.u - point) / scale) < _SAME)
