"""Solves for every cycle at one value of the parameter."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ...curves.cycle import CycleCurve, orbit_of, parameter_of
from ...curves.cycle_starts import sharpened
from ...curves.orbit import Cycle, Orbit, as_cycle
from ...numerics.curve import Point
from ...numerics.tracer import Trace
from .family import Family
from .leg import Leg
from .lookup import points_at, same_orbit

_SAME_SHARPENED_ORBIT = 1e-5  # orbits on fine meshes can be told apart more closely than those of a family
_MOST_FURTHER_STEPS = 100  # beyond a family's last orbit; each lengthens the period by up to a quarter


def cycles_at(families: list[Family], value: float) -> tuple[list[Cycle], bool]:
    """The orbits, the shortest first, and whether those are all that the families have there."""
    orbits: list[Orbit] = []
    has_all = True
    for family in families:
        for point in _near(family, value):
            if point is None:
                has_all = False
                continue
            orbit = orbit_of(sharpened(point, value))
            if not any(same_orbit(orbit, other, _SAME_SHARPENED_ORBIT) for other in orbits):
                orbits.append(orbit)
    orbits.sort(key=lambda orbit: orbit.period)
    return [replace(as_cycle(orbit), parameter=value) for orbit in orbits], has_all


def _near(family: Family, value: float) -> Iterator[Point[CycleCurve] | None]:
    """An orbit for each time that the family passes the value, also between its last orbits and its ends."""
    gaps = [(family.start, family.origin)] if family.origin else []
    gaps += [(leg.last, point) for leg, point in family.meetings.items()]
    for nearest, point in gaps:
        if _is_between(value, parameter_of(nearest), point.parameter):
            yield nearest
    for leg in family.legs:
        yield from points_at(leg.arcs, value)
        if leg.limit and _is_between(value, parameter_of(leg.last), leg.limit.parameter):
            yield _further(leg, value)


def _is_between(value: float, one: float, other: float) -> bool:
    return (value - one) * (value - other) < 0


def _further(leg: Leg, value: float) -> Point[CycleCurve] | None:
    arcs = islice(Trace(leg.last), _MOST_FURTHER_STEPS)
    return next((point for arc in arcs for point in points_at([arc], value)), None)
