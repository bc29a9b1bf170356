"""Equilibria in closed form, with their conditions of feasibility and their characteristic polynomials."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from .exact_model import ExactModel, Expr
from .typesetting import formula, tidy


def _equations(model: ExactModel, present: Sequence[bool], factored: Sequence[bool]) -> tuple[list[Expr], list[Expr]]:
    absent = {x: 0 for x, here in zip(model.state, present, strict=True) if not here}
    rates = [
        (model.per_capita(i) if factored[i] else model.rates[i]).subs(absent) for i, here in enumerate(present) if here
    ]
    return [sp.numer(sp.together(rate)) for rate in rates], [x for x in model.state if x not in absent]


def _eliminate(equations: list[Expr], unknowns: list[Expr]) -> tuple[list[Expr], list[Expr], list[tuple[Expr, Expr]]]:
    """Solves for each unknown that some equation is linear in, as one would by hand, until one unknown is left."""
    steps = []
    while len(unknowns) > 1:
        linear = [(e, x) for e in equations for x in unknowns if e.has(x) and not e.diff(x).has(x)]
        if not linear:
            break
        equation, x = min(linear, key=lambda pair: _awkwardness(pair[0], pair[1], unknowns))
        steps.append((x, -equation.subs(x, 0) / equation.diff(x)))
        equations = [sp.numer(sp.together(e.subs(*steps[-1]))) for e in equations if e is not equation]
        unknowns = [other for other in unknowns if other != x]
    return equations, unknowns, steps


def _awkwardness(equation: Expr, x: Expr, unknowns: list[Expr]) -> tuple[bool, int, int]:
    """Dividing by a coefficient that holds unknowns would lose the solutions at which it vanishes."""
    coefficient = equation.diff(x)
    return coefficient.has(*unknowns), len(equation.free_symbols & {*unknowns}), sp.count_ops(coefficient)


def has_roots(e: Expr) -> bool:
    return any(not power.exp.is_Integer for power in e.atoms(sp.Pow))


def _roots(polynomial: Expr, x: Expr, model: ExactModel) -> tuple[list[Expr], Expr]:
    """The roots of the linear and quadratic factors, and the product of the others, whose formulas would fill pages."""
    roots, rest = [], sp.Integer(1)
    for factor in (factor for factor, _ in sp.factor_list(polynomial)[1] if factor.has(x)):
        coefficients = [tidy(c, model.number) for c in sp.Poly(factor, x).all_coeffs()]
        if len(coefficients) == 2:
            roots.append(-coefficients[1] / coefficients[0])
        elif len(coefficients) == 3:
            a, b, c = (
                coefficients
                if model.number(coefficients[0]).real > 0
                else (tidy(-c, model.number) for c in coefficients)
            )
            if b == 0:
                root = sp.Pow(tidy(-c / a, model.number), sp.S.Half, evaluate=False)
                roots += [root, sp.Mul(-1, root, evaluate=False)][: 1 if x in model.positive else 2]
            else:
                roots += [(-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
        else:
            rest *= sp.Add(*(c * x**power for power, c in enumerate(reversed(coefficients))))
    return roots, rest


class Solution(NamedTuple):
    """Where one coordinate has a square root in it, the others' `formulas` are in terms of that one, as in a paper."""

    formulas: list[Expr]
    numbers: dict[Expr, Expr]

    def value(self, model: ExactModel, e: Expr) -> complex:
        return model.number(sp.sympify(e).subs(self.numbers))


def solve_face(model: ExactModel, present: Sequence[bool], factored: Sequence[bool]) -> tuple[list[Solution], Expr]:
    """The possibly feasible solutions with just these variables nonzero, and a polynomial that any others satisfy."""
    equations, unknowns = _equations(model, present, factored)
    remaining, left, steps = _eliminate(equations, unknowns)
    solutions: list[dict[Expr, Expr]] = [{}]
    rest = sp.Integer(1)
    if len(left) == 1 and remaining[0].is_polynomial(*left):
        roots, rest = _roots(remaining[0], left[0], model)
        solutions = [{left[0]: root} for root in roots]
    elif left:
        solutions = sp.solve(remaining, left, dict=True, check=False, simplify=False, cubics=False, quartics=False)
    found: list[Solution] = []
    for roots_only in (solution for solution in solutions if len(solution) == len(left)):
        solution = _completed(model, roots_only, steps)
        if all(solution.formulas != other.formulas for other in found) and _may_be_equilibrium(
            model, solution, present
        ):
            found.append(solution)
    return found, rest


