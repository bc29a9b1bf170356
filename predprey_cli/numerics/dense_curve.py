"""Curves with few enough unknowns for dense linear algebra, such as those made of equilibria."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .arrays import Array, length
from .curve import CONVERGED, Curve, Linearization
from .newton import Failure, Rules, Step, newton

_FULL_RANK = 1e-11  # with rows of size 1, a smaller singular value is rounding error
_ILL_CONDITIONED = 1e6  # rounding errors that grow by more would show in a point's first ten digits
_ON_THE_LIMIT = 1e-9  # of a step; a solution that lies on a limit is computed to either side of it
# The guess may be many steps away, so Newton's method gets more iterations, each of at most three steps.
_FALLING = Rules(iterations=30, converged=CONVERGED, damped_to=3.0)


class Bound(NamedTuple):
    unknown: int
    upper: bool


class DenseCurve(Curve):
    """A curve in the box from `low` to `high`. Its limits are the lower bounds, then the upper ones."""

    # On an arc this short the cubic is as accurate as Newton's method, and it cannot fail at a singular point.
    exact_arc = 1e-3
    keeps_its_unknowns = True
    low: Array
    high: Array

    @abstractmethod
    def linear(self, u: Array) -> Array:
        """The Jacobian of F, with F itself as one more column."""

    def better_conditioned(self, u: Array, scale: Array) -> Array | None:
        """Like `linear`, for equivalent equations that floats solve more accurately; None if there are none."""
        return None

    def linearize(self, u: Array, row: Array, scale: Array) -> Linearization:
        try:
            solved, growth = _solved(self.linear(u), row, scale)
        except np.linalg.LinAlgError:
            solved, growth = None, math.inf
        better = self.better_conditioned(u, scale) if growth > _ILL_CONDITIONED else None
        if better is not None:
            return _solved(better, row, scale)[0]
        if solved is None:
            raise np.linalg.LinAlgError
        return solved

    def orientation(self, linearization: Linearization) -> float:
        assert linearization.matrix is not None
        return math.copysign(1.0, np.linalg.det(linearization.matrix))

    def limits(self, u: Array) -> Array:
        return np.concatenate([u - self.low, self.high - u])

    def limit_gradient(self, u: Array, index: int) -> Array:
        bound = self.bound_of(index)
        assert bound
        gradient = np.zeros(len(u))
        gradient[bound.unknown] = -1.0 if bound.upper else 1.0
        return gradient

    def bound_limit(self, unknown: int, upper: bool) -> int:
        """The number of the limit that is this unknown's lower or upper bound."""
        return len(self.low) + unknown if upper else unknown

    def bound_of(self, limit: int) -> Bound | None:
        """The bound that the limit of this number is; None for a limit that a subclass has added."""
        side, unknown = divmod(limit, len(self.low))
        return Bound(unknown, upper=side == 1) if side <= 1 else None

    def null_vector(self, u: Array) -> Array | None:
        """A tangent at u; None unless the solutions near u form one smooth curve."""
        scale = self.scale(u)
        try:
            tangent, least = _null_direction(self.linear(u), scale)
        except np.linalg.LinAlgError:
            return None  # a bordered system is singular where several roots vanish at once
        better = self.better_conditioned(u, scale) if least * _ILL_CONDITIONED < 1 else None
        if better is not None:
            tangent, least = _null_direction(better, scale)
        return tangent if least > _FULL_RANK else None


def _solved(linear: Array, row: Array, scale: Array) -> tuple[Linearization, float]:
    """The linearisation, and the factor by which solving it magnifies an error."""
    size = len(scale)
    # One array holds the matrix and the right-hand sides, so that its rows are scaled together.
    system = np.zeros((size, size + 3))
    system[:-1, :-2] = linear
    system[-1, :size] = row
    system[-1, -2] = 1.0
    matrix = system[:, :size]
    matrix *= scale
    system /= np.abs(matrix).max(axis=1, keepdims=True)
    system[:, -1] = _trial_error(size)
    solutions = np.linalg.solve(matrix, system[:, size:]).T
    growth = max(map(abs, solutions[2].tolist()))
    solutions *= scale
    return Linearization(-solutions[0], solutions[1], matrix), growth


@lru_cache
def _trial_error(size: int) -> Array:
    """In a direction that no model singles out."""
    return np.cos(np.arange(size))


def _null_direction(linear: Array, scale: Array) -> tuple[Array | None, float]:
    """The direction that changes the equations least, and the least singular value besides."""
    matrix = linear[:, :-1] * scale
    row_sizes = np.abs(matrix).max(axis=1, keepdims=True)
    if not (np.isfinite(matrix).all() and row_sizes.all()):
        return None, 0.0
    _, singular_values, right_vectors = np.linalg.svd(matrix / row_sizes)
    return right_vectors[-1] * scale, singular_values[-1]


def fall_onto(curve: DenseCurve, guess: Array) -> Array | Failure:
    """The solution that steps of least norm lead to from a distant guess, if they stay within the curve's limits."""

    def step_at(u: Array) -> Step | Failure:
        scale = curve.scale(u)
        rows = curve.linear(u)
        rows = rows / np.abs(rows[:, :-1] * scale).max(axis=1, keepdims=True)
        if not np.isfinite(rows).all():
            return Failure.UNDEFINED
        step = np.linalg.lstsq(rows[:, :-1] * scale, -rows[:, -1])[0]
        return step * scale, length(step)

    def is_within_limits(u: Array) -> bool:
        return not (curve.limits(u) < -_ON_THE_LIMIT * curve.scale(u).min()).any()

    return newton(step_at, guess, _FALLING, is_within_limits)
