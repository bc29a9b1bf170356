"""Reads a float as the number that was meant, and computes functions of decimals."""

import decimal
import math
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_TYPED_DIGITS = 13  # a longer decimal lies this near to too many floats that were computed
_LARGEST_DENOMINATOR = 10_000  # and so does a fraction with a larger one
_ARITHMETIC_ERROR = 2  # units in the last place, as 0.1*3 is from 0.3
_KEPT_NUMBERS = 4096

ZERO = Decimal(0)
ONE = Decimal(1)


class Meant(NamedTuple):
    """A fraction. If it `is_rounded`, the float's own value stands for a number that is not known."""

    numerator: Decimal
    denominator: int = 1
    is_rounded: bool = False

    @property
    def value(self) -> Decimal:
        return self.numerator / self.denominator


@lru_cache(maxsize=_KEPT_NUMBERS)
def meant(value: float) -> Meant:
    """The short decimal or simple fraction that a float stands for, if there is one."""
    if not math.isfinite(value):
        return Meant(Decimal(value))
    error = _ARITHMETIC_ERROR * math.ulp(value)
    short = Decimal(f"{value:.{_TYPED_DIGITS}g}")
    if abs(float(short) - value) <= error:
        return Meant(short)
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(float(fraction) - value) <= error:
        return Meant(Decimal(fraction.numerator), fraction.denominator)
    return Meant(Decimal(value), is_rounded=True)


def working_to(digits: int) -> AbstractContextManager[decimal.Context]:
    """Arithmetic in which nothing underflows, and what has no value raises ArithmeticError."""
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
    context = decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=traps)
    return decimal.localcontext(context)


def signed_float(value: Decimal) -> float:
    """The nearest float, or the smallest one of the same sign where that would be zero."""
    return float(value) or (math.ulp(0.0) * float(value.compare(ZERO)))


def value_and_slope(function: str, x: Decimal) -> tuple[Decimal, Decimal]:
    """A function that decimals lack, by its name in mpmath."""
    from mpmath import mp

    with mp.workdps(decimal.getcontext().prec):
        own = getattr(mp, function)
        argument = mp.mpf(str(x))
        return Decimal(str(own(argument))), Decimal(str(mp.diff(own, argument)))
