"""The peaks and extremes of a stretch of a run."""

import math

import numpy as np

from ...numerics.arrays import Array, Mask
from ..path import Path
from ..peaks import Peaks, Record
from .observation import Kind, Observation

_MOST_PEAKS = 200  # of a variable that never repeats: enough to fill its bands in a figure
_SAME_TIME = 1e-3  # of the period, for one peak in two laps
_MOST_SECTION = 600  # points; a stranger's peaks are then seldom all beside them


def portrait(kind: Kind, path: Path, alive: Mask, record: Record, lead: int, until: float = math.inf) -> Observation:
    """Of the record up to the time `until`. `lead` is a coordinate."""
    flow = path.flow
    steps = record.steps
    living = alive[flow.inner]
    most = _MOST_PEAKS if math.isinf(until) else len(steps.times)

    def states(z: Array) -> Array:
        return np.where(alive, np.clip(flow.state(z), path.system.state_low, path.system.state_high), 0.0) + 0.0

    # A run can start again from here, since no population is in a trough that would underflow.
    row = int(np.argmax(steps.z[:, living & flow.logged].min(axis=1, initial=0)))
    state = states(steps.z[row])
    peaks = [np.array([value]) for value in state]
    lowest = steps.z.min(axis=0)
    highest = steps.z.max(axis=0)
    for coordinate in np.flatnonzero(living & record.moves).tolist():
        found = record.peaks(coordinate, most)
        variable = flow.inner[coordinate]
        if len(found.times):
            peaks[variable] = states(_up_to(found, steps.times[0], until))[:, variable]
            highest[coordinate] = max(highest[coordinate], found.z[:, coordinate].max())
        lowest[coordinate] = record.lowest(coordinate)
    section = record.peaks(lead, max(most, _MOST_SECTION))
    return Observation(
        kind,
        alive,
        state,
        float(steps.times[row]),
        tuple(peaks),
        min=states(lowest),
        max=states(highest),
        lead=int(flow.inner[lead]),
        section=states(_up_to(section, steps.times[0], until)),
    )


def _up_to(peaks: Peaks, start: float, until: float) -> Array:
    """Of a lap, also a peak in its first step that shows only when it comes round again."""
    count = np.count_nonzero(peaks.times <= until)
    if count == len(peaks.times):
        return peaks.z
    period = until - start
    is_new = peaks.times[count] - period < peaks.times[0] - _SAME_TIME * period
    return peaks.z[: count + is_new]
