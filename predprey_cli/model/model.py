"""A checked model: variables, parameters and equations, with nothing compiled."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, Place, suggestion
from .checks import Declarations, Dependencies, Q, check_constraints, check_names
from .expression import Expression, Number, evaluate, names_in
from .names import canonical
from .parser import parse_value
from .quantities import Parameter, Quantity, Variable
from .size import check_size

if TYPE_CHECKING:
    from .constraints import Constraint

Value = float | str


@dataclass(frozen=True)
class Model:
    """Making one checks it. `equations` are in the order of `variables`."""

    name: str
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...]
    equations: tuple[Expression, ...]
    definitions: tuple[Quantity, ...] = ()
    outputs: tuple[Quantity, ...] = ()
    title: str = ""
    source: str = ""
    description: str = ""
    time_unit: str = ""
    engine: str = "native"
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)
    constraints: tuple[Constraint, ...] = ()

    def __post_init__(self) -> None:
        check_names(self._declarations)
        check_size(self._declarations, self.dependencies)
        check_constraints(self._declarations, self.dependencies)
        for variable, value in zip(self.variables, self.initial, strict=True):
            _require_finite(variable, value)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The variables' names in state order."""
        return tuple(variable.name for variable in self.variables)

    @cached_property
    def dependencies(self) -> Dependencies:
        return Dependencies(self._declarations)

    @cached_property
    def values(self) -> dict[str, float]:
        """Every parameter's value, in the file's order. It may be infinite, as the end of a season that has none."""
        known: dict[str, float] = {}
        for parameter in self.dependencies.parameters:
            value = evaluate(parameter.expression, known)
            is_meant = math.isinf(value) and _holds_infinity(parameter.expression, known)
            known[parameter.name] = value if is_meant else _require_finite(parameter, value)
        return {parameter.name: known[parameter.name] for parameter in self.parameters}

    @cached_property
    def initial(self) -> tuple[float, ...]:
        values = self.values
        return tuple(evaluate(variable.expression, values) for variable in self.variables)

    @cached_property
    def uses_time(self) -> bool:
        return "t" in self.dependencies.used and all(quantity.name != "t" for quantity in self.declared)

    @property
    def declared(self) -> tuple[Quantity, ...]:
        """All that an equation may name."""
        return self._declarations.declared

    @property
    def _declarations(self) -> Declarations:
        return Declarations(
            self.name, self.variables, self.parameters, self.equations, self.definitions, self.outputs, self.constraints
        )

    @property
    def equalities(self) -> tuple[Constraint, ...]:
        return tuple(constraint for constraint in self.constraints if constraint.is_equality)

    @property
    def inequalities(self) -> tuple[Constraint, ...]:
        return tuple(constraint for constraint in self.constraints if not constraint.is_equality)

    def parameter(self, name: str, option: str = "") -> Parameter:
        """The parameter of this name in any spelling; `option` is where an error says it was asked for."""
        return self.parameters[self._index(name, self.parameters, "parameter", option)]

    def index(self, name: str, option: str = "") -> int:
        """A variable's position in the state."""
        return self._index(name, self.variables, "variable", option)

    def output(self, name: str, option: str = "") -> Quantity:
        return self.outputs[self._index(name, self.outputs, "output", option)]

    def _index(self, name: str, among: tuple[Quantity, ...], kind: str, option: str) -> int:
        names = [quantity.name for quantity in among]
        name = canonical(str(name))
        if name not in names:
            place = Place(option) if option else None
            raise InputError(f"{self.name} has no {kind} '{name}'", place, suggestion(name, names, f"{kind}s"))
        return names.index(name)

    def with_values(self, values: Mapping[str, Value] | None, option: str = "--set") -> Model:
        """A copy with other parameter values or initial values, given as numbers or expressions."""
        if not values:
            return self
        settable = (*self.parameters, *self.variables)
        changed: dict[str, Expression] = {}
        for typed, value in values.items():
            name = settable[self._index(typed, settable, "parameter", option)].name
            if name in changed:
                raise InputError(f"'{name}' is given twice", Place(option))
            place = Place(option, 0, len(typed) + 1, f"{typed}={value}")
            changed[name] = self._new_value(name, value, place)
        return replace(
            self,
            parameters=_with_expressions(self.parameters, changed, Place(option)),
            variables=_with_expressions(self.variables, changed, Place(option)),
        )

    def _new_value(self, name: str, value: Value, place: Place) -> Expression:
        if not isinstance(value, str):
            return Number(float(value))
        expression = parse_value(value, place, self.values)
        used = {other.id for other in names_in(expression)}
        if name in used and used <= self.values.keys():
            # `k=2*k` means twice the file's value.
            return Number(evaluate(expression, self.values))
        return expression

    def require_autonomous(self, job: str) -> None:
        if self.uses_time:
            place = self.dependencies.used["t"].place
            fix = "Use `predprey timeseries`, or replace the seasonal term by its mean."
            raise InputError(f"{job} needs equations that do not depend on the time t", place, fix)


def _with_expressions(quantities: tuple[Q, ...], changed: Mapping[str, Expression], place: Place) -> tuple[Q, ...]:
    return tuple(
        replace(quantity, expression=changed[quantity.name], place=place) if quantity.name in changed else quantity
        for quantity in quantities
    )


def _holds_infinity(expression: Expression, values: Mapping[str, float]) -> bool:
    """An infinite value that comes from no infinite one is an overflow."""
    if isinstance(expression, Number):
        return math.isinf(expression.value)
    return any(math.isinf(values.get(name.id, 0)) for name in names_in(expression))


def _require_finite(quantity: Quantity, value: float) -> float:
    if not math.isfinite(value):
        raise InputError(f"the value of '{quantity.name}' is not a finite number", quantity.place)
    return value
