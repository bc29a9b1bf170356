"""A family of periodic orbits on a face, discretised by collocation on one mesh.

The unknowns are the profile in the coordinates of `Flow`, the logarithm of the period, and the parameter. Each step
gets a curve of its own, whose mesh and phase reference come from the orbit at the step's start.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dynamics.face import Face
from ..dynamics.flow import Flow
from ..numerics.arrays import Array, length, scattered
from ..numerics.collocation import DEGREE, FEWEST_INTERVALS, GAUSS, Mesh
from ..numerics.curve import Curve, Linearization, Point, correct
from ..numerics.cyclic import solve_cyclic
from .orbit import Orbit

# The defect allowed in an interval. The profile's error is some 30 times smaller, and the period's far smaller still.
MESH_TOLERANCE = 1e-5
# An orbit this close to repeating after half its period has shrunk onto a Hopf point or a period doubling.
LEAST_ASYMMETRY = 4e-3
_STEP = 0.25
_HALF_SHIFTS = np.arange(32) / 64 + np.array([[0.0], [0.5]])


@dataclass(frozen=True)
class CycleSpace:
    """What all orbits of a family share. `usual` holds the coordinates of each variable's usual magnitude."""

    face: Face
    flow: Flow
    usual: Array
    parameter_step: Callable[[float], float] | None = None

    @classmethod
    def on(cls, face: Face, magnitudes: Array, parameter_step: Callable[[float], float] | None = None) -> "CycleSpace":
        flow = Flow(face.system, face.present, magnitudes, all_positive=True)
        return cls(face, flow, flow.coordinates(magnitudes), parameter_step)


