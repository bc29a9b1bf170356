"""Newton's method. Callers supply the step and the rules for stopping; a failure comes back with its reason."""

import math
from collections.abc import Callable
from enum import Enum
from typing import Literal, NamedTuple

import numpy as np

from .arrays import NEVER_ZERO, Array, length

# Rounding error is all that is left if a step is not even a tenth shorter than the one before.
_STALLED = 0.9
# Below this size, steps shrink quadratically, so that the last two predict the next.
_QUADRATIC_BELOW = 1e-3


class Failure(Enum):
    """Why no root was reached, in words that a message can quote. It is false, so `if found:` tests for success."""

    SINGULAR = "the Jacobian is singular"
    UNDEFINED = "the equations are undefined"
    DIVERGED = "Newton's method diverged"
    NOT_CONTRACTING = "Newton's steps did not shrink"
    OUT_OF_BOUNDS = "Newton's method left the feasible range"
    OUT_OF_ITERATIONS = "Newton's method ran out of iterations"

    def __bool__(self) -> Literal[False]:
        return False


class Rules(NamedTuple):
    """When to stop. All sizes are those that the caller gives its steps."""

    iterations: int
    converged: float  # a step shorter than this is the last
    diverged: float = math.inf  # a step this long ends the attempt
    contraction: float = math.inf  # and so does one that is this share of the one before
    damped_to: float = math.inf  # a longer step is shortened to this
    noise_below: float = 0.0  # a shorter step is the last if it has stalled
    error_left: float = 0.0  # a step is the last if the next is predicted to be shorter than this

    def is_last(self, size: float, previous: float) -> bool:
        if size < self.converged:
            return True
        if _STALLED * previous < size < self.noise_below:
            return True
        is_predictable = size < _QUADRATIC_BELOW and previous < math.inf
        return is_predictable and size**3 < self.error_left * previous**2


Step = tuple[Array, float]  # the change in the unknowns, and its size

# For a guess that is near a root already. Sizes are relative, so 1e-11 is near rounding error. An ill-conditioned
# root cannot be had that closely, and is taken once its steps stall below 1e-6.
POLISHING = Rules(iterations=12, converged=1e-11, diverged=100.0, noise_below=1e-6)


def newton(
    step_at: Callable[[Array], Step | Failure],
    guess: Array,
    rules: Rules,
    is_allowed: Callable[[Array], bool] | None = None,
) -> Array | Failure:
    """The root that the steps lead to from `guess`. `step_at` may raise LinAlgError where its system is singular."""
    u = guess
    previous = math.inf
    for _ in range(rules.iterations):
        try:
            step = step_at(u)
        except np.linalg.LinAlgError:
            return Failure.SINGULAR
        if isinstance(step, Failure):
            return step
        change, size = step
        if not math.isfinite(size):
            return Failure.UNDEFINED
        if size > rules.damped_to:
            change = change * (rules.damped_to / (size + NEVER_ZERO))
        u = u + change
        if is_allowed and not is_allowed(u):
            return Failure.OUT_OF_BOUNDS
        if rules.is_last(size, previous):
            return u
        if size >= rules.diverged:
            return Failure.DIVERGED
        if size >= rules.contraction * previous:
            return Failure.NOT_CONTRACTING
        previous = size
    return Failure.OUT_OF_ITERATIONS


def solve_square(
    linear: Callable[[Array], Array], guess: Array, scale: Array, rules: Rules = POLISHING
) -> Array | Failure:
    """A root of the square system whose Jacobian and, as a last column, value `linear` returns."""

    def step_at(u: Array) -> Step:
        rows = linear(u)
        residual = rows[:, -1]
        if not residual.any():
            # An exact root needs no Jacobian, which may well be singular there.
            return residual, 0.0
        matrix = rows[:, :-1] * scale
        row_sizes = np.abs(matrix).max(axis=1)
        step = np.linalg.solve(matrix / row_sizes[:, None], -residual / row_sizes)
        return step * scale, length(step)

    with np.errstate(all="ignore"):
        return newton(step_at, guess, rules)
