"""A family of periodic orbits on a face, discretised by collocation on one mesh.

The unknowns are the profile in the coordinates of `Flow`, the logarithm of the period, and the parameter. Each step
gets a curve of its own, whose mesh and phase reference come from the orbit at the step's start.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Self

from ..dynamics.face import Face
from ..dynamics.flow import Flow
from ..numerics.arrays import Array, length, scattered
from ..numerics.collocation import FEWEST_INTERVALS, Mesh
from ..numerics.curve import Arc, Curve, Linearization, Point, correct
from ..numerics.periodic import LOG_PERIOD, Condition, PeriodicProblem, Unknowns
from .cycle_limits import LEAST_ASYMMETRY, Asymmetry, CycleLimits
from .cycle_metric import STEP, CycleMetric
from .orbit import DOUBLING_TEST, FOLD_TEST, Orbit

PARAMETER = "parameter"
SECOND_PARAMETER = "second_parameter"
# The defect allowed in an interval. The profile's error is some 30 times smaller, and the period's far smaller still.
MESH_TOLERANCE = 1e-5
# Errors below are multiples of that tolerance.
_UNRESOLVED = 1e3  # a step to such an orbit has outrun its mesh, and is taken again shorter
_UNRESOLVED_AT_KINKS = 1e5  # no polynomial follows a kink closely, however short the step
_TOO_COARSE = 2  # the largest error at which a mesh is kept; a new one aims at 1, and so lasts for a few steps
_TOO_FINE = 0.02  # a mean error this small means that nearly half of the intervals can be spared

# Work, fitted to the time that whole families take
_WORK_OF_A_SOLVE = 6e-4
_WORK_OF_AN_ENTRY = 1.5e-6  # of the Jacobian, in one interval
_SIZE_AT_WHICH_CUBES_COUNT = 40  # variables
_WORK_OF_MULTIPLIERS = 0.8  # solves on as many intervals as they have pieces

_MOSTLY_THE_PARAMETER = 0.8  # of a step; with less, the tracer's own angle shows a change of family
_SAME_FAMILY = 0.7  # the cosine of half a right angle
_SQUEEZED = 1.0  # a larger test is the logarithm of a product of multipliers


class CycleSpace:
    """What all orbits of a family share. `parameter_step` gives the longest step from a value of the parameter.

    `on_work` is told what each solution costs, in the units of a `Budget`.
    """

    def __init__(self, face: Face, flow: Flow, usual: Array, parameter_step: Callable[[float], float] | None) -> None:
        self.face = face
        self.flow = flow
        self.metric = CycleMetric(flow.logged, usual)
        self.parameter_step = parameter_step
        # Without a free parameter, that unknown is idle. It lets one orbit be corrected like a point of a family.
        self.parameters = (PARAMETER, SECOND_PARAMETER)[: len(flow.system.free)]
        self.on_work: Callable[[float], None] | None = None
        self.least_asymmetry = LEAST_ASYMMETRY  # lowered for a family that bifurcates again before it merges

    @classmethod
    def on(cls, face: Face, magnitudes: Array, parameter_step: Callable[[float], float] | None = None) -> CycleSpace:
        flow = Flow(face.system, face.present, magnitudes, logged=face.system.is_population)
        return cls(face, flow, flow.coordinates(magnitudes), parameter_step)

    @cached_property
    def limits(self) -> CycleLimits:
        return CycleLimits(self.flow, self.metric.usual, self.parameters)

    def charge(self, mesh: Mesh, solves: float = 1) -> None:
        """Counts the work of so many linear solves on a mesh."""
        if self.on_work:
            self.on_work(solves * self.work_of_a_solve(len(mesh.widths)))

    def charge_transfers(self, pieces: int) -> None:
        if self.on_work:
            self.on_work(_WORK_OF_MULTIPLIERS * self.work_of_a_solve(pieces))

    def work_of_a_solve(self, intervals: int) -> float:
        n = self.flow.size
        return _WORK_OF_A_SOLVE + intervals * _WORK_OF_AN_ENTRY * n**2 * (1 + n / _SIZE_AT_WHICH_CUBES_COUNT)


class CycleCurve(Curve):
    """Orbits are given the phase that is nearest to the `reference` profile."""

    max_turn = 0.35  # wider than for equilibria, since each step costs far more
    max_steps = 1500
    recovery = 1.1  # where Newton's method limits the steps, it does so for long, and each failure costs several solves
    tolerance = 1e-9  # well below the mesh's own error
    converged = 1e-5  # the error left is near its square
    scalars: tuple[str, ...] = (LOG_PERIOD, PARAMETER)  # the unknowns that follow the profile

    def __init__(self, space: CycleSpace, mesh: Mesh, reference: Array, mesh_tolerance: float = MESH_TOLERANCE) -> None:
        self.space = space
        self.mesh = mesh
        self.mesh_tolerance = mesh_tolerance
        self.is_smooth = not space.flow.system.kinks
        self.unknowns = Unknowns(mesh, space.flow.size, self.scalars)
        phase = space.metric.phase(reference, mesh)
        self.problem = PeriodicProblem(space.flow.linear, self.unknowns, space.parameters, phase=phase)
        self.asymmetry = Asymmetry(mesh, reference, space.least_asymmetry)

    def parameter(self, vector: Array) -> float:
        """The parameter's entry in a solution, a tangent or a scale."""
        return vector[self.unknowns.index[PARAMETER]]

    def parameters(self, vector: Array) -> Array:
        """The entries of all the free parameters."""
        return vector[[self.unknowns.index[name] for name in self.space.parameters]]

    def log_period(self, vector: Array) -> float:
        return vector[self.unknowns.index[LOG_PERIOD]]

    def orbit(self, point: Point[Curve]) -> Orbit:
        if not isinstance(point.memo, Orbit):
            space = self.space
            profile = self.unknowns.profile(point.u)
            period = self.problem.period(point.u)
            parameters = self.parameters(point.u)
            point.memo = Orbit(space.face, space.flow, self.mesh, profile, period, parameters, space.charge_transfers)
        return point.memo

    def scale(self, u: Array) -> Array:
        step_from = self.space.parameter_step
        parameter_step = step_from(self.parameter(u)) if step_from else 1.0
        profile_steps = self.space.metric.scale(self.unknowns.profile(u), self.mesh)
        return self.unknowns.join(profile_steps, log_period=STEP, parameter=parameter_step)

    def linearize(self, u: Array, row: Array, scale: Array) -> Linearization:
        self.space.charge(self.mesh)
        return self.problem.linearize(u, [Condition(row)], scale)

    def pushed(self, point: Point[CycleCurve]) -> Array:
        """The answer to a generic push, across the tangent. Raises LinAlgError where the system is singular."""
        stages = self.unknowns.profile(point.u)[:, 1:]
        push = scattered(stages.size, 1).reshape(stages.shape) - 0.5
        across_tangent = Condition(point.tangent / point.scale**2)
        return self.problem.linearize(point.u, [across_tangent], point.scale, push).step

    def limits(self, u: Array) -> Array:
        return self.space.limits.values(u, self.unknowns, self.asymmetry)

    def limit_gradient(self, u: Array, index: int) -> Array:
        return self.space.limits.gradient(index, u, self.unknowns, self.asymmetry)

    def errors(self, point: Point[Curve]) -> Array:
        """Each interval's defect as a multiple of the tolerance."""
        orbit = self.orbit(point)
        return (orbit.defects / self.space.metric.swings(orbit.profile)).max(axis=1) / self.mesh_tolerance

    def accepts(self, point: Point[Curve]) -> bool:
        unresolved = _UNRESOLVED if self.is_smooth else _UNRESOLVED_AT_KINKS
        return bool(self.errors(point).max() < unresolved)

    def goes_on(self, start: Point[Self], end: Point[Self]) -> bool:
        """With short steps in the parameter, families that meet at a right angle seem to run side by side."""
        if len(self.space.parameters) != 1 or not self.is_smooth:
            return True
        if max(abs(parameter_slope(own)) / parameter_step(own) for own in (start, end)) < _MOSTLY_THE_PARAMETER:
            return True
        scale = _own_scale(start, end)
        before = start.tangent / scale
        after = end.tangent / scale
        return bool(before @ after > _SAME_FAMILY * length(before) * length(after))

    def tests(self, point: Point[Curve]) -> Array:
        return self.orbit(point).tests()

    def straightened(self, point: Point[Curve], test: int, at_ends: tuple[float, float]) -> float:
        """A huge multiplier that changes its sign does so linearly, which its logarithm shows as a jump."""
        value = float(point.tests[test])
        is_squeezed = test in (FOLD_TEST, DOUBLING_TEST) and len(self.orbit(point).own_logs) > 1
        return math.sinh(value) if is_squeezed and min(map(abs, at_ends)) > _SQUEEZED else value

    def about(self, mesh: Mesh, reference: Array, mesh_tolerance: float) -> Self:
        """The same curve on another mesh, or with another reference."""
        return type(self)(self.space, mesh, reference, mesh_tolerance)

    def moved(
        self, point: Point[Self], mesh: Mesh, times: Array | None = None, mesh_tolerance: float = MESH_TOLERANCE
    ) -> Point[Self]:
        """The point on another mesh, whose nodes stand for `times` of this one. It is not corrected."""
        vectors = [point.u, point.tangent]
        if point.bend is not None:
            vectors.append(point.bend)
        unknowns, (u, tangent, *bends) = self.unknowns.moved(vectors, mesh, times)
        moved = Point.on(self.about(mesh, unknowns.profile(u), mesh_tolerance), u, tangent)
        if bends:
            moved.bend = bends[0] / length(tangent / moved.scale) ** 2
        return moved

    def renewed(self, point: Point[Self]) -> Point[Self]:
        errors = self.errors(point)
        is_too_coarse = errors.max() > _TOO_COARSE
        is_too_fine = len(errors) > FEWEST_INTERVALS and errors.mean() < _TOO_FINE
        if is_too_coarse or is_too_fine:
            renewed = self.moved(point, self.mesh.refined(errors), mesh_tolerance=self.mesh_tolerance)
        else:
            renewed = self.moved(point, self.mesh, mesh_tolerance=self.mesh_tolerance)
            renewed.memo = point.memo
        renewed.tests = point.tests
        return renewed

    def steadied(self, point: Point[Self]) -> Point[Self]:
        """A point that was interpolated onto a new mesh lies slightly off its curve, which would spoil short steps."""
        corrected = correct(self, point.u, point.tangent, point.scale)
        if not corrected:
            return point
        corrected.tests = point.tests
        return corrected


