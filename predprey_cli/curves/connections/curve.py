"""Orbits from one equilibrium to another or the same, with projection boundary conditions (Beyn 1990).

The unknowns are the profile over a fixed time, the state of each equilibrium of the loop, and the two parameters.
Each step gets a curve of its own, whose mesh, duration and phase reference suit the orbit at the step's start.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, length
from ...numerics.collocation import FEWEST_INTERVALS, Mesh
from ...numerics.curve import Curve, Linearization, Point, correct
from ...numerics.open_ends import OpenProblem
from ...numerics.periodic import Condition
from ..cycle import MESH_TOLERANCE
from ..cycle_locus import PlaneSpace
from ..metric import Metric
from .layout import Layout
from .limits import ConnectionLimits
from .orbit import Connection
from .ray import RayTail
from .route import Route
from .tail import AIMED, LEAST, LONG, SHORT

_STEP = 0.35  # the most that one step changes the profile, as a mean share of its swing
_FASTER_PER_DEPTH = 0.7  # a logarithm far below its peak has no effect, so it moves by a share of its depth
_LEAST_STEP = 1e-3  # of a parameter, however narrow the window; Newton's method could not meet a finer scale
_LEAST_COARSE_STEP = 0.02  # of a parameter
_NEAR_ZERO = 0.02  # of a parameter's range

# Errors are multiples of the mesh's tolerance.
_UNRESOLVED = 1e2  # a step to such an orbit has outrun its mesh, and is taken again shorter
_UNRESOLVED_AT_KINKS = 1e5  # no polynomial follows a kink closely, however short the step
_TOO_COARSE = 2  # the largest error at which a mesh is kept; a new one aims at 1
_STILL_TOO_COARSE = 8  # it meets that aim only roughly
_TOO_FINE = 0.01  # a mean error this small means that nearly half of the intervals can be spared
_LARGEST_CREDIBLE_ERROR = 1e5  # a larger estimate comes from a mesh too coarse to tell where intervals are needed
_MOST_REFITS = 4  # each can make a tail four times as long


@dataclass(frozen=True, eq=False)
class Setting:
    """What all orbits of a curve share. `space` is on the orbits' own face."""

    space: PlaneSpace
    route: Route

    @property
    def metric(self) -> Metric:
        """That of the map's equilibria."""
        return self.space.steps

    @cached_property
    def limits(self) -> ConnectionLimits:
        return ConnectionLimits(self.route, self.space.limits)


class ConnectionCurve(Curve):
    """Orbits are given the phase that is nearest to the `reference` profile."""

    max_turn = 0.35  # wider than for equilibria, since each step costs far more
    max_steps = 1500
    tolerance = 1e-9  # well below the mesh's own error

    def __init__(self, setting: Setting, mesh: Mesh, duration: float, reference: Array) -> None:
        space = setting.space
        self.setting = setting
        self.mesh = mesh
        self.duration = duration
        self.layout = Layout(mesh, space.flow.size, len(setting.route.is_present), space.parameters)
        phase = space.metric.phase(reference, mesh)
        self.problem = OpenProblem(space.flow.linear, self.layout, space.parameters, phase=phase, period=duration)
        self._latest: tuple[bytes, Connection] | None = None

    def orbit(self, u: Array) -> Connection:
        """The latest is kept, since the tracer asks several things about one u in a row."""
        key = u.tobytes()
        if self._latest is None or self._latest[0] != key:
            setting = self.setting
            own = u.copy()
            parts = (self.layout.profile(own), own[self.layout.place], setting.metric.typical)
            self._latest = key, Connection(setting.space, setting.route, self.mesh, self.duration, *parts)
        return self._latest[1]

    def scale(self, u: Array) -> Array:
        """Every node counts alike: by time, the long tails would hide the rest of the orbit."""
        orbit = self.orbit(u)
        profile = orbit.profile
        depths = (profile.max(axis=(0, 1)) - profile) * orbit.flow.logged
        steps = _STEP * math.sqrt(profile.size) * orbit.swings * (1 + _FASTER_PER_DEPTH * depths)
        of_places = self.setting.metric(orbit.equilibria)
        of_parameters = np.maximum(of_places[0, -2:], _LEAST_STEP * np.abs(orbit.parameters))
        scale = self.layout.of(steps, np.append(of_places[:, :-2], of_parameters))
        scale[self.layout.slack] = 1.0
        return scale

    def linearize(self, u: Array, row: Array, scale: Array) -> Linearization:
        """The subspaces are taken as constant. Their change is multiplied by an end's offset, which is tiny."""
        self.setting.space.charge(self.mesh, solves=2)
        orbit = self.orbit(u)
        route = self.setting.route
        conditions = [*self._steady(orbit), *self._at_end(orbit, leaving=True), *self._at_end(orbit, leaving=False)]
        if route.has_fold:
            saddle = orbit.saddle(leaving=True)
            gradient = self.layout.by_equilibrium(0, saddle.root_gradient(route.split).real)
            conditions.append(Condition(gradient, saddle.roots[route.split].real))
        solved = self.problem.linearize(u, [*conditions, Condition(row)], scale)
        for vector in (solved.step, solved.tangent):
            vector[self.layout.place][:-2] *= route.is_present  # rounding must not bring an absent species back
        return solved

    def _steady(self, orbit: Connection) -> Iterator[Condition]:
        for stop, (face, u) in enumerate(zip(orbit.route.stops, orbit.equilibria, strict=True)):
            for row in face.linear(u):
                yield Condition(self.layout.by_equilibrium(stop, row[:-1]), row[-1])

    def _at_end(self, orbit: Connection, leaving: bool) -> Iterator[Condition]:
        layout = self.layout
        if orbit.route.is_singular_at(leaving):
            ray = orbit.tail(leaving)
            assert isinstance(ray, RayTail)
            for normal in ray.normals():
                gradient = layout.by_end(leaving, normal @ ray.jacobian)
                gradient[-2:] = normal @ ray.by_parameters
                yield Condition(gradient, normal @ ray.rate)
        else:
            saddle = orbit.saddle(leaving)
            offset = saddle.offset(orbit.end_state(leaving))
            for normal in saddle.normals(orbit.route.split_at(leaving), to_first=leaving):
                yield Condition(layout.by_offset(orbit, leaving, normal), normal @ offset)

    def limits(self, u: Array) -> Array:
        return self.setting.limits.values(self.orbit(u), u, self.layout)

    def limit_gradient(self, u: Array, index: int) -> Array:
        return self.setting.limits.gradient(index, self.orbit(u), u, self.layout)

    def tests(self, point: Point[Curve]) -> Array:
        return np.array([self.orbit(point.u).attraction])

    def accepts(self, point: Point[Curve]) -> bool:
        orbit = self.orbit(point.u)
        unresolved = _UNRESOLVED_AT_KINKS if orbit.flow.system.kinks else _UNRESOLVED
        return bool(_errors(orbit).max() < unresolved and orbit.shortfalls(LEAST).max() <= 0)

    def renewed(self, point: Point[ConnectionCurve]) -> Point[ConnectionCurve]:
        renewed = fitted(point)
        if renewed is point:
            return _moved(point, self.mesh, np.zeros(2))
        return renewed


