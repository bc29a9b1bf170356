"""What is known of a formula over a box, and how arithmetic carries that on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

from .residues import KEPT_NUMBERS, PRIME, fresh, generic, inverse_of, meant_by, residue_of, whole_number

SMALLEST = math.ulp(0.0)  # the least that a positive float can be
_HIGHEST_ROOT = 16  # roots of numbers are checked for being exact up to this order, which covers those in use


class Fact:
    """Two formulas are the same function if they have one `residue`, their value at a generic point.

    `low` and `high` bound what floating-point arithmetic gives, wherever the formula has a value.
    It is `nonzero` if it is proved not to vanish throughout any part of the box; it may still cross zero.
    It is `analytic` if it has no switch and no unknown constant, so that it is zero everywhere or almost nowhere.
    """

    __slots__ = ("analytic", "arguments", "high", "low", "nonzero", "operation", "residue")

    def __init__(
        self,
        residue: int,
        low: float = -math.inf,
        high: float = math.inf,
        analytic: bool = False,
        nonzero: bool = False,
        operation: str = "",
        arguments: Sequence[Fact] = (),
    ) -> None:
        self.residue = residue
        self.low = -math.inf if math.isnan(low) else low
        self.high = math.inf if math.isnan(high) else high
        self.analytic = analytic
        self.nonzero: bool = residue != 0 and (nonzero or analytic or low > 0 or high < 0)
        self.operation = operation
        self.arguments = arguments

    @property
    def is_number(self) -> bool:
        return self.low == self.high

    @property
    def sign(self) -> int:
        """1 or -1 if it has that sign almost everywhere, and 0 otherwise."""
        return (self.low >= 0) - (self.high <= 0) if self.nonzero else 0

    def within(self, low: float, high: float, nonzero: bool = False) -> Fact:
        """With more that is known otherwise. Bounds that contradict the own ones are ignored."""
        low = max(low, self.low)
        high = min(high, self.high)
        if self is ZERO or self is UNDEFINED or low > high:
            return self
        return Fact(self.residue, low, high, self.analytic, self.nonzero or nonzero, self.operation, self.arguments)

    # The table of operations writes its cases with these signs.

    def __neg__(self) -> Fact:
        return product([MINUS_ONE, self])

    def __add__(self, other: Fact) -> Fact:
        return total([self, other])

    def __sub__(self, other: Fact) -> Fact:
        return total([self, -other])

    def __mul__(self, other: Fact) -> Fact:
        return product([self, other])


ZERO = Fact(0, 0.0, 0.0, analytic=True)
UNDEFINED = Fact(generic("undefined"))  # may have no value throughout some part of the box


@lru_cache(maxsize=KEPT_NUMBERS)
def number(value: float) -> Fact:
    value = float(value)
    if value == 0:
        return ZERO
    if math.isnan(value):
        return UNDEFINED
    residue = residue_of(meant_by(value)) if math.isfinite(value) else generic(str(value))
    return Fact(residue, value, value, analytic=True)


ONE = number(1)
MINUS_ONE = number(-1)


def unknown(low: float = -math.inf, high: float = math.inf, nonzero: bool = False) -> Fact:
    """A quantity of which no more is known, and which cancels against no other."""
    return Fact(fresh(), low, high, nonzero=nonzero)


def derived(operation: str, arguments: Sequence[Fact], residue: int, low: float, high: float, nonzero: bool) -> Fact:
    """The result of an analytic operation. If all else cancels, the residue shows the whole number that is left."""
    whole = whole_number(residue)
    if whole is not None:
        return number(whole)
    analytic = all(argument.analytic for argument in arguments)
    return Fact(residue, low, high, analytic, nonzero, operation, arguments)


def total(terms: Sequence[Fact]) -> Fact:
    if UNDEFINED in terms:
        return UNDEFINED
    terms = [term for term in terms if term is not ZERO]
    if len(terms) < 2:
        return terms[0] if terms else ZERO
    residue = 0
    low = high = 0.0
    for term in terms:
        residue += term.residue
        low += term.low
        high += term.high
    # An infinite parameter outweighs any variable, whose infinite end is no value.
    infinite = {term.low for term in terms if term.is_number and math.isinf(term.low)}
    if len(infinite) == 1:
        low = high = infinite.pop()
    signs = {(term.low >= 0) - (term.high <= 0) for term in terms}
    nonzero = signs in ({1}, {-1}) and any(term.nonzero for term in terms)
    return derived("+", terms, residue % PRIME, low, high, nonzero)


def product(factors: Sequence[Fact]) -> Fact:
    if UNDEFINED in factors:
        return UNDEFINED
    if ZERO in factors:
        return ZERO
    residue = 1
    low = high = 1.0
    nonzero = True
    for factor in factors:
        residue = residue * factor.residue % PRIME
        nonzero &= factor.nonzero
        # An infinite end is no value, so zero times it is zero.
        corners = [a * b if a and b else 0.0 for a in (low, high) for b in (factor.low, factor.high)]
        low = min(corners)
        high = max(corners)
    return derived("*", factors, residue, low, high, nonzero)


def inverse(a: Fact) -> Fact:
    if not a.nonzero:
        return UNDEFINED
    if a.is_number and math.isinf(a.low):
        return ZERO
    if a.low < 0 < a.high:
        low, high = -math.inf, math.inf
    else:
        low = 1 / a.high if a.high else -math.inf
        high = 1 / a.low if a.low else math.inf
    return derived("inv", [a], inverse_of(a.residue), low, high, nonzero=True)


def power(base: Fact, exponent: Fact) -> Fact:
    if UNDEFINED in (base, exponent):
        return UNDEFINED
    whole = whole_number(exponent.residue)
    if whole is not None:
        return _whole_power(base, whole) if whole >= 0 else inverse(_whole_power(base, -whole))
    if base is ZERO:
        return ZERO if exponent.low > 0 else UNDEFINED
    if base.residue == 1:
        return ONE
    if (exponent.low < 0 and not base.nonzero) or (base.high < 0 and exponent.is_number):
        return UNDEFINED
    if base.operation == "^" and base.arguments[0].low >= 0:
        return power(base.arguments[0], base.arguments[1] * exponent)
    return _exact_root(base, exponent) or _any_power(base, exponent)


def _whole_power(base: Fact, exponent: int) -> Fact:
    if exponent < 2:
        return base if exponent else ONE
    ends = [_raised(abs(end), exponent) for end in (base.low, base.high)]
    if exponent % 2:
        low = math.copysign(ends[0], base.low)
        high = math.copysign(ends[1], base.high)
    else:
        low = 0.0 if base.low < 0 < base.high else min(ends)
        high = max(ends)
    return derived("^", [base, number(exponent)], pow(base.residue, exponent, PRIME), low, high, base.nonzero)


def _exact_root(base: Fact, exponent: Fact) -> Fact | None:
    """Such as sqrt(0.01), which is 0.1."""
    if not (base.is_number and exponent.is_number and abs(exponent.low) <= _HIGHEST_ROOT):
        return None
    numerator, order = meant_by(exponent.low)
    if order > _HIGHEST_ROOT * math.gcd(numerator, order) or residue_of((numerator, order)) != exponent.residue:
        return None
    root = number(float(f"{_raised(base.low, exponent.low):.15g}"))  # the last digits may be rounding error
    return root if pow(root.residue, order, PRIME) == pow(base.residue, numerator, PRIME) else None


def _any_power(base: Fact, exponent: Fact) -> Fact:
    # A negative base has a power only if the exponent is whole, as one that is no known number may be.
    if base.low < 0 and not (exponent.is_number and exponent.low % 1):
        corners = [-math.inf, math.inf]
    else:
        corners = [_raised(max(a, 0.0), b) for a in (base.low, base.high) for b in (exponent.low, exponent.high)]
    residue = generic("^", base.residue, exponent.residue)
    return derived("^", [base, exponent], residue, min(corners), max(corners), base.nonzero)


def _raised(size: float, exponent: float) -> float:
    try:
        return math.pow(size, exponent)
    except (OverflowError, ValueError):
        return math.inf


def jump(switch: Fact, above: Fact, below: Fact) -> Fact:
    """`above` where the switch is zero or more, and `below` elsewhere."""
    if switch is UNDEFINED:
        return UNDEFINED
    if switch.low >= 0:
        return above
    if switch.high < 0:
        return below
    if steps := _two_numbers(switch):
        # A condition is such a switch, and this gives if(t > 5, s, 0) the residue of s*(t > 5).
        inner, first, second = steps
        return jump(inner, jump(first, above, below), jump(second, above, below))
    return _either("jump", switch, above, below)


def _two_numbers(switch: Fact) -> tuple[Fact, Fact, Fact] | None:
    """If this is a jump between two numbers, or minus such a jump: its own switch, and the two."""
    is_negated = switch.operation == "*" and len(switch.arguments) == 2 and switch.arguments[0] is MINUS_ONE
    step = switch.arguments[1] if is_negated else switch
    if step.operation != "jump" or not all(side.is_number for side in step.arguments[1:]):
        return None
    inner, above, below = step.arguments
    return (inner, -above, -below) if is_negated else (inner, above, below)


def kink(switch: Fact, above: Fact, below: Fact) -> Fact:
    """Like `jump`, for two formulas that agree where the switch is zero."""
    if switch is UNDEFINED:
        return UNDEFINED
    if switch.low >= 0 or switch.high <= 0:
        return above if switch.low >= 0 else below
    if switch.residue > PRIME // 2:
        # One of the two ways to write it, so that max(a, b) has the residue of max(b, a).
        return _either("kink", -switch, below, above)
    return _either("kink", switch, above, below)


def _either(operation: str, switch: Fact, above: Fact, below: Fact) -> Fact:
    """The side is an independent unknown, so only what holds on both sides can cancel."""
    if UNDEFINED in (above, below):
        return UNDEFINED
    if above.residue == below.residue:
        return above
    residue = (below.residue + generic("side", switch.residue) * (above.residue - below.residue)) % PRIME
    low = min(above.low, below.low)
    high = max(above.high, below.high)
    return Fact(residue, low, high, False, above.nonzero and below.nonzero, operation, [switch, above, below])
