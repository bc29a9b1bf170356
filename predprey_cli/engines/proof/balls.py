"""Formulas and their first derivatives in Arb's balls, each of which is certain to hold the true value.

A ball that is not finite says that the formula may have no value. Balls are tight only if they are small.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache, reduce
from operator import add, mul, neg
from string import ascii_lowercase
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from ...model.decimals import as_ratio
from ...model.derivatives import parsed_rule
from ...model.expression import Apply, Expression, Name, Number
from ...model.operations import OPERATIONS
from ...model.quantities import Interval
from .values import Values

WORKING_BITS = 256  # a place is enclosed to about half of these, which leaves a float's digits after any likely loss
_KEPT_NUMBERS = 4096  # each of a model's numbers is read again at every place


def precision(bits: int = WORKING_BITS) -> AbstractContextManager[object]:
    """Arb's precision is global, so it is put back afterwards."""
    return ctx.workprec(bits)


@lru_cache(maxsize=_KEPT_NUMBERS)
def exact(number: Number | float) -> fmpq:
    """The decimal that was written, or the shortest one of a float. Raises ValueError if there is none."""
    own = number if isinstance(number, Number) else Number(float(number))
    ratio = as_ratio(own.text) if math.isfinite(own.value) else None
    if ratio is None:
        raise ValueError(f"{own.value} is no exact number")
    return fmpq(*ratio)


def outward(ball: arb) -> Interval:
    """Floats on either side of the ball."""
    if not ball.is_finite():
        return -math.inf, math.inf
    return 0.0 - _float_above(-ball), _float_above(ball)  # so that no end is minus zero


def ball_around(interval: Interval) -> arb:
    return arb(interval[0]).union(arb(interval[1]))


def _float_above(ball: arb) -> float:
    end = ball.upper()
    near = float(end)
    return near if arb(near) >= end else math.nextafter(near, math.inf)


def meet(one: Sequence[arb], other: Sequence[arb]) -> bool:
    """Whether two boxes of balls may share a point."""
    return all(own.overlaps(others) for own, others in zip(one, other, strict=True))


def whole_power(base: arb, exponent: int) -> arb:
    """By squaring, since Arb's own power refuses a ball that holds zero."""
    if exponent < 0:
        return 1 / whole_power(base, -exponent)
    result = arb(1)
    for bit in f"{exponent:b}":
        result = result * result * base if bit == "1" else result * result
    return result


def _power(base: arb, exponent: arb) -> arb:
    if exponent.is_exact() and exponent.is_integer():
        return whole_power(base, int(exponent.mid().fmpq()))
    return base**exponent


def _sum(*terms: arb) -> arb:
    return reduce(add, terms)


def _product(*factors: arb) -> arb:
    return reduce(mul, factors, arb(1))


def _reciprocal(ball: arb) -> arb:
    return 1 / ball


# The other smooth operations are methods of a ball, by the same name.
_SPELLED_OTHERWISE: dict[str, Callable[..., arb]] = {
    "+": _sum,
    "*": _product,
    "neg": neg,
    "inv": _reciprocal,
    "^": _power,
    "log10": lambda a: a.log() / arb.const_log10(),
}


def _applied(operation: str, arguments: Sequence[arb]) -> arb:
    if not all(argument.is_finite() for argument in arguments):
        # Arb would bound the sine of what has no value.
        return arb.nan()
    function: Callable[..., arb] = _SPELLED_OTHERWISE.get(operation) or getattr(arb, operation)
    return function(*arguments)


class _Balls(Values[arb]):
    def __init__(self, given: Mapping[str, arb]) -> None:
        super().__init__()
        self._given = given

    def number(self, number: Number) -> arb:
        return arb(exact(number))

    def name(self, name: Name) -> arb:
        return arb.pi() if name.id == "pi" and "pi" not in self._given else self._given[name.id]

    def apply(self, node: Apply, arguments: list[arb]) -> arb:
        return _applied(node.operation, arguments)


def ball_values(unknowns: Sequence[str], place: Sequence[arb]) -> Values[arb]:
    return _Balls(dict(zip(unknowns, place, strict=True)))


class _Jet(NamedTuple):
    value: arb
    slopes: dict[str, arb]  # by the names that the value depends on


class _Jets(Values[_Jet]):
    def __init__(self, given: Mapping[str, arb], varied: Sequence[str]) -> None:
        super().__init__()
        self._leaves = _Balls(given)
        self._varied = varied

    def number(self, number: Number) -> _Jet:
        return _Jet(self._leaves.number(number), {})

    def name(self, name: Name) -> _Jet:
        return _Jet(self._leaves.name(name), {name.id: arb(1)} if name.id in self._varied else {})

    def apply(self, node: Apply, arguments: list[_Jet]) -> _Jet:
        values = [argument.value for argument in arguments]
        slopes: dict[str, arb] = {}
        for position, argument in enumerate(arguments):
            if not argument.slopes:
                continue
            outer = _partial_derivative(node.operation, values, position)
            others = arguments[:position] + arguments[position + 1 :]
            for name, slope in argument.slopes.items():
                if node.operation != "*" or not any(_vanishes_with(other, name) for other in others):
                    slopes[name] = slopes.get(name, arb(0)) + outer * slope
        return _Jet(_applied(node.operation, values), slopes)


def _partial_derivative(operation: str, values: list[arb], position: int) -> arb:
    if operation == "+":
        return arb(1)
    if operation == "*":
        return _product(*values[:position], *values[position + 1 :])
    formula = parsed_rule(OPERATIONS[operation].derivatives[position])
    return ball_values(ascii_lowercase[: len(values)], values).of(formula)


def _vanishes_with(factor: _Jet, name: str) -> bool:
    """Whether it is like the x of x*sqrt(x) at zero, where the other factor's infinite slope does not count."""
    return factor.value.is_zero() and list(factor.slopes) == [name] and factor.slopes[name].is_finite()


def jacobian_at(rates: Sequence[Expression], unknowns: Sequence[str], place: Sequence[arb]) -> arb_mat | None:
    """By the variables, which come first among the unknowns. None where the rates may not be differentiable."""
    variables = unknowns[: len(rates)]
    jets = _Jets(dict(zip(unknowns, place, strict=True)), variables)
    rows = [jets.of(rate) for rate in rates]
    entries = [[row.slopes.get(name, arb(0)) for name in variables] for row in rows]
    is_finite = all(ball.is_finite() for own in entries for ball in own) and all(row.value.is_finite() for row in rows)
    return arb_mat(entries) if is_finite else None
