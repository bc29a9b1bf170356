"""Uses a model's equalities: in place of some equations of an equilibrium, and to reduce its Jacobian."""

from collections.abc import Sequence

import sympy as sp

from .exact_model import ExactModel, Expr, slope_between_jumps


def on_surface(model: ExactModel, rates: list[Expr], unknowns: Sequence[Expr], absent: dict[Expr, int]) -> list[Expr]:
    """For each independent equality one rate follows from the others, and gives way to it. The last do so first."""
    if not model.equalities or not unknowns:
        return rates
    excesses = [excess.subs(absent) for excess in model.equalities]
    gradients = _gradients(excesses, unknowns)
    _, independent = gradients.T.rref()
    spared = _last_pivots(gradients)
    return [excesses[i] for i in independent] + [rate for i, rate in enumerate(rates) if i not in spared]


def reduced(model: ExactModel, jacobian: Expr, state: Sequence[Expr]) -> Expr:
    """The Jacobian in the independent variables, with which the others move so as to keep the equalities."""
    if not model.equalities:
        return jacobian
    at_state = dict(zip(model.state, state, strict=True))
    gradients = _gradients(model.equalities, model.state).subs(at_state, simultaneous=True)
    dependent = _last_pivots(gradients)
    free = [i for i in range(len(state)) if i not in dependent]
    following = -gradients[:, dependent].solve(gradients[:, free])
    return jacobian[free, free] + jacobian[free, dependent] * following


def _gradients(excesses: Sequence[Expr], unknowns: Sequence[Expr]) -> Expr:
    return sp.Matrix([[slope_between_jumps(excess, x) for x in unknowns] for excess in excesses])


def _last_pivots(matrix: Expr) -> list[int]:
    _, pivots = matrix[:, ::-1].rref()
    return sorted(matrix.cols - 1 - pivot for pivot in pivots)


def shares_of_totals(model: ExactModel) -> dict[Expr, Expr]:
    """No population is more than the whole of a fixed total in which it, and every other member, counts positively."""
    levels: dict[Expr, Expr] = {}
    for excess in model.equalities:
        weights = {x: excess.diff(x) for x in model.state if excess.has(x)}
        is_a_sum = all(x in model.positive and not weight.has(*model.state) for x, weight in weights.items())
        if not is_a_sum or len({model.number(weight).real > 0 for weight in weights.values()}) > 1:
            continue
        total = -excess.subs(dict.fromkeys(weights, 0))
        for x, weight in weights.items():
            candidates = [total / weight, levels.get(x, total / weight)]
            levels[x] = min(candidates, key=lambda level: model.number(level).real)
    return levels
