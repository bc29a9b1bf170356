"""The Radau IIA method of order 9, for stiff equations. It is L-stable, and its dense output has order 5."""

from __future__ import annotations

import math

import numpy as np

from ..native.records import Floats, Matrix
from .accuracy import set_allowed
from .elimination import Factors, factor, solve
from .linear import add_multiple, clear, copy
from .radau import (
    FROM_SYSTEMS,
    MIDWAY,
    PAIR_ROOTS,
    REAL_ROOT,
    REAL_ROW,
    STAGES,
    TIMES,
    TO_MIDWAY,
    TO_POLYNOMIAL,
    TO_SLOPES,
    TO_SYSTEMS,
)
from .state import Run
from .variation import find_jacobian, full_rate

NOT_CONVERGED = -1.0
_MOST_ITERATIONS = 10  # of Newton's method; a shorter step is cheaper than more
_NEWTON_ACCURACY = 0.1  # of the error allowed, so that the method's own error is the larger
_ROUNDING_NOISE = 1e-2  # of the error allowed; a correction this small ends Newton's method, shrinking or not
_DIVERGING = 0.99  # the ratio of a correction to the one before
_STALE = 1e-3  # a larger ratio calls for a new Jacobian in the next step
_FURTHEST_GUESS = 3.0  # times its own step; beyond, the last polynomial is a worse guess than no change
_POWER_ITERATIONS = 6  # give the largest eigenvalue's size within a factor of about two
_OPERATIONS_PER_ENTRY = 130  # in the sums of one iteration

# The estimate is the error of a method of order 5, so it may be larger than the tolerance: by a factor times this
# power of the tolerance. The power is Hairer and Wanner's. Their factor is 0.1, which would leave the dense output
# less accurate than the explicit method's.
_SLACK_POWER = -0.4
_SLACK_FACTOR = 0.02


def forget_history(run: Run) -> None:
    """After a jump in the equations or the state."""
    run.implicit.has_jacobian = False
    run.implicit.polynomial_step = 0.0


def attempt_implicit(run: Run) -> float:
    """Fills `end` and `end_rate`, and returns the error as a multiple of that allowed, or NOT_CONVERGED."""
    implicit = run.implicit
    while True:
        if not implicit.has_jacobian:
            _renew_jacobian(run)
        if implicit.factored_step != run.step:
            _factor(run)
        _guess(run)
        if _converge(run):
            break
        if implicit.is_jacobian_fresh:
            implicit.polynomial_step = 0.0
            return NOT_CONVERGED
        implicit.has_jacobian = False
    full_rate(run, run.end_time, run.end, run.end_rate)
    slack = _SLACK_FACTOR * np.exp(_SLACK_POWER * np.log(run.tolerance))
    excess = _error_at_start(run, run.rate) / slack
    if excess > 1 and run.was_refused:
        # For very stiff parts the estimate does not shrink with the step, unless it is passed through the rates again.
        copy(run.z, run.stage_state, run.width)
        add_multiple(1.0, implicit.sides[REAL_ROW], run.stage_state, 0, run.width)
        full_rate(run, run.t, run.stage_state, implicit.residuals[0])
        excess = _error_at_start(run, implicit.residuals[0]) / slack
    if excess > 1:
        return excess
    return max(excess, _error_midway(run) / slack)


def accept_implicit(run: Run) -> None:
    """Keeps what the next step can use."""
    implicit = run.implicit
    _transform(TO_POLYNOMIAL, implicit.increments, implicit.polynomial, run.width)
    implicit.polynomial_step = run.step
    implicit.is_jacobian_fresh = False
    implicit.has_jacobian = implicit.contraction < _STALE


def implicit_state_at(run: Run, share: float, out: Floats) -> None:
    """After `accept_implicit`."""
    for i in range(run.width):
        out[i] = run.z[i] + _polynomial_at(run.implicit.polynomial, share, i)


