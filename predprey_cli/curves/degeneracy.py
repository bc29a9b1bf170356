"""Tells a point of codimension two from a place at which the model is so degenerate that a test vanishes anyway."""

import math
from collections.abc import Iterator

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import NEVER_ZERO, Array, finite_or_zero, length
from .branch_point import equilibrated
from .metric import Metric

_COLLAPSED = 1e-3  # of its value further along the curve; the end of a curve may be located to only 1e-4 of a step
_ROUNDING = 1e-13  # in rows of size 1, with a margin for what a decomposition gathers

# Looking for a continuum
_SIGNED_STEP = 0.3  # of its size; so far that even a cubic term needs a change of the parameters to balance it
_LONG_SIGNED_STEP = 300.0  # for a second look, since that size rests on an initial value, which may be tiny
_UNMOVED = 1e-6  # steps; more than the error of a point's parameters
_ITERATIONS = 12  # from a step away, Newton's method needs fewer
_CONVERGED = 1e-9  # steps; well below that error


def lacks_jordan_block(face: Face, metric: Metric, u: Array, further: Array) -> bool:
    """Whether a double zero root at u has two eigenvectors. `further` is on the Hopf or fold curve that leads to u.

    The Jacobian's cofactors then all die away along that curve, where at a Bogdanov-Takens point some stay.
    """
    inner = face.inner
    if len(inner) < 2:
        return False
    jacobians = finite_or_zero(face.linear(np.array([u, further]))[:, inner[:, None], inner]) * metric(u)[inner]
    row_sizes = np.abs(jacobians).max(axis=(0, 2))[:, None]
    (at_u, noise), (elsewhere, _) = map(_cofactors, jacobians / np.where(row_sizes > 0, row_sizes, 1))
    return bool((at_u <= _COLLAPSED * elsewhere + noise).all())


def _cofactors(matrix: Array) -> tuple[Array, float]:
    """Their sizes, and their rounding error. Each changes with the units by a factor of its own, and no more."""
    lefts, singular_values, rights = np.linalg.svd(matrix)
    products = np.where(np.eye(len(matrix), dtype=bool), 1, singular_values).prod(axis=1)
    return np.abs(lefts * products @ rights), _ROUNDING * singular_values[:-2].prod()


def is_amid_equilibria(face: Face, metric: Metric, u: Array) -> bool:
    """Whether the equilibria a step along the null vector from u, on both sides, have the parameters of u."""
    if not all(move < _UNMOVED for move in _parameter_moves(face, metric, u, _SIGNED_STEP)):
        return False
    return not any(move > _UNMOVED for move in _parameter_moves(face, metric, u, _LONG_SIGNED_STEP))


def _parameter_moves(face: Face, metric: Metric, u: Array, signed_step: float) -> Iterator[float]:
    """How far the parameters must move on each side, in steps; NaN where no equilibrium is found."""
    system = face.system
    inner = face.inner
    n = system.size
    scale = metric(u)
    # Steps shrink where a variable of either sign passes zero, which says nothing of its terms.
    scale[:n] = np.where(system.is_population, scale[:n], signed_step * (np.abs(u[:n]) + system.magnitudes))
    matrix, row_sizes = equilibrated(face, u, scale)
    if not len(inner) or not np.isfinite(matrix).all():
        yield math.nan
        return
    *across, null = np.linalg.svd(matrix[inner[:, None], inner])[2]
    for heading in (null, -null):
        guess = u.copy()
        guess[inner] += heading * scale[inner]
        yield _move_needed(face, guess, np.reshape(across, (-1, len(inner))).T, scale, row_sizes)


def _move_needed(face: Face, u: Array, across: Array, scale: Array, row_sizes: Array) -> float:
    """Solves as many equations as the directions `across` can. The parameters must make up for the one left over."""
    inner = face.inner
    for _ in range(_ITERATIONS):
        rows = (face.linear(u) * np.append(scale, 1) / row_sizes[:, None])[inner]
        if not np.isfinite(rows).all():
            break
        matrix = rows[:, inner] @ across
        step = across @ np.linalg.lstsq(matrix, -rows[:, -1])[0]
        u[inner] += step * scale[inner]
        if length(step) < _CONVERGED:
            left_over = np.linalg.svd(matrix)[0][:, -1] @ rows
            return float(abs(left_over[-1]) / (length(left_over[face.system.size : -1]) + NEVER_ZERO))
    return math.nan
