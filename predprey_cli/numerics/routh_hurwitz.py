"""The Routh-Hurwitz conditions for a flow whose characteristic polynomial is lambda^n + A1 lambda^(n-1) + ... + An."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arrays import Array

_TINY_PIVOT = Fraction(1, 10**400)  # Routh's own stand-in for a zero pivot; this one is below every float
_VANISHING = Fraction(1, 10**380)  # a smaller minor has the tiny pivot as a factor, and is really zero
_LARGEST_REPORTED = Fraction(10**300)  # a larger minor is cut down to this, so that it fits a float

# The Hurwitz determinants written out, by (order, n); the others are named by their order.
_WRITTEN_OUT = {
    (2, 3): "A1*A2 - A3",
    (2, 4): "A1*A2 - A3",
    (2, 5): "A1*A2 - A3",
    (3, 4): "A1*A2*A3 - A1^2*A4 - A3^2",
    (3, 5): "A1*A2*A3 - A1^2*A4 - A3^2 + A1*A5",
    (4, 5): "(A1*A2 - A3)*(A3*A4 - A2*A5) - (A1*A4 - A5)^2",
}


@dataclass(frozen=True)
class Condition:
    """`expression` must be positive. `Dk` is the k-th leading minor of the matrix with A(2j - i) in row i, column j."""

    expression: str
    value: float
    holds: bool


def condition_names(n: int) -> list[str]:
    if n == 1:
        return ["A1"]
    determinants = [_WRITTEN_OUT.get((order, n), f"D{order}") for order in range(2, n)]
    return ["A1", *determinants, f"A{n}"]


def characteristic_coefficients(eigenvalues: Array) -> Array:
    """A1 ... An."""
    return np.poly(eigenvalues).real[1:] + 0.0  # adding zero turns -0.0 into 0.0


def conditions(eigenvalues: Array) -> tuple[Condition, ...]:
    """All hold just when every eigenvalue has a negative real part."""
    n = len(eigenvalues)
    coefficients = [Fraction(a) for a in characteristic_coefficients(eigenvalues).tolist()]
    # The n-th minor is An times the one before, so An takes its place.
    minors = _minors(coefficients)[: n - 1]
    has_imaginary_pair = ((eigenvalues.real == 0) & (eigenvalues.imag != 0)).any()
    if minors and has_imaginary_pair:
        minors[-1] = Fraction(0)  # by Orlando's formula; rounding would leave it either sign
    values = [*minors, coefficients[-1]]
    return tuple(
        Condition(name, _as_float(value), value > 0) for name, value in zip(condition_names(n), values, strict=True)
    )


def _as_float(value: Fraction) -> float:
    return float(max(-_LARGEST_REPORTED, min(_LARGEST_REPORTED, value)))


def _minors(coefficients: list[Fraction]) -> list[Fraction]:
    """D1 ... Dn, as the running products of the pivots of Routh's table.

    The arithmetic is exact, since the minors of a large system cancel heavily.
    """
    zero = Fraction(0)
    padded = [Fraction(1), *coefficients, zero, zero]
    upper_row = padded[::2]
    lower_row = padded[1::2]
    minor = Fraction(1)
    minors = []
    for _ in coefficients:
        pivot = lower_row[0] or _TINY_PIVOT
        minor *= pivot
        minors.append(minor if abs(minor) > _VANISHING else zero)
        ratio = upper_row[0] / pivot
        columns = zip(upper_row[1:], [*lower_row[1:], zero], strict=False)
        next_row = [upper - ratio * lower for upper, lower in columns]
        upper_row = [pivot, *lower_row[1:]]
        lower_row = [*next_row, zero]
    return minors
