"""Normal forms on the centre manifold, by solving the homological equation one monomial at a time.

The method is that of Kuznetsov, Elements of Applied Bifurcation Theory, section 8.7.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .arrays import Array

Powers = tuple[int, ...]
Form = Callable[..., Array]


class NormalForm:
    """The reduced system w_j' = eigenvalue_j w_j + sum of coefficient(j, powers) w^powers.

    `eigenvalues` are the critical ones, with conjugates listed; eigenvectors have length 1 in the model's own
    variables. `form(*directions)` is the multilinear derivative; `scale` holds the variables' magnitudes.
    """

    def __init__(self, jacobian: Array, form: Form, eigenvalues: Sequence[complex], scale: Array) -> None:
        self._matrix, self._scale, self._form = jacobian * scale / scale[:, None], scale, form
        self._eigenvalues = np.array(eigenvalues, dtype=complex)
        self._right: list[Array] = []
        self._left: list[Array] = []
        for j, eigenvalue in enumerate(eigenvalues):
            conjugate = j > 0 and eigenvalue.imag < 0
            right, left = (self._right[-1].conj(), self._left[-1].conj()) if conjugate else self._vectors(eigenvalue)
            self._right.append(right)
            self._left.append(left)
        self._solved: dict[Powers, tuple[Array, Array, Array]] = {}

    def coefficient(self, j: int, powers: Powers) -> complex:
        return complex(self._solve(powers)[1][j])

    def is_negligible(self, value: float, j: int, powers: Powers) -> bool:
        """Whether a part of a coefficient is within the error of the terms that cancelled to give it."""
        return not abs(value) > 1e-9 * self._solve(powers)[2][j]

    def _vectors(self, eigenvalue: complex) -> tuple[Array, Array]:
        shifted = self._matrix - (eigenvalue if eigenvalue.imag else eigenvalue.real) * np.eye(len(self._matrix))
        lefts, _, rights = np.linalg.svd(shifted)
        right, left = rights[-1].conj(), lefts[:, -1].conj()
        right = right / np.linalg.norm(right * self._scale)
        if not eigenvalue.imag:
            right = right * np.sign(right[np.argmax(np.abs(right))])
        return right, left / (left @ right)

    def _manifold(self, powers: Powers) -> Array:
        return self._right[powers.index(1)] if sum(powers) == 1 else self._solve(powers)[0]

    def _solve(self, powers: Powers) -> tuple[Array, Array, Array]:
        """The manifold's coefficient at this monomial, the reduced system's, and the size of their terms."""
        if powers not in self._solved:
            terms = list(self._known_terms(powers))
            rate, n = self._eigenvalues @ powers, len(self._matrix)
            resonant = np.flatnonzero(np.abs(self._eigenvalues - rate) <= 1e-12 * np.abs(self._eigenvalues).max())
            bordered = np.zeros((n + len(resonant),) * 2, dtype=complex)
            bordered[:n, :n] = rate * np.eye(n) - self._matrix
            for column, j in enumerate(resonant, n):
                bordered[:n, column], bordered[column, :n] = self._right[j], self._left[j]
            solution = np.linalg.solve(bordered, np.concatenate([sum(terms), np.zeros(len(resonant))]))
            coefficients = np.zeros(len(powers), dtype=complex)
            coefficients[resonant] = solution[n:]
            sizes = np.abs(np.array(self._left)) @ sum(np.abs(term) for term in terms)
            self._solved[powers] = solution[:n], coefficients, sizes
        return self._solved[powers]

    def _known_terms(self, powers: Powers) -> Iterator[Array]:
        for parts in _partitions(powers, powers):
            if len(parts) > 1:
                repeats = math.prod(map(math.factorial, Counter(parts).values()))
                yield self._form(*(self._manifold(part) * self._scale for part in parts)) / self._scale / repeats
        for lower, j in itertools.product(_divisors(powers), range(len(powers))):
            rest = tuple(total - own + (i == j) for i, (total, own) in enumerate(zip(powers, lower, strict=True)))
            if 2 <= sum(lower) < sum(powers) and rest[j] and (coefficient := self.coefficient(j, lower)):
                yield -rest[j] * coefficient * self._manifold(rest)


def _divisors(powers: Powers) -> Iterator[Powers]:
    return (part for part in itertools.product(*(range(power + 1) for power in powers)) if any(part))


def _partitions(powers: Powers, largest: Powers) -> Iterator[tuple[Powers, ...]]:
    """Each way to write the monomial as a product, with factors in descending order."""
    if not any(powers):
        yield ()
    for part in _divisors(powers):
        if part <= largest:
            rest = tuple(total - own for total, own in zip(powers, part, strict=True))
            yield from ((part, *others) for others in _partitions(rest, part))
