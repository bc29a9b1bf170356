"""The terms of a rate, and how large each can be while no population is negative."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy as sp

from .exact_model import ExactModel, Expr, jumps_with

_PEAK_DIGITS = 30  # to which a peak's place is found: far more than its rounded height keeps
_BOUND_DIGITS = 7  # that are kept of an irrational bound
_ROUNDING_MARGIN = 1e-6  # relative; at least a unit in the last of those digits, so that rounding never lowers a bound


class SignedTerm(NamedTuple):
    """The product of a coefficient, which is free of the state, and a shape, which is never negative."""

    coefficient: Expr
    value: Expr  # of the coefficient, at the present parameter values
    shape: Expr


def signed_terms(model: ExactModel, i: int) -> list[SignedTerm] | None:
    """The terms of a variable's rate; None if the sign of one is unknown."""
    terms = []
    for term in model.terms[i]:
        coefficient, shape = term.as_independent(*model.state, as_Add=False)
        if not shape.subs(model.values).subs(model.positive).is_nonnegative:
            return None
        terms.append(SignedTerm(coefficient, coefficient.subs(model.values), shape))
    return terms


def variables_in(model: ExactModel, e: Expr) -> set[Expr]:
    return e.free_symbols & set(model.state)


def largest(model: ExactModel, shape: Expr, bounds: Mapping[Expr, Expr]) -> Expr | None:
    """A finite upper bound of a shape, given those bounds of the variables that are known."""
    for x in sorted(variables_in(model, shape), key=str):
        shape = _largest_over(model, shape, x, bounds.get(x))
        if shape is None:
            return None
    return shape if np.isfinite(model.number(shape)) else None


def _largest_over(model: ExactModel, shape: Expr, x: Expr, bound: Expr | None) -> Expr | None:
    """Removes x from a shape that is monotone in it, or that has no other variable."""
    if jumps_with(shape, x):
        # The slope says nothing of the jumps.
        return None
    slope = sp.factor(shape.diff(x).subs(model.values).subs(model.positive))
    if slope.is_nonpositive:
        return shape.subs(x, 0)
    if slope.is_nonnegative:
        if bound is not None:
            return shape.subs(x, bound)
        positive_x = model.positive[x]
        return sp.limit(shape.subs(x, positive_x), positive_x, sp.oo)
    if variables_in(model, shape) == {x}:
        return peak(shape.subs(model.values), x)
    return None


def peak(e: Expr, x: Expr) -> Expr | None:
    """The supremum of a rational function with numerical coefficients over x >= 0, rounded up."""
    if not e.is_rational_function(x):
        return None
    slope = sp.Poly(sp.numer(sp.together(e.diff(x))), x)
    turning_points = positive_roots(slope) if slope.degree() > 0 else []
    heights = [sp.limit(e, x, sp.oo), sp.limit(e, x, 0)]
    heights += [e.subs(x, place.evalf(_PEAK_DIGITS)) for place in turning_points]
    return None if sp.oo in heights else rounded_up(max(heights))


def positive_roots(polynomial: sp.Poly) -> list[Expr]:
    return [root for root in polynomial.real_roots() if root > 0]


def rounded_up(value: Expr) -> Expr:
    """A short rational number that is no smaller."""
    if value.is_Rational:
        return value
    raised = float(value) + _ROUNDING_MARGIN * abs(float(value))
    return sp.Rational(f"{raised:.{_BOUND_DIGITS}g}")
