"""Pseudo-arclength continuation: the one tracer behind equilibria, cycles and two-parameter curves."""

import math
from collections.abc import Callable, Iterator
from enum import Enum, auto

import numpy as np

from .arrays import Array, length
from .curve import Arc, Curve, DenseCurve, Point, correct

_FIRST_STEP, _SMALLEST_STEP = 0.5, 1e-8
# The determinant changes sign at a branch point, but also on a jump to a nearby branch. Only a step this short
# may change it, so that near misses are followed round their corner.
_CROSSING_STEP = 1e-3
# A limit at which Newton's method is singular is approached this closely, and then reached along the tangent.
_TOUCHING = 1e-4


class Stop(Enum):
    LIMIT = auto()
    SINGULAR_LIMIT = auto()
    CLOSED = auto()
    STEP_TOO_SMALL = auto()
    TOO_MANY_STEPS = auto()


class Trace:
    """Iterates over the arcs from `start` along its tangent. Afterwards `stop` and `limit` say why it ended."""

    def __init__(self, start: Point, first_step: float = _FIRST_STEP) -> None:
        self.start, self.last, self._step = start, start, first_step
        self.stop: Stop | None = None
        self.limit: int | None = None

    def __iter__(self) -> Iterator[Arc]:
        point = self.start
        for count in range(point.curve.max_steps):
            with np.errstate(all="ignore"):
                arc = self._advance(point)
                if arc and count > 3 and (closing := self._closing(arc)):
                    arc, self.stop = closing, Stop.CLOSED
            if arc:
                self.last = arc.end
                yield arc
            if self.stop or not arc:
                return
            with np.errstate(all="ignore"):
                point = arc.end.curve.renewed(arc.end)
        self.stop = Stop.TOO_MANY_STEPS

    def _advance(self, point: Point) -> Arc | None:
        curve: Curve = point.curve
        step = self._step
        while step > _SMALLEST_STEP:
            guess = point.u + step * point.tangent
            if point.bend is not None:
                guess += step**2 / 2 * point.bend
            end, crossing = None, first_limit(point, guess)
            if crossing is None and (end := correct(curve, guess, point.tangent, point.scale)):
                guess, crossing = end.u, first_limit(point, end.u)
            if crossing:
                limit, fraction = crossing
                arc = self._land(point, point.u + fraction * (guess - point.u), limit, step * fraction)
                if self.stop:
                    return arc
                step *= min(0.8 * fraction, 0.5) if fraction > 0.1 else 0.8 * fraction
            elif end and (turn := _accepted_turn(point, end, step)) is not None:
                self._step = min(1.0, step * min(2.0, 0.75 * curve.max_turn / (turn + 1e-9)))
                return _arc_with_bend(point, end)
            else:
                if step == self._step and not isinstance(curve, DenseCurve):
                    point = _steadied(point)
                step /= 2
        self.stop = Stop.STEP_TOO_SMALL
        return None

    def _land(self, point: Point, guess: Array, limit: int, distance: float) -> Arc | None:
        """The last arc, onto a limit. Sets `stop` unless the limit must be approached further first."""
        if distance < 1e-9:
            self.stop, self.limit = Stop.LIMIT, limit
            return None
        end = correct(point.curve, guess, point.tangent, point.scale, limit)
        if end and first_limit(point, end.u) is None and _accepted_turn(point, end, distance, limit) is not None:
            self.stop, self.limit = Stop.LIMIT, limit
            return Arc(point, end)
        if distance < _TOUCHING:
            self.stop, self.limit = Stop.SINGULAR_LIMIT, limit
            return Arc(point, Point.on(point.curve, guess, point.tangent, point.orientation, point.extra))
        return None

    def _closing(self, arc: Arc) -> Arc | None:
        """The arc cut at the start of the trace, if it passes through it."""
        start = self.start
        if not isinstance(start.curve, DenseCurve) or abs(start.u[-1] - arc.start.u[-1]) > 3 * arc.start.scale[-1]:
            return None
        offset = (start.u - arc.start.u) / arc.start.scale
        if length(offset) > 1.01 * arc.length or (start.tangent / start.scale) @ (arc.end.tangent / start.scale) <= 0:
            return None
        fraction = offset @ ((arc.end.u - arc.start.u) / arc.start.scale) / arc.length**2
        if not 0 < fraction <= 1:
            return None
        passing = correct(
            arc.start.curve, _level_with(arc, fraction, start.u), arc.end.u - arc.start.u, arc.start.scale
        )
        return Arc(arc.start, passing) if passing and length((passing.u - start.u) / start.scale) < 1e-5 else None


