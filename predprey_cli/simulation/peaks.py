"""The latest peaks of a run, placed between its steps to about the integrator's accuracy."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, Mask
from .path import Path

_TRANSIENT_PARTS = 3  # the first of this many equal parts of a run is left out, as its approach
_MOST_STEPS = 15_000  # the latest, which hold dozens of laps even of a stiff model
_FEWEST_STEPS = 6  # fewer cannot resolve two peaks and the trough between them
_STANDING_STILL = 1e-13  # a smaller rise in a step is rounding error, as on a slide
_ABOVE_THE_TROUGH = 1e-3  # of the swing; a lower peak is a ripple at the bottom of a trough


class Peaks(NamedTuple):
    """Of the coordinate `lead`. `z` has a row of coordinates for each time."""

    times: Array
    z: Array
    lead: int = 0


def latest_peaks(path: Path, living: Mask, most: int) -> Peaks:
    """The last maxima of whichever coordinate swings most, among the `living` ones of the path's flow."""
    whole = path.leg.steps
    after_transient = int(np.searchsorted(whole.times, path.time / _TRANSIENT_PARTS))
    steps = whole.rows(slice(max(after_transient, len(whole.times) - _MOST_STEPS), None))
    no_peaks = Peaks(whole.times[:0], whole.z[:0])
    if len(steps.times) < _FEWEST_STEPS:
        return no_peaks

    is_rising = path.leg.replay.rates(steps) * np.diff(steps.times).mean() > _STANDING_STILL
    turns_down = is_rising[:-1] & ~is_rising[1:]
    oscillating = living & (turns_down.sum(axis=0) > 1)
    if not oscillating.any():
        return no_peaks

    swings = np.ptp(np.asfortranarray(steps.z), axis=0)
    lead = int(np.argmax(np.where(oscillating, swings, 0)))
    heights = steps.z[:, lead]
    is_high = np.maximum(heights[:-1], heights[1:]) > heights.min() + _ABOVE_THE_TROUGH * swings[lead]
    befores = np.flatnonzero(turns_down[:, lead] & is_high)[-most:]
    peaks = path.leg.replay.peaks(steps, befores, lead)
    return Peaks(peaks.times, peaks.z, lead)
