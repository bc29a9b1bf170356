"""Equilibria in closed form, with their conditions of feasibility and their characteristic polynomials."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp

from ....numerics.arrays import NEVER_ZERO
from ..answers import FeasibilityCondition, Linearization
from . import elimination
from .exact_model import ExactModel, Expr, slope_between_jumps
from .reduction import on_surface, reduced
from .typesetting import Valuation, formula, tidy

_BALANCED = 1e-9  # at a true equilibrium a rate's terms cancel to rounding error, well within this share of their sizes


class Solution(NamedTuple):
    """Where one coordinate has a square root in it, the others' `formulas` are in terms of that one, as in a paper."""

    formulas: list[Expr]
    numbers: dict[Expr, Expr]

    def value(self, model: ExactModel, e: Expr) -> complex:
        return model.number(sp.sympify(e).subs(self.numbers))


def has_roots(e: Expr) -> bool:
    return any(not power.exp.is_Integer for power in e.atoms(sp.Pow))


def solve_face(model: ExactModel, present: Sequence[bool], factored: Sequence[bool]) -> tuple[list[Solution], Expr]:
    """The possibly feasible solutions with just these variables nonzero, and a polynomial that any others satisfy."""
    inner = [i for i, is_present in enumerate(present) if is_present]
    absent = {x: 0 for i, x in enumerate(model.state) if i not in inner}
    rates = [model.per_capita(i) if factored[i] else model.rates[i] for i in inner]
    unknowns = [model.state[i] for i in inner]
    on_face = on_surface(model, [rate.subs(absent) for rate in rates], unknowns, absent)
    candidates, unsolved = elimination.solve(model, on_face, unknowns)
    found: list[Solution] = []
    for assignments in candidates:
        solution = _substituted(model, assignments)
        is_new = all(solution.formulas != other.formulas for other in found)
        if is_new and _may_be_positive(model, solution, inner) and _balances(model, solution, inner):
            found.append(solution)
    return found, unsolved


def _substituted(model: ExactModel, assignments: Sequence[elimination.Assignment]) -> Solution:
    """Puts each formula into the later ones, unless it has a root in it."""
    solution = Solution([sp.Integer(0)] * len(model.state), {})
    number = partial(solution.value, model)
    explicit: dict[Expr, Expr] = {}
    for x, value in assignments:
        if explicit:
            value = value.subs(explicit)
        if not has_roots(value):
            value = tidy(value, number)
        if not has_roots(value) and not value.has(*model.state):
            explicit[x] = value
        solution.formulas[model.state.index(x)] = value
        solution.numbers[x] = sp.sympify(number(value))
    for x in model.state:
        solution.numbers.setdefault(x, 0)
    return solution


def _may_be_positive(model: ExactModel, solution: Solution, inner: Sequence[int]) -> bool:
    return not any(model.state[i] in model.positive and solution.formulas[i].is_nonpositive for i in inner)


def _balances(model: ExactModel, solution: Solution, inner: Sequence[int]) -> bool:
    """Clearing denominators can bring in false roots, and a face may miss the model's surface."""
    for parts in (*(model.terms[i] for i in inner), *map(sp.Add.make_args, model.equalities)):
        terms = [solution.value(model, term) for term in parts]
        if not abs(sum(terms)) <= _BALANCED * sum(map(abs, terms)) + NEVER_ZERO:
            return False
    return True


def feasibility(model: ExactModel, solution: Solution) -> list[FeasibilityCondition]:
    """Expressions that must be positive, without the factors that always are, or that an earlier one requires."""
    number = partial(solution.value, model)
    required = _radicands(solution) + _gaps_to_range_ends(model, solution)
    conditions: list[Expr] = []
    for e in sorted(required, key=sp.count_ops):
        factors = _factors_with_a_sign(e, number)
        open_factors = [f for f in factors if not f.subs(model.positive).is_positive and f not in conditions]
        condition = sp.Mul(*open_factors)
        if not condition.is_positive and condition not in conditions:
            conditions.append(condition)
    answers = []
    for condition in conditions:
        value = number(condition)
        shown = formula(condition)
        if shown:
            answers.append(FeasibilityCondition(positive=shown, holds=value.imag == 0 and value.real > 0))
    return answers


def _radicands(solution: Solution) -> list[Expr]:
    """What stands under each even root."""
    powers = [power for coordinate in solution.formulas for power in coordinate.atoms(sp.Pow)]
    return [power.base for power in powers if power.exp.is_Rational and power.exp.q % 2 == 0]


def _gaps_to_range_ends(model: ExactModel, solution: Solution) -> list[Expr]:
    gaps = []
    for coordinate, variable in zip(solution.formulas, model.model.variables, strict=True):
        low, high = variable.range
        if low > -sp.oo:
            gaps.append(coordinate - sp.nsimplify(low))
        if high < sp.oo:
            gaps.append(sp.nsimplify(high) - coordinate)
    at_solution = dict(zip(model.state, solution.formulas, strict=True))
    gaps += [sp.together(excess.subs(at_solution, simultaneous=True)) for excess in model.inequalities]
    return [gap for gap in gaps if gap != 0]


def _factors_with_a_sign(e: Expr, number: Valuation) -> list[Expr]:
    """Factors whose product has the sign of e. Squares and square roots have none, and an odd power its base's."""
    factored = e if has_roots(e) else tidy(e, number)
    factors = []
    for factor in sp.Mul.make_args(factored):
        base, power = factor.as_base_exp()
        is_square_root = power.is_Rational and power.q == 2
        if not power.is_even and not is_square_root:
            factors.append(base if power.is_Integer else base**power)
    return factors


def linearization(model: ExactModel, state: Sequence[Expr], factored: Sequence[bool]) -> Linearization | None:
    """The coefficients A1 ... An of the characteristic polynomial, and each absent species' invasion rate."""
    matrix = _jacobian_at(model, state, factored)
    if matrix.has(sp.nan, sp.zoo, sp.oo):
        return None
    polynomial = _characteristic_coefficients(reduced(model, matrix, state))
    coefficients = [formula(tidy(a, model.number)) for a in polynomial]
    invasions = {x.name: formula(matrix[i, i]) for i, x in enumerate(model.state) if state[i] == 0 and factored[i]}
    return Linearization(coefficients=coefficients, invasion_rates=invasions)


def _jacobian_at(model: ExactModel, state: Sequence[Expr], factored: Sequence[bool]) -> Expr:
    rows = []
    for i, coordinate in enumerate(state):
        if factored[i] and coordinate != 0:
            # A present species' per-capita rate is zero at an equilibrium, which shortens its row.
            rows.append([model.state[i] * slope_between_jumps(model.per_capita(i), x) for x in model.state])
        else:
            rows.append(list(model.jacobian[i, :]))
    matrix = sp.Matrix(rows).subs(dict(zip(model.state, state, strict=True)), simultaneous=True)
    return matrix.applyfunc(lambda entry: tidy(entry, model.number))


def _characteristic_coefficients(matrix: Expr) -> list[Expr]:
    """Expanding the determinant in placeholders, and filling them in afterwards, is far quicker."""
    placeholders = {entry: sp.Dummy() for entry in matrix if entry != 0}
    entries = {placeholder: entry for entry, placeholder in placeholders.items()}
    generic = matrix.applyfunc(lambda entry: placeholders.get(entry, 0))
    _, *coefficients = generic.charpoly().all_coeffs()
    return [sp.factor(a).xreplace(entries) for a in coefficients]
