"""Where a curve of connections ends: at any limit of cycles, or where an equilibrium stops playing its part."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ..cycle_limits import CycleLimits
from .layout import Layout
from .orbit import Connection
from .route import Route

# Of a complex root's frequency. Nearer to a Hopf point, a tail would have more turns than a mesh can hold.
LEAST_DAMPING = 0.02


class RootLimit(NamedTuple):
    """A root of an equilibrium must keep the `sign` of its real part."""

    stop: int
    root: int
    sign: int

    def value(self, orbit: Connection) -> float:
        roots = orbit.saddles[self.stop].roots
        root = roots[self.root]
        room = self.sign * root.real - LEAST_DAMPING * abs(root.imag)
        return abs(room) if abs(root) == np.abs(roots).min() and _has_overshot_a_face(orbit) else room

    def gradient(self, orbit: Connection, layout: Layout) -> Array:
        saddle = orbit.saddles[self.stop]
        of_root = saddle.root_gradient(self.root)
        of_frequency = np.sign(saddle.roots[self.root].imag) * of_root.imag
        return layout.by_equilibrium(self.stop, self.sign * of_root.real - LEAST_DAMPING * of_frequency)


class SideLimit(NamedTuple):
    """Orbits drift through a saddle-node one way, so the loop must leave on one side and return on the other."""

    leaving: bool

    def _row(self, orbit: Connection) -> Array:
        drift = orbit.saddle(self.leaving).drift(orbit.route.split)
        return drift if self.leaving else -drift

    def value(self, orbit: Connection) -> float:
        return float(self._row(orbit) @ orbit.saddle(self.leaving).offset(orbit.end_state(self.leaving)))

    def gradient(self, orbit: Connection, layout: Layout) -> Array:
        return layout.by_offset(orbit, self.leaving, self._row(orbit))


def _has_overshot_a_face(orbit: Connection) -> bool:
    """Whether a guess has taken a homoclinic orbit's saddle through an invariant face, and so a root through zero.

    The true saddle cannot follow, since no orbit from inside returns to it there. It comes exponentially close.
    """
    is_negative = orbit.equilibria[0, :-2][orbit.flow.system.factored] < 0
    return len(orbit.equilibria) == 1 and bool(is_negative.any())


class ConnectionLimits:
    """The route's `own` limits come first, and then those `of_cycles`."""

    def __init__(self, route: Route, of_cycles: CycleLimits) -> None:
        self.of_cycles = of_cycles
        self.own: list[RootLimit | SideLimit] = []
        for stop, unstable in enumerate(route.unstable):
            if unstable is None:
                continue
            last_unstable = RootLimit(stop, unstable - 1, 1)
            first_stable = RootLimit(stop, unstable + route.has_fold, -1)
            self.own += [limit for limit in (last_unstable, first_stable) if 0 <= limit.root < len(route.face.inner)]
        if route.has_fold:
            self.own += [SideLimit(leaving=True), SideLimit(leaving=False)]

    def values(self, orbit: Connection, u: Array, layout: Layout) -> Array:
        try:
            own = [limit.value(orbit) for limit in self.own]
        except np.linalg.LinAlgError:
            own = [np.nan] * len(self.own)
        return np.append(own, self.of_cycles.values(u, layout))

    def gradient(self, limit: int, orbit: Connection, u: Array, layout: Layout) -> Array:
        if limit < len(self.own):
            return self.own[limit].gradient(orbit, layout)
        return self.of_cycles.gradient(limit - len(self.own), u, layout)
