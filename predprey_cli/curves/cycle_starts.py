"""First orbits of a family: from a Hopf point, from another family's bifurcation, or from a time series."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array, Indices, length
from ..numerics.collocation import Mesh
from ..numerics.curve import Point, correct
from ..numerics.newton import Failure, Rules, Step, newton
from .cycle import LEAST_ASYMMETRY, MESH_TOLERANCE, CycleCurve, CycleSpace
from .orbit import Orbit

# A guess may be far off, so steps are kept short until the corrector's own strict rules can take over.
_APPROACHING = Rules(iterations=25, converged=1e-2, diverged=1e4, damped_to=0.7)


def _converge(curve: CycleCurve, guess: Array, heading: Array) -> Point[CycleCurve] | Failure:
    scale = curve.scale(guess)

    def step_at(u: Array) -> Step:
        change = curve.linearize(u, heading / scale**2, scale).step
        return change, length(change / scale)

    near = newton(step_at, guess, _APPROACHING)
    return near if isinstance(near, Failure) else correct(curve, near, heading, scale)


def settled(
    curve: CycleCurve, u: Array, heading: Array | None = None, tolerance: float = MESH_TOLERANCE
) -> Point | None:
    """The orbit near u, across `heading` or else at u's parameter, on a mesh that meets the tolerance."""
    fixed = heading is None
    curve.mesh_tolerance = tolerance
    for _ in range(8):
        along_parameter = np.append(np.zeros(len(u) - 1), 1.0)
        point = _converge(curve, u, along_parameter if heading is None or fixed else heading)
        if not point or np.ptp(curve.profile(point.u), axis=(0, 1)).max() < 1e-6:
            return None
        errors = curve.errors(point)
        if errors.max() < 3:
            return point
        moved = curve.moved(point, curve.mesh.refined(np.minimum(errors, 1e5) * 2), mesh_tolerance=tolerance)
        curve, u, heading = moved.curve, moved.u, moved.tangent
    return point if point and point.curve.accepts(point) else None


def sharpened(point: Point, parameter: float | None = None) -> Point:
    """The orbit on a mesh for a thousand times less error, at exactly this parameter value if one is given."""
    curve: CycleCurve = point.curve
    moved = curve.moved(point, curve.mesh.refined(curve.errors(point) * 1e3), mesh_tolerance=MESH_TOLERANCE / 1e3)
    u = moved.u if parameter is None else np.append(moved.u[:-1], parameter)
    sharp = settled(moved.curve, u, moved.tangent if parameter is None else None, MESH_TOLERANCE / 1e3)
    return sharp if sharp and abs(sharp.u[-2] - point.u[-2]) < 0.02 else point


def from_hopf(space: CycleSpace, u: Array, omega: float) -> Point | None:
    z, mesh = space.flow.coordinates(u[:-1]), Mesh.uniform(6)
    values, vectors = np.linalg.eig(space.flow.linear(z, parameter=u[-1])[1])
    vector = vectors[:, np.argmin(np.abs(values - 1j * omega))]
    wave = (np.exp(2j * np.pi * mesh.nodes)[..., None] * vector).real
    for amplitude in LEAST_ASYMMETRY * np.array([1.0, 0.1, 0.01]):
        curve = CycleCurve(space, mesh, z + amplitude * wave)
        if point := settled(
            curve, curve.join(curve.reference, np.log(2 * np.pi / omega), u[-1]), curve.join(wave, 0, 0)
        ):
            return point
    return None


def off_branch_point(point: Point, size: float = 0.01) -> Point | None:
    """An orbit on the other family through a branch point."""
    direction = _null_direction(point)
    return None if direction is None else _towards(point, direction, size)


def around_branch_point(point: Point) -> list[Point]:
    """An orbit on each half of each family through a branch point, as far as they can be found."""
    across = _null_direction(point)
    directions = [] if across is None else [across, -across, point.tangent, -point.tangent]
    return [found for direction in directions if (found := _towards(point, direction, 0.5))]


