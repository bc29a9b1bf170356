"""Prints a parsed expression as infix text, for people or for another program."""

from collections.abc import Callable
from typing import NamedTuple

from .expression import Apply, Expression, Name, Number

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return str(int(value)) if abs(value) < 1e15 and value == int(value) else repr(float(value))


def call_text(function: str, arguments: list[str]) -> str:
    return f"{function}({', '.join(arguments)})"


class Dialect(NamedTuple):
    """How a language spells names, numbers, calls and powers."""

    name: Callable[[str], str] = str
    number: Callable[[float], str] = number_text
    call: Callable[[str, list[str]], str] = call_text
    power: str = "^"


_OWN = Dialect()


def to_text(expression: Expression, dialect: Dialect = _OWN) -> str:
    """Brackets stand wherever languages differ on precedence: around signs, and in towers of powers."""

    def operand(node: Expression, needed: int) -> str:
        text, level = show(node)
        return text if level >= needed else f"({text})"

    def joined(node: Apply, inverse: str, symbols: tuple[str, str], level: int) -> str:
        text = operand(node.arguments[0], level - 1)
        for item in node.arguments[1:]:
            if isinstance(item, Apply) and item.operation == inverse:
                text += symbols[1] + operand(item.arguments[0], level)
            else:
                text += symbols[0] + operand(item, level)
        return text

    def show(node: Expression) -> tuple[str, int]:
        if isinstance(node, Number):
            return dialect.number(node.value), _ATOM if node.value >= 0 else _SUM
        if isinstance(node, Name):
            return dialect.name(node.id), _ATOM
        match node.operation:
            case "+":
                return joined(node, "neg", (" + ", " - "), _PRODUCT), _SUM
            case "*":
                return joined(node, "inv", ("*", "/"), _POWER), _PRODUCT
            case "neg":
                return "-" + operand(node.arguments[0], _PRODUCT), _SUM
            case "inv":
                return f"{dialect.number(1.0)}/{operand(node.arguments[0], _POWER)}", _PRODUCT
            case "^":
                return dialect.power.join(operand(argument, _ATOM) for argument in node.arguments), _POWER
        return dialect.call(node.operation, [show(argument)[0] for argument in node.arguments]), _ATOM

    return show(expression)[0]
