"""Solves the condensed collocation equations, at a cost that is linear in the number of intervals.

The system is  own[j] x[j] + following[j] x[j + 1] + tail[j] (y, -1) = 0  round a cycle, with dense border rows
sum_j border[:, j] x[j] + corner (y, -1) = 0. Every other x is eliminated by an orthogonal transformation, which is
stable however fast solutions grow (Wright 1992), until what is left is small.
"""

import numpy as np

from .arrays import Array

_DENSE_SIZE = 110


def solve_cyclic(own: Array, following: Array, tail: Array, border: Array, corner: Array) -> tuple[Array, Array]:
    """x and y, with a last axis for the right-hand sides: those are the last columns of `tail` and `corner`."""
    count, n, _ = own.shape
    k = len(border)
    if count * n <= _DENSE_SIZE or count <= 2:
        return _solve_dense(own, following, tail, border, corner)
    pairs = count // 2
    first, second = slice(0, 2 * pairs, 2), slice(1, 2 * pairs, 2)
    rest = np.zeros((pairs, 2 * n, 2 * n + tail.shape[2]))
    rest[:, :n, :n], rest[:, n:, n : 2 * n] = own[first], following[second]
    rest[:, :n, 2 * n :], rest[:, n:, 2 * n :] = tail[first], tail[second]
    rotation, triangle = np.linalg.qr(np.concatenate([following[first], own[second]], axis=1), mode="complete")
    rest = rotation.swapaxes(1, 2) @ rest
    middle = -np.linalg.solve(triangle[:, :n], rest[:, :n])
    carried = border[:, second].swapaxes(0, 1) @ middle
    kept = border[:, ::2].copy()
    after = (np.arange(pairs) + 1) % kept.shape[1]
    kept[:, :pairs] += carried[..., :n].swapaxes(0, 1)
    kept[:, after] += carried[..., n : 2 * n].swapaxes(0, 1)
    parts = (rest[:, n:, :n], rest[:, n:, n : 2 * n], rest[:, n:, 2 * n :])
    own, following, tail = (
        np.concatenate([new, old[2 * pairs :]]) for new, old in zip(parts, (own, following, tail), strict=True)
    )
    even, y = solve_cyclic(own, following, tail, kept, corner + carried[..., 2 * n :].sum(axis=0))
    x = np.empty((count, n, y.shape[1]))
    x[::2] = even
    x[second] = middle[..., :n] @ even[:pairs] + middle[..., n : 2 * n] @ even[after]
    x[second] += middle[..., 2 * n : 2 * n + k] @ y - middle[..., 2 * n + k :]
    return x, y


def _solve_dense(own: Array, following: Array, tail: Array, border: Array, corner: Array) -> tuple[Array, Array]:
    count, n, _ = own.shape
    size, k, j = count * n, len(border), np.arange(count)
    blocks = np.zeros((count, n, count, n))
    blocks[j, :, j] = own
    blocks[j, :, (j + 1) % count] += following
    matrix = np.empty((size + k, size + tail.shape[2]))
    matrix[:size, :size], matrix[:size, size:] = blocks.reshape(size, size), tail.reshape(size, -1)
    matrix[size:, :size], matrix[size:, size:] = border.reshape(k, size), corner
    solution = np.linalg.solve(matrix[:, : size + k], matrix[:, size + k :])
    return solution[:size].reshape(count, n, -1), solution[size:]
