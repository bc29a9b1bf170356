"""Floquet multipliers from the transfer matrices of short pieces of an orbit, as complex logarithms.

Multipliers can span hundreds of orders of magnitude, which one product of all pieces cannot hold. So known
directions are projected out piece by piece: first the flow's own, then each that dwarfs the others.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Array, across
from .collocation import RADAU, Mesh

_STIFFNESS_PER_PIECE, _MOST_PIECES = 4.0, 24
_DWARFS = np.log(1e4)


def transfers(mesh: Mesh, samples: Array, jacobian: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The pieces' start times and transfer matrices. `samples` holds one Jacobian from each interval.

    Intervals are cut into pieces short enough for the leading modes. Modes that decay far faster need only be damped.
    """
    rates = np.abs(np.sort_complex(np.linalg.eigvals(np.nan_to_num(samples))))
    stiffness = np.minimum(rates.max(axis=1), 4 * rates[:, -2:].max(axis=1)) * mesh.widths
    pieces = mesh.subdivided(np.clip(np.ceil(stiffness / _STIFFNESS_PER_PIECE), 1, _MOST_PIECES).astype(int))
    matrices = jacobian(pieces.edges[:-1, None] + pieces.widths[:, None] * RADAU.nodes[1:])
    matrices = matrices * pieces.widths[:, None, None, None]
    return pieces.edges[:-1], RADAU.solve(matrices, np.empty((*matrices.shape[:3], 0)))[1]


def log_multipliers(matrices: Array) -> Array:
    """The logarithms of the eigenvalues of the product, the largest first."""
    product, log_size = _product(matrices)
    if not np.isfinite(product).all():
        return np.full(len(product), np.nan + 0j)
    values, vectors = np.linalg.eig(product)
    order = np.argsort(-np.abs(values))
    logs = np.log(np.where(values[order] == 0, 1e-300, values[order]).astype(complex)) + log_size
    if (
        len(logs) == 1
        or values[order[0]].imag
        or logs[0].real - min(logs[-1].real, 0) < _DWARFS
        or logs[0].real < _DWARFS
    ):
        return logs
    directions = [vectors[:, order[0]].real]
    for matrix in matrices[:-1]:
        image = matrix @ directions[-1]
        directions.append(image / np.abs(image).max())
    return np.append(logs[0], log_multipliers(across(matrices, np.array(directions))))


def _product(matrices: Array) -> tuple[Array, float]:
    log_size = 0.0
    while len(matrices) > 1:
        pairs = len(matrices) // 2
        matrices = np.concatenate([matrices[1 : 2 * pairs : 2] @ matrices[: 2 * pairs : 2], matrices[2 * pairs :]])
        sizes = np.abs(matrices).max(axis=(1, 2), keepdims=True)
        matrices, log_size = matrices / sizes, log_size + float(np.log(sizes).sum())
    return matrices[0], log_size
