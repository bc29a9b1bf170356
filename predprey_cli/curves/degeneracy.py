"""Tells a point of codimension two from a place at which the model is so degenerate that a test vanishes anyway."""

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array, finite_or_zero, length
from .branch_point import equilibrated
from .metric import Metric

_COLLAPSED = 1e-3  # of its value further along the curve; the end of a curve may be located to only 1e-4 of a step

# Looking for a continuum, in steps
_ALONG = (1.0, -1.0)  # so far that even a cubic term needs a change of the parameters to balance it
_UNMOVED = 1e-6  # more than the error of a point's parameters
_ITERATIONS = 12
_CONVERGED = 1e-9
_RANK = 1e-13  # of the largest singular value; a smaller one is rounding error


def lacks_jordan_block(face: Face, metric: Metric, u: Array, further: Array) -> bool:
    """Whether a double zero root at u has two eigenvectors. `further` is on the Hopf or fold curve that leads to u.

    The second least singular value then dies away along that curve, where at a Bogdanov-Takens point it stays.
    """
    inner = face.inner
    if len(inner) < 2:
        return False
    jacobians = finite_or_zero(face.linear(np.array([u, further]))[:, inner[:, None], inner]) * metric(u)[inner]
    row_sizes = np.abs(jacobians).max(axis=(0, 2))[:, None]
    at_u, elsewhere = np.linalg.svd(jacobians / np.where(row_sizes > 0, row_sizes, 1), compute_uv=False)[:, -2]
    return bool(at_u < _COLLAPSED * elsewhere)


def is_amid_equilibria(face: Face, metric: Metric, u: Array) -> bool:
    """Whether the equilibria a step along the null vector from u, on both sides, have the parameters of u."""
    inner = face.inner
    scale = metric(u)
    matrix, row_sizes = equilibrated(face, u, scale)
    if not len(inner) or not np.isfinite(matrix).all():
        return False
    null = np.zeros(len(u))
    null[inner] = np.linalg.svd(matrix[inner[:, None], inner])[2][-1]
    found = (_equilibrium_across(face, u + steps * null * scale, null, scale, row_sizes) for steps in _ALONG)
    n = face.system.size
    return all(other is not None and length((other - u)[n:] / scale[n:]) < _UNMOVED for other in found)


def _equilibrium_across(face: Face, guess: Array, heading: Array, scale: Array, row_sizes: Array) -> Array | None:
    """Newton's method at right angles to the heading, which changes the parameters only where the state cannot do."""
    reach = scale.copy()
    reach[face.system.size :] *= np.sqrt(_UNMOVED)
    u = guess
    for _ in range(_ITERATIONS):
        rows = face.linear(u) / row_sizes[:, None]
        if not np.isfinite(rows).all():
            return None
        bordered = np.vstack([rows[:, :-1] * reach, heading])
        step = np.linalg.lstsq(bordered, np.append(-rows[:, -1], 0), rcond=_RANK)[0] * reach
        u = u + step
        if length(step / scale) < _CONVERGED:
            return u
    return None