def implicit_slope_at(run: Run, share: float, i: int) -> float:
    """The rate of an entry by the dense output."""
    terms = run.implicit.polynomial
    higher = 3 * terms[2, i] + share * (4 * terms[3, i] + share * 5 * terms[4, i])
    return (terms[0, i] + share * (2 * terms[1, i] + share * higher)) / run.step


def _polynomial_at(terms: Matrix, share: float, i: int) -> float:
    higher = terms[2, i] + share * (terms[3, i] + share * terms[4, i])
    return share * (terms[0, i] + share * (terms[1, i] + share * higher))


def _mixed(weights: Floats, stages: Matrix, i: int) -> float:
    early = weights[0] * stages[0, i] + weights[1] * stages[1, i]
    late = weights[2] * stages[2, i] + weights[3] * stages[3, i]
    return early + late + weights[4] * stages[4, i]


def _transform(matrix: Matrix, stages: Matrix, out: Matrix, width: int) -> None:
    for row in range(STAGES):
        for i in range(width):
            out[row, i] = _mixed(matrix[row], stages, i)


def _renew_jacobian(run: Run) -> None:
    implicit = run.implicit
    find_jacobian(run, run.t, run.z, implicit.jacobian)
    implicit.has_jacobian = True
    implicit.is_jacobian_fresh = True
    implicit.factored_step = 0.0


def spectral_radius(run: Run) -> float:
    """Of the latest Jacobian, by the mean growth of a vector in the later half of a power iteration."""
    vector = run.implicit.sides[0]
    image = run.implicit.sides[1]
    for i in range(run.size):
        vector[i] = 1 / np.sqrt(i + 1.0)  # uneven, so that no symmetry hides an eigenvalue
    growth = 0.0
    for iteration in range(2 * _POWER_ITERATIONS):
        clear(image, run.size)
        for j in range(run.size):
            add_multiple(vector[j], run.implicit.jacobian[j], image, 0, run.size)
        largest = 0.0
        for i in range(run.size):
            largest = max(largest, abs(image[i]))
        if largest == 0:
            return 0.0
        for i in range(run.size):
            vector[i] = image[i] / largest
        if iteration >= _POWER_ITERATIONS:
            growth += np.log(largest)
    return np.exp(growth / _POWER_ITERATIONS)


def _factor(run: Run) -> None:
    implicit = run.implicit
    _factor_one(run, implicit.first_pair, PAIR_ROOTS[0, 0], PAIR_ROOTS[0, 1])
    _factor_one(run, implicit.second_pair, PAIR_ROOTS[1, 0], PAIR_ROOTS[1, 1])
    _factor_one(run, implicit.real_system, REAL_ROOT, 0.0)
    implicit.factored_step = run.step


def _factor_one(run: Run, matrix: Factors, real: float, imaginary: float) -> None:
    """The matrix (real + i imaginary)/step - Jacobian."""
    for j in range(run.size):
        clear(matrix.imaginary[j], run.size)
        matrix.imaginary[j, j] = imaginary / run.step
        for i in range(run.size):
            matrix.real[j, i] = -run.implicit.jacobian[j, i]
        matrix.real[j, j] += real / run.step
    run.equations.work += factor(matrix)


def _guess(run: Run) -> None:
    """The last step's polynomial, carried on."""
    implicit = run.implicit
    for stage in range(STAGES):
        clear(implicit.increments[stage], run.width)
        if run.step < _FURTHEST_GUESS * implicit.polynomial_step:
            share = 1 + TIMES[stage] * run.step / implicit.polynomial_step
            for i in range(run.width):
                onward = _polynomial_at(implicit.polynomial, share, i)
                implicit.increments[stage, i] = onward - _polynomial_at(implicit.polynomial, 1.0, i)


def _converge(run: Run) -> bool:
    """A tangent's corrections only begin to shrink once the coordinates stand still, so it is judged after them."""
    run.implicit.contraction = 0.0
    return _converge_entries(run, run.size) and (run.width == run.size or _converge_entries(run, run.width))


