"""Proofs that populations stay positive and bounded, by comparison with simpler equations."""

from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from .exact_model import ExactModel, Expr
from .typesetting import formula, tidy


def stays_nonnegative(model: ExactModel, i: int) -> bool:
    """Whether the variable's rate at zero is nonnegative, whatever the other populations are."""
    at_zero = model.rates[i].subs(model.values).subs(model.state[i], 0).subs(model.positive)
    return bool(at_zero.is_nonnegative or sp.factor(at_zero).is_nonnegative)


def _signed_terms(model: ExactModel, i: int) -> list[tuple[Expr, Expr, Expr]] | None:
    """Each term as (coefficient, its value, a nonnegative function of the state); None if some sign is unknown."""
    terms = []
    for term in model.terms[i]:
        coefficient, shape = term.as_independent(*model.state, as_Add=False)
        if not shape.subs(model.values).subs(model.positive).is_nonnegative:
            return None
        terms.append((coefficient, coefficient.subs(model.values), shape))
    return terms


def _largest(model: ExactModel, shape: Expr, bounds: dict[Expr, Expr]) -> Expr | None:
    """An upper bound of a function that is monotone in each variable, given the variables' own bounds."""
    for x in sorted(shape.free_symbols & {*model.state}, key=str):
        slope = sp.factor(shape.diff(x).subs(model.values).subs(model.positive))
        if slope.is_nonpositive:
            shape = shape.subs(x, 0)
        elif slope.is_nonnegative:
            shape = (
                shape.subs(x, bounds[x])
                if x in bounds
                else sp.limit(shape.subs(x, model.positive[x]), model.positive[x], sp.oo)
            )
        elif shape.free_symbols & {*model.state} == {x} and (peak := _peak(shape.subs(model.values), x)) is not None:
            shape = peak
        else:
            return None
    return shape if np.isfinite(model.number(shape)) else None


def _peak(e: Expr, x: Expr) -> Expr | None:
    """The supremum of a rational function with numerical coefficients over x >= 0, rounded up."""
    if not e.is_rational_function(x):
        return None
    slope = sp.Poly(sp.numer(sp.together(e.diff(x))), x)
    places = [root for root in (slope.real_roots() if slope.degree() > 0 else []) if root > 0]
    values = [sp.limit(e, x, sp.oo), sp.limit(e, x, 0), *(e.subs(x, place.evalf(30)) for place in places)]
    return None if sp.oo in values else _rounded_up(max(values))


def _rounded_up(value: Expr) -> Expr:
    return value if value.is_Rational else sp.Rational(f"{float(value) + 1e-6 * abs(float(value)):.7g}")


def _own_bound(model: ExactModel, i: int, bounds: dict[Expr, Expr]) -> tuple[Expr, bool] | None:
    """A level above which the variable falls, and whether that holds from the start or only in the long run."""
    x, rate, always = model.state[i], sp.Integer(0), True
    if (terms := _signed_terms(model, i)) is None:
        return None
    for coefficient, value, shape in terms:
        if shape.free_symbols & {*model.state} <= {x} and shape.is_polynomial(x):
            rate += coefficient * shape
        elif value > 0:
            for power in (0, 1, 2):
                if (top := _largest(model, sp.cancel(shape / x**power) if power else shape, bounds)) is not None:
                    rate, always = rate + coefficient * top * x**power, always and not shape.free_symbols & {*bounds}
                    break
            else:
                return None
    polynomial = sp.Poly(rate.subs(model.values).evalf(30), x)
    if rate == 0 or not polynomial.LC() < 0:
        return None
    level = max(
        [root for root in sp.Poly(sp.nsimplify(polynomial.as_expr(), rational=True), x).real_roots() if root > 0],
        default=sp.Integer(0),
    )
    for root in (
        sp.solve(rate, x, cubics=False, quartics=False, check=False) if sp.degree(rate, x) <= 3 and level else ()
    ):
        if abs(model.number(root) - complex(level.evalf())) < 1e-9 * level.evalf():
            return root, always
    return _rounded_up(level.evalf(20) if level else level), always


