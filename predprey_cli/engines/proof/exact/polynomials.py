"""What FLINT's polynomials lack here: coefficients in one unknown, substitution of a ratio, and values in balls."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from flint import arb, fmpq, fmpq_poly

from ..ratios import Polynomial, Ratio, product, words
from ..work import spend

# In the units of `work`, for each term
_VISIT_COST = 4  # of a loop in Python
_FACTORING_COST = 1.0  # and for each word and each degree
_LONG = 64  # words; with coefficients this long, factoring costs twice as much for each


def degree(polynomial: Polynomial, unknown: int) -> int:
    return int(polynomial.degrees()[unknown])


def unknowns_in(polynomial: Polynomial) -> set[int]:
    return {unknown for unknown, highest in enumerate(polynomial.degrees()) if highest > 0}


def distinct(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    """They cannot be hashed."""
    kept: list[Polynomial] = []
    for polynomial in polynomials:
        if polynomial not in kept:
            kept.append(polynomial)
    return kept


def factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible ones, with their multiplicities. Each has whole coefficients with no common divisor."""
    length = words(polynomial)
    spend(_FACTORING_COST * len(polynomial) * (length + int(polynomial.total_degree())) * (1 + length / _LONG))
    return [(factor, int(times)) for factor, times in polynomial.factor()[1]]


def coefficients(polynomial: Polynomial, unknown: int) -> list[Polynomial]:
    """Of each power of the unknown, from the lowest."""
    spend(_VISIT_COST * len(polynomial))
    terms: dict[int, dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for powers, coefficient in polynomial.terms():
        terms[int(powers[unknown])][(*powers[:unknown], 0, *powers[unknown + 1 :])] = coefficient
    ring = polynomial.context()
    return [ring.from_dict(terms[power]) for power in range(max(degree(polynomial, unknown), 0) + 1)]


def with_quotient(polynomial: Polynomial, unknown: int, top: Polynomial, bottom: Polynomial) -> Polynomial:
    """With top/bottom for the unknown, times `bottom` to the polynomial's degree in it."""
    if degree(polynomial, unknown) <= 0:
        return polynomial
    result, *lower = reversed(coefficients(polynomial, unknown))
    scale = bottom
    for coefficient in lower:
        result = product(result, top) + product(coefficient, scale)
        scale = product(scale, bottom)
    return result


def substituted(ratio: Ratio, unknown: int, value: Ratio) -> Ratio:
    top, bottom = (max(degree(part, unknown), 0) for part in (ratio.numerator, ratio.denominator))
    if top == bottom == 0:
        return ratio
    numerator = with_quotient(ratio.numerator, unknown, value.numerator, value.denominator)
    denominator = with_quotient(ratio.denominator, unknown, value.numerator, value.denominator)
    return Ratio(numerator, denominator) * Ratio(value.denominator) ** (bottom - top)


def univariate(polynomial: Polynomial, unknown: int) -> fmpq_poly:
    """It must have no other unknown."""
    by_power = {int(powers[unknown]): coefficient for powers, coefficient in polynomial.terms()}
    return fmpq_poly([by_power.get(power, 0) for power in range(degree(polynomial, unknown) + 1)])


class BallPoint:
    """Evaluates polynomials over balls, one for each unknown that they have."""

    def __init__(self, balls: dict[int, arb]) -> None:
        self._powers = {unknown: [arb(1), ball] for unknown, ball in balls.items()}

    def value(self, polynomial: Polynomial) -> arb:
        spend(_VISIT_COST * (1 + len(polynomial)))
        tables = [(unknown, self._up_to(unknown, degree(polynomial, unknown))) for unknown in unknowns_in(polynomial)]
        total = arb(0)
        for powers, coefficient in polynomial.terms():
            term = arb(coefficient)
            for unknown, table in tables:
                term *= table[powers[unknown]]
            total += term
        return total

    def ratio(self, ratio: Ratio) -> arb:
        return self.value(ratio.numerator) / self.value(ratio.denominator)

    def _up_to(self, unknown: int, highest: int) -> Sequence[arb]:
        table = self._powers[unknown]
        while len(table) <= highest:
            table.append(table[-1] * table[1])
        return table
