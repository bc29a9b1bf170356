"""A matrix's characteristic polynomial in decimals, and those of its roots that floats leave in doubt."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .numbers import ONE, ZERO

Matrix = list[list[Decimal]]
Polynomial = list[Decimal]  # the constant comes first

_ITERATIONS = 8  # each gains up to a float's digits at a simple root


class Root(NamedTuple):
    """One off the real axis stands for its mirror image too."""

    real: Decimal
    imag: Decimal
    error: Decimal = ZERO

    @classmethod
    def near(cls, value: complex) -> "Root":
        return cls(Decimal(value.real), Decimal(value.imag))

    @property
    def size(self) -> Decimal:
        return abs(self.real) + abs(self.imag)


def characteristic(matrix: Matrix) -> Polynomial:
    """Each leading block of a Hessenberg matrix has a polynomial that follows from those of the smaller ones."""
    h = _hessenberg(matrix)
    leading = [[ONE]]
    for k in range(len(h)):
        polynomial = [ZERO, *leading[k]]
        below = ONE
        for i in range(k, -1, -1):
            for power, coefficient in enumerate(leading[i]):
                polynomial[power] -= h[i][k] * below * coefficient
            below *= h[i][i - 1]
        leading.append(polynomial)
    return leading[-1]


def _hessenberg(matrix: Matrix) -> Matrix:
    """A similar matrix with zeros under its subdiagonal, by elimination with pivoting."""
    h = [list(row) for row in matrix]
    for k in range(1, len(h) - 1):
        _, pivot = max((abs(h[i][k - 1]), i) for i in range(k, len(h)))
        h[k], h[pivot] = h[pivot], h[k]
        for row in h:
            row[k], row[pivot] = row[pivot], row[k]
        for i in range(k + 1, len(h)):
            if h[i][k - 1]:
                share = h[i][k - 1] / h[k][k - 1]
                h[i] = [own - share * other for own, other in zip(h[i], h[k], strict=True)]
                for row in h:
                    row[k] += share * row[i]
    return h


def least_roots(polynomial: Polynomial, count: int) -> list[Root]:
    """Estimates of this many roots, which are far smaller than the others and so depend on the lowest powers alone."""
    lowest = polynomial[: count + 1]
    if not lowest[-1]:
        return [Root(ZERO, ZERO)] * count
    ratios = [coefficient / lowest[-1] for coefficient in lowest]
    unit = max(abs(ratio) ** (ONE / (count - power)) for power, ratio in enumerate(ratios[:-1])) or ONE
    scaled = [float(ratio / unit ** (count - power)) for power, ratio in enumerate(ratios)]
    roots = np.roots(scaled[::-1]).astype(complex).tolist()
    return [Root(unit * Decimal(root.real), unit * Decimal(root.imag)) for root in roots if root.imag >= 0]


def refined(polynomial: Polynomial, guesses: Sequence[Root]) -> list[Root]:
    """Newton's method, for as long as it lowers the polynomial."""
    roots = []
    for root in guesses:
        value, slope = _value_and_slope(polynomial, root)
        step = Root(ZERO, ZERO)
        for _ in range(_ITERATIONS):
            if not slope.size:
                break
            step = _quotient(value, slope)
            better = Root(root.real - step.real, root.imag - step.imag)
            next_value, slope = _value_and_slope(polynomial, better)
            if next_value.size >= value.size:
                break
            root, value = better, next_value
        roots.append(root._replace(error=step.size))
    return roots


def _value_and_slope(polynomial: Polynomial, z: Root) -> tuple[Root, Root]:
    """Horner's rule."""
    value = slope = Root(ZERO, ZERO)
    for coefficient in reversed(polynomial):
        slope = _times_plus(slope, z, value)
        value = _times_plus(value, z, Root(coefficient, ZERO))
    return value, slope


def _times_plus(a: Root, b: Root, c: Root) -> Root:
    return Root(a.real * b.real - a.imag * b.imag + c.real, a.real * b.imag + a.imag * b.real + c.imag)


def _quotient(a: Root, b: Root) -> Root:
    square = b.real**2 + b.imag**2
    return Root((a.real * b.real + a.imag * b.imag) / square, (a.imag * b.real - a.real * b.imag) / square)
