"""A special point on a family of cycles, with its place there."""

from typing import NamedTuple, Unpack

from ...curves.cycle import CycleCurve, orbit_of, parameter_of
from ...numerics.arrays import Indices
from ...numerics.curve import Point
from ..traced import Details, SpecialPoint


class Event(NamedTuple):
    """`position` is the arc's number plus the fraction along it. `invaders` can just invade here."""

    position: float
    point: Point[CycleCurve]
    special: SpecialPoint
    invaders: Indices | None = None


def special_point(label: str, point: Point[CycleCurve], **added: Unpack[Details]) -> SpecialPoint:
    orbit = orbit_of(point)
    low, high = orbit.extremes
    details = Details(period=orbit.period, min=low, max=high)
    details.update(added)
    return SpecialPoint(label, float(parameter_of(point)), orbit.state_at_peak, details)
