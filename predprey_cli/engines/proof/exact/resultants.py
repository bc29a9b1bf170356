"""The resultant of two polynomials with whole coefficients, by whichever way is likely to cost least."""

import math
from collections.abc import Sequence
from itertools import count, pairwise
from typing import NamedTuple, TypeVar

from flint import fmpz, fmpz_poly

from ..ratios import WORD_BITS, Polynomial, words
from ..work import spend
from .polynomials import coefficients, degree, univariate, unknowns_in, with_quotient

T = TypeVar("T", fmpz, Polynomial)

# In the units of `work`
_SEQUENCE_COST = 5e-4  # FLINT's remainder sequence; its time varies widely, and this is near the worst seen
_VALUE_COST = 30  # of one value for an interpolation,
_MODULAR_COST = 0.012  # and for each of its words and each entry of Sylvester's matrix


class Size(NamedTuple):
    """Bounds on a resultant, from Sylvester's determinant."""

    degrees: dict[int, int]  # by unknown
    terms: int
    words: float


def resultant(one: Polynomial, other: Polynomial, unknown: int) -> Polynomial:
    """Up to its sign. It vanishes wherever the two have a common root in the unknown."""
    if degree(one, unknown) == 1:
        constant, slope = coefficients(one, unknown)
        return with_quotient(other, unknown, -constant, slope)
    size = size_of(one, other, unknown)
    own_degree, other_degree = degree(one, unknown), degree(other, unknown)
    by_sequence = _SEQUENCE_COST * (size.terms * min(own_degree, other_degree)) ** 2 * size.words**1.5
    value_words = size.words + sum(highest * math.log2(highest) for highest in size.degrees.values()) / WORD_BITS
    value_count = math.prod(highest + 1 for highest in size.degrees.values())
    by_values = value_count * (
        _VALUE_COST + len(one) + len(other) + _MODULAR_COST * value_words * own_degree * other_degree
    )
    if by_sequence <= by_values or not size.degrees:
        spend(by_sequence)
        return one.resultant(other, unknown)
    spend(by_values)
    return _from_values(one, other, unknown, sorted(size.degrees.items(), key=lambda own: own[1]))


def size_of(one: Polynomial, other: Polynomial, unknown: int) -> Size:
    own_rows, other_rows = degree(other, unknown), degree(one, unknown)
    total = int(one.total_degree() * other.total_degree())
    degrees = {
        own: min(own_rows * degree(one, own) + other_rows * degree(other, own), total)
        for own in sorted((unknowns_in(one) | unknowns_in(other)) - {unknown})
    }
    terms = min(math.prod(highest + 1 for highest in degrees.values()), math.comb(total + len(degrees), total))
    return Size(degrees, terms, own_rows * words(one) + other_rows * words(other))


def _from_values(one: Polynomial, other: Polynomial, unknown: int, degrees: Sequence[tuple[int, int]]) -> Polynomial:
    """Interpolates in the first unknown of `degrees`, from resultants at whole values of it."""
    (along, highest), *others = degrees
    leading = coefficients(one, unknown)[-1] * coefficients(other, unknown)[-1]
    # A resultant has another formula where a degree drops.
    for first in count(-(highest // 2), highest + 1):
        places = range(first, first + highest + 1)
        if not any(leading.subs({along: place}).is_zero() for place in places):
            break
    pairs = [(one.subs({along: place}), other.subs({along: place})) for place in places]
    variable = one.context().gen(along)
    if others:
        result = 0 * variable
        terms = _newton_terms([_from_values(*pair, unknown, others) for pair in pairs])
        for place, term in reversed(list(zip(places, terms, strict=True))):
            result = result * (variable - place) + term
        return result

    fractions = [univariate(own, unknown).resultant(univariate(second, unknown)) for own, second in pairs]
    values = [fraction.p / fraction.q for fraction in fractions]  # this raises unless they are whole
    whole = fmpz_poly()
    for place, number in reversed(list(zip(places, _newton_terms(values), strict=True))):
        whole = whole * fmpz_poly([-place, 1]) + number
    powers = variable.monomial(0)
    return one.context().from_dict({tuple(k * own for own in powers): part for k, part in enumerate(whole.coeffs())})


def _newton_terms(values: list[T]) -> list[T]:
    """The divided differences of values that are one apart. Those of a polynomial with whole coefficients are whole."""
    terms = []
    for order in range(len(values)):
        terms.append(values[0] / math.factorial(order))
        values = [later - earlier for earlier, later in pairwise(values)]
    return terms
