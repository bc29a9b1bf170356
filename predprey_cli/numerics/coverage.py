"""Tells which solutions lie on a curve that is already traced, so that nothing is traced twice."""

from collections.abc import Callable

import numpy as np

from .arrays import Array, Mask, length
from .curve import Arc, correct, hermite

_SURELY_ON, _SURELY_OFF, _SAME = 2e-4, 0.1, 1e-4


class Coverage:
    """The arcs of one traced curve, as arrays. `scale` must take a stack of points."""

    def __init__(self, arcs: list[Arc], scale: Callable[[Array], Array]) -> None:
        self.arcs, self.scale = [arc for arc in arcs if arc.length], scale
        self.starts = np.array([arc.start.u for arc in self.arcs])
        self.ends = np.array([arc.end.u for arc in self.arcs])
        self.slopes = np.array([arc.slopes for arc in self.arcs])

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
                covered[i] = self._converges_to(self.arcs[nearest[i]], feet[i], points[i], scales[i])
        return covered

    def distance(self, point: Array) -> float:
        """Roughly how many steps the point is from the curve."""
        if not self.arcs:
            return np.inf
        scales = self.scale(point[None])
        return float(self._feet(point[None], scales, self._nearest_arcs(point[None], scales)[0])[0][0])

    def _nearest_arcs(self, points: Array, scales: Array) -> Array:
        """The two nearest chords to each point, since the nearest may be the other side of a hairpin."""
        chords, nearest = self.ends - self.starts, []
        block = max(1, 500_000 // chords.size)
        for first in range(0, len(points), block):
            weights = scales[first : first + block, :, None] ** -2.0
            offsets = points[first : first + block, :, None] - self.starts.T
            along = np.clip((offsets * chords.T * weights).sum(axis=1) / (chords.T**2 * weights).sum(axis=1), 0, 1)
            gaps = ((offsets - along[:, None] * chords.T) ** 2 * weights).sum(axis=1)
            nearest.append(np.argsort(gaps, axis=1)[:, :2])
        return np.concatenate(nearest).T

    def _feet(self, points: Array, scales: Array, arcs: Array) -> tuple[Array, Array]:
        fraction = np.full((len(points), 1), 0.5)
        ends = (self.starts[arcs], self.ends[arcs], self.slopes[arcs, 0], self.slopes[arcs, 1])
        for _ in range(4):
            feet, slopes = hermite(*ends, fraction)
            move = ((points - feet) * slopes / scales**2).sum(axis=1) / ((slopes / scales) ** 2).sum(axis=1)
            fraction = np.clip(fraction + move[:, None], 0, 1)
        feet = hermite(*ends, fraction)[0]
        return np.linalg.norm((points - feet) / scales, axis=1), feet

    def _converges_to(self, arc: Arc, foot: Array, point: Array, scale: Array) -> bool:
        heading = arc.end.u - arc.start.u
        level = foot + heading * (((point - foot) / scale) @ (heading / scale) / length(heading / scale) ** 2)
        with np.errstate(all="ignore"):
            found = correct(arc.start.curve, level, heading, scale)
        return bool(found and length((level - foot) / scale) < 0.02 and length((found.u - point) / scale) < _SAME)
