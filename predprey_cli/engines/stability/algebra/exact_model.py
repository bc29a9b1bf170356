"""A model as SymPy expressions with exact numbers."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp

from ....model.expression import Expression, Name, Number
from ....model.model import Model

Expr = Any
_OPERATIONS = {
    "+": sp.Add,
    "*": sp.Mul,
    "neg": lambda a: -a,
    "inv": lambda a: 1 / a,
    "^": sp.Pow,
    "log10": lambda a: sp.log(a) / sp.log(10),
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
    "heaviside": sp.Heaviside,
}


def exact(value: float) -> Expr:
    """The simple fraction that a number was written as, such as 5/3, or else its decimal."""
    simple = Fraction(value).limit_denominator(10**6)
    return sp.Rational(simple) if float(simple) == value else sp.Rational(repr(float(value)))


class ExactModel:
    """A parameter is taken to keep the sign of its present value. `positive` swaps populations for positive symbols."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.state = [sp.Symbol(name, real=True) for name in model.names]
        self._scope: dict[str, Expr] = {"pi": sp.pi} | dict(zip(model.names, self.state, strict=True))
        self.values = {}
        for name, value in model.values.items():
            self._scope[name] = sp.Symbol(
                name, **{"positive" if value > 0 else "negative" if value < 0 else "nonnegative": True}
            )
            self.values[self._scope[name]] = exact(value)
        self._definitions = {definition.name: definition.expression for definition in model.definitions}
        for definition in model.dependencies.definitions:
            self._scope[definition.name] = self.convert(definition.expression)
        self.rates = [self.convert(equation) for equation in model.equations]
        self.is_population = [variable.range[0] >= 0 for variable in model.variables]
        self.positive = {
            x: sp.Symbol(x.name, positive=True) for x, own in zip(self.state, self.is_population, strict=True) if own
        }

    def convert(self, node: Expression) -> Expr:
        if isinstance(node, Number):
            return exact(node.value)
        if isinstance(node, Name):
            return self._scope[node.id]
        return (_OPERATIONS.get(node.operation) or getattr(sp, node.operation))(*map(self.convert, node.arguments))

    @cached_property
    def jacobian(self) -> Expr:
        return sp.Matrix(self.rates).jacobian(self.state)

    @cached_property
    def terms(self) -> list[list[Expr]]:
        """Each equation as a sum of products, with its denominators left whole."""
        return [_terms(rate) for rate in self.rates]

    def per_capita(self, i: int) -> Expr:
        return sp.Add(*(term / self.state[i] for term in self.terms[i]))

    def number(self, e: Expr) -> complex:
        """The value at the present parameter values; NaN if there is none."""
        try:
            value = sp.sympify(e).subs(self.values).evalf(20)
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
