"""What the exploration of a diagram has found, and how that is tidied into its result."""

import math
from dataclasses import replace

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array
from ...numerics.zeros import Zero
from ..traced import Branch, Details, Extent, SpecialPoint, Traced
from .special_points import point_vector
from .unknowns import PARAMETER, STATE, is_at_range_end, steps_between

# In steps
_SAME_POINT = 1e-5  # well above the error of a located point
_SAME_DEGENERATE_POINT = 1e-2  # a point with no regular defining system is located far less well
_EXACT_END = 1e-7  # above the error of an ordinary branch's end
_ROUGH_END = 1e-3  # and above that of one with an infinite slope
_ON_THE_CONTINUUM = 1e-6  # in the parameter; above the error of a located point and of the continuum's own value
_NOISE = 1e-9  # what Newton's method leaves of a parameter that is zero

_SAME_FREQUENCY = 1e-5  # relative; two pairs can cross at one place, and are then two Hopf points


class Findings:
    """`continua` holds a point of each branch that stays at one value of the parameter.

    `doubts` are the zeros of a test at which no root plainly crosses.
    """

    def __init__(self, system: System, metric: Metric) -> None:
        self._system = system
        self._metric = metric
        self.branches: list[Branch] = []
        self.points: list[SpecialPoint] = []
        self.kinks: list[SpecialPoint] = []
        self.continua: list[Array] = []
        self.doubts: list[Zero[EquilibriumCurve]] = []
        self._warnings: list[str] = []
        self._failures: list[str] = []

    def warn(self, warning: str) -> None:
        self._warnings.append(warning)

    def fail(self, warning: str) -> None:
        """Warns, and marks the result as incomplete."""
        self.warn(warning)
        self._failures.append(warning)

    @property
    def has_failed(self) -> bool:
        return bool(self._failures)

    def traced(self, extent: Extent) -> Traced:
        """The result, with each point and each warning once."""
        points = _without_repeats([point for point in self.points if self._has_jacobian(point)], self._metric)
        for u in self.continua:
            self._warn_of_continuum(u)
            points = self._apart_from_continuum(points, u)
        for zero in self.doubts:
            self._voice_doubt(zero, points)
        failures = (*dict.fromkeys(self._failures), *([extent.warning] if extent.cut_short else []))
        return Traced(
            branches=tuple(self._with_true_ends(branch, points) for branch in self.branches),
            points=tuple(points),
            kinks=tuple(_without_repeats(self.kinks, self._metric)),
            warnings=tuple(dict.fromkeys(self._warnings)),
            complete=not failures,
            search=extent,
            failures=failures,
        )

    def _with_true_ends(self, branch: Branch, points: list[SpecialPoint]) -> Branch:
        """Where a branch meets a face with infinite slope, as under a rate sqrt(y), it just misses its branch point."""
        crossings = [point_vector(point) for point in points if point.details.get("invader")]
        rows = branch.rows
        for row, end in zip((0, -1), branch.ends, strict=True):
            misses = [steps_between(rows[row], u, self._metric(u)) for u in crossings if end.reason == "boundary"]
            if misses and _EXACT_END < min(misses) < _ROUGH_END:
                rows[row] = crossings[int(np.argmin(misses))]
                outputs = self._system.outputs(rows)
                branch = replace(branch, parameter=rows[:, PARAMETER], state=rows[:, STATE], outputs=outputs)
        return branch

    def _has_jacobian(self, point: SpecialPoint) -> bool:
        """Where a branch runs into a singular point, rounding can flip the sign of its determinant."""
        u = point_vector(point)
        return bool(point.state.all()) or Face.holding(self._system, u).is_smooth(u)

    def _warn_of_continuum(self, u: Array) -> None:
        is_zero = abs(u[PARAMETER]) < _NOISE * self._metric(u)[PARAMETER]
        value = 0.0 if is_zero else u[PARAMETER]
        self.warn(f"At {self._system.free[0]} = {value:.8g} there is a continuum of equilibria.")

    def _apart_from_continuum(self, points: list[SpecialPoint], u: Array) -> list[SpecialPoint]:
        """A fold or branch point at the value of the continuum through u is degenerate.

        At the range's end, where a rate constant of zero usually causes the continuum, it is no bifurcation at all.
        """
        reach = _ON_THE_CONTINUUM * self._metric(u)[PARAMETER]
        kept = []
        for point in points:
            if not _is_stationary(point) or abs(point.parameter - u[PARAMETER]) >= reach:
                kept.append(point)
            elif not is_at_range_end(self._metric, u):
                details: Details = {**point.details, "kind": "degenerate"} if point.type == "BP" else {}
                kept.append(replace(point, details=details))
        return kept

    def _voice_doubt(self, zero: Zero[EquilibriumCurve], points: list[SpecialPoint]) -> None:
        """At a branch point an eigenvalue of the crossing branch may touch zero; elsewhere the user should know."""
        u = zero.point.u
        for point in points:
            if steps_between(point_vector(point), u, zero.point.scale) < _SAME_DEGENERATE_POINT:
                return
        what = "changes sign without passing zero" if zero.kind == "jump" else "touches zero without crossing"
        self.warn(f"At {describe_place(self._system, u)} an eigenvalue's real part {what}.")


def rounded_parameter(point: SpecialPoint) -> float:
    """The parameter to twelve digits, to sort by: that of symmetric twins differs by rounding only."""
    return float(f"{point.parameter:.11e}")


def _without_repeats(points: list[SpecialPoint], metric: Metric) -> list[SpecialPoint]:
    """Each point once, by parameter and then by state."""
    kept: list[SpecialPoint] = []
    places = np.empty((len(points), len(metric.low)))
    for point in sorted(points, key=_precedence):
        u = point_vector(point)
        distances = np.linalg.norm((places[: len(kept)] - u) / metric(u), axis=1)
        nearby = np.flatnonzero(distances < _SAME_DEGENERATE_POINT)
        if not any(_is_repeat(point, kept[i], distances[i]) for i in nearby):
            places[len(kept)] = u
            kept.append(point)
    return sorted(kept, key=lambda point: (rounded_parameter(point), tuple(point.state)))


def _precedence(point: SpecialPoint) -> tuple[bool, bool, bool]:
    """Of several sightings of one point, the first in this order says most about it."""
    return point.type != "BP", point.details.get("kind") != "multiple", not point.details.get("invader")


def _is_repeat(point: SpecialPoint, kept: SpecialPoint, distance: float) -> bool:
    """Whether a point is another sighting of a nearby one that is kept."""
    if _is_stationary(point) and _is_stationary(kept):
        # The turn of a pitchfork's outer branch is its BP, and no fold.
        is_degenerate = kept.type == "BP" and kept.details["kind"] != "transcritical"
        return is_degenerate or distance < _SAME_POINT
    return point.type == kept.type and distance < _SAME_POINT and _have_one_frequency(point, kept)


def _is_stationary(point: SpecialPoint) -> bool:
    """False where an oscillation is born. Such a point can lie at the very place of a fold or a branch point."""
    return point.type != "H"


def _have_one_frequency(point: SpecialPoint, other: SpecialPoint) -> bool:
    return math.isclose(point.details["omega"], other.details["omega"], rel_tol=_SAME_FREQUENCY)
