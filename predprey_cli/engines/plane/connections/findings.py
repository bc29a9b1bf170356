"""The curves of connections and their points, as far as they are known, so that each is kept once."""

from collections.abc import Sequence

import numpy as np

from ....curves.connections.curve import coarse_steps
from ....curves.metric import Metric
from ....numerics.arrays import Array, length
from ..plane_curve import PlaneCurve
from ..points import PlanePoint
from ..spacing import distances_to_segments

# Lengths are in steps.
_SAME_CURVE = 1e-4  # well above the error of the rows, and as near as two curves can be told apart on a map
_SAME_POINT = 2e-3  # a point is located less well than usual where its curve ends
_ON_AN_OUTLINE = 0.02  # that of a curve of equilibria is only a polygon

_PLACES_COMPARED = np.linspace(0.02, 0.98, 9)  # as shares of a curve's rows, which leave out its very ends


class Findings:
    """`folds` are the map's fold curves."""

    def __init__(self, metric: Metric, folds: Sequence[PlaneCurve]) -> None:
        self._metric = metric
        self.folds = folds
        self.curves: list[PlaneCurve] = []
        self.points: list[PlanePoint] = []

    def passes(self, kind: str | None, parameters: Array) -> bool:
        """Whether a curve of this kind does. Two loops that mirror each other have one curve."""
        return any(self._distance(curve, parameters) < _SAME_CURVE for curve in self.curves if curve.kind == kind)

    def has(self, curve: PlaneCurve) -> bool:
        """Whether it was traced before, as it can be from a seed on a piece that was only extrapolated."""
        rows = (_PLACES_COMPARED * len(curve.parameters)).astype(int)
        return all(self.passes(curve.kind, parameters) for parameters in curve.parameters[rows])

    def runs_near(self, kind: str, parameters: Array) -> bool:
        """The same, for a place on an outline."""
        return any(self._distance(curve, parameters) < _ON_AN_OUTLINE for curve in self.curves if curve.kind == kind)

    def is_on_a_fold(self, parameters: Array) -> bool:
        return any(self._distance(fold, parameters) < _ON_AN_OUTLINE for fold in self.folds)

    def _distance(self, curve: PlaneCurve, parameters: Array) -> float:
        steps = coarse_steps(self._metric, np.append(curve.state[0], parameters))
        places = curve.outline / steps
        return float(distances_to_segments(parameters / steps, places[:-1], places[1:]).min())

    def ends_at(self, u: Array, kind: str | None = None) -> bool:
        """Whether a curve ends with this equilibrium and these parameters."""
        curves = [curve for curve in self.curves if kind in (None, curve.kind)]
        ends = [np.append(curve.state[end], curve.parameters[end]) for curve in curves for end in (0, -1)]
        return any(self._is_same(u, end) for end in ends)

    def _is_same(self, u: Array, other: Array) -> bool:
        return length((u - other) / self._metric(u)) < _SAME_POINT

    def added(self, point: PlanePoint) -> PlanePoint:
        """The point, or the same one if it is known."""
        for other in self.points:
            if other.type == point.type and self._is_same(other.u, point.u):
                return other
        self.points.append(point)
        return point
