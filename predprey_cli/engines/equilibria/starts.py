"""Where in a parameter's range to search for equilibria, and how to sort what is found."""

from collections.abc import Sequence

import numpy as np

from ...dynamics.face import Face, FaceKey
from ...dynamics.system import System
from ...numerics.arrays import Array
from ..traced import Branch, SpecialPoint
from .search import Search

# Irregular, so that no slice falls on the round numbers at which models tend to be degenerate.
_FRACTIONS = (0.4871, 0.2393, 0.7417, 0.1117, 0.8863, 0.3623, 0.6131, 0.0311, 0.0037)
_AUDIT_SLICES = 10


def first_starts(search: Search) -> Array:
    """Equilibria on slices across the range of the one free parameter, at its ends, and wherever else Newton lands."""
    low, high = search.system.low[-1], search.system.high[-1]
    values = [*(low + fraction * (high - low) for fraction in _FRACTIONS), low, high]
    if low > 0 and high > 1e3 * low:
        values += list(np.geomspace(low, high, 6)[1:3])
    starts = search.find(np.array(values)[:, None], 8, 24)
    return starts[np.argsort((starts[:, -1] == low) | (starts[:, -1] == high), kind="stable")]


def audit_slices(system: System, branches: Sequence[Branch], points: Sequence[SpecialPoint]) -> Array:
    """One slice within each stretch between special points and branch ends, or within a selection of them."""
    low, high = system.low[-1], system.high[-1]
    cuts = np.array(
        sorted({low, high, *(p.parameter for p in points), *(b.parameter[i] for b in branches for i in (0, -1))})
    )
    wide = np.flatnonzero(np.diff(cuts) > 1e-6 * (high - low))
    wide = wide[np.linspace(0, len(wide) - 1, min(len(wide), _AUDIT_SLICES)).astype(int)]
    shares = (0.4371,) if len(wide) > 3 else (0.2713, 0.6897)
    return np.concatenate([cuts[wide] + share * np.diff(cuts)[wide] for share in shares])[:, None]


def grouped_by_face(system: System, starts: Array) -> list[tuple[Face, Array]]:
    """The starts by the face, and the side of each kink, that they lie on; the smallest faces first."""
    patterns = starts[:, : system.size] != 0
    if system.kinks:
        patterns = np.hstack([patterns, np.array([system.sides_at(u) for u in starts]).reshape(len(starts), -1) > 0])
    faces: dict[bytes, Face] = {}
    groups: dict[FaceKey, tuple[Face, list[Array]]] = {}
    for pattern, u in zip(patterns, starts, strict=True):
        if (key := pattern.tobytes()) not in faces:
            faces[key] = Face.holding(system, u)
        groups.setdefault(faces[key].key, (faces[key], []))[1].append(u)
    ordered = sorted(groups.values(), key=lambda group: (len(group[0].inner), tuple(group[0].inner)))
    return [(face, np.array(members)) for face, members in ordered]


def is_on_surface(search: Search, face: Face, u: Array) -> bool:
    """Whether, at u's parameter values, other equilibria lie arbitrarily near u."""
    n = search.system.size
    sizes = np.where(u[:n] != 0, np.abs(u[:n]), search.magnitudes) * face.present
    # Rounding spreads a multiple root at zero over a short stretch, which is no continuum.
    sizes = np.where(face.system.low[:n] < 0, np.maximum(sizes, 1e-2 * face.system.magnitudes), sizes)
    matrix = face.linear(u)[:, :n] * np.where(face.present, sizes, 1)
    if not len(face.inner) or not np.isfinite(matrix).all():
        return False
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    direction = np.linalg.svd(matrix / np.where(rows > 0, rows, 1))[2][-1] * sizes
    offsets = np.array([0.02, -0.02, 0.007, -0.007])
    starts = np.tile(u, (4, 1))
    starts[:, :n] += offsets[:, None] * direction
    roots, origins = search.settle(np.clip(starts, face.system.low, face.system.high), np.tile(face.present, (4, 1)))
    moved = np.linalg.norm((roots - u)[:, face.inner] / sizes[face.inner], axis=1) / np.abs(offsets[origins])
    return int((np.abs(moved - 1) < 0.2).sum()) >= 2
