"""What the tracer needs of a curve, and the points and arcs that it makes of one."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, length

# Lengths are measured in `Curve.scale`, in which 1 is the longest step.
CONVERGED = 1e-7
# On an arc this short the cubic is as accurate as Newton's method, and it cannot fail at a singular point.
_EXACT_ARC = 1e-3
_NO_VALUES = np.empty(0)


class Linearization(NamedTuple):
    """The solutions of [F'; row] step = [-F; 0] and [F'; row] tangent = [0; 1].

    `orientation` is the sign of that matrix's determinant, or 0 if the curve does not compute it.
    `extra` is anything that the curve wants to find again on the point.
    """

    step: Array
    tangent: Array
    orientation: float = 0.0
    extra: Any = None


class Curve(ABC):
    """The solutions of F(u) = 0, with one more unknown than equations."""

    max_turn = 0.2  # radians between the tangents at a step's ends
    max_steps = 5000
    tolerance = 1e-11  # the error left by Newton's method

    @abstractmethod
    def scale(self, u: Array) -> Array:
        """For each unknown, the most that it may change in one step from u."""

    @abstractmethod
    def linearize(self, u: Array, row: Array, scale: Array) -> Linearization | None:
        """None where the curve is undefined or singular."""

    def limits(self, u: Array) -> Array:
        """Quantities that are positive where the curve is wanted."""
        return _NO_VALUES

    def limit_gradient(self, u: Array, index: int) -> Array:
        raise NotImplementedError

    def tests(self, point: "Point") -> Array:
        """Continuous functions whose zeros are special points. A value within rounding error of zero must be 0."""
        return _NO_VALUES

    def accepts(self, point: "Point") -> bool:
        """False if a converged point is not accurate enough to step to."""
        return True

    def renewed(self, point: "Point") -> "Point":
        """The point to step on from: on a new curve, if meshes or borders are to follow the solution."""
        return point


class DenseCurve(Curve):
    """A curve in a box, small enough for dense linear algebra."""

    low: Array
    high: Array

    @abstractmethod
    def linear(self, u: Array) -> Array:
        """The Jacobian of F, with F itself as one more column."""

    def linearize(self, u: Array, row: Array, scale: Array) -> Linearization | None:
        try:
            linear = self.linear(u)
            size = len(u)
            system = np.zeros((size, size + 2))
            system[:-1, :-1], system[-1, :size], system[-1, -1] = linear, row, 1.0
            matrix = system[:, :size]
            matrix *= scale
            system /= np.abs(matrix).max(axis=1, keepdims=True)
            solution = np.linalg.solve(matrix, system[:, size:]).T * scale
        except np.linalg.LinAlgError:
            return None
        return Linearization(-solution[0], solution[1], extra=matrix)

    def limits(self, u: Array) -> Array:
        return np.concatenate([u - self.low, self.high - u])

    def limit_gradient(self, u: Array, index: int) -> Array:
        gradient = np.zeros(len(u))
        gradient[index % len(u)] = 1.0 if index < len(u) else -1.0
        return gradient

    def null_vector(self, u: Array) -> Array | None:
        """A tangent at u; None unless the solutions near u form one smooth curve."""
        scale = self.scale(u)
        matrix = self.linear(u)[:, :-1] * scale
        sizes = np.abs(matrix).max(axis=1)[:, None]
        if not (np.isfinite(matrix).all() and sizes.all()):
            return None
        _, singular, right = np.linalg.svd(matrix / sizes)
        return right[-1] * scale if singular[-1] > 1e-11 else None

    def orientation(self, linearization: Linearization) -> float:
        return math.copysign(1.0, np.linalg.det(linearization.extra))


@dataclass(eq=False)
class Point:
    """A solution. `tangent` has length 1 in `scale`; `bend` is its estimated rate of change."""

    curve: Any
    u: Array
    tangent: Array
    scale: Array
    orientation: float = 0.0
    extra: Any = None
    bend: Array | None = None

    @classmethod
    def on(cls, curve: Curve, u: Array, tangent: Array, orientation: float = 0.0, extra: Any = None) -> "Point":
        scale = curve.scale(u)
        return cls(curve, u, tangent / length(tangent / scale), scale, orientation, extra)

    @cached_property
    def tests(self) -> Array:
        return self.curve.tests(self)

    def reversed(self) -> "Point":
        return Point(self.curve, self.u, -self.tangent, self.scale, -self.orientation, self.extra)


def correct(curve: Curve, guess: Array, heading: Array, scale: Array, limit: int | None = None) -> Point | None:
    """Newton's method from `guess`, across `heading` or else onto a limit. None unless it contracts quickly."""
    u, row, previous = guess, heading / scale**2, math.inf
    for _ in range(9):
        if limit is not None:
            row = curve.limit_gradient(u, limit)
        solved = curve.linearize(u, row, scale)
        if solved is None:
            return None
        step = solved.step if limit is None else solved.step - curve.limits(u)[limit] * solved.tangent
        size, u = length(step / scale), u + step
        # Convergence is quadratic, so the last two steps predict the next one.
        if size < CONVERGED or (size < 1e-3 and previous < math.inf and size**3 < curve.tolerance * previous**2):
            sign = 1.0 if limit is None else math.copysign(1.0, (solved.tangent / scale) @ (heading / scale))
            orientation = curve.orientation(solved) if isinstance(curve, DenseCurve) else solved.orientation
            return Point.on(curve, u, solved.tangent if sign > 0 else -solved.tangent, sign * orientation)
        if not size < min(0.75 * previous, 4.0):
            return None
        previous = size
    return None


