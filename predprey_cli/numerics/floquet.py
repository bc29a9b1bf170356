"""Floquet multipliers from the transfer matrices of short pieces of an orbit, as complex logarithms.

Multipliers can span hundreds of orders of magnitude, which one product of all pieces cannot hold. So known
directions are projected out piece by piece: first the flow's own, then each that dwarfs the others.
"""

from collections.abc import Callable

import numpy as np

from .arrays import NEVER_ZERO, Array, across
from .collocation import RADAU, Mesh

_STIFFNESS_PER_PIECE = 4.0  # a rate times a duration, over which Radau's scheme still follows an exponential closely
_MOST_PIECES = 24  # of an interval; bounds the work on a stiff orbit
_MOST_FOR_GROWTH = 3000  # pieces in all; Radau's scheme would damp a growing mode too, so one is followed much further
_LEADING_MODES = 2  # the flow's own direction, and the least stable other one
_FASTEST_RESOLVED = 4  # times the leading modes' rate; a faster mode need only be damped
_DWARFS = np.log(1e4)  # a multiplier this large costs those near the unit circle four of their digits


def transfers(mesh: Mesh, samples: Array, jacobian: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The pieces' start times and transfer matrices. `samples` holds one Jacobian from each interval."""
    pieces = mesh.subdivided(_pieces_needed(mesh, samples))
    times = pieces.edges[:-1, None] + pieces.widths[:, None] * RADAU.nodes[1:]
    stiffness = jacobian(times) * pieces.widths[:, None, None, None]
    no_forcing = np.empty((*stiffness.shape[:3], 0))
    _, matrices = RADAU.solve(stiffness, no_forcing)
    return pieces.edges[:-1], matrices


def transfers_backwards(mesh: Mesh, samples: Array, jacobian: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The same for the orbit run backwards, whose multipliers are the reciprocals."""
    times, matrices = transfers(Mesh(1 - mesh.edges[::-1]), -samples[::-1], lambda times: -jacobian(1 - times))
    return 1 - times, matrices


def _pieces_needed(mesh: Mesh, samples: Array) -> Array:
    """For each interval, the number of pieces that are short enough for its leading modes."""
    modes = np.sort_complex(np.linalg.eigvals(np.nan_to_num(samples)))
    rates = np.abs(modes)
    leading = rates[:, -_LEADING_MODES:].max(axis=1)
    pieces_by_rate = mesh.widths / _STIFFNESS_PER_PIECE
    for_leading = np.minimum(rates.max(axis=1), _FASTEST_RESOLVED * leading) * pieces_by_rate
    for_growing = np.clip(modes[:, -1].real * pieces_by_rate, 0, _MOST_FOR_GROWTH)
    for_growing *= _MOST_FOR_GROWTH / max(for_growing.sum(), _MOST_FOR_GROWTH)
    return np.ceil(np.maximum(np.clip(for_leading, 1, _MOST_PIECES), for_growing)).astype(int)


def log_multipliers(matrices: Array) -> Array:
    """The logarithms of the eigenvalues of the product, the largest first."""
    product, log_size = _product(matrices)
    if not np.isfinite(product).all():
        return np.full(len(product), np.nan + 0j)
    values, vectors = np.linalg.eig(product)
    order = np.argsort(-np.abs(values))
    largest = order[0]
    logs = np.log(np.where(values[order] == 0, NEVER_ZERO, values[order]).astype(complex)) + log_size
    # Only a real multiplier has one direction to project out.
    if len(logs) == 1 or values[largest].imag or logs[0].real < _DWARFS:
        return logs
    others = across(matrices, _carried_round(matrices, vectors[:, largest].real))
    return np.append(logs[0], log_multipliers(others))


def _carried_round(matrices: Array, direction: Array) -> Array:
    """The direction's image at the start of each piece."""
    directions = [direction]
    for matrix in matrices[:-1]:
        image = matrix @ directions[-1]
        directions.append(image / np.abs(image).max())
    return np.array(directions)


def _product(matrices: Array) -> tuple[Array, float]:
    """The product, scaled so that it cannot overflow, and the logarithm of the factor that was taken out."""
    log_size = 0.0
    while len(matrices) > 1:
        paired = len(matrices) // 2 * 2
        matrices = np.concatenate([matrices[1:paired:2] @ matrices[:paired:2], matrices[paired:]])
        sizes = np.abs(matrices).max(axis=(1, 2), keepdims=True)
        matrices = matrices / sizes
        log_size += float(np.log(sizes).sum())
    return matrices[0], log_size