def _weighted_total(model: ExactModel) -> dict[str, Any] | None:
    """Weights c for which W = sum c_i x_i obeys W' + eta W <= M: whatever one species gains, another loses."""
    table: dict[Expr, list[Expr]] = {x: [sp.Integer(0)] * len(model.state) for x in model.state}
    for i in range(len(model.state)):
        if (terms := _signed_terms(model, i)) is None:
            return None
        for _, value, shape in terms:
            factor, own = shape.subs(model.values).as_independent(*model.state, as_Add=False)
            table.setdefault(own, [sp.Integer(0)] * len(model.state))[i] += value * factor
    limited = {
        x
        for x in model.state
        for power in (2, 3, 4)
        if x**power in table and max(table[x**power]) <= 0 > min(table[x**power])
    }
    decays = [-table[x][i] for i, x in enumerate(model.state) if x not in limited]
    slowest = min(decays, default=sp.Integer(1))
    tops = {shape: _largest(model, shape, {}) for shape, row in table.items() if max(row) > 0}
    for eta in (slowest / divisor for divisor in (1, 2, 10, 100, 10_000) if slowest > 0):
        rows = {
            shape: [value + eta * int(shape == x) for value, x in zip(row, model.state, strict=True)]
            for shape, row in table.items()
        }
        harmless = {
            s
            for s in rows
            if tops.get(s) is not None or (len(s.free_symbols) == 1 and s.free_symbols <= limited and s.is_polynomial())
        }
        if (weights := _weights([row for shape, row in rows.items() if shape not in harmless])) is None:
            continue
        totals = {shape: sum(w * value for w, value in zip(weights, rows[shape], strict=True)) for shape in harmless}
        parts = [total * top for shape, total in totals.items() if total > 0 and (top := tops.get(shape)) is not None]
        parts += [
            _peak(sp.Add(*(total * s for s, total in totals.items() if tops.get(s) is None and s.has(x))), x)
            for x in limited
        ]
        if None not in parts:
            return {"weights": weights, "eta": eta, "limit": sp.Add(*parts) / eta}
    return None


def _weights(rows: list[list[Expr]]) -> list[Expr] | None:
    """Positive weights that make every row's sum nonpositive. The solver's answer is checked in exact arithmetic."""
    from scipy.optimize import linprog

    matrix = np.array(rows, dtype=float)
    for slack in (0.0, 1e-6):
        found = linprog(
            np.ones(matrix.shape[1]), matrix + slack * np.maximum(matrix, 0), np.zeros(len(rows)), bounds=(1, None)
        )
        if found.success:
            weights = [sp.Rational(Fraction(value).limit_denominator(10**9)) for value in found.x]
            if all(sum(w * value for w, value in zip(weights, row, strict=True)) <= 0 for row in rows):
                return weights
    return None


def upper_bounds(model: ExactModel) -> list[dict[str, Any] | None]:
    """For each variable a bound that holds while all stay nonnegative, if one is found."""
    found: list[dict[str, Any] | None] = [None] * len(model.state)
    if not all(model.is_population):
        return found
    bounds: dict[Expr, Expr] = {}

    def compare() -> None:
        for _ in model.state:
            for i, x in enumerate(model.state):
                known, others = found[i], {y: b for y, b in bounds.items() if y != x}
                if (not known or "total" in known) and (own := _own_bound(model, i, others)):
                    level, always = own
                    if x not in bounds or model.number(level).real < model.number(bounds[x]).real:
                        bounds[x] = level
                        shown = formula(tidy(level, model.number)) if level.free_symbols else None
                        found[i] = {"value": model.number(level).real, "formula": shown, "always": always}

    compare()
    if None in found and (total := _weighted_total(model)):
        text = " + ".join(
            x.name if w == 1 else f"{float(w):.6g}*{x.name}" for w, x in zip(total["weights"], model.state, strict=True)
        )
        for i, x in enumerate(model.state):
            if not found[i]:
                bounds[x] = total["limit"] / total["weights"][i]
                found[i] = {"value": model.number(bounds[x]).real, "formula": None, "always": False, "total": text}
        compare()
    return found
