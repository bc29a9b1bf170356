"""Equations as MathML, which browsers set without scripts or fonts from elsewhere."""

import re
from html import escape
from typing import NamedTuple

from ..model.expression import Apply, Expression, Name, Number, fold
from ..model.names import GREEK
from ..model.operations import OPERATIONS


class _Set(NamedTuple):
    """A node's markup, with that of its arguments: a sum or a product sets those of -a and 1/a in its own way."""

    node: Expression
    markup: str
    arguments: list["_Set"]

    def is_one_of(self, *operations: str) -> bool:
        return isinstance(self.node, Apply) and self.node.operation in operations

    def fenced_if(self, needed: bool) -> str:
        return _fenced(self.markup) if needed else self.markup


def equation(left: str, right: Expression, derivative: bool = False) -> str:
    side = name_markup(left)
    if derivative:
        side = f"<mfrac><mrow><mi>d</mi>{side}</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>"
    return f'<math displaystyle="true">{side}<mo>=</mo>{markup(right)}</math>'


def name_markup(name: str) -> str:
    match = re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+))", name)
    base = match[1] if match else name
    letter = f"<mi>{escape(GREEK.get(base, base))}</mi>"
    if not match:
        return letter
    return f"<msub>{letter}<mn>{escape(match[2] or match[3])}</mn></msub>"


def markup(expression: Expression) -> str:
    def of_number(number: Number) -> _Set:
        return _Set(number, f"<mn>{number.text}</mn>", [])

    def of_name(name: Name) -> _Set:
        return _Set(name, name_markup(name.id), [])

    def of_operation(node: Apply, arguments: list[_Set]) -> _Set:
        return _Set(node, _operation(node.operation, arguments), arguments)

    return fold(expression, of_number, of_name, of_operation).markup


def _operation(name: str, arguments: list[_Set]) -> str:
    """Arithmetic has layouts of its own. Anything else is set as its row says."""
    first, *others = arguments
    match name:
        case "+":
            return f"<mrow>{first.markup}{''.join(map(_signed, others))}</mrow>"
        case "neg":
            return f"<mrow>{_minus(first)}</mrow>"
        case "*":
            return _fraction(arguments)
        case "^":
            return f"<msup>{first.fenced_if(isinstance(first.node, Apply))}{others[0].markup}</msup>"
    operation = OPERATIONS[name]
    parts = [argument.markup for argument in arguments]
    if operation.mathml:
        return operation.mathml.format(*parts)
    if operation.operator:
        return _fenced(f"<mo>{escape(operation.operator.symbol.strip())}</mo>".join(parts))
    return f"<mrow><mi>{name}</mi>{_fenced('<mo>,</mo>'.join(parts))}</mrow>"


def _fenced(inside: str) -> str:
    return f"<mrow><mo>(</mo>{inside}<mo>)</mo></mrow>"


def _signed(term: _Set) -> str:
    return _minus(term.arguments[0]) if term.is_one_of("neg") else f"<mo>+</mo>{term.markup}"


def _minus(operand: _Set) -> str:
    return f"<mo>−</mo>{operand.fenced_if(operand.is_one_of('+', 'neg'))}"


def _fraction(factors: list[_Set]) -> str:
    above = [factor for factor in factors if not factor.is_one_of("inv")]
    below = [factor.arguments[0] for factor in factors if factor.is_one_of("inv")]
    return f"<mfrac>{_product(above)}{_product(below)}</mfrac>" if below else _product(above)


def _product(factors: list[_Set]) -> str:
    if not factors:
        return "<mn>1</mn>"
    first, *others = factors
    if not others:
        return first.markup
    parts = [first.fenced_if(first.is_one_of("+"))]
    for factor in others:
        parts.append("<mo>·</mo>" if isinstance(factor.node, Number) else '<mspace width="0.17em"/>')
        parts.append(factor.fenced_if(factor.is_one_of("+", "neg")))
    return f"<mrow>{''.join(parts)}</mrow>"
