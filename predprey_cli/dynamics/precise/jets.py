"""Evaluates SymEngine expressions in decimals, with their derivatives and the digits that they need."""

import operator
from collections.abc import Callable, Mapping, Sequence
from decimal import ROUND_FLOOR, Decimal
from functools import lru_cache
from typing import NamedTuple

import symengine as se

from ..compiled import KEPT_CODES, Code
from ..symbolic import Symbolic
from .numbers import ONE, ZERO, value_and_slope, working_to

# What a derivative is taken by: an unknown's number, or the text of a rounded number, for its relative change.
Key = int | str
Slopes = dict[Key, Decimal]

_LARGEST_EXPONENT = Decimal("1e15")  # a larger argument of exp would leave even the range of decimals
_VAST_EXPONENT = 1000  # beyond this, exp is too large or small to share any digit with an ordinary term,
_DIGITS_OF_THE_VAST = 80  # and so needs no more than these, which are far quicker
_DIGITS_LOST_TO_TANH = Decimal("0.87")  # for each unit of its argument: 1 - tanh(x) is near 10^(-0.87 x)
_RELATIONS: dict[str, Callable[[Decimal, Decimal], bool]] = {
    "LessThan": operator.le,
    "StrictLessThan": operator.lt,
    "Equality": operator.eq,
    "Unequality": operator.ne,
}


class Jet(NamedTuple):
    """A value with its first derivatives.

    Its rounding error is in proportion to `size`, which adds up its terms without their signs. `depth` counts the
    digits by which its least term lies below its greatest, and so is lost with fewer.
    """

    value: Decimal
    slopes: Slopes
    size: Decimal
    depth: int = 0


def constant(value: Decimal) -> Jet:
    return Jet(value, {}, abs(value))


class Node:
    """An expression in plain Python, which is far quicker to walk. `leaf` is an input's number, or a constant."""

    def __init__(self, kind: str, parts: Sequence["Node"] = (), leaf: float = 0) -> None:
        self.kind = kind
        self.parts = parts
        self.leaf = leaf


@lru_cache(maxsize=KEPT_CODES)
def nodes_of(code: Code) -> list[Node]:
    nodes = {symbol: Node("input", leaf=number) for number, symbol in enumerate(code.model.inputs)}

    def node_of(e: Symbolic) -> Node:
        if e not in nodes:
            nodes[e] = built(e)
        return nodes[e]

    def built(e: Symbolic) -> Node:
        if isinstance(e, se.Pow) and e.args[0] == se.E:
            return Node("exp", [node_of(e.args[1])])
        if e.args or e == se.true:
            return Node(type(e).__name__, [node_of(part) for part in e.args])
        return Node("number", leaf=float(e)) if e.is_real else Node("undefined")

    return [node_of(code.model.written_out(expression)) for expression in code.expressions]


class Evaluation:
    """Expressions at one place. `inputs` has the jets of the unknowns, and `number` makes that of any other float."""

    def __init__(self, floats: Sequence[float], inputs: Mapping[int, Jet], number: Callable[[float], Jet]) -> None:
        self._floats = floats
        self._inputs = inputs
        self._number = number
        self._known: dict[Node, Jet] = {}

    def __call__(self, node: Node) -> Jet:
        """Raises ArithmeticError where there is no value."""
        if node not in self._known:
            self._known[node] = self._jet(node)
        return self._known[node]

    def _jet(self, node: Node) -> Jet:
        if node.kind == "input":
            slot = int(node.leaf)
            return self._inputs.get(slot) or self._number(self._floats[slot])
        if node.kind == "number":
            return self._number(node.leaf)
        if node.kind == "undefined":
            raise ArithmeticError
        if node.kind == "Piecewise":
            cases = zip(node.parts[::2], node.parts[1::2], strict=True)
            return self(next(formula for formula, condition in cases if self._holds(condition)))
        parts = [self(part) for part in node.parts]
        if node.kind in _RULES:
            return _RULES[node.kind](*parts)
        value, slope = value_and_slope(node.kind, parts[0].value)
        return _chained(value, (slope, parts[0]))

    def _holds(self, condition: Node) -> bool:
        if condition.kind not in _RELATIONS:
            return condition.kind == "BooleanTrue"
        try:
            left, right = (self(side).value for side in condition.parts)
        except ArithmeticError:
            return False
        return _RELATIONS[condition.kind](left, right)


