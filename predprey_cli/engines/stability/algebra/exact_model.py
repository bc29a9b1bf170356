"""A model as SymPy expressions with exact numbers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import sympy as sp
from sympy.core.relational import Relational

from ....model.constraints import Constraint
from ....model.decimals import as_ratio
from ....model.expression import Apply, Expression, Number, fold
from ....model.model import Model
from ....model.operations import OPERATIONS, Term

SIMPLE_DENOMINATOR = 10**6  # two fractions this simple differ by 1e-12 or more, so a float near 1 tells them apart
VALUE_BITS = 10_000  # of a parameter's exact value: within the 4,300 digits that Python will print
DIGITS = 20  # a few more than a float has, so that the last of those is right

Expr = Term

_STEPS = (sp.Heaviside, sp.sign, sp.floor, sp.ceiling)


def exact(value: float) -> Expr:
    """The simple fraction that a float was computed as, such as 5/3, or else its shortest decimal."""
    if math.isinf(value):
        return sp.oo if value > 0 else -sp.oo
    simple = Fraction(value).limit_denominator(SIMPLE_DENOMINATOR)
    return sp.Rational(simple) if float(simple) == value else sp.Rational(repr(float(value)))


def _of_number(number: Number) -> Expr:
    """A literal is the decimal that was written, unless that is too long to compute with."""
    ratio = as_ratio(number.literal) if number.literal else None
    return sp.Rational(*ratio) if ratio else exact(number.value)


def _of_operation(node: Apply, arguments: list[Expr]) -> Expr:
    return OPERATIONS[node.operation].function(sp)(*arguments)


def _parameter_values(model: Model) -> dict[str, Expr]:
    """Each as a fraction: its exact value if that is one, and else one that rounds to its float."""
    values: dict[str, Expr] = {}
    for parameter in model.dependencies.parameters:
        value = fold(parameter.expression, _of_number, lambda name: values.get(name.id), _fraction)
        values[parameter.name] = exact(model.values[parameter.name]) if value is None else value
    return values


def _fraction(node: Apply, arguments: list[Expr | None]) -> Expr | None:
    """An operation on fractions; None unless the result is a fraction of at most VALUE_BITS."""
    if not all(argument is not None and argument.is_Rational for argument in arguments):
        return None
    if OPERATIONS[node.operation].jumps:
        # Rounding can put the float on the other side of the jump, and the algebra must be of the same model.
        return None
    if _bits_at_most(node, arguments) > VALUE_BITS:
        return None
    value = _of_operation(node, arguments)
    return value if value.is_Rational else None


def _bits_at_most(node: Apply, fractions: list[Expr]) -> int:
    """About how long the result can be, known before any time is spent on it."""
    bits = [max(abs(fraction.p), fraction.q).bit_length() for fraction in fractions]
    if node.operation == "^":
        return bits[0] * abs(fractions[1].p)
    return sum(bits)


def jumps_in(e: Expr) -> set[Expr]:
    """The steps, and the conditions between cases."""
    return set(e.atoms(*_STEPS, Relational))


def jumps_with(e: Expr, x: Expr) -> bool:
    return any(jump.has(x) for jump in jumps_in(e))


def slope_between_jumps(e: Expr, x: Expr) -> Expr:
    """SymPy would leave a step's derivative unevaluated, or write an impulse."""
    held = {step: sp.Dummy(real=True) for step in e.atoms(*_STEPS)}
    return e.xreplace(held).diff(x).xreplace({symbol: step for step, symbol in held.items()})


def _signed_symbol(name: str, value: Expr) -> Expr:
    if value > 0:
        return sp.Symbol(name, positive=True)
    if value < 0:
        return sp.Symbol(name, negative=True)
    return sp.Symbol(name, nonnegative=True)


class ExactModel:
    """A parameter is taken to keep the sign of its present value. `positive` swaps populations for positive symbols.

    `equalities` are zero on the model's surface, and `inequalities` are not negative in its feasible set.
    """

    def __init__(self, model: Model, totals: Sequence[Constraint] = ()) -> None:
        self.model = model
        self.state = [sp.Symbol(name, real=True) for name in model.names]
        self._scope: dict[str, Expr] = {"pi": sp.pi} | dict(zip(model.names, self.state, strict=True))
        self.values: dict[Expr, Expr] = {}
        fractions = _parameter_values(model)
        for name, value in model.values.items():
            if math.isinf(value):
                # No symbol stands for it, since SymPy takes a positive one to be finite.
                self._scope[name] = fractions[name]
                continue
            self._scope[name] = _signed_symbol(name, fractions[name])
            self.values[self._scope[name]] = fractions[name]
        for definition in model.dependencies.definitions:
            self._scope[definition.name] = self.convert(definition.expression)
        self.rates = [self.convert(equation) for equation in model.equations]
        self.equalities = [self.convert(equality.excess) for equality in (*model.equalities, *totals)]
        self.inequalities = [self.convert(inequality.excess) for inequality in model.inequalities]
        self.is_population = [variable.range[0] >= 0 for variable in model.variables]
        populations = [x for x, own in zip(self.state, self.is_population, strict=True) if own]
        self.positive = {x: self._positive_symbol(x) for x in populations}

    def _positive_symbol(self, x: Expr) -> Expr:
        """What holds for positive x holds at zero too, unless a rate jumps."""
        if any(jumps_with(rate, x) for rate in self.rates):
            return sp.Symbol(x.name, nonnegative=True)
        return sp.Symbol(x.name, positive=True)

    def convert(self, expression: Expression) -> Expr:
        return fold(expression, _of_number, lambda name: self._scope[name.id], _of_operation)

    @cached_property
    def jacobian(self) -> Expr:
        return sp.Matrix([[slope_between_jumps(rate, x) for x in self.state] for rate in self.rates])

    @cached_property
    def terms(self) -> list[list[Expr]]:
        """Each equation as a sum of products, with its denominators left whole."""
        return [_terms(rate) for rate in self.rates]

    def per_capita(self, i: int) -> Expr:
        return sp.Add(*(term / self.state[i] for term in self.terms[i]))

    def number(self, e: Expr) -> complex:
        """The value at the present parameter values; NaN if there is none."""
        try:
            value = sp.sympify(e).subs(self.values).evalf(DIGITS)
            return complex(value) if value.is_finite else complex("nan")
        except (TypeError, ValueError):
            return complex("nan")


def _terms(e: Expr) -> list[Expr]:
    if e.is_Add:
        return [term for part in e.args for term in _terms(part)]
    if not e.is_Mul:
        return [e]
    products = [sp.Integer(1)]
    for factor in e.args:
        products = [product * term for product in products for term in _terms(factor)]
    return products
