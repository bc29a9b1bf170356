"""Traces the curves on which something that is watched starts to attract. Lengths are in shares of the window.

A watch gives only yes or no. So the curves are found where they cross a grid, by bisection, and more points are then
put between those until each piece is straight.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
import shapely

from ...dynamics.system import System
from ...numerics.arrays import Array, Mask
from ..extinction.watches import Watch
from ..traced import End
from .pieces import Shape
from .plane_curve import PlaneCurve

_INSET = 1e-6  # of the grid's outermost lines, since a parameter of exactly zero is often degenerate
_CELLS = 12  # along each side
_SHIFTS = (0.4371, 0.6131)  # of a cell; irregular and unequal, so that the grid meets no round number or diagonal

_LOCATED = 2e-6  # the width of a bracket at which bisection ends
_STRAIGHT = 2e-4  # a piece whose middle is nearer to the curve is cut once more, which leaves a quarter of that
_REACHES = (1 / 64, 1 / 8, 1 / 2, 2)  # times a piece's length: how far to each side the curve is sought
_MOST_ROUNDS = 9  # of cutting; only a corner needs so many
_ON_ANOTHER = 1.5e-4  # a part this near a traced curve is that curve; the gap that it leaves is closed in `pieces`
_WAVERING = 1e-7  # far above rounding error, and far below that
_CROSSING = 0.01  # the length within that distance of a curve that is crossed at two degrees
_SHORTEST = 2e-3  # a shorter part is what is left where the two meet


class EdgeTracer:
    """`through` are places, as parameter values, that get grid lines of their own."""

    def __init__(self, system: System, watch: Watch, others: Sequence[PlaneCurve], through: Sequence[Array]) -> None:
        self._system = system
        self._watch = watch
        self._widths = system.free_high - system.free_low
        self._through = self._shares(np.reshape(through, (-1, 2)))
        # Shapely can take minutes to widen a straight line that wavers by rounding errors.
        lines = [shapely.LineString(self._shares(curve.outline)).simplify(_WAVERING) for curve in others]
        self._near_others = shapely.union_all([line.buffer(_ON_ANOTHER, quad_segs=2) for line in lines])

    def curves(self) -> list[PlaneCurve]:
        pieces = self._refined(self._pieces_in_cells())
        if not len(pieces):
            return []
        lines = shapely.line_merge(shapely.multilinestrings(pieces.mean(axis=2)))
        if not self._near_others.is_empty:
            lines = self._apart_from_others(lines)
        inner = pieces[:, :, 0].reshape(-1, 2)
        parts = [np.array(part.coords) for part in shapely.get_parts(lines) if self._is_an_edge(part)]
        return [self._curve(part, inner) for part in parts]

    def _apart_from_others(self, lines: Shape) -> Shape:
        """Without the parts that run along another curve. Where they only cross one, they stay whole."""
        apart = shapely.get_parts(shapely.line_merge(lines.difference(self._near_others)))
        near = shapely.get_parts(shapely.line_merge(lines.intersection(self._near_others)))
        crossings = [part for part in near if part.length < _CROSSING and shapely.intersects(apart, part).sum() > 1]
        return shapely.line_merge(shapely.GeometryCollection([*apart, *crossings]))

    def _is_an_edge(self, part: Shape) -> bool:
        """A short part may only cut off a sharp corner between other curves, and then has one answer on both sides."""
        if not _SHORTEST < part.length < 1 / _CELLS:
            return bool(part.length > _SHORTEST)
        before, after = shapely.get_coordinates(part.interpolate([0.45, 0.46], normalized=True))
        normal = (after - before)[::-1] * (1, -1) / np.linalg.norm(after - before)
        one, other = self._attracts(np.clip(before + _STRAIGHT * np.array([normal, -normal]), _INSET, 1 - _INSET))
        return bool(one != other)

    def _shares(self, values: Array) -> Array:
        return (values - self._system.free_low) / self._widths

    def _values(self, shares: Array) -> Array:
        return self._system.free_low + self._widths * shares

    def _attracts(self, shares: Array) -> Mask:
        sightings = self._watch.sightings(self._values(shares.reshape(-1, 2))) if shares.size else []
        return np.array([bool(one.attracts) for one in sightings], dtype=bool).reshape(shares.shape[:-1])

    def _pieces_in_cells(self) -> Array:
        """By piece, end, and side of the curve, the attracting one first: a place."""
        lines = [
            np.array(sorted({_INSET, 1 - _INSET, *(np.arange(_CELLS) + shift) / _CELLS, *own}))
            for shift, own in zip(_SHIFTS, self._through.T, strict=True)
        ]
        nodes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
        attracts = self._attracts(nodes)
        brackets = []
        for i, j in product(range(len(lines[0]) - 1), range(len(lines[1]) - 1)):
            corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
            for one, other in zip(corners, [*corners[1:], corners[0]], strict=True):
                if attracts[one] != attracts[other]:
                    brackets.append([nodes[one], nodes[other]] if attracts[one] else [nodes[other], nodes[one]])
        # Two cells share each crossing.
        distinct, numbers = np.unique(np.reshape(brackets, (-1, 4)), axis=0, return_inverse=True)
        return self._narrowed(distinct.reshape(-1, 2, 2))[numbers.ravel()].reshape(-1, 2, 2, 2)

    def _narrowed(self, brackets: Array) -> Array:
        is_open = ~self._close_round_others(brackets)
        while len(wide := np.flatnonzero(is_open & (np.ptp(brackets, axis=1).max(axis=1) > _LOCATED))):
            middles = brackets[wide].mean(axis=1)
            brackets[wide, np.where(self._attracts(middles), 0, 1)] = middles
        return brackets

    def _close_round_others(self, brackets: Array) -> Mask:
        """The answer often changes on a curve that is traced already, and two probes show that. Narrows those."""
        is_closed = np.zeros(len(brackets), dtype=bool)
        if not len(brackets) or self._near_others.is_empty:
            return is_closed
        overlaps = shapely.intersection(shapely.linestrings(brackets), self._near_others)
        parts, numbers = shapely.get_parts(overlaps, return_index=True)
        lengths = shapely.length(parts)
        is_steep = (lengths > 0) & (lengths < _SHORTEST)
        ends = np.array([np.array(part.coords)[[0, -1]] for part in parts[is_steep]]).reshape(-1, 2, 2)
        for number, own, (first, second) in zip(numbers[is_steep], ends, self._attracts(ends), strict=True):
            if first != second:
                brackets[number] = own if first else own[::-1]
                is_closed[number] = True
        return is_closed

    def _refined(self, pieces: Array) -> Array:
        finished = []
        for _ in range(_MOST_ROUNDS):
            middles, is_found = self._middles(pieces)
            finished.append(pieces[~is_found])
            pieces, middles = pieces[is_found], middles[is_found]
            sags = np.linalg.norm(middles.mean(axis=1) - pieces.mean(axis=(1, 2)), axis=1)
            halves = np.concatenate([np.stack([pieces[:, end], middles], axis=1) for end in (0, 1)])
            is_straight = np.tile(sags < _STRAIGHT, 2)
            finished.append(halves[is_straight])
            pieces = halves[~is_straight]
        return np.concatenate([*finished, pieces])

    def _middles(self, pieces: Array) -> tuple[Array, Mask]:
        """For each piece, a bracket of the curve on the perpendicular through its middle, and whether there is one."""
        ends = pieces.mean(axis=2)
        normals = (ends[:, 1] - ends[:, 0])[:, ::-1] * (1, -1)
        brackets = np.zeros((len(pieces), 2, 2))
        is_found = np.zeros(len(pieces), dtype=bool)
        for reach in _REACHES:
            left = np.flatnonzero(~is_found)
            tried = ends[left].mean(axis=1)[:, None] + reach * normals[left, None] * np.array([[1], [-1]])
            tried = np.clip(tried, _INSET, 1 - _INSET)
            first, second = self._attracts(tried).T
            brackets[left] = np.where(first[:, None, None], tried, tried[:, ::-1])
            is_found[left] = first != second
        brackets[is_found] = self._narrowed(brackets[is_found])
        return brackets, is_found

    def _curve(self, shares: Array, inner: Array) -> PlaneCurve:
        """`inner` are places beside it at which the watched thing attracts, and so has a state."""
        nearest = np.abs(shares[:, None] - inner).sum(axis=2).argmin(axis=1)
        unknown = np.full(self._system.size, np.nan)
        states = [
            unknown if one.state is None else one.state for one in self._watch.sightings(self._values(inner[nearest]))
        ]
        shares = np.where(np.minimum(shares, 1 - shares) < 2 * _INSET, np.round(shares), shares)
        values = self._values(shares)
        ends = _end(shares[0], shares[-1]), _end(shares[-1], shares[0])
        return PlaneCurve(self._watch.label, values, np.array(states), values, ends, columns={}, outline_l1=None)


def _end(place: Array, other_end: Array) -> End:
    if (place == other_end).all():
        return End("closed loop", "the curve is a closed loop")
    if np.isin(place, (0, 1)).any():
        return End("range", "a parameter reached the end of its range")
    return End("another curve", "the curve meets another one")