class CycleCurve(Curve):
    """Its limits are: the two ends of the range, the asymmetry, then each variable's lower and upper bound."""

    max_turn = 0.35
    max_steps = 1500
    tolerance = 1e-9

    def __init__(self, space: CycleSpace, mesh: Mesh, reference: Array, mesh_tolerance: float = MESH_TOLERANCE) -> None:
        self.space, self.mesh, self.reference, self.mesh_tolerance = space, mesh, reference, mesh_tolerance
        self.flow, self.shape = space.flow, reference.shape
        self._leavers = self.flow.system.can_leave[self.flow.inner]
        slopes = GAUSS.derivative @ reference
        self._phase = np.zeros(self.shape)
        self._phase[:, 1:] = slopes * (mesh.weights[:, 1:] / mesh.widths[:, None])[..., None]
        self._phase /= np.maximum(self._swings(reference), 1e-300) ** 2 * self._depths(reference) ** 2
        self._phase /= np.abs(self._phase).max() or 1.0
        self._node_scale = (
            _STEP / np.sqrt(np.maximum(mesh.weights, 0.02 * mesh.widths[:, None]) / self.shape[2])[..., None]
        )

    def join(self, profile: Array, log_period: float, parameter: float) -> Array:
        return np.concatenate([profile.ravel(), [log_period, parameter]])

    def profile(self, u: Array) -> Array:
        return u[:-2].reshape(self.shape)

    def orbit(self, point: Point) -> Orbit:
        if not isinstance(point.memo, Orbit):
            parameter = float(point.u[-1]) if self.flow.system.free else None
            point.memo = Orbit(
                self.space.face, self.flow, self.mesh, self.profile(point.u), float(np.exp(point.u[-2])), parameter
            )
        return point.memo

    def _swings(self, profile: Array) -> Array:
        """Each coordinate's size for the purpose of steps: its swing, but no less than a share of the largest."""
        flat = profile.reshape(-1, self.shape[2])
        swings = flat.max(axis=0) - flat.min(axis=0)
        swings = np.where(self.flow.logged, np.minimum(swings, 1.0), swings)
        return np.maximum(swings, 0.3 * min(swings.max(), 1.0))

    def _depths(self, profile: Array) -> Array:
        """A logarithm may change faster the further it lies below its peak or usual size, where it has no effect."""
        peaks = np.maximum(profile.reshape(-1, self.shape[2]).max(axis=0), self.space.usual - 2)
        return 1 + 0.7 * (peaks - profile) * self.flow.logged

    def scale(self, u: Array) -> Array:
        profile, step = self.profile(u), self.space.parameter_step
        sizes = np.maximum(self._swings(profile), 0.15) * self._depths(profile) * self._node_scale
        return self.join(sizes, _STEP, step(u[-1]) if step else 1.0)

    def linearize(self, u: Array, row: Array, scale: Array, kick: bool = False) -> Linearization:
        """Condenses each interval onto its ends. With `kick` the step answers a generic push, not the residual."""
        profile, (count, _, n) = self.profile(u), self.shape
        stages, free = profile[:, 1:], bool(self.flow.system.free)
        rates, jacobians, by_parameter = self.flow.linear(stages, parameter=u[-1] if free else None)
        spans = (np.exp(u[-2]) * self.mesh.widths)[:, None, None]
        forcing = np.zeros((count, DEGREE, n, 3))
        forcing[..., 0] = spans * rates
        if free:
            forcing[..., 1] = (spans * scale[-1]) * by_parameter[..., 0]
        forcing[..., 2] = (
            scattered(stages.size, 1).reshape(stages.shape) - 0.5
            if kick
            else forcing[..., 0] - GAUSS.derivative @ profile
        )
        row_size = np.abs(row * scale).max()
        rows = np.stack([self._phase, self.profile(row) / row_size], axis=1)
        inner, ends = GAUSS.solve(spans[..., None] * jacobians, forcing)
        carried = rows[:, :, 1:].reshape(count, 2, -1) @ inner
        totals = carried[..., n:].sum(axis=0)
        tail, corner = np.zeros((count, n, 4)), np.zeros((2, 4))
        tail[..., :2] = ends[..., n:-1]
        tail[:-1, :, 2], tail[-1, :, 2] = profile[1:, 0], profile[0, 0]
        tail[..., 2] -= GAUSS.end @ profile + ends[..., -1]
        corner[:, :2], corner[:, 2], corner[1, 3] = totals[:, :2], -totals[:, 2], 1 / row_size
        corner[1, :2] += row[-2] / row_size, row[-1] * scale[-1] / row_size
        corner[0, 2] -= self._phase.ravel() @ (profile - self.reference).ravel()
        border = (rows[:, :, 0] + carried[..., :n]).swapaxes(0, 1)
        starts, extras = solve_cyclic(ends[..., :n], np.broadcast_to(-np.eye(n), (count, n, n)), tail, border, corner)
        solution = np.empty((2, len(u)))
        values = inner[..., :n] @ starts + inner[..., n:-1] @ extras
        values[..., 0] += inner[..., -1]
        solution[:, :-2] = np.concatenate([starts, values], axis=1).reshape(-1, 2).T
        solution[:, -2], solution[:, -1] = extras[0], extras[1] * scale[-1]
        return Linearization(solution[0], solution[1])

    @cached_property
    def _asymmetry(self) -> Array:
        """The linear form that measures, along the reference's own, a profile's change under a half-period shift."""
        intervals, weights = self.mesh.stencil(_HALF_SHIFTS)
        first, second = (weights[:, None] @ self.reference[intervals]).reshape(2, 32, -1)
        direction = (first - second) / (np.linalg.norm(first - second) * np.sqrt(32) + 1e-300)
        form = np.zeros(self.shape)
        np.add.at(form, intervals, weights[..., None] * np.concatenate([direction, -direction])[:, None])
        return form.ravel()

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        """A population has reached zero when it falls to a millionth of its usual size: at its peak if its axis is
        invariant, and at its trough if a constant harvest can take it through zero."""
        system, flow = self.flow.system, self.flow
        low, high = system.low[: system.size], system.high[: system.size]
        floor = np.where(flow.logged, self.space.usual - 14, flow.coordinates(low))
        return np.maximum(floor, -1e8), np.minimum(
            flow.coordinates(high), np.where(flow.logged, self.space.usual + 18, 1e8)
        )

    def limits(self, u: Array) -> Array:
        flat, system, (floor, ceiling) = u[:-2].reshape(-1, self.shape[2]), self.flow.system, self._bounds
        peaks = flat.max(axis=0)
        own = [u[-1] - system.low[-1], system.high[-1] - u[-1], self._asymmetry @ u[:-2] - LEAST_ASYMMETRY]
        return np.concatenate([own, np.where(self._leavers, flat.min(axis=0), peaks) - floor, ceiling - peaks])

    def limit_gradient(self, u: Array, index: int) -> Array:
        gradient, n = np.zeros(len(u)), self.shape[2]
        if index < 2:
            gradient[-1] = 1 - 2 * index
        elif index == 2:
            gradient[:-2] = self._asymmetry
        else:
            upper, i = divmod(index - 3, n)
            values = u[i:-2:n]
            gradient[i + n * (values.argmax() if upper or not self._leavers[i] else values.argmin())] = 1 - 2 * upper
        return gradient

    def errors(self, point: Point) -> Array:
        """Each interval's defect as a multiple of the tolerance."""
        orbit = self.orbit(point)
        return (orbit.defects / self._swings(orbit.profile)).max(axis=1) / self.mesh_tolerance

    def accepts(self, point: Point) -> bool:
        return bool(self.errors(point).max() < (1e5 if self.flow.system.kinks else 1e3))

    def tests(self, point: Point) -> Array:
        return self.orbit(point).tests()

    def moved(
        self, point: Point, mesh: Mesh, times: Array | None = None, mesh_tolerance: float = MESH_TOLERANCE
    ) -> Point:
        """The point on another mesh, whose nodes stand for `times` of this one. It is not corrected."""
        vectors = [point.u, point.tangent, *([] if point.bend is None else [point.bend])]
        profiles = np.concatenate([self.profile(vector) for vector in vectors], axis=2)
        if mesh is not self.mesh:
            profiles = self.mesh.at(profiles, mesh.nodes if times is None else times)
        parts = np.split(profiles, len(vectors), axis=2)
        u, tangent, *bend = (self.join(part, *vector[-2:]) for part, vector in zip(parts, vectors, strict=True))
        curve = CycleCurve(self.space, mesh, parts[0], mesh_tolerance)
        moved = Point.on(curve, u, tangent)
        moved.bend = bend[0] / length(tangent / moved.scale) ** 2 if bend else None
        return moved

    def renewed(self, point: Point) -> Point:
        errors = self.errors(point)
        stale = errors.max() > 2 or (len(errors) > FEWEST_INTERVALS and errors.mean() < 0.02)
        renewed = self.moved(point, self.mesh.refined(errors) if stale else self.mesh)
        renewed.tests, renewed.memo = point.tests, None if stale else point.memo
        return renewed

    def steadied(self, point: Point) -> Point:
        """A point that was interpolated onto a new mesh lies slightly off its curve, which would spoil short steps."""
        corrected = correct(self, point.u, point.tangent, point.scale)
        if not corrected:
            return point
        corrected.tests = point.tests
        return corrected
