"""The switch of an operation that is not smooth, and its formula on either side, as parsed expressions."""

from collections.abc import Sequence
from functools import reduce

from .expression import Apply, Expression, Number, substitute
from .operations import OPERATIONS, Cases


class Formula:
    """An expression with the arithmetic that the table of operations does on its arguments."""

    def __init__(self, value: "Formula | Expression | float") -> None:
        self.tree: Expression
        if isinstance(value, Formula):
            self.tree = value.tree
        elif isinstance(value, int | float):
            self.tree = Number(float(value)) if value >= 0 else Apply("neg", (Number(float(-value)),))
        else:
            self.tree = value

    def __neg__(self) -> "Formula":
        return Formula(Apply("neg", (self.tree,)))

    def __add__(self, other: "Formula | float") -> "Formula":
        return Formula(Apply("+", (self.tree, Formula(other).tree)))

    def __sub__(self, other: "Formula | float") -> "Formula":
        return self + -Formula(other)

    def __mul__(self, other: "Formula | float") -> "Formula":
        return Formula(Apply("*", (self.tree, Formula(other).tree)))

    def __truediv__(self, other: "Formula | float") -> "Formula":
        return self * Formula(Apply("inv", (Formula(other).tree,)))


def written_out(expression: Expression, definitions: dict[str, Expression]) -> Expression:
    """With the definitions in place of their names, and min(a, b, c) as min(min(a, b), c): one switch to a node."""
    return substitute(expression, definitions, _in_pairs)


def _in_pairs(node: Apply, arguments: list[Expression]) -> Expression:
    row = OPERATIONS[node.operation]
    if row.chains and row.piecewise:
        return reduce(lambda first, second: Apply(row.name, (first, second), node.place), arguments)
    return Apply(row.name, tuple(arguments), node.place)


def switch_of(node: Expression) -> Expression | None:
    """The node changes formula where this is zero, or for stairs where it is whole. None for a smooth node."""
    if not isinstance(node, Apply):
        return None
    row = OPERATIONS[node.operation]
    if row.stairs:
        dividend, divisor = row.stairs.quotient(*map(Formula, node.arguments))
        return Formula(dividend).tree if divisor == 1 else (Formula(dividend) / divisor).tree
    return Formula(_cases(node.operation, node.arguments).switch).tree if row.piecewise else None


def differs_across(node: Apply) -> bool:
    """Whether the node jumps from one side of its switch to the other. `==` differs only on the switch itself."""
    row = OPERATIONS[node.operation]
    if row.stairs or not row.jumps:
        return row.jumps
    cases = _cases(node.operation, node.arguments)
    return cases.above is not cases.below and Formula(cases.above).tree != Formula(cases.below).tree


def on_side(operation: str, arguments: Sequence[Expression], above: bool, level: Formula) -> Expression:
    """The formula on one side of the switch. Stairs change at many values of theirs, of which `level` is meant."""
    stairs = OPERATIONS[operation].stairs
    if stairs:
        return Formula(stairs.value(level if above else level - 1, *map(Formula, arguments))).tree
    cases = _cases(operation, arguments)
    return Formula(cases.above if above else cases.below).tree


def on_switch(operation: str, arguments: Sequence[Expression]) -> Expression:
    """The formula where the switch is zero, for an operation without stairs."""
    cases = _cases(operation, arguments)
    return Formula(cases.above if cases.on is None else cases.on).tree


def _cases(operation: str, arguments: Sequence[Expression]) -> Cases:
    piecewise = OPERATIONS[operation].piecewise
    assert piecewise is not None
    if OPERATIONS[operation].chooses:
        return piecewise.cases(*arguments)
    return piecewise.cases(*map(Formula, arguments))
