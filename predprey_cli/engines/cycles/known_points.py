"""Keeps each special point of cycles once, and recognises the one at which a family ends."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_of, parameter_step
from ...curves.metric import Metric
from ...dynamics.system import System
from ...numerics.arrays import Indices
from ...numerics.curve import Point
from ..equilibria.special_points import point_vector
from ..traced import SpecialPoint
from .rows import Row


class _Likeness(NamedTuple):
    parameter: float  # in steps
    extremes: float  # as a share of the largest swing


_LOCATED = _Likeness(1e-5, 2e-5)  # above the error of a point that is located from two families on different meshes
_ESTIMATED = _Likeness(1e-3, 0.04)  # a HOM point is extrapolated, and a turn at a branch point is ill-conditioned

# A family stops a little short of the point at which it ends, since the system is singular there.
_MEETING_PERIOD = 0.02  # as a share of the period
_MEETING_PARAMETER = 0.2  # steps
_MEETING_EXTREMES = 0.1  # as a share of each variable's size
_SIZE_NEAR_ZERO = 0.1  # of the typical size; added for a variable that can be zero at the point


class Located(NamedTuple):
    """A special point of cycles with its solved orbit: for HOM, the last and longest. `invaders` can just invade."""

    special: SpecialPoint
    point: Point[CycleCurve]
    invaders: Indices | None = None


class KnownPoints:
    """`located` holds the points found on families; `of_equilibria` those that were known before."""

    def __init__(self, system: System, metric: Metric, of_equilibria: Sequence[SpecialPoint]) -> None:
        self.of_equilibria = of_equilibria
        self.located: list[Located] = []
        self._system = system
        self._metric = metric

    @property
    def on_cycles(self) -> list[SpecialPoint]:
        return [located.special for located in self.located]

    def add(self, located: Located) -> bool:
        """False if the point is known. Where a family turns at a branch point, it has no fold."""
        point = located.special
        for number, other in enumerate(self.on_cycles):
            if not self._is_same(point, other):
                continue
            replaces_a_fold = point.type == "BPC" and other.type == "LPC"
            if replaces_a_fold:
                self.located[number] = located
            return replaces_a_fold
        self.located.append(located)
        return True

    def _is_same(self, point: SpecialPoint, other: SpecialPoint) -> bool:
        types = {point.type, other.type}
        if types in ({"LPC", "BPC"}, {"HOM"}):
            likeness = _ESTIMATED
        elif point.type == other.type:
            likeness = _LOCATED
        else:
            return False
        step = self._metric(point_vector(point))[self._system.size]
        own = np.array([point.details["min"], point.details["max"]])
        gaps = np.abs(own - [other.details["min"], other.details["max"]])
        swing = np.ptp(own, axis=0).max()
        is_level = abs(point.parameter - other.parameter) < likeness.parameter * step
        return bool(is_level and (gaps < likeness.extremes * swing).all())

    def met_by(self, end: Point[CycleCurve], types: Collection[str]) -> SpecialPoint | None:
        """The nearest point of these types at which a family with this last orbit ends."""
        candidates = [point for point in (*self.of_equilibria, *self.on_cycles) if point.type in types]
        met = [point for point in candidates if self.meets(end, point)]
        return min(met, key=lambda point: abs(point.parameter - parameter_of(end)), default=None)

    def meets(self, end: Point[CycleCurve], point: SpecialPoint) -> bool:
        """Whether a family's last orbit is next to the one that is born at the point."""
        orbit = orbit_of(end)
        born = Row.born_at(point)
        typical = self._metric.typical[: self._system.size]
        can_be_zero = self._system.can_leave | (born.max == 0)
        sizes = np.maximum(np.abs(born.max), np.abs(born.min)) + np.where(can_be_zero, _SIZE_NEAR_ZERO * typical, 0)
        gaps = np.abs(np.array(orbit.extremes) - [born.min, born.max])
        return bool(
            abs(orbit.period / born.period - 1) < _MEETING_PERIOD
            and abs(parameter_of(end) - point.parameter) < _MEETING_PARAMETER * parameter_step(end)
            and (gaps < _MEETING_EXTREMES * sizes).all()
        )
