"""Steps many trajectories of one autonomous system together, each with a step size of its own.

States are columns. A stepper returns the new states, the rates there, and an estimate of each step's error.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .arrays import Array

Rate = Callable[[Array, Array], None]

# Dormand and Prince (1980). The last row gives the new state, whose rate is the last stage.
_COUPLING = [
    np.array(row)
    for row in (
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    )
]
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


class Stepper(Protocol):
    order: int

    def __call__(self, z: Array, rates: Array, steps: Array) -> tuple[Array, Array, Array]: ...


class DormandPrince:
    """Explicit, of order 5."""

    order = 5

    def __init__(self, rate: Rate) -> None:
        self.rate = rate

    def __call__(self, z: Array, rates: Array, steps: Array) -> tuple[Array, Array, Array]:
        stages = np.empty((7, *z.shape))
        flat, stages[0] = stages.reshape(7, -1), rates
        for number, row in enumerate(_COUPLING, 1):
            moved = (row @ flat[:number]).reshape(z.shape)
            moved *= steps
            moved += z
            self.rate(moved, stages[number])
        return moved, stages[6], (_ERROR @ flat).reshape(z.shape) * steps


class Rosenbrock:
    """Linearly implicit and L-stable, of order 2, for stiff systems (Shampine and Reichelt 1997)."""

    order = 3

    def __init__(self, rate: Rate, jacobian: Callable[[Array], Array]) -> None:
        self.rate, self.jacobian = rate, jacobian

    def __call__(self, z: Array, rates: Array, steps: Array) -> tuple[Array, Array, Array]:
        jacobians = np.nan_to_num(self.jacobian(z.T), posinf=0.0, neginf=0.0)
        inverses = np.linalg.inv(np.eye(len(z)) - (steps / (2 + np.sqrt(2)))[:, None, None] * jacobians)

        def solve(side: Array) -> Array:
            return np.einsum("kij,jk->ik", inverses, side)

        middle, end = np.empty((2, *z.shape))
        first = solve(rates)
        self.rate(z + steps / 2 * first, middle)
        second = solve(middle - first) + first
        moved = z + steps * second
        self.rate(moved, end)
        third = solve(end - (6 + np.sqrt(2)) * (second - middle) - 2 * (first - rates))
        return moved, end, steps / 6 * (first - 2 * second + third)


def controlled_step(
    stepper: Stepper, z: Array, rates: Array, steps: Array, allowed: Array | float
) -> tuple[Array, Array, Array]:
    """The states and rates after one attempt, unchanged where it failed, and the step sizes to try next."""
    moved, new_rates, errors = stepper(z, rates, steps)
    excess = np.nan_to_num((np.abs(errors) / allowed).max(axis=0), nan=1e9, posinf=1e9, copy=False)
    if len(failed := np.flatnonzero(excess > 1)):
        moved[:, failed], new_rates[:, failed] = z[:, failed], rates[:, failed]
    return moved, new_rates, steps * np.clip(0.9 * np.exp(np.log(excess + 1e-30) / -stepper.order), 0.2, 5)