def _completed(model: ExactModel, roots: dict[Expr, Expr], steps: list[tuple[Expr, Expr]]) -> Solution:
    solution = Solution([sp.Integer(0)] * len(model.state), {})
    plain: dict[Expr, Expr] = {}
    for x, value in (*roots.items(), *reversed(steps)):
        value = value.subs(plain) if plain else value
        if not has_roots(value):
            value = tidy(value, partial(solution.value, model))
        if not has_roots(value) and not value.has(*model.state):
            plain[x] = value
        solution.formulas[model.state.index(x)], solution.numbers[x] = value, sp.sympify(solution.value(model, value))
    solution.numbers.update({x: 0 for x in model.state if x not in solution.numbers})
    return solution


def _may_be_equilibrium(model: ExactModel, solution: Solution, present: Sequence[bool]) -> bool:
    if any(
        here and x in model.positive and value.is_nonpositive
        for x, value, here in zip(model.state, solution.formulas, present, strict=True)
    ):
        return False
    # Clearing denominators can bring in false roots.
    for terms in (terms for terms, here in zip(model.terms, present, strict=True) if here):
        values = [solution.value(model, term) for term in terms]
        if not abs(sum(values)) <= 1e-9 * sum(map(abs, values)) + 1e-300:
            return False
    return True


def feasibility(model: ExactModel, solution: Solution) -> list[dict[str, Any]]:
    """Expressions that must be positive, without the factors that always are."""
    state, number = solution.formulas, partial(solution.value, model)
    required = [
        root.base for value in state for root in value.atoms(sp.Pow) if root.exp.is_Rational and root.exp.q % 2 == 0
    ]
    for value, variable in zip(state, model.model.variables, strict=True):
        low, high = variable.range
        gaps = ([value - sp.nsimplify(low)] if low > -sp.oo else []) + (
            [sp.nsimplify(high) - value] if high < sp.oo else []
        )
        required += [gap for gap in gaps if gap != 0]
    conditions: list[Expr] = []
    for e in sorted(required, key=sp.count_ops):
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(e if has_roots(e) else tidy(e, number))]
        odd = [
            base if power.is_Integer else base**power
            for base, power in factors
            if not power.is_even and not (power.is_Rational and power.q == 2)
        ]
        condition = sp.Mul(
            *(factor for factor in odd if not factor.subs(model.positive).is_positive and factor not in conditions)
        )
        if not condition.is_positive and condition not in conditions:
            conditions.append(condition)
    values = [number(condition) for condition in conditions]
    return [
        {"positive": text, "holds": bool(v.imag == 0 and v.real > 0)}
        for c, v in zip(conditions, values, strict=True)
        if (text := formula(c))
    ]


def jacobian_at(model: ExactModel, state: Sequence[Expr], factored: Sequence[bool]) -> Expr:
    """A present species' per-capita rate is zero at an equilibrium, which shortens its row."""
    rows = [
        [model.state[i] * model.per_capita(i).diff(x) for x in model.state]
        if factored[i] and value != 0
        else list(model.jacobian[i, :])
        for i, value in enumerate(state)
    ]
    matrix = sp.Matrix(rows).subs(dict(zip(model.state, state, strict=True)), simultaneous=True)
    return matrix.applyfunc(lambda entry: tidy(entry, model.number))


def linearization(model: ExactModel, state: Sequence[Expr], factored: Sequence[bool]) -> dict[str, Any] | None:
    """The coefficients A1 ... An of the characteristic polynomial, and each absent species' invasion rate."""
    matrix = jacobian_at(model, state, factored)
    if matrix.has(sp.nan, sp.zoo, sp.oo):
        return None
    # Expanding the determinant in placeholders, and filling them in afterwards, is far quicker.
    entries = {entry: sp.Dummy() for entry in matrix if entry != 0}
    generic = matrix.applyfunc(lambda entry: entries.get(entry, 0)).charpoly().all_coeffs()[1:]
    back = {dummy: entry for entry, dummy in entries.items()}
    coefficients = [formula(tidy(sp.factor(a).xreplace(back), model.number)) for a in generic]
    invasions = {x.name: formula(matrix[i, i]) for i, x in enumerate(model.state) if state[i] == 0 and factored[i]}
    return {"coefficients": coefficients, "invasion_rates": invasions}
