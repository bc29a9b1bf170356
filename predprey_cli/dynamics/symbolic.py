"""A model as SymEngine expressions in generated symbols, ready to be differentiated and compiled."""

import math
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import symengine as se

from ..model.expression import Apply, Expression, Name, fold, names_in, operand_of
from ..model.model import Model
from ..model.operations import OPERATIONS, Operation, Piecewise, Stairs, Term
from .kinks import Kink as Kink
from .switching import Quotient, Switching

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


class SymbolicModel:
    """The equations in the `inputs`: variables, free and fixed parameters, time, `natural`, and each kink's side.

    With `natural` 1 and all sides 0, each kink takes the formula that its switch selects. With `natural` 0 it keeps
    the formula of its side everywhere, which gives a smooth system that Newton's method can follow. A kink's switch
    holds only earlier kinks. An output follows those switches that the equations lack, whatever `natural` is.
    """

    def __init__(self, structure: Structure) -> None:
        # Not x0, x1, ...: SymEngine gives those names to common subexpressions and then confuses them with inputs.
        self.state = [se.Symbol(f"u{i}") for i in range(len(structure.variables))]
        parameters = [se.Symbol(f"p{i}") for i in range(len(structure.free) + len(structure.fixed))]
        self.unknowns = self.state + parameters[: len(structure.free)]
        self.time = se.Symbol("t")
        self.natural = se.Symbol("natural")
        self._switching = Switching(self.natural)
        self._divisors: dict[Symbolic, Symbolic] = {}  # a, by 1/a
        self._scope = {"t": self.time, "pi": se.RealDouble(math.pi)}
        self._scope |= zip(structure.variables + structure.free + structure.fixed, self.state + parameters, strict=True)
        self._define(structure.formulas)
        self.equations = [self._lower(equation) for equation in structure.equations]
        self.outputs = self._lower_outputs(structure)
        self.kinks = self._switching.kinks
        self.inputs = [*self.state, *parameters, self.time, self.natural, *(kink.side for kink in self.kinks)]

    def sides_for(self, switches: list[float]) -> tuple[int, ...]:
        """For each kink, a side whose formula is right at this value of its switch."""
        return tuple(map(Kink.side_for, self.kinks, switches))

    def written_out(self, expression: Symbolic) -> Symbolic:
        """The expression in the `inputs` alone, ready to be compiled. It can no longer be differentiated."""
        return self._switching.written_out(expression)

    def symbols_behind(self, expression: Symbolic) -> set[Symbolic]:
        """Its free symbols, and those within each floor that one of them stands for."""
        return self._switching.symbols_behind(expression)

    def floors_of(self, symbol: Symbolic) -> set[Symbolic]:
        """The symbols that stand for floors which depend on this one."""
        return {kink.value for kink in self.kinks if kink.stairs and symbol in self.symbols_behind(kink.switch)}

    def _lower_outputs(self, structure: Structure) -> dict[str, Symbolic]:
        known = len(self._switching.kinks)
        self._switching.keep(self.equations)
        if structure.outputs and len(self._switching.kinks) < known:
            # Some definitions hold sides that are no inputs.
            self._define(structure.formulas)
        self._define(structure.outputs)
        return {name: self._scope[name] for name, _ in structure.outputs}

    def _define(self, formulas: tuple[tuple[str, Expression], ...]) -> None:
        for name, formula in formulas:
            self._scope[name] = self._lower(formula)

    def _lower(self, expression: Expression) -> Symbolic:
        return fold(expression, lambda number: _number(number.value), self._named, self._applied)

    def _named(self, name: Name) -> Symbolic:
        return self._scope[name.id]

    def _applied(self, node: Apply, arguments: list[Symbolic]) -> Symbolic:
        if node.operation == "*" and any(operand_of(factor, "inv") for factor in node.arguments):
            return self._divided(node, arguments)
        result = self._built(node, arguments)
        if node.operation == "inv":
            self._divisors[result] = arguments[0]
        return result

    def _divided(self, node: Apply, factors: list[Symbolic]) -> Symbolic:
        """A product with divisors. A floor may need to know them, and SymEngine keeps only their inverses."""
        pairs = list(zip(node.arguments, factors, strict=True))
        dividend = se.Mul(*(factor for written, factor in pairs if not operand_of(written, "inv")))
        divisor = se.Mul(*(self._divisors[factor] for written, factor in pairs if operand_of(written, "inv")))
        if _are_real_numbers([dividend, divisor]) and float(divisor) != 0:
            return _number(float(dividend) / float(divisor))
        product = self._built(node, factors)
        if not product.is_Number and not product.is_Symbol:
            self._switching.quotients[product] = Quotient(dividend, divisor)
        return product

    def _built(self, node: Apply, arguments: list[Symbolic]) -> Symbolic:
        operation = OPERATIONS[node.operation]
        if _are_real_numbers(arguments):
            return _number(operation.at([float(argument) for argument in arguments]))
        if not operation.chooses and se.nan in arguments:
            return se.nan
        if operation.stairs:
            return self._on_stairs(node, operation.stairs, arguments)
        if operation.piecewise is None:
            return operation.function(se)(*arguments)
        in_cases = partial(self._in_cases, node, operation.piecewise)
        return reduce(in_cases, arguments) if operation.chains else in_cases(*arguments)

    def _in_cases(self, node: Apply, piecewise: Piecewise, *arguments: Symbolic) -> Symbolic:
        return self._switching.in_cases(piecewise.cases(*arguments), node, piecewise.jumps)

    def _on_stairs(self, node: Apply, stairs: Stairs, arguments: list[Symbolic]) -> Symbolic:
        quotient = Quotient(*map(se.sympify, stairs.quotient(*arguments)))
        if quotient.divisor.is_zero:
            return se.nan
        return stairs.value(self._switching.floor(quotient, node), *arguments)


def _are_real_numbers(expressions: list[Symbolic]) -> bool:
    return all(e.is_Number and e.is_real for e in expressions)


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
