"""The floor and ceiling of each coordinate: whether a run is driven through one, or only strays past it."""

from __future__ import annotations

import math

from .guards import crossing
from .methods import state_at, time_at
from .sliding import state_rate
from .state import Run

_STRAYING = 100.0  # times the error allowed in a step; a run can be this far beyond a fence that it only approaches
_ROUNDING_DRIFT = 1e-13  # a rate that moves a coordinate less than this in a whole step is rounding error


def is_near_a_fence(run: Run) -> bool:
    """Whether the step could touch one. It cannot stray further from its ends than their rates would carry it."""
    for i in range(run.size):
        reach = run.step * (abs(run.rate[i]) + abs(run.end_rate[i])) / 2
        if max(run.z[i], run.end[i]) + reach > run.ceiling[i]:
            return True
        if min(run.z[i], run.end[i]) - reach < run.floor[i] and not run.protected[i]:
            return True
    return False


def set_fence_bounds(run: Run) -> None:
    guards = run.guards
    for i in range(run.size):
        straying = _STRAYING * run.allowed[i]
        guards.low[guards.first_fence + i] = -math.inf if run.protected[i] else run.floor[i] - straying
        guards.high[guards.first_fence + i] = run.ceiling[i] + straying


def is_driven_out(run: Run, i: int) -> bool:
    """For a coordinate that is beyond a fence at `share`. If the rate on the fence points out, `share` moves onto it.

    Otherwise the fence is invariant or repelling, and was passed by error alone.
    """
    state_at(run, run.share, run.probe)
    is_above = run.probe[i] > run.ceiling[i]
    run.probe[i] = run.ceiling[i] if is_above else run.floor[i]
    state_rate(run, time_at(run, run.share), run.probe, run.probe_rate)
    outward = run.probe_rate[i] if is_above else -run.probe_rate[i]
    if not outward * run.step > _ROUNDING_DRIFT:
        return False
    guard = run.guards.first_fence + i
    run.guards.low[guard] = run.floor[i]
    run.guards.high[guard] = run.ceiling[i]
    run.share = crossing(run, guard, 0.0, run.share, 0.0)
    return True


def put_within(run: Run, i: int) -> None:
    run.z[i] = min(max(run.z[i], run.floor[i]), run.ceiling[i])


def hold_floors(run: Run) -> bool:
    """True if an error had taken a protected population below zero."""
    was_below = False
    for i in range(run.size):
        if run.protected[i] and run.z[i] < run.floor[i]:
            run.z[i] = run.floor[i]
            was_below = True
    return was_below
