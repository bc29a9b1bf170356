"""Tells chaos and tori from each other, and from runs that have not settled yet."""

import math

import numpy as np

from ...numerics.arrays import Array
from ..lyapunov import Exponent
from .means import smooth_mean
from .returns import LONGEST_LAG, Returns, record_lags

_FREE_DIMENSIONS = 3  # with fewer, counting a forcing as one, a flow has neither chaos nor an attracting torus

# Whether the run stays where it is. Its later half is cut into thirds.
_COMMON_SHARE = 0.1  # of a coordinate's swing, which all thirds must visit; a trend leaves none in common
_STILL = 1e-4  # of the widest swing; a coordinate that moves less has no trend to speak of
_SLOWING = 1.5  # from the first third to the last; beside a heteroclinic cycle, ever more time passes in a step

# Chaos
_FEWEST_CHAOTIC_PEAKS = 30  # fewer may be one passage by a saddle

# A torus
_FEWEST_TORUS_PEAKS = 80  # the smooth means below need dozens of peaks in each half
_PEAKS_PER_LAG = 8  # in the section, for the longest lag that is compared
_SAME_MEAN_GAP = 0.1  # relative, in the two halves, for one lag
_SAME_SIZE = 0.004  # and for all together
_SAME_MOMENTS = 1e-3  # of a swing; smooth means over a torus agree far better, and those over chaos seldom do
_ABOVE_THE_ERROR = 3e-6  # a smaller gap may be the integrator's error on a cycle
_ADDING_UP = 0.75  # of the sum of the misses; chords of a bent curve fall short of it
_TURNED = 0.3  # of the gap before the smallest; peaks that have drifted so far without a change of gaps go round
_SHEAR = 6.0  # the logarithm of a tangent's growth; on a torus it grows at most in proportion to the time
_SAMPLES_PER_STEP = 0.5

_NO_VOLUME_CHANGE = 1e-5  # of the largest eigenvalue; a torus just past its birth attracts more strongly
_VOLUME_SAMPLES = 400
_SPECTRUM_STRIDE = 10  # the eigenvalues only set a scale, and are costly


def has_room(returns: Returns) -> bool:
    """Whether the living variables could do more than rest or cycle. Two forcings make a torus of any."""
    system = returns.path.system
    dimension = np.count_nonzero(returns.living) - (system.size - system.dimension)
    return bool(system.model.uses_time or dimension >= _FREE_DIMENSIONS)


def is_stationary(returns: Returns) -> bool:
    """Whether no living variable has a trend, the run is not slowing down, and no vanishing species is recovering."""
    thirds = np.array_split(returns.steps.z, 3)
    lows = np.array([third.min(axis=0) for third in thirds])
    highs = np.array([third.max(axis=0) for third in thirds])
    swings = returns.record.swings
    is_revisited = highs.min(axis=0) - lows.max(axis=0) > _COMMON_SHARE * swings
    has_no_trend = is_revisited | (swings < _STILL * returns.swings.max())
    recovers = returns.path.flow.logged & (highs[-1] > highs[0])
    first, middle, last = (np.ptp(times) for times in np.array_split(returns.steps.times, 3))
    slows_down = first < middle < last and last > _SLOWING * first
    return bool(np.where(returns.living, has_no_trend, ~recovers).all() and not slows_down)


def is_chaos(returns: Returns, exponent: Exponent) -> bool:
    return exponent.shows_chaos and len(returns.section) >= _FEWEST_CHAOTIC_PEAKS and is_stationary(returns)


def is_torus(returns: Returns, exponent: Exponent) -> bool:
    """Nearby runs do not part, the peaks go round without closing in on a cycle, and means over time stay the same."""
    if exponent.value * exponent.duration > _SHEAR or len(returns.section) < _FEWEST_TORUS_PEAKS:
        return False
    return is_stationary(returns) and peaks_go_round(returns.section) and _has_steady_moments(returns)


def keeps_volume(returns: Returns) -> bool:
    """Whether the flow neither shrinks nor expands volumes on average, so that nothing here can attract."""
    path = returns.path
    if path.system.kinks:
        return False  # volumes also change where the rates jump
    times = np.linspace(returns.steps.times[0], returns.steps.times[-1], _VOLUME_SAMPLES)
    _, jacobians, _ = path.flow.linear(path.leg.sampled(times).z, times)
    jacobians = jacobians[:, returns.living][:, :, returns.living]
    pull = path.system.surface.rate * (path.system.size - path.system.dimension) if path.system.surface else 0.0
    divergence = smooth_mean(np.trace(jacobians, axis1=1, axis2=2)) + pull
    return bool(
        abs(divergence)
        < _NO_VOLUME_CHANGE * np.abs(np.linalg.eigvals(jacobians[::_SPECTRUM_STRIDE])).max(axis=1).mean()
    )


def _mean_gaps(section: Array, lags: range) -> Array:
    return np.array([smooth_mean(np.linalg.norm(section[lag:] - section[:-lag], axis=1)) for lag in lags])


def peaks_go_round(section: Array) -> bool:
    lags = range(1, min(len(section) // _PEAKS_PER_LAG, LONGEST_LAG) + 1)
    earlier, later = (_mean_gaps(half, lags) for half in np.array_split(section, 2))
    records = record_lags(later)
    gaps = later[records - 1]
    if gaps[-1] < _ABOVE_THE_ERROR or (np.abs(earlier[records - 1] / gaps - 1) > _SAME_MEAN_GAP).any():
        return False
    # A spiral shrinks all gaps between whole turns alike. Near a resonance single ones differ, but not their sum.
    turn = math.gcd(*records[-2:].tolist())
    if abs(earlier[turn - 1 :: turn].sum() / later[turn - 1 :: turn].sum() - 1) > _SAME_SIZE:
        return False
    # Along a closed curve the misses of the best lag add up. At the end of a cascade they do not.
    twice, thrice = _mean_gaps(section, range(2 * records[-1], 3 * records[-1] + 1, records[-1]))
    if twice < _ADDING_UP * 2 * gaps[-1] or thrice < _ADDING_UP * 3 * gaps[-1]:
        return False
    # Beside a doubling, too, the gaps can change very slowly. But then the peaks hardly move.
    drift = gaps[-1] * len(section) / records[-1]
    return bool(drift > _TURNED * (gaps[-2] if len(gaps) > 1 else 1.0))


def _has_steady_moments(returns: Returns) -> bool:
    steps = returns.steps
    times = np.linspace(steps.times[0], steps.times[-1], int(_SAMPLES_PER_STEP * len(steps.times)))
    z = returns.path.leg.sampled(times).z[:, returns.living]
    shares = (z - z.mean(axis=0)) / np.maximum(returns.swings, _STILL * returns.swings.max())
    earlier, later = (smooth_mean(half) for half in np.array_split(np.hstack([shares, shares**2]), 2))
    return bool(np.abs(later - earlier).max() < _SAME_MOMENTS)
