"""Steps many trajectories of one autonomous system together, each with a step size of its own. States are columns."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Array, finite_or_zero

Rate = Callable[[Array, Array], None]  # writes the rates at its first argument into its second

# Choosing a step. Its excess is its error over the error allowed.
_UNDEFINED_EXCESS = 1e9  # stands in for an error that is not finite, and shrinks the step as far as is allowed
_LEAST_EXCESS = 1e-30  # keeps the logarithm of an exact step's excess finite
_SAFETY = 0.9  # of the step predicted to be just accurate enough, so that the next is seldom refused
_MOST_SHRINKING = 0.2  # the prediction holds only for a similar step, so it is not followed further down
_MOST_GROWTH = 5  # nor further up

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
_STAGES = len(_ERROR)


class Attempt(NamedTuple):
    """The states after one step, the rates there, and an estimate of each entry's error."""

    z: Array
    rates: Array
    errors: Array


class Front(NamedTuple):
    """Where the trajectories stand, the rates there, and the step that each is to try next."""

    z: Array
    rates: Array
    steps: Array

    def columns(self, kept: Array) -> "Front":
        return Front(self.z.take(kept, axis=1), self.rates.take(kept, axis=1), self.steps.take(kept))


class Method(Protocol):
    order: int  # the error that it estimates shrinks as this power of the step

    def __call__(self, front: Front) -> Attempt: ...


class DormandPrince:
    """Explicit, of order 5."""

    order = 5

    def __init__(self, rate: Rate) -> None:
        self.rate = rate

    def __call__(self, front: Front) -> Attempt:
        z, rates, steps = front
        stages = np.empty((_STAGES, *z.shape))
        stages[0] = rates
        flat_stages = stages.reshape(_STAGES, -1)
        for number, row in enumerate(_COUPLING, 1):
            moved = (row @ flat_stages[:number]).reshape(z.shape)
            moved *= steps
            moved += z
            self.rate(moved, stages[number])
        errors = (_ERROR @ flat_stages).reshape(z.shape)
        errors *= steps
        return Attempt(moved, stages[-1], errors)


class Rosenbrock:
    """Linearly implicit and L-stable, of order 2, for stiff systems (Shampine and Reichelt 1997).

    `jacobian` takes states as rows.
    """

    order = 3

    def __init__(self, rate: Rate, jacobian: Callable[[Array], Array]) -> None:
        self.rate = rate
        self.jacobian = jacobian

    def __call__(self, front: Front) -> Attempt:
        z, rates, steps = front
        jacobians = finite_or_zero(self.jacobian(z.T))
        implicit_shares = steps / (2 + np.sqrt(2))
        inverses = np.linalg.inv(np.eye(len(z)) - implicit_shares[:, None, None] * jacobians)

        def solve(side: Array) -> Array:
            return np.einsum("kij,jk->ik", inverses, side)

        first = solve(rates)
        middle_rates = self._rates_at(z + steps / 2 * first)
        second = solve(middle_rates - first) + first
        moved = z + steps * second
        end_rates = self._rates_at(moved)
        third = solve(end_rates - (6 + np.sqrt(2)) * (second - middle_rates) - 2 * (first - rates))
        return Attempt(moved, end_rates, steps / 6 * (first - 2 * second + third))

    def _rates_at(self, z: Array) -> Array:
        rates = np.empty(z.shape)
        self.rate(z, rates)
        return rates


def controlled_step(method: Method, front: Front, allowed: Array | float) -> Front:
    """The front after one attempt. A trajectory whose error is above `allowed` stays, and will try a shorter step."""
    moved, rates, errors = method(front)
    excess = (np.abs(errors) / allowed).max(axis=0)
    excess[~np.isfinite(excess)] = _UNDEFINED_EXCESS
    refused = np.flatnonzero(excess > 1)
    if len(refused):
        moved[:, refused] = front.z[:, refused]
        rates[:, refused] = front.rates[:, refused]
    predicted_growth = np.exp(np.log(excess + _LEAST_EXCESS) / -method.order)
    growth = np.clip(_SAFETY * predicted_growth, _MOST_SHRINKING, _MOST_GROWTH)
    return Front(moved, rates, front.steps * growth)
