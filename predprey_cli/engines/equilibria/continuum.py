"""Tells a continuum of equilibria from an isolated one at which the Jacobian is singular."""

import numpy as np

from ...dynamics.face import Face
from ...dynamics.settling import Settler
from ...numerics.arrays import Array

# Relative moves along the null vector. They go both ways, since a continuum may end at u, and are of two lengths,
# since one length could land on another isolated root.
_OFFSETS = np.array([0.02, -0.02, 0.007, -0.007])
_FEWEST_STAYING = 2  # those of one side
_STAYED = 0.2  # of its offset; a start that settles this near to its own distance from u has not fallen back
_SIGNED_FLOOR = 1e-2  # of the magnitude; rounding spreads a multiple root at zero over a stretch that is no continuum


def is_on_continuum(settler: Settler, face: Face, u: Array) -> bool:
    """Whether, at u's parameter values, other equilibria lie arbitrarily near u."""
    system = face.system
    inner = face.inner
    sizes = _sizes(face, u[: system.size], settler.magnitudes)
    direction = _null_direction(face, u, sizes)
    if direction is None:
        return False
    starts = np.tile(u, (len(_OFFSETS), 1))
    starts[:, : system.size] += _OFFSETS[:, None] * direction
    present = np.tile(face.present, (len(_OFFSETS), 1))
    roots, origins = settler.settle(np.clip(starts, system.low, system.high), present)
    distances = np.linalg.norm((roots - u)[:, inner] / sizes[inner], axis=1)
    stayed = np.abs(distances / np.abs(_OFFSETS[origins]) - 1) < _STAYED
    return bool(np.count_nonzero(stayed) >= _FEWEST_STAYING)


def _sizes(face: Face, state: Array, magnitudes: Array) -> Array:
    system = face.system
    sizes = np.where(state != 0, np.abs(state), magnitudes) * face.present
    return np.where(system.state_low < 0, np.maximum(sizes, _SIGNED_FLOOR * system.magnitudes), sizes)


def _null_direction(face: Face, u: Array, sizes: Array) -> Array | None:
    """The change of state, of length 1 in `sizes`, that changes the equations least."""
    matrix = face.linear(u)[:, : face.system.size] * np.where(face.present, sizes, 1)
    if not len(face.inner) or not np.isfinite(matrix).all():
        return None
    row_sizes = np.abs(matrix).max(axis=1, keepdims=True)
    _, _, right_vectors = np.linalg.svd(matrix / np.where(row_sizes > 0, row_sizes, 1))
    return right_vectors[-1] * sizes
