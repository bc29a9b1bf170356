"""Finds and names the special points on a family of cycles."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_slope, tilt
from ...curves.cycle_starts import on_finer_mesh
from ...curves.orbit import DOUBLING_TEST, FIRST_INVASION_TEST, FOLD_TEST, NEUTRAL
from ...numerics.arrays import Array, Mask
from ...numerics.curve import Arc, Point
from ...numerics.pieces import Piece, locate_root
from ...numerics.zeros import Zero, find_zeros
from ..traced import Details, SpecialPoint
from .branch_points import Meeting, crossing_near, vertex_on
from .course import Course
from .event import Event, special_point
from .lookup import turns_on
from .rough_folds import with_rough_folds
from .saddles import focus_beside

_LOCATED_TO = 1e-7  # steps; the tests are no more accurate than the mesh
_NEARLY_CRITICAL = 0.3  # a test this small has a multiplier near its critical value, which a dip may hide it reaching
_STEEP_FALL = 0.5  # a test that falls to this share of a neighbour's value can reach zero within one more step
_CLEAR_GROWTH = 10 * NEUTRAL  # nearer to neutral than this, a change of sign may be noise
_WITHIN_THE_ARC = 0.6  # arcs from its middle; a little over a half, so that a point on either joint counts

LEVEL = 1e-4  # a smaller tilt may be the tangent's error
_STATIONARY = 1e-3  # of the tilt at the arc's ends; the most that is left of it at a located fold
_ON_A_VERTEX = 1e-4  # a joint whose test is smaller may be so near a pitchfork that the test's sign is noise
_CONFIRMED = 0.3  # of a quantity's change along the arc; the most by which a finer mesh may change it at either end
_VANISHED = 0.1  # of a test's size nearby; one that is no smaller where its sign changes has jumped
_BESIDE_A_FOLD = (1e-2, 1e-3, 1e-4, 1e-5)  # of the arc; where a branch point that goes with it is looked for


class Findings(NamedTuple):
    """At a corner a multiplier comes near 1 for no reason that is found; the trace may have changed its family."""

    events: list[Event]
    corners: list[Point[CycleCurve]]


def find_events(arcs: list[Arc[CycleCurve]], course: Course, numbers: range) -> Findings:
    """What lies on the arcs with these numbers, in order."""
    by_arc = _zeros_by_arc(arcs, numbers)
    vertices = {number: vertex for number in numbers if (vertex := _vertex(arcs[number], number))}

    def is_of_a_vertex(zero: Zero[CycleCurve]) -> bool:
        return zero.test == FOLD_TEST and any(
            abs(zero.position - own.fraction) < own.reach for own in vertices.values()
        )

    events = [Event(vertex.fraction, vertex.point, special_point("BPC", vertex.point)) for vertex in vertices.values()]
    zeros = {number: [zero for zero in own if not is_of_a_vertex(zero)] for number, own in by_arc.items()}
    turning = {number for number in numbers if turns_on(arcs[number]) and number not in vertices}
    searches = {number: _ArcSearch(arcs[number], number, number in turning) for number in numbers}
    for number, search in searches.items():
        events += search.events(zeros[number])
    # Beside a joint, the tangent's error can put a turn on the arc next to that of its fold.
    with_folds = {min(int(event.position), numbers[-1]) for event in events if event.special.type == "LPC"}
    corners = []
    for number, search in searches.items():
        has_its_fold = number in with_folds or (with_folds - turning) & {number - 1, number + 1}
        if number in turning and not has_its_fold and search.is_turn_resolved(course):
            events += search.at_the_turn()
        elif number not in with_folds:
            corners += [zero.point for zero in zeros[number] if _is_corner(zero)]
    for number in numbers:
        is_explained = any(abs(event.position - number - 0.5) < _WITHIN_THE_ARC for event in events)
        if not is_explained and _changes_stability(arcs[number]) and not is_level(arcs[number]):
            events += _where_stability_changes(arcs[number], number)
    if not arcs[0].start.curve.is_smooth:
        events = with_rough_folds(events, course, numbers)
    return Findings(sorted(events, key=lambda event: event.position), corners)


def _zeros_by_arc(arcs: list[Arc[CycleCurve]], numbers: range) -> dict[int, list[Zero[CycleCurve]]]:
    """A test rises and falls by turns. Of its zeros that do not, as noise can make them, the first stands."""
    by_arc: dict[int, list[Zero[CycleCurve]]] = {number: [] for number in numbers}
    for zero in find_zeros(arcs[numbers.start : numbers.stop], _LOCATED_TO, _worth_searching):
        number = min(numbers.start + int(zero.position), numbers[-1])
        position = numbers.start + zero.position
        if zero.point.curve is arcs[number].start.curve:
            position = number + float(np.clip(arcs[number].fraction_of(zero.point), 0, 1))
        earlier = [other for other in by_arc[number] if other.test == zero.test]
        if not earlier or (earlier[-1].rising, earlier[-1].kind) != (zero.rising, zero.kind):
            by_arc[number].append(zero._replace(position=position))
    return by_arc


def corner_event(position: float, point: Point[CycleCurve]) -> Event:
    return Event(position, point, special_point("BPC", point))


def is_of_one_kind(point: SpecialPoint, other: SpecialPoint) -> bool:
    return point.type == other.type and point.details.get("invader") == other.details.get("invader")


def is_level(arc: Arc[CycleCurve]) -> bool:
    """Whether the parameter stands still along the arc, as on a canard or near a HOM point."""
    return max(abs(tilt(arc.start)), abs(tilt(arc.end))) < LEVEL


def _is_corner(zero: Zero[CycleCurve]) -> bool:
    """A multiplier that is 1 all along, or whose noise is all that changes, marks no place."""
    if zero.test != FOLD_TEST or zero.kind == "crossing":
        return False
    return zero.kind != "jump" or (
        zero.arc.start.tests[FOLD_TEST] * zero.arc.end.tests[FOLD_TEST] < 0 and not is_level(zero.arc)
    )


def _vertex(arc: Arc[CycleCurve], number: int) -> Meeting | None:
    """That of a pitchfork, with its position in place of the fraction."""
    if not turns_on(arc):
        return None
    if is_level(arc) and max(orbit_of(arc.start).gap_to_one, orbit_of(arc.end).gap_to_one) > _NEARLY_CRITICAL:
        return None
    before = arc.start.tests[FOLD_TEST]
    after = arc.end.tests[FOLD_TEST]
    if before * after < 0 and min(abs(before), abs(after)) > _ON_A_VERTEX:
        return None
    vertex = vertex_on(arc)
    return vertex and vertex._replace(fraction=number + float(np.clip(vertex.fraction, 0, 1)))


class _ArcSearch:
    """Turns the zeros on one arc into events. The arc `turns` if the parameter does so at no pitchfork."""

    def __init__(self, arc: Arc[CycleCurve], number: int, turns: bool) -> None:
        self._arc = arc
        self._number = number
        self._turns = turns
        self._has_exact_multiplier = arc.start.curve.space.flow.size == 2 and arc.start.curve.is_smooth
        self._finer: list[Point[CycleCurve] | None] = []

    def events(self, zeros: list[Zero[CycleCurve]]) -> list[Event]:
        crossings = [zero for zero in zeros if self._is_crossing(zero) and self._is_confirmed(zero)]
        others = [self._other_event(zero) for zero in crossings if zero.test != FOLD_TEST]
        at_one = [zero for zero in crossings if zero.test == FOLD_TEST]
        return [event for event in others if event] + self._folds_and_branch_points(at_one)

    def _is_crossing(self, zero: Zero[CycleCurve]) -> bool:
        """A multiplier may pass too steeply to be caught on the circle, or seem to jump where there are kinks."""
        changes_sign = self._arc.start.tests[zero.test] * self._arc.end.tests[zero.test] < 0
        is_credible = changes_sign and (zero.test != FOLD_TEST or self._turns or is_level(self._arc))
        return zero.kind == "crossing" or (zero.kind == "jump" and is_credible)

    def _is_confirmed(self, zero: Zero[CycleCurve]) -> bool:
        """Where the parameter stands still, the multipliers may be the mesh's noise."""
        if self._has_exact_multiplier or not is_level(self._arc):
            return True
        return self._holds_on_a_finer_mesh(lambda point: point.tests[zero.test])

    def _holds_on_a_finer_mesh(self, value_of: Callable[[Point[CycleCurve]], float]) -> bool:
        """Whether a quantity is much the same there, at the arc's ends."""
        ends = (self._arc.start, self._arc.end)
        self._finer = self._finer or [on_finer_mesh(point) for point in ends]
        if not all(self._finer):
            return False
        coarse = np.array([value_of(point) for point in ends])
        fine = np.array([value_of(point) for point in self._finer if point])
        return bool(np.abs(fine - coarse).max() < _CONFIRMED * np.abs(coarse).sum())

    def _folds_and_branch_points(self, zeros: list[Zero[CycleCurve]]) -> list[Event]:
        """The parameter is stationary at a fold, and an arc that turns has an odd number of them."""
        if not zeros:
            return []
        stationary = max(LEVEL, _STATIONARY * max(abs(tilt(self._arc.start)), abs(tilt(self._arc.end))))
        flattest_first = sorted(zeros, key=lambda zero: abs(tilt(zero.point)))
        folds = sum(abs(tilt(zero.point)) < stationary for zero in zeros)
        if self._turns and folds % 2 == 0:
            folds = max(folds - 1, 1)
        events = [self._event("LPC", zero.position, zero.point) for zero in flattest_first[:folds]]
        return events + [self._branch_point(zero.position, zero.point) for zero in flattest_first[folds:]]

    def _other_event(self, zero: Zero[CycleCurve]) -> Event | None:
        """For a multiplier of the face that is not 1, or one of an absent group."""
        if zero.test >= FIRST_INVASION_TEST:
            return _invasion(zero)
        if zero.test == DOUBLING_TEST:
            return self._event("PD", zero.position, zero.point)
        angle = orbit_of(zero.point).torus_angle
        # Two real multipliers with product 1 are a neutral saddle cycle, and no bifurcation.
        return None if angle is None else self._event("NS", zero.position, zero.point, angle=angle)

    def _event(self, label: str, position: float, point: Point[CycleCurve], **added: Unpack[Details]) -> Event:
        """A canard magnifies the mesh's error in the parameter, so there that is taken from a finer mesh."""
        is_canard = is_level(self._arc) and not focus_beside(orbit_of(point))
        finer = on_finer_mesh(point) if is_canard else None
        return Event(position, point, special_point(label, finer or point, **added))

    def _branch_point(self, position: float, point: Point[CycleCurve]) -> Event:
        fraction = position - self._number
        meeting = crossing_near(self._arc, fraction)
        if meeting and abs(meeting.fraction - fraction) < meeting.reach:
            position = self._number + float(np.clip(meeting.fraction, 0, 1))
            point = meeting.point
        return Event(position, point, special_point("BPC", point))

    def is_turn_resolved(self, course: Course) -> bool:
        """Whether it is a fold although no multiplier was seen to pass 1. On a canard the mesh's error makes turns."""
        arc = self._arc
        if self._has_exact_multiplier:
            return False
        is_plain = min(abs(tilt(arc.start)), abs(tilt(arc.end))) > LEVEL
        is_large = is_plain or course.turns_at(self._number, is_peak=parameter_slope(arc.start) > 0)
        return is_large and self._holds_on_a_finer_mesh(tilt)

    def at_the_turn(self) -> list[Event]:
        """The fold that the test has missed, and the branch point whose zero cancelled the fold's, if it shows."""
        arc = self._arc
        position, turn = locate_root(Piece(arc, self._number, self._number + 1), parameter_slope, _LOCATED_TO)
        fold = self._event("LPC", position, turn)
        usual = arc.start.tests[FOLD_TEST]
        if usual * arc.end.tests[FOLD_TEST] <= 0:
            return [fold]
        fold_test = partial(arc.start.curve.straightened, test=FOLD_TEST, at_ends=(usual, -usual))
        for beside in (position + side * distance for distance in _BESIDE_A_FOLD for side in (-1, 1)):
            point = arc.at(beside - self._number) if self._number < beside < self._number + 1 else None
            if point and point.tests[FOLD_TEST] * usual < 0:
                if beside < position:
                    outer = Piece(Arc(arc.start, point), self._number, beside)
                else:
                    outer = Piece(Arc(point, arc.end), beside, self._number + 1)
                position, crossing = locate_root(outer, fold_test, _LOCATED_TO)
                # If the test only jumps, the orbit beside the fold was one of another family that passes close by.
                vanishes = abs(fold_test(crossing)) < _VANISHED * abs(fold_test(point))
                return [fold, self._branch_point(position, crossing)] if vanishes else [fold]
        return [fold]


