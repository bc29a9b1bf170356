"""Keeps steps short enough to see every smooth pulse.

A solver at rest takes long steps, and no error estimate shows a pulse that falls between its stages. But a pulse is
made of functions such as tanh, whose arguments change smoothly, and so show when it is coming.
"""

from __future__ import annotations

import math

from .accuracy import is_instant
from .guards import NEVER, first_exit
from .problem import Steepness
from .state import SAMPLES, Run

_VISIBLE = 40.0  # beyond this exponent, exp(-a) and 1 - tanh(a/2) are lost in rounding
_EXPONENT_REACH = 10.0  # in a step; some stage then sees the pulse at well above the error allowed
_DIVISOR_REACH = math.exp(_EXPONENT_REACH)
_ANGLE_REACH = 1.5  # under a quarter of a turn, so that samples show every peak
_LARGEST_DIVISOR = 1e300  # one that has overflowed counts as this, so that its return is seen
_ROUGHLY = 0.05  # the precision of the share, which only chooses the next attempt
_SHORT_OF_THE_BOUND = 0.9  # of that share, so that the next attempt is not refused again


def safe_share(run: Run) -> float:
    """After `sample_guards`: 1 if this step can hide no pulse, and else the share of it to try instead."""
    guards = run.guards
    if guards.first_steep == guards.first_margin or is_instant(run):
        return 1.0
    for guard in range(guards.first_steep, guards.first_margin):
        _set_bounds(run, guard)
    share = first_exit(run, guards.first_steep, guards.first_margin, _ROUGHLY)
    return 1.0 if share == NEVER else _SHORT_OF_THE_BOUND * share


def _set_bounds(run: Run, guard: int) -> None:
    guards = run.guards
    steepness = guards.steepness[guard - guards.first_steep]
    start = guards.samples[0, guard]
    low = -math.inf
    high = math.inf
    if steepness == Steepness.ANGLE:
        low = start - _ANGLE_REACH
        high = start + _ANGLE_REACH
        _foresee_angle(run, abs(guards.samples[SAMPLES, guard] - start))
    elif steepness == Steepness.EXPONENT:
        visible = min(max(start, -_VISIBLE), _VISIBLE)
        if visible - _EXPONENT_REACH > -_VISIBLE:
            low = visible - _EXPONENT_REACH
        if visible + _EXPONENT_REACH < _VISIBLE:
            high = visible + _EXPONENT_REACH
    elif start > 0:
        low = min(start, _LARGEST_DIVISOR) / _DIVISOR_REACH
        high = start * _DIVISOR_REACH
    guards.low[guard] = low
    guards.high[guard] = high


def _foresee_angle(run: Run, turned: float) -> None:
    """An angle turns steadily, and would otherwise have every other step refused."""
    run.next_step = min(run.next_step, _SHORT_OF_THE_BOUND * run.step * _ANGLE_REACH / turned)
