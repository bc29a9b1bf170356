"""Limits such as that of x*log(x), from leading terms. Absent variables shrink in proportion to one small number, e."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from ...model.operations import OPERATIONS, Operation, Piecewise, Stairs
from . import facts, functions
from .facts import MINUS_ONE, ONE, UNDEFINED, ZERO, Fact, number, unknown
from .residues import generic

_SLOWEST = 2.0**-40  # log(e) counts as a power of e with minus this order; floats can still add it to a usual order

_LOGARITHM = Fact(generic("order of a logarithm"), -_SLOWEST, -_SLOWEST)


class Term(NamedTuple):
    """(coefficient + o(1)) * e^order. With a coefficient of zero it is only a bound."""

    coefficient: Fact
    order: Fact

    def times(self, other: Term) -> Term:
        return Term(self.coefficient * other.coefficient, self.order + other.order)


_SMALL = Term(ZERO, ZERO)  # tends to zero, at an unknown rate


class Asymptote:
    """A quantity that is `base`, which does not depend on e, plus the `rest`, if there is any."""

    def __init__(self, base: Fact, rest: Term | None) -> None:
        if rest and UNDEFINED in rest:
            base, rest = UNDEFINED, None
        elif rest and rest.order is ZERO:
            base, rest = base + rest.coefficient, _SMALL
        self.base: Fact = base
        self.rest: Term | None = rest

    @property
    def converges(self) -> bool:
        rest = self.rest
        return rest is None or rest.order.low > 0 or (rest.order.low == 0 and rest.coefficient is ZERO)

    @property
    def leading(self) -> Term:
        own = Term(self.base, ZERO)
        if self.rest is None or (self.converges and self.base is not ZERO):
            return own
        return self.rest if self.base is ZERO else _larger(own, self.rest)

    @property
    def limit(self) -> Fact:
        """Of a quantity that may grow without bound, only the sign is kept."""
        if self.converges:
            return self.base
        coefficient = self.leading.coefficient
        return coefficient * unknown(0.0, nonzero=True) if coefficient.nonzero else UNDEFINED

    # The table of operations writes its cases with these signs.

    def __neg__(self) -> Asymptote:
        return steady(MINUS_ONE) * self

    def __add__(self, other: Asymptote) -> Asymptote:
        return Asymptote(self.base + other.base, _sum([self.rest, other.rest]))

    def __sub__(self, other: Asymptote) -> Asymptote:
        return self + -other

    def __mul__(self, other: Asymptote) -> Asymptote:
        both = self.rest.times(other.rest) if self.rest and other.rest else None
        rest = _sum([_scaled(self.rest, other.base), _scaled(other.rest, self.base), both])
        return Asymptote(self.base * other.base, rest)


def steady(fact: Fact) -> Asymptote:
    return Asymptote(fact, None)


def vanishing(variable: int) -> Asymptote:
    """The proportions are unknowns, so a result holds along every straight path into the face."""
    return Asymptote(ZERO, Term(Fact(generic("share", variable), 0.0, analytic=True), ONE))


def applied(operation: str, arguments: Sequence[Asymptote]) -> Asymptote:
    row = OPERATIONS[operation]
    if all(argument.rest is None for argument in arguments):
        return steady(functions.applied(operation, [argument.base for argument in arguments]))
    if operation in ("+", "*"):
        return reduce(Asymptote.__add__ if operation == "+" else Asymptote.__mul__, arguments)
    if row.piecewise:
        return _in_cases(row.piecewise, arguments)
    if any(argument.base is UNDEFINED for argument in arguments):
        return steady(UNDEFINED)
    if row.stairs:
        return _on_stairs(row.stairs, arguments)
    if operation == "neg":
        return -arguments[0]
    if all(argument.converges for argument in arguments) and (found := _by_slopes(operation, arguments)):
        return found
    return _singular(row, arguments)


def _scaled(term: Term | None, factor: Fact) -> Term | None:
    return None if term is None or factor is ZERO else Term(term.coefficient * factor, term.order)


def _sum(terms: Sequence[Term | None]) -> Term | None:
    given = [term for term in terms if term]
    return reduce(_larger, given) if given else None


def _larger(one: Term, other: Term) -> Term:
    """The leading term of a sum."""
    if UNDEFINED in (*one, *other):
        return Term(UNDEFINED, UNDEFINED)
    gap = one.order - other.order
    if gap is ZERO:
        return Term(one.coefficient + other.coefficient, one.order)
    if gap.high < 0 or gap.low > 0:
        return one if gap.high < 0 else other
    either = one.coefficient * unknown(0.0, 1.0, nonzero=True) + other.coefficient * unknown(0.0, 1.0, nonzero=True)
    # Whichever leads decides, so the sum is nonzero only if both are, with one sign.
    if not one.coefficient.sign or one.coefficient.sign != other.coefficient.sign:
        either = unknown()
    return Term(either, functions.applied("min", [one.order, other.order]))


def _by_slopes(operation: str, arguments: Sequence[Asymptote]) -> Asymptote | None:
    """Taylor's formula to the first order, where it holds."""
    bases = [argument.base for argument in arguments]
    value = functions.applied(operation, bases)
    if value is UNDEFINED or (operation in ("^", "sqrt") and bases[0] is ZERO):
        return None
    terms = [
        Term(argument.rest.coefficient * functions.slope(operation, bases, position), argument.rest.order)
        for position, argument in enumerate(arguments)
        if argument.rest
    ]
    is_steep = any(term.coefficient is UNDEFINED for term in terms)
    return Asymptote(value, _SMALL if is_steep else _sum(terms))