def _worth_searching(table: Array) -> Mask:
    """A dip matters only if a multiplier comes near the critical value, or the test falls steeply into it."""
    sizes = np.abs(table)
    larger_neighbours = np.maximum(np.roll(sizes, 1, axis=0), np.roll(sizes, -1, axis=0))
    return (sizes < _NEARLY_CRITICAL) | (sizes < _STEEP_FALL * larger_neighbours)


def _invasion(zero: Zero[CycleCurve]) -> Event:
    point = zero.point
    orbit = orbit_of(point)
    block = orbit.absent_blocks[zero.test - FIRST_INVASION_TEST]
    invader = ", ".join(orbit.face.system.model.names[i] for i in block)
    parameter_rises = parameter_slope(point) > 0
    side = "above" if zero.rising == parameter_rises else "below"
    return Event(zero.position, point, special_point("BPC", point, invader=invader, invades=side), block)


def _changes_stability(arc: Arc[CycleCurve]) -> bool:
    before = orbit_of(arc.start).growth
    after = orbit_of(arc.end).growth
    return before * after < 0 and min(abs(before), abs(after)) > _CLEAR_GROWTH


def _where_stability_changes(arc: Arc[CycleCurve], number: int) -> list[Event]:
    """Symmetry can make two multipliers cross together, which the tests miss; the change of stability shows it."""
    position, point = locate_root(Piece(arc, number, number + 1), lambda own: orbit_of(own).growth, _LOCATED_TO)
    orbit = orbit_of(point)
    label = orbit.leading_bifurcation
    if label == "NS":
        return [Event(position, point, special_point(label, point, angle=abs(float(orbit.logs[0].imag))))]
    return [Event(position, point, special_point(label, point))] if label else []
