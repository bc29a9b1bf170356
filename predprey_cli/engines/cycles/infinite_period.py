"""Recognises that a family's period grows without bound, and says what the limiting orbit is.

The first sign is that the parameter settles while the period grows: exponentially in the period at a hyperbolic
saddle, and as a power of it otherwise. A canard shows that sign too. So a HOM point needs more: the orbits close in on
a saddle or a saddle-node, the added time is spent there, and the rest of the orbit, the connection, stays as it is.
"""

import math
from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...curves.cycle import CycleCurve, orbit_of, parameter_slope, parameter_unit
from ...curves.orbit import Orbit
from ...dynamics.system import System
from ...numerics.arrays import NEVER_ZERO, Array
from ...numerics.curve import Point
from ..traced import Details, End, SpecialPoint
from .course import NOISY, RESOLUTION, Course
from .parameter_range import ParameterRange
from .saddles import Saddles, focus_beside, passage, spans

_SADDLE_NODE = "saddle-node on a cycle"

# Growth of the period's logarithm
_TO_SHOW_SETTLING = 0.2  # nearly a longest step
_TO_SHOW_NOISE = 0.5  # several steps, over which a true trend would be steady

# Periods, as multiples of the family's shortest
_LONG = 8  # the orbit then spends most of its time in one place, as it must beside a saddle-node
_OVERLONG = 100  # a trace that fails beyond this is taken to have failed because of it
_LONGEST = 3e3  # beyond this, a rough extrapolation must do

# The parameter, in its units
_EXTRAPOLATED = 2e-6  # two estimates of a limit that agree so well end the trace
_ROUGH = 0.05  # of the distance left; the agreement that must do for the longest orbits
_NEAR_THE_EXACT = 0.3  # of the distance left; the equilibria then give the limit that the fit only estimates
_UNEXAMINED = 0.01  # the most that is left to a limit which the equilibria give, since the cycle may bifurcate there
_UNEXAMINED_IN_A_PLANE = 0.03  # only a fold could lie there, which a rising trough would announce
_LEAST_EXPONENT = 0.3  # of the period, at which the distance must fall for its limit to be trusted
_PREDICTED_FOLD = 0.02  # of the slope; how closely the law of a saddle-node must predict the fold's parameter
_AT_AN_END = 1e-6  # of the range; a limit is no more accurate than that, so one this near an end is on it
_AT_A_DEGENERATE_VALUE = 0.1  # of the distance left; a limit without a saddle that is this near zero or an end is there

# The evidence. Distances are shares of the orbit's span.
_THROUGH_THE_FOLD = 0.02  # an orbit passes a saddle-node's place closely, though not through it
_AT_THE_SADDLE = 1e-4  # an orbit gets there within a few steps once its parameter has settled
_BY_THE_SADDLE = 1e-3  # must do for one that can be followed no further
_HEADING_FOR_A_SADDLE = 0.2  # one of a loop within faces, which the orbit may come to only at a vast period
_BY_A_BRANCH_POINT = 0.05  # the equilibrium that the orbit waits at is still moving towards it
_SAME_CONNECTION = 0.02  # the extremes change far more when a canard lengthens by a step
_ADDED_TIME = 0.005  # a saddle that gets a smaller share of it is only passed, however closely
_TIME_AWAY = 0.25  # the most that it may grow by, as a power of the period's growth
_DEEP_TROUGH = 1e-6  # of the peak; a loop with such a trough is at a branch point, as far as points are accurate
_MOST_PATIENT = 1000  # arcs, after which a shallower trough must do; the true limit may need several times as many
_DECAYED = 40  # a rate times the period; the distance from the limit is then far below the noise


class Limit(NamedTuple):
    """The value at which the period becomes infinite, with the HOM point if there is evidence of one.

    Only the family's first `resolved` arcs can show special points.
    """

    parameter: float
    end: End
    resolved: int
    point: SpecialPoint | None = None


