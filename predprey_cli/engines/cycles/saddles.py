"""Finds the equilibria at which a long orbit lingers, and measures how it passes them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...curves.orbit import Orbit
from ...dynamics.face import Face, closure
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import NEVER_ZERO, Array, Indices, Mask, first_of_each
from ...numerics.collocation import nodal_extremes

# Distances, as shares of the orbit's span in each variable
_LEAST_SPAN = 1e-3  # of its size; a variable that hardly moves must not make every distance large
_BESIDE_AN_EQUILIBRIUM = 0.01  # an equilibrium further from a slow place is not what slows the orbit there
_NEIGHBOURHOOD = 0.05  # the time spent further than this from every saddle is that of the connections
_SAME_EQUILIBRIUM = 1e-4  # far above the error of a settled equilibrium
_ABSENT_BELOW = (1e-5, 1e-2)  # the saddle may lie on a face; a strict and a lax guess at which species are absent

_WORK_OF_SETTLING = 0.01  # in the units of a budget; a batch takes little longer than one start
_LINGERING = 0.05  # of the greatest speed; a slow place that is faster than this is only a bend
_MOST_SLOW_PLACES = 30  # near one saddle, noise in the speed makes many minima
_UNDECIDED_GROWTH = 1.0  # in a lap; a species with a smaller rate at a saddle may be invading it or dying out
_JUST_BEYOND = 1e-3  # of the way to a branch point; the equilibrium that is born there is then still beside it
_MOST_SECANTS = 8  # the guess is near, and the determinant smooth
_BALANCED = 1e-7  # of the way from the orbit to the guess; the secant's next move would be lost in rounding
BEGINS_TO_WIND = 0.5  # of its swing; a family whose orbits stay further from a saddle-focus does not yet feel it
_NEARLY_LEADING = 2  # times the slowest rate; a complex pair that decays faster makes a family turn a few times at most


class Passage(NamedTuple):
    """How an orbit passes some equilibria: its largest miss, the time beside each, and the time away from them all."""

    distance: float
    times_beside: Array
    time_away: float


class Focus(NamedTuple):
    """A saddle-focus beside an orbit. If its complex pair `is_leading`, Shilnikov's condition holds."""

    frequency: float
    distance: float
    is_leading: bool


def passage(orbit: Orbit, equilibria: list[Array]) -> Passage:
    times, states = orbit.sampled()
    offsets = np.abs(states[:, None] - np.array(equilibria)) / spans(orbit)
    distances = offsets[..., orbit.flow.inner].max(axis=2)
    # Near a saddle the distance changes exponentially, so its logarithm is interpolated between the samples.
    heights = np.log((distances + NEVER_ZERO) / _NEIGHBOURHOOD)
    before, after = heights[:-1], heights[1:]
    shares_beside = -(np.minimum(before, 0) + np.minimum(after, 0)) / (np.abs(before) + np.abs(after) + NEVER_ZERO)
    durations = np.diff(times)
    time_away = durations @ (1 - shares_beside.max(axis=1))
    return Passage(float(distances.min(axis=0).max()), durations @ shares_beside, float(time_away))


def spans(orbit: Orbit) -> Array:
    low, high = orbit.extremes
    return np.maximum(high - low, _LEAST_SPAN * np.abs(high)) + NEVER_ZERO


def focus_beside(orbit: Orbit) -> Focus | None:
    """The saddle-focus at the orbit's slowest place, judged from the Jacobian there, if it makes the family wind."""
    n = orbit.flow.size
    if n < 3:
        return None
    rates, jacobians = orbit.rates_and_jacobians
    troughs, peaks = nodal_extremes(orbit.profile)
    swings = np.maximum(peaks - troughs, _LEAST_SPAN * (peaks - troughs).max())
    speeds = (np.abs(rates) / swings).max(axis=2).ravel()
    slowest = speeds.argmin()
    jacobian = jacobians.reshape(-1, n, n)[slowest]
    if not speeds[slowest] < _LINGERING * speeds.max() or not np.isfinite(jacobian).all():
        return None
    roots = np.linalg.eigvals(jacobian)
    decay = np.abs(roots.real)
    pairs = roots[(roots.imag > 0) & (decay < _NEARLY_LEADING * decay.min())]
    if not len(pairs) or not roots.real.min() < 0 < roots.real.max():
        return None
    newton_step, *_ = np.linalg.lstsq(jacobian, rates.reshape(-1, n)[slowest])
    distance = float((np.abs(newton_step) / swings).max())
    return Focus(float(pairs.imag.max()), distance, is_leading=bool(roots[decay.argmin()].imag))


