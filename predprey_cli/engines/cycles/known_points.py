"""Keeps each special point of cycles once, and recognises the one at which a family ends."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_of, parameter_step, parameter_unit
from ...curves.orbit import Orbit
from ...dynamics.system import System
from ...numerics.arrays import Indices
from ...numerics.curve import Point
from ..traced import SpecialPoint
from .events import is_of_one_kind
from .rows import Row
from .sizes import Sizes


class _Likeness(NamedTuple):
    parameter: float  # in its units
    period: float  # as a share
    extremes: float  # as a share of the largest swing


# Above the error of a point that is located from two families on different meshes
_LOCATED = _Likeness(1e-6, 1e-4, 2e-4)
_INTERPOLATED = _Likeness(1e-5, 1e-3, 5e-3)  # a branch point
_APPROACHED = _Likeness(1e-6, math.inf, 0.02)  # a HOM point, from the last orbits of two families
_UNCERTAINTIES = 3  # by so many of their own, two HOM points may differ too

# A family stops a little short of the point at which it ends, since the system is singular there.
_MEETING_PERIOD = 0.02  # as a share of the period
_MEETING_PARAMETER = 0.2  # steps
_MEETING_EXTREMES = 0.1  # as a share of each variable's size
_MEETING_MOMENTS = 5e-3  # of the swing; means and deviations differ only by the square of a doubled orbit's asymmetry
_SIZE_NEAR_ZERO = 0.1  # of the typical size; added for a variable that can be zero at the point


class Located(NamedTuple):
    """A special point of cycles with its solved orbit: for HOM, the last and longest. `invaders` can just invade."""

    special: SpecialPoint
    point: Point[CycleCurve]
    invaders: Indices | None = None


class KnownPoints:
    """`located` holds the points found on families; `of_equilibria` those that were known before."""

    def __init__(self, system: System, sizes: Sizes, of_equilibria: Sequence[SpecialPoint]) -> None:
        self.of_equilibria = of_equilibria
        self.located: list[Located] = []
        self._system = system
        self._sizes = sizes

    @property
    def on_cycles(self) -> list[SpecialPoint]:
        return [located.special for located in self.located]

    def add(self, located: Located) -> SpecialPoint:
        """Returns the point itself if it is new, and else the known one."""
        for other in self.located:
            if _is_same(located, other):
                return other.special
        self.located.append(located)
        return located.special

    def keep_limits(self, kept: Collection[SpecialPoint | None]) -> None:
        """Forgets the other HOM points, whose families were dropped."""
        self.located = [
            own for own in self.located if own.special.type != "HOM" or any(own.special is one for one in kept)
        ]

    def met_by(self, end: Point[CycleCurve], types: Collection[str]) -> SpecialPoint | None:
        """The nearest point of these types at which a family with this last orbit ends."""
        orbit = orbit_of(end)
        met = [point for point in self.of_equilibria if point.type in types and self._meets(end, point)]
        for point, solved, invaders in self.located:
            if point.type not in types or not self._meets(end, point):
                continue
            if invaders is not None or (point.type == "PD" and _has_same_moments(orbit, orbit_of(solved))):
                met.append(point)
        return min(met, key=lambda point: abs(point.parameter - parameter_of(end)), default=None)

    def _meets(self, end: Point[CycleCurve], point: SpecialPoint) -> bool:
        """Whether a family's last orbit is next to the one that is born at the point."""
        orbit = orbit_of(end)
        born = Row.born_at(point)
        if abs(orbit.period / born.period - 1) > _MEETING_PERIOD:
            return False
        if abs(parameter_of(end) - point.parameter) > _MEETING_PARAMETER * parameter_step(end):
            return False
        can_be_zero = self._system.can_leave | (born.max == 0)
        near_zero = np.where(can_be_zero, _SIZE_NEAR_ZERO * self._sizes.at(point.parameter), 0)
        sizes = np.maximum(np.abs(born.max), np.abs(born.min)) + near_zero
        return bool((np.abs(np.array(orbit.extremes) - [born.min, born.max]) < _MEETING_EXTREMES * sizes).all())


def _is_same(one: Located, other: Located) -> bool:
    if not is_of_one_kind(one.special, other.special):
        return False
    likeness = {"HOM": _APPROACHED, "BPC": _INTERPOLATED}.get(one.special.type, _LOCATED)
    own = orbit_of(one.point)
    its = orbit_of(other.point)
    if abs(own.period / its.period - 1) > likeness.period:
        return False
    uncertainty = sum(located.special.details.get("uncertainty", 0.0) for located in (one, other))
    reach = likeness.parameter * parameter_unit(one.point) + _UNCERTAINTIES * uncertainty
    if abs(one.special.parameter - other.special.parameter) > reach:
        return False
    gaps = np.abs(np.subtract(own.extremes, its.extremes))
    return bool((gaps < likeness.extremes * np.ptp(own.extremes, axis=0).max()).all())


def _has_same_moments(doubled: Orbit, orbit: Orbit) -> bool:
    """Mirror images may have nearly the same extremes, but differ in these."""
    if doubled.face.key != orbit.face.key:
        return False
    gaps = np.abs(doubled.signature.moments - orbit.signature.moments)
    return bool(gaps.max() < _MEETING_MOMENTS * orbit.largest_swing)
