"""The linear motion near a sliding state: along its switches, and towards them or away.

The Jacobian of the mixed model is [[A, B], [C, 0]]. B holds the jumps of the rates, and C the switches' gradients.
"""

import itertools
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array

_CANCELLED = 1e-11  # a sum that is at most this share of its terms' sizes is their rounding error
_FULL_RANK = 1e-9  # with rows of size 1, a smaller singular value is the error of a computed state
_OFF_THE_AXIS = 1e-3  # any small number would do
_MOST_ORDERS = 2  # a switch that a jump reaches only in its third derivative always repels (Anosov's theorem)


class LinearMotion:
    """The last `count` unknowns are the weights. `sizes` make the variables alike in scale.

    An `order` that is given holds even where the jump of that order vanishes.
    """

    def __init__(self, jacobian: Array, count: int, sizes: Array, order: int | None = None) -> None:
        n = len(jacobian) - count
        self._a = jacobian[:n, :n] * sizes / sizes[:, None]
        self._b = jacobian[:n, n:] / sizes[:, None]
        self._c = _with_unit_rows(jacobian[n:, :n] * sizes)
        self._count = count
        self._given_order = order
        self._rate = float(np.abs(self._a).max(initial=0) + np.abs(self._b).max(initial=0))

    @property
    def is_regular(self) -> bool:
        """Whether the switches cross each other, and no mixture of their jumps cancels."""
        return _has_full_rank(self._c) and _has_full_rank(self._b.T)

    @cached_property
    def _held(self) -> list[Array]:
        """The gradients of the switches, and of each of their derivatives in time that does not jump.

        Where a harvest of one species is triggered by another, the switch's speed is one of those.
        """
        held = [self._c]
        while self._count == 1 and len(held) < (self._given_order or len(self._a)):
            if not self._given_order and _product(held[-1], self._b).any():
                break
            held.append(_product(held[-1], self._a))
        return held

    @property
    def order(self) -> int:
        """Which derivative of the switch in time is the first to jump."""
        return len(self._held)

    @cached_property
    def _pulls(self) -> Array:
        """By how much that derivative of each switch is greater above each switch than below it."""
        return self._held[-1] @ self._b if self._given_order else _product(self._held[-1], self._b)

    @cached_property
    def _can_be_held(self) -> bool:
        """Whether the weights that keep a nearby state on the switches are unique."""
        return self.is_regular and _has_full_rank(self._pulls)

    @cached_property
    def roots(self) -> Array:
        """The eigenvalues of the motion along the switches, the least stable first."""
        if not self._can_be_held:
            return np.empty(0, dtype=complex)
        held = _with_unit_rows(np.vstack(self._held))
        along = np.linalg.svd(held)[2][len(held) :]
        field = self._a - self._b @ np.linalg.solve(self._pulls, self._held[-1] @ self._a)
        return -np.sort_complex(-np.linalg.eigvals(along @ field @ along.T))

    @cached_property
    def repulsion(self) -> float:
        """A rate that is negative if the switches attract, and that changes continuously with the state."""
        if not self.is_regular or self.order > _MOST_ORDERS:
            return self._rate
        if self.order == 2:
            return max(float(self._pulls[0, 0]) / self._rate, self._swing_rate)
        return -min(_principal_minors(-self._pulls / self._rate)) * self._rate

    @property
    def roots_across(self) -> Array:
        """Numbers with the signs and the rotation of the other eigenvalues, which a steep but gradual switch has."""
        if self.order == 1:
            return np.linalg.eigvals(self._pulls).astype(complex)
        if self.order == 2 and self._pulls[0, 0] < 0:
            return self._swing_rate + np.array([1j, -1j]) * self._rate
        # The roots of z^order = pull, turned a little so that none is neutral.
        roots = np.roots([1, *[0] * (self.order - 1), -np.sign(self._pulls[0, 0])]) + _OFF_THE_AXIS
        return roots.astype(complex)

    @property
    def _swing_rate(self) -> float:
        """The rate at which a run's swings across a switch of order 2 grow.

        With h'' = a + b h' on each side, a swing takes the time 2 h'/|a| and changes h' by the share 2 b h'/(3 |a|).
        So the rate is a third of the mixture's b, which is the part of the trace that `roots` lack.
        """
        total = float(np.trace(self._a) - self.roots.real.sum())
        return total / 3 if abs(total) > _CANCELLED * np.abs(self._a).max() else 0.0

    @property
    def is_decided(self) -> bool:
        """Whether the sign of `repulsion` is the truth. Where switches meet, it is so only in clear cases."""
        if not self._can_be_held:
            return False
        if self._count == 1:
            return True
        is_a_saddle = np.linalg.det(-self._pulls) < 0
        return bool(is_a_saddle or _is_diagonally_stable(self._pulls) or _is_diagonally_stable(-self._pulls))


def _product(left: Array, right: Array) -> Array:
    """With exact zeros where terms cancel."""
    product = left @ right
    return np.where(np.abs(product) > _CANCELLED * (np.abs(left) @ np.abs(right)), product, 0.0)


def _with_unit_rows(matrix: Array) -> Array:
    sizes = np.abs(matrix).sum(axis=1, keepdims=True)
    return matrix / np.where(sizes > 0, sizes, 1)


def _has_full_rank(rows: Array) -> bool:
    if len(rows) > rows.shape[1]:
        return False
    if len(rows) == 1:
        return bool(rows.any())
    return bool(np.linalg.svd(_with_unit_rows(rows), compute_uv=False)[-1] > _FULL_RANK)


def _principal_minors(matrix: Array) -> list[float]:
    size = len(matrix)
    choices = [rows for count in range(1, size + 1) for rows in itertools.combinations(range(size), count)]
    return [float(np.linalg.det(matrix[np.ix_(rows, rows)])) for rows in choices]


def _is_diagonally_stable(pulls: Array) -> bool:
    """Whether some weighted sum of the distances from the switches falls at a steady rate on all their sides.

    For two switches that is so just if all principal minors of -pulls are positive. For more it is enough that
    they stay so when every coupling is turned against the diagonal.
    """
    matrix = -pulls
    if len(matrix) > 2:
        matrix = np.where(np.eye(len(matrix), dtype=bool), matrix, -np.abs(matrix))
    return min(_principal_minors(matrix)) > 0
