"""Dormand and Prince's explicit method of order 8, with dense output of order 7."""

from __future__ import annotations

import numpy as np

from ..native.records import Floats, unrolled
from .accuracy import set_allowed
from .dop853 import ALL_STAGES, COUPLING, DENSE, ERRORS, STAGES, TIMES
from .linear import copy
from .state import DENSE_TERMS, Run
from .variation import full_rate

_THIRD_ORDER_WEIGHT = 0.01  # Hairer's; the two estimates together then shrink like an error of order 8
_FIRST_DENSE_STAGE = STAGES + 1
_LAST_TERMS = 3  # where the rows of DENSE start among the terms
_OPERATIONS_PER_ENTRY = 110  # in the sums of one step


def explicit_step_work(cost: float, width: int) -> float:
    """For rates of this cost."""
    return STAGES * cost + _OPERATIONS_PER_ENTRY * width


def attempt_explicit(run: Run) -> float:
    """Fills `end` and `end_rate`, and returns the error as a multiple of that allowed."""
    _find_stages(run)
    run.equations.work += _OPERATIONS_PER_ENTRY * run.width
    set_allowed(run)
    fifth = 0.0
    third = 0.0
    for i in range(run.width):
        # The rate at the end has no weight, but must be defined: if it is not, this makes the sums NaN.
        own_fifth = 0 * run.end_rate[i]
        own_third = 0.0
        for stage in unrolled(0, STAGES):
            if ERRORS[0, stage] != 0:
                own_fifth += ERRORS[0, stage] * run.stages[stage, i]
                own_third += ERRORS[1, stage] * run.stages[stage, i]
        own_fifth /= run.allowed[i]
        own_third /= run.allowed[i]
        fifth += own_fifth * own_fifth
        third += own_third * own_third
    if fifth == 0:
        return 0.0
    return run.step * fifth / np.sqrt(fifth + _THIRD_ORDER_WEIGHT * third)


def _find_stages(run: Run) -> None:
    """Most of a run's time is spent here. Unrolled, the sums take a third of the instructions."""
    copy(run.rate, run.stages[0], run.width)
    for stage in unrolled(1, _FIRST_DENSE_STAGE):
        state = run.end if stage == STAGES else run.stage_state
        for i in range(run.width):
            slope = COUPLING[stage, 0] * run.stages[0, i]
            for earlier in unrolled(1, stage):
                if COUPLING[stage, earlier] != 0:
                    slope += COUPLING[stage, earlier] * run.stages[earlier, i]
            state[i] = run.z[i] + run.step * slope
        full_rate(run, run.t + TIMES[stage] * run.step, state, run.stages[stage])
    copy(run.stages[STAGES], run.end_rate, run.width)


def _combined(run: Run, weights: Floats, count: int, i: int) -> float:
    total = 0.0
    for stage in range(count):
        total += weights[stage] * run.stages[stage, i]
    return total


def stiffness(run: Run) -> float:
    """The step times the largest eigenvalue, from the last two stages, which are at the same time."""
    rates = 0.0
    states = 0.0
    for i in range(run.width):
        rate_change = (run.end_rate[i] - run.stages[STAGES - 1, i]) / run.allowed[i]
        state_change = (run.end[i] - run.stage_state[i]) / run.allowed[i]
        rates += rate_change * rate_change
        states += state_change * state_change
    return run.step * np.sqrt(rates / states) if states > 0 else 0.0


def prepare_explicit_dense(run: Run) -> None:
    for stage in range(_FIRST_DENSE_STAGE, ALL_STAGES):
        for i in range(run.width):
            run.stage_state[i] = run.z[i] + run.step * _combined(run, COUPLING[stage], stage, i)
        full_rate(run, run.t + TIMES[stage] * run.step, run.stage_state, run.stages[stage])
    for i in range(run.width):
        change = run.end[i] - run.z[i]
        run.dense[0, i] = change
        run.dense[1, i] = run.step * run.rate[i] - change
        run.dense[2, i] = 2 * change - run.step * (run.rate[i] + run.end_rate[i])
        for term in range(_LAST_TERMS, DENSE_TERMS):
            run.dense[term, i] = run.step * _combined(run, DENSE[term - _LAST_TERMS], ALL_STAGES, i)


def explicit_state_at(run: Run, share: float, out: Floats) -> None:
    """The terms are nested, with the factors `share` and 1 - `share` in turn."""
    rest = 1 - share
    dense = run.dense
    for i in range(run.width):
        inner = dense[4, i] + rest * (dense[5, i] + share * dense[6, i])
        middle = dense[2, i] + rest * (dense[3, i] + share * inner)
        out[i] = run.z[i] + share * (dense[0, i] + rest * (dense[1, i] + share * middle))
