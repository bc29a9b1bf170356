"""Interval arithmetic with outward rounding, for the rows of the table of operations.

mpmath computes each operation with more bits than a float has. The ends are then rounded outwards to floats,
so that no tower of exponentials can grow without bound. Only `chosen` is given empty intervals.
"""

import math
from typing import NamedTuple

from mpmath.ctx_iv import MPIntervalContext
from mpmath.ctx_mp import MPContext

from .operations import Term

WORKING_BITS = 120  # over twice a float's 53, so that mpmath's own errors hardly ever move a rounded end
TRUSTED_BITS = 100  # mpmath's functions of points are accurate to a few units in the last bit; this allows a million

# Contexts of our own, so that the precision of the user's mpmath neither matters nor changes.
_POINTS = MPContext()
_POINTS.prec = WORKING_BITS
_INTERVALS = MPIntervalContext()
_INTERVALS.prec = WORKING_BITS


class Enclosure(NamedTuple):
    """Bounds on every value that an expression takes in a box. An infinite end means that there is no bound.

    Points at which it has no value are left out; if it has none anywhere, `low` may be above `high`.
    The two flags are true only if that is certain.
    """

    low: float
    high: float
    defined: bool = True  # it has a value at every point of the box
    smooth: bool = True  # and all its derivatives too: the box touches no switch, pole or edge of a domain

    @property
    def is_empty(self) -> bool:
        return self.low > self.high

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def within(self, low: float, high: float) -> "Enclosure":
        """Cut down to bounds that are known otherwise."""
        return self._replace(low=max(self.low, low), high=min(self.high, high))

    def flagged(self, *, defined: bool = True, smooth: bool = True) -> "Enclosure":
        """With further conditions on its flags."""
        return self._replace(defined=self.defined and defined, smooth=self.smooth and smooth and defined)


EMPTY = Enclosure(math.inf, -math.inf, defined=False, smooth=False)
PI = Enclosure(math.pi, math.nextafter(math.pi, math.inf))  # the float lies below the number
_ACROSS_A_POLE = Enclosure(-math.inf, math.inf, defined=False, smooth=False)
_ZERO = Enclosure(0.0, 0.0)
_ONE = Enclosure(1.0, 1.0)


def add(a: Enclosure, b: Enclosure) -> Enclosure:
    return _outward(_interval(a) + _interval(b))


def negative(a: Enclosure) -> Enclosure:
    return Enclosure(-a.high, -a.low)


def multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    if _is_zero(a) or _is_zero(b):
        # mpmath takes an infinite end for a value, and so gives up on zero times an unbounded interval.
        return _ZERO
    return _outward(_interval(a) * _interval(b))


def reciprocal(a: Enclosure) -> Enclosure:
    if _is_zero(a):
        return EMPTY
    return _outward(1 / _interval(a)).flagged(defined=not a.holds(0))


def power(base: Enclosure, exponent: Enclosure) -> Enclosure:
    """As for floats, 0^0 is 1, and a negative base needs a whole exponent."""
    if exponent.low == exponent.high and exponent.low.is_integer():
        return _whole_power(base, int(exponent.low))
    pieces = []
    if base.high > 0:
        pieces.append(_positive_power(base, exponent))
    if base.holds(0) and exponent.high > 0:
        pieces.append(_ZERO)
    if base.holds(0) and exponent.holds(0):
        pieces.append(_ONE)
    if base.low < 0 and _holds_a_whole_number(exponent):
        sizes = _positive_power(negative(base), exponent)
        pieces += [sizes, negative(sizes)]
    defined = base.low > 0 or (base.low == 0 and exponent.low > 0)
    return _hull(pieces).flagged(defined=defined, smooth=base.low > 0)


def _whole_power(base: Enclosure, exponent: int) -> Enclosure:
    if exponent < 0 and base.holds(0):
        return reciprocal(_whole_power(base, -exponent))
    return _outward(_interval(base) ** exponent)


def _positive_power(base: Enclosure, exponent: Enclosure) -> Enclosure:
    """The powers of the part of the base that is above zero."""
    return increasing("exp", multiply(exponent, logarithm("log", base)))


def _holds_a_whole_number(a: Enclosure) -> bool:
    return math.isinf(a.high) or math.floor(a.high) >= a.low


def square_root(a: Enclosure) -> Enclosure:
    if a.high < 0:
        return EMPTY
    return from_mpmath("sqrt", a.within(0.0, math.inf)).flagged(defined=a.low >= 0, smooth=a.low > 0)


def logarithm(function: str, a: Enclosure) -> Enclosure:
    if a.high <= 0:
        return EMPTY
    return increasing(function, a.within(0.0, math.inf)).flagged(defined=a.low > 0)


def tangent(a: Enclosure) -> Enclosure:
    if from_mpmath("cos", a).holds(0):
        return _ACROSS_A_POLE
    return increasing("tan", a)


