"""Formulas as text in the model format's own syntax, and as LaTeX."""

from collections.abc import Callable

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ....model.names import tex_name
from ..answers import Formula
from .exact_model import Expr

_LONGEST_TEXT = 1200  # characters; a longer formula is of no use to a reader

Valuation = Callable[[Expr], complex]  # an expression's value at the present parameter values


class _Text(StrPrinter):
    def _print_Exp1(self, e: Expr) -> str:
        return "exp(1)"

    def _print_Function(self, e: Expr) -> str:
        return f"{type(e).__name__.lower()}({self.stringify(e.args, ', ')})"

    _print_LatticeOp = _print_Function

    def _print_Heaviside(self, e: Expr) -> str:
        return f"heaviside({self._print(e.args[0])})"

    def _print_ceiling(self, e: Expr) -> str:
        return f"ceil({self._print(e.args[0])})"

    def _print_Piecewise(self, e: Expr) -> str:
        *cases, (otherwise, _) = e.args
        text: str = self._print(otherwise)
        for value, condition in reversed(cases):
            text = f"if({self._print(condition)}, {self._print(value)}, {text})"
        return text

    def _print_Relational(self, e: Expr) -> str:
        return f"{self._print(e.lhs)} {e.rel_op} {self._print(e.rhs)}"

    def _print_And(self, e: Expr) -> str:
        return "*".join(f"({self._print(condition)})" for condition in e.args)

    def _print_Or(self, e: Expr) -> str:
        return f"max({', '.join(map(self._print, e.args))})"

    def _print_Not(self, e: Expr) -> str:
        return f"({self._print(e.args[0])}) == 0"

    def _print_ITE(self, e: Expr) -> str:
        return f"if({', '.join(map(self._print, e.args))})"

    def _print_BooleanTrue(self, e: Expr) -> str:
        return "1"

    def _print_BooleanFalse(self, e: Expr) -> str:
        return "0"


class _Latex(LatexPrinter):
    def _print_Heaviside(self, e: Expr, exp: str | None = None) -> str:
        """Without the value at zero, which SymPy would show as a second argument."""
        return str(super()._print_Heaviside(sp.Heaviside(e.args[0]), exp))


def formula(e: Expr) -> Formula | None:
    """None if it is too long to read."""
    text = _Text().doprint(e).replace("**", "^")
    if len(text) > _LONGEST_TEXT:
        return None
    names = {symbol: tex_name(symbol.name) for symbol in e.free_symbols}
    return Formula(text=text, latex=_Latex({"symbol_names": names, "ln_notation": True}).doprint(e))


def tidy(e: Expr, value: Valuation) -> Expr:
    """Factored, with each factor turned so that it is positive at the present values, as a paper would write it."""
    constant = sp.Integer(1)
    factors = []
    for factor in sp.Mul.make_args(sp.factor(sp.together(e))):
        base, power = factor.as_base_exp()
        if factor.is_number:
            constant *= factor
        elif base.is_Add and power.is_Integer and value(base).real < 0:
            constant *= (-1) ** power
            factors.append((-base) ** power)
        else:
            factors.append(factor)
    sums = [factor for factor in factors if factor.is_Add]
    if constant == -1 and sums:
        # b - a reads better than -(a - b).
        constant = sp.Integer(1)
        factors = [-factor if factor is sums[0] else factor for factor in factors]
    return sp.Mul(constant, sp.Mul(*factors))
