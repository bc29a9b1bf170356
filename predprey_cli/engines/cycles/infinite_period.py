"""Recognises that a family's period grows without bound, and says what the limiting orbit is.

The sign of it is that the parameter's slope against the logarithm of the period dies away: exponentially in the
period at a saddle that is hyperbolic, and as a power of it otherwise.
"""

from collections.abc import Sequence

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_of, parameter_slope, parameter_step
from ...curves.orbit import Orbit
from ...dynamics.face import Face, closure
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import NEVER_ZERO, Array, Indices
from ...numerics.curve import Arc, Point
from ..traced import Details, SpecialPoint
from .parameter_range import ParameterRange

# Periods, as multiples of the family's shortest
_LENGTHENED = 1.5  # a period that has grown less says nothing yet
_LONG = 8  # the orbit then spends most of its time in one place, as it must beside a saddle-node
_LONGEST = 3e3  # beyond this, a slope that dies away as a power is extrapolated, since it would take too long to vanish

# The parameter, in its longest steps
_STILL_MOVING = 0.3  # a steeper slope is that of an ordinary family
_CONVERGED = 1e-6  # what is left of its change, and its mean slope over the last arc
_CONVERGED_SLOPE = 1e-3  # the tangent is far less accurate than the parameter itself

_PREDICTED_FOLD = 0.02  # of the slope; how closely the law of a saddle-node must predict the fold's parameter
_LEAST_DECAY = 0.3  # the power of the period at which the slope must fall, for its sum to be trusted
_AT_AN_END = 1e-6  # of the range; a limit is no more accurate than that, so one this near an end is on it

# Distances, as shares of the orbit's span in each variable
_LEAST_SPAN = 1e-3  # of its size; a variable that hardly moves must not make every distance large
_THROUGH_THE_FOLD = 0.02  # an orbit passes a saddle-node's place closely, though not through it
_BESIDE_AN_EQUILIBRIUM = 0.01  # an equilibrium further from a slow place is not what slows the orbit there
_SAME_EQUILIBRIUM = 1e-4  # far above the error of a settled equilibrium
_ABSENT_BELOW = (1e-5, 1e-2)  # the saddle may lie on a face; a strict and a lax guess at which species are absent

_LINGERING = 0.05  # of the greatest speed; a slow place that is faster than this is only a bend
_MOST_SLOW_PLACES = 30  # near one saddle, noise in the speed makes many minima


