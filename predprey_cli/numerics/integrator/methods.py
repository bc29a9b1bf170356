"""The explicit and the stiff method as one: the length of a step, its dense output, and when to change method."""

from __future__ import annotations

import math

import numpy as np

from ..native.records import Floats
from .explicit import attempt_explicit, explicit_state_at, explicit_step_work, prepare_explicit_dense, stiffness
from .implicit import (
    NOT_CONVERGED,
    accept_implicit,
    attempt_implicit,
    forget_history,
    implicit_state_at,
    spectral_radius,
)
from .linear import copy
from .state import Run

# Choosing a step. Its excess is its error over the error allowed.
_SAFETY = 0.8  # of the step predicted to be just accurate enough, so that the next is seldom refused
_MOST_SHRINKING = 0.2  # the prediction holds only for a similar step, so it is not followed further down
_MOST_GROWTH = 6.0  # nor further up
_AFTER_DIVERGENCE = 0.5
_NOT_WORTH_FACTORING = 1.2  # a stiff step keeps its length, and so its matrices, unless it should change more

# Changing method. The explicit one is stable while the step times the largest eigenvalue is below about 6,
# but at tight tolerances it loses its order well before that.
_STIFF = 1.5
_EXPLICIT_REACH = 2.5  # what it usually achieves then
FIRST_PATIENCE = 8  # stiff steps before a change; doubled after each return, so that changes cannot flicker
_MOST_PATIENCE = 64
_STIFF_TRIAL = 12  # steps of the stiff method, after each run of which its cost is compared


def attempt(run: Run) -> bool:
    """Tries `step`, and sets `next_step`. True if it was accurate enough."""
    run.has_dense = False
    excess = attempt_implicit(run) if run.is_stiff else attempt_explicit(run)
    is_accurate = excess <= 1 and excess != NOT_CONVERGED
    growth = _growth(run, excess)
    if run.was_refused:
        growth = min(growth, 1.0)
    if is_accurate and run.is_stiff:
        accept_implicit(run)
        if run.implicit.has_jacobian and growth < _NOT_WORTH_FACTORING:
            growth = 1.0 if growth > 1 / _NOT_WORTH_FACTORING else growth
    run.next_step = run.step * growth
    run.was_refused = not is_accurate
    return is_accurate


def _growth(run: Run, excess: float) -> float:
    if excess == NOT_CONVERGED:
        return _AFTER_DIVERGENCE
    if not math.isfinite(excess):
        return _MOST_SHRINKING
    # The estimates shrink as the sixth and the eighth power of the step.
    root = np.exp(np.log(excess) / 6) if run.is_stiff else np.sqrt(np.sqrt(np.sqrt(excess)))
    return max(min(_SAFETY / root, _MOST_GROWTH), _MOST_SHRINKING)


def time_at(run: Run, share: float) -> float:
    return run.end_time if share >= 1 else min(run.t + share * run.step, run.end_time)


def state_at(run: Run, share: float, out: Floats) -> None:
    """Within a step that was accurate enough."""
    if share <= 0 or share >= 1:
        copy(run.z if share <= 0 else run.end, out, run.width)
    elif run.is_stiff:
        implicit_state_at(run, share, out)
    else:
        if not run.has_dense:
            prepare_explicit_dense(run)
            run.has_dense = True
        explicit_state_at(run, share, out)


def weigh_stiffness(run: Run) -> None:
    """After a step that was accurate enough, and before its dense output."""
    if run.is_stiff or stiffness(run) > _STIFF:
        run.evidence += 1
    elif run.evidence:
        run.evidence -= 1


def choose_method(run: Run) -> None:
    """Between two steps."""
    if run.evidence < (_STIFF_TRIAL if run.is_stiff else run.patience):
        return
    if not run.is_stiff:
        run.is_stiff = True
        forget_history(run)
    elif _explicit_work(run) < run.equations.work - run.judged_work:
        run.is_stiff = False
        run.patience = min(2 * run.patience, _MOST_PATIENCE)
    run.evidence = 0
    run.judged_time = run.t
    run.judged_work = run.equations.work


def _explicit_work(run: Run) -> float:
    """What stability alone would have cost the explicit method since the last judgement."""
    steps = (run.t - run.judged_time) * spectral_radius(run) / _EXPLICIT_REACH
    return steps * explicit_step_work(run.equations.cost, run.width)
