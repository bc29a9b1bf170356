"""Solves the condensed collocation equations, at a cost that is linear in the number of intervals.

The system is  own[j] x[j] + following[j] x[j + 1] + tail[j] (y, -1) = 0  round a cycle, with dense border rows
sum_j border[:, j] x[j] + corner (y, -1) = 0. Every other x is eliminated by an orthogonal transformation, which is
stable however fast solutions grow (Wright 1992), until what is left is small.
"""

from functools import lru_cache

import numpy as np

from .arrays import Array, Indices

_DENSE_SIZE = 110  # unknowns; for so few, one dense solve takes less time than the calls that would halve them
_FEWEST_TO_HALVE = 3  # of two blocks, the one that is kept would be both neighbours of the other


def solve_cyclic(own: Array, following: Array, tail: Array, border: Array, corner: Array) -> tuple[Array, Array]:
    """x and y, with a last axis for the right-hand sides: those are the last columns of `tail` and `corner`.

    If any of the arrays is complex, `tail` must be.
    """
    count, n, _ = own.shape
    if count * n <= _DENSE_SIZE or count < _FEWEST_TO_HALVE:
        return _solve_dense(own, following, tail, border, corner)
    halving = _Halving(own, following, tail)
    even, y = solve_cyclic(*halving.blocks, *halving.borders(border, corner))
    return halving.filled_in(even, y), y


class _Halving:
    """Eliminates each odd x from the pair of equations that hold it.

    The columns of a pair are those of the even x before, of the even x after, and of the tail.
    """

    def __init__(self, own: Array, following: Array, tail: Array) -> None:
        self._count, n, _ = own.shape
        self._pairs = self._count // 2
        self._before = slice(0, n)
        self._after = slice(n, 2 * n)
        self._tail = slice(2 * n, None)
        unpaired = slice(2 * self._pairs, None)
        firsts = slice(0, 2 * self._pairs, 2)
        seconds = slice(1, None, 2)

        by_odd = np.concatenate([following[firsts], own[seconds]], axis=1)
        by_rest = np.zeros((self._pairs, 2 * n, 2 * n + tail.shape[2]), dtype=tail.dtype)
        by_rest[:, :n, self._before] = own[firsts]
        by_rest[:, :n, self._tail] = tail[firsts]
        by_rest[:, n:, self._after] = following[seconds]
        by_rest[:, n:, self._tail] = tail[seconds]

        # After the rotation, a pair's upper half gives the odd x, and its lower half does not hold it.
        rotation, triangle = np.linalg.qr(by_odd, mode="complete")
        by_rest = rotation.conj().swapaxes(1, 2) @ by_rest
        self._odd = -np.linalg.solve(triangle[:, :n], by_rest[:, :n])
        self.blocks = (
            np.concatenate([by_rest[:, n:, self._before], own[unpaired]]),
            np.concatenate([by_rest[:, n:, self._after], following[unpaired]]),
            np.concatenate([by_rest[:, n:, self._tail], tail[unpaired]]),
        )
        self._even_after = (np.arange(self._pairs) + 1) % (self._count - self._pairs)

    def borders(self, border: Array, corner: Array) -> tuple[Array, Array]:
        """The border rows with the odd x substituted."""
        carried = border[:, 1::2].swapaxes(0, 1) @ self._odd
        kept = border[:, ::2].astype(carried.dtype, order="C")
        kept[:, : self._pairs] += carried[..., self._before].swapaxes(0, 1)
        kept[:, self._even_after] += carried[..., self._after].swapaxes(0, 1)
        return kept, corner + carried[..., self._tail].sum(axis=0)

    def filled_in(self, even: Array, y: Array) -> Array:
        """All of x, from its even entries."""
        odd = self._odd
        by_y = odd[..., self._tail][..., : len(y)]
        sides = odd[..., self._tail][..., len(y) :]
        x = np.empty((self._count, *even.shape[1:]), dtype=even.dtype)
        x[::2] = even
        x[1::2] = odd[..., self._before] @ even[: self._pairs] + odd[..., self._after] @ even[self._even_after]
        x[1::2] += by_y @ y - sides
        return x


def _solve_dense(own: Array, following: Array, tail: Array, border: Array, corner: Array) -> tuple[Array, Array]:
    count, n, _ = own.shape
    size = count * n
    borders = len(border)
    matrix = np.zeros((size + borders, size + tail.shape[2]), dtype=tail.dtype)
    entries = matrix.reshape(-1)
    of_own, of_following = _block_positions(count, n, matrix.shape[1])
    entries[of_own] = own
    entries[of_following] += following
    matrix[:size, size:] = tail.reshape(size, -1)
    matrix[size:, :size] = border.reshape(borders, size)
    matrix[size:, size:] = corner
    solution = np.linalg.solve(matrix[:, : size + borders], matrix[:, size + borders :])
    return solution[:size].reshape(count, n, -1), solution[size:]


@lru_cache
def _block_positions(count: int, n: int, width: int) -> tuple[Indices, Indices]:
    """Where the entries of the diagonal blocks stand in a raveled matrix, and those of the blocks that follow them."""
    members = np.arange(count * n).reshape(count, n)
    row_starts = members[:, :, None] * width
    return row_starts + members[:, None], row_starts + np.roll(members, -1, axis=0)[:, None]
