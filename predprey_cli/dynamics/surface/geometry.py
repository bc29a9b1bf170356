"""The states at which some equalities hold: whether a state is one, and how to reach one."""

from collections.abc import Collection

import numpy as np

from ...numerics.arrays import Array, Mask, finite_or_zero
from ..field import Field

_ON_THE_SURFACE = 1e-7  # of an equality's terms; a double root is known no better
_AT_THE_ORIGIN = 1e-12  # of the variables' magnitudes, where those terms are all zero
_ARRIVED = 1e-14  # of those terms; Newton's method can do no better
_ITERATIONS = 60  # a population can lose a decade in each
_GREATEST_LOSS = 0.9  # of a population in one step, so that none is taken through zero
_INDEPENDENT = 1e-9  # with rows and columns of size 1, a smaller singular value is rounding error


class Geometry:
    """`excesses` is zero on the surface. `usual` is a generic row of state and free parameters."""

    def __init__(self, excesses: Field, magnitudes: Array, is_population: Mask, usual: Array) -> None:
        self.excesses = excesses
        self._magnitudes = magnitudes
        self._is_population = is_population
        self._size = len(magnitudes)
        self.usual_gradients = finite_or_zero(excesses.jacobian(usual))

    def holds(self, u: Array, tolerance: float = _ON_THE_SURFACE) -> Mask:
        """For one u, or for each of a stack."""
        linear = self.excesses.linear(u)
        terms = np.abs(linear[..., : self._size] * u[..., None, : self._size]).sum(axis=-1)
        terms += _AT_THE_ORIGIN * np.abs(self.usual_gradients) @ self._magnitudes
        return np.asarray((np.abs(linear[..., -1]) <= tolerance * terms).all(axis=-1))

    def rank(self, variables: Mask, equalities: Mask | slice = slice(None)) -> int:
        """How many of these equalities the variables can meet independently."""
        return rank_of((self.usual_gradients * self._magnitudes)[equalities][:, variables])

    def dependents(self, chosen: Collection[int] = ()) -> Mask:
        """Variables that the others decide, from the last. There are too few if the `chosen` decide each other."""
        dependent = np.zeros(self._size, dtype=bool)
        for variable in reversed(range(self._size)):
            dependent[variable] = variable not in chosen
            dependent[variable] &= self.rank(dependent) == dependent.sum()
        return dependent

    def nearest(self, u: Array) -> Array:
        """Each population changes in proportion to its size. Test the result with `holds`."""
        for _ in range(_ITERATIONS):
            if self.holds(u, _ARRIVED).all():
                break
            states = u[..., : self._size]
            step = self._step(u, np.where(self._is_population, states, self._magnitudes))
            losses = np.where(self._is_population & (step < 0), -step / np.where(states > 0, states, 1), 0)
            damping = _GREATEST_LOSS / np.maximum(losses.max(axis=-1, keepdims=True), _GREATEST_LOSS)
            u = self._moved(u, damping * step)
        return u

    def completed(self, u: Array, chosen: Collection[int]) -> Array:
        """With the `dependents` worked out from the other variables. They may fall outside their ranges."""
        mobilities = self.dependents(chosen) * self._magnitudes
        for _ in range(_ITERATIONS):
            step = self._step(u, mobilities)
            u = self._moved(u, step)
            if (np.abs(step) <= _ON_THE_SURFACE * self._magnitudes).all():
                break
        return u

    def _step(self, u: Array, mobilities: Array) -> Array:
        """Newton's, of the least length if a variable's change is measured by the root of its mobility."""
        linear = finite_or_zero(self.excesses.linear(u))
        roots = np.sqrt(mobilities)[..., None, :]
        scaled = linear[..., : self._size] * roots
        lengths = np.linalg.norm(scaled, axis=-1, keepdims=True)
        lengths[lengths == 0] = 1
        return -(np.linalg.pinv(scaled / lengths) @ (linear[..., -1:] / lengths))[..., 0] * roots[..., 0, :]

    def _moved(self, u: Array, step: Array) -> Array:
        moved = u.copy()
        moved[..., : self._size] += step
        return moved


def rank_of(matrix: Array) -> int:
    for axis in (0, 1):
        sizes = np.abs(matrix).max(axis=axis, keepdims=True, initial=0)
        matrix = matrix / np.where(sizes > 0, sizes, 1)
    return int(np.linalg.matrix_rank(matrix, tol=_INDEPENDENT)) if matrix.size else 0
