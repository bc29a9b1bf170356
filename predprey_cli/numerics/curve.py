"""What the tracer needs of a curve, and the points and arcs that it makes of one.

Lengths are measured in `Curve.scale`, in which 1 is the longest step.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from .arrays import NEVER_ZERO, Array, length
from .newton import Failure, Rules, Step, newton

CONVERGED = 1e-7  # after a Newton step this short, the error is near its square, which is rounding error
# A corrector that struggles may be heading for another branch, so it gives up early and the tracer shortens its step.
_CORRECTING = Rules(iterations=9, converged=CONVERGED, diverged=4.0, contraction=0.75)
_CORRECTING_AT_KINKS = _CORRECTING._replace(iterations=12, contraction=2.0)
# A solution that is further from an arc's cubic than this share of the arc, plus the slack, is on another branch.
_OFF_THE_CUBIC = 0.05
_OFF_THE_CUBIC_SLACK = 1e-5
_SAME_DIRECTION = 0.99  # the cosine of 8 degrees; the cubic's slope is far better than that on an accepted arc
_NO_VALUES = np.empty(0)


class Linearization(NamedTuple):
    """The solutions of [F'; row] step = [-F; 0] and [F'; row] tangent = [0; 1], and that matrix if it was formed."""

    step: Array
    tangent: Array
    matrix: Array | None = None


class Curve(ABC):
    """The solutions of F(u) = 0, with one more unknown than equations. Only `scale` and `linearize` are required."""

    max_turn = 0.2  # radians between the tangents at a step's ends; a cubic then follows the arc closely
    max_steps = 5000  # ends a trace that creeps along without getting anywhere
    recovery = math.inf  # the factor by which each step may outgrow the last, once it nears one that failed
    is_smooth = True  # across a kink, Newton's steps shrink unsteadily until each node has found its side
    tolerance = 1e-11  # the error left by Newton's method
    exact_arc = 0.0  # on a shorter arc, the cubic is taken for the curve
    keeps_its_unknowns = False  # whether u means the same all along a trace, so that a closed loop shows in it

    @abstractmethod
    def scale(self, u: Array) -> Array:
        """For each unknown, the most that it may change in one step from u."""

    @abstractmethod
    def linearize(self, u: Array, row: Array, scale: Array) -> Linearization:
        """Raises LinAlgError where the system is singular."""

    def orientation(self, linearization: Linearization) -> float:
        """The sign of the linearisation's determinant, which flips at a branch point; 0 if it is not known."""
        return 0.0

    def limits(self, u: Array) -> Array:
        """Quantities that are positive where the curve is wanted."""
        return _NO_VALUES

    def limit_gradient(self, u: Array, index: int) -> Array:
        """Needed by a curve that has limits."""
        raise NotImplementedError

    def tests(self, point: Point[Curve]) -> Array:
        """Continuous functions whose zeros are special points. A value within rounding error of zero must be 0."""
        return _NO_VALUES

    def straightened(self, point: Point[Curve], test: int, at_ends: tuple[float, float]) -> float:
        """A test's value in the form in which it is most nearly linear between these values, to locate its zero."""
        return float(point.tests[test])

    def accepts(self, point: Point[Curve]) -> bool:
        """False if a converged point is not accurate enough to step to."""
        return True

    def goes_on(self, start: Point[Self], end: Point[Self]) -> bool:
        """False if a step has changed onto another curve in a way that its turn does not show."""
        return True

    def renewed(self, point: Point[Self]) -> Point[Self]:
        """The point to step on from: on a new curve, if meshes or borders are to follow the solution."""
        return point

    def steadied(self, point: Point[Self]) -> Point[Self]:
        """The point to try shorter steps from once a step has failed, if `renewed` left it slightly off the curve."""
        return point


C = TypeVar("C", bound=Curve)
C_co = TypeVar("C_co", bound=Curve, covariant=True)


