"""Formulas as sums of powers of two small variables, x and y, which shrink together as x = ratio * y^weight.

A term's order is its power of y along that path. The lowest order rules near the point.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from ...model.derivatives import differentiate
from ...model.expression import Apply, Expression, Name, evaluate
from ...model.operations import OPERATIONS, Piecewise
from ...numerics.arrays import Array

SAME_ORDER = 1e-11  # far above the rounding error of a sum of exponents
_CANCELLED = 1e-14  # of its parts; a smaller sum is rounding error
_LOGARITHM = -1e-9  # the order given to log(y): it outgrows a constant, and no power that a model would have
_FLAT = 1e3  # the order given to exp(-1/y), which is below every power

Coefficient = float | Array  # one number, or one for each ratio


class Cancelled(Exception):
    """The terms that were kept have cancelled, so more are needed."""


class NoExpansion(Exception):
    """The formula is no sum of powers along this path."""


class Term(NamedTuple):
    """`of_x` is the power of x in it, and so the rate at which its order grows with the weight."""

    order: float
    of_x: float
    coefficient: Coefficient
    of_logarithms: float = 0.0  # the part of the order that stands for them

    def times(self, other: Term) -> Term:
        return Term(
            self.order + other.order,
            self.of_x + other.of_x,
            self.coefficient * other.coefficient,
            self.of_logarithms + other.of_logarithms,
        )

    def raised(self, exponent: float) -> Term:
        coefficient = np.power(self.coefficient, exponent)
        return Term(exponent * self.order, exponent * self.of_x, coefficient, exponent * self.of_logarithms)


class Series(NamedTuple):
    """The terms by rising order. Those from the order `unknown` on have been dropped."""

    terms: tuple[Term, ...]
    unknown: float = math.inf

    @property
    def is_zero(self) -> bool:
        return not self.terms and self.unknown == math.inf

    @property
    def order(self) -> float:
        return self.terms[0].order if self.terms else self.unknown

    @property
    def leading(self) -> Term:
        if not self.terms:
            raise Cancelled
        return self.terms[0]

    @property
    def constant(self) -> float | None:
        """Its value, if it depends on neither variable."""
        if self.is_zero:
            return 0.0
        if len(self.terms) != 1 or self.unknown < math.inf:
            return None
        order, of_x, value, _ = self.terms[0]
        return value if order == 0 and of_x == 0 and isinstance(value, float) else None


def number(value: float) -> Series:
    if not math.isfinite(value):
        raise NoExpansion
    return Series((Term(0.0, 0.0, float(value)),) if value else ())


def monomial(order: float, of_x: float, coefficient: Coefficient = 1.0) -> Series:
    return Series((Term(order, of_x, coefficient),))


class Expander:
    """Arithmetic that keeps `depth` terms. `ties` gathers the weights at which another term would come to lead."""

    def __init__(self, weight: float, depth: int) -> None:
        self.weight = weight
        self.depth = depth
        self.ties: set[float] = set()

    def applied(self, operation: str, arguments: Sequence[Series]) -> Series:
        row = OPERATIONS[operation]
        constants = [value for argument in arguments if (value := argument.constant) is not None]
        if len(constants) == len(arguments):
            return number(row.at(constants))
        if operation == "+":
            return self.sum(*arguments)
        if operation == "*":
            return reduce(self.product, arguments)
        if operation == "neg":
            return self.scaled(arguments[0], -1.0)
        if operation in ("inv", "sqrt"):
            return self._power(arguments[0], -1.0 if operation == "inv" else 0.5)
        if operation == "^":
            return self._raised(*arguments)
        if operation in ("log", "log10"):
            return self.scaled(self._logarithm(arguments[0]), 1 / math.log(10) if operation == "log10" else 1.0)
        if row.piecewise:
            return self._in_cases(row.piecewise, arguments)
        if row.stairs:
            raise NoExpansion
        return self._function(operation, arguments[0])

    def note_tie(self, one: Term, other: Term) -> None:
        if abs(one.of_x - other.of_x) > SAME_ORDER:
            gap = (one.order - one.of_logarithms) - (other.order - other.of_logarithms)
            self.ties.add(self.weight - gap / (one.of_x - other.of_x))

    def sum(self, *parts: Series) -> Series:
        return self._collected([term for part in parts for term in part.terms], min(part.unknown for part in parts))

    def product(self, one: Series, other: Series) -> Series:
        unknown = min(one.unknown + other.order, other.unknown + one.order)
        return self._collected([first.times(second) for first in one.terms for second in other.terms], unknown)

    def scaled(self, series: Series, factor: float) -> Series:
        terms = tuple(term._replace(coefficient=factor * term.coefficient) for term in series.terms)
        return Series(terms, series.unknown)

    def _collected(self, terms: list[Term], unknown: float) -> Series:
        if len(terms) == 1 and terms[0].order < unknown - SAME_ORDER:
            return Series((terms[0],), unknown)
        terms.sort(key=lambda term: term.order)
        kept: list[Term] = []
        while terms and terms[0].order < unknown - SAME_ORDER:
            first = terms[0]
            if len(kept) == self.depth:
                return Series(tuple(kept), first.order)
            alike = [term.coefficient for term in terms if term.order - first.order < SAME_ORDER]
            terms = terms[len(alike) :]
            for later in terms:
                self.note_tie(first, later)
            total = sum(alike)
            if len(alike) == 1 or np.any(np.abs(total) > _CANCELLED * np.abs(alike[0])):
                kept.append(first._replace(coefficient=total))
        return Series(tuple(kept), unknown)

    def _taylor(self, coefficient: Callable[[int], Coefficient], small: Series) -> Series:
        """The sum over k of coefficient(k) * small^k."""
        parts = []
        power = number(1.0)
        for k in range(self.depth + 1):
            value = coefficient(k)
            if np.any(value):
                parts.append(self.product(monomial(0.0, 0.0, value), power))
            power = self.product(power, small)
        return self.sum(*parts, Series((), power.order))

    def _relative_rest(self, series: Series) -> Series:
        """The r in series = leading * (1 + r)."""
        return self.product(Series(series.terms[1:], series.unknown), Series((series.leading.raised(-1.0),)))

    def _power(self, base: Series, exponent: float) -> Series:
        if base.is_zero:
            return number(OPERATIONS["^"].at([0.0, exponent]))
        leading = Series((base.leading.raised(exponent),))
        if len(base.terms) == 1:
            return Series(leading.terms, leading.order + base.unknown - base.order)

        def binomial(k: int) -> float:
            return math.prod(exponent - i for i in range(k)) / math.factorial(k)

        return self.product(leading, self._taylor(binomial, self._relative_rest(base)))

    def _raised(self, base: Series, exponent: Series) -> Series:
        if exponent.constant is not None:
            return self._power(base, exponent.constant)
        if base.constant is None:
            raise NoExpansion
        return self._function("exp", self.product(exponent, self._logarithm(base)))

    def _logarithm(self, series: Series) -> Series:
        """That of a power of y counts as a very low negative power."""
        leading = series.leading
        self.note_tie(leading, Term(0.0, 0.0, 1.0))
        if abs(leading.order) > SAME_ORDER:
            return Series((Term(_LOGARITHM, 0.0, -leading.order, _LOGARITHM),), 0.0)

        def mercator(k: int) -> Coefficient:
            return (-1.0) ** (k + 1) / k if k else np.log(leading.coefficient)

        return self._taylor(mercator, self._relative_rest(series))

    def _function(self, name: str, argument: Series) -> Series:
        if argument.order > SAME_ORDER and not argument.terms:
            raise Cancelled
        leading = argument.leading
        self.note_tie(leading, Term(0.0, 0.0, 1.0))
        if leading.order < -SAME_ORDER:
            return self._at_infinity(name, leading)
        centre: Coefficient = 0.0
        if leading.order < SAME_ORDER:
            centre = leading.coefficient
            argument = Series(argument.terms[1:], argument.unknown)
        return self._taylor(lambda k: _derivative_at(name, k, centre) / math.factorial(k), argument)

    def _at_infinity(self, name: str, leading: Term) -> Series:
        sign = _sign_of(leading.coefficient)
        if not sign or leading.order > 2 * _LOGARITHM:
            raise NoExpansion
        flat = Series((Term(_FLAT * (1 + self.weight), _FLAT, 1.0),), 2 * _FLAT * (1 + self.weight))
        if name == "exp" and sign < 0:
            return flat
        if name == "tanh":
            return self.sum(number(sign), self.scaled(flat, -sign))
        if name == "atan":
            return Series(number(sign * math.pi / 2).terms, -leading.order)
        raise NoExpansion

    def _in_cases(self, piecewise: Piecewise, arguments: Sequence[Series]) -> Series:
        cases = piecewise.cases(*(_Operand(self, argument) for argument in arguments))
        switch, above, below = map(_series_of, cases[:3])
        if switch.is_zero:
            return above if cases.on is None else _series_of(cases.on)
        sign = _sign_of(switch.leading.coefficient)
        if sign:
            return above if sign > 0 else below
        if abs(above.order - below.order) > SAME_ORDER or not above.terms or not below.terms:
            raise NoExpansion
        chosen = np.where(switch.leading.coefficient > 0, above.leading.coefficient, below.leading.coefficient)
        return Series((above.leading._replace(coefficient=chosen),), above.order + 2 * SAME_ORDER)


class _Operand:
    """A series with the signs in which the table of operations writes its cases."""

    def __init__(self, expander: Expander, series: Series) -> None:
        self.expander = expander
        self.series = series

    def __neg__(self) -> _Operand:
        return _Operand(self.expander, self.expander.scaled(self.series, -1.0))

    def __sub__(self, other: _Operand) -> _Operand:
        return _Operand(self.expander, self.expander.sum(self.series, (-other).series))


def _series_of(case: _Operand | float) -> Series:
    return case.series if isinstance(case, _Operand) else number(case)


def _sign_of(coefficient: Coefficient) -> int:
    """Zero if it depends on the ratio."""
    return int(np.all(coefficient > 0)) - int(np.all(coefficient < 0))


@cache
def _derivative(name: str, order: int) -> Expression:
    return differentiate(_derivative(name, order - 1), "a") if order else Apply(name, (Name("a"),))


def _derivative_at(name: str, order: int, centre: Coefficient) -> Coefficient:
    if name == "exp":
        return np.exp(centre)
    formula = _derivative(name, order)
    if isinstance(centre, float):
        return evaluate(formula, {"a": centre})
    return np.array([evaluate(formula, {"a": value}) for value in centre.tolist()])
