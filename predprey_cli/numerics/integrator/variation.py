"""The Jacobian, and the variational equations that carry a tangent vector along a run."""

from __future__ import annotations

import math

import numpy as np

from ..native.records import Floats, Matrix
from .equations import evaluate, find_slopes, usual_rate
from .linear import add_multiple, clear, copy, dot
from .sliding import state_rate
from .state import Run

_DIFFERENCE = 1e-6  # of a coordinate; near the cube root of the rounding error, which suits a central difference
_LEAST_SIZE = 1e-3  # of its magnitude; a smaller variable that is no logarithm is shifted as if it were this large
_LONGEST_TANGENT = 100.0  # one outside this and its inverse is rescaled, so that its errors stay relative


def full_rate(run: Run, t: float, z: Floats, out: Floats) -> None:
    """The rates of all entries of z."""
    if run.is_usual and usual_rate(run.equations, t, z, out):
        return
    if run.width > run.size:
        if run.equations.is_usual and not run.switches.slides and _usual_rates_with_tangent(run, t, z, out):
            return
        _tangent_rate(run, t, z, out[run.size :])
    state_rate(run, t, z, out)


def _usual_rates_with_tangent(run: Run, t: float, z: Floats, out: Floats) -> bool:
    """A short cut that loads the state once for both. False if it does not hold here."""
    equations = run.equations
    if not usual_rate(equations, t, z, out):
        return False
    slopes = equations.slopes
    evaluate(equations, slopes.kernel)
    equations.work += slopes.kernel.count
    tangent = z[run.size :]
    growth = out[run.size :]
    clear(growth, run.size)
    total = 0.0
    for entry in range(slopes.kernel.count):
        row = slopes.rows[entry]
        if row >= 0:
            column = slopes.columns[entry]
            term = slopes.kernel.results[entry] * equations.inputs[column] * tangent[column]
            growth[row] += term
            total += term
    return math.isfinite(total)


def find_jacobian(run: Run, t: float, z: Floats, columns: Matrix) -> None:
    """Exact, but during a slide by differences, since the weights would need second derivatives."""
    if run.switches.slides:
        _by_differences(run, t, z, columns)
        return
    for j in range(run.size):
        clear(columns[j], run.size)
    slopes = run.equations.slopes
    find_slopes(run.equations, t, z)
    for entry in range(slopes.kernel.count):
        row = slopes.rows[entry]
        if row >= 0:
            columns[_column_of(run, entry), row] += slopes.kernel.results[entry]


def _column_of(run: Run, entry: int) -> int:
    slopes = run.equations.slopes
    return slopes.columns[entry] if slopes.columns[entry] < run.size else slopes.rows[entry]


def _by_differences(run: Run, t: float, z: Floats, columns: Matrix) -> None:
    copy(z, run.shifted, run.size)
    for j in range(run.size):
        shift = _DIFFERENCE if run.equations.logged[j] else _DIFFERENCE * max(abs(z[j]), _LEAST_SIZE)
        for way in range(2):
            run.shifted[j] = z[j] + shift if way else z[j] - shift
            state_rate(run, t, run.shifted, run.shifted_rates[way])
        run.shifted[j] = z[j]
        for i in range(run.size):
            columns[j, i] = (run.shifted_rates[1, i] - run.shifted_rates[0, i]) / (2 * shift)


def _tangent_rate(run: Run, t: float, z: Floats, out: Floats) -> None:
    tangent = z[run.size :]
    clear(out, run.size)
    if run.switches.slides:
        _by_differences(run, t, z, run.differences)
        for j in range(run.size):
            add_multiple(tangent[j], run.differences[j], out, 0, run.size)
        return
    slopes = run.equations.slopes
    find_slopes(run.equations, t, z)
    for entry in range(slopes.kernel.count):
        row = slopes.rows[entry]
        if row >= 0:
            out[row] += slopes.kernel.results[entry] * tangent[_column_of(run, entry)]


def tangent_length(run: Run) -> float:
    tangent = run.z[run.size :]
    return np.sqrt(dot(tangent, tangent, run.size))


def rescale_tangent(run: Run) -> bool:
    """True if it was too long or too short."""
    length = tangent_length(run)
    if length == 0 or (length < _LONGEST_TANGENT and length * _LONGEST_TANGENT > 1):
        return False
    for i in range(run.size, run.width):
        run.z[i] /= length
    run.stretching += np.log(length)
    return True