def absolute(a: Enclosure) -> Enclosure:
    nearest = max(a.low, -a.high, 0.0)
    farthest = max(-a.low, a.high)
    return Enclosure(nearest, farthest, smooth=not a.holds(0))


def minimum(a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure(min(a.low, b.low), min(a.high, b.high), smooth=_are_apart(a, b))


def maximum(a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure(max(a.low, b.low), max(a.high, b.high), smooth=_are_apart(a, b))


def step(a: Enclosure) -> Enclosure:
    """0 below zero, and 1 from zero on."""
    return Enclosure(float(a.low >= 0), float(a.high >= 0), smooth=not a.holds(0))


def sign(a: Enclosure) -> Enclosure:
    signs = _possible_signs(a, _ZERO)
    return Enclosure(float(min(signs)), float(max(signs)), smooth=0 not in signs)


def compared(a: Enclosure, b: Enclosure, true_signs: tuple[int, ...]) -> Enclosure:
    """1 where a - b has one of these signs, and 0 elsewhere."""
    signs = _possible_signs(a, b)
    values = [float(sign in true_signs) for sign in signs]
    return Enclosure(min(values), max(values), smooth=0 not in signs)


def _possible_signs(a: Enclosure, b: Enclosure) -> list[int]:
    """Those of a - b, found without rounding."""
    possible = {-1: a.low < b.high, 0: not _are_apart(a, b), 1: a.high > b.low}
    return [sign for sign, is_possible in possible.items() if is_possible]


def floor(a: Enclosure) -> Enclosure:
    low, high = (float(math.floor(end)) if math.isfinite(end) else end for end in (a.low, a.high))
    return Enclosure(low, high, smooth=not _holds_a_whole_number(a))


def remainder(a: Enclosure, b: Enclosure) -> Enclosure:
    """a - b*floor(a/b), which lies between zero and b."""
    if _is_zero(b):
        return EMPTY
    between = Enclosure(min(b.low, 0.0), max(b.high, 0.0))
    if b.holds(0):
        return between.flagged(defined=False)
    whole = floor(_outward(_interval(a) / _interval(b)))
    return add(a, negative(multiply(b, whole))).within(between.low, between.high).flagged(smooth=whole.smooth)


def chosen(condition: Enclosure, a: Enclosure, b: Enclosure) -> Enclosure:
    """a where the condition is not zero, and else b. Either may be empty, and one that is never chosen is ignored.

    A side is bounded over the whole box, and not just where it is chosen.
    """
    if condition.is_empty:
        return EMPTY
    if _is_zero(condition):
        return b.flagged(defined=condition.defined, smooth=condition.smooth)
    if not condition.holds(0):
        return a.flagged(defined=condition.defined, smooth=condition.smooth)
    either = _hull([side for side in (a, b) if not side.is_empty])
    return either.flagged(defined=condition.defined and a.defined and b.defined, smooth=False)


def from_mpmath(function: str, a: Enclosure) -> Enclosure:
    """A function that mpmath.iv has, by its name there, on an interval within its domain."""
    return _outward(getattr(_INTERVALS, function)(_interval(a)))


def increasing(function: str, a: Enclosure) -> Enclosure:
    """A function of mpmath, by its name, that increases over the interval. mpmath.iv lacks most such functions."""
    return Enclosure(_at_point(function, a.low).low, _at_point(function, a.high).high)


def even(function: str, a: Enclosure) -> Enclosure:
    """A smooth function of mpmath that increases with the distance from zero."""
    return increasing(function, absolute(a))


def _at_point(function: str, x: float) -> Enclosure:
    value = getattr(_POINTS, function)(x)
    # A whole value at zero, such as exp(0), is exact. It is kept so: 1 - exp(-x) must vanish on the axis.
    if _POINTS.isinf(value) or (x == 0 and value == int(value)):
        return Enclosure(float(value), float(value))
    error = _POINTS.ldexp(abs(value), -TRUSTED_BITS)
    return Enclosure(_float_below(value - error), _float_above(value + error))


def _is_zero(a: Enclosure) -> bool:
    return a.low == a.high == 0


def _are_apart(a: Enclosure, b: Enclosure) -> bool:
    return a.high < b.low or b.high < a.low


def _hull(pieces: list[Enclosure]) -> Enclosure:
    if not pieces:
        return EMPTY
    return Enclosure(min(piece.low for piece in pieces), max(piece.high for piece in pieces))


def _interval(a: Enclosure) -> Term:
    return _INTERVALS.mpf([a.low, a.high])


def _outward(interval: Term) -> Enclosure:
    return Enclosure(_float_below(_POINTS.mpf(interval.a)), _float_above(_POINTS.mpf(interval.b)))


def _float_below(value: Term) -> float:
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def _float_above(value: Term) -> float:
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)