def _singular(row: Operation, arguments: Sequence[Asymptote]) -> Asymptote:
    """A function whose argument tends to infinity, or to a point where the function has no slope."""
    leading = arguments[0].leading
    if row.name in ("inv", "sqrt"):
        return _power(leading, MINUS_ONE if row.name == "inv" else functions.HALF)
    if row.name == "^" and arguments[1].rest is None:
        return _power(leading, arguments[1].base)
    if row.name in functions.LOGARITHMS and leading.coefficient.sign > 0 and leading.order.sign:
        unit = functions.slope(row.name, [ONE], 0)
        return Asymptote(ZERO, Term(-leading.order * unit, _LOGARITHM))
    direction = leading.coefficient.sign if leading.order.high < 0 else 0
    if row.name == "exp" and direction:
        return Asymptote(ZERO, Term(ONE, unknown(_SLOWEST) * number(-direction)))
    anywhere = functions.applied(row.name, [unknown() for _ in arguments])
    if math.isinf(anywhere.high - anywhere.low):
        return steady(UNDEFINED)
    if direction and row.name in functions.INCREASING:
        return Asymptote(number(anywhere.high if direction > 0 else anywhere.low), _SMALL)
    return steady(unknown(anywhere.low, anywhere.high))


def _power(base: Term, exponent: Fact) -> Asymptote:
    return Asymptote(ZERO, Term(facts.power(base.coefficient, exponent), base.order * exponent))


def _as_asymptote(term: Asymptote | float) -> Asymptote:
    return term if isinstance(term, Asymptote) else steady(number(term))


def _in_cases(piecewise: Piecewise, arguments: Sequence[Asymptote]) -> Asymptote:
    cases = piecewise.cases(*arguments)
    switch, above, below = map(_as_asymptote, cases[:3])
    on = above if cases.on is None else _as_asymptote(cases.on)
    if switch.base is UNDEFINED:
        return steady(UNDEFINED)
    if switch.rest is None and switch.base is ZERO:
        return on
    leading, order = switch.leading
    is_apart = leading.low > 0 or leading.high < 0
    if not is_apart and not (leading.sign and (switch.base is ZERO or not piecewise.jumps)):
        return _any_of(_any_of(above, below), on) if cases.on is not None else _any_of(above, below)
    side = above if leading.sign > 0 else below
    # The formula may have a value on part of the face after all, and there the switch is exactly zero.
    may_be_on = piecewise.jumps and order is not ZERO and order.high >= 0
    return _any_of(side, on) if may_be_on and side is not on else side


def _any_of(one: Asymptote, other: Asymptote) -> Asymptote:
    """The one in some places, and the other elsewhere."""
    side = unknown()
    base = facts.jump(side, one.base, other.base)
    orders = [rest.order for rest in (one.rest, other.rest) if rest]
    if not orders:
        return steady(base)
    order = functions.applied("min", [orders[0], orders[-1]])
    return Asymptote(base, Term(facts.jump(side, _share(one.rest, order), _share(other.rest, order)), order))


def _share(term: Term | None, order: Fact) -> Fact:
    """A term's coefficient at an order that is not above its own."""
    if term is None or (term.order - order).low > 0:
        return ZERO
    return term.coefficient if term.order.residue == order.residue else term.coefficient * unknown(0.0, 1.0)


def _on_stairs(stairs: Stairs, arguments: Sequence[Asymptote]) -> Asymptote:
    dividend, divisor = map(_as_asymptote, stairs.quotient(*arguments))
    quotient = dividend * applied("inv", [divisor])
    if not quotient.converges or quotient.base is UNDEFINED:
        return steady(UNDEFINED)
    floor = functions.applied("floor", [quotient.base])
    # A quotient that comes up to a whole number from below has the floor before it.
    is_from_above = quotient.rest is None or quotient.rest.coefficient.sign > 0
    value: Asymptote = stairs.value(steady(floor if is_from_above else floor - unknown(0.0, 1.0)), *arguments)
    return value
