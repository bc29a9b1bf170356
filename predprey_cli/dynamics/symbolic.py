"""A model as SymEngine expressions in generated symbols, ready to be differentiated and compiled."""

import math
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import symengine as se

from ..model.expression import Apply, Expression, Name, fold, names_in
from ..model.model import Model
from ..model.operations import OPERATIONS, Operation, Piecewise, Term

LARGEST_INTEGER = 1000  # whole numbers up to this stay exact, so that powers simplify; doubles cannot grow in digits
KEPT_MODELS = 16  # a command needs one for each choice of free parameters; the bound limits a long batch's memory

Symbolic = Term


class Structure(NamedTuple):
    """All of a model that compiled code depends on. Values of the independent parameters are not part of it."""

    variables: tuple[str, ...]
    free: tuple[str, ...]
    fixed: tuple[str, ...]
    formulas: tuple[tuple[str, Expression], ...]
    equations: tuple[Expression, ...]
    outputs: tuple[tuple[str, Expression], ...]

    @classmethod
    def of(cls, model: Model, free: tuple[str, ...]) -> "Structure":
        order = model.dependencies
        others = [parameter for parameter in order.parameters if parameter.name not in free]
        following = [parameter for parameter in others if any(names_in(parameter.expression))]
        return cls(
            variables=model.names,
            free=free,
            fixed=tuple(parameter.name for parameter in others if not any(names_in(parameter.expression))),
            formulas=tuple((quantity.name, quantity.expression) for quantity in (*following, *order.definitions)),
            equations=model.equations,
            outputs=tuple((output.name, output.expression) for output in order.outputs),
        )


class Kink(NamedTuple):
    """A place where a piecewise operation, such as abs or heaviside, changes formula: where `switch` changes sign."""

    switch: Symbolic
    side: Symbolic
    text: str
    jumps: bool


class SymbolicModel:
    """The equations in the `inputs`: variables, free and fixed parameters, time, `natural`, and each kink's side.

    With `natural` 1 and all sides 0, each kink takes the formula that its switch selects. With `natural` 0 and
    sides of 1 or -1 it keeps one formula everywhere, which gives a smooth system that Newton's method can follow.
    """

    def __init__(self, structure: Structure) -> None:
        # Not x0, x1, ...: SymEngine gives those names to common subexpressions and then confuses them with inputs.
        self.state = [se.Symbol(f"u{i}") for i in range(len(structure.variables))]
        parameters = [se.Symbol(f"p{i}") for i in range(len(structure.free) + len(structure.fixed))]
        self.unknowns = self.state + parameters[: len(structure.free)]
        self.time = se.Symbol("t")
        self._natural = se.Symbol("natural")
        self._kinks: dict[Symbolic, Kink] = {}
        self._scope = {"t": self.time, "pi": se.RealDouble(math.pi)}
        self._scope |= zip(structure.variables + structure.free + structure.fixed, self.state + parameters, strict=True)
        for name, formula in structure.formulas:
            self._scope[name] = self._lower(formula)
        self.equations = [self._lower(equation) for equation in structure.equations]
        used = set().union(*(equation.free_symbols for equation in self.equations))
        self.kinks = [kink for kink in self._kinks.values() if kink.side in used]
        sides = [kink.side for kink in self.kinks]
        self.inputs = [*self.state, *parameters, self.time, self._natural, *sides]
        self.outputs = self._lower_outputs(structure.outputs)

    def sides_for(self, switches: list[float]) -> tuple[int, ...]:
        """The side of each kink, given the values of their switches."""
        return tuple(1 if switch >= 0 else -1 for switch in switches)

    def written_out(self, expression: Symbolic) -> Symbolic:
        """The expression in the `inputs` alone, ready to be compiled."""
        return expression

    def _lower_outputs(self, outputs: tuple[tuple[str, Expression], ...]) -> dict[str, Symbolic]:
        """An output's kinks always follow their switches."""
        for name, formula in outputs:
            self._scope[name] = self._lower(formula)
        unfrozen = {self._natural: 1} | {kink.side: 0 for kink in self._kinks.values()}
        return {name: self._scope[name].xreplace(unfrozen) for name, _ in outputs}

    def _lower(self, expression: Expression) -> Symbolic:
        return fold(expression, lambda number: _number(number.value), self._named, self._applied)

    def _named(self, name: Name) -> Symbolic:
        return self._scope[name.id]

    def _applied(self, node: Apply, arguments: list[Symbolic]) -> Symbolic:
        operation = OPERATIONS[node.operation]
        if all(argument.is_Number and argument.is_real for argument in arguments):
            return _number(operation.at([float(argument) for argument in arguments]))
        if operation.piecewise is None:
            return operation.function(se)(*arguments)
        in_cases = partial(self._in_cases, node, operation.piecewise)
        return reduce(in_cases, arguments) if operation.chains else in_cases(*arguments)

    def _in_cases(self, node: Apply, piecewise: Piecewise, *arguments: Symbolic) -> Symbolic:
        switch, above, below = map(se.sympify, piecewise.cases(*arguments))
        if switch.is_Number:
            return above if switch.is_real and float(switch) >= 0 else below
        opposite = se.expand(-switch, deep=False)
        if switch not in self._kinks and opposite in self._kinks:
            # One side for both of max(x - a, 0) and min(a - x, 0), so that they change together.
            switch = opposite
            above, below = below, above
        side = self._kink(switch, node, piecewise.jumps).side
        return se.Piecewise((above, se.Ge(self._natural * switch + side, 0)), (below, True))

    def _kink(self, switch: Symbolic, node: Apply, jumps: bool) -> Kink:
        """The one kink at this switch. It is named after the first operation there, and jumps if any of them does."""
        from ..model.printer import to_text

        if switch not in self._kinks:
            self._kinks[switch] = Kink(switch, se.Symbol(f"side{len(self._kinks)}"), to_text(node), jumps)
        elif jumps:
            self._kinks[switch] = self._kinks[switch]._replace(jumps=True)
        return self._kinks[switch]


def _number(value: float) -> Symbolic:
    if math.isnan(value):
        return se.nan
    if abs(value) <= LARGEST_INTEGER and value == int(value):
        return se.Integer(int(value))
    return se.RealDouble(value)


def as_operation(e: Symbolic) -> tuple[Operation | None, tuple[Symbolic, ...]]:
    """The row of the table that the top of a SymEngine expression stands for, if there is one, and its arguments."""
    if isinstance(e, se.Pow) and e.args[0] == se.E:
        return OPERATIONS["exp"], e.args[1:]
    for operation in OPERATIONS.values():
        if (operation.symengine or operation.name) == type(e).__name__:
            return operation, e.args
    return None, e.args


@lru_cache(maxsize=KEPT_MODELS)
def symbolic_model(structure: Structure) -> SymbolicModel:
    return SymbolicModel(structure)