def _null_direction(point: Point) -> Array | None:
    """A generic push on the singular system excites its null vector."""
    try:
        solved = point.curve.linearize(point.u, point.tangent / point.scale**2, point.scale, kick=True)
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(solved.step).all():
        return None
    return solved.step / length(solved.step / point.scale)


def _towards(point: Point, direction: Array, size: float) -> Point | None:
    curve: CycleCurve = point.curve
    for distance in (size, 4 * size, size / 4):
        guess = point.u + distance * direction
        if found := settled(CycleCurve(curve.space, curve.mesh, curve.profile(guess)), guess, direction):
            return found
    return None


def doubled(point: Point) -> Point | None:
    mesh = point.curve.mesh.repeated()
    twice = point.curve.moved(point, mesh, 2 * mesh.nodes)
    twice.u[-2] += np.log(2)
    return off_branch_point(twice)


def halved(point: Point) -> Point | None:
    """The orbit of half the period that an almost symmetric one is about to merge with."""
    edges = point.curve.mesh.edges
    mesh = Mesh(np.append(2 * edges[edges < 0.499], 1.0))
    half = point.curve.moved(point, mesh, mesh.nodes / 2)
    half.u[-2] -= np.log(2)
    return settled(half.curve, half.u)


def on_other_face(orbit: Orbit, space: CycleSpace, invaders: Indices | None = None) -> Point | None:
    """The orbit with vanishing species removed, or else with `invaders` added at a trace of their usual size."""
    mesh, old, new = orbit.mesh, orbit.flow, space.flow
    profile = np.empty((*mesh.nodes.shape, new.size))
    shared = old.present[new.inner]
    profile[..., shared] = orbit.profile[..., new.present[old.inner]]
    heading = np.zeros(profile.shape)
    if invaders is not None:
        shape = _invader_shape(orbit, new.inner[~shared])
        profile[..., ~shared] = shape - (shape - space.usual[~shared]).max() - 11
        heading[..., ~shared] = 1
    curve = CycleCurve(space, mesh, profile)
    u = curve.join(profile, np.log(orbit.period), orbit.parameter or 0.0)
    return settled(curve, u, None if invaders is None else curve.join(heading, 0, 0))


def _invader_shape(orbit: Orbit, block: Indices) -> Array:
    """The logarithm of a rare group's periodic solution, by small exponential steps over a few laps."""
    from scipy.linalg import expm

    times = orbit.mesh.subdivided(np.full(len(orbit.profile), 12)).edges
    steps = expm(orbit.invasion_jacobian(block, (times[1:] + times[:-1]) / 2) * np.diff(times)[:, None, None])
    size, logs = np.ones(len(block)), np.zeros((len(times), len(block)))
    for _ in range(1 if len(block) == 1 else 6):
        logs[0], level = np.log(size), 0.0
        for i, step in enumerate(steps, 1):
            size = np.maximum(step @ size, 1e-300)
            size, level = size / size.max(), level + np.log(size.max())
            logs[i] = np.log(size) + level
    logs -= times[:, None] * (logs[-1] - logs[0])
    return np.stack([np.interp(orbit.mesh.nodes, times, column) for column in logs.T], axis=-1)


def from_lap(
    space: CycleSpace, steps: Array, states_at: Callable[[Array], Array], parameter: float = 0.0
) -> Point | None:
    """The orbit near one lap of a time series. The integrator's `steps` show where the mesh must be fine."""
    start, period = steps[0], steps[-1] - steps[0]
    intervals = int(np.clip(len(steps) // 6, 10, 200))
    mesh = Mesh(
        np.interp(np.linspace(0, len(steps) - 1, intervals + 1), np.arange(len(steps)), (steps - start) / period)
    )
    profile = space.flow.coordinates(states_at(start + period * mesh.nodes.ravel())).reshape(*mesh.nodes.shape, -1)
    curve = CycleCurve(space, mesh, profile)
    return settled(curve, curve.join(profile, np.log(period), parameter))
