"""Checks that a model's names are known, that its definitions are not circular and that its size is within limits."""

import math
from collections.abc import Collection, Iterable
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeVar

from .. import limits
from ..errors import InputError, suggestion
from .expression import FUNCTIONS, Expression, Name, Number, apply, names_in
from .parser import as_product
from .quantities import Parameter, Quantity, Variable

Q = TypeVar("Q", bound=Quantity)


class Declarations(NamedTuple):
    """All that a model declares, before it is known to make sense."""

    name: str
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...]
    equations: tuple[Expression, ...]
    definitions: tuple[Quantity, ...]
    outputs: tuple[Quantity, ...]

    @property
    def declared(self) -> tuple[Quantity, ...]:
        """All that an equation may name."""
        return (*self.variables, *self.parameters, *self.definitions)


class Dependencies:
    """Parameters, definitions and outputs, each after those that it uses; and the names that the equations reach."""

    def __init__(self, model: Declarations) -> None:
        declared = {quantity.name for quantity in model.declared}
        self.parameters = _in_order(model.parameters, ())
        self.definitions = _in_order(model.definitions, ())
        self.outputs = _in_order(model.outputs, declared)
        self.used: dict[str, Name] = {}
        for equation in model.equations:
            self._use(equation)
        for quantity in reversed((*self.parameters, *self.definitions)):
            if quantity.name in self.used:
                self._use(quantity.expression)

    def _use(self, expression: Expression) -> None:
        for name in names_in(expression):
            self.used.setdefault(name.id, name)


def _in_order(quantities: Iterable[Q], shadowed: Collection[str]) -> list[Q]:
    by_name = {quantity.name: quantity for quantity in quantities}
    graph = {
        name: [used.id for used in names_in(quantity.expression) if used.id in by_name and used.id not in shadowed]
        for name, quantity in by_name.items()
    }
    try:
        return [by_name[name] for name in TopologicalSorter(graph).static_order()]
    except CycleError as error:
        loop = error.args[1][::-1]
        cause = f"circular definition: {' -> '.join(loop[:20])}"
        raise InputError(cause, by_name[loop[0]].place, "Write one of them without the others.") from None


def check_names(model: Declarations) -> None:
    declared: dict[str, Quantity] = {}
    for quantity in model.declared:
        if quantity.name in declared:
            fix = f"It is also declared at {declared[quantity.name].place}. Rename one of the two."
            raise InputError(f"'{quantity.name}' has two meanings", quantity.place, fix)
        declared[quantity.name] = quantity
    for output in model.outputs:
        if output.name in declared and output.expression != Name(output.name):
            raise InputError(f"'{output.name}' has two meanings", output.place, "Give the output a name of its own.")
    constants = {parameter.name for parameter in model.parameters} | ({"pi"} - declared.keys())
    dynamic = {*declared, "pi", "t"}
    for quantity in (*model.parameters, *model.variables):
        _require_known(quantity.expression, constants, dynamic)
    for expression in (*model.equations, *(definition.expression for definition in model.definitions)):
        _require_known(expression, dynamic, {output.name for output in model.outputs})
    for output in model.outputs:
        _require_known(output.expression, dynamic | {other.name for other in model.outputs}, ())


def _require_known(expression: Expression, known: Collection[str], elsewhere: Collection[str]) -> None:
    for name in names_in(expression):
        if name.id in known:
            continue
        if name.id in elsewhere:
            fix = "Values may use only numbers and parameters, and equations may not use outputs. Use `definitions`."
            raise InputError(f"'{name.id}' cannot be used here", name.place, fix)
        if name.id in FUNCTIONS:
            fix = f"A function's argument goes in brackets: {name.id}(x)"
        elif name.id == "e":
            fix = "Write exp(x) for e^x, or add e to the parameters."
        elif product := as_product(name.id, known):
            fix = f"Did you mean {product}?"
        else:
            fix = suggestion(name.id, sorted(set(known) - {"t", "pi"}))
        raise InputError(f"unknown name '{name.id}'", name.place, fix)


class _Size(NamedTuple):
    terms: int = 1
    depth: int = 1
    exponent: float = 1.0
    constant: float | None = None


def check_size(model: Declarations, order: Dependencies) -> None:
    """Measures the equations as if the definitions were written out, without writing them out."""
    for kind, declared, limit in (
        ("variables", model.variables, limits.VARIABLES),
        ("parameters", model.parameters, limits.PARAMETERS),
    ):
        if len(declared) > limit:
            raise InputError(f"{len(declared)} {kind} are more than the limit of {limit}", declared[limit].place)
    variables = {variable.name for variable in model.variables}
    sizes: dict[str, _Size] = {}
    for quantity in order.parameters:
        sizes[quantity.name] = _measure(quantity.expression, sizes)._replace(constant=None)
    for other in (*order.definitions, *order.outputs, *model.variables):
        size = _measure(other.expression, sizes)
        if other.name not in variables:
            sizes[other.name] = size
    if sum(_measure(equation, sizes).terms for equation in model.equations) > limits.EXPANDED_TERMS:
        raise InputError(f"{model.name}: the equations pass the limit of {limits.EXPANDED_TERMS:,} terms")


def _measure(node: Expression, sizes: dict[str, _Size]) -> _Size:
    if isinstance(node, Number):
        return _Size(constant=node.value)
    if isinstance(node, Name):
        return sizes.get(node.id, _Size())
    parts = [_measure(argument, sizes) for argument in node.arguments]
    exponent = max(part.exponent for part in parts)
    constants = [part.constant for part in parts if part.constant is not None]
    constant = apply(node.operation, constants) if len(constants) == len(parts) else None
    if constant is not None and not math.isfinite(constant):
        cause = "this has no real value" if math.isnan(constant) else "this number is too large: the limit is 1e308"
        raise InputError(cause, node.place)
    if node.operation == "^" and parts[1].constant is not None:
        exponent = parts[0].exponent * max(1.0, abs(parts[1].constant))
    # min, max and abs repeat their arguments when they are written as cases.
    copies = 2 ** (len(parts) - 1) if node.operation in ("min", "max") else 3 if node.operation == "abs" else 1
    size = _Size(
        1 + copies * sum(part.terms for part in parts), 1 + max(part.depth for part in parts), exponent, constant
    )
    if size.exponent > limits.EXPONENT:
        raise InputError(f"this exponent passes the limit of {limits.EXPONENT:,}", node.place)
    if size.terms > limits.EXPANDED_TERMS or size.depth > limits.EXPANDED_DEPTH:
        limit = f"{limits.EXPANDED_TERMS:,} terms or {limits.EXPANDED_DEPTH} levels"
        raise InputError(f"with its definitions written out, this passes the limit of {limit}", node.place)
    return size
