"""Reads the time scales of a model that depends on t, such as one with a closed season or one stocking."""

import numpy as np

from ..dynamics.flow import Flow
from ..dynamics.motion import motion_of
from ..dynamics.system import System
from ..numerics.arrays import Array
from ..numerics.integrator.interface import Integrator
from ..numerics.integrator.problem import Accuracy

# Choosing a horizon
_ENOUGH_CHANGES = 24  # of side, by a rate: a dozen swings, which a figure can still tell apart
_HORIZON_GROWTH = 4.0  # between trials, so that no horizon holds more than four times enough
_HORIZON_TRIALS = 10  # the last is 262,144 times the first, as a stiff model needs
_RATE_SAMPLES = 4001  # in each trial; dozens for each swing sought
_ROUNDING = 1e-9  # of a rate's size; keeps a constant rate from flickering about its mean
BEYOND_THE_LAST_CHANGE = 2  # times its time, so that a run shows as much after it as before

# Watching the clock
_FAR_AHEAD = 1e7  # times the model's own time; a change that is not over by a tenth of this never ends
_STILL_GOING = 0.1
_CLOCK_STEPS = 3000  # hold hundreds of switches or dozens of smooth pulses; with more, the forcing goes on for ever
_CLOCK_TOLERANCE = 1e-6  # hardly matters, since nothing moves
_SETTLED_RATE = 1e-6  # of a rate's whole change


def forcing_horizon(system: System, state: Array, own_time: float) -> float:
    """A time that holds the model's `own_time`, and a dozen swings of the forcing or its last change."""
    last = last_change(system, state, own_time)
    if last is not None:
        return _to_two_digits(own_time + BEYOND_THE_LAST_CHANGE * last)
    clock = _clock_times(system, state, own_time)[0]
    for horizon in own_time * _HORIZON_GROWTH ** np.arange(_HORIZON_TRIALS):
        times = np.union1d(np.linspace(0, horizon, _RATE_SAMPLES), clock[clock < horizon])
        if _changes_of_side(_rates_at(system, state, times)) >= _ENOUGH_CHANGES:
            return _to_two_digits(horizon)
    # A forcing that goes on for ever without swinging the rates has no strength, or is a trend.
    return _to_two_digits(own_time)


def last_change(system: System, state: Array, own_time: float) -> float | None:
    """The time after which the equations stay as they are at this state, or None if they go on changing."""
    times, sides = _clock_times(system, state, own_time)
    rates = _rates_at(system, state, times)
    is_unsettled = (np.abs(rates - rates[-1]) > _SETTLED_RATE * np.ptp(rates, axis=0)).any(axis=1)
    unsettled = np.flatnonzero(is_unsettled | (sides != sides[-1]).any(axis=1))
    last = float(times[unsettled[-1] + 1]) if len(unsettled) else 0.0
    far = _FAR_AHEAD * own_time
    return last if times[-1] == far and last < _STILL_GOING * far else None


def _clock_times(system: System, state: Array, own_time: float) -> tuple[Array, Array]:
    """The times and sides of a run in which the state stands still. Its steps end at switches and crowd in pulses."""
    flow = Flow(system, np.ones(system.size, dtype=bool))
    clock = Integrator(motion_of(flow, direction=0.0), 0.0, flow.coordinates(state))
    start = clock.here()
    steps = clock.advance(_FAR_AHEAD * own_time, _CLOCK_STEPS, Accuracy(_CLOCK_TOLERANCE)).steps
    return np.append(start.times, steps.times), np.vstack([start.sides, steps.sides])


def _rates_at(system: System, state: Array, times: Array) -> Array:
    return np.nan_to_num(system.rates.value(np.tile(state, (len(times), 1)), times))


def _changes_of_side(rates: Array) -> int:
    """The most times that any rate crosses its own mean."""
    above = rates > rates.mean(axis=0) + _ROUNDING * np.abs(rates).max(axis=0)
    return int((above[1:] != above[:-1]).sum(axis=0).max())


def _to_two_digits(time: float) -> float:
    return float(f"{time:.1e}")
