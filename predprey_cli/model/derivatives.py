"""Derivatives of parsed expressions, by the chain rule and the formulas in the table of operations.

The compiled kernels take theirs from SymEngine. These share no code with them and keep every decimal exact.
"""

from collections.abc import Sequence
from functools import cache
from string import ascii_lowercase

from .decimals import WHOLE_BELOW
from .expression import Apply, Expression, Name, Number, fold, operand_of, substitute
from .operations import OPERATIONS
from .parser import parse

ZERO = Number(0.0)
ONE = Number(1.0)


def differentiate(expression: Expression, name: str) -> Expression:
    """The derivative by `name`, with every other name held constant: `substitute` definitions first.

    It holds wherever the expression is smooth. On a switch it is that of the side where the switch is positive.
    """

    def of_name(other: Name) -> Expression:
        return ONE if other.id == name else ZERO

    def of_operation(node: Apply, slopes: list[Expression]) -> Expression:
        return _chain_rule(node.operation, node.arguments, slopes)

    return fold(expression, lambda number: ZERO, of_name, of_operation)


def _chain_rule(operation: str, arguments: Sequence[Expression], slopes: Sequence[Expression]) -> Expression:
    """The derivative of an operation whose arguments have these derivatives."""
    if all(slope == ZERO for slope in slopes):
        return ZERO
    row = OPERATIONS[operation]
    if row.chooses:
        # A sum over both sides would have no value wherever one of them has none.
        return Apply(operation, (arguments[0], *slopes[1:]))
    if row.chains and len(arguments) != row.arity:
        return _by_halves(operation, arguments, slopes)
    letters = dict(zip(ascii_lowercase, arguments, strict=False))
    terms = []
    for formula, slope in zip(row.derivatives, slopes, strict=True):
        outer = substitute(parsed_rule(formula), letters, _simplified)
        terms.append(_product([outer, slope]))
    return _sum(terms)


def _by_halves(operation: str, arguments: Sequence[Expression], slopes: Sequence[Expression]) -> Expression:
    """A chain as one operation on its two halves, which keeps the derivative of a long product shallow."""
    if len(arguments) == 1:
        return slopes[0]
    middle = len(arguments) // 2
    halves = (slice(middle), slice(middle, None))
    values = [_chain(operation, arguments[half]) for half in halves]
    derivatives = [_chain_rule(operation, arguments[half], slopes[half]) for half in halves]
    return _chain_rule(operation, values, derivatives)


@cache
def parsed_rule(formula: str) -> Expression:
    """One of the `derivatives` in the table of operations."""
    return parse(formula)


def _simplified(node: Apply, arguments: list[Expression]) -> Expression:
    if node.operation == "+":
        return _sum(arguments)
    if node.operation == "*":
        return _product(arguments)
    if node.operation == "^" and arguments[1] == ONE:
        return arguments[0]
    return Apply(node.operation, tuple(arguments))


def _sum(terms: list[Expression]) -> Expression:
    kept = [term for term in _flattened("+", terms) if term != ZERO]
    wholes = [whole for whole in map(_whole_number, kept) if whole is not None]
    # Only whole numbers are added up, since a sum of other decimals would be rounded.
    if len(wholes) < len(kept) or abs(sum(wholes)) >= WHOLE_BELOW:
        return _chain("+", kept)
    size = Number(float(abs(sum(wholes))))
    return size if sum(wholes) >= 0 else Apply("neg", (size,))


def _product(factors: list[Expression]) -> Expression:
    kept = [factor for factor in _flattened("*", factors) if factor != ONE]
    if ZERO in kept:
        return ZERO
    return _chain("*", kept) if kept else ONE


def _flattened(operation: str, arguments: list[Expression]) -> list[Expression]:
    flat: list[Expression] = []
    for argument in arguments:
        if isinstance(argument, Apply) and argument.operation == operation:
            flat += argument.arguments
        else:
            flat.append(argument)
    return flat


def _chain(operation: str, arguments: Sequence[Expression]) -> Expression:
    return arguments[0] if len(arguments) == 1 else Apply(operation, tuple(arguments))


def _whole_number(node: Expression) -> int | None:
    """The value of a node such as 2 or -2, if it is exactly a whole number that floats hold."""
    negated = operand_of(node, "neg")
    number = negated or node
    if not isinstance(number, Number) or not abs(number.value) < WHOLE_BELOW:
        return None
    whole = int(number.value)
    if number != Number(float(whole)):
        return None
    return -whole if negated else whole
