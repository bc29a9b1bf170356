"""Proves global stability with Volterra's Lyapunov function V = sum c_i (x_i - x_i* - x_i* ln(x_i/x_i*)).

Write the per-capita rates as g(x) - g(x*) = M(x) (x - x*) by divided differences. Then
V' <= (x - x*)^T S(x) (x - x*), where S is the symmetric part of diag(c) M. S is shown to be negative definite over
a box that absorbs all trajectories, by interval arithmetic; where rows of S vanish, LaSalle's principle finishes.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from ....numerics.arrays import Array
from .definiteness import Box, Ranges, as_ranges, enclose, is_negative_definite
from .exact_model import ExactModel, Expr, exact

_EQUILIBRIUM_ERROR = 1e-9  # relative; the equilibrium is known in floats, so the proof covers all that are this near
_ABSORBING = 1.001  # times a bound, which trajectories may only approach, gives a level that they fall below
_WEIGHT_DIGITS = 4  # kept of weights that were found numerically, so that a reader can check the proof with them


def volterra_weights(
    model: ExactModel, equilibrium: Sequence[float], bounds: Sequence[float | None]
) -> list[float] | None:
    """Weights that prove the equilibrium to attract all positive starts. No absent species may be able to invade it."""
    state = model.state
    growth = [sp.cancel(model.per_capita(i).subs(model.values)) for i in range(len(state))]
    if not all(g.is_rational_function(*state) for g in growth):
        return None
    # The coordinates x* stay symbols, so that terms in them cancel exactly.
    stars = [sp.Dummy(positive=True) if value else sp.Integer(0) for value in equilibrium]
    star_values = {star: value for star, value in zip(stars, equilibrium, strict=True) if value}
    star_ranges = as_ranges({star: _with_error(value) for star, value in star_values.items()})
    matrix = sp.Matrix([_divided_differences(g, i, state, stars) for i, g in enumerate(growth)])
    at_rest = matrix.subs(dict(zip(state, stars, strict=True)))
    box = _absorbing_box(state, equilibrium, bounds)
    for weights in _candidate_weights(at_rest, star_values):
        form = (sp.diag(*weights) * matrix + matrix.T * sp.diag(*weights)).applyfunc(sp.factor)
        active = [i for i in range(form.rows) if any(entry != 0 for entry in form[i, :])]
        if not active or not _only_rest_remains(matrix, active, equilibrium, star_ranges | as_ranges(box)):
            continue
        if is_negative_definite(form[active, active], box, star_ranges):
            return [float(sp.sympify(weight).subs(star_values)) for weight in weights]
    return None


def _with_error(value: float) -> tuple[float, float]:
    return value * (1 - _EQUILIBRIUM_ERROR), value * (1 + _EQUILIBRIUM_ERROR)


def _absorbing_box(state: Sequence[Expr], equilibrium: Sequence[float], bounds: Sequence[float | None]) -> Box:
    box = {}
    for x, value, bound in zip(state, equilibrium, bounds, strict=True):
        top = math.inf if bound is None else _ABSORBING * max(bound, value)
        box[x] = (0.0, top)
    return box


def _divided_differences(g: Expr, own: int, state: Sequence[Expr], stars: Sequence[Expr]) -> list[Expr]:
    """One row of M. Variables move from x* to x one at a time, the species' own first."""
    row = [sp.Integer(0)] * len(state)
    unmoved = dict(zip(state, stars, strict=True))
    others = [j for j in range(len(state)) if j != own]
    for j in (own, *others):
        before = g.subs(unmoved)
        del unmoved[state[j]]
        after = g.subs(unmoved)
        row[j] = sp.factor((after - before) / (state[j] - stars[j]))
    return row


def _candidate_weights(at_rest: Expr, star_values: dict[Expr, float]) -> Iterator[list[Expr]]:
    """`at_rest` is M(x*)."""
    values = np.array(at_rest.subs(star_values), dtype=float)
    yield _cancelling_weights(at_rest, values)
    all_limit_themselves = (np.diag(values) < 0).all()
    if all_limit_themselves and len(values) > 1:
        yield _most_definite_weights(values)


def _cancelling_weights(at_rest: Expr, values: Array) -> list[Expr]:
    """Along a tree of interactions, weights can cancel each predator-prey pair's cross terms exactly."""
    species = range(len(values))
    weights: dict[int, Expr] = {}
    for root in species:
        if root in weights:
            continue
        weights[root] = sp.Integer(1)
        queue = [root]
        while queue:
            i = queue.pop(0)
            partners = [j for j in species if j not in weights and values[i, j] and values[j, i]]
            for j in partners:
                sign = int(np.sign(values[i, j] * values[j, i]))
                weights[j] = weights[i] * at_rest[i, j] / at_rest[j, i] * sign
            queue += partners
    return [weights[i] for i in species]


def _most_definite_weights(values: Array) -> list[Expr]:
    """Those that minimise the largest eigenvalue of S(x*), scaled by its diagonal. The first weight is 1."""
    from scipy.optimize import minimize

    def weights_from(logarithms: Array) -> Array:
        return np.exp(np.append(0, logarithms))

    def largest_eigenvalue(logarithms: Array) -> float:
        weighted = weights_from(logarithms)[:, None] * values
        form = weighted + weighted.T
        diagonal = np.diag(form)
        return float(np.linalg.eigvalsh(form / np.sqrt(np.outer(diagonal, diagonal)))[-1])

    best = minimize(largest_eigenvalue, np.zeros(len(values) - 1), method="Nelder-Mead")
    return [exact(float(f"{weight:.{_WEIGHT_DIGITS}g}")) for weight in weights_from(best.x)]


def _only_rest_remains(matrix: Expr, active: list[int], equilibrium: Sequence[float], ranges: Ranges) -> bool:
    """Where V' = 0 the active variables rest. A present one's rate is then zero, which pins a sole other in it."""
    resting = set(active)
    for _ in equilibrium:
        resting_and_present = [i for i in resting if equilibrium[i]]
        for i in resting_and_present:
            others = [j for j in range(matrix.cols) if j not in resting and matrix[i, j] != 0]
            if len(others) == 1 and 0 not in enclose(sp.numer(matrix[i, others[0]]), ranges):
                resting.add(others[0])
    return len(resting) == matrix.rows
