"""Parsed mathematics: a tree of numbers, names and operations, and the one way to walk it."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Final, NamedTuple, TypeVar

from ..errors import Place
from .decimals import number_text, says_more
from .operations import OPERATIONS

T = TypeVar("T")

# The nodes are plain classes, since each dataclass adds a millisecond to every command's start.
# Their repr is part of a study run's fingerprint: if it changes, every saved run is computed again.


class Number:
    """A float, and the decimal `literal` that it was read from, if any. Its exact value is the decimal `text`."""

    __slots__ = ("_long_literal", "literal", "value")

    def __init__(self, value: float, literal: str = "") -> None:
        self.value: Final = value
        self.literal: Final = literal
        self._long_literal: Final = literal.removeprefix("+") if literal and says_more(literal, value) else ""

    @property
    def text(self) -> str:
        """The shortest decimal of the float, or the literal where that is another number."""
        return self._long_literal or number_text(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Number) and self.value == other.value and self._long_literal == other._long_literal

    def __hash__(self) -> int:
        return hash(self.value)

    def __repr__(self) -> str:
        if self._long_literal:
            return f"Number(value={self.value!r}, literal={self._long_literal!r})"
        return f"Number(value={self.value!r})"


class Name:
    __slots__ = ("id", "place")

    def __init__(self, id: str, place: Place | None = None) -> None:
        self.id: Final = id
        self.place: Final = place

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Name) and self.id == other.id

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"Name(id={self.id!r})"


class Apply:
    """A row of OPERATIONS, by its name, and its arguments. a - b is a + neg(b), and a/b is a*inv(b)."""

    __slots__ = ("arguments", "operation", "place")

    def __init__(self, operation: str, arguments: tuple["Expression", ...], place: Place | None = None) -> None:
        self.operation: Final = operation
        self.arguments: Final = arguments
        self.place: Final = place

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Apply) and self.operation == other.operation and self.arguments == other.arguments

    def __hash__(self) -> int:
        return hash((self.operation, self.arguments))

    def __repr__(self) -> str:
        return f"Apply(operation={self.operation!r}, arguments={self.arguments!r})"


Expression = Number | Name | Apply


def nodes_in(expression: Expression) -> list[Expression]:
    """Every node from left to right, each after its arguments. No depth overflows Python's stack."""
    nodes = []
    pending = [expression]
    while pending:
        node = pending.pop()
        nodes.append(node)
        if isinstance(node, Apply):
            pending += node.arguments
    nodes.reverse()
    return nodes


def fold(
    expression: Expression,
    number: Callable[[Number], T],
    name: Callable[[Name], T],
    apply: Callable[[Apply, list[T]], T],
) -> T:
    """Works a result out from the leaves up. `apply` is given a node and the results for its arguments."""
    if isinstance(expression, Number):
        # Most parameters are plain numbers, and a model is checked again for each new value.
        return number(expression)
    results: list[T] = []
    for node in nodes_in(expression):
        if isinstance(node, Name):
            results.append(name(node))
        elif isinstance(node, Number):
            results.append(number(node))
        else:
            first = len(results) - len(node.arguments)
            results[first:] = [apply(node, results[first:])]
    return results[0]


def names_in(expression: Expression) -> Iterator[Name]:
    return (node for node in nodes_in(expression) if isinstance(node, Name))


def operand_of(node: Expression, operation: str) -> Expression | None:
    """The a of a node such as neg(a), or None if the node is not that operation."""
    if isinstance(node, Apply) and node.operation == operation:
        return node.arguments[0]
    return None


def with_arguments(node: Apply, arguments: list[Expression]) -> Expression:
    return Apply(node.operation, tuple(arguments), node.place)


def substitute(
    expression: Expression,
    replacements: Mapping[str, Expression],
    rebuild: Callable[[Apply, list[Expression]], Expression] = with_arguments,
) -> Expression:
    """Replaces names, all at once. `rebuild` makes each operation from its new arguments."""
    return fold(expression, lambda number: number, lambda name: replacements.get(name.id, name), rebuild)


class _Value(NamedTuple):
    number: float
    divisor: float | None = None  # the a of 1/a


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    """The value as a float: NaN where it is undefined, infinite where it overflows."""
    if isinstance(expression, Number):
        return expression.value

    def value_of(name: Name) -> _Value:
        return _Value(values.get("pi", math.pi) if name.id == "pi" else values[name.id])

    return fold(expression, lambda number: _Value(number.value), value_of, _applied).number


def _applied(node: Apply, operands: list[_Value]) -> _Value:
    numbers = [operand.number for operand in operands]
    if node.operation != "*":
        return _Value(OPERATIONS[node.operation].at(numbers), numbers[0] if node.operation == "inv" else None)
    product = 1.0
    for number, divisor in operands:
        # Dividing, and not multiplying by the inverse, makes 3/10 the same number as 0.3, and 49/49 whole.
        product = product / divisor if divisor else product * number
    return _Value(product)


def is_positive_constant(expression: Expression, values: Mapping[str, float]) -> bool:
    """Whether these values alone decide the expression, and make it positive."""
    is_constant = all(name.id in values or name.id == "pi" for name in names_in(expression))
    return is_constant and evaluate(expression, values) > 0
