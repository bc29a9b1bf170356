"""Formulas as exact ratios of polynomials with rational coefficients, in lowest terms.

What is not rational, such as exp(-s*x) or pi, stands as a symbol of its own. So a ratio of zero proves that a formula
vanishes wherever it has a value, and any other ratio proves nothing unless the formula is rational.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add, mul

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ...model.expression import Apply, Expression, Name, Number
from .balls import exact
from .values import Values
from .work import TooLarge, spend

Polynomial = fmpq_mpoly

WORD_BITS = 64
_CALL_COST = 15  # of any product, with the cancelling that follows it
_PAIR_COST = 0.02  # for each pair of terms and each word of their coefficients
_HIGHEST_POWER = 64  # a higher whole power stands as a symbol, since no algebra would get far with it
_SYMBOLS = 48  # for what is not rational; each costs a little in every term

# Where a function has a rational value that a model is likely to need: its argument, and that value.
_EXACT_VALUES = {
    **dict.fromkeys(("exp", "cos", "cosh"), (0, 1)),
    **dict.fromkeys(("sin", "tan", "sinh", "tanh", "atan", "sqrt"), (0, 0)),
    **dict.fromkeys(("log", "log10"), (1, 0)),
}


class NotRational(Exception):
    """The formula has an irrational part, and no symbol is left for it."""


def words(polynomial: Polynomial) -> float:
    """About how many machine words a coefficient has."""
    if polynomial.is_zero():
        return 1.0
    ends = (polynomial.coefficient(term) for term in (0, len(polynomial) // 2, len(polynomial) - 1))
    return 1 + max(end.height_bits() for end in ends) / WORD_BITS


def product(one: Polynomial, other: Polynomial) -> Polynomial:
    spend(_CALL_COST + _PAIR_COST * len(one) * len(other) * (words(one) + words(other)))
    return one * other


def power(base: Polynomial, exponent: int) -> Polynomial:
    return reduce(product, [base] * exponent, base.context().constant(1))


class Ratio:
    """Its denominator is monic. Dividing by zero raises ZeroDivisionError."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Polynomial, denominator: Polynomial | None = None) -> None:
        if denominator is None:
            denominator = numerator.context().constant(1)
        elif denominator.is_zero():
            raise ZeroDivisionError
        elif not denominator.is_one():
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator = numerator / common
            denominator = denominator / common
        self.numerator: Polynomial = numerator
        self.denominator: Polynomial = denominator

    def __add__(self, other: Ratio) -> Ratio:
        shared = self.denominator.gcd(other.denominator)
        own_part = self.denominator / shared
        other_part = other.denominator / shared
        numerator = product(self.numerator, other_part) + product(other.numerator, own_part)
        return Ratio(numerator, product(own_part, other.denominator))

    def __neg__(self) -> Ratio:
        return Ratio(-self.numerator, self.denominator)

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio(product(self.numerator, other.numerator), product(self.denominator, other.denominator))

    def __pow__(self, exponent: int) -> Ratio:
        parts = [power(part, abs(exponent)) for part in (self.numerator, self.denominator)]
        return Ratio(*parts) if exponent >= 0 else Ratio(*reversed(parts))

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator})"

    @property
    def is_zero(self) -> bool:
        return self.numerator.is_zero()

    @property
    def constant(self) -> fmpq | None:
        """Its value, if that is a number."""
        if not (self.numerator.is_constant() and self.denominator.is_one()):
            return None
        return fmpq(0) if self.is_zero else self.numerator.leading_coefficient()


class Ratios(Values[Ratio]):
    """`given` has formulas to put in place of some names, such as zero for an absent species.

    With `rational_only`, any irrational part raises NotRational.
    """

    def __init__(
        self, unknowns: Sequence[str], given: Mapping[str, Expression] | None = None, rational_only: bool = False
    ) -> None:
        super().__init__()
        self.ring = fmpq_mpoly_ctx.get(("u", len(unknowns) + (0 if rational_only else _SYMBOLS)), "lex")
        self._places = {name: place for place, name in enumerate(unknowns)}
        self._given = given or {}
        self._symbols: dict[str, int] = {}

    def number(self, number: Number) -> Ratio:
        return self._constant(exact(number))

    def name(self, name: Name) -> Ratio:
        if name.id in self._given:
            return self.of(self._given[name.id])
        if name.id in self._places:
            return Ratio(self.ring.gen(self._places[name.id]))
        return self._symbol(name.id)

    def apply(self, node: Apply, arguments: list[Ratio]) -> Ratio:
        first = arguments[0]
        match node.operation:
            case "+":
                return reduce(add, arguments)
            case "*":
                return reduce(mul, arguments)
            case "neg":
                return -first
            case "inv":
                return first**-1
            case "^" if (result := self._exact_power(*arguments)) is not None:
                return result
            case function if function in _EXACT_VALUES and first.constant == _EXACT_VALUES[function][0]:
                return self._constant(_EXACT_VALUES[function][1])
        return self._symbol(f"{node.operation}{arguments}")

    def _exact_power(self, base: Ratio, exponent: Ratio) -> Ratio | None:
        times = exponent.constant
        if base.constant == 1 or (base.is_zero and times is not None and times > 0):
            return base
        if times is not None and times.q == 1 and abs(times) <= _HIGHEST_POWER:
            return base ** int(times)
        return None

    def _constant(self, value: fmpq | int) -> Ratio:
        return Ratio(self.ring.constant(value))

    def _symbol(self, meaning: str) -> Ratio:
        place = self._symbols.setdefault(meaning, len(self._places) + len(self._symbols))
        if place >= self.ring.nvars():
            raise NotRational
        return Ratio(self.ring.gen(place))


def vanishes(formula: Expression, unknowns: Sequence[str], given: Mapping[str, Expression] | None = None) -> bool:
    """Whether algebra shows that the formula is zero wherever it has a value."""
    try:
        return Ratios(unknowns, given).of(formula).is_zero
    except (TooLarge, NotRational, ZeroDivisionError):
        return False
