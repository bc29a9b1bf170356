"""Chooses how long a time series runs when the user does not say."""

import math

import numpy as np

from ..dynamics.system import System
from ..numerics.arrays import Array
from .forcing import forcing_horizon
from .outcome import Outcome
from .path import Path, time_scale

_FORCED_TIME_SCALES = 40  # the least that a forced run shows, so that its own transient can die away
_OF_THE_SLOWEST = 0.01  # of a stiff model's longest time scale, so that the search for a horizon reaches beyond that
_STIFFEST = 1e-12  # of the fastest variable's speed; a lower one is rounding error
_ARRIVED = 1e-5  # of a variable's peak; the rest of an approach to an equilibrium is a flat line
_PLAINLY_UNBOUNDED = 1e6  # times a variable's magnitude; more would show nothing new
_SHOWN_OSCILLATIONS = 24  # more run together in a figure
_NOISE = 1e-8  # of a variable's size; a smaller rise and fall is the integrator's error, and no peak
_ROUND_TIMES = (1.5, 2, 3, 4, 5, 6, 8, 10, 15)  # times a power of ten
_CLEARLY_BEYOND = 1.0001  # so that an event at a round time, such as a collapse, falls within the run


def forced_horizon(system: System, start: Array) -> float:
    """For equations that depend on time."""
    own_time = max(_FORCED_TIME_SCALES * time_scale(system, start), _OF_THE_SLOWEST * _slowest_time(system, start))
    return forcing_horizon(system, start, own_time)


def _slowest_time(system: System, start: Array) -> float:
    """The longest time that a moving variable takes to change appreciably, or to relax."""
    linear = system.rates.linear(start)
    speeds = np.fmax(np.abs(linear[:, -1]) / system.magnitudes, np.abs(linear.diagonal()))
    moving = speeds[speeds > _STIFFEST * np.nan_to_num(speeds).max()]
    return float(1 / moving.min()) if len(moving) else 0.0


def worth_showing(scout: Path, fate: Outcome) -> float:
    """A round time that shows the approach and the outcome, with no more oscillations than a figure can hold.

    `scout` has been run until its `fate` was clear.
    """
    end = scout.time
    if fate.state is not None:
        end = _arrival_time(scout, fate.state)
    if fate.kind == "unbounded":
        end = _escape_time(scout)
    if fate.kind != "collapse":
        end = min(end, _crowded_time(scout))
    return _round_time_beyond(end)


def _arrival_time(scout: Path, equilibrium: Array) -> float:
    times, states = scout.history()
    away = (np.abs(states - equilibrium) > _ARRIVED * np.abs(states).max(axis=0)).any(axis=1)
    if not away.any():
        return scout.time
    # It arrives within the next step.
    return times[min(np.flatnonzero(away)[-1] + 1, len(times) - 1)]


def _escape_time(scout: Path) -> float:
    times, states = scout.history()
    far = (np.abs(states) > _PLAINLY_UNBOUNDED * scout.system.magnitudes).any(axis=1)
    return times[far][0] if far.any() else scout.time


def _crowded_time(scout: Path) -> float:
    """When some variable has had as many peaks as a figure can hold; infinite if none does."""
    times, states = scout.history()
    changes = np.diff(states, axis=0)
    noise = _NOISE * np.abs(states[1:])
    rising = changes > noise
    falling = changes < -noise
    peaks_so_far = np.cumsum(rising[:-1] & falling[1:], axis=0).max(axis=1, initial=0)
    crowded = np.flatnonzero(peaks_so_far > _SHOWN_OSCILLATIONS)
    return times[crowded[0]] if len(crowded) else math.inf


def _round_time_beyond(time: float) -> float:
    unit = 10.0 ** math.floor(math.log10(time or 1.0))
    round_times = [unit * multiple for multiple in _ROUND_TIMES]
    return min(round_time for round_time in round_times if round_time > _CLEARLY_BEYOND * time)
