"""Tests for boxes that reach to infinity, where a formula as it is written often gives infinity minus infinity."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...cycles.budget import Budget
from .formulas import Formula, Unknown
from .intervals import Flags, Intervals, in_every_row
from .polynomials import Expansion, expansion, terms_of
from .tape import enclosure

_MOST_TERMS = 200  # of an expansion that is used

# Costs, in the seconds of a `Budget`
_COST_OF_A_FORM = 1e-3
_COST_OF_A_TERM = 5e-8  # for one symbol in one box


class FarField:
    def __init__(self, equations: Sequence[Formula], unknowns: Sequence[Unknown], budget: Budget) -> None:
        expansions = list(_expansions(equations))
        infinite = [own.formula for own in unknowns if None in own.bounds]
        nested = [own.formula(own.numerator, first) for own in expansions for first in infinite if first in own.symbols]
        self._forms = enclosure([*equations, *nested], unknowns)
        self._scaled = [_ScaledPolynomial(own, unknowns) for own in expansions]
        self._budget = budget

    def may_hold_a_solution(self, boxes: Intervals) -> Flags:
        is_possible = in_every_row(self._forms(boxes).holds_zero())
        for polynomial in self._scaled:
            self._budget.spend(_COST_OF_A_FORM + polynomial.degrees.size * boxes.count * _COST_OF_A_TERM)
            is_possible &= polynomial.over(boxes).holds_zero()
        return is_possible


class _ScaledPolynomial:
    """A numerator, divided by the highest power of each symbol that goes to infinity in the box and is not zero."""

    def __init__(self, expanded: Expansion, unknowns: Sequence[Unknown]) -> None:
        terms = terms_of(expanded.numerator)
        self.degrees = np.array([degrees[: len(expanded.symbols)] for degrees, _ in terms], dtype=np.intp).T
        self._values = enclosure([*expanded.symbols, *(Formula(coefficient) for _, coefficient in terms)], unknowns)

    def over(self, boxes: Intervals) -> Intervals:
        values = self._values(boxes)
        terms = values[len(self.degrees) :]
        for index, degrees in enumerate(self.degrees[:, :, None]):
            symbol = values[index : index + 1]
            is_far = ~symbol.is_finite() & ~symbol.holds_zero()
            inverse = symbol.reciprocal()
            base = Intervals(np.where(is_far, inverse.low, symbol.low), np.where(is_far, inverse.high, symbol.high))
            exponents = np.where(is_far, degrees.max() - degrees, degrees)
            terms = terms * _powers(base, degrees.max())[exponents, np.arange(boxes.count)]
        return terms.total()


def _expansions(equations: Sequence[Formula]) -> Iterator[Expansion]:
    """Clearing the divisors shows what cancels at infinity, and keeping them shows what stays bounded."""
    for equation in equations:
        for keeps_divisors in (False, True):
            own = expansion(equation, keeps_divisors)
            if own and 1 < len(own.numerator) <= _MOST_TERMS:
                yield own
            if own and own.denominator.is_constant():
                break


def _powers(base: Intervals, highest: int) -> Intervals:
    """A row for each, from the zeroth."""
    powers = [Intervals.exactly(np.ones(base.low.shape))]
    for degree in range(1, highest + 1):
        powers.append(powers[-1] * base if degree % 2 else powers[degree // 2].squared())
    return Intervals.joined(powers, axis=0)
