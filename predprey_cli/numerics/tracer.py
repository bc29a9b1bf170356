"""Pseudo-arclength continuation: the one tracer behind equilibria, cycles and two-parameter curves.

Lengths are measured in `Curve.scale`, in which 1 is the longest step.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Generic, NamedTuple

import numpy as np

from .arrays import Array, length
from .curve import Arc, C, Curve, Point, correct
from .newton import Failure
from .overshoot import exit_within

# Choosing a step
_FIRST_STEP = 0.5  # one doubling from the longest, since nothing is known of the curve's bends yet
_SMALLEST_STEP = 1e-8  # below the corrector's own accuracy, so that halving further cannot help
_AIMED_TURN = 0.75  # of the turn allowed, so that the next step is seldom refused
_MOST_GROWTH = 2.0  # a straight step says little about the curve further ahead than that
_BELOW_A_FAILURE = 0.6  # of a step at which Newton's method failed; just above the half that is tried next
_STRAIGHT = 1e-9  # radians; stands in for a turn of zero
_BEND_SPAN = 0.01  # over a shorter step, the change of tangent is too noisy to predict from

# Accepting a step
_LONGEST_CHORD = 2.0  # times the step; a corrector that went further has changed branch
_CHORD_SLACK = 1e-6  # a tiny step's chord is mostly the corrector's own move
_CHORD_WEIGHT = 1.5  # on a circle the chord turns half as far as the tangent, so this counts only in an S-bend
# The determinant changes sign at a branch point, but also on a jump to a nearby branch. Only a step this short
# may change it, so that near misses are followed round their corner.
_CROSSING_STEP = 1e-3

# Reaching a limit
_ON_THE_LIMIT = 1e-9  # a curve may start on a limit or run along it, and is then zero there only to rounding error
_INWARDS = 1e-6  # the slope of a curve that runs along a limit is computed as less
_TOUCHING = 1e-4  # a limit at which Newton's method is singular is approached this closely, then along the tangent
_APPROACH = 0.8  # the share of the way to a limit that is gone when landing on it has failed

# Closing a loop
_FEWEST_ARCS_IN_A_LOOP = 4  # the first few arcs are near the start without having come back to it
_NEAR_THE_START = 3.0  # steps in the last unknown; a cheap test that spares most arcs the exact one
_WITHIN_THE_ARC = 1.01  # times its chord, which is a little shorter than the arc
_SAME_POINT = 1e-5  # well above the corrector's error, and well below the gap to a neighbouring branch


class Stop(Enum):
    LIMIT = auto()
    SINGULAR_LIMIT = auto()
    CLOSED = auto()
    STEP_TOO_SMALL = auto()
    TOO_MANY_STEPS = auto()


class Crossing(NamedTuple):
    """The number of a limit that a chord crosses, and the fraction of the chord at which it does."""

    limit: int
    fraction: float


class Trace(Generic[C]):
    """Iterates over the arcs from `start` along its tangent.

    Afterwards `stop` says why it ended, and `limit` at which limit. If steps grew too small because Newton's method
    failed, `newton_failure` says how.
    """

    def __init__(self, start: Point[C], first_step: float = _FIRST_STEP) -> None:
        self.start = start
        self.last = start
        self.stop: Stop | None = None
        self.limit: int | None = None
        self.newton_failure: Failure | None = None
        self._step = first_step
        self._safe_step = math.inf  # a little shorter than the last at which Newton's method failed

    def __iter__(self) -> Iterator[Arc[C]]:
        for count in range(self.start.curve.max_steps):
            with np.errstate(all="ignore"):
                point = self.last.curve.renewed(self.last) if count else self.start
                arc = self._advance(point)
                arc = arc and self._within_limits(arc)
                closing = arc and self.closing(arc, count)
            if closing:
                arc = closing
                self.stop = Stop.CLOSED
            if arc:
                self.last = arc.end
                yield arc
            if self.stop or not arc:
                return
        self.stop = Stop.TOO_MANY_STEPS

    def shorten_next_step(self, longest: float) -> None:
        self._step = min(self._step, longest)

    @property
    def why_it_gave_up(self) -> str:
        """For a trace that ended at no limit and in no loop, the cause as a clause."""
        if self.stop is Stop.TOO_MANY_STEPS:
            return "it needed too many steps"
        if self.newton_failure is None:
            return "no step from there converged"
        return f"no step from there converged ({self.newton_failure.value})"

    def _advance(self, point: Point[C]) -> Arc[C] | None:
        """The next arc, by ever shorter steps until one is accepted. Sets `stop` if there is none after it."""
        step = self._step
        end: Point[C] | Failure | None = None
        while step > _SMALLEST_STEP:
            reached, end, crossing = _try_step(point, step)
            if crossing and not _heads_away_from(point, crossing.limit):
                on_limit = point.u + crossing.fraction * (reached - point.u)
                arc = self._land(point, on_limit, crossing.limit, step * crossing.fraction)
                if self.stop:
                    return arc
                step *= min(_APPROACH * crossing.fraction, 0.5)
                continue
            turn = _accepted_turn(point, end, step) if end and not crossing else None
            if end and turn is not None:
                self._safe_step *= point.curve.recovery
                self._step = min(_next_step(step, turn, point.curve.max_turn), self._safe_step)
                return _arc_with_bend(point, end)
            if isinstance(end, Failure):
                self._safe_step = _BELOW_A_FAILURE * step
            if step == self._step:
                point = point.curve.steadied(point)
            step /= 2
        self.stop = Stop.STEP_TOO_SMALL
        self.newton_failure = end if isinstance(end, Failure) else None
        return None

    def _land(self, point: Point[C], guess: Array, limit: int, distance: float) -> Arc[C] | None:
        """The last arc, onto a limit. Sets `stop` unless the limit must be approached further first."""
        if distance < _ON_THE_LIMIT:
            self._stop_at(limit, Stop.LIMIT)
            return None
        end = correct(point.curve, guess, point.tangent, point.scale, limit)
        if end and not first_limit(point, end.u) and _accepted_turn(point, end, distance, landing=True) is not None:
            self._stop_at(limit, Stop.LIMIT)
            return Arc(point, end)
        if distance < _TOUCHING:
            self._stop_at(limit, Stop.SINGULAR_LIMIT)
            return Arc(point, Point.on(point.curve, guess, point.tangent, point.orientation, point.memo))
        return None

    def _within_limits(self, arc: Arc[C]) -> Arc[C] | None:
        """Sets `stop` if the arc leaves the limits between its ends."""
        leaving = exit_within(arc)
        if not leaving:
            return arc
        self._stop_at(leaving.limit, Stop.LIMIT)
        return leaving.arc

    def _stop_at(self, limit: int, stop: Stop) -> None:
        self.stop = stop
        self.limit = limit

    def closing(self, arc: Arc[C], arcs_before: int) -> Arc[C] | None:
        """The arc cut at the start of the trace, if it passes through it."""
        start = self.start
        if arcs_before < _FEWEST_ARCS_IN_A_LOOP or not start.curve.keeps_its_unknowns:
            return None
        fraction = _fraction_beside(arc, start)
        if fraction is None:
            return None
        passing = correct(arc.start.curve, _level_with(arc, fraction, start.u), arc.chord, arc.start.scale)
        if passing and length((passing.u - start.u) / start.scale) < _SAME_POINT:
            return Arc(arc.start, passing)
        return None


def _try_step(point: Point[C], step: float) -> tuple[Array, Point[C] | Failure | None, Crossing | None]:
    """Where a step got to, the corrector's result unless the prediction crossed a limit, and any limit crossed."""
    guess = point.u + step * point.tangent
    if point.bend is not None:
        guess += step**2 / 2 * point.bend
    crossing = first_limit(point, guess)
    if crossing:
        return guess, None, crossing
    end = correct(point.curve, guess, point.tangent, point.scale)
    if not end:
        return guess, end, None
    return end.u, end, first_limit(point, end.u)