class Point(Generic[C_co]):
    """A solution. `tangent` has length 1 in `scale`; `bend` is its estimated rate of change.

    In `memo` the curve may keep what it has worked out about this solution.
    """

    def __init__(
        self, curve: C_co, u: Array, tangent: Array, scale: Array, orientation: float = 0.0, memo: object = None
    ) -> None:
        self.curve = curve
        self.u = u
        self.tangent = tangent
        self.scale = scale
        self.orientation = orientation
        self.memo = memo
        self.bend: Array | None = None

    @staticmethod
    def on(curve: C, u: Array, tangent: Array, orientation: float = 0.0, memo: object = None) -> Point[C]:
        scale = curve.scale(u)
        return Point(curve, u, tangent / length(tangent / scale), scale, orientation, memo)

    @cached_property
    def tests(self) -> Array:
        return self.curve.tests(self)

    def reversed(self) -> Point[C_co]:
        return Point(self.curve, self.u, -self.tangent, self.scale, -self.orientation, self.memo)


def correct(curve: C, guess: Array, heading: Array, scale: Array, limit: int | None = None) -> Point[C] | Failure:
    """The point of the curve that Newton's method reaches from `guess`, across `heading` or else onto a limit."""
    across_heading = heading / scale**2
    solved: Linearization

    def step_at(u: Array) -> Step:
        nonlocal solved
        if limit is None:
            solved = curve.linearize(u, across_heading, scale)
            change = solved.step
        else:
            solved = curve.linearize(u, curve.limit_gradient(u, limit), scale)
            change = solved.step - curve.limits(u)[limit] * solved.tangent
        return change, length(change / scale)

    root = newton(step_at, guess, _correcting_to(curve.tolerance, curve.is_smooth))
    if isinstance(root, Failure):
        return root
    point = Point.on(curve, root, solved.tangent, curve.orientation(solved))
    if limit is None:
        return point
    # The tangent points up the limit's gradient, which may be against the heading.
    alignment = (solved.tangent / scale) @ (heading / scale)
    return point if math.copysign(1.0, alignment) > 0 else point.reversed()


@lru_cache
def _correcting_to(tolerance: float, is_smooth: bool) -> Rules:
    return (_CORRECTING if is_smooth else _CORRECTING_AT_KINKS)._replace(error_left=tolerance)


def hermite(
    start: Array, end: Array, start_slope: Array, end_slope: Array, fraction: float | Array
) -> tuple[Array, Array]:
    """The value and derivative of the cubic with these ends and end slopes."""
    chord = end - start
    square = 3 * chord - 2 * start_slope - end_slope
    cube = start_slope + end_slope - 2 * chord
    value = start + fraction * (start_slope + fraction * (square + fraction * cube))
    slope = start_slope + fraction * (2 * square + 3 * fraction * cube)
    return value, slope


class Arc(Generic[C_co]):
    """The curve between two points that are expressed on the same `Curve`."""

    def __init__(self, start: Point[C_co], end: Point[C_co]) -> None:
        self.start = start
        self.end = end
        self.chord = end.u - start.u
        self.length = length(self.chord / start.scale)

    @cached_property
    def slopes(self) -> tuple[Array, Array]:
        """The derivatives of u by the fraction along the arc, at its ends."""
        end_speed = length(self.end.tangent / self.start.scale)
        return self.start.tangent * self.length, self.end.tangent * (self.length / end_speed)

    def estimate(self, fraction: float | Array) -> tuple[Array, Array]:
        """The value and slope of the cubic through the ends."""
        return hermite(self.start.u, self.end.u, *self.slopes, fraction)

    def fraction_of(self, point: Point[Curve]) -> float:
        """How far along the chord a point of the arc lies."""
        scale = self.start.scale
        return float(((point.u - self.start.u) / scale) @ (self.chord / scale) / (self.length**2 + NEVER_ZERO))

    def at(self, fraction: float) -> Point[C_co] | None:
        """The solution this far along; None if Newton's method finds none on this branch."""
        guess, slope = self.estimate(fraction)
        curve = self.start.curve
        if self.length < curve.exact_arc:
            return Point.on(curve, guess, slope if self.length else self.start.tangent)
        scale = self.start.scale
        point = correct(curve, guess, self.chord, scale)
        if not point or length((point.u - guess) / scale) > _OFF_THE_CUBIC * self.length + _OFF_THE_CUBIC_SLACK:
            return None
        expected = slope / scale
        found = point.tangent / scale
        # On a branch point the solved tangent is arbitrary; the cubic's belongs to this branch.
        if expected @ found < _SAME_DIRECTION * length(expected) * length(found):
            return Point.on(curve, point.u, slope)
        return point