def fall_onto(curve: DenseCurve, u: Array) -> Array | None:
    """The solution that steps of least norm lead to from a distant u, if they stay within the curve's limits."""
    for _ in range(30):
        scale = curve.scale(u)
        try:
            rows = curve.linear(u)
            rows = rows / np.abs(rows[:, :-1] * scale).max(axis=1, keepdims=True)
            step = np.linalg.lstsq(rows[:, :-1] * scale, -rows[:, -1])[0] if np.isfinite(rows).all() else None
        except np.linalg.LinAlgError:
            return None
        if step is None:
            return None
        u = u + step * scale * min(1.0, 3 / (length(step) + 1e-300))
        if (curve.limits(u) < -1e-9 * scale.min()).any():
            return None
        if length(step) < CONVERGED:
            return u
    return None


def hermite(start: Array, end: Array, start_slope: Array, end_slope: Array, fraction: Any) -> tuple[Array, Array]:
    """The value and derivative of the cubic with these ends and end slopes."""
    chord = end - start
    square, cube = 3 * chord - 2 * start_slope - end_slope, start_slope + end_slope - 2 * chord
    value = start + fraction * (start_slope + fraction * (square + fraction * cube))
    return value, start_slope + fraction * (2 * square + 3 * fraction * cube)


@dataclass(eq=False)
class Arc:
    """The curve between two points that are expressed on the same `Curve`."""

    start: Point
    end: Point

    @cached_property
    def length(self) -> float:
        return length((self.end.u - self.start.u) / self.start.scale)

    @cached_property
    def slopes(self) -> tuple[Array, Array]:
        start, end = self.start, self.end
        return start.tangent * self.length, end.tangent * (self.length / length(end.tangent / start.scale))

    def estimate(self, fraction: float | Array) -> tuple[Array, Array]:
        return hermite(self.start.u, self.end.u, *self.slopes, fraction)

    def at(self, fraction: float) -> Point | None:
        guess, slope = self.estimate(fraction)
        curve = self.start.curve
        if self.length < _EXACT_ARC and isinstance(curve, DenseCurve):
            return Point.on(curve, guess, slope if self.length else self.start.tangent)
        scale = self.start.scale
        point = correct(curve, guess, self.end.u - self.start.u, scale)
        if point is None or length((point.u - guess) / scale) > 0.05 * self.length + 1e-5:
            return None
        expected, found = slope / scale, point.tangent / scale
        # On a branch point the solved tangent is arbitrary; the cubic's belongs to this branch.
        if expected @ found < 0.99 * length(expected) * length(found):
            return Point.on(curve, point.u, slope, extra=point.extra)
        return point
