"""The latest peaks of a run, placed between its steps to about the integrator's accuracy."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ..numerics.arrays import Array, Indices, Mask
from .path import Path

_TRANSIENT_PARTS = 3  # the first of this many equal parts of a run is left out, as its approach
_FEWEST_STEPS = 8  # fewer cannot resolve two peaks and the trough between them
_ABOVE_THE_TROUGH = 1e-3  # of the swing; a lower peak is a ripple at the bottom of a trough

# Late in a very long run, a step can be too short for a polynomial to be fitted across it.
_LOST_IN_THE_TIME = 1e-13  # of the time, which is near its rounding error
_LOST_BESIDE_ITS_NEIGHBOUR = 1e-4  # of the other step under the same polynomial

_NODES = 3  # the values and rates at three steps determine a quintic
_POWERS = np.arange(2 * _NODES)
_NEWTON_STEPS = 2  # from the secant's estimate, which is close already


class Peaks(NamedTuple):
    """`z` has a row of coordinates for each time."""

    times: Array
    z: Array


def latest_peaks(path: Path, living: Mask, most: int) -> Peaks:
    """The last maxima of whichever coordinate swings most, among the `living` ones of the path's flow."""
    times, z = path.recent()
    first = min(int(np.searchsorted(times, times[-1] / _TRANSIENT_PARTS)), len(times) - 1)
    times = times[first:]
    z = z[first:]
    no_peaks = Peaks(times[:0], z[:0])
    if len(times) < _FEWEST_STEPS:
        return no_peaks

    rates = path.flow.rate(z, times)
    turns_down = (rates[:-1] > 0) & (rates[1:] <= 0)
    oscillating = living & (turns_down.sum(axis=0) > 1)
    if not oscillating.any():
        return no_peaks

    swings = np.ptp(z, axis=0)
    lead = int(np.argmax(np.where(oscillating, swings, 0)))
    is_high = z[:-1, lead] > z[:, lead].min() + _ABOVE_THE_TROUGH * swings[lead]
    before = np.flatnonzero(turns_down[:, lead] & is_high)[-most:]
    before = before[_are_resolved(times, before)]
    return _placed(path, times, z, rates, lead, before)


def _placed(path: Path, times: Array, z: Array, rates: Array, lead: int, before: Indices) -> Peaks:
    """The peaks of the coordinate `lead`, each of which lies between a row in `before` and the next."""
    after = before + 1
    spans = times[after] - times[before]
    quintics = _quintics(times, z, rates, before, spans)
    by_secant = rates[before, lead] / (rates[before, lead] - rates[after, lead])
    fractions = _summits(quintics[..., lead].T, by_secant)
    if path.system.kinks:
        # A peak made by a switch is a corner, on which a step ends.
        switched = (_sides(path, times[before], z[before]) != _sides(path, times[after], z[after])).any(axis=1)
        higher_end = np.where(z[after, lead] >= z[before, lead], 1.0, 0.0)
        fractions = np.where(switched, higher_end, fractions)
    terms = (fractions[:, None] ** _POWERS)[..., None] * quintics
    return Peaks(times[before] + fractions * spans, terms.sum(axis=1))


def _nodes(before: Indices) -> Indices:
    """For each peak, the rows that its quintic passes through: those on both sides of it, and one earlier."""
    return np.maximum(before - 1, 0)[:, None] + np.arange(_NODES)


def _are_resolved(times: Array, before: Indices) -> Mask:
    steps = np.diff(times[_nodes(before)], axis=1)
    return steps.min(axis=1) > _LOST_IN_THE_TIME * times[-1] + _LOST_BESIDE_ITS_NEIGHBOUR * steps.max(axis=1)


def _quintics(times: Array, z: Array, rates: Array, before: Indices, spans: Array) -> Array:
    """Coefficients by peak, power and coordinate. Each polynomial's argument is the fraction of its peak's step."""
    nodes = _nodes(before)
    places = ((times[nodes] - times[before, None]) / spans[:, None])[..., None]
    value_conditions = places**_POWERS
    slope_conditions = _POWERS * places ** np.maximum(_POWERS - 1, 0)
    conditions = np.concatenate([value_conditions, slope_conditions], axis=1)
    values_and_slopes = np.concatenate([z[nodes], rates[nodes] * spans[:, None, None]], axis=1)
    return np.linalg.solve(conditions, values_and_slopes)


def _summits(polynomials: Array, fractions: Array) -> Array:
    """Where the polynomial in each column is level, by Newton's method from `fractions`, within 0 to 1."""
    slopes = polynomial.polyder(polynomials)
    curvatures = polynomial.polyder(slopes)
    for _ in range(_NEWTON_STEPS):
        slope = polynomial.polyval(fractions, slopes, tensor=False)
        curvature = polynomial.polyval(fractions, curvatures, tensor=False)
        fractions = np.clip(np.nan_to_num(fractions - slope / curvature), 0, 1)
    return fractions


def _sides(path: Path, times: Array, z: Array) -> Mask:
    return path.system.switches.value(path.flow.state(z), times) >= 0