def coarse_steps(metric: Metric, u: Array) -> Array:
    """The two parameters' steps at u, without the map's very short ones around zero or in a narrow window."""
    sizes = np.abs(u[-2:])
    steps = metric(np.append(u[:-2], np.maximum(sizes, _NEAR_ZERO * metric.typical[-2:])))[-2:]
    return np.maximum(steps, _LEAST_COARSE_STEP * sizes)


def orbit_at(point: Point[ConnectionCurve]) -> Connection:
    return point.curve.orbit(point.u)


def _errors(orbit: Connection) -> Array:
    """Each interval's defect as a multiple of the tolerance."""
    return (orbit.defects / orbit.swings).max(axis=1) / MESH_TOLERANCE


def fitted(point: Point[ConnectionCurve]) -> Point[ConnectionCurve]:
    """The solution with tails and a mesh that suit it, as far as Newton's method allows."""
    for attempt in range(_MOST_REFITS):
        guess = refitted(point, may_shrink=not attempt)
        corrected = guess and correct(guess.curve, guess.u, guess.tangent, guess.scale)
        if not guess or not corrected:
            break
        corrected.bend = guess.bend
        point = corrected
    return point


def refitted(point: Point[ConnectionCurve], may_shrink: bool) -> Point[ConnectionCurve] | None:
    """An uncorrected copy with better tails or a better mesh; None if both are good."""
    orbit = orbit_at(point)
    errors = np.minimum(_errors(orbit), _LARGEST_CREDIBLE_ERROR)
    is_unfit = (orbit.shortfalls(SHORT) > 0) | (may_shrink & (orbit.shortfalls(LONG) < 0))
    is_too_fine = may_shrink and len(errors) > FEWEST_INTERVALS and errors.mean() < _TOO_FINE
    needs_mesh = errors.max() > (_TOO_COARSE if may_shrink else _STILL_TOO_COARSE) or is_too_fine
    if not needs_mesh and not is_unfit.any():
        return None
    mesh = orbit.mesh.refined(errors) if needs_mesh else orbit.mesh
    return _moved(point, mesh, np.where(is_unfit, orbit.shortfalls(AIMED), 0.0))


def _moved(point: Point[ConnectionCurve], mesh: Mesh, extra: Array) -> Point[ConnectionCurve]:
    """The point on this mesh, with so much time added at its first and its last end."""
    old = point.curve
    orbit = orbit_at(point)
    if mesh is old.mesh and not extra.any():
        curve = ConnectionCurve(old.setting, mesh, old.duration, orbit.profile)
        same = Point(curve, point.u, point.tangent, point.scale)
        same.bend = point.bend
        return same
    edges = orbit.edges_with(mesh, extra)
    duration = edges[-1] - edges[0]
    mesh = Mesh((edges - edges[0]) / duration)
    times = edges[0] + duration * mesh.nodes
    profile = orbit.at(times)
    curve = ConnectionCurve(old.setting, mesh, duration, profile)

    def carried(vector: Array) -> Array:
        return curve.layout.of(orbit.interpolated(old.layout.profile(vector), times), vector[old.layout.place])

    tangent = carried(point.tangent)
    moved = Point.on(curve, curve.layout.of(profile, orbit.place), tangent)
    if point.bend is not None:
        moved.bend = carried(point.bend) / length(tangent / moved.scale) ** 2
    return moved
