"""The one-dimensional stable and unstable manifolds of saddles."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..dynamics.equilibrium import Equilibrium, Hold
from ..dynamics.system import System
from ..numerics.arrays import Array
from .trajectories import trajectory
from .window import widths

SeparatrixKind = Literal["stable", "unstable"]

# A stable manifold leads away from its saddle when time runs backwards.
_DIRECTIONS_OF_TIME: dict[SeparatrixKind, float] = {"stable": -1.0, "unstable": 1.0}
_OFFSET = 1e-5  # of each variable's size; this close to the saddle, the manifold is its eigenvector
_ROUNDING = 1e-12  # a smaller entry of a unit eigenvector is zero, so that a manifold on an axis stays on it
_TURNS = 4  # more than other trajectories get, since a manifold may wind onto the cycle that bounds a basin


@dataclass(frozen=True)
class Separatrix:
    """One half of a manifold. `state` has a row for each point, and begins at the saddle."""

    kind: SeparatrixKind
    saddle: Array
    state: Array


def separatrices_of(system: System, equilibrium: Equilibrium, frame: Array) -> list[Separatrix]:
    """The feasible halves of those manifolds that are curves; none unless the equilibrium is a saddle."""
    if equilibrium.hold:
        return _of_sliding_state(system, equilibrium, equilibrium.hold, frame)
    is_saddle = (equilibrium.instability > 0).any() and (equilibrium.instability < 0).any()
    if not is_saddle:
        return []
    saddle = equilibrium.state
    sizes = _sizes_at(system, saddle, frame)
    roots, vectors = np.linalg.eig(system.rates.jacobian(saddle) * sizes / sizes[:, None])
    instability = system.time.instability(roots)
    if system.surface:
        across = np.argsort(np.abs(roots + system.surface.rate))[: system.size - system.dimension]
        instability[across] = 0

    found = []
    for kind, direction in _DIRECTIONS_OF_TIME.items():
        leading_away = np.flatnonzero(direction * instability > 0)
        if len(leading_away) != 1:
            continue
        for start in _starts_beside(system, saddle, vectors[:, leading_away[0]], sizes):
            states = trajectory(system, start, frame, direction, _TURNS)
            found.append(Separatrix(kind, saddle, np.vstack([saddle, states])))
    return found


def _of_sliding_state(system: System, equilibrium: Equilibrium, hold: Hold, frame: Array) -> list[Separatrix]:
    """In the plane, one manifold of a sliding saddle lies on the switch, and the other leaves it to both sides."""
    if system.size != 2 or "saddle" not in equilibrium.type or len(equilibrium.eigenvalues) != 1:
        return []
    saddle = equilibrium.state
    sizes = _sizes_at(system, saddle, frame)
    across = hold.normals[0] * sizes / np.linalg.norm(hold.normals[0] * sizes)
    along = across[::-1] * (1, -1)
    stable, unstable = (across, along) if hold.attracts else (along, across)
    return [
        Separatrix(kind, saddle, np.vstack([saddle, trajectory(system, start, frame, direction, _TURNS)]))
        for (kind, direction), heading in zip(_DIRECTIONS_OF_TIME.items(), (stable, unstable), strict=True)
        for start in _starts_beside(system, saddle, heading, sizes)
    ]


def _sizes_at(system: System, saddle: Array, frame: Array) -> Array:
    """The window's widths, but no more than a living population itself, so that no offset takes it to zero."""
    living = system.is_population & (saddle > 0)
    return np.where(living, np.minimum(saddle, widths(frame)), widths(frame))


def _starts_beside(system: System, saddle: Array, eigenvector: Array, sizes: Array) -> list[Array]:
    """The feasible ones of the two. A lone root's eigenvector is real, though it may be stored as complex."""
    heading = np.where(np.abs(eigenvector) > _ROUNDING, eigenvector.real, 0) * sizes
    starts = (saddle + _OFFSET * heading, saddle - _OFFSET * heading)
    return [start for start in starts if system.is_within_ranges(start) and system.is_feasible(start)]
