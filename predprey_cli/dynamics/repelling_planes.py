"""Finds out whether a model starts on an invariant plane that repels, and so may be missing a constraint."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array
from .planes import Planes, invariant_planes, is_invariant
from .system import System

_ON_THE_PLANE = 1e-7  # of the terms in its equation
_CLEARLY = 1e-9  # of the Jacobian's largest entry; the sign of a smaller real part may be rounding error
_MOST_STATES = 400  # that are looked at, spread evenly over all


def repelling_planes(system: System, equilibria: Callable[[], Array]) -> list[str]:
    """The planes' equations. They matter if they repel where an equilibrium has all species or attracts within them.

    The `equilibria` are only asked for if there are such planes.
    """
    start = system.onto_surface(np.array(system.model.initial))
    planes = invariant_planes(system, start)
    new = beyond_the_surface(system, planes)
    is_a_point = len(planes.levels) >= np.count_nonzero(planes.normals.any(axis=0))
    if not len(new.levels) or is_a_point or not is_invariant(system, planes):
        return []
    rows = equilibria()
    states = rows[:, : system.size]
    terms = np.abs(states) @ np.abs(planes.normals.T)
    on_them = rows[(np.abs(states @ planes.normals.T - planes.levels) <= _ON_THE_PLANE * terms).all(axis=1)]
    spread = on_them[:: len(on_them) // _MOST_STATES + 1]
    return new.describe(system.model.names) if any(_misleads(system, planes, u) for u in spread) else []


def beyond_the_surface(system: System, planes: Planes) -> Planes:
    """Those that are no conserved total and no constraint."""
    if not system.surface:
        return planes
    # The planes give no weight to species that are absent.
    known = system.surface.geometry.usual_gradients * planes.normals.any(axis=0)
    new = []
    for number, normal in enumerate(planes.normals):
        if np.linalg.matrix_rank(np.vstack([known, normal])) > np.linalg.matrix_rank(known):
            known = np.vstack([known, normal])
            new.append(number)
    return Planes(planes.normals[new], planes.levels[new])


def _misleads(system: System, planes: Planes, u: Array) -> bool:
    """The Jacobian is block triangular in the directions across the planes and along them."""
    jacobian = system.rates.jacobian(u)
    if not np.isfinite(jacobian).all():
        return False
    across, along = np.split(np.linalg.svd(planes.normals)[2], [len(planes.levels)])

    def growth(directions: Array) -> float:
        return np.linalg.eigvals(directions @ jacobian @ directions.T).real.max() / np.abs(jacobian).max()

    return bool(growth(across) > _CLEARLY and (u[: system.size].all() or growth(along) < -_CLEARLY))
