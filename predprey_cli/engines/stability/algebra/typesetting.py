"""Formulas as text in the model format's own syntax, and as LaTeX."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from ....model.names import tex_name
from .exact_model import Expr

LONGEST = 1200


class _Text(StrPrinter):
    def _print_Exp1(self, e: Expr) -> str:
        return "exp(1)"

    def _print_Function(self, e: Expr) -> str:
        return f"{type(e).__name__.lower()}({self.stringify(e.args, ', ')})"

    _print_LatticeOp = _print_Function

    def _print_Heaviside(self, e: Expr) -> str:
        return f"heaviside({self._print(e.args[0])})"


def formula(e: Expr) -> dict[str, str] | None:
    """None if it is too long to be of use to a reader."""
    if len(text := _Text().doprint(e).replace("**", "^")) > LONGEST:
        return None
    return {
        "text": text,
        "latex": sp.latex(
            e, symbol_names={symbol: tex_name(symbol.name) for symbol in e.free_symbols}, ln_notation=True
        ),
    }


def tidy(e: Expr, value: Callable[[Expr], complex]) -> Any:
    """Factored, with each factor turned so that it is positive at the present values, as a paper would write it."""
    sign, factors = sp.Integer(1), []
    for factor in sp.Mul.make_args(sp.factor(sp.together(e))):
        base, power = factor.as_base_exp()
        if factor.is_number:
            sign *= factor
        elif base.is_Add and power.is_Integer and value(base).real < 0:
            sign *= (-1) ** power
            factors.append((-base) ** power)
        else:
            factors.append(factor)
    if sign == -1 and (top := next((factor for factor in factors if factor.is_Add), None)) is not None:
        sign, factors = 1, [-top if factor is top else factor for factor in factors]
    return sp.Mul(sign, sp.Mul(*factors))
