"""Lays a traced family of cycles out as the rows that a diagram shows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_of
from ...curves.orbit import is_decided, is_neutral, is_stable
from ...numerics.arrays import Array, Mask
from ...numerics.curve import Arc, Point
from ..traced import End, SpecialPoint
from ..traced_cycles import CycleBranch
from .course import NOISY
from .event import Event
from .events import is_level
from .leg import Leg
from .parameter_range import ParameterRange


class Row(NamedTuple):
    """One orbit of a family. A `special` one has no stability of its own."""

    parameter: float
    period: float
    min: Array
    max: Array
    growth: float = 0.0
    special: bool = False

    @property
    def is_neutral(self) -> bool:
        return bool(is_neutral(self.growth))

    @classmethod
    def of(cls, point: Point[CycleCurve]) -> "Row":
        """An orbit on a limit may be beyond it by rounding error, and is shown on it."""
        orbit = orbit_of(point)
        system = orbit.face.system
        window = ParameterRange.of(system)
        parameter = window.clipped(parameter_of(point))
        low, high = np.clip(orbit.extremes, system.low[: system.size], system.high[: system.size])
        return cls(parameter, orbit.period, low, high, orbit.growth)

    @classmethod
    def at(cls, point: SpecialPoint) -> "Row":
        """The point on the family that it was found on."""
        details = point.details
        if point.type == "H":
            return cls(point.parameter, 2 * np.pi / details["omega"], point.state, point.state, special=True)
        return cls(point.parameter, details["period"], details["min"], details["max"], special=True)

    @classmethod
    def born_at(cls, point: SpecialPoint) -> "Row":
        """The point as an end of the family that branches off there."""
        row = cls.at(point)
        return row._replace(period=2 * row.period) if point.type == "PD" else row


def rows_of(leg: Leg) -> list[Row]:
    """The orbits and special points in order, with an orbit between any two points on the same arc."""
    by_position = {0.0: Row.of(leg.start)}
    with_events = {int(event.position) for event in leg.events}
    for number, arc in enumerate(leg.arcs):
        row = Row.of(arc.end)
        before = by_position[number].growth
        if row.growth * before < 0 and number not in with_events and is_decided(before) and is_level(arc):
            # The change is noise, or its point is too near a HOM point to be listed.
            row = row._replace(growth=before)
        by_position[number + 1.0] = row
    for event in leg.events:
        by_position[event.position] = Row.at(event.special)
    for one, other in pairwise(leg.events):
        between = _between(one, other)
        if between:
            by_position[(one.position + other.position) / 2] = Row.of(between)
    return [by_position[position] for position in sorted(by_position)]


def _between(one: Event, other: Event) -> Point[CycleCurve] | None:
    on_one_arc = int(one.position) == int(other.position) and one.point.curve is other.point.curve
    if on_one_arc and (one.point.u != other.point.u).any():
        return Arc(one.point, other.point).at(0.5)
    return None


def as_branch(rows: list[Row], ends: tuple[End, End], doublings: int, window: ParameterRange) -> CycleBranch:
    ordinary = np.array([not row.special for row in rows])
    growth = _decided_nearby(np.array([row.growth for row in rows]), ordinary)
    return CycleBranch(
        parameter=_steady(np.array([row.parameter for row in rows]), ordinary, window),
        period=np.array([row.period for row in rows]),
        min=np.array([row.min for row in rows]),
        max=np.array([row.max for row in rows]),
        stable=ordinary & is_stable(growth),
        ends=ends,
        neutral=ordinary & is_neutral(growth),
        doublings=doublings,
        special=~ordinary,
    )


def _steady(parameter: Array, ordinary: Mask, window: ParameterRange) -> Array:
    """The values without the slight turns between special points, which would count one cycle several times.

    On a canard and beside a HOM point the parameter changes by less than the mesh's error.
    """
    steady = parameter.copy()
    for first, last in pairwise([0, *np.flatnonzero(~ordinary), len(parameter) - 1]):
        sign = np.sign(parameter[last] - parameter[first]) or 1
        rising = sign * parameter[first : last + 1]
        steadied = np.minimum(np.maximum.accumulate(rising), rising[-1])
        if np.abs(steadied - rising).max() < NOISY * window.size_at(parameter[first]):
            steady[first : last + 1] = sign * steadied
    return steady


def _decided_nearby(growth: Array, ordinary: Mask) -> Array:
    """Next to a bifurcation a multiplier is 1 to rounding error; the nearest orbit with a clear growth decides."""
    clear = np.flatnonzero(is_decided(growth) & ordinary)
    if not len(clear):
        return growth
    distances = np.abs(np.arange(len(growth))[:, None] - clear)
    return growth[clear[distances.argmin(axis=1)]]