class InfinitePeriod:
    """`folds` are those of the equilibria, at which a cycle can end too."""

    def __init__(self, system: System, folds: Sequence[SpecialPoint]) -> None:
        self._system = system
        self._settler = Settler(system)
        self._folds = folds

    def reached(self, arc: Arc[CycleCurve], shortest: float) -> SpecialPoint | None:
        """The HOM point that a family with this shortest period has all but reached at the arc's end, if any."""
        orbit = orbit_of(arc.end)
        if orbit.period < _LENGTHENED * shortest or not _period_rises(arc):
            return None
        if abs(_slope(arc.end)) > _STILL_MOVING * parameter_step(arc.end):
            return None
        fold = self._fold_ahead(arc.end) if orbit.period > _LONG * shortest else None
        if fold:
            return self._point(orbit, fold.parameter, "saddle-node on a cycle", [fold.state])
        if _has_converged(arc):
            saddles = self._saddles_passed(orbit)
            return self._connection(orbit, parameter_of(arc.end), saddles) if saddles else None
        decay = _decay(arc)
        if orbit.period > _LONGEST * shortest and decay > _LEAST_DECAY:
            limit = parameter_of(arc.end) + _slope(arc.end) / decay
            return self._connection(orbit, limit, self._saddles_passed(orbit))
        return None

    def _fold_ahead(self, point: Point[CycleCurve]) -> SpecialPoint | None:
        """The distance to a saddle-node falls as the period's inverse square, so it is half of the slope."""
        slope = _slope(point)
        for fold in self._folds:
            is_predicted = abs(fold.parameter - parameter_of(point) - slope / 2) < _PREDICTED_FOLD * abs(slope)
            if is_predicted and _gap(orbit_of(point), fold.state) < _THROUGH_THE_FOLD:
                return fold
        return None

    def _connection(self, orbit: Orbit, parameter: float, saddles: list[Array]) -> SpecialPoint | None:
        """None if the limit lies beyond the range, whose end the family then goes on to."""
        window = ParameterRange.of(self._system)
        if window.room(parameter) < -_AT_AN_END * (window.high - window.low):
            return None
        return self._point(orbit, parameter, "homoclinic" if len(saddles) == 1 else "heteroclinic", saddles)

    def _point(self, orbit: Orbit, parameter: float, kind: str, equilibria: list[Array]) -> SpecialPoint:
        low, high = orbit.extremes
        details: Details = {
            "kind": kind,
            "last_period": orbit.period,
            "min": low,
            "max": high,
            "equilibria": np.array(equilibria).reshape(-1, self._system.size),
        }
        state = equilibria[0] if equilibria else low
        return SpecialPoint("HOM", float(_snapped(parameter, ParameterRange.of(self._system))), state, details)

    def _saddles_passed(self, orbit: Orbit) -> list[Array]:
        """The states of the saddles that the orbit lingers at, the closest first."""
        system = self._system
        spans = _spans(orbit)
        _, closed_lap = orbit.sampled()
        states = closed_lap[:-1]
        places = np.column_stack([states, np.full(len(states), orbit.parameter)])
        speeds = (np.abs(system.rates.value(places)) / spans).max(axis=1)
        saddles: list[Array] = []
        for place in places[_slowest(speeds)]:
            for equilibrium in self._equilibria_beside(place, orbit):
                state = equilibrium[: system.size]
                is_known = any(_is_within(state, other, _SAME_EQUILIBRIUM * spans) for other in saddles)
                if not is_known and self._can_be_returned_to(equilibrium):
                    saddles.append(state)
        return saddles

    def _equilibria_beside(self, place: Array, orbit: Orbit) -> list[Array]:
        """Those near a place of the orbit: on its own face, and on the faces without the species that are rare."""
        n = self._system.size
        spans = _spans(orbit)
        smaller = [closure(self._system, place[:n] > share * spans) for share in _ABSENT_BELOW]
        found = []
        for present in (orbit.face.present, *smaller):
            guess = place * np.append(present, True)
            roots = self._settler.settle(guess[None], present[None])[0]
            if len(roots) and _is_within(roots[0, :n], place[:n], _BESIDE_AN_EQUILIBRIUM * spans):
                found.append(roots[0])
        return found

    def _can_be_returned_to(self, equilibrium: Array) -> bool:
        """A canard lingers near a focus or a node too, but no orbit can both reach and leave one."""
        instability = Face.holding(self._system, equilibrium).instability(equilibrium)
        return not ((instability > 0).all() or (instability < 0).all())


def _period_growth(arc: Arc[CycleCurve]) -> float:
    """The change in the period's logarithm."""
    return arc.start.curve.log_period(arc.chord)


def _period_rises(arc: Arc[CycleCurve]) -> bool:
    log_period = arc.start.curve.log_period
    return min(_period_growth(arc), log_period(arc.start.tangent), log_period(arc.end.tangent)) > 0


def _slope(point: Point[CycleCurve]) -> float:
    """The parameter's slope against the period's logarithm."""
    return parameter_slope(point) / point.curve.log_period(point.tangent)


def _decay(arc: Arc[CycleCurve]) -> float:
    """The power of the period at which the slope falls; zero if it changes sign."""
    before = _slope(arc.start)
    after = _slope(arc.end)
    return np.log(abs(before / after)) / _period_growth(arc) if before * after > 0 else 0.0


def _has_converged(arc: Arc[CycleCurve]) -> bool:
    step = parameter_step(arc.end)
    change = abs(parameter_of(arc.end) - parameter_of(arc.start))
    return change < _CONVERGED * step * _period_growth(arc) and abs(_slope(arc.end)) < _CONVERGED_SLOPE * step


def _snapped(parameter: float, window: ParameterRange) -> float:
    margin = _AT_AN_END * (window.high - window.low)
    if parameter < window.low + margin:
        return window.low
    if parameter > window.high - margin:
        return window.high
    return parameter


def _spans(orbit: Orbit) -> Array:
    low, high = orbit.extremes
    return np.maximum(high - low, _LEAST_SPAN * np.abs(high)) + NEVER_ZERO


def _is_within(state: Array, other: Array, distances: Array) -> bool:
    return bool((np.abs(state - other) < distances).all())


def _gap(orbit: Orbit, state: Array) -> float:
    """How near the orbit comes to a state, relative to its own extent."""
    _, states = orbit.sampled()
    distances = np.abs(states - state) / _spans(orbit)
    return float(distances[:, orbit.flow.inner].max(axis=1).min())


def _slowest(speeds: Array) -> Indices:
    """The places round the orbit at which it lingers, the slowest first."""
    is_minimum = (speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1))
    slow = np.flatnonzero(is_minimum & (speeds < _LINGERING * speeds.max()))
    return slow[np.argsort(speeds[slow])][:_MOST_SLOW_PLACES]
