"""The later half of a run, and how nearly the state returns from peak to peak. A `lag` is a number of peaks."""

from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, Indices, Mask
from ..path import Path
from ..peaks import Record

LONGEST_LAG = 256  # peaks in one period; a cycle with more lies in a window far narrower than any figure shows

# Sizes in the path's coordinates, which are logarithms or shares of a magnitude
_WIDEST_SWING = 30  # a logarithm's very deep trough would make any two peaks seem alike
_LEAST_SHARE = 0.05  # of the widest swing; in a coordinate that hardly moves, errors would pass for differences
_LEAST_SWING = 1e-5  # a smaller one may be the integrator's error about an equilibrium

_COMPARED_PEAKS = 8  # so many in a row seldom return by chance
_SHRINKING_PARTS = 3  # runs of peaks, each of which must miss by less than the one before
_CLOSED = 1e-3  # of the swings; a lap that misses by less is worth solving for, however slowly it closes


def scales_of(swings: Array) -> Array:
    """By what to divide differences of coordinates that have these swings."""
    swings = np.minimum(swings, _WIDEST_SWING)
    return np.maximum(swings, _LEAST_SHARE * swings.max())


class Returns:
    """Describes the path as it stands. `alive` marks the variables that take part, and `living` their coordinates.

    The `lead` is the coordinate that swings most, apart from one that is `passed_over`.
    """

    def __init__(self, path: Path, alive: Mask, passed_over: int | None = None) -> None:
        self.path = path
        self.alive = alive
        self.living = alive[path.flow.inner]
        whole = path.leg.steps
        self.steps = whole.rows(slice(len(whole.times) // 2, None))
        self.record = Record(path.leg, self.steps)
        self.swings = self.record.swings[self.living]
        lead = self.record.lead(self.living & (np.arange(path.flow.size) != passed_over))
        self.oscillates = lead is not None and self.swings.max() > _LEAST_SWING
        self.lead = lead or 0

    @cached_property
    def peaks(self) -> tuple[Array, Array]:
        """The times of the lead's peaks, and the coordinates there."""
        peaks = self.record.peaks(self.lead)
        return peaks.times, peaks.z

    @cached_property
    def section(self) -> Array:
        """The living coordinates at those peaks, in units of their swings."""
        return np.asarray(self.peaks[1][:, self.living] / scales_of(self.swings))

    @cached_property
    def gaps(self) -> Array:
        """For each lag from 1, the furthest that any of the latest peaks is from the one so many before it."""
        count = len(self.section)
        compared = min(_COMPARED_PEAKS, count // 2)
        lags = np.arange(1, min(LONGEST_LAG, count - compared, count - 1) + 1)
        latest = np.arange(count - compared, count)
        differences = self.section[latest - lags[:, None]] - self.section[latest]
        return np.asarray(np.abs(differences).max(axis=(1, 2), initial=0))

    def close_lags(self, tolerance: float) -> list[int]:
        """Those whose gap is smaller than that of any shorter lag, and leaves less than the tolerance to go."""
        lags = [lag for lag in record_lags(self.gaps).tolist() if self.gaps[lag - 1] < tolerance]
        return [lag for lag in lags if self._still_to_go(lag) < tolerance]

    def _misses(self, lag: int, count: int) -> Array:
        """How far each of the last so many peaks is from the one a lag before it."""
        return np.asarray(np.abs(self.section[-count:] - self.section[-count - lag : -lag]).max(axis=1))

    def _still_to_go(self, lag: int) -> float:
        """The sum of all further gaps, if they shrink as the last did. A slow drift has far to go, and so has chaos."""
        available = len(self.section) - lag
        lap = self._misses(lag, min(max(_COMPARED_PEAKS, lag), available))
        if lap.max() < _CLOSED:
            return float(lap.max())
        compared = min(len(lap), available // _SHRINKING_PARTS)
        if compared < lag:
            return np.inf
        gaps = self._misses(lag, _SHRINKING_PARTS * compared).reshape(_SHRINKING_PARTS, -1).max(axis=1)
        shrinking = (gaps[1:] / gaps[:-1]).max() ** (lag / compared)
        return float(gaps[-1] / (1 - shrinking)) if shrinking < 1 else np.inf

    def duration(self, lag: int) -> float:
        times, _ = self.peaks
        return float(times[-1] - times[-1 - lag])


def record_lags(gaps: Array) -> Indices:
    """The lags whose gaps are smaller than all before. `gaps` starts with the lag 1."""
    smallest_before = np.minimum.accumulate(np.append(np.inf, gaps))[:-1]
    return 1 + np.flatnonzero(gaps < smallest_before)
