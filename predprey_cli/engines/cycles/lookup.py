"""Finds a family's orbits at a value of the parameter, and tells whether two orbits are the same."""

from collections.abc import Iterable

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_of, parameter_slope, parameter_step, tilt
from ...curves.orbit import Orbit
from ...numerics.curve import Arc, Point
from ...numerics.zeros import root_on
from .course import Course

_SAME_ORBIT = 1e-4  # well above the error of a family's orbits, whose meshes differ
_SAME_ACROSS_KINKS = 5e-3  # no mesh follows a kink closely, and a deep trough magnifies the error
_LARGEST_SIZE = 1.0  # orbits are compared against their own size, but a deep trough must not hide a difference
_SHARE_OF_OWN_SIZE = 0.1  # a large mean has a large error, and is compared against this share of itself
_NEAR = 2  # times an arc's own change of signature; a cheap test that spares most arcs the exact one
_NEAR_SLACK = 1e-3  # so that an arc over which the signature hardly changes is tested too
_NEAR_LOG_PERIOD = 0.3  # a little over a step; a cheaper test still
_UPRIGHT = 1e-3  # at a smaller tilt, the parameter's error moves an orbit by more than orbits may differ
_AT_THE_VALUE = 1e-11  # steps; a family that ends on the value does so only to rounding error
_TURN_LOCATED_TO = 1e-5  # steps; the parameter is stationary at a turn, so its error is the square of this
_VALUE_LOCATED_TO = 1e-8  # steps; near the corrector's own accuracy


def same_orbit(one: Orbit, other: Orbit, tolerance: float = _SAME_ORBIT) -> bool:
    if one.face.key != other.face.key:
        return False
    if one.flow.system.kinks:
        tolerance = max(tolerance, _SAME_ACROSS_KINKS)
    numbers = one.signature.numbers
    size = min(_LARGEST_SIZE, one.signature.largest_deviation)
    allowed = tolerance * np.maximum(size, _SHARE_OF_OWN_SIZE * np.abs(numbers))
    return bool((np.abs(numbers - other.signature.numbers) < allowed).all())


def orbit_on(
    arcs: list[Arc[CycleCurve]], course: Course, point: Point[CycleCurve], numbers: Iterable[int]
) -> Point[CycleCurve] | None:
    """The same orbit on one of the arcs with these numbers, if it is there. Meshes and phases may differ."""
    orbit = orbit_of(point)
    log_period = point.curve.log_period(point.u)
    for number in numbers:
        if abs(course.log_periods[number] - log_period) > _NEAR_LOG_PERIOD:
            continue
        before, after = (orbit_of(joint).signature.numbers for joint in course.joints[number : number + 2])
        if np.abs(orbit.signature.numbers - before).max() > _NEAR * np.abs(after - before).max() + _NEAR_SLACK:
            continue
        for own in _level_with(arcs[number], point):
            if same_orbit(orbit_of(own), orbit):
                return own
    return None


def _level_with(arc: Arc[CycleCurve], point: Point[CycleCurve]) -> list[Point[CycleCurve]]:
    """The arc's orbits with the point's parameter. On a canard that tells nothing, and the period is matched."""
    if abs(tilt(point)) > _UPRIGHT:
        return points_at([arc], parameter_of(point))
    log_period = point.curve.log_period(point.u)

    def offset(own: Point[CycleCurve]) -> float:
        return own.curve.log_period(own.u) - log_period

    if offset(arc.start) * offset(arc.end) > 0:
        return points_at([arc], parameter_of(point))
    return [root_on(arc, offset, _VALUE_LOCATED_TO)]


def turns_on(arc: Arc[CycleCurve]) -> bool:
    """Whether the parameter changes its direction along the arc."""
    return parameter_slope(arc.start) * parameter_slope(arc.end) < 0


def points_at(arcs: list[Arc[CycleCurve]], value: float) -> list[Point[CycleCurve]]:
    """The family's orbits at this parameter value."""

    def offset(point: Point[CycleCurve]) -> float:
        difference = parameter_of(point) - value
        return 0.0 if abs(difference) < _AT_THE_VALUE * parameter_step(point) else difference

    found = []
    if arcs and offset(arcs[0].start) == 0:
        found.append(arcs[0].start)
    for arc in arcs:
        for piece in _passing_once(arc, value):
            before = offset(piece.start)
            # An orbit on a joint belongs to the piece that ends there.
            if before != 0 and before * offset(piece.end) <= 0:
                found.append(root_on(piece, offset, _VALUE_LOCATED_TO))
    return found


def _passing_once(arc: Arc[CycleCurve], value: float) -> list[Arc[CycleCurve]]:
    """The arc, cut in two at its turn if it may pass the value on both sides of that."""
    if not turns_on(arc):
        return [arc]
    nearest = min(abs(parameter_of(arc.start) - value), abs(parameter_of(arc.end) - value))
    if nearest >= arc.length * parameter_step(arc.start):
        return [arc]
    turn = root_on(arc, parameter_slope, _TURN_LOCATED_TO)
    return [Arc(arc.start, turn), Arc(turn, arc.end)]
