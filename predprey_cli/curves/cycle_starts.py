"""First orbits of a family: from a Hopf point, from another family's bifurcation, or from a time series."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..numerics.arrays import NEVER_ZERO, Array, Indices, length
from ..numerics.collocation import DEGREE, FEWEST_INTERVALS, Mesh
from ..numerics.curve import C, Point, correct
from ..numerics.newton import Failure, Rules, Step, newton
from ..numerics.periodic import LOG_PERIOD
from .cycle import MESH_TOLERANCE, PARAMETER, CycleCurve, CycleSpace, orbit_of, parameter_of, parameter_step
from .cycle_limits import LEAST_ASYMMETRY
from .orbit import Orbit

if TYPE_CHECKING:
    from ..dynamics.symmetry import Symmetry

OfCycles = TypeVar("OfCycles", bound=CycleCurve)

# Settling. Errors are multiples of the mesh's tolerance.
# A guess may be far off, so steps are kept short until the corrector's own strict rules can take over.
_APPROACHING = Rules(iterations=25, converged=1e-2, diverged=1e4, damped_to=0.7)
_MOST_MESHES = 8  # each can have six times the intervals of the last, so more rounds cannot help
_LEAST_SWING = 1e-6  # a flatter profile is an equilibrium, which solves the equations for any period
_RESOLVED = 3  # a new mesh meets its aim only roughly
_LARGEST_CREDIBLE_ERROR = 1e5  # a larger estimate comes from a mesh too coarse to tell where intervals are needed
_ERROR_MARGIN = 2  # a new mesh aims this far below the tolerance, to spare another round
_SHARPER = 1e3  # an orbit that is reported by itself gets this much less error than those of a family
_SAME_LOG_PERIOD = 0.02  # a finer mesh changes the period far less, so beyond this it has led to another orbit

# Leaving a bifurcation
_HOPF_AMPLITUDES = (1.0, 0.1, 0.01)  # of the least asymmetry; a smaller orbit is nearer its linear approximation
_OFF_A_DOUBLING = (1e-2, 2e-3, 4e-4, 8e-5)  # steps; the first is taken at which the orbit is still critical
STILL_CRITICAL = 0.1  # with a multiplier this near 1, an orbit has no further bifurcation between it and its birth
_AROUND_A_CORNER = (0.5, 0.05, 0.01)  # steps; well clear of a point that is only known to be near, if the range allows
_A_HAIR = 1e-6  # steps; enough to make a matrix regular in floats, and too little to turn its null vector
_DISTANCES_TO_TRY = (1, 4, 1 / 4)  # too near, the system is still singular; too far, the guess is poor
_BEFORE_THE_END = 0.998  # a later edge would leave a sliver of an interval at the end of the lap
_INVADER_BELOW_USUAL = 11  # as a logarithm; too rare to disturb the others, but above the limit of extinction
_INVASION_STEPS = 12  # in an interval, over each of which the invader's Jacobian is taken as constant
_INVASION_LAPS = 6  # for a group's composition to approach its leading mode; Newton's method does the rest

# From a time series
_FEWEST_LAP_INTERVALS = 10  # an integrator's long steps may have passed over a feature
_PRIME_LAPS = (2, 3, 5, 7)  # a time series is searched for no pattern that repeats more often
_REPEATING = 1e-4  # of the swing; above the mesh's error, and below the asymmetry at which a doubled orbit is born
_MOST_LAP_INTERVALS = 200  # bounds the work on a first guess; the mesh is refined afterwards


def settled(curve: OfCycles, u: Array, heading: Array | None = None) -> Point[OfCycles] | None:
    """The orbit near u, across `heading` or else at u's parameter, on a mesh that meets the curve's tolerance."""
    for _ in range(_MOST_MESHES):
        point = converged(curve, u, curve.unknowns.join(parameter=1.0) if heading is None else heading)
        if not point or orbit_of(point).largest_swing < _LEAST_SWING:
            return None
        errors = curve.errors(point)
        if errors.max() < _RESOLVED:
            return point
        mesh = curve.mesh.refined(np.minimum(errors, _LARGEST_CREDIBLE_ERROR) * _ERROR_MARGIN)
        moved = curve.moved(point, mesh, mesh_tolerance=curve.mesh_tolerance)
        curve = moved.curve
        u = moved.u
        if heading is not None:
            heading = moved.tangent
    return point if point and point.curve.accepts(point) else None


def converged(curve: C, guess: Array, heading: Array) -> Point[C] | Failure:
    """The point across `heading` from a guess that may be far off."""
    scale = curve.scale(guess)

    def step_at(u: Array) -> Step:
        change = curve.linearize(u, heading / scale**2, scale).step
        return change, length(change / scale)

    near = newton(step_at, guess, _APPROACHING)
    return near if isinstance(near, Failure) else correct(curve, near, heading, scale)


def sharpened(point: Point[CycleCurve], parameter: float) -> Point[CycleCurve]:
    """The orbit at exactly this value of the parameter, on a finer mesh. If that fails, the point itself."""
    curve = point.curve
    mesh = curve.mesh.refined(curve.errors(point) * _SHARPER)
    moved = curve.moved(point, mesh, mesh_tolerance=MESH_TOLERANCE / _SHARPER)
    moved.u[moved.curve.unknowns.index[PARAMETER]] = parameter
    sharp = settled(moved.curve, moved.u)
    if sharp and abs(sharp.curve.log_period(sharp.u) - curve.log_period(point.u)) < _SAME_LOG_PERIOD:
        return sharp
    return point


def in_space(point: Point[CycleCurve], space: CycleSpace, parameter: float | None = None) -> Point[CycleCurve]:
    """The point in a space of the same face and coordinates, perhaps with its parameter rounded to this one."""
    curve = CycleCurve(space, point.curve.mesh, point.curve.unknowns.profile(point.u))
    u = point.u.copy()
    if parameter is not None:
        u[curve.unknowns.index[PARAMETER]] = parameter
    return Point.on(curve, u, point.tangent)


def on_finer_mesh(point: Point[CycleCurve]) -> Point[CycleCurve] | None:
    """The same orbit of the family with much less error, though not at quite the same value of the parameter."""
    curve = point.curve
    moved = curve.moved(point, curve.mesh.refined(curve.errors(point) * _SHARPER))
    return correct(moved.curve, moved.u, moved.tangent, moved.scale) or None


def hopf_wave(space: CycleSpace, state: Array, parameters: float | Array, omega: float) -> tuple[Mesh, Array, Array]:
    """A mesh, the equilibrium's coordinates, and a profile of unit size in the plane of the eigenvalues +-i omega."""
    z = space.flow.coordinates(state)
    _, jacobian, _ = space.flow.linear(z, parameter=parameters)
    values, vectors = np.linalg.eig(jacobian)
    vector = vectors[:, np.argmin(np.abs(values - 1j * omega))]
    mesh = Mesh.uniform(FEWEST_INTERVALS)
    return mesh, z, (np.exp(2j * np.pi * mesh.nodes)[..., None] * vector).real


