"""Checks that a model is within the limits, as if its definitions were written out, without writing them out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from .. import limits
from ..errors import InputError
from .checks import Declarations, Dependencies
from .expression import Apply, Expression, fold
from .operations import OPERATIONS
from .quantities import Quantity

if TYPE_CHECKING:
    from .constraints import Constraint


class _Size(NamedTuple):
    terms: int = 1
    depth: int = 1
    exponent: float = 1.0  # the highest power, with those of nested powers multiplied
    constant: float | None = None  # the value, if no parameter or variable can change it
    fault: InputError | None = None  # a constant without a value, which counts unless an `if` passes it by


_LEAF = _Size()


def check_size(model: Declarations, order: Dependencies) -> None:
    _require_few("variables", model.variables, limits.VARIABLES)
    _require_few("parameters", model.parameters, limits.PARAMETERS)
    _require_few("constraints", model.constraints, limits.CONSTRAINTS)
    variables = {variable.name for variable in model.variables}
    sizes: dict[str, _Size] = {}
    for parameter in order.parameters:
        sizes[parameter.name] = _measure(parameter.expression, sizes)._replace(constant=None)
    for other in (*order.definitions, *order.outputs, *model.variables):
        size = _measure(other.expression, sizes)
        if other.name not in variables:
            sizes[other.name] = size
    formulas = (*model.equations, *(constraint.excess for constraint in model.constraints))
    if sum(_measure(formula, sizes).terms for formula in formulas) > limits.EXPANDED_TERMS:
        raise InputError(f"{model.name}: the equations pass the limit of {limits.EXPANDED_TERMS:,} terms")


def _require_few(kind: str, declared: Sequence[Quantity | Constraint], limit: int) -> None:
    if len(declared) > limit:
        raise InputError(f"{len(declared)} {kind} are more than the limit of {limit}", declared[limit].place)


def _measure(expression: Expression, sizes: Mapping[str, _Size]) -> _Size:
    size = fold(expression, lambda number: _Size(constant=number.value), lambda name: sizes.get(name.id, _LEAF), _size)
    if size.fault:
        raise size.fault
    return size


def _size(node: Apply, parts: list[_Size]) -> _Size:
    terms, depths, exponents, constants, _ = zip(*parts, strict=True)
    constant = None if None in constants else OPERATIONS[node.operation].at(list(constants))
    size = _Size(
        1 + _copies(node) * sum(terms),
        1 + max(depths),
        _raised(*parts) if node.operation == "^" else max(exponents),
        constant,
        _inherited_fault(node, parts) or _own_fault(node, constant),
    )
    if size.fault and size.exponent > limits.EXPONENT:
        raise size.fault
    if size.exponent > limits.EXPONENT:
        raise InputError(f"this exponent passes the limit of {limits.EXPONENT:,}", node.place)
    if size.terms > limits.EXPANDED_TERMS or size.depth > limits.EXPANDED_DEPTH:
        limit = f"{limits.EXPANDED_TERMS:,} terms or {limits.EXPANDED_DEPTH} levels"
        raise InputError(f"with its definitions written out, this passes the limit of {limit}", node.place)
    return size


def _copies(node: Apply) -> int:
    """How often an argument is repeated when the operation is written as cases, a chain pair by pair."""
    operation = OPERATIONS[node.operation]
    if operation.stairs:
        return operation.stairs.copies
    if operation.piecewise is None:
        return 1
    switches = len(node.arguments) - 1 if operation.chains else 1
    return operation.piecewise.copies**switches


def _raised(base: _Size, exponent: _Size) -> float:
    """The highest power in base^exponent."""
    if exponent.constant is None:
        return max(base.exponent, exponent.exponent)
    return base.exponent * max(1.0, abs(exponent.constant))


def _inherited_fault(node: Apply, parts: list[_Size]) -> InputError | None:
    if not OPERATIONS[node.operation].chooses:
        return next((part.fault for part in parts if part.fault), None)
    condition, a, b = parts
    if condition.constant is None:
        return condition.fault or (a.fault if b.fault else None)
    return condition.fault or (a if condition.constant else b).fault


def _own_fault(node: Apply, constant: float | None) -> InputError | None:
    if constant is None or math.isfinite(constant):
        return None
    cause = "this has no real value" if math.isnan(constant) else "this number is too large: the limit is 1e308"
    return InputError(cause, node.place)