def _chained(value: Decimal, *parts: tuple[Decimal, Jet], depth: int = 0) -> Jet:
    """The chain rule. Each part comes with the derivative by it."""
    slopes: Slopes = {}
    size = abs(value)
    for factor, part in parts:
        size += abs(factor) * part.size
        depth = max(depth, part.depth)
        for key, slope in part.slopes.items():
            slopes[key] = slopes.get(key, ZERO) + factor * slope
    return Jet(value, slopes, size, depth)


def _sum(*terms: Jet) -> Jet:
    greatest = max(term.size for term in terms).adjusted()
    depth = max((greatest - term.size.adjusted() + term.depth for term in terms if term.size), default=0)
    return _chained(sum((term.value for term in terms), ZERO), *((ONE, term) for term in terms), depth=depth)


def _product(*factors: Jet) -> Jet:
    if any(not (factor.size or factor.slopes or factor.depth) for factor in factors):
        return constant(ZERO)
    product = factors[0]
    for factor in factors[1:]:
        product = _chained(product.value * factor.value, (factor.value, product), (product.value, factor))
    return product


def _power(base: Jet, exponent: Jet) -> Jet:
    x = base.value
    p = exponent.value
    if not p and not exponent.slopes:
        return constant(ONE)
    if not x:
        if p < 0 or (p < 1 and base.slopes):
            raise ArithmeticError
        return _chained(ZERO, (ONE if p == 1 else ZERO, base))
    value = x**p
    if exponent.slopes and x > 0:
        return _chained(value, (p * value / x, base), (value * x.ln(), exponent))
    return _chained(value, (p * value / x, base))


def _bounded_exp(x: Decimal) -> Decimal:
    if abs(x) < _VAST_EXPONENT:
        return x.exp()
    with working_to(_DIGITS_OF_THE_VAST):
        return max(-_LARGEST_EXPONENT, min(x, _LARGEST_EXPONENT)).exp()


def _exp(a: Jet) -> Jet:
    value = _bounded_exp(a.value)
    return _chained(value, (value, a), depth=abs(a.size.adjusted()) if a.size else 0)


def _log(a: Jet) -> Jet:
    return _chained(a.value.ln(), (1 / a.value, a))


def _sinh_and_cosh(x: Decimal) -> tuple[Decimal, Decimal]:
    rising = _bounded_exp(x)
    return (rising - 1 / rising) / 2, (rising + 1 / rising) / 2


def _digits_below_one(x: Decimal) -> int:
    """Those that the difference in sinh(x) loses."""
    return max(0, -x.adjusted()) if x else 0


def _sinh(a: Jet) -> Jet:
    sinh, cosh = _sinh_and_cosh(a.value)
    return _chained(sinh, (cosh, a), depth=_digits_below_one(a.value))


def _cosh(a: Jet) -> Jet:
    sinh, cosh = _sinh_and_cosh(a.value)
    return _chained(cosh, (sinh, a), depth=2 * _digits_below_one(a.value))


def _tanh(a: Jet) -> Jet:
    sinh, cosh = _sinh_and_cosh(a.value)
    saturation = int(_DIGITS_LOST_TO_TANH * min(abs(a.value), _LARGEST_EXPONENT))
    return _chained(sinh / cosh, (1 / cosh**2, a), depth=saturation + _digits_below_one(a.value))


def _floor(a: Jet) -> Jet:
    return constant(a.value.to_integral_value(ROUND_FLOOR))


_RULES: dict[str, Callable[..., Jet]] = {
    "Add": _sum,
    "Mul": _product,
    "Pow": _power,
    "exp": _exp,
    "log": _log,
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "floor": _floor,
}
