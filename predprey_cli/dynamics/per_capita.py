"""Divides a growth rate f that vanishes at x = 0 by x, in a form that stays accurate as x tends to 0.

Each part e of f is written as e(0) + x * slope by the rules of divided differences. That also finds hidden
factors: q*(1 - exp(-s*x)) gives q*s at x = 0, where dividing would give 0/0.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import symengine as se

from .symbolic import Symbolic

SERIES_BELOW = 0.003  # a difference over a shorter step loses three digits or more, so it is summed as a series
SERIES_TERMS = 6  # the first omitted term is then under 1e-15
HIGHEST_PRODUCT = 4  # whole powers up to this are split as products, which is exact but grows with the power

_ZERO = se.Integer(0)
_ONE = se.Integer(1)
_ARGUMENT = se.Symbol("argument")


class _Density(NamedTuple):
    """The symbol `x`, and all the `symbols` that change with it."""

    x: Symbolic
    symbols: frozenset[Symbolic]

    def changes(self, e: Symbolic) -> bool:
        return not self.symbols.isdisjoint(e.free_symbols)


def per_capita(rate: Symbolic, x: Symbolic, floors: Iterable[Symbolic] = ()) -> Symbolic:
    """`floors` are the symbols that stand for floors which depend on x."""
    return _split(rate, _Density(x, frozenset((x, *floors))))[1]


def _split(e: Symbolic, by: _Density) -> tuple[Symbolic, Symbolic]:
    """The pair (constant, slope) with e = constant + x * slope."""
    if not by.changes(e):
        return e, _ZERO
    if e == by.x:
        return _ZERO, _ONE
    if e.is_Symbol or isinstance(e, se.floor):
        return _ZERO, e / by.x
    if isinstance(e, se.Add):
        constants, slopes = zip(*(_split(term, by) for term in e.args), strict=True)
        return se.Add(*constants), se.Add(*slopes)
    if isinstance(e, se.Mul):
        return _split_product(list(e.args), by)
    if isinstance(e, se.Piecewise):
        first, condition, second, _ = e.args
        return _ZERO, se.Piecewise((_over(first, by), condition), (_over(second, by), True))
    if isinstance(e, se.Pow):
        return _split_power(e, by)
    return _split_function(e, e.func(_ARGUMENT), e.args[0], by, relative=isinstance(e, se.log))


def _over(e: Symbolic, by: _Density) -> Symbolic:
    """e/x, without a division if e vanishes at x = 0."""
    constant, slope = _split(e, by)
    return slope if constant.is_zero else e / by.x


def _split_product(factors: list[Symbolic], by: _Density) -> tuple[Symbolic, Symbolic]:
    for factor in sorted(factors, key=lambda factor: len(factor.free_symbols)):
        if by.x in factor.free_symbols and _vanishes(factor, by.x):
            others = [other for other in factors if other is not factor]
            return _ZERO, se.Mul(_over(factor, by), *others)
    constant = _ONE
    slope = _ZERO
    for factor in factors:
        own_constant, own_slope = _split(factor, by)
        slope = slope * factor + constant * own_slope
        constant = constant * own_constant
    return constant, slope


def _vanishes(e: Symbolic, x: Symbolic) -> bool:
    try:
        return bool(e.subs({x: 0}).is_zero)
    except RuntimeError:
        # SymEngine refuses to compare what has become undefined, as in 1/x > 2.
        return False


def _split_power(e: Symbolic, by: _Density) -> tuple[Symbolic, Symbolic]:
    base, exponent = e.args
    if by.changes(exponent):
        argument = exponent if base == se.E else exponent * se.log(base)
        return _split_function(e, se.exp(_ARGUMENT), argument, by, relative=False)
    constant, slope = _split(base, by)
    if constant.is_zero:
        return _ZERO, slope * base ** (exponent - 1)
    if exponent == -1:
        return 1 / constant, -slope / (base * constant)
    if exponent.is_Integer and 0 < exponent <= HIGHEST_PRODUCT:
        return _split_product([base, base ** (exponent - 1)], by)
    return _split_function(e, _ARGUMENT**exponent, base, by, relative=True)


def _split_function(
    e: Symbolic, function: Symbolic, argument: Symbolic, by: _Density, relative: bool
) -> tuple[Symbolic, Symbolic]:
    """e is `function` with `argument` for _ARGUMENT. `relative` is for such as log, whose argument has a unit."""
    x = by.x
    start, slope = _split(argument, by)
    if relative and start.is_zero:
        return _ZERO, e / x
    step = x * slope
    constant = function.subs({_ARGUMENT: start})
    size = step / start if relative else step
    is_short = se.Lt(size**2, SERIES_BELOW**2)
    series = _divided_difference(function, start, step)
    return constant, se.Piecewise((slope * series, is_short), ((e - constant) / x, True))


def _divided_difference(function: Symbolic, start: Symbolic, step: Symbolic) -> Symbolic:
    """(function(start + step) - function(start))/step, by Taylor's series."""
    derivative = function
    series = _ZERO
    for order in range(1, SERIES_TERMS + 1):
        derivative = derivative.diff(_ARGUMENT)
        series += derivative.subs({_ARGUMENT: start}) * step ** (order - 1) / math.factorial(order)
    return series
