"""Reads the time scales of a model that depends on t, such as one with a closed season."""

import numpy as np

from ..dynamics.system import System
from ..numerics.arrays import Array

_SAMPLES = 200_001


def switch_times(system: System, state: Array, t_end: float) -> Array:
    """The times at which a kink that depends on time alone switches. A long step could pass over a short season."""
    symbolic = system.symbolic
    timed = [
        i
        for i, kink in enumerate(system.kinks)
        if symbolic.time in kink.switch.free_symbols and kink.switch.free_symbols.isdisjoint(symbolic.state)
    ]
    if not timed:
        return np.empty(0)

    def above(times: Array) -> Array:
        blocks = np.array_split(times, 1 + len(times) // 5000)
        return np.concatenate([system.switches.value(np.tile(state, (len(b), 1)), b)[:, timed] >= 0 for b in blocks])

    times = np.linspace(0, t_end, _SAMPLES)
    sides = above(times)
    steps, kinks = np.nonzero(sides[1:] != sides[:-1])
    before, after = times[steps], times[steps + 1]
    for _ in range(45):
        middle = (before + after) / 2
        unchanged = above(middle)[np.arange(len(middle)), kinks] == sides[steps, kinks]
        before, after = np.where(unchanged, middle, before), np.where(unchanged, after, middle)
    return np.unique(after)


def forcing_horizon(system: System, state: Array, own_time: float) -> float:
    """A time that holds the model's `own_time`, and a dozen swings of the forcing or its last switch."""
    for horizon in own_time * 4.0 ** np.arange(8):
        rates = system.rates.value(np.tile(state, (4001, 1)), np.linspace(0, horizon, 4001))
        above = np.nan_to_num(rates) > np.nan_to_num(rates).mean(axis=0) + 1e-9 * np.nan_to_num(np.abs(rates)).max(
            axis=0
        )
        if (above[1:] != above[:-1]).sum(axis=0).max() >= 24:
            return _rounded(horizon)
    switches = switch_times(system, state, horizon)
    # Switches that go on for ever without swinging the rates belong to a forcing of no strength.
    return _rounded(own_time + 2 * switches.max(initial=0) * (len(switches) < 24))


def _rounded(time: float) -> float:
    return float(f"{time:.1e}")
