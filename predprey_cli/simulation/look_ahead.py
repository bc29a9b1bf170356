"""Runs on, unseen, beyond the part of a time series that is shown, to learn its outcome."""

from dataclasses import replace

import numpy as np

from .. import progress
from ..dynamics.settling import Settler
from .costs import tangent_time
from .forcing import BEYOND_THE_LAST_CHANGE, forcing_horizon, last_change
from .long_run import integrate
from .lyapunov import largest_exponent, may_be_chaotic
from .outcome import NEARLY_SETTLED, Outcome, judge, run_to_outcome
from .path import SMOOTH_PARTS, Path, subdivided

_LOOK_AHEAD_STEPS = 200_000  # bounds the memory spent on a run that never settles
# Operations, of which the reference machine does 1e9 to 3e9 in a second.
_BARE_WORK = 2e9  # without --t-end, where the outcome is what the user asks for
_LEAST_WORK = 2.5e8  # with it, this or the work of the run itself
_FOR_THE_EXPONENT = 0.4  # the share of that work which is kept for it, if the outcome may be chaos
_EXPONENT_STEPS = 40_000  # it is measured over the time that the path would cover in this many steps at most
_SPARE = 1.3  # times the work that it is expected to need, after which it is given up
_MOST_DOUBLINGS = 4  # of a forced run's time

# Whether the part that is shown has reached the outcome. Distances are relative to each variable's peak.
_AT_THE_EQUILIBRIUM = 0.01  # about what a figure can show
_ON_THE_CYCLE = 2 * _AT_THE_EQUILIBRIUM  # more, since a lap's extremes are read from a few samples
_LAST_LAP = 1.05  # periods; a lap beside the cycle may take a little longer than the cycle
_GROWN = 10  # times its start; a variable at its peak that has grown this much is visibly escaping


def eventual_outcome(path: Path, settler: Settler, work: float = _BARE_WORK) -> Outcome:
    """Extends the path of an autonomous model until its outcome is clear, or its chaos can be measured."""
    for_exponent = _FOR_THE_EXPONENT * work if may_be_chaotic(path) else 0.0
    outcome = run_to_outcome(path, settler, _LOOK_AHEAD_STEPS, work=work - for_exponent)
    return _with_exponent(outcome, path, for_exponent)


def eventual_forced_outcome(path: Path, settler: Settler, work: float = _BARE_WORK) -> Outcome:
    """Doubles the time of a forced run, a few times at most, until its outcome shows."""
    last_work = path.work + (1 - _FOR_THE_EXPONENT) * work
    outcome = judge(path, settler, NEARLY_SETTLED)
    for _ in range(_MOST_DOUBLINGS):
        if outcome.kind != "unsettled" or path.halt or path.work >= last_work or path.steps > _LOOK_AHEAD_STEPS:
            break
        integrate(path, 2 * path.time, asked=False, work=last_work - path.work)
        outcome = judge(path, settler, NEARLY_SETTLED)
    return _with_exponent(outcome, path, _FOR_THE_EXPONENT * work)


def outcome_at_end(path: Path, settler: Settler) -> Outcome:
    """Looks beyond the end to identify the fate exactly, but reports it only if the run has all but reached it."""
    work = max(path.stepping_work, _LEAST_WORK)
    end = path.time
    if not path.system.model.uses_time:
        fate = eventual_outcome(path, settler, work)
    else:
        so_far = judge(path, settler, NEARLY_SETTLED)
        last = _last_upset(path, so_far)
        if last <= end:
            return _with_exponent(so_far, path, _FOR_THE_EXPONENT * work)
        fate = _after_the_last_change(path, settler, last, work)
    return fate if has_reached(path, end, fate) else Outcome("unsettled", eventually=fate)


def _last_upset(path: Path, so_far: Outcome) -> float:
    """The time until which the forcing must be followed, before the outcome so far can be believed."""
    if so_far.kind == "unsettled":
        return 0.0
    last = last_change(path.system, path.last, path.time)
    if last is None and so_far.kind == "equilibrium":
        # It goes on for ever, but may not have begun.
        return forcing_horizon(path.system, path.last, path.time) / BEYOND_THE_LAST_CHANGE
    return last or 0.0


def _after_the_last_change(path: Path, settler: Settler, last: float, work: float) -> Outcome:
    """A run that is at rest may yet be stocked, or have its fishery opened."""
    integrate(path, BEYOND_THE_LAST_CHANGE * last, asked=False, work=work / 2)
    if path.time < last and not path.halt:
        return Outcome("unsettled", note="the equations change again after the end")
    return eventual_forced_outcome(path, settler, work / 2)


def has_reached(path: Path, end: float, fate: Outcome) -> bool:
    """Whether the path is visibly at its fate by the time `end`."""
    times, states = path.history()
    shown = slice(int(np.searchsorted(times, end, side="right")))
    last = states[shown][-1]
    peaks = np.abs(states[shown]).max(axis=0)
    if fate.state is not None:
        return bool((np.abs(last - fate.state) <= _AT_THE_EQUILIBRIUM * peaks).all())
    if fate.period is not None:
        first = max(int(np.searchsorted(times, end - _LAST_LAP * fate.period)) - 1, 0)
        lap = path.sampled(subdivided(times[shown][first:], SMOOTH_PARTS))
        gaps = np.abs([lap.min(axis=0) - fate.min, lap.max(axis=0) - fate.max])
        return bool(end > fate.period and (gaps <= _ON_THE_CYCLE * peaks).all())
    if fate.kind == "unbounded":
        return bool((np.abs(last) >= np.maximum(peaks, _GROWN * np.abs(states[0]))).any())
    return fate.kind == "unsettled"


def _with_exponent(outcome: Outcome, path: Path, work: float) -> Outcome:
    """Adds the largest Lyapunov exponent to an outcome that may be chaos."""
    if outcome.kind != "unsettled" or outcome.heteroclinic is not None or path.halt or not may_be_chaotic(path):
        return outcome
    progress.report("measuring the Lyapunov exponent")
    duration = min(path.time * _EXPONENT_STEPS / max(path.steps, 1), tangent_time(path, work / _SPARE))
    exponent = largest_exponent(path, duration, work)
    if exponent is None:
        return outcome
    return replace(
        outcome, lyapunov_exponent=exponent.value, lyapunov_error=exponent.error, chaotic=exponent.shows_chaos
    )
