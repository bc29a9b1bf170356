"""Builds trees from trees: sums, products, and a formula with its definitions written out."""

from collections.abc import Iterable, Sequence

from .derivatives import ONE, ZERO, differentiate
from .expression import Apply, Expression, substitute
from .model import Model


def added(terms: Iterable[Expression]) -> Expression:
    return _chained("+", [term for term in terms if term != ZERO], ZERO)


def times(*factors: Expression) -> Expression:
    return ZERO if ZERO in factors else _chained("*", [factor for factor in factors if factor != ONE], ONE)


def _chained(operation: str, arguments: Sequence[Expression], if_none: Expression) -> Expression:
    if len(arguments) > 1:
        return Apply(operation, tuple(arguments))
    return arguments[0] if arguments else if_none


def minus(left: Expression, right: Expression) -> Expression:
    return left if right == ZERO else added([left, Apply("neg", (right,))])


def over(dividend: Expression, divisor: Expression) -> Expression:
    return dividend if divisor == ONE else times(dividend, Apply("inv", (divisor,)))


def dot(ones: Sequence[Expression], others: Sequence[Expression]) -> Expression:
    return added(map(times, ones, others))


def written_out(model: Model, expression: Expression) -> Expression:
    """The same in variables, parameters and the time alone."""
    meanings: dict[str, Expression] = {}
    for definition in model.dependencies.definitions:
        meanings[definition.name] = substitute(definition.expression, meanings)
    return substitute(expression, meanings)


def gradient(model: Model, expression: Expression) -> tuple[Expression, ...]:
    """The derivatives by the variables."""
    whole = written_out(model, expression)
    return tuple(differentiate(whole, name) for name in model.names)
