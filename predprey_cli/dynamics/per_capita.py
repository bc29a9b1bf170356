"""Divides a growth rate f that vanishes at x = 0 by x, in a form that stays accurate as x tends to 0.

Each part e of f is written as e(0) + x * slope by the rules of divided differences. That also finds hidden
factors: q*(1 - exp(-s*x)) gives q*s at x = 0, where dividing would give 0/0.
"""

import math

import symengine as se

from .symbolic import Symbolic

SERIES_BELOW = 0.003  # a difference over a shorter step loses three digits or more, so it is summed as a series
SERIES_TERMS = 6  # the first omitted term is then under 1e-15
HIGHEST_PRODUCT = 4  # whole powers up to this are split as products, which is exact but grows with the power

_ZERO = se.Integer(0)
_ONE = se.Integer(1)
_ARGUMENT = se.Symbol("argument")


def per_capita(rate: Symbolic, x: Symbolic) -> Symbolic:
    return _split(rate, x)[1]


def _split(e: Symbolic, x: Symbolic) -> tuple[Symbolic, Symbolic]:
    """The pair (constant, slope) with e = constant + x * slope."""
    if x not in e.free_symbols:
        return e, _ZERO
    if e == x:
        return _ZERO, _ONE
    if isinstance(e, se.Add):
        constants, slopes = zip(*(_split(term, x) for term in e.args), strict=True)
        return se.Add(*constants), se.Add(*slopes)
    if isinstance(e, se.Mul):
        return _split_product(list(e.args), x)
    if isinstance(e, se.Piecewise):
        above, condition, below, _ = e.args
        return _ZERO, se.Piecewise((_over(above, x), condition), (_over(below, x), True))
    if isinstance(e, se.Pow):
        return _split_power(e, x)
    return _split_function(e, e.func(_ARGUMENT), e.args[0], x, relative=isinstance(e, se.log))


def _over(e: Symbolic, x: Symbolic) -> Symbolic:
    """e/x, without a division if e vanishes at x = 0."""
    constant, slope = _split(e, x)
    return slope if constant.is_zero else e / x


def _split_product(factors: list[Symbolic], x: Symbolic) -> tuple[Symbolic, Symbolic]:
    for factor in sorted(factors, key=lambda factor: len(factor.free_symbols)):
        if x in factor.free_symbols and factor.subs({x: 0}).is_zero:
            others = [other for other in factors if other is not factor]
            return _ZERO, se.Mul(_over(factor, x), *others)
    constant = _ONE
    slope = _ZERO
    for factor in factors:
        own_constant, own_slope = _split(factor, x)
        slope = slope * factor + constant * own_slope
        constant = constant * own_constant
    return constant, slope


def _split_power(e: Symbolic, x: Symbolic) -> tuple[Symbolic, Symbolic]:
    base, exponent = e.args
    if x in exponent.free_symbols:
        argument = exponent if base == se.E else exponent * se.log(base)
        return _split_function(e, se.exp(_ARGUMENT), argument, x, relative=False)
    constant, slope = _split(base, x)
    if constant.is_zero:
        return _ZERO, slope * base ** (exponent - 1)
    if exponent == -1:
        return 1 / constant, -slope / (base * constant)
    if exponent.is_Integer and 0 < exponent <= HIGHEST_PRODUCT:
        return _split_product([base, base ** (exponent - 1)], x)
    return _split_function(e, _ARGUMENT**exponent, base, x, relative=True)


def _split_function(
    e: Symbolic, function: Symbolic, argument: Symbolic, x: Symbolic, relative: bool
) -> tuple[Symbolic, Symbolic]:
    """e is `function` with `argument` for _ARGUMENT. `relative` is for such as log, whose argument has a unit."""
    start, slope = _split(argument, x)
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