def _converge_entries(run: Run, count: int) -> bool:
    """Newton's method with a fixed matrix, until the corrections of so many entries have shrunk geometrically."""
    implicit = run.implicit
    previous = math.inf
    for iteration in range(_MOST_ITERATIONS):
        _find_residuals(run)
        _transform(TO_SYSTEMS, implicit.residuals, implicit.sides, run.width)
        _solve(run, implicit.first_pair, implicit.sides[0], implicit.sides[1])
        _solve(run, implicit.second_pair, implicit.sides[2], implicit.sides[3])
        _solve(run, implicit.real_system, implicit.sides[REAL_ROW], implicit.sides[REAL_ROW])
        correction = _correct(run, count)
        if correction < _ROUNDING_NOISE:
            return True
        implicit.contraction = correction / previous
        if not implicit.contraction < _DIVERGING:
            return False
        still_to_go = correction * implicit.contraction / (1 - implicit.contraction)
        if iteration > 0 and still_to_go < _NEWTON_ACCURACY:
            return True
        previous = correction
    return False


def _find_residuals(run: Run) -> None:
    """By how much the rates at the stages exceed the polynomial's slopes."""
    implicit = run.implicit
    residuals = implicit.residuals
    _transform(TO_SLOPES, implicit.increments, implicit.sides, run.width)
    for stage in range(STAGES):
        for i in range(run.width):
            run.stage_state[i] = run.z[i] + implicit.increments[stage, i]
        full_rate(run, run.t + TIMES[stage] * run.step, run.stage_state, residuals[stage])
        add_multiple(-1 / run.step, implicit.sides[stage], residuals[stage], 0, run.width)
    run.equations.work += _OPERATIONS_PER_ENTRY * run.width


def _solve(run: Run, matrix: Factors, x: Floats, y: Floats) -> None:
    """A tangent has the same matrix as the coordinates. That it also depends on them only costs an iteration."""
    first = 0
    while first < run.width:
        solve(matrix, x[first:], y[first:])
        run.equations.work += 4 * matrix.entries
        first += run.size


def _correct(run: Run, count: int) -> float:
    """Applies the systems' solutions, and returns the change at the step's end as a multiple of the error allowed."""
    implicit = run.implicit
    corrections = implicit.residuals
    _transform(FROM_SYSTEMS, implicit.sides, corrections, run.width)
    for stage in range(STAGES):
        add_multiple(1.0, corrections[stage], implicit.increments[stage], 0, run.width)
    for i in range(run.width):
        run.end[i] = run.z[i] + implicit.increments[STAGES - 1, i]
    set_allowed(run)
    return max(_largest_excess(run, corrections[STAGES - 1], count), _largest_excess(run, corrections[2], count))


def _largest_excess(run: Run, errors: Floats, count: int) -> float:
    largest = 0.0
    for i in range(count):
        excess = abs(errors[i]) / run.allowed[i]
        if not math.isfinite(excess):
            return math.inf
        largest = max(largest, excess)
    return largest


def _error_at_start(run: Run, start_rate: Floats) -> float:
    """By how much the polynomial's slope misses the rate at the start, damped in the stiff directions."""
    implicit = run.implicit
    errors = implicit.sides[REAL_ROW]
    for i in range(run.width):
        # The rate at the end has no weight, but must be defined: if it is not, this makes the error NaN.
        errors[i] = start_rate[i] - _mixed(TO_POLYNOMIAL[0], implicit.increments, i) / run.step + 0 * run.end_rate[i]
    _solve(run, implicit.real_system, errors, errors)
    return _largest_excess(run, errors, run.width)


def _error_midway(run: Run) -> float:
    """The same within the step. A fast variable can be exact at every stage, while the polynomial between is not."""
    implicit = run.implicit
    errors = implicit.sides[REAL_ROW]
    for i in range(run.width):
        run.stage_state[i] = run.z[i] + _mixed(TO_MIDWAY[0], implicit.increments, i)
    full_rate(run, run.t + MIDWAY * run.step, run.stage_state, errors)
    for i in range(run.width):
        errors[i] -= _mixed(TO_MIDWAY[1], implicit.increments, i) / run.step
    _solve(run, implicit.real_system, errors, errors)
    return _largest_excess(run, errors, run.width)
