"""Checks that a model is within the limits, as if its definitions were written out, without writing them out."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .. import limits
from ..errors import InputError
from .checks import Declarations, Dependencies
from .expression import Apply, Expression, fold
from .operations import OPERATIONS
from .quantities import Quantity


class _Size(NamedTuple):
    terms: int = 1
    depth: int = 1
    exponent: float = 1.0  # the highest power, with those of nested powers multiplied
    constant: float | None = None  # the value, if no parameter or variable can change it


_LEAF = _Size()


def check_size(model: Declarations, order: Dependencies) -> None:
    _require_few("variables", model.variables, limits.VARIABLES)
    _require_few("parameters", model.parameters, limits.PARAMETERS)
    variables = {variable.name for variable in model.variables}
    sizes: dict[str, _Size] = {}
    for parameter in order.parameters:
        sizes[parameter.name] = _measure(parameter.expression, sizes)._replace(constant=None)
    for other in (*order.definitions, *order.outputs, *model.variables):
        size = _measure(other.expression, sizes)
        if other.name not in variables:
            sizes[other.name] = size
    if sum(_measure(equation, sizes).terms for equation in model.equations) > limits.EXPANDED_TERMS:
        raise InputError(f"{model.name}: the equations pass the limit of {limits.EXPANDED_TERMS:,} terms")


def _require_few(kind: str, declared: Sequence[Quantity], limit: int) -> None:
    if len(declared) > limit:
        raise InputError(f"{len(declared)} {kind} are more than the limit of {limit}", declared[limit].place)


def _measure(expression: Expression, sizes: Mapping[str, _Size]) -> _Size:
    return fold(expression, lambda number: _Size(constant=number.value), lambda name: sizes.get(name.id, _LEAF), _size)


def _size(node: Apply, parts: list[_Size]) -> _Size:
    terms, depths, exponents, constants = zip(*parts, strict=True)
    size = _Size(
        1 + _copies(node) * sum(terms),
        1 + max(depths),
        _raised(*parts) if node.operation == "^" else max(exponents),
        None if None in constants else _constant(node, list(constants)),
    )
    if size.exponent > limits.EXPONENT:
        raise InputError(f"this exponent passes the limit of {limits.EXPONENT:,}", node.place)
    if size.terms > limits.EXPANDED_TERMS or size.depth > limits.EXPANDED_DEPTH:
        limit = f"{limits.EXPANDED_TERMS:,} terms or {limits.EXPANDED_DEPTH} levels"
        raise InputError(f"with its definitions written out, this passes the limit of {limit}", node.place)
    return size


def _copies(node: Apply) -> int:
    """How often an argument is repeated when the operation is written as cases, a chain pair by pair."""
    operation = OPERATIONS[node.operation]
    if operation.piecewise is None:
        return 1
    switches = len(node.arguments) - 1 if operation.chains else 1
    return operation.piecewise.copies**switches


def _raised(base: _Size, exponent: _Size) -> float:
    """The highest power in base^exponent."""
    if exponent.constant is None:
        return max(base.exponent, exponent.exponent)
    return base.exponent * max(1.0, abs(exponent.constant))


def _constant(node: Apply, constants: list[float]) -> float:
    value = OPERATIONS[node.operation].at(constants)
    if math.isnan(value):
        raise InputError("this has no real value", node.place)
    if math.isinf(value):
        raise InputError("this number is too large: the limit is 1e308", node.place)
    return value
