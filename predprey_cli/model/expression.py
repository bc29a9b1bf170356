"""Parsed mathematics: a tree of numbers, names and operations."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from ..errors import Place


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    id: str
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Apply:
    """`+` and `*` of any number of arguments, `neg` (-a), `inv` (1/a), `^`, or one of FUNCTIONS."""

    operation: str
    arguments: tuple["Expression", ...]
    place: Place | None = field(default=None, compare=False, repr=False)


Expression = Number | Name | Apply

FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "abs": abs,
    "min": min,
    "max": max,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "sinh": math.sinh,
    "cosh": math.cosh,
    "tanh": math.tanh,
    "atan": math.atan,
    "heaviside": lambda a: float(a >= 0),
}
_OPERATIONS: dict[str, Callable[..., float]] = {
    **FUNCTIONS,
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: math.prod(factors),
    "neg": lambda a: -a,
    "inv": lambda a: 1 / a,
    "^": math.pow,
}


def names_in(expression: Expression) -> Iterator[Name]:
    if isinstance(expression, Name):
        yield expression
    elif isinstance(expression, Apply):
        for argument in expression.arguments:
            yield from names_in(argument)


def apply(operation: str, values: list[float]) -> float:
    """One operation on numbers: NaN where it is undefined, infinite where it overflows."""
    try:
        return _OPERATIONS[operation](*values)
    except OverflowError:
        return math.inf
    except (ValueError, ZeroDivisionError):
        return math.nan


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, Name):
        return values.get(expression.id, math.pi) if expression.id == "pi" else values[expression.id]
    operands = [evaluate(argument, values) for argument in expression.arguments]
    if expression.operation != "*":
        return apply(expression.operation, operands)
    # Dividing, and not multiplying by the inverse, makes 3/10 the same number as 0.3.
    product = 1.0
    for argument, operand in zip(expression.arguments, operands, strict=True):
        if isinstance(argument, Apply) and argument.operation == "inv" and math.isfinite(operand) and operand:
            denominator = argument.arguments[0]
            product = product / denominator.value if isinstance(denominator, Number) else product * operand
        else:
            product *= operand
    return product