def _steadied(point: Point) -> Point:
    """A point that was interpolated onto a new mesh lies slightly off its curve, which would spoil short steps."""
    corrected = correct(point.curve, point.u, point.tangent, point.scale)
    if corrected is None:
        return point
    corrected.tests = point.tests
    return corrected


def _level_with(arc: Arc, fraction: float, u: Array) -> Array:
    """The arc's estimate at `fraction`, moved along the chord into the plane through u."""
    guess, chord, scale = arc.estimate(fraction)[0], arc.end.u - arc.start.u, arc.start.scale
    return guess + chord * (((u - guess) / scale) @ (chord / scale) / arc.length**2)


def first_limit(point: Point, u: Array) -> tuple[int, float] | None:
    """The limit that the chord from the point to u crosses first, and the fraction of the chord at which it does."""
    after = point.curve.limits(u)
    if not after.size or not after.min() < 0:
        return None
    before = np.maximum(point.curve.limits(point.u), 0)
    # A curve may run along a limit, on which it is zero only to rounding error.
    crossed = [
        (before[i] / (before[i] - after[i]), int(i))
        for i in np.flatnonzero(after < 0)
        if after[i] < -1e-9 * length(point.curve.limit_gradient(point.u, int(i)) * point.scale)
    ]
    return (min(crossed)[1], min(crossed)[0]) if crossed else None


def _accepted_turn(start: Point, end: Point, step: float, limit: int | None = None) -> float | None:
    """The angle through which the curve turned, or None if the step may have left it."""
    chord, before, after = (end.u - start.u) / start.scale, start.tangent / start.scale, end.tangent / start.scale
    distance = length(chord)
    if not 0 < distance < 2 * step + 1e-6:
        return None
    # The chord exposes an S-bend between parallel tangents.
    turn = max(_angle(before.dot(after) / length(after)), 1.5 * _angle(before.dot(chord) / distance))
    flipped = start.orientation * end.orientation < 0
    if turn > start.curve.max_turn or (flipped and (step > _CROSSING_STEP or limit is not None)):
        return None
    return turn if start.curve.accepts(end) else None


def _angle(cosine: float) -> float:
    return math.acos(max(-1.0, min(1.0, cosine)))


def _arc_with_bend(start: Point, end: Point) -> Arc:
    span = length((end.u - start.u) / end.scale)
    if span > 0.01:
        end.bend = (end.tangent - start.tangent / length(start.tangent / end.scale)) / span
    return Arc(start, end)


def trace_both_ways(start: Point, trace: Callable[[Point], Trace] = Trace) -> tuple[list[Arc], Trace, Trace]:
    """The whole curve through `start` in order, with the traces that found its first and its last end."""
    forward = trace(start)
    ahead = list(forward)
    if forward.stop is Stop.CLOSED:
        return ahead, forward, forward
    backward = trace(start.reversed())
    behind = list(backward)
    if not behind:
        return ahead, backward, forward
    # Each joint is reversed once, so that its tests are computed once.
    joints = {id(point): point.reversed() for arc in behind for point in (arc.start, arc.end)}
    joints[id(backward.start)] = start
    return [Arc(joints[id(arc.end)], joints[id(arc.start)]) for arc in reversed(behind)] + ahead, backward, forward
