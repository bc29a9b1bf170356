"""How nearly the end of a run repeats itself. A lap is a number of peaks, its `lag`."""

import math

import numpy as np

from ..curves.cycle import CycleCurve, CycleSpace
from ..curves.cycle_starts import from_lap
from ..numerics.arrays import Array
from ..numerics.curve import Point
from .path import SMOOTH_PARTS, Path, subdivided
from .peaks import latest_peaks
from .vanishing import vanishing

_LONGEST_PATTERN = 24  # peaks in one period
_PEAKS_KEPT = 3 * _LONGEST_PATTERN  # two laps are compared, and some peaks may have to be dropped
DYING_OUT = 1e-4  # a falling population below this share of its peak takes no part in the cycle

# Sizes in the path's coordinates, which are logarithms or shares of a magnitude.
_WIDEST_SWING = 30  # a logarithm's very deep trough would make any two peaks seem alike
_LEAST_SWING = 1e-6  # a smaller one may be the integrator's error about an equilibrium
_RECOVERY = 1e-6  # a rise of a logarithm in one lap that is more than the integrator's error

# Gaps, which are shares of the swing.
_NOISY_GAP = 1e-6  # smaller gaps are mostly the integrator's error, and need not shrink
_NOISE_DISCOUNT = 10  # so a gap that small counts as this many times smaller
_DIVISOR_SLACK = 3  # times the tolerance; a shorter pattern that closes this well is the true one

# How far the last two laps' durations may differ, in proportion.
_PERIOD_SLACK = 10  # times the tolerance, since a flat peak's time is less sharp than its height
_LEAST_PERIOD_SLACK = 1e-4  # the same allowance at the tightest tolerances


class Laps:
    """Describes the path as it stands. `alive` marks the variables that take part, and `peaks` holds times."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.alive = ~vanishing(path, DYING_OUT)
        self._living = self.alive[path.flow.inner]
        self._times, self._z, _ = path.leg.steps
        self.latest = latest_peaks(path, self._living, _PEAKS_KEPT)
        self.peaks = self.latest.times
        self._peak_z = self.latest.z[:, self._living]
        self._swings: dict[int, float] = {}

    @property
    def lags(self) -> range:
        """The patterns of which two whole laps have been seen."""
        return range(1, min(_LONGEST_PATTERN, (len(self.peaks) - 1) // 2) + 1)

    def gap(self, lag: int, back: int = 0) -> float:
        """The distance between the peak `back` before the last and the one `lag` before that, relative to the swing."""
        swing = self._swing(lag)
        if not swing > _LEAST_SWING:
            return math.inf
        later = self._peak_z[-1 - back]
        earlier = self._peak_z[-1 - back - lag]
        return float(np.abs(later - earlier).max() / min(swing, _WIDEST_SWING))

    def _swing(self, lag: int) -> float:
        """The widest range of a living coordinate since the last lap began."""
        if lag not in self._swings:
            first = np.searchsorted(self._times, self.peaks[-1 - lag])
            self._swings[lag] = np.ptp(self._z[first:, self._living], axis=0).max()
        return self._swings[lag]

    def remaining(self, lag: int) -> float:
        """The gaps shrink geometrically, so their sum is the distance still to go: a slow spiral has far to go."""
        latest = self.gap(lag)
        previous = self.gap(lag, back=lag)
        larger = max(latest, previous)
        if larger < _NOISY_GAP:
            return larger / _NOISE_DISCOUNT
        if latest < previous < math.inf:
            return latest / (1 - latest / previous)
        return math.inf

    def shortest(self, tolerance: float) -> int | None:
        """The fewest peaks after which the path repeats, to within the tolerance."""
        for lag in self.lags:
            if self.remaining(lag) < tolerance:
                return self._shortest_within(lag, tolerance)
        return None

    def _shortest_within(self, lag: int, tolerance: float) -> int:
        """Several laps of one pattern can pass the test before a single lap does."""
        allowed = max(_DIVISOR_SLACK * tolerance, self.gap(lag))
        for shorter in range(1, lag):
            if lag % shorter == 0 and self.gap(shorter) <= allowed:
                return shorter
        return lag

    def is_steady(self, lag: int, tolerance: float) -> bool:
        """Whether the last two laps took equally long, and no vanishing species recovered in the last."""
        earlier, later = np.diff(self.peaks[-1 - 2 * lag :: lag])
        equally_long = abs(later / earlier - 1) < max(_PERIOD_SLACK * tolerance, _LEAST_PERIOD_SLACK)
        at_start, at_end = self.latest.z[[-1 - lag, -1]]
        recovering = (at_end > at_start + _RECOVERY) & self.path.flow.logged & ~self._living
        return bool(equally_long and not recovering.any())

    def steps(self, lag: int) -> Array:
        """The times of the last lap's ends, and of the steps between them with their parts."""
        start, end = self._ends(lag)
        within = self._times[(self._times > start) & (self._times < end)]
        return subdivided(np.concatenate([[start], within, [end]]), SMOOTH_PARTS)

    def _ends(self, lag: int) -> tuple[float, float]:
        return self.peaks[-1 - lag], self.peaks[-1]

    def orbit(self, lag: int, space: CycleSpace, parameter: float = 0.0) -> Point[CycleCurve] | None:
        """The periodic solution that collocation finds from the last lap."""
        return from_lap(space, self.steps(lag), self.path.sampled, parameter)
