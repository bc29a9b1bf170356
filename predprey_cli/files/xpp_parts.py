"""Cuts a formula that is too long for XPPAUT into parts, each of which becomes a fixed quantity."""

from collections.abc import Callable

from ..model.expression import Apply, Expression, Name, Number, fold, nodes_in
from ..model.operations import OPERATIONS

NUMBER_CELLS = 3  # XPPAUT compiles a number to a mark and the two halves of its double; all else takes one cell


def cells(expression: Expression) -> int:
    """At least as many cells as XPPAUT compiles this formula to, with the one that ends it."""
    return 1 + sum(map(_own_cells, nodes_in(expression)))


def _own_cells(node: Expression) -> int:
    if isinstance(node, Name):
        return 1
    if isinstance(node, Number):
        return NUMBER_CELLS if node.value >= 0 else NUMBER_CELLS + 1
    operation = OPERATIONS[node.operation]
    if "{" in operation.xpp:
        # A formula of XPPAUT's stands for it, and no character of that takes more cells than a digit does.
        return NUMBER_CELLS * len(operation.xpp)
    if operation.chains:
        return len(node.arguments) - 1 - _saved_by_joining(node)
    return NUMBER_CELLS + 1 if node.operation == "inv" else 1


def _saved_by_joining(chain: Apply) -> int:
    """a + (-b) is written a - b, and a*(1/b) is written a/b."""
    operator = OPERATIONS[chain.operation].operator
    inverse = operator.inverse if operator else ""
    later = chain.arguments[1:]
    return sum(_own_cells(node) for node in later if isinstance(node, Apply) and node.operation == inverse)


def shortened(
    expression: Expression, fits: Callable[[Expression], bool], define: Callable[[Expression], Name]
) -> Expression:
    """A formula of the same value that `fits`. Each part that is taken out fits too, and is given to `define`."""

    def named(part: Expression) -> Expression:
        return define(part) if isinstance(part, Apply) else part

    def runs(operation: str, arguments: list[Expression]) -> list[Expression]:
        """A chain, halved until each piece fits."""
        if len(arguments) == 1:
            return arguments
        whole = Apply(operation, tuple(arguments))
        if fits(whole):
            return [whole]
        middle = len(arguments) // 2
        return runs(operation, arguments[:middle]) + runs(operation, arguments[middle:])

    def fitted(node: Apply, arguments: list[Expression]) -> Expression:
        """Each of the arguments fits already."""
        whole = Apply(node.operation, tuple(arguments))
        if fits(whole):
            return whole
        if OPERATIONS[node.operation].chains:
            return fitted(node, [named(run) for run in runs(node.operation, arguments)])
        return Apply(node.operation, tuple(map(named, arguments)))

    return fold(expression, lambda number: number, lambda name: name, fitted)
