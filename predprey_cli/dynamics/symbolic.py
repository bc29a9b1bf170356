"""A model as SymEngine expressions in generated symbols, ready to be differentiated and compiled."""

import math
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import symengine as se

from ..model.expression import Apply, Expression, Name, Number, apply, names_in
from ..model.model import Model

Symbolic = Any  # SymEngine ships no type information

_SMOOTH = {
    "+": se.Add,
    "*": se.Mul,
    "neg": lambda a: -a,
    "inv": lambda a: 1 / a,
    "^": lambda a, b: a**b,
    "log10": lambda a: se.log(a) / math.log(10),
} | {name: getattr(se, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")}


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
            model.names,
            free,
            tuple(parameter.name for parameter in others if not any(names_in(parameter.expression))),
            tuple((quantity.name, quantity.expression) for quantity in (*following, *order.definitions)),
            model.equations,
            tuple((output.name, output.expression) for output in order.outputs),
        )


class Kink(NamedTuple):
    """A place where abs, min, max or heaviside changes formula: where `switch` changes sign."""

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
        self.time, self._natural = se.Symbol("t"), se.Symbol("natural")
        self._kinks: dict[Symbolic, Kink] = {}
        self._scope = {"t": self.time, "pi": se.RealDouble(math.pi)}
        self._scope |= zip(structure.variables + structure.free + structure.fixed, self.state + parameters, strict=True)
        for name, formula in structure.formulas:
            self._scope[name] = self._lower(formula)
        self.equations = [self._lower(equation) for equation in structure.equations]
        used = set().union(*(equation.free_symbols for equation in self.equations))
        self.kinks = [kink for kink in self._kinks.values() if kink.side in used]
        self.outputs = {}
        for name, formula in structure.outputs:
            self.outputs[name] = self._scope[name] = self._lower(formula)
        sides = [kink.side for kink in self.kinks]
        self.inputs = [*self.state, *parameters, self.time, self._natural, *sides]
        unfrozen = {self._natural: 1} | {kink.side: 0 for kink in self._kinks.values()}
        self.outputs = {name: output.xreplace(unfrozen) for name, output in self.outputs.items()}

    def _lower(self, node: Expression) -> Symbolic:
        if isinstance(node, Number):
            return _number(node.value)
        if isinstance(node, Name):
            return self._scope[node.id]
        arguments = [self._lower(argument) for argument in node.arguments]
        if all(argument.is_Number and argument.is_real for argument in arguments):
            return _number(apply(node.operation, [float(argument) for argument in arguments]))
        if node.operation in _SMOOTH:
            return _SMOOTH[node.operation](*arguments)
        first = arguments[0]
        match node.operation:
            case "abs":
                return self._cases(first, first, -first, node)
            case "max":
                return reduce(lambda a, b: self._cases(a - b, a, b, node), arguments)
            case "min":
                return reduce(lambda a, b: self._cases(a - b, b, a, node), arguments)
        return self._cases(first, se.Integer(1), se.Integer(0), node)

    def _cases(self, switch: Symbolic, above: Symbolic, below: Symbolic, node: Apply) -> Symbolic:
        from ..model.printer import to_text

        if switch.is_Number:
            return above if switch.is_real and float(switch) >= 0 else below
        if switch not in self._kinks and se.expand(-switch, deep=False) in self._kinks:
            # One side for both of max(x - a, 0) and min(a - x, 0), so that they change together.
            switch, above, below = se.expand(-switch, deep=False), below, above
        known = self._kinks.get(switch)
        side = known.side if known else se.Symbol(f"side{len(self._kinks)}")
        jumps = node.operation == "heaviside" or bool(known and known.jumps)
        self._kinks[switch] = Kink(switch, side, known.text if known else to_text(node), jumps)
        return se.Piecewise((above, se.Ge(self._natural * switch + side, 0)), (below, True))


def _number(value: float) -> Symbolic:
    """Small whole numbers stay exact, so that powers simplify; others are doubles, so that no number can grow."""
    if math.isnan(value):
        return se.nan
    return se.Integer(int(value)) if abs(value) <= 1000 and value == int(value) else se.RealDouble(value)


@lru_cache(maxsize=16)
def symbolic_model(structure: Structure) -> SymbolicModel:
    return SymbolicModel(structure)