class InfinitePeriod:
    """A cycle can end at a fold or a branch point `of_equilibria` too, where the equilibrium is a saddle-node."""

    def __init__(self, system: System, of_equilibria: Sequence[SpecialPoint], on_work: Callable[[float], None]) -> None:
        self._window = ParameterRange.of(system)
        self._saddles = Saddles(system, on_work)
        self._of_equilibria = of_equilibria
        self._folds = [point for point in of_equilibria if point.type == "LP"]
        self._branch_points = [point for point in of_equilibria if point.type == "BP"]

    def reached(self, course: Course, is_stuck: bool = False) -> Limit | None:
        """The limit that a family has all but reached, if any. One that `is_stuck` is allowed a rougher estimate."""
        earlier = course.before(course.last, _TO_SHOW_SETTLING)
        if earlier is None:
            return None
        at_a_fold = self._at_a_fold(course) if course.lengthening > _LONG else None
        at_a_point = at_a_fold or self._at_a_branch_point(course, earlier)
        return at_a_point or self._settled(course, earlier, is_stuck) or self._extrapolated(course, earlier, is_stuck)

    def _at_a_fold(self, course: Course) -> Limit | None:
        """The distance to a saddle-node falls as the period's inverse square, so it is half of the slope."""
        slope = _slope(course.joints[-1])
        orbit = orbit_of(course.joints[-1])
        for fold in self._folds:
            is_predicted = abs(fold.parameter - course.parameters[-1] - slope / 2) < _PREDICTED_FOLD * abs(slope)
            if is_predicted and passage(orbit, [fold.state]).distance < _THROUGH_THE_FOLD:
                return self._limit(course, fold.parameter, 0.0, _SADDLE_NODE, [fold.state], course.last)
        return None

    def _settled(self, course: Course, earlier: int, is_stuck: bool) -> Limit | None:
        """The parameter no longer changes by more than its error."""
        spread = course.spread(earlier)
        if spread > NOISY * self._window.size_at(course.parameters[-1]):
            return None
        unit = parameter_unit(course.joints[-1])
        is_level = spread < RESOLUTION * unit
        if not is_level and not _scatters(course, unit) and not (is_stuck and spread < NOISY * unit):
            return None
        saddles = self._connected(course, earlier, is_stuck)
        if not saddles or not (is_level or is_stuck or self._has_decayed(course, saddles)):
            return None
        orbit = orbit_of(course.joints[-1])
        if orbit.flow.size == 2:
            resolved = course.last  # in a plane, the one multiplier is exact however long the orbit
        else:
            resolved = min(earlier, course.level_since()) if focus_beside(orbit) else earlier
        return self._connection(course, course.parameters[-1], spread, saddles, resolved)

    def _has_decayed(self, course: Course, saddles: list[Array]) -> bool:
        roots = np.concatenate([self._saddles.eigenvalues(saddle, course.parameters[-1]) for saddle in saddles])
        return bool(np.abs(roots.real).min(initial=np.inf) * orbit_of(course.joints[-1]).period > _DECAYED)

    def _extrapolated(self, course: Course, earlier: int, is_stuck: bool) -> Limit | None:
        """The parameter settles as a power of the period, which would take too long to wait for."""
        before = course.before(course.last, _TO_SHOW_NOISE)
        law = course.power_law(course.last)
        former = None if before is None else course.power_law(before)
        if not law or not former or law.exponent < _LEAST_EXPONENT:
            return None
        change = abs(law.limit - former.limit)
        distance = abs(law.limit - course.parameters[-1])
        is_the_best = course.lengthening > (_OVERLONG if is_stuck else _LONGEST) and change < _ROUGH * distance
        is_final = is_the_best or change < _EXTRAPOLATED * parameter_unit(course.joints[-1])
        # The search for saddles is costly, so a rough estimate is looked into only now and then.
        is_due = course.log_periods[-1] // _TO_SHOW_NOISE > course.log_periods[-2] // _TO_SHOW_NOISE
        is_near = change < _NEAR_THE_EXACT * distance and distance < _UNEXAMINED * self._window.size_at(law.limit)
        if is_final or (is_due and is_near):
            exact = self._balanced(course, law.limit)
            if exact or not is_final:
                return exact
            saddles = self._connected(course, earlier, is_stuck)
            if saddles:
                return self._connection(course, law.limit, change, saddles, course.last)
        return self._without_a_saddle(course, law.limit) if is_the_best else None

    def _at_a_branch_point(self, course: Course, earlier: int) -> Limit | None:
        """The orbit waits only at one equilibrium, for a time that is inverse to the growth rate that vanishes.

        Strictly, the loop is one of the saddle that crosses the face there, once that is as far from the face as the
        orbit's trough. So the trough's depth bounds the error.
        """
        first = course.before(earlier, _TO_SHOW_SETTLING)
        if first is None:
            return None
        shorter = orbit_of(course.joints[earlier])
        longer = orbit_of(course.joints[-1])
        value = course.parameters[-1]
        for point in self._branch_points:
            if not course.is_inverse_to(point.parameter, (first, earlier, course.last)):
                continue
            if not self._is_clear(value, point):
                continue
            depth = _depth_at(point, shorter, longer)
            if not depth < (NOISY if course.last > _MOST_PATIENT else _DEEP_TROUGH):
                continue
            if (
                _closes_in(shorter, longer, [point.state], _BY_A_BRANCH_POINT)
                and self._saddles.can_be_joined([point.state], longer, point.parameter)
                and self._saddles.is_left_slowly(point.state, longer, point.parameter)
            ):
                uncertainty = float(depth * parameter_unit(course.joints[-1]))
                return self._limit(course, point.parameter, uncertainty, _SADDLE_NODE, [point.state], course.last)
        return None

    def _is_clear(self, value: float, point: SpecialPoint) -> bool:
        """Whether the way from a value to a point is short, and the equilibria do not bifurcate on it."""
        longest = _UNEXAMINED_IN_A_PLANE if len(point.state) == 2 else _UNEXAMINED
        low, high = sorted([value, point.parameter])
        has_others = any(low < other.parameter < high for other in self._of_equilibria)
        return high - low < longest * self._window.size_at(point.parameter) and not has_others

    def _balanced(self, course: Course, estimate: float) -> Limit | None:
        """A loop within invariant faces is there all along, and the cycle meets it where it starts to attract.

        The saddles' invasion rates give that value exactly. That the family heads for it shows which loop it is.
        """
        orbit = orbit_of(course.joints[-1])
        saddles = self._saddles.passed_by(orbit, _HEADING_FOR_A_SADDLE)
        if not saddles or not self._saddles.can_be_joined(saddles, orbit, course.parameters[-1]):
            return None
        balance = self._saddles.balanced_at(saddles, orbit, estimate)
        if balance is None or abs(balance - estimate) > _NEAR_THE_EXACT * abs(estimate - course.parameters[-1]):
            return None
        return self._connection(course, balance, 0.0, saddles, course.last)

    def _connected(self, course: Course, earlier: int, is_stuck: bool) -> list[Array]:
        """The saddles that the last orbits connect; none unless they show all the signs."""
        shorter = orbit_of(course.joints[earlier])
        longer = orbit_of(course.joints[-1])
        if (np.abs(np.subtract(longer.extremes, shorter.extremes)) > _SAME_CONNECTION * spans(longer)).any():
            return []
        passed = self._saddles.passed_by(longer)
        if not passed:
            return []
        added = passage(longer, passed).times_beside - passage(shorter, passed).times_beside
        saddles = list(compress(passed, added > _ADDED_TIME * (longer.period - shorter.period)))
        if not saddles or not self._saddles.can_be_joined(saddles, longer, course.parameters[-1]):
            return []
        return saddles if _closes_in(shorter, longer, saddles, _BY_THE_SADDLE if is_stuck else _AT_THE_SADDLE) else []

    def _connection(
        self, course: Course, parameter: float, uncertainty: float, saddles: list[Array], resolved: int
    ) -> Limit | None:
        """None if the limit lies beyond the range, whose end the family then goes on to."""
        margin = _AT_AN_END * self._window.width
        if self._window.room(parameter) < -margin:
            return None
        parameter = _snapped(parameter, [self._window.low, self._window.high], margin)
        kind = "homoclinic" if len(saddles) == 1 else "heteroclinic"
        states = [self._saddles.at(saddle, parameter) for saddle in saddles]
        return self._limit(course, parameter, uncertainty, kind, states, resolved)

    def _limit(
        self, course: Course, parameter: float, uncertainty: float, kind: str, equilibria: list[Array], resolved: int
    ) -> Limit:
        orbit = orbit_of(course.joints[-1])
        spectra = [self._saddles.eigenvalues(state, parameter) for state in equilibria]
        details = Details(
            kind=kind,
            **_outline(orbit, equilibria),
            equilibria=np.array(equilibria),
            eigenvalues=[[[root.real, root.imag] for root in roots.tolist()] for roots in spectra],
            uncertainty=uncertainty,
            listed_to_period=math.exp(course.log_periods[resolved]),
        )
        end = End("infinite period", f"the period grew without bound ({kind})")
        return Limit(parameter, end, resolved, SpecialPoint("HOM", float(parameter), equilibria[0], details))

    def _without_a_saddle(self, course: Course, estimate: float) -> Limit | None:
        """At zero or an end of the range, a rate that vanishes is the usual cause. Elsewhere the cause is unknown."""
        window = self._window
        last = course.parameters[-1]
        degenerate = [0.0, window.low, window.high]
        parameter = _snapped(estimate, degenerate, _AT_A_DEGENERATE_VALUE * abs(estimate - last))
        if window.room(parameter) < -_AT_AN_END * window.width:
            return None
        period = orbit_of(course.joints[-1]).period
        message = (
            f"has a period that grows without bound as {window.name} approaches {parameter:.6g}, with no saddle to "
            f"explain it; it is extrapolated from {window.name} = {last:.6g} (period {period:.6g})"
        )
        end = End("infinite period", message, failed=parameter not in degenerate)
        return Limit(window.clipped(parameter), end, course.last)


