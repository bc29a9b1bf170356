"""Reads the rows of one of PyCont's stretches as arcs of our curve, as far as they can be trusted."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...numerics.arrays import NEVER_ZERO, Array, Mask, length
from ...numerics.curve import Arc, Point
from ...numerics.tracer import first_limit
from .problem import Problem

# In PyCont's step size
_AT_A_POINT = 1e-3  # PyCont gives each located point a row of its own, whose tests are too near zero to have a sign
_LONGEST_CHORD = 3  # a row that is further from the last is on another branch
_OWN_REACH = 2  # a point that is further from a step's start is not on that step, though it may be level with it

_SAME_DIRECTION = 0.95  # the cosine of 18 degrees; a sharper turn may be one onto a crossing branch
_OFF_THE_FACE = 1e-6  # PyCont solves in the whole space; with more of an absent species it has left our face
_AT_THE_START = 1e-9  # of a step; a point on a joint is computed to either side of it
_SOLVED = 1e-6  # steps; a row that is further from the curve was never corrected

Sighting = tuple[str, Array]  # the type of a special point that PyCont reports, and its place


class Row(NamedTuple):
    """A solution and its tangent in PyCont's coordinates."""

    w: Array
    tangent: Array


@dataclass
class Step:
    """An arc, the points that PyCont reported on it, and the step size that made it."""

    arc: Arc[EquilibriumCurve]
    found: list[Sighting]
    size: float


def first_row(problem: Problem, start: Point[EquilibriumCurve]) -> Row:
    w = problem.coordinates(start.u)
    return Row(w, start.tangent / problem.stretch(w))


def read_steps(
    problem: Problem, start: Point[EquilibriumCurve], rows: list[Row], located: list[Sighting], size: float
) -> list[Step]:
    """The steps from `start` through the rows that follow it. Those and `located` are in PyCont's coordinates."""
    curve = start.curve
    moving = np.append(curve.face.present, True)
    last = first_row(problem, start)
    steps = []
    for row in rows:
        if _is_located_point(row, located, size) or _is_behind(row, last):
            continue
        if _has_strayed(row, last, moving, size):
            break
        u = problem.unknowns(row.w) * moving + 0.0  # without negative zeros
        end = Point.on(curve, u, row.tangent * problem.stretch(row.w) * moving)
        # Beyond a limit the equations may be undefined, and the step is cut short in any case.
        if first_limit(start, end.u) is None and not _is_solution(end):
            break
        found = [(kind, problem.unknowns(w) * moving) for kind, w in located if _lies_between(w, last, row, size)]
        steps.append(Step(Arc(start, end), found, size))
        start = end
        last = row
    return steps


def _is_located_point(row: Row, located: list[Sighting], size: float) -> bool:
    return any(length(row.w - w) < _AT_A_POINT * size for _, w in located)


def _is_behind(row: Row, last: Row) -> bool:
    return bool((row.w - last.w) @ last.tangent <= 0)


def _has_strayed(row: Row, last: Row, moving: Mask, size: float) -> bool:
    left_the_face = np.abs(row.w[~moving]).max(initial=0) > _OFF_THE_FACE
    leapt = length(row.w - last.w) > _LONGEST_CHORD * size
    turned = row.tangent @ last.tangent < _SAME_DIRECTION * length(last.tangent)
    return bool(left_the_face or leapt or turned)


def _lies_between(w: Array, first: Row, second: Row, size: float) -> bool:
    chord = second.w - first.w
    fraction = (w - first.w) @ chord / (chord @ chord)
    return bool(-_AT_THE_START < fraction <= 1 and length(w - first.w) < _OWN_REACH * size)


def _is_solution(point: Point[EquilibriumCurve]) -> bool:
    """PyCont's last row is the guess that it could not correct, if it stopped for that reason."""
    rows = point.curve.linear(point.u)
    change_in_a_step = np.abs(rows[:, :-1] * point.scale).sum(axis=1)
    return bool((np.abs(rows[:, -1]) <= _SOLVED * change_in_a_step + NEVER_ZERO).all())
