"""Solves the equations of an equilibrium as one would by hand: one unknown at a time, and then a polynomial."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from .exact_model import ExactModel, Expr, jumps_with
from .typesetting import tidy

Assignment = tuple[Expr, Expr]  # an unknown and its formula, which may hold unknowns that were assigned before it


class _Reduced(NamedTuple):
    """The equations and unknowns that are left, and the others' formulas in the order of their elimination."""

    equations: list[Expr]
    unknowns: list[Expr]
    eliminated: list[Assignment]


def solve(model: ExactModel, rates: Sequence[Expr], unknowns: list[Expr]) -> tuple[list[list[Assignment]], Expr]:
    """Solutions of rates = 0, and a polynomial that any others satisfy. Some may be zeros of a denominator."""
    reduced = _eliminate([_numerator(rate) for rate in rates], unknowns)
    solutions, unsolved = _solve_reduced(model, reduced)
    isolated = [solution for solution in solutions if len(solution) == len(reduced.unknowns)]
    return [[*solution.items(), *reversed(reduced.eliminated)] for solution in isolated], unsolved


def _numerator(e: Expr) -> Expr:
    return sp.numer(sp.together(e))


def _eliminate(equations: list[Expr], unknowns: list[Expr]) -> _Reduced:
    """Solves for each unknown that some equation is linear in, until one unknown is left."""
    eliminated = []
    while len(unknowns) > 1:
        choice = _easiest_linear(equations, unknowns)
        if not choice:
            break
        equation, x = choice
        value = -equation.subs(x, 0) / equation.diff(x)
        eliminated.append((x, value))
        equations = [_numerator(other.subs(x, value)) for other in equations if other is not equation]
        unknowns = [other for other in unknowns if other != x]
    return _Reduced(equations, unknowns, eliminated)


def _easiest_linear(equations: list[Expr], unknowns: list[Expr]) -> tuple[Expr, Expr] | None:
    """An equation and an unknown in which it is linear."""

    def awkwardness(choice: tuple[Expr, Expr]) -> tuple[bool, int, int]:
        equation, x = choice
        coefficient = equation.diff(x)
        # Dividing by a coefficient that holds unknowns would lose the solutions at which it vanishes.
        may_vanish = coefficient.has(*unknowns)
        return may_vanish, len(equation.free_symbols & set(unknowns)), sp.count_ops(coefficient)

    choices = [(e, x) for e in equations for x in unknowns if _is_linear(e, x)]
    return min(choices, key=awkwardness, default=None)


def _is_linear(e: Expr, x: Expr) -> bool:
    return e.has(x) and not jumps_with(e, x) and not e.diff(x).has(x)


def _solve_reduced(model: ExactModel, reduced: _Reduced) -> tuple[list[dict[Expr, Expr]], Expr]:
    equations, unknowns, _ = reduced
    if not unknowns:
        return [{}], sp.Integer(1)
    if len(unknowns) == 1 and equations[0].is_polynomial(unknowns[0]) and not jumps_with(equations[0], unknowns[0]):
        roots, unsolved = _roots(model, equations[0], unknowns[0])
        return [{unknowns[0]: root} for root in roots], unsolved
    solutions = sp.solve(equations, unknowns, dict=True, check=False, simplify=False, cubics=False, quartics=False)
    return solutions, sp.Integer(1)


def _roots(model: ExactModel, polynomial: Expr, x: Expr) -> tuple[list[Expr], Expr]:
    """The roots of the linear and quadratic factors, and the product of the others, whose formulas would fill pages."""
    roots = []
    unsolved = sp.Integer(1)
    _, factors = sp.factor_list(polynomial)
    for factor, _ in factors:
        if not factor.has(x):
            continue
        coefficients = [tidy(c, model.number) for c in sp.Poly(factor, x).all_coeffs()]
        degree = len(coefficients) - 1
        if degree == 1:
            slope, constant = coefficients
            roots.append(-constant / slope)
        elif degree == 2:
            roots += _quadratic_roots(model, coefficients, x)
        else:
            unsolved *= sp.Add(*(c * x**power for power, c in enumerate(reversed(coefficients))))
    return roots, unsolved


def _quadratic_roots(model: ExactModel, coefficients: list[Expr], x: Expr) -> list[Expr]:
    """Written with a positive denominator, the larger root first."""
    if not model.number(coefficients[0]).real > 0:
        coefficients = [tidy(-c, model.number) for c in coefficients]
    a, b, c = coefficients
    if b != 0:
        return [(-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
    # SymPy would split the root into one for each factor.
    root = sp.Pow(tidy(-c / a, model.number), sp.S.Half, evaluate=False)
    if x in model.positive:
        return [root]
    return [root, sp.Mul(-1, root, evaluate=False)]