class Saddles:
    def __init__(self, system: System, on_work: Callable[[float], None] | None = None) -> None:
        self._system = system
        self._on_work = on_work
        self._settler = Settler(system)

    def passed_by(self, orbit: Orbit, reach: float = _BESIDE_AN_EQUILIBRIUM) -> list[Array]:
        """The states of the saddles within `reach` of the places at which the orbit lingers, the closest first."""
        system = self._system
        sizes = spans(orbit)
        _, closed_lap = orbit.sampled()
        states = closed_lap[:-1]
        places = np.column_stack([states, np.tile(orbit.parameters, (len(states), 1))])
        speeds = (np.abs(system.rates.value(places)) / sizes).max(axis=1)
        saddles: list[Array] = []
        for equilibrium in self._equilibria_beside(places[_slowest(speeds)], orbit, reach):
            state = equilibrium[: system.size]
            is_known = any(_is_within(state, other, _SAME_EQUILIBRIUM * sizes) for other in saddles)
            if not is_known and self._can_be_returned_to(equilibrium):
                saddles.append(state)
        return saddles

    def at(self, state: Array, parameter: float) -> Array:
        """The equilibrium, followed to a nearby value of the parameter."""
        present = closure(self._system, state != 0)
        roots, _ = self._settle(np.append(state, parameter)[None], present[None])
        return roots[0, :-1] if len(roots) else state

    def eigenvalues(self, state: Array, parameter: float) -> Array:
        """Empty where the Jacobian does not exist."""
        u = np.append(state, parameter)
        face = Face.holding(self._system, u)
        roots = face.spectrum(u)
        if not face.is_smooth(u) or not np.isfinite(roots).all():
            return np.empty(0, dtype=complex)
        return np.sort_complex(roots)[::-1]

    def invasion_rates(self, saddles: list[Array], orbit: Orbit, parameter: float) -> Array | None:
        """A row for each of the orbit's species that is absent from some saddle: its growth at each, or else NaN.

        Species that invade together share a row. None if a saddle has no Jacobian.
        """
        rates = np.full((self._system.size, len(saddles)), np.nan)
        for column, state in enumerate(saddles):
            u = np.append(state, parameter)
            face = Face.holding(self._system, u)
            if not face.is_smooth(u):
                return None
            instability = face.instability(u)
            for block in face.blocks:
                if not face.present[block[0]]:
                    rates[block[0], column] = instability[face.positions(block)].max()
        own = rates[orbit.flow.inner]
        return own[~np.isnan(own).all(axis=1)]

    def can_be_joined(self, saddles: list[Array], orbit: Orbit, parameter: float) -> bool:
        """Whether a loop through these saddles agrees with the invariant faces that they lie in.

        A species that invades a saddle is absent on the way to it, so it must die out at another, and conversely.
        """
        rates = self.invasion_rates(saddles, orbit, parameter)
        if rates is None:
            return True
        undecided = _UNDECIDED_GROWTH / orbit.period
        return bool(((rates > -undecided).any(axis=1) & (rates < undecided).any(axis=1)).all())

    def is_left_slowly(self, state: Array, orbit: Orbit, branch_point: float) -> bool:
        """Whether rare species still move away from the state of a branch point when they no longer invade it.

        They do if the equilibrium that holds them lies beyond the point. Otherwise that one attracts them before it.
        """
        beyond = branch_point + _JUST_BEYOND * (branch_point - orbit.parameters[0])
        _, peaks = orbit.extremes
        guess = np.where(state == 0, _JUST_BEYOND * peaks, state)
        roots, _ = self._settle(np.append(guess, beyond)[None], orbit.face.present[None])
        is_near = len(roots) > 0 and _is_within(roots[0, :-1], state, _NEIGHBOURHOOD * spans(orbit))
        return is_near and bool((roots[0, orbit.flow.inner] != 0).all())

    def balanced_at(self, saddles: list[Array], orbit: Orbit, guess: float) -> float | None:
        """The value near `guess` at which a loop within the faces neither attracts nor repels, if the rates tell it.

        There some times at the saddles bring each rare species back to where it was, so the rates' determinant is zero.
        """

        def imbalance(value: float) -> float:
            rates = self.invasion_rates([self.at(saddle, value) for saddle in saddles], orbit, value)
            is_square = rates is not None and len(rates) == len(saddles)
            return float(np.linalg.det(np.nan_to_num(rates))) if rates is not None and is_square else np.nan

        values = [orbit.parameters[0], guess]
        imbalances = [imbalance(value) for value in values]
        for _ in range(_MOST_SECANTS):
            values.append(
                values[-1] - imbalances[-1] * np.divide(values[-1] - values[-2], imbalances[-1] - imbalances[-2])
            )
            if not np.isfinite(values[-1]):
                return None
            if abs(values[-1] - values[-2]) < _BALANCED * abs(guess - values[0]):
                return float(values[-1])
            imbalances.append(imbalance(values[-1]))
        return None

    def _equilibria_beside(self, places: Array, orbit: Orbit, reach: float) -> Array:
        """Those near places of the orbit: on its own face, and on the faces without the species that are rare."""
        n = self._system.size
        sizes = spans(orbit)
        trials = []
        for place in places:
            smaller = [self._settler.closure(place[:n] > share * sizes) for share in _ABSENT_BELOW]
            faces = np.array([orbit.face.present, *smaller])
            trials += [(place, present) for present in faces[first_of_each(faces)]]
        if not trials:
            return places
        origins, present = map(np.array, zip(*trials, strict=True))
        guesses = origins.copy()
        guesses[:, :n] *= present
        roots, numbers = self._settle(guesses, present)
        is_beside = (np.abs(roots - origins[numbers])[:, :n] < reach * sizes).all(axis=1)
        return roots[is_beside][np.argsort(numbers[is_beside], kind="stable")]

    def _settle(self, guesses: Array, present: Mask) -> tuple[Array, Indices]:
        if self._on_work:
            self._on_work(_WORK_OF_SETTLING)
        return self._settler.settle(guesses, present)

    def _can_be_returned_to(self, equilibrium: Array) -> bool:
        """A canard lingers near a focus or a node too, but no orbit can both reach and leave one."""
        instability = Face.holding(self._system, equilibrium).instability(equilibrium)
        return not ((instability > 0).all() or (instability < 0).all())


def _is_within(state: Array, other: Array, distances: Array) -> bool:
    return bool((np.abs(state - other) < distances).all())


def _slowest(speeds: Array) -> Indices:
    """The places round the orbit at which it lingers, the slowest first."""
    is_minimum = (speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1))
    slow = np.flatnonzero(is_minimum & (speeds < _LINGERING * speeds.max()))
    return slow[np.argsort(speeds[slow])][:_MOST_SLOW_PLACES]
