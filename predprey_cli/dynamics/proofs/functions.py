"""Each row of the table of operations, applied to facts.

A row that is not named here is still covered: by its cases, by its floor, or as an unknown function without bounds.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from string import ascii_lowercase

from ...model.expression import Expression, fold
from ...model.operations import OPERATIONS, Operation, Piecewise, Stairs
from ...model.parser import parse
from .facts import ONE, UNDEFINED, ZERO, Fact, derived, inverse, jump, kink, number, power, product, total
from .residues import PRIME, generic, whole_number

INCREASING = frozenset({"exp", "log", "log10", "sinh", "tanh", "atan", "floor", "heaviside", "min", "max"})
ODD = frozenset({"sin", "tan", "sinh", "tanh", "atan"})
LOGARITHMS = frozenset({"log", "log10"})
_EVEN = frozenset({"cos", "cosh", "abs"})
_FIRST_CRESTS = {"sin": math.pi / 2, "cos": 0.0}

HALF = number(0.5)
_ARITHMETIC: dict[str, Callable[[Sequence[Fact]], Fact]] = {
    "+": total,
    "*": product,
    "neg": lambda arguments: -arguments[0],
    "inv": lambda arguments: inverse(*arguments),
    "^": lambda arguments: power(*arguments),
    "sqrt": lambda arguments: power(arguments[0], HALF),
}


def applied(operation: str, arguments: Sequence[Fact]) -> Fact:
    """Only sums and products may have more arguments than their row's arity."""
    if operation in _ARITHMETIC:
        return _ARITHMETIC[operation](arguments)
    row = OPERATIONS[operation]
    if UNDEFINED in arguments and not row.chooses:
        return UNDEFINED
    if row.piecewise:
        return _in_cases(row, row.piecewise, arguments)
    if row.stairs:
        return _on_stairs(row, row.stairs, arguments)
    return _smooth(row, arguments)


def slope(operation: str, arguments: Sequence[Fact], position: int) -> Fact:
    """The derivative by the argument at this position."""
    letters = dict(zip(ascii_lowercase, arguments, strict=False))
    return fold(
        _derivative(operation, position),
        lambda literal: number(literal.value),
        lambda name: letters[name.id],
        lambda node, parts: applied(node.operation, parts),
    )


@cache
def _derivative(operation: str, position: int) -> Expression:
    return parse(OPERATIONS[operation].derivatives[position])


def is_on_switch(row: Operation, arguments: Sequence[Fact]) -> bool:
    """Whether these arguments lie, throughout the box, exactly where the operation changes formula."""
    if row.piecewise:
        return row.piecewise.cases(*arguments).switch is ZERO
    return row.stairs is not None and whole_number(_quotient(row.stairs, arguments).residue) is not None


def _as_fact(term: Fact | float) -> Fact:
    return term if isinstance(term, Fact) else number(term)


def _in_cases(row: Operation, piecewise: Piecewise, arguments: Sequence[Fact]) -> Fact:
    cases = piecewise.cases(*arguments)
    switch, above, below = map(_as_fact, cases[:3])
    if not piecewise.jumps:
        return kink(switch, above, below).within(*_bounds(row, arguments))
    if cases.on is not None:
        above = jump(-switch, _as_fact(cases.on), above)
    if cases.on is not None and cases.on == cases.below:
        # Otherwise the side where both the switch and its opposite are negative would count.
        return above
    return jump(switch, above, below)


def _quotient(stairs: Stairs, arguments: Sequence[Fact]) -> Fact:
    dividend, divisor = map(_as_fact, stairs.quotient(*arguments))
    return dividend if divisor is ONE else dividend * inverse(divisor)


def _on_stairs(row: Operation, stairs: Stairs, arguments: Sequence[Fact]) -> Fact:
    value: Fact = stairs.value(_floor(_quotient(stairs, arguments)), *arguments)
    return value.within(*_bounds(row, arguments))


def _floor(a: Fact) -> Fact:
    if a is UNDEFINED:
        return a
    low, high = _bounds(OPERATIONS["floor"], [a])
    if low == high:
        return number(low)
    return Fact(generic("floor", a.residue), low, high, operation="floor", arguments=[a])


def _smooth(row: Operation, arguments: Sequence[Fact]) -> Fact:
    wholes = [whole_number(argument.residue) for argument in arguments]
    if all(whole in (0, 1) for whole in wholes):
        # A whole value here, such as exp(0) or log(1), is exact. Elsewhere it may be rounded, as tanh(40) is.
        value = row.at([argument.low for argument in arguments])
        if not math.isfinite(value) or value.is_integer():
            return number(value) if math.isfinite(value) else UNDEFINED
    first = arguments[0]
    if row.name in LOGARITHMS and (first.high <= 0 or not first.nonzero):
        return UNDEFINED
    nonzero = row.name == "exp" or (row.name in ODD & INCREASING and first.nonzero)
    return derived(row.name, arguments, _residue(row.name, arguments), *_bounds(row, arguments), nonzero)


def _residue(name: str, arguments: Sequence[Fact]) -> int:
    """A function's value is an independent unknown, but for its symmetry."""
    first = arguments[0].residue
    if first > PRIME // 2 and name in ODD | _EVEN:
        mirrored = generic(name, PRIME - first)
        return PRIME - mirrored if name in ODD else mirrored
    return generic(name, *(argument.residue for argument in arguments))


def _bounds(row: Operation, arguments: Sequence[Fact]) -> tuple[float, float]:
    lows = [argument.low for argument in arguments]
    highs = [argument.high for argument in arguments]
    if row.name in INCREASING:
        return _at_end(row, lows), _at_end(row, highs)
    if row.name in _FIRST_CRESTS:
        return _of_wave(row, lows[0], highs[0])
    if row.name in _EVEN:
        return row.at([max(lows[0], -highs[0], 0.0)]), row.at([max(-lows[0], highs[0])])
    if row.name == "mod":
        return min(lows[1], 0.0), max(highs[1], 0.0)
    if lows == highs and row.stairs is None:
        return row.at(lows), row.at(lows)
    return -math.inf, math.inf


def _at_end(row: Operation, ends: list[float]) -> float:
    if row.name in LOGARITHMS and ends[0] <= 0:
        return -math.inf
    value = row.at(ends)
    # An overflow comes back as positive.
    return math.copysign(value, ends[0]) if row.name in ODD else value


def _of_wave(row: Operation, low: float, high: float) -> tuple[float, float]:
    if not high - low < math.tau:
        return -1.0, 1.0
    ends = [row.at([low]), row.at([high])]
    to_crest = (_FIRST_CRESTS[row.name] - low) % math.tau
    to_trough = (to_crest + math.pi) % math.tau
    return -1.0 if to_trough < high - low else min(ends), 1.0 if to_crest < high - low else max(ends)