def from_hopf(space: CycleSpace, state: Array, parameter: float, omega: float) -> Point[CycleCurve] | None:
    """A small orbit that is born at a Hopf point."""
    mesh, z, wave = hopf_wave(space, state, parameter, omega)
    for share in _HOPF_AMPLITUDES:
        profile = z + LEAST_ASYMMETRY * share * wave
        curve = CycleCurve(space, mesh, profile)
        guess = curve.unknowns.join(profile, log_period=np.log(2 * np.pi / omega), parameter=parameter)
        point = settled(curve, guess, curve.unknowns.join(wave))
        if point:
            return point
    return None


def off_branch_point(point: Point[CycleCurve], distance: float) -> Point[CycleCurve] | None:
    """An orbit on the other family through a branch point, about this many steps from it."""
    direction = _null_direction(point)
    return None if direction is None else _towards(point, direction, distance)


def around_branch_point(point: Point[CycleCurve]) -> list[Point[CycleCurve]]:
    """An orbit in the range on each half of each family through a branch point, as far as they can be found."""
    across = _null_direction(point)
    if across is None:
        return []
    system = point.curve.space.flow.system
    onwards = point.curve.unknowns.join(parameter=parameter_step(point))
    found: list[Point[CycleCurve]] = []
    for direction in (across, -across, point.tangent, -point.tangent, onwards, -onwards):
        attempts = (_towards(point, direction, distance) for distance in _AROUND_A_CORNER)
        within = (own for own in attempts if own and system.free_low[0] <= parameter_of(own) <= system.free_high[0])
        found += islice(within, 1)
    return found


def _null_direction(point: Point[CycleCurve]) -> Array | None:
    """A generic push on the singular system excites its null vector. It may be singular to the last bit."""
    for aside in (0.0, _A_HAIR):
        try:
            answer = point.curve.pushed(Point.on(point.curve, point.u + aside * point.tangent, point.tangent))
        except np.linalg.LinAlgError:
            continue
        if np.isfinite(answer).all():
            return answer / length(answer / point.scale)
    return None


def _towards(point: Point[CycleCurve], direction: Array, distance: float) -> Point[CycleCurve] | None:
    curve = point.curve
    for factor in _DISTANCES_TO_TRY:
        guess = point.u + factor * distance * direction
        found = settled(CycleCurve(curve.space, curve.mesh, curve.unknowns.profile(guess)), guess, direction)
        if found:
            return found
    return None


def doubled(point: Point[CycleCurve]) -> Point[CycleCurve] | None:
    """An orbit of twice the period. Taken over two laps, a period doubling is a branch point."""
    mesh = point.curve.mesh.repeated()
    twice = point.curve.moved(point, mesh, 2 * mesh.nodes)
    twice.u[twice.curve.unknowns.index[LOG_PERIOD]] += np.log(2)
    start = None
    for distance in _OFF_A_DOUBLING:
        start = off_branch_point(twice, distance) or start
        if start and orbit_of(start).gap_to_one < STILL_CRITICAL:
            break
    return start


