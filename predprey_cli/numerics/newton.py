"""Newton's method: for one square system, and for many starts at once."""

import math
from collections.abc import Callable

import numpy as np

from .arrays import Array, Indices, length

_MOST_SHRINK, _MOST_GROWTH, _WANDERING = 0.03, 30.0, 20
# A double root cannot be approached more closely than the square root of the rounding error.
_SETTLED = 3e-8


def newton(linear: Callable[[Array], Array], guess: Array, scale: Array, iterations: int = 12) -> Array | None:
    """A root of the square system whose Jacobian and, as a last column, value `linear` returns."""
    u, previous = guess, math.inf
    with np.errstate(all="ignore"):
        for _ in range(iterations):
            try:
                rows = linear(u)
                if not rows[:, -1].any():
                    return u
                matrix = rows[:, :-1] * scale
                sizes = np.abs(matrix).max(axis=1)
                step = np.linalg.solve(matrix / sizes[:, None], -rows[:, -1] / sizes)
            except np.linalg.LinAlgError:
                return None
            size = length(step)
            if size < 1e-11 or (size < 1e-6 and size > 0.9 * previous):
                return u + step * scale
            if not size < 100:
                return None
            u, previous = u + step * scale, size
    return None


def converge_all(
    linear: Callable[[Array, Indices], Array],
    starts: Array,
    bounds: tuple[Array, Array],
    floors: Array,
    horizon: tuple[Array, Array],
    underdetermined: Array,
    iterations: int = 60,
) -> tuple[Array, Indices]:
    """The roots that the starts reach within `bounds`, and the numbers of those starts.

    Steps have least norm, so singular systems converge too, and those marked `underdetermined` fall onto their
    solution curve. An unknown's size is its value plus its floor. A start is dropped when a nonzero size passes
    either end of `horizon`.
    """
    low, high = bounds
    u, active = starts.copy(), np.arange(len(starts))
    memory = np.ones(starts.shape).T * underdetermined
    strikes = np.zeros(len(starts), dtype=int)
    roots, origins = [starts[:0]], [active[:0]]
    with np.errstate(all="ignore"):
        for iteration in range(iterations):
            if not len(active):
                break
            sizes = np.abs(u) + floors
            step, residual, memory = _least_steps(linear(u, active), sizes, memory)
            moved = np.abs(step).max(axis=1)
            done = (moved <= _SETTLED) & (residual <= 1e-6)
            target = u + np.minimum(np.maximum(step, -_MOST_GROWTH), _MOST_GROWTH) * sizes
            if done.any():
                roots.append(target[done])
                origins.append(active[done])
            held = np.minimum(
                np.maximum(target, np.fmax(low + _MOST_SHRINK * (u - low), low)),
                np.fmin(high - _MOST_SHRINK * (high - u), high),
            )
            lost = ((sizes > horizon[1]) | ((sizes < horizon[0]) & (sizes > 0))).any(axis=1)
            # A start is also dropped if it presses on a bound or, late on, still wanders.
            strikes = (strikes + 1) * ((held != target).any(axis=1) & (moved > 1e-4)) + (moved > 0.55) * (
                iteration >= _WANDERING
            ) * 9
            u, lost = held, lost | (strikes > 8)
            going = (moved > _SETTLED) & ~lost
            u, active, memory, strikes = u[going], active[going], memory[:, going], strikes[going]
    found, numbers = np.concatenate(roots), np.concatenate(origins)
    order = np.argsort(numbers)
    return found[order], numbers[order]


def _least_steps(linear: Array, sizes: Array, memory: Array) -> tuple[Array, Array, Array]:
    """Regularised Gauss-Newton steps relative to `sizes`, each system's largest residual, and the new `memory`.

    An underdetermined system's columns are scaled by their fading past sizes, which `memory` holds. That makes a
    thin closed loop look round, so that the steps do not zigzag past it.
    """
    # The long axis goes last, where NumPy's loops are fast.
    matrix = np.ascontiguousarray(linear.transpose(1, 2, 0))
    matrix, residual = matrix[:, :-1] * sizes.T, matrix[:, -1]
    rows = np.abs(matrix).max(axis=1)
    rows[(rows == 0) & (residual == 0)] = 1
    matrix, residual = matrix / rows[:, None], residual / rows
    columns = np.maximum(np.abs(matrix).max(axis=0), 0.8 * memory)
    memory = np.where(memory > 0, columns, 0)
    columns[columns == 0] = 1
    matrix /= columns
    broken = ~np.isfinite(matrix.sum(axis=(0, 1)) + residual.sum(axis=0))
    matrix[..., broken], residual[:, broken] = 0, np.nan
    stacked = np.ascontiguousarray(matrix.transpose(2, 0, 1))
    normal = stacked @ stacked.transpose(0, 2, 1) + 1e-14 * np.eye(len(matrix))
    multipliers = np.linalg.solve(normal, residual.T[..., None])[..., 0].T
    return (-(matrix * multipliers[:, None]).sum(axis=0) / columns).T, np.abs(residual).max(axis=0), memory