def is_overlong(course: Course) -> bool:
    return course.lengthening > _OVERLONG


def _depth_at(point: SpecialPoint, shorter: Orbit, longer: Orbit) -> float:
    """The highest trough that the species absent at a branch point will have there, as a share of its peak."""
    is_rare = (point.state == 0) & longer.face.present & longer.face.system.is_population
    before, now = (np.log(np.divide(*orbit.extremes)[is_rare] + NEVER_ZERO) for orbit in (shorter, longer))
    onwards = (point.parameter - longer.parameters[0]) / (longer.parameters[0] - shorter.parameters[0])
    return float(np.exp(now + onwards * np.maximum(now - before, 0)).max()) if is_rare.any() else math.inf


def _closes_in(shorter: Orbit, longer: Orbit, equilibria: list[Array], reach: float) -> bool:
    """Whether the longer orbit passes within reach of the equilibria, and spends its added time beside them."""
    now = passage(longer, equilibria)
    allowed_away = passage(shorter, equilibria).time_away * (longer.period / shorter.period) ** _TIME_AWAY
    return now.distance < reach and now.time_away < allowed_away


def _outline(orbit: Orbit, equilibria: list[Array]) -> Details:
    low, high = orbit.extremes
    distance, _, time_away = passage(orbit, equilibria)
    share = 1 - time_away / orbit.period
    return Details(last_period=orbit.period, min=low, max=high, distance=distance, time_share=share)


def _scatters(course: Course, unit: float) -> bool:
    """Whether the parameter only goes to and fro, by little."""
    since = course.before(course.last, _TO_SHOW_NOISE)
    return since is not None and course.spread(since) < NOISY * unit and not course.is_monotone(since)


def _slope(point: Point[CycleCurve]) -> float:
    """The parameter's slope against the period's logarithm."""
    return parameter_slope(point) / point.curve.log_period(point.tangent)


def _snapped(value: float, targets: list[float], margin: float) -> float:
    return next((target for target in targets if abs(value - target) < margin), value)
