"""The peaks of a run, placed between its steps to about the integrator's accuracy."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, Mask
from ..numerics.integrator.problem import Steps
from .leg import Leg
from .path import Path, subdivided

_TRANSIENT_PARTS = 3  # the first of this many equal parts of a run is left out, as its approach
_MOST_STEPS = 15_000  # the latest, which hold dozens of laps even of a stiff model
_FEWEST_STEPS = 6  # fewer cannot resolve two peaks and the trough between them
_STANDING_STILL = 1e-13  # a smaller rise in a step is rounding error, as on a slide
_STIFF_NOISE = 1e-11  # the same for the stiff method, whose Newton iterations stop short of that
_ABOVE_THE_TROUGH = 1e-3  # of the swing; a lower peak is a ripple at the bottom of a trough
_LEAST_SWING = 1e-6  # a smaller one is the integrator's error
_TROUGH_PARTS = 32  # of the steps beside the lowest row; the least of them is within 1e-4 of the swing


class Peaks(NamedTuple):
    """Of the coordinate `lead`. `z` has a row of coordinates for each time."""

    times: Array
    z: Array
    lead: int = 0


class Record:
    """Some steps in a leg's coordinates, and where those turn."""

    def __init__(self, leg: Leg, steps: Steps) -> None:
        self.steps = steps
        self._leg = leg
        self.swings = np.ptp(np.asfortranarray(steps.z), axis=0)
        self._turns_down = np.zeros((len(steps.times) - 1, leg.flow.size), dtype=bool)
        if len(steps.times) >= _FEWEST_STEPS and leg.flow.size:
            is_rising = _is_rising(leg, steps)
            self._turns_down = np.asfortranarray(is_rising[:-1] & ~is_rising[1:])

    @property
    def moves(self) -> Mask:
        return np.asarray(self.swings > _LEAST_SWING)

    def lead(self, living: Mask) -> int | None:
        """Whichever of the `living` coordinates swings most, among those that oscillate."""
        oscillating = living & (self._turns_down.sum(axis=0) > 1)
        return int(np.argmax(np.where(oscillating, self.swings, 0))) if oscillating.any() else None

    def peaks(self, coordinate: int, most: int | None = None) -> Peaks:
        """Its maxima, or the last `most` of them."""
        heights = self.steps.z[:, coordinate]
        is_high = np.maximum(heights[:-1], heights[1:]) > heights.min() + _ABOVE_THE_TROUGH * self.swings[coordinate]
        befores = np.flatnonzero(self._turns_down[:, coordinate] & is_high)[-(most or 0) :]
        peaks = self._leg.replay.peaks(self.steps, befores, coordinate)
        return Peaks(peaks.times, peaks.z, coordinate)

    def lowest(self, coordinate: int) -> float:
        row = int(np.argmin(self.steps.z[:, coordinate]))
        around = self.steps.rows(slice(max(row - 1, 0), row + 2))
        between = self._leg.replay.sampled(around, subdivided(around.times, _TROUGH_PARTS))
        return float(between.z[:, coordinate].min())


def _is_rising(leg: Leg, steps: Steps) -> Mask:
    """At each row. Where the steps are stiff, a fast variable's rate is mostly error, so the rows themselves tell."""
    is_rising = leg.replay.rates(steps) * np.diff(steps.times).mean() > _STANDING_STILL
    stiff = np.flatnonzero(steps.is_stiff)
    starts = np.minimum(stiff, len(steps.times) - 2)
    is_rising[stiff] = steps.z[starts + 1] - steps.z[starts] > _STIFF_NOISE
    return np.asarray(is_rising)


def latest_peaks(path: Path, living: Mask, most: int) -> Peaks:
    """The last maxima of whichever coordinate swings most, among the `living` ones of the path's flow."""
    whole = path.leg.steps
    after_transient = int(np.searchsorted(whole.times, path.time / _TRANSIENT_PARTS))
    record = Record(path.leg, whole.rows(slice(max(after_transient, len(whole.times) - _MOST_STEPS), None)))
    lead = record.lead(living)
    return Peaks(whole.times[:0], whole.z[:0]) if lead is None else record.peaks(lead, most)
