"""First orbits of a curve of connections: beside a BT point, from a long cycle, or at another such curve's end."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...dynamics.face import Face, closure
from ...numerics.arrays import NEVER_ZERO, Array
from ...numerics.curve import Point, correct
from ..cycle_starts import converged
from ..metric import Metric
from ..orbit import Orbit
from .curve import ConnectionCurve, Setting, orbit_at, refitted
from .orbit import part_of
from .route import Route
from .saddle import Saddle

_MOST_REFITS = 10  # each can have six times the intervals of the last, or four times its duration
_LEAST_SWING = 1e-7  # a flatter profile is the equilibrium itself, which solves the equations too
_LEAST_SPAN = 1e-3  # of its size; a variable that hardly moves must not make every distance large

SettingOn = Callable[[Face, Route], Setting]  # from the face of the computed orbit, and the route
Heading = Callable[[ConnectionCurve, Array], Array]  # from a curve and a guess


def settled(curve: ConnectionCurve, u: Array, heading: Array) -> Point[ConnectionCurve] | None:
    """The connection near u, across `heading`, with tails and a mesh that suit it."""
    with np.errstate(all="ignore"):
        for _ in range(_MOST_REFITS):
            point = converged(curve, u, heading)
            if not point or orbit_at(point).swings.max() < _LEAST_SWING:
                return None
            moved = refitted(point, may_shrink=False)
            if moved is None:
                return point
            place = heading[curve.layout.place]
            heading = moved.curve.layout.of(0.0, place) if place.any() else moved.tangent
            curve, u = moved.curve, moved.u
        return point if point and point.curve.accepts(point) else None


def on_other_route(point: Point[ConnectionCurve], setting: Setting, limit: int) -> Point[ConnectionCurve] | None:
    """The same orbit on the other curve through a junction. It lies on this limit, and its tangent leads inwards."""
    orbit = orbit_at(point)
    curve = ConnectionCurve(setting, orbit.mesh, orbit.duration, orbit.profile)
    landed = None
    guess: Point[ConnectionCurve] | None = Point(curve, point.u, point.tangent, point.scale)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_REFITS):
            if guess is None:
                break
            inwards = guess.curve.limit_gradient(guess.u, limit) * guess.scale**2
            landed = correct(guess.curve, guess.u, inwards, guess.scale, limit) or None
            guess = landed and refitted(landed, may_shrink=False)
    return landed


def holding(parameter: int) -> Heading:
    """Keeps the value of the parameter with this number."""
    return lambda curve, _: curve.layout.join(**{curve.setting.space.parameters[parameter]: 1.0})


def holding_the_wait_at(state: Array) -> Heading:
    """Keeps the time for which the orbit lingers at a saddle on its way, to which the parameters are all but blind."""

    def heading(curve: ConnectionCurve, u: Array) -> Array:
        orbit = curve.orbit(u)
        sides = np.sign(orbit.mesh.nodes - _time_nearest(orbit.closed, state))
        return curve.layout.join(sides[..., None] * orbit.flow.rate(orbit.profile, parameter=orbit.parameters))

    return heading


def from_long_cycle(
    cycle: Orbit, equilibria: Array, has_fold: bool, across: Heading, metric: Metric, setting_on: SettingOn
) -> Point[ConnectionCurve] | None:
    """The connection that a cycle is near, looked for `across` a heading.

    The cycle is in the map's system, and the `equilibria` that it passes are rows of the state and the parameters.
    """
    times = np.array([_time_nearest(cycle, u) for u in equilibria])
    order = np.argsort(times)
    times = np.append(times[order], times.min() + 1)
    for first, (start, end) in enumerate(pairwise(times)):
        in_turn = equilibria[np.roll(order, -first)]
        found = route_of(cycle.face, in_turn, has_fold, metric)
        if found:
            setting = setting_on(*found)
            curve, u = _cut_from(cycle, start, end, setting, in_turn)
            point = settled(curve, u, across(curve, u))
            if point:
                return point
    return None


def route_of(face: Face, equilibria: Array, has_fold: bool, metric: Metric) -> tuple[Face, Route] | None:
    """The face of the orbit from a loop's first equilibrium to the next, and the route, if that needs a condition."""
    system = face.system
    stops = tuple(Face(system, Face.holding(system, u).present) for u in equilibria)
    if has_fold:
        centre = int(np.argmin(np.abs(Saddle(face, equilibria[0], metric.typical).roots)))
        return face, Route.back_to(face, stops[0], centre, has_fold)
    is_regular = [stop.is_smooth(u) for stop, u in zip(stops, equilibria, strict=True)]
    if any(stop.present.any() and not regular for stop, regular in zip(stops, is_regular, strict=True)):
        return None  # of the singular points, only total extinction has rays
    ends = [(equilibria[stop], sign) for stop, sign in ((0, 1), (1 % len(stops), -1)) if is_regular[stop]]
    own = _face_between(face, ends)
    splits = {Saddle(own, u, metric.typical).unstable for u, _ in ends}
    if len(splits) != 1 or not 0 < min(splits) < len(own.inner):
        return None
    pairs = zip(equilibria, is_regular, strict=True)
    unstable = tuple(Saddle(face, u, metric.typical).unstable if regular else None for u, regular in pairs)
    return own, Route(face, stops, unstable, splits.pop())


def _face_between(face: Face, ends: Sequence[tuple[Array, int]]) -> Face:
    """Without the species that cannot invade an end of the sign 1, which is left, or that can invade one of -1."""
    system = face.system
    present = face.present.copy()
    for u, sign in ends:
        stop = Face.holding(system, u)
        instability = stop.instability(u)
        for block in stop.blocks:
            if not stop.present[block[0]] and sign * instability[stop.positions(block)].max(initial=-np.inf) < 0:
                present[block] = False
    return Face(system, closure(system, present))


def _time_nearest(cycle: Orbit, u: Array) -> float:
    """The share of its period at which a cycle is nearest to an equilibrium."""
    offsets = np.abs(cycle.flow.state(cycle.profile) - u[: cycle.flow.system.size])
    furthest = offsets.max(axis=(0, 1)) + _LEAST_SPAN * np.abs(u[: cycle.flow.system.size]) + NEVER_ZERO
    distances = (offsets / furthest).max(axis=-1)
    return float(cycle.mesh.nodes.ravel()[distances.argmin()])


def _cut_from(
    cycle: Orbit, start: float, end: float, setting: Setting, equilibria: Array
) -> tuple[ConnectionCurve, Array]:
    """The part of a cycle between two shares of its period, without what its tails have to spare."""
    kept = setting.space.flow.present[cycle.flow.inner]
    place = np.append(equilibria[:, :-2], equilibria[0, -2:])

    def part(start: float, end: float) -> tuple[ConnectionCurve, Array]:
        mesh, whole = part_of(cycle, start, end)
        profile = whole[..., kept]
        curve = ConnectionCurve(setting, mesh, (end - start) * cycle.period, profile)
        return curve, curve.layout.of(profile, place)

    curve, u = part(start, end)
    with np.errstate(all="ignore"):
        spare = [tail.spare() / cycle.period for tail in curve.orbit(u).tails]
    return part(start + spare[0], end - spare[1])
