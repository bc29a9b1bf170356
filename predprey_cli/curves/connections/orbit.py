"""One computed orbit between equilibria, with those equilibria and its two tails."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...dynamics.flow import Flow
from ...numerics.arrays import NEVER_ZERO, Array
from ...numerics.collocation import GAUSS, Mesh
from ..cycle import CycleSpace
from ..orbit import Orbit
from .ray import RayTail
from .route import Route
from .saddle import Saddle
from .saddle_tail import SaddleTail
from .tail import Closeness, Tail

_NEUTRAL = 1e-9  # of a logarithm of ratios of roots, which are known about that well
_JUST_BEFORE_THE_END = 1 - 1e-15  # a mesh takes the time 1 for 0
_DECAYS_IN_AN_INTERVAL = 2.0  # of a new part of a tail; a polynomial follows so many closely
_MOST_NEW_INTERVALS = 60  # the mesh is refined afterwards if they are too few
_SAME_EDGE = 1e-9  # of the period; a cut this near an edge of the mesh would leave an interval of no use
_SLIVER = 0.3  # of an interval; a shorter piece at a cut joins its neighbour


@dataclass(eq=False)
class Connection:
    """`place` holds each equilibrium's state and then the two parameters. `sizes` are the variables' usual ones."""

    space: CycleSpace
    route: Route
    mesh: Mesh
    duration: float
    profile: Array
    place: Array
    sizes: Array

    @property
    def flow(self) -> Flow:
        return self.space.flow

    @property
    def parameters(self) -> Array:
        return self.place[-2:]

    @cached_property
    def equilibria(self) -> Array:
        """A row of the state and the parameters for each."""
        states = self.place[:-2].reshape(len(self.route.stops), -1)
        return np.column_stack([states, np.tile(self.parameters, (len(states), 1))])

    @cached_property
    def saddles(self) -> dict[int, Saddle]:
        """The equilibria that have a Jacobian, by their numbers, within the face of the whole loop."""
        regular = [stop for stop, unstable in enumerate(self.route.unstable) if unstable is not None]
        return {stop: Saddle(self.route.face, self.equilibria[stop], self.sizes) for stop in regular}

    @cached_property
    def _own_saddles(self) -> dict[int, Saddle]:
        if self.space.face.key == self.route.face.key:
            return self.saddles
        return {stop: Saddle(self.space.face, own.u, self.sizes) for stop, own in self.saddles.items() if stop < 2}

    def saddle(self, leaving: bool) -> Saddle:
        """The equilibrium at one end, within the orbit's own face."""
        return self._own_saddles[self.route.stop_at(leaving)]

    @cached_property
    def swings(self) -> Array:
        return self.space.metric.swings(self.profile)

    @cached_property
    def path(self) -> tuple[Array, Array]:
        """The times of all nodes and of the end, and a row of coordinates for each."""
        times = self.duration * np.append(self.mesh.nodes, 1.0)
        return times, np.vstack([*self.profile, GAUSS.end @ self.profile[-1]])

    def end_state(self, leaving: bool) -> Array:
        return self.flow.state(self.profile[0, 0] if leaving else GAUSS.end @ self.profile[-1])

    @cached_property
    def _as_orbit(self) -> Orbit:
        """A last interval of no width holds the end, so that nothing is measured across the gap to the start."""
        end = np.broadcast_to(self.path[1][-1], self.profile[:1].shape)
        mesh = Mesh(np.append(self.mesh.edges, 1.0))
        return Orbit(self.space.face, self.flow, mesh, np.vstack([self.profile, end]), self.duration, self.parameters)

    @property
    def defects(self) -> Array:
        """For each interval and coordinate."""
        return self._as_orbit.defects[:-1]

    @property
    def extremes(self) -> tuple[Array, Array]:
        """Each variable's least and greatest value."""
        return self._as_orbit.extremes

    @property
    def laps(self) -> float:
        """How often it crosses its own size, there and back."""
        states = self.flow.state(self.path[1])[:, self.flow.inner]
        return float((np.abs(np.diff(states, axis=0)).sum(axis=0) / (2 * np.ptp(states, axis=0) + NEVER_ZERO)).mean())

    @cached_property
    def closed(self) -> Orbit:
        """Taken as a cycle, which it nearly is if it is homoclinic."""
        return Orbit(self.space.face, self.flow, self.mesh, self.profile, self.duration, self.parameters)

    def cut_to(self, radius: float) -> Orbit:
        """The same, with both tails cut where they come within this share of its size."""
        first, last = (tail.time_at(radius) for tail in self.tails)
        mesh, profile = part_of(self.closed, -first / self.duration, last / self.duration)
        return Orbit(self.space.face, self.flow, mesh, profile, first + last, self.parameters)

    @property
    def attraction(self) -> float:
        """The logarithm of the product, round the loop, of the slowest rate of arrival over that of leaving.

        Cycles near the loop attract where it is positive. It is NaN where those rates do not settle the matter.
        """
        route = self.route
        is_plain = len(route.stops) == 1 and route.stops[0].key == route.face.key
        if route.has_fold or None in route.unstable or not (is_plain or len(self.saddles[0].roots_on_surface) == 2):
            return math.nan
        total = 0.0
        for stop in self.saddles:
            leaving, arriving = np.abs(self.slowest_roots(stop).real) + NEVER_ZERO
            total += math.log(arriving) - math.log(leaving)
        return total if abs(total) > _NEUTRAL else 0.0

    def slowest_roots(self, stop: int) -> Array:
        """An equilibrium's last unstable root and its first stable one."""
        unstable = self.route.unstable[stop]
        assert unstable
        return self.saddles[stop].roots_on_surface[unstable - 1 : unstable + 1]

    # Its tails

    @cached_property
    def tails(self) -> tuple[Tail, Tail]:
        """The one that leaves, and the one that arrives."""
        return self.tail(leaving=True), self.tail(leaving=False)

    def tail(self, leaving: bool) -> SaddleTail | RayTail:
        times, z = self.path
        if leaving:
            times, z = -times[::-1], z[::-1]
        if self.route.is_singular_at(leaving):
            return RayTail(self.flow, self.parameters, self.route, leaving, times, z)
        return SaddleTail(self.flow, self.saddle(leaving), self.route, leaving, times, z, self.swings)

    def shortfalls(self, closeness: Closeness) -> Array:
        return np.array([tail.shortfall(closeness) for tail in self.tails])

    def edges_with(self, mesh: Mesh, extra: Array) -> Array:
        """The times of a mesh's edges, once so much time is added at the first and the last end."""
        first, last = self.tails
        edges = _lengthened(self.duration * mesh.edges, last, extra[1])
        return -_lengthened(-edges[::-1], first, extra[0])[::-1]

    def interpolated(self, profile: Array, times: Array) -> Array:
        """A profile on this mesh at these times. Beyond an end it keeps its value there."""
        return self.mesh.at(profile, np.clip(times / self.duration, 0, _JUST_BEFORE_THE_END))

    def at(self, times: Array) -> Array:
        """The coordinates at these times, which are a guess beyond the ends."""
        z = self.interpolated(self.profile, times)
        for tail, past in zip(self.tails, (-times, times - self.duration), strict=True):
            if (past > 0).any():
                z[past > 0] = tail.beyond(past[past > 0])
        return z


def part_of(cycle: Orbit, start: float, end: float) -> tuple[Mesh, Array]:
    """The mesh and the profile between two shares of a cycle's period, of which the second may be in the next lap."""
    edges = np.append(cycle.mesh.edges[:-1], 1 + cycle.mesh.edges)
    inner = edges[(edges > start + _SAME_EDGE) & (edges < end - _SAME_EDGE)]
    mesh = Mesh((np.concatenate([[start], inner, [end]]) - start) / (end - start))
    return mesh, cycle.mesh.at(cycle.profile, start + (end - start) * mesh.nodes)


def _lengthened(edges: Array, tail: Tail, extra: float) -> Array:
    """Rising edges, with the last moved on by `extra`."""
    end = edges[-1] + extra
    if extra > 0:
        decays = extra * tail.pace
        count = min(math.ceil(decays / _DECAYS_IN_AN_INTERVAL) or 1, _MOST_NEW_INTERVALS)
        return np.append(edges, np.linspace(edges[-1], end, count + 1)[1:])
    kept = edges[:-1][edges[:-1] + _SLIVER * np.diff(edges) < end]
    return np.append(kept, end)
