"""Finds and names the special points on a family of cycles."""

from typing import NamedTuple, Unpack

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_of, parameter_slope, parameter_step
from ...curves.orbit import DOUBLING_TEST, FIRST_INVASION_TEST, FOLD_TEST, NEUTRAL, TORUS_TEST
from ...numerics.arrays import Array, Indices, Mask
from ...numerics.curve import Arc, Point
from ...numerics.zeros import Zero, find_zeros, root_on
from ..traced import Details, SpecialPoint
from .lookup import turns_on

_LOCATED_TO = 1e-7  # steps; the tests are no more accurate than the mesh
_NEARLY_CRITICAL = 0.3  # a test this small has a multiplier near its critical value, which a dip may hide it reaching
_STEEP_FALL = 0.5  # a test that falls to this share of a neighbour's value can reach zero within one more step
_CLEAR_GROWTH = 10 * NEUTRAL  # nearer to neutral than this, a change of sign may be noise
_WITHIN_THE_ARC = 0.6  # arcs from its middle; a little over a half, so that a point on either joint counts
_LEVEL = 1e-4  # of its longest step; a parameter that changes more slowly is stationary, as at a fold on a joint


class Event(NamedTuple):
    """`position` is the arc's number plus the fraction along it. `invaders` can just invade here."""

    position: float
    point: Point[CycleCurve]
    special: SpecialPoint
    invaders: Indices | None = None


def events_and_corners(arcs: list[Arc[CycleCurve]]) -> tuple[list[Event], list[Point[CycleCurve]]]:
    """The special points in order, and the corners.

    At a corner a multiplier touches 1 without crossing it, as on the outer family of a pitchfork. The branch point is
    then found from the inner family, on which it does cross.
    """
    zeros = find_zeros(arcs, _LOCATED_TO, _worth_searching)
    crossings = [_event(zero) for zero in zeros if zero.kind == "crossing"]
    events = [event for event in crossings if event]
    for number, arc in enumerate(arcs):
        middle = number + 0.5
        if _changes_stability(arc) and not any(abs(event.position - middle) < _WITHIN_THE_ARC for event in events):
            missed = _missed_event(arc, middle)
            if missed:
                events.append(missed)
    corners = [zero.point for zero in zeros if zero.kind in ("touch", "corner") and zero.test == FOLD_TEST]
    return sorted(events, key=lambda event: event.position), corners


def _worth_searching(table: Array) -> Mask:
    """A dip matters only if a multiplier comes near the critical value, or the test falls steeply into it."""
    sizes = np.abs(table)
    larger_neighbours = np.maximum(np.roll(sizes, 1, axis=0), np.roll(sizes, -1, axis=0))
    return (sizes < _NEARLY_CRITICAL) | (sizes < _STEEP_FALL * larger_neighbours)


def _event(zero: Zero[CycleCurve]) -> Event | None:
    point = zero.point
    if zero.test >= FIRST_INVASION_TEST:
        return _invasion(zero)
    if zero.test == TORUS_TEST:
        angle = orbit_of(point).torus_angle
        # Two real multipliers with product 1 are a neutral saddle cycle, and no bifurcation.
        return None if angle is None else Event(zero.position, point, _special("NS", point, angle=angle))
    if zero.test == DOUBLING_TEST:
        return Event(zero.position, point, _special("PD", point))
    is_fold = turns_on(zero.arc) or abs(parameter_slope(point)) < _LEVEL * parameter_step(point)
    return Event(zero.position, point, _special("LPC" if is_fold else "BPC", point))


def _invasion(zero: Zero[CycleCurve]) -> Event:
    point = zero.point
    orbit = orbit_of(point)
    block = orbit.absent_blocks[zero.test - FIRST_INVASION_TEST]
    invader = ", ".join(orbit.face.system.model.names[i] for i in block)
    parameter_rises = parameter_slope(point) > 0
    side = "above" if zero.rising == parameter_rises else "below"
    return Event(zero.position, point, _special("BPC", point, invader=invader, invades=side), block)


def _changes_stability(arc: Arc[CycleCurve]) -> bool:
    before = orbit_of(arc.start).growth
    after = orbit_of(arc.end).growth
    return before * after < 0 and min(abs(before), abs(after)) > _CLEAR_GROWTH


def _missed_event(arc: Arc[CycleCurve], position: float) -> Event | None:
    """Symmetry can make two multipliers cross together, which the tests miss; the change of stability shows it."""
    point = root_on(arc, lambda own: orbit_of(own).growth, _LOCATED_TO)
    label = orbit_of(point).leading_bifurcation
    if label:
        return Event(position, point, _special(label, point))
    if turns_on(arc):
        # Across a kink the multiplier jumps over 1, but the family's turn is still a fold.
        turn = root_on(arc, parameter_slope, _LOCATED_TO)
        return Event(position, turn, _special("LPC", turn))
    return None


def _special(label: str, point: Point[CycleCurve], **added: Unpack[Details]) -> SpecialPoint:
    """Its state is the orbit's at the peak of the first variable present."""
    orbit = orbit_of(point)
    _, states = orbit.sampled()
    at_peak = states[np.argmax(states[:, orbit.flow.inner[0]])]
    low, high = orbit.extremes
    details = Details(period=orbit.period, min=low, max=high)
    details.update(added)
    return SpecialPoint(label, float(parameter_of(point)), at_peak, details)
