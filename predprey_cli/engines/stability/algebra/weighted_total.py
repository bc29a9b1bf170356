"""Bounds a weighted total of the populations, in which whatever one species gains, another loses.

If W = sum c_i x_i obeys W' + eta W <= M with eta > 0, then W is at most M/eta in the long run. The weights c must
cancel or outweigh each gain that has no bound of its own, and M is the sum of the other gains at their largest.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy as sp

from .exact_model import ExactModel, Expr, jumps_in
from .terms import largest, peak, signed_terms

_CROWDING_POWERS = (2, 3, 4)  # a loss in one of these powers of a variable outgrows its linear gains
_ETA_DIVISORS = (1, 2, 10, 100, 10_000)  # of the slowest decay; a smaller eta is easier to meet, but bounds less well
_SLACKS = (0.0, 1e-6)  # gains are overstated by this share: by none, so that they may cancel, then to outdo rounding
_LARGEST_DENOMINATOR = 10**9  # the solver's weights are taken for fractions this simple, so that they cancel exactly

Row = list[Expr]  # the coefficient of one shape in each variable's rate
Table = dict[Expr, Row]  # by shape


class WeightedTotal(NamedTuple):
    weights: list[Expr]
    limit: Expr  # which the total does not exceed in the long run


def weighted_total(model: ExactModel) -> WeightedTotal | None:
    table = _coefficient_table(model)
    if table is None:
        return None
    crowded = {x for x in model.state if _is_crowded(table, x)}
    decays = [-table[x][i] for i, x in enumerate(model.state) if x not in crowded]
    slowest_decay = min(decays, default=sp.Integer(1))
    if not slowest_decay > 0:
        return None
    tops = _tops_of_gains(model, table)
    for divisor in _ETA_DIVISORS:
        eta = slowest_decay / divisor
        total = _bounded_total(_with_decay(model, table, eta), eta, tops, crowded)
        if total:
            return total
    return None


def _coefficient_table(model: ExactModel) -> Table | None:
    """The rates at the present parameter values. Each variable is among the shapes, if only with zeros."""
    size = len(model.state)
    table = {x: [sp.Integer(0)] * size for x in model.state}
    for i in range(size):
        terms = signed_terms(model, i)
        if terms is None:
            return None
        for term in terms:
            factor, shape = term.shape.subs(model.values).as_independent(*model.state, as_Add=False)
            row = table.setdefault(shape, [sp.Integer(0)] * size)
            row[i] += term.value * factor
    return table


def _is_crowded(table: Table, x: Expr) -> bool:
    """Whether some higher power of the variable is a loss to one species, and a gain to none."""
    rows = [table[x**power] for power in _CROWDING_POWERS if x**power in table]
    return any(max(row) <= 0 and min(row) < 0 for row in rows)


def _tops_of_gains(model: ExactModel, table: Table) -> dict[Expr, Expr]:
    """The upper bound of each shape that is a gain to some species, and that has one."""
    tops = {shape: largest(model, shape, {}) for shape, row in table.items() if max(row) > 0}
    return {shape: top for shape, top in tops.items() if top is not None}


def _with_decay(model: ExactModel, table: Table, eta: Expr) -> Table:
    """The table of x_i' + eta x_i."""
    changed = {shape: list(row) for shape, row in table.items()}
    for i, x in enumerate(model.state):
        changed[x][i] += eta
    return changed


def _bounded_total(table: Table, eta: Expr, tops: Mapping[Expr, Expr], crowded: set[Expr]) -> WeightedTotal | None:
    powers = [shape for shape in table if shape not in tops and _is_power_of_one(shape, crowded)]
    weights = _weights([row for shape, row in table.items() if shape not in tops and shape not in powers])
    if weights is None:
        return None
    gains = []
    for shape, top in tops.items():
        coefficient = _weighted_sum(weights, table[shape])
        if coefficient > 0:
            gains.append(coefficient * top)
    for x in crowded:
        polynomial = sp.Add(*(_weighted_sum(weights, table[shape]) * shape for shape in powers if shape.has(x)))
        gains.append(peak(polynomial, x))
    if None in gains:
        return None
    return WeightedTotal(weights, sp.Add(*gains) / eta)


def _is_power_of_one(shape: Expr, variables: set[Expr]) -> bool:
    is_polynomial = shape.is_polynomial() and not jumps_in(shape)
    return len(shape.free_symbols) == 1 and shape.free_symbols <= variables and is_polynomial


def _weighted_sum(weights: Sequence[Expr], row: Row) -> Expr:
    return sum(weight * coefficient for weight, coefficient in zip(weights, row, strict=True))


def _weights(rows: list[Row]) -> list[Expr] | None:
    """Positive weights that make every row's sum nonpositive. The solver's answer is checked in exact arithmetic."""
    from scipy.optimize import linprog

    matrix = np.array(rows, dtype=float)
    for slack in _SLACKS:
        overstated = matrix + slack * np.maximum(matrix, 0)
        found = linprog(np.ones(matrix.shape[1]), A_ub=overstated, b_ub=np.zeros(len(rows)), bounds=(1, None))
        if not found.success:
            continue
        weights = [sp.Rational(Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)) for value in found.x]
        if all(_weighted_sum(weights, row) <= 0 for row in rows):
            return weights
    return None