def _heads_away_from(point: Point[C], limit: int) -> bool:
    """Whether the point is on the limit and leaves it inwards. A step that ends outside has then passed a turn."""
    gradient = point.curve.limit_gradient(point.u, limit)
    change_in_a_step = length(gradient * point.scale)
    is_on_it = point.curve.limits(point.u)[limit] < _ON_THE_LIMIT * change_in_a_step
    return bool(is_on_it and gradient @ point.tangent > _INWARDS * change_in_a_step)


def _next_step(step: float, turn: float, max_turn: float) -> float:
    growth = min(_MOST_GROWTH, _AIMED_TURN * max_turn / (turn + _STRAIGHT))
    return min(1.0, step * growth)


def _fraction_beside(arc: Arc[C], point: Point[C]) -> float | None:
    """How far along its chord the arc passes the point, if it does so nearby and in the point's own direction."""
    scale = arc.start.scale
    if abs(point.u[-1] - arc.start.u[-1]) > _NEAR_THE_START * scale[-1]:
        return None
    offset = (point.u - arc.start.u) / scale
    if length(offset) > _WITHIN_THE_ARC * arc.length:
        return None
    if (point.tangent / point.scale) @ (arc.end.tangent / point.scale) <= 0:
        return None
    fraction = offset @ (arc.chord / scale) / arc.length**2
    return fraction if 0 < fraction <= 1 else None


