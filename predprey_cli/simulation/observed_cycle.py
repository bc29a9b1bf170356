"""A lap that a run repeats. It stands for a cycle that is forced, has corners, or is one of a continuum."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from ..numerics.integrator.interface import Integrator
from ..numerics.integrator.problem import Accuracy
from .laps import Laps
from .lyapunov import first_tangent
from .path import Path

_TRIAL_LAPS = 4  # of a disturbance; in the first it turns towards the direction that grows most
_TANGENT_ERROR = 1e-7  # in a step
_MOST_STEPS = 100_000  # for one lap; ends a run that is stuck
_DIED_AWAY = 1e-5  # what is left of the disturbance is then mostly error
_CLEARLY_GROWING = 2.0  # in the later laps together; one that only turns, as in a continuum of cycles, grows less
_WITHIN_ERROR = 1e3  # times an inequality's slack; a hundred steps' errors add up to this


class Lap(NamedTuple):
    """`states` has a row for each time."""

    times: Array
    states: Array
    min: Array
    max: Array

    @property
    def period(self) -> float:
        return float(self.times[-1] - self.times[0])


def repeated_lap(laps: Laps, tolerance: float) -> Lap | None:
    """The last one, without the species that are dying out."""
    lag = laps.shortest(tolerance)
    if lag is None or not laps.is_steady(lag, tolerance):
        return None
    times = laps.steps(lag)
    states = np.where(laps.alive, laps.path.sampled(times), 0.0)
    closer = np.where(laps.alive, laps.path.sampled(_extreme_times(times, states)), 0.0)
    both = np.vstack([states, closer])
    return Lap(times, states, both.min(axis=0), both.max(axis=0))


def is_made_by_rounding(path: Path, lap: Lap) -> bool:
    """Whether it leaves an invariant edge from so near that the integrator's error decides when."""
    margins = path.system.margins
    if not margins:
        return False
    room = margins.field.value(lap.states) / margins.slack
    comes_and_goes = (room.min(axis=0) < _WITHIN_ERROR) & (room.max(axis=0) > _WITHIN_ERROR**2)
    return bool((comes_and_goes & path.system.is_edge_invariant).any())


def _extreme_times(times: Array, states: Array) -> Array:
    """Where the parabola through each variable's lowest, and its highest, sample and their neighbours turns."""
    places = np.clip(np.concatenate([states.argmin(axis=0), states.argmax(axis=0)]), 1, len(times) - 2)
    rows = places + np.arange(-1, 2)[:, None]
    near_times = times[rows]
    values = states[rows, np.tile(np.arange(states.shape[1]), 2)]
    earlier_slope, later_slope = np.diff(values, axis=0) / np.diff(near_times, axis=0)
    earlier, later = (near_times[:-1] + near_times[1:]) / 2
    share = np.nan_to_num(earlier_slope / (earlier_slope - later_slope))
    return np.clip(earlier + share * (later - earlier), times[0], times[-1])


def repels(path: Path, lap: Lap) -> bool:
    """Whether a disturbance grows from lap to lap. Chaos can follow an unstable cycle closely for a while."""
    last = path.leg.last
    tangent = first_tangent(path.flow.size)
    growths = []
    for _ in range(_TRIAL_LAPS):
        run = Integrator(path.leg.motion, path.time, last.z[0], tangent / np.linalg.norm(tangent), last.modes[0])
        path.work += run.run_to(path.time + lap.period, _MOST_STEPS, Accuracy(_TANGENT_ERROR)).work
        tangent = run.tangent
        if not path.system.model.uses_time:
            # A shift along the cycle is no departure from it.
            heading = run.rate
            tangent = tangent - heading * (heading @ tangent) / (heading @ heading)
        growths.append(np.linalg.norm(tangent))
        if growths[-1] < _DIED_AWAY:
            return False
    return not np.prod(growths[1:]) < _CLEARLY_GROWING