def orbit_of(point: Point[CycleCurve]) -> Orbit:
    return point.curve.orbit(point)


def parameter_of(point: Point[CycleCurve]) -> float:
    return point.curve.parameter(point.u)


def parameter_slope(point: Point[CycleCurve]) -> float:
    """The parameter's change per step along the family, which is zero at a fold."""
    return point.curve.parameter(point.tangent)


def parameter_unit(point: Point[CycleCurve]) -> float:
    """The change of the parameter that is large for this orbit. The mesh's error in the parameter is a share of it.

    Unlike the step, it depends on the range only where the parameter has little effect.
    """
    system = point.curve.space.flow.system
    widest = max(abs(parameter_of(point)), system.free_high[0] - system.free_low[0])
    return min(orbit_of(point).parameter_scale, widest)


def tilt(point: Point[CycleCurve]) -> float:
    """From -1 to 1: the parameter's part in the family's direction, in its units beside the steps of the orbit."""
    of_the_orbit = point.tangent / point.scale
    of_the_orbit[point.curve.unknowns.index[PARAMETER]] = 0
    slope = parameter_slope(point) / parameter_unit(point)
    return slope / math.hypot(slope, length(of_the_orbit))


def own_length(arc: Arc[CycleCurve]) -> float:
    """In steps that the range does not shorten."""
    return length(arc.chord / _own_scale(arc.start, arc.end))


def _own_scale(start: Point[CycleCurve], end: Point[CycleCurve]) -> Array:
    scale = start.scale.copy()
    scale[start.curve.unknowns.index[PARAMETER]] = max(parameter_step(start), STEP * parameter_unit(end))
    return scale


def shed(arc: Arc[CycleCurve]) -> None:
    """Frees what can be computed again, which is most of the memory of an arc that is only kept for looking up."""
    vars(arc).pop("slopes", None)
    vars(arc.start.curve.asymmetry).pop("form", None)
    for point in (arc.start, arc.end):
        point.bend = None
        if isinstance(point.memo, Orbit):
            point.memo.shed()


def asymmetry_of(point: Point[CycleCurve]) -> float:
    orbit = orbit_of(point)
    return Asymmetry(orbit.mesh, orbit.profile).of_reference


def parameter_step(point: Point[CycleCurve]) -> float:
    """The most that the parameter may change in a step, which is the unit for telling its values apart."""
    return point.curve.parameter(point.scale)
