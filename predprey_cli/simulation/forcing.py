"""Reads the time scales of a model that depends on t, such as one with a closed season."""

import numpy as np

from ..dynamics.system import System
from ..numerics.arrays import Array, Mask

# Finding switches
_SWITCH_SAMPLES = 200_001  # over the whole run; a season shorter than their spacing can be missed
_BISECTIONS = 45  # narrows that spacing to the rounding error of the time
_BLOCK = 5000  # times evaluated together, which bounds the memory used

# Choosing a horizon
_ENOUGH_CHANGES = 24  # of side, by a rate or a switch: a dozen swings, which a figure can still tell apart
_HORIZON_GROWTH = 4.0  # between trials, so that no horizon holds more than four times enough
_HORIZON_TRIALS = 8  # the last is 16,384 times the first
_RATE_SAMPLES = 4001  # in each trial; dozens for each swing sought
_ROUNDING = 1e-9  # of a rate's size; keeps a constant rate from flickering about its mean
_BEYOND_THE_LAST_SWITCH = 2  # times its time, so that a run shows as much after it as before


def switch_times(system: System, state: Array, t_end: float) -> Array:
    """The times at which a kink that depends on time alone switches. A long step could pass over a short season."""
    timed = _timed_kinks(system)
    if not timed:
        return np.empty(0)

    def sides_at(times: Array) -> Mask:
        blocks = np.array_split(times, 1 + len(times) // _BLOCK)
        switches = [system.switches.value(np.tile(state, (len(block), 1)), block)[:, timed] for block in blocks]
        return np.concatenate(switches) >= 0

    times = np.linspace(0, t_end, _SWITCH_SAMPLES)
    sides = sides_at(times)
    samples, kinks = np.nonzero(sides[1:] != sides[:-1])
    old_sides = sides[samples, kinks]
    before = times[samples]
    after = times[samples + 1]
    for _ in range(_BISECTIONS):
        middle = (before + after) / 2
        unchanged = sides_at(middle)[np.arange(len(middle)), kinks] == old_sides
        before = np.where(unchanged, middle, before)
        after = np.where(unchanged, after, middle)
    return np.unique(after)


def _timed_kinks(system: System) -> list[int]:
    symbolic = system.symbolic
    timed = []
    for i, kink in enumerate(system.kinks):
        symbols = kink.switch.free_symbols
        if symbolic.time in symbols and symbols.isdisjoint(symbolic.state):
            timed.append(i)
    return timed


def forcing_horizon(system: System, state: Array, own_time: float) -> float:
    """A time that holds the model's `own_time`, and a dozen swings of the forcing or its last switch."""
    horizons = own_time * _HORIZON_GROWTH ** np.arange(_HORIZON_TRIALS)
    for horizon in horizons:
        if _changes_of_side(system, state, horizon) >= _ENOUGH_CHANGES:
            return _to_two_digits(horizon)
    switches = switch_times(system, state, horizons[-1])
    if len(switches) >= _ENOUGH_CHANGES:
        # Switches that go on for ever without swinging the rates belong to a forcing of no strength.
        return _to_two_digits(own_time)
    return _to_two_digits(own_time + _BEYOND_THE_LAST_SWITCH * switches.max(initial=0))


def _changes_of_side(system: System, state: Array, horizon: float) -> int:
    """The most times that any rate at this fixed state crosses its own mean."""
    times = np.linspace(0, horizon, _RATE_SAMPLES)
    rates = np.nan_to_num(system.rates.value(np.tile(state, (len(times), 1)), times))
    above = rates > rates.mean(axis=0) + _ROUNDING * np.abs(rates).max(axis=0)
    return int((above[1:] != above[:-1]).sum(axis=0).max())


def _to_two_digits(time: float) -> float:
    return float(f"{time:.1e}")
