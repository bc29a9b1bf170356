"""Generic feasible points, at which a model's compiled functions show their usual sizes and signs."""

import numpy as np

from ..numerics.arrays import Array, Mask, finite_or_zero, scattered
from .field import Field

_COUNT = 48  # enough to fall on both sides of most kinks, and few enough for one quick call of a kernel
_NEAR_DECADES = 2.0  # every other probe lies within a factor of ten of the usual magnitudes
_FAR_DECADES = 14.0  # and the rest reach wherever a poor initial value may have hidden the dynamics
_FIRST_TIME_DECADE = -2  # times run from 0.01 to 1,000, which spans days to centuries in the usual units
_TIME_DECADES = 5
_CLEARLY_INDEPENDENT = 1e-9  # a singular value of rows of size 1; rounding leaves a million times less of a zero
_JACOBIANS = 4  # that are stacked to show that; they must share their parameters, on which a total's weights may depend


class Probes:
    """`u` has a row of state and free parameters for each probe, and `times` a time for each."""

    def __init__(self, magnitudes: Array, low: Array, high: Array) -> None:
        self._variables = len(magnitudes)
        spread = scattered(_COUNT, len(low) + 1)
        self.u = _within_bounds(magnitudes, low, high, spread[:, :-1])
        self.times = 10 ** (_TIME_DECADES * spread[:, -1] + _FIRST_TIME_DECADE)

    def without(self, absent: Mask) -> Array:
        """The probes with these variables at zero."""
        u = self.u.copy()
        u[:, : self._variables][:, absent] = 0
        return u


def near(rows: Array) -> Array:
    """Of values with a row for each probe, those of the probes near the usual magnitudes."""
    return rows[::2]


def suspected_totals(rates: Field, probes: Probes) -> Array:
    """Rows of weights with which the rates seem to cancel. Every conserved total is a combination of them."""
    size = len(rates.code.expressions)
    u = near(probes.u)[:_JACOBIANS].copy()
    u[:, size:] = u[0, size:]
    linear = finite_or_zero(rates.linear(u, near(probes.times)[:_JACOBIANS]))
    terms = linear[..., :size] * u[:, None, :size]
    # A rate is measured by its terms, so that what rounding leaves of a zero stays small.
    rows = np.concatenate([*terms, linear[..., -1].T], axis=1)
    sizes = np.abs(rows).max(axis=1)
    sizes[sizes == 0] = 1
    vectors, values, _ = np.linalg.svd(rows / sizes[:, None], full_matrices=False)
    return vectors.T[values < _CLEARLY_INDEPENDENT] / sizes


def usual_size(values: Array) -> Array:
    """Each column's median size: a steep term such as exp(x/0.025) would make the largest meaningless."""
    sizes = np.where(np.isfinite(values), np.abs(values), 0)
    return np.sort(sizes, axis=0)[len(sizes) // 2]


def _within_bounds(magnitudes: Array, low: Array, high: Array, spread: Array) -> Array:
    n = len(magnitudes)
    with np.errstate(invalid="ignore"):
        evenly = low + spread * (high - low)
    u = evenly.copy()
    u[:, :n] = _across_decades(magnitudes, low[:n] < 0, spread[:, :n])
    # A probe outside its range is drawn evenly from it or, if the range has one end only, measured from that end.
    from_the_end = np.where(u < low, low + np.abs(u), high - np.abs(u))
    inside = np.where(np.isfinite(evenly), evenly, from_the_end)
    return np.where((u < low) | (u > high), inside, u)


def _across_decades(magnitudes: Array, may_be_negative: Mask, spread: Array) -> Array:
    decades = np.where(np.arange(_COUNT) % 2, _FAR_DECADES, _NEAR_DECADES)[:, None]
    sizes = magnitudes * 10 ** (decades * (spread - 0.5))
    is_negative = may_be_negative & (scattered(_COUNT, len(magnitudes), 1) < 0.5)
    return np.where(is_negative, -sizes, sizes)