def one_lap(point: Point[CycleCurve], laps: int) -> Point[CycleCurve] | None:
    """The shorter orbit of which this one is, or almost is, so many laps."""
    edges = laps * point.curve.mesh.edges
    mesh = Mesh(np.append(edges[edges < _BEFORE_THE_END], 1.0))
    lap = point.curve.moved(point, mesh, mesh.nodes / laps)
    lap.u[lap.curve.unknowns.index[LOG_PERIOD]] -= np.log(laps)
    return settled(lap.curve, lap.u)


def shortest_lap(point: Point[CycleCurve]) -> Point[CycleCurve]:
    """An orbit from a time series may be several laps of a shorter one."""
    orbit = orbit_of(point)
    for laps in _PRIME_LAPS:
        shifted = orbit.mesh.at(orbit.profile, orbit.mesh.nodes + 1 / laps)
        repeats = np.abs(shifted - orbit.profile).max() < _REPEATING * orbit.largest_swing
        shorter = one_lap(point, laps) if repeats else None
        if shorter:
            return shortest_lap(shorter)
    return point


def on_other_face(orbit: Orbit, space: CycleSpace, invaded: bool = False) -> Point[CycleCurve] | None:
    """The orbit with vanishing species removed, or if it is `invaded`, with a trace of each new species added."""
    old = orbit.flow
    new = space.flow
    shared = old.present[new.inner]
    profile = np.empty((*orbit.mesh.nodes.shape, new.size))
    profile[..., shared] = orbit.profile[..., new.present[old.inner]]
    if invaded:
        shape = _invader_shape(orbit, new.inner[~shared])
        highest = (shape - space.metric.usual[~shared]).max()
        profile[..., ~shared] = shape - highest - _INVADER_BELOW_USUAL
    curve = CycleCurve(space, orbit.mesh, profile)
    guess = curve.unknowns.join(profile, log_period=np.log(orbit.period), parameter=orbit.parameter or 0.0)
    more_invaders = curve.unknowns.join(np.where(shared, 0.0, 1.0))
    return settled(curve, guess, more_invaders if invaded else None)


def image(orbit: Orbit, symmetry: Symmetry, space: CycleSpace) -> Point[CycleCurve] | None:
    """The orbit that a symmetry of the model takes this one to, in the space of its own face."""
    whole = np.zeros((*orbit.mesh.nodes.shape, len(symmetry.order)))
    whole[..., orbit.flow.inner] = orbit.profile * orbit.flow.units
    profile = symmetry.image(whole)[..., space.flow.inner] / space.flow.units
    curve = CycleCurve(space, orbit.mesh, profile)
    return settled(curve, curve.unknowns.join(profile, log_period=np.log(orbit.period), parameter=orbit.parameters[0]))


def _invader_shape(orbit: Orbit, block: Indices) -> Array:
    """The logarithm of a rare group's periodic solution, by small exponential steps over a few laps."""
    from scipy.linalg import expm

    times = orbit.mesh.subdivided(np.full(len(orbit.profile), _INVASION_STEPS)).edges
    middles = (times[1:] + times[:-1]) / 2
    steps = expm(orbit.invasion_jacobian(block, middles) * np.diff(times)[:, None, None])
    composition = np.ones(len(block))
    for _ in range(1 if len(block) == 1 else _INVASION_LAPS):
        logs, composition = _grown_for_a_lap(composition, steps)
    growth = logs[-1] - logs[0]
    logs -= times[:, None] * growth
    return np.stack([np.interp(orbit.mesh.nodes, times, column) for column in logs.T], axis=-1)


def _grown_for_a_lap(composition: Array, steps: Array) -> tuple[Array, Array]:
    """The logarithms of a group's sizes at the start and after each step, and its composition at the end."""
    logs = [np.log(composition)]
    level = 0.0
    for step in steps:
        sizes = np.maximum(step @ composition, NEVER_ZERO)
        composition = sizes / sizes.max()
        level += np.log(sizes.max())
        logs.append(np.log(composition) + level)
    return np.array(logs), composition


def from_lap(
    space: CycleSpace, steps: Array, states_at: Callable[[Array], Array], parameter: float = 0.0
) -> Point[CycleCurve] | None:
    """The orbit near one lap of a time series. The integrator's `steps` show where the mesh must be fine."""
    start = steps[0]
    period = steps[-1] - start
    intervals = int(np.clip(len(steps) // DEGREE, _FEWEST_LAP_INTERVALS, _MOST_LAP_INTERVALS))
    steps_before_edges = np.linspace(0, len(steps) - 1, intervals + 1)
    mesh = Mesh(np.interp(steps_before_edges, np.arange(len(steps)), (steps - start) / period))
    states = states_at(start + period * mesh.nodes.ravel())
    profile = space.flow.coordinates(states).reshape(*mesh.nodes.shape, -1)
    curve = CycleCurve(space, mesh, profile)
    return settled(curve, curve.unknowns.join(profile, log_period=np.log(period), parameter=parameter))
