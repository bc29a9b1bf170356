"""Equations as MathML, which browsers set without scripts or fonts from elsewhere."""

import re
from html import escape

from ..model.expression import Apply, Expression, Name, Number
from ..model.names import GREEK
from ..model.printer import number_text


def name_markup(name: str) -> str:
    match = re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+))", name)
    base, index = (match[1], match[2] or match[3]) if match else (name, None)
    letter = f"<mi>{escape(GREEK.get(base, base))}</mi>"
    return f"<msub>{letter}<mn>{escape(index)}</mn></msub>" if index else letter


def _is(node: Expression, *operations: str) -> bool:
    return isinstance(node, Apply) and node.operation in operations


def _fenced(markup: str) -> str:
    return f"<mrow><mo>(</mo>{markup}<mo>)</mo></mrow>"


def _product(factors: list[Expression]) -> str:
    if len(factors) == 1:
        return markup(factors[0])
    parts = []
    for i, factor in enumerate(factors):
        joint = "" if not i else "<mo>·</mo>" if isinstance(factor, Number) else '<mspace width="0.17em"/>'
        parts.append(
            joint + (_fenced(markup(factor)) if _is(factor, "+") or (i and _is(factor, "neg")) else markup(factor))
        )
    return f"<mrow>{''.join(parts)}</mrow>"


def _signed(term: Expression) -> str:
    if not (isinstance(term, Apply) and term.operation == "neg"):
        return f"<mo>+</mo>{markup(term)}"
    inner = term.arguments[0]
    return f"<mo>−</mo>{_fenced(markup(inner)) if _is(inner, '+', 'neg') else markup(inner)}"


def markup(node: Expression) -> str:
    if isinstance(node, Number):
        return f"<mn>{number_text(node.value)}</mn>"
    if isinstance(node, Name):
        return name_markup(node.id)
    first = node.arguments[0]
    match node.operation:
        case "+":
            return f"<mrow>{markup(first)}{''.join(map(_signed, node.arguments[1:]))}</mrow>"
        case "neg":
            return f"<mrow>{_signed(node)}</mrow>"
        case "*":
            above = [factor for factor in node.arguments if not _is(factor, "inv")]
            below = [
                factor.arguments[0] for factor in node.arguments if isinstance(factor, Apply) and _is(factor, "inv")
            ]
            return f"<mfrac>{_product(above)}{_product(below)}</mfrac>" if below else _product(above)
        case "^":
            base = _fenced(markup(first)) if isinstance(first, Apply) else markup(first)
            return f"<msup>{base}{markup(node.arguments[1])}</msup>"
        case "sqrt":
            return f"<msqrt>{markup(first)}</msqrt>"
    return f"<mrow><mi>{node.operation}</mi>{_fenced('<mo>,</mo>'.join(map(markup, node.arguments)))}</mrow>"


def equation(left: str, right: Expression, derivative: bool = False) -> str:
    side = (
        f"<mfrac><mrow><mi>d</mi>{name_markup(left)}</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>"
        if derivative
        else name_markup(left)
    )
    return f'<math displaystyle="true">{side}<mo>=</mo>{markup(right)}</math>'
