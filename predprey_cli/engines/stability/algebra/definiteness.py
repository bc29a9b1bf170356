"""Proves by interval arithmetic that a symmetric matrix of rational functions is negative definite all over a box."""

import math
import operator
from functools import reduce

from mpmath import iv
from mpmath.ctx_iv import ivmpf

from .exact_model import Expr

_MOST_BOXES = 3000  # bounds the work; a proof that needs more is given up
_DEEPEST = 60  # bisections; a part that still fails lies where the matrix is singular, or reaches to infinity
_OUTWARD_FACTOR = 4  # an unbounded side is cut this many times further out, so that a few cuts cover many decades

Box = dict[Expr, tuple[float, float]]  # the ends of each symbol's range
Ranges = dict[Expr, ivmpf]


def as_ranges(box: Box) -> Ranges:
    return {x: iv.mpf(list(ends)) for x, ends in box.items()}


def enclose(e: Expr, ranges: Ranges) -> ivmpf:
    """An interval that holds every value of a rational function."""
    if e.is_Rational:
        return iv.mpf(e.p) / e.q
    if e.is_Symbol:
        return ranges[e]
    if e.is_Pow:
        return enclose(e.base, ranges) ** int(e.exp)
    combine = operator.add if e.is_Add else operator.mul
    return reduce(combine, (enclose(part, ranges) for part in e.args))


def is_negative_definite(form: Expr, box: Box, constants: Ranges) -> bool:
    """Bisects the box until interval elimination has only negative pivots on every part. False means unproved."""
    whole = {x: ends for x, ends in box.items() if form.has(x)}
    pending = [(whole, 0)]
    for _ in range(_MOST_BOXES):
        if not pending:
            return True
        part, depth = pending.pop()
        if _has_negative_pivots(form, constants | as_ranges(part)):
            continue
        if not part or depth > _DEEPEST:
            return False
        middle = {x: _cut(low, high) for x, (low, high) in part.items()}
        if not _has_negative_pivots(form, constants | {x: iv.mpf(value) for x, value in middle.items()}):
            return False
        x = list(part)[depth % len(part)]
        low, high = part[x]
        pending.append((part | {x: (low, middle[x])}, depth + 1))
        pending.append((part | {x: (middle[x], high)}, depth + 1))
    return False


def _cut(low: float, high: float) -> float:
    return (low + high) / 2 if high < math.inf else _OUTWARD_FACTOR * low + 1


def _has_negative_pivots(form: Expr, ranges: Ranges) -> bool:
    rows = [[enclose(entry, ranges) for entry in form[i, :]] for i in range(form.rows)]
    while rows:
        pivot = rows[0][0]
        if not pivot.b < 0:  # b is an interval's upper end
            return False
        rows = _schur_complement(rows)
    return True


def _schur_complement(rows: list[list[ivmpf]]) -> list[list[ivmpf]]:
    """What is left of a symmetric matrix when its first row and column are eliminated."""
    pivot, *border = rows[0]

    def product(i: int, j: int) -> ivmpf:
        # An interval's square is never negative, whereas its product with itself may be.
        return border[i] ** 2 if i == j else border[i] * border[j]

    return [[entry - product(i, j) / pivot for j, entry in enumerate(row[1:])] for i, row in enumerate(rows[1:])]
