"""Prints a parsed expression as infix text, for people or for another program."""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from .decimals import number_text
from .expression import Apply, Expression, Name, Number, fold, operand_of
from .operations import ATOM, OPERATIONS, SUM, Operation, Operator, spelled


class Dialect(NamedTuple):
    """Another program's language. Its numbers are floats, and its functions take a chain two arguments at a time."""

    name: Callable[[str], str]
    spelling: Callable[[Operation], str]  # picks the language's field from a row


class _Printed(NamedTuple):
    text: str
    binding: int = ATOM
    operand: "_Printed | None" = None  # the a of -a or 1/a, for a sum or a product to join with its own sign

    def bound(self, binding: int) -> str:
        """The text, in brackets if it binds more loosely than this."""
        return self.text if self.binding >= binding else f"({self.text})"


def to_text(expression: Expression, dialect: Dialect | None = None) -> str:
    """Brackets stand wherever languages differ on precedence: around signs, and in towers of powers."""
    return fold(expression, partial(_number, dialect), partial(_name, dialect), partial(_operation, dialect)).text


def _number(dialect: Dialect | None, number: Number) -> _Printed:
    text = number_text(number.value) if dialect else number.text
    return _Printed(text, SUM if text.startswith("-") else ATOM)


def _name(dialect: Dialect | None, name: Name) -> _Printed:
    return _Printed(dialect.name(name.id) if dialect else name.id)


def _operation(dialect: Dialect | None, node: Apply, arguments: list[_Printed]) -> _Printed:
    operation = OPERATIONS[node.operation]
    foreign = dialect.spelling(operation) if dialect else ""
    if operation.operator and not foreign:
        return _with_operator(operation.operator, node, arguments)
    texts = [argument.text for argument in arguments]
    if dialect is None:
        return _Printed(spelled(operation.name, texts, ", "))
    spelling = foreign or operation.name
    if operation.chains:
        return _Printed(reduce(lambda a, b: spelled(spelling, [a, b]), texts))
    return _Printed(spelled(spelling, texts))


def _with_operator(operator: Operator, node: Apply, arguments: list[_Printed]) -> _Printed:
    first, *others = arguments
    if OPERATIONS[node.operation].arity == 1:
        return _Printed(operator.symbol + first.bound(operator.first), operator.binding, first)
    pieces = [first.bound(operator.first)]
    for argument, printed in zip(node.arguments[1:], others, strict=True):
        if printed.operand and operand_of(argument, operator.inverse):
            pieces += [operator.inverse_symbol, printed.operand.bound(operator.others)]
        else:
            pieces += [operator.symbol, printed.bound(operator.others)]
    return _Printed("".join(pieces), operator.binding)
