"""Guaranteed bounds on a parsed expression over a box, with its decimals as they were written.

This module imports mpmath, so import it only where it is used.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce

from . import intervals
from .decimals import as_ratio
from .expression import Apply, Expression, Name, Number, fold
from .intervals import EMPTY, PI, Enclosure
from .operations import OPERATIONS
from .quantities import Interval


def enclose(expression: Expression, box: Mapping[str, Interval | Enclosure]) -> Enclosure:
    """`box` gives each name's two ends, which may be infinite, or the enclosure of its own formula."""

    def of_name(name: Name) -> Enclosure:
        if name.id == "pi" and "pi" not in box:
            return PI
        return _given(name.id, box[name.id])

    return fold(expression, _of_number, of_name, _of_operation)


def _given(name: str, ends: Interval | Enclosure) -> Enclosure:
    if isinstance(ends, Enclosure):
        return ends
    low, high = ends
    if not low <= high or low == math.inf or high == -math.inf:
        raise ValueError(f"the interval of '{name}' holds no number: [{low}, {high}]")
    return Enclosure(float(low), float(high))


def _of_number(number: Number) -> Enclosure:
    """The float is the one nearest to the decimal, so the decimal lies between it and one of its neighbours."""
    value = number.value
    below = math.nextafter(value, -math.inf)
    above = math.nextafter(value, math.inf)
    ratio = as_ratio(number.text) if math.isfinite(value) else None
    if ratio is None:
        around = Enclosure(below, above)
        return around.within(-math.inf, 0.0) if number.text.startswith("-") else around.within(0.0, math.inf)
    numerator, denominator = ratio
    float_numerator, float_denominator = value.as_integer_ratio()
    excess = numerator * float_denominator - float_numerator * denominator
    return Enclosure(below if excess < 0 else value, above if excess > 0 else value)


def _of_operation(node: Apply, arguments: list[Enclosure]) -> Enclosure:
    operation = OPERATIONS[node.operation]
    function: Callable[..., Enclosure] = operation.function(intervals)
    if operation.chooses:
        return function(*arguments)
    if any(argument.is_empty for argument in arguments):
        return EMPTY

    def applied(*operands: Enclosure) -> Enclosure:
        result = function(*operands)
        defined = all(operand.defined for operand in operands)
        smooth = all(operand.smooth for operand in operands)
        return result.flagged(defined=defined, smooth=smooth)

    return reduce(applied, arguments) if operation.chains else applied(*arguments)
