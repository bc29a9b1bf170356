"""Proves global stability with Volterra's Lyapunov function V = sum c_i (x_i - x_i* - x_i* ln(x_i/x_i*)).

Write the per-capita rates as g(x) - g(x*) = M(x) (x - x*) by divided differences. Then
V' <= (x - x*)^T S(x) (x - x*), where S is the symmetric part of diag(c) M. S is shown to be negative definite over
a box that absorbs all trajectories, by interval arithmetic; where rows of S vanish, LaSalle's principle finishes.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from mpmath import iv

from .exact_model import ExactModel, Expr, exact

_MOST_BOXES = 3000


def volterra_weights(
    model: ExactModel, equilibrium: Sequence[float], bounds: Sequence[float | None]
) -> list[float] | None:
    """Weights that prove the equilibrium to attract all positive starts. No absent species may be able to invade it."""
    n, state = len(model.state), model.state
    growth = [sp.cancel(model.per_capita(i).subs(model.values)) for i in range(n)]
    if not all(g.is_rational_function(*state) for g in growth):
        return None
    stars = [sp.Dummy(positive=True) if value else sp.Integer(0) for value in equilibrium]
    matrix = sp.Matrix([_divided_differences(g, i, state, stars) for i, g in enumerate(growth)])
    point = {star: value for star, value in zip(stars, equilibrium, strict=True) if value}
    at_rest = matrix.subs(dict(zip(state, stars, strict=True)))
    known = {star: iv.mpf([value * (1 - 1e-9), value * (1 + 1e-9)]) for star, value in point.items()}
    box = {
        x: (0.0, math.inf if top is None else 1.001 * max(top, value))
        for x, top, value in zip(state, bounds, equilibrium, strict=True)
    }
    for weights in _candidate_weights(at_rest, point):
        form = (sp.diag(*weights) * matrix + matrix.T * sp.diag(*weights)).applyfunc(sp.factor)
        active = [i for i in range(n) if any(entry != 0 for entry in form[i, :])]
        if (
            active
            and _only_rest_remains(matrix, active, equilibrium, known | _intervals(box))
            and _negative_definite(form[active, active], box, known)
        ):
            return [float(sp.sympify(weight).subs(point)) for weight in weights]
    return None


def _divided_differences(g: Expr, own: int, state: Sequence[Expr], stars: Sequence[Expr]) -> list[Expr]:
    """Variables move from x* to x one at a time, the species' own first."""
    row, pending = [sp.Integer(0)] * len(state), dict(zip(state, stars, strict=True))
    for j in sorted(range(len(state)), key=lambda j: j != own):
        before = g.subs(pending)
        del pending[state[j]]
        row[j] = sp.factor((g.subs(pending) - before) / (state[j] - stars[j]))
    return row


def _candidate_weights(at_rest: Expr, point: dict[Expr, float]) -> Iterator[list[Expr]]:
    from scipy.optimize import minimize

    values, n = np.array(at_rest.subs(point), dtype=float), at_rest.rows
    # Along a tree of interactions, weights can cancel each predator-prey pair's cross terms exactly.
    weights: dict[int, Expr] = {}
    for root in range(n):
        stack = [root] if root not in weights else []
        weights.setdefault(root, sp.Integer(1))
        for i in stack:
            for j in (j for j in range(n) if j not in weights and values[i, j] and values[j, i]):
                weights[j] = weights[i] * at_rest[i, j] / at_rest[j, i] * int(np.sign(values[i, j] * values[j, i]))
                stack.append(j)
    yield [weights[i] for i in range(n)]
    if (np.diag(values) < 0).all() and n > 1:

        def worst(logs: Any) -> float:
            scale = np.exp(np.append(0, logs))[:, None]
            form = scale * values + (scale * values).T
            return float(np.linalg.eigvalsh(form / np.sqrt(np.outer(np.diag(form), np.diag(form))))[-1])

        yield [
            exact(float(f"{w:.4g}"))
            for w in np.exp(np.append(0, minimize(worst, np.zeros(n - 1), method="Nelder-Mead").x))
        ]


def _only_rest_remains(matrix: Expr, active: list[int], equilibrium: Sequence[float], ranges: dict[Expr, Any]) -> bool:
    """Where V' = 0 the active variables rest. A present one's rate is then zero, which pins a sole other in it."""
    resting = set(active)
    for _ in equilibrium:
        for i in [i for i in resting if equilibrium[i]]:
            others = [j for j in range(matrix.cols) if j not in resting and matrix[i, j] != 0]
            if len(others) == 1 and 0 not in _enclose(sp.numer(matrix[i, others[0]]), ranges):
                resting.add(others[0])
    return len(resting) == matrix.rows


def _intervals(box: dict[Expr, tuple[float, float]]) -> dict[Expr, Any]:
    return {x: iv.mpf(list(ends)) for x, ends in box.items()}


def _enclose(e: Expr, ranges: dict[Expr, Any]) -> Any:
    if e.is_Rational:
        return iv.mpf(e.p) / e.q
    if e.is_Symbol:
        return ranges[e]
    if e.is_Pow:
        return _enclose(e.base, ranges) ** int(e.exp)
    return reduce(
        (lambda a, b: a + b) if e.is_Add else (lambda a, b: a * b), (_enclose(part, ranges) for part in e.args)
    )


def _negative_definite(form: Expr, box: dict[Expr, tuple[float, float]], known: dict[Expr, Any]) -> bool:
    """Bisects the box until interval elimination has only negative pivots on every part."""
    parts = [({x: ends for x, ends in box.items() if form.has(x)}, 0)]
    for _ in range(_MOST_BOXES):
        if not parts:
            return True
        part, depth = parts.pop()
        if _has_negative_pivots(form, known | _intervals(part)):
            continue
        middle = {x: (low + high) / 2 if high < math.inf else 4 * low + 1 for x, (low, high) in part.items()}
        if (
            not part
            or depth > 60
            or not _has_negative_pivots(form, known | {x: iv.mpf(value) for x, value in middle.items()})
        ):
            return False
        x = list(part)[depth % len(part)]
        parts += [(part | {x: half}, depth + 1) for half in ((part[x][0], middle[x]), (middle[x], part[x][1]))]
    return False


def _has_negative_pivots(form: Expr, ranges: dict[Expr, Any]) -> bool:
    rows = [[_enclose(entry, ranges) for entry in form[i, :]] for i in range(form.rows)]
    while rows:
        (pivot, *first), *rest = rows
        if not pivot.b < 0:
            return False
        rows = [
            [entry - (first[j] ** 2 if i == j else first[i] * first[j]) / pivot for j, entry in enumerate(row[1:])]
            for i, row in enumerate(rest)
        ]
    return True
