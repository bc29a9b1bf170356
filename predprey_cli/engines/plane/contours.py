"""Tells an edge of feasibility from a mere contour of low density.

Where a branch runs into a singular point, its edge is traced just inside. If the branch only nears the point ever
more slowly, as for x/(x + y^m) when m tends to 1, that trace is at no edge.
"""

import numpy as np

from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array
from .plane_curve import PlaneCurve

_RARE = 1e-2  # of a population's magnitude; an edge is traced below this
_MOVES = 5e-4  # of the window, for a fall of the density by a factor e; an edge that is traced just inside moves less


def is_contour(system: System, curve: PlaneCurve) -> bool:
    if curve.type != "boundary" or curve.sliding:
        return False
    rows = np.hstack([curve.state, curve.parameters])
    return any(_shift(system, u) > _MOVES for u in rows[[0, len(rows) // 2, -1]])


def _shift(system: System, u: Array) -> float:
    """How far the curve moves at u, for a fall of its rarest species by a factor e. Zero beside no singular point."""
    n = system.size
    face = Face.holding(system, u)
    densities = np.where(face.present & system.is_population, u[:n] / system.magnitudes, np.inf)
    limit = np.append(np.where(densities < _RARE, 0.0, u[:n]), u[n:])
    linear = face.linear(u)[face.inner]
    if not 0 < densities.min() < _RARE or Face.holding(system, limit).is_smooth(limit) or not np.isfinite(linear).all():
        return 0.0
    rarest = int(np.argmin(densities))
    by_state = linear[:, :n] * np.where(system.is_population, u[:n], system.magnitudes)
    # The combination of the equations that no other variable can put right
    combination = np.linalg.svd(by_state[:, face.inner[face.inner != rarest]])[0][:, -1]
    by_parameters = combination @ linear[:, n:-1] * (system.free_high - system.free_low)
    return float(abs(combination @ by_state[:, rarest]) / np.linalg.norm(by_parameters))