def _level_with(arc: Arc[C], fraction: float, u: Array) -> Array:
    """The arc's estimate at `fraction`, moved along the chord into the plane through u."""
    guess = arc.estimate(fraction)[0]
    scale = arc.start.scale
    shortfall = ((u - guess) / scale) @ (arc.chord / scale) / arc.length**2
    return guess + arc.chord * shortfall


def first_limit(point: Point[Curve], u: Array) -> Crossing | None:
    """The limit that the chord from the point to u crosses first."""
    curve = point.curve
    after = curve.limits(u)
    # Most steps cross nothing, and on a few numbers a list says so faster than NumPy.
    if min(after.tolist(), default=0.0) >= 0 or np.isnan(after).any():
        return None
    before = np.maximum(curve.limits(point.u), 0)
    crossings = []
    for limit in np.flatnonzero(after < 0).tolist():
        change_in_a_step = length(curve.limit_gradient(point.u, limit) * point.scale)
        if after[limit] < -_ON_THE_LIMIT * change_in_a_step:
            crossings.append(Crossing(limit, before[limit] / (before[limit] - after[limit])))
    return min(crossings, key=lambda crossing: crossing.fraction, default=None)


def _accepted_turn(start: Point[C], end: Point[C], step: float, landing: bool = False) -> float | None:
    """The angle through which the curve turned, or None if the step may have left it."""
    chord = (end.u - start.u) / start.scale
    distance = length(chord)
    if not 0 < distance < _LONGEST_CHORD * step + _CHORD_SLACK:
        return None
    before = start.tangent / start.scale
    after = end.tangent / start.scale
    between_tangents = _angle(before.dot(after) / length(after))
    # The chord exposes an S-bend between parallel tangents.
    towards_chord = _angle(before.dot(chord) / distance)
    turn = max(between_tangents, _CHORD_WEIGHT * towards_chord)
    if turn > start.curve.max_turn:
        return None
    flipped = start.orientation * end.orientation < 0
    if flipped and (landing or step > _CROSSING_STEP):
        return None
    return turn if start.curve.accepts(end) and start.curve.goes_on(start, end) else None


def _angle(cosine: float) -> float:
    return math.acos(max(-1.0, min(1.0, cosine)))


def _arc_with_bend(start: Point[C], end: Point[C]) -> Arc[C]:
    span = length((end.u - start.u) / end.scale)
    if span > _BEND_SPAN:
        earlier_tangent = start.tangent / length(start.tangent / end.scale)
        end.bend = (end.tangent - earlier_tangent) / span
    return Arc(start, end)


def trace_both_ways(
    start: Point[C], trace: Callable[[Point[C]], Trace[C]] = Trace
) -> tuple[list[Arc[C]], Trace[C], Trace[C]]:
    """The whole curve through `start` in order, with the traces that found its first and its last end."""
    forward = trace(start)
    ahead = list(forward)
    if forward.stop is Stop.CLOSED:
        return ahead, forward, forward
    backward = trace(start.reversed())
    behind = list(backward)
    # Each joint is reversed once, so that its tests are computed once.
    joints = {id(point): point.reversed() for arc in behind for point in (arc.start, arc.end)}
    joints[id(backward.start)] = start
    turned = [Arc(joints[id(arc.end)], joints[id(arc.start)]) for arc in reversed(behind)]
    return turned + ahead, backward, forward
