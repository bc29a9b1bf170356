"""The Routh-Hurwitz conditions for lambda^n + A1 lambda^(n-1) + ... + An, in any dimension."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arrays import Array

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
    return [*(["A1"] if n > 1 else []), *(_WRITTEN_OUT.get((order, n), f"D{order}") for order in range(2, n)), f"A{n}"]


def characteristic_coefficients(eigenvalues: Array) -> Array:
    return np.poly(eigenvalues).real[1:] + 0.0


def conditions(eigenvalues: Array) -> tuple[Condition, ...]:
    """All hold just when every eigenvalue has a negative real part."""
    a, n = characteristic_coefficients(eigenvalues), len(eigenvalues)
    values = [*_minors(a)[: n - 1], Fraction(a[-1])]
    if n > 1 and ((eigenvalues.real == 0) & (eigenvalues.imag != 0)).any():
        values[-2] = Fraction(0)  # by Orlando's formula; rounding would leave it either sign
    limit = Fraction(10) ** 300
    return tuple(
        Condition(name, float(max(-limit, min(limit, v))), v > 0)
        for name, v in zip(condition_names(n), values, strict=True)
    )


def _minors(a: Array) -> list[Fraction]:
    """By Routh's table in exact arithmetic, since the minors of a large system cancel heavily."""
    coefficients = [Fraction(1), *map(Fraction, a.tolist()), Fraction(0), Fraction(0)]
    upper, lower, minors = coefficients[::2], coefficients[1::2], [Fraction(1)]
    for _ in a:
        # Routh's own remedy for a zero pivot is to go on with a tiny one.
        pivot = lower[0] or Fraction(1, 10**400)
        minors.append(minors[-1] * pivot)
        following = [x - upper[0] / pivot * y for x, y in zip(upper[1:], [*lower[1:], Fraction(0)], strict=False)]
        upper, lower = [pivot, *lower[1:]], [*following, Fraction(0)]
    return [minor if abs(minor) > Fraction(1, 10**380) else Fraction(0) for minor in minors[1:]]
