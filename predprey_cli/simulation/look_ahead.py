"""Runs on, unseen, beyond the part of a time series that is shown, to learn its outcome."""

from dataclasses import replace

import numpy as np

from .. import progress
from ..dynamics.settling import Settler
from .long_run import integrate
from .lyapunov import largest_exponent
from .outcome import NEARLY_SETTLED, Outcome, judge, run_to_outcome
from .path import History, Path

_LOOK_AHEAD_STEPS = 30_000  # bounds the work spent on a run that never settles
_MOST_DOUBLINGS = 4  # of a forced run's time
_EXPONENT_STEPS = 40_000  # an exponent is measured over the time that the path would cover in this many steps
_CHAOS_DIMENSIONS = 3  # with fewer, counting a forcing as one, a flow cannot be chaotic

# Whether the part that is shown has reached the outcome. Distances are relative to each variable's peak.
_AT_THE_EQUILIBRIUM = 0.01  # about what a figure can show
_ON_THE_CYCLE = 2 * _AT_THE_EQUILIBRIUM  # more, since a lap's extremes are read from its steps alone
_LAST_LAP = 1.05  # periods; a lap beside the cycle may take a little longer than the cycle
_GROWN = 10  # times its start; a variable at its peak that has grown this much is visibly escaping


def eventual_outcome(path: Path, settler: Settler) -> Outcome:
    """Extends the path of an autonomous model until its outcome is clear, or its chaos can be measured."""
    return _with_exponent(run_to_outcome(path, settler, _LOOK_AHEAD_STEPS), path)


def eventual_forced_outcome(path: Path, settler: Settler) -> Outcome:
    """Doubles the time of a forced run, a few times at most, until its outcome shows."""
    outcome = judge(path, settler, NEARLY_SETTLED)
    for _ in range(_MOST_DOUBLINGS):
        if outcome.kind != "unsettled" or path.halt or path.steps > _LOOK_AHEAD_STEPS:
            break
        integrate(path, 2 * path.time, asked=False)
        outcome = judge(path, settler, NEARLY_SETTLED)
    return _with_exponent(outcome, path)


def outcome_at_end(path: Path, settler: Settler) -> Outcome:
    """Looks beyond the end to identify the fate exactly, but reports it only if the run has all but reached it."""
    if path.system.model.uses_time:
        return _with_exponent(judge(path, settler, NEARLY_SETTLED), path)
    shown = path.history()
    fate = eventual_outcome(path, settler)
    return fate if _has_reached(shown, fate) else Outcome("unsettled", eventually=fate)


def _has_reached(shown: History, fate: Outcome) -> bool:
    times, states = shown
    last = states[-1]
    peaks = np.abs(states).max(axis=0)
    if fate.state is not None:
        return bool((np.abs(last - fate.state) <= _AT_THE_EQUILIBRIUM * peaks).all())
    if fate.period is not None:
        lap = states[times >= times[-1] - _LAST_LAP * fate.period]
        gaps = np.abs([lap.min(axis=0) - fate.min, lap.max(axis=0) - fate.max])
        return bool(times[-1] > fate.period and (gaps <= _ON_THE_CYCLE * peaks).all())
    if fate.kind == "unbounded":
        return bool((np.abs(last) >= np.maximum(peaks, _GROWN * np.abs(states[0]))).any())
    return fate.kind == "unsettled"


def _with_exponent(outcome: Outcome, path: Path) -> Outcome:
    """Adds the largest Lyapunov exponent to an outcome that may be chaos."""
    dimensions = path.flow.size + 1 if path.system.model.uses_time else path.flow.size
    if outcome.kind != "unsettled" or path.halt or dimensions < _CHAOS_DIMENSIONS:
        return outcome
    progress.report("measuring the Lyapunov exponent")
    exponent = largest_exponent(path, path.time * _EXPONENT_STEPS / max(path.steps, 1))
    if exponent is None:
        return outcome
    return replace(
        outcome, lyapunov_exponent=exponent.value, lyapunov_error=exponent.error, chaotic=exponent.shows_chaos
    )
