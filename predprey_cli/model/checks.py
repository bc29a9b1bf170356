"""Checks that a model's names are known and have one meaning, and that its definitions are not circular."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ..errors import InputError, suggestion
from .expression import Expression, Name, names_in
from .operations import functions
from .parser import as_product
from .quantities import Parameter, Quantity, Variable

if TYPE_CHECKING:
    from .constraints import Constraint

NAMES_SHOWN = 20  # of a circular definition, so that a long circle does not flood the message

Q = TypeVar("Q", bound=Quantity)


class Declarations(NamedTuple):
    """All that a model declares, before it is known to make sense."""

    name: str
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...]
    equations: tuple[Expression, ...]
    definitions: tuple[Quantity, ...]
    outputs: tuple[Quantity, ...]
    constraints: tuple[Constraint, ...] = ()

    @property
    def declared(self) -> tuple[Quantity, ...]:
        """All that an equation may name."""
        return (*self.variables, *self.parameters, *self.definitions)


class Dependencies:
    """Parameters, definitions and outputs, each after those that it uses; and the names that the dynamics reach."""

    def __init__(self, model: Declarations) -> None:
        declared = {quantity.name for quantity in model.declared}
        self.parameters = _in_order(model.parameters, ())
        self.definitions = _in_order(model.definitions, ())
        self.outputs = _in_order(model.outputs, declared)
        self.used: dict[str, Name] = {}
        for formula in (*model.equations, *(constraint.excess for constraint in model.constraints)):
            self._use(formula)
        for quantity in reversed((*self.parameters, *self.definitions)):
            if quantity.name in self.used:
                self._use(quantity.expression)

    def _use(self, expression: Expression) -> None:
        for name in names_in(expression):
            self.used.setdefault(name.id, name)


def _in_order(quantities: Iterable[Q], shadowed: Collection[str]) -> list[Q]:
    """A `shadowed` name in a formula means something else than the quantity of that name here."""
    by_name = {quantity.name: quantity for quantity in quantities}
    graph = {
        name: [used.id for used in names_in(quantity.expression) if used.id in by_name and used.id not in shadowed]
        for name, quantity in by_name.items()
    }
    if not any(graph.values()):
        return list(by_name.values())
    try:
        return [by_name[name] for name in TopologicalSorter(graph).static_order()]
    except CycleError as error:
        loop = error.args[1][::-1]
        cause = f"circular definition: {' -> '.join(loop[:NAMES_SHOWN])}"
        raise InputError(cause, by_name[loop[0]].place, "Write one of them without the others.") from None


def check_names(model: Declarations) -> None:
    _require_one_meaning(model)
    declared = {quantity.name for quantity in model.declared}
    outputs = {output.name for output in model.outputs}
    constants = {parameter.name for parameter in model.parameters} | ({"pi"} - declared)
    dynamic = declared | {"pi", "t"}
    for quantity in (*model.parameters, *model.variables):
        _require_known(quantity.expression, constants, elsewhere=dynamic)
    for expression in (*model.equations, *(definition.expression for definition in model.definitions)):
        _require_known(expression, dynamic, elsewhere=outputs)
    everything = dynamic | outputs
    for output in model.outputs:
        _require_known(output.expression, everything, elsewhere=())
    for constraint in model.constraints:
        _require_known(constraint.excess, dynamic, elsewhere=outputs)


def check_constraints(model: Declarations, order: Dependencies) -> None:
    """Each must be about the state, and hold at all times alike."""
    variables = {variable.name for variable in model.variables}
    has_own_t = any(quantity.name == "t" for quantity in model.declared)
    for constraint in model.constraints:
        reached = {name.id for name in names_in(constraint.excess)}
        for definition in reversed(order.definitions):
            if definition.name in reached:
                reached |= {name.id for name in names_in(definition.expression)}
        if "t" in reached and not has_own_t:
            raise InputError("a constraint cannot depend on the time t", constraint.place)
        if not reached & variables:
            fix = "Give a parameter's limits as its `range`, and write one that follows others as its value."
            raise InputError("this constraint has no variable in it", constraint.place, fix)
    equalities = [constraint for constraint in model.constraints if constraint.is_equality]
    if len(equalities) >= len(variables):
        cause = "there are as many equalities as variables, which leaves nothing to move"
        raise InputError(cause, equalities[-1].place)


def _require_one_meaning(model: Declarations) -> None:
    declared: dict[str, Quantity] = {}
    for quantity in model.declared:
        if quantity.name in declared:
            fix = f"It is also declared at {declared[quantity.name].place}. Rename one of the two."
            raise InputError(f"'{quantity.name}' has two meanings", quantity.place, fix)
        declared[quantity.name] = quantity
    for output in model.outputs:
        if output.name in declared and output.expression != Name(output.name):
            raise InputError(f"'{output.name}' has two meanings", output.place, "Give the output a name of its own.")


def _require_known(expression: Expression, known: Collection[str], elsewhere: Collection[str]) -> None:
    for name in names_in(expression):
        if name.id in known:
            continue
        if name.id in elsewhere:
            fix = "Values may use only numbers and parameters, and equations may not use outputs. Use `definitions`."
            raise InputError(f"'{name.id}' cannot be used here", name.place, fix)
        raise InputError(f"unknown name '{name.id}'", name.place, _likely_fix(name.id, known))


def _likely_fix(unknown: str, known: Collection[str]) -> str:
    if unknown in functions():
        return f"A function's argument goes in brackets: {unknown}(x)"
    if unknown == "e":
        return "Write exp(x) for e^x, or add e to the parameters."
    product = as_product(unknown, known)
    if product:
        return f"Did you mean {product}?"
    return suggestion(unknown, sorted(set(known) - {"t", "pi"}))
