"""Normal forms of flows on the centre manifold, by solving the homological equation one monomial at a time.

The method is that of Kuznetsov, Elements of Applied Bifurcation Theory, section 8.7.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Array, Mask

_CANCELLED = 1e-9  # a coefficient up to this share of its terms' sizes is within their error
_RESONANT = 1e-12  # of the largest critical eigenvalue; sums of eigenvalues that are this close differ by rounding

Powers = tuple[int, ...]  # a monomial: the power of each critical coordinate


class Form(Protocol):
    def __call__(self, *directions: Array) -> Array:
        """The vector field's derivative of order len(directions), applied to them."""


class _Monomial(NamedTuple):
    """Its coefficients in the centre manifold and in the reduced system, and the size of the terms in the latter."""

    manifold: Array
    coefficients: Array
    term_sizes: Array


class NormalForm:
    """The reduced system w_j' = eigenvalue_j w_j + sum of coefficient(j, powers) w^powers.

    `eigenvalues` are the critical ones, each complex one followed by its conjugate. Eigenvectors have length 1 in the
    model's own variables, whose magnitudes are in `scale`. An unknown without `has_rate` is not integrated: its
    equation is a constraint, which it keeps at zero.
    """

    def __init__(
        self, jacobian: Array, form: Form, eigenvalues: Sequence[complex], scale: Array, has_rate: Mask | None = None
    ) -> None:
        self._inertia = np.ones(len(scale)) if has_rate is None else has_rate.astype(float)
        self._matrix = jacobian * scale / scale[:, None]
        self._scale = scale
        self._form = form
        self._eigenvalues = np.array(eigenvalues, dtype=complex)
        self._solved: dict[Powers, _Monomial] = {}
        self._right: list[Array] = []
        self._left: list[Array] = []
        for j, eigenvalue in enumerate(eigenvalues):
            if j > 0 and eigenvalue.imag < 0:
                right = self._right[j - 1].conj()
                left = self._left[j - 1].conj()
            else:
                right, left = self._eigenvectors(eigenvalue)
            self._right.append(right)
            self._left.append(left)

    def coefficient(self, j: int, powers: Powers) -> complex:
        return complex(self._monomial(powers).coefficients[j])

    def is_negligible(self, value: float, j: int, powers: Powers) -> bool:
        """Whether a part of a coefficient is NaN, or within the error of the terms that cancelled to give it."""
        return not abs(value) > _CANCELLED * self._monomial(powers).term_sizes[j]

    def _eigenvectors(self, eigenvalue: complex) -> tuple[Array, Array]:
        """The right and the left one, with left @ right = 1. Real ones have the largest entry of `right` positive."""
        is_real = not eigenvalue.imag
        shift = eigenvalue.real if is_real else eigenvalue
        lefts, _, rights = np.linalg.svd(self._matrix - shift * np.diag(self._inertia))
        right = rights[-1].conj()
        left = lefts[:, -1].conj()
        right = right / np.linalg.norm(right * self._scale * self._inertia)
        if is_real:
            right = right * np.sign(right[np.argmax(np.abs(right))])
        return right, left / (left @ (self._inertia * right))

    def _manifold(self, powers: Powers) -> Array:
        """The centre manifold's coefficient at this monomial; at a linear one, that is an eigenvector."""
        if sum(powers) == 1:
            return self._right[powers.index(1)]
        return self._monomial(powers).manifold

    def _monomial(self, powers: Powers) -> _Monomial:
        if powers not in self._solved:
            self._solved[powers] = self._solve(powers)
        return self._solved[powers]

    def _solve(self, powers: Powers) -> _Monomial:
        """Solves (rate - J) manifold + sum of coefficient_j right_j = known terms, over the resonant j.

        The reduced system takes just the part of the known terms that the manifold cannot.
        """
        n = len(self._matrix)
        terms = [*self._field_terms(powers), *self._reduced_terms(powers)]
        rate = self._eigenvalues @ powers
        detuning = np.abs(self._eigenvalues - rate)
        resonant = np.flatnonzero(detuning <= _RESONANT * np.abs(self._eigenvalues).max())

        size = n + len(resonant)
        bordered = np.zeros((size, size), dtype=complex)
        bordered[:n, :n] = rate * np.diag(self._inertia) - self._matrix
        for border, j in enumerate(resonant, n):
            bordered[:n, border] = self._inertia * self._right[j]
            bordered[border, :n] = self._inertia * self._left[j]
        solution = np.linalg.solve(bordered, np.concatenate([sum(terms), np.zeros(len(resonant))]))

        coefficients = np.zeros(len(powers), dtype=complex)
        coefficients[resonant] = solution[n:]
        term_sizes = np.abs(np.array(self._left)) @ sum(np.abs(term) for term in terms)
        return _Monomial(solution[:n], coefficients, term_sizes)

    def _field_terms(self, powers: Powers) -> Iterator[Array]:
        """What the vector field's nonlinear part, taken on the manifold, has at this monomial."""
        for factors in _factorisations(powers, largest=powers):
            if len(factors) > 1:
                repeats = math.prod(map(math.factorial, Counter(factors).values()))
                directions = [self._manifold(factor) * self._scale for factor in factors]
                yield self._form(*directions) / self._scale / repeats

    def _reduced_terms(self, powers: Powers) -> Iterator[Array]:
        """Minus what the motion along the manifold has at this monomial, from the reduced system's lower terms.

        The term w^lower of w_j' meets the manifold's monomial w^rest, which is differentiated by w_j.
        """
        for lower in _divisors(powers):
            if not 2 <= sum(lower) < sum(powers):
                continue
            for j in range(len(powers)):
                coefficient = self.coefficient(j, lower)
                if coefficient:
                    rest = _times_coordinate(_quotient(powers, lower), j)
                    yield -rest[j] * coefficient * self._inertia * self._manifold(rest)


def _quotient(powers: Powers, divisor: Powers) -> Powers:
    return tuple(total - own for total, own in zip(powers, divisor, strict=True))


def _times_coordinate(powers: Powers, j: int) -> Powers:
    return (*powers[:j], powers[j] + 1, *powers[j + 1 :])


def _divisors(powers: Powers) -> Iterator[Powers]:
    """The monomials that divide this one, other than 1."""
    choices = [range(power + 1) for power in powers]
    return (divisor for divisor in itertools.product(*choices) if any(divisor))


def _factorisations(powers: Powers, largest: Powers) -> Iterator[tuple[Powers, ...]]:
    """Each way to write the monomial as a product, with factors in descending order from at most `largest`."""
    if not any(powers):
        yield ()
    for first in _divisors(powers):
        if first <= largest:
            for others in _factorisations(_quotient(powers, first), first):
                yield (first, *others)
