"""Scatters the starts from which Newton's method looks for the equilibria of one face."""

from typing import NamedTuple

import numpy as np

from ...dynamics.system import System
from ...numerics.arrays import Array, Mask, scattered

# The starts of each slice take turns at four styles, since the variables' magnitudes may be a poor hint.
_CLOSE = 0  # around the magnitudes, or evenly over a variable's range if that is finite
_INFORMED = 1  # by the equilibria found so far, once there are some
_WIDE = 2
_WIDEST = 3
# For each style, the decades that each variable spans by itself, and those that all variables span together.
_DECADES = {_CLOSE: (2.0, 1.0), _INFORMED: (4.0, 0.0), _WIDE: (9.0, 3.0), _WIDEST: (16.0, 4.0)}
_OWN_DECADES, _SHARED_DECADES = np.array([_DECADES[style] for style in sorted(_DECADES)]).T

_FEW_DIMENSIONS = 3  # in more, independent scatter is nearly always far from every root
_KNOWN_REACH = 1.2  # times the largest value known, so that a root just beyond it is covered too


class Starts(NamedTuple):
    """The arguments of `Settler.settle`, with one row for each start."""

    u: Array
    present: Mask
    roaming: Mask


class _Draws:
    """The pseudo-random numbers behind some starts, with one row for each start."""

    def __init__(self, system: System, count: int, slices: int, round_number: int) -> None:
        n = system.size
        free = len(system.free)
        uniform = scattered(count, 2 * n + free + 2, round_number)
        self.own = uniform[:, :n] - 0.5  # for each variable, within half of zero
        self.is_negative = uniform[:, n : 2 * n] < 0.5
        self.parameters = uniform[:, 2 * n : 2 * n + free]
        self.pick = uniform[:, 2 * n + free]  # which known root to start from
        self.shared = uniform[:, -1:] - 0.5  # for all variables
        # The slice changes from each start to the next, so the style waits until every slice has had it.
        turns = np.arange(count) // slices
        self.style = (turns % len(_DECADES))[:, None]


class Scatter:
    """Starts on the `slices`, which are rows of the free parameters' values. `known` are the roots found so far."""

    def __init__(self, system: System, magnitudes: Array, slices: Array, known: Array, round_number: int) -> None:
        self._system = system
        self._magnitudes = magnitudes
        self._slices = slices
        self._known_states = known[:, : system.size]
        self._round_number = round_number

    def on_face(self, face: Mask, per_slice: int, roaming: int) -> Starts:
        """The starts on the slices, and after them those that roam over the parameters' ranges."""
        on_slices = len(self._slices) * per_slice
        count = on_slices + roaming
        draws = _Draws(self._system, count, len(self._slices), self._round_number)
        dimension = int(np.count_nonzero(face))

        states = self._across_decades(draws, dimension)
        states = self._near_known_roots(states, draws, dimension)
        states = self._within_bounds(states, draws)

        parameters = self._across_ranges(draws)
        parameters[:on_slices] = np.tile(self._slices, (per_slice, 1))
        return Starts(
            u=np.hstack([states * face, parameters]),
            present=np.tile(face, (count, 1)),
            roaming=np.arange(count) >= on_slices,
        )

    def _across_decades(self, draws: _Draws, dimension: int) -> Array:
        """States around the magnitudes, of both signs where a variable may be negative."""
        decades = _OWN_DECADES[draws.style] * draws.own + _SHARED_DECADES[draws.style] * draws.shared
        if dimension > _FEW_DIMENSIONS:
            narrowed = decades * (_FEW_DIMENSIONS / dimension)
            decades = np.where(draws.style == _WIDEST, decades, narrowed)
        sizes = self._magnitudes * 10**decades
        may_be_negative = self._system.state_low < 0
        return np.where(may_be_negative & draws.is_negative, -sizes, sizes)

    def _near_known_roots(self, states: Array, draws: _Draws, dimension: int) -> Array:
        """Moves the informed starts: into the box that holds the known roots, or in many dimensions onto one."""
        known = self._known_states
        if not len(known):
            return states
        if dimension <= _FEW_DIMENSIONS:
            shares = _KNOWN_REACH * draws.own + _KNOWN_REACH / 2
            nearby = np.abs(known).max(axis=0) * np.sign(states) * shares
        else:
            nearby = known[(draws.pick * len(known)).astype(int)]
        # A zero is a species that was absent, and says nothing of its size when present.
        return np.where((draws.style == _INFORMED) & (nearby != 0), nearby, states)

    def _within_bounds(self, states: Array, draws: _Draws) -> Array:
        """Brings back what lies outside a variable's range, and spreads the close starts over a finite one."""
        low = self._system.state_low
        high = self._system.state_high
        is_finite = np.isfinite(high - low)
        replaced = (states <= low) | (states >= high) | ((draws.style == _CLOSE) & is_finite)
        if not replaced.any():
            return states
        with np.errstate(invalid="ignore"):
            between_ends = low + (draws.own + 0.5) * (high - low)
            beside_end = np.where(np.isfinite(low), low + np.abs(states), high - np.abs(states))
        inside = np.where(is_finite, between_ends, beside_end)
        return np.where(replaced, inside, states)

    def _across_ranges(self, draws: _Draws) -> Array:
        low = self._system.free_low
        return low + draws.parameters * (self._system.free_high - low)
