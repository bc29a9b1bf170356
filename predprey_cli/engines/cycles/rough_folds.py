"""Folds of cycles that cross a kink, where the mesh's error makes the family wander about its turn."""

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_unit
from ...curves.orbit import is_decided
from ...numerics.curve import Point
from ..traced import SpecialPoint
from .course import Course
from .event import Event, special_point

_ROUGH_AT_KINKS = 3e-3  # of the parameter's unit; some ten times its error there
_FEW_ARCS = 8  # the steps shorten at such a fold


def with_rough_folds(events: list[Event], course: Course, numbers: range) -> list[Event]:
    """The events on the arcs with these numbers, with each fold once."""
    events = list(events)
    for number in numbers:
        events += _fold_lost_in_noise(course, number, events)
    return [event for event in events if not _is_noise_beside_a_fold(event, events)]


def _fold_lost_in_noise(course: Course, number: int, events: list[Event]) -> list[Event]:
    """In two dimensions only a multiplier of 1 changes a cycle's stability, even if no arc shows it passing."""
    joints = course.joints[number : number + 2]
    before, after = (orbit_of(joint).own_growth for joint in joints)
    is_explained = any(own.special.type in ("LPC", "BPC") and abs(own.position - number) < _FEW_ARCS for own in events)
    changes = before * after < 0 and is_decided(np.array([before, after])).any()
    if joints[0].curve.space.flow.size > 2 or not changes or is_explained:
        return []
    nearest = joints[abs(after) < abs(before)]
    return [Event(number + 0.5, nearest, special_point("LPC", nearest))]


def _is_noise_beside_a_fold(event: Event, events: list[Event]) -> bool:
    """Across a kink, the mesh's error parts a family's turn from the place at which its multiplier is 1."""
    if event.special.type != "BPC" or event.invaders is not None:
        return False
    near = [own for own in events if abs(own.position - event.position) < _FEW_ARCS]
    return any(is_at_rough_fold(event.special.parameter, own.special, own.point) for own in near)


def is_at_rough_fold(value: float, special: SpecialPoint, point: Point[CycleCurve]) -> bool:
    """Whether the point is a fold that cannot be told from this value, in a model with kinks."""
    return special.type == "LPC" and abs(special.parameter - value) < _ROUGH_AT_KINKS * parameter_unit(point)
