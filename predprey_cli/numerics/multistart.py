"""Newton's method from thousands of scattered starts at once, for the search for equilibria.

`newton.newton` follows one guess; a loop over it would be far too slow here. This takes each step for all
starts together, with no demand that steps shrink, and gives the same reasons for failure.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array, Indices, Mask
from .newton import Failure

# Steps are relative to each unknown's size.
_ITERATIONS = 60  # a double root's error only halves in each, and a far start needs some to get near
_SETTLED = 3e-8  # a double root cannot be approached more closely than the square root of the rounding error
_ROOT_RESIDUAL = 1e-6  # a start that settles with more has found a minimum of the residual, and no root
_LONGEST_STEP = 30.0  # lets a start climb over a decade in one step, without leaping to overflow
_GAP_KEPT = 0.03  # a step leaves this share of the way to a bound, on which formulas may be undefined
_PRESSING = 1e-4  # a longer step that a bound cuts short is after a root beyond that bound
_MOST_PRESSES = 8  # in a row; the start is then within 0.03^8 = 7e-13 of its way to the bound
_WANDERING_AFTER = 20  # iterations; by then, a start that will converge takes short steps
_WANDERING_STEP = 0.55  # just over the half that Newton's method takes towards a double root at zero
_MEMORY_KEPT = 0.8  # the share of a column's past size that it keeps in the next iteration
_REGULARISATION = 1e-14  # just above rounding error, so that it matters only where the system is singular


class Region(NamedTuple):
    """Where starts may go. An unknown's size is its absolute value plus its floor.

    Steps stop short of `low` and `high`. A start is dropped when a nonzero size passes `smallest` or `largest`.
    """

    low: Array
    high: Array
    floors: Array
    smallest: Array
    largest: Array


class Arrivals(NamedTuple):
    """The `roots` reached, as rows, and for each the number of its start. Roots may repeat.

    They include the places at which starts are still creeping along with a small residual, as they do where the
    equations are too ill-conditioned for these steps. The caller must verify them.
    """

    roots: Array
    origins: Indices
    dropped: list[tuple[Failure, Indices]]

    def failure(self, start: int) -> Failure | None:
        """Why the start of this number reached no root; None if it reached one."""
        if start in self.origins:
            return None
        return next((reason for reason, starts in self.dropped if start in starts), Failure.OUT_OF_ITERATIONS)


def converge_all(
    linear: Callable[[Array, Indices], Array], starts: Array, region: Region, underdetermined: Mask
) -> Arrivals:
    """`linear(u, numbers)` gives, for the starts of these numbers, each Jacobian with the value as one more column.

    Steps have least norm, so singular systems converge too, and `underdetermined` ones fall onto their solution curve.
    """
    u = starts.copy()
    active = np.arange(len(starts))
    memory = np.ones(starts.shape).T * underdetermined
    presses = np.zeros(len(starts), dtype=int)
    roots = [starts[:0]]
    origins = [active[:0]]
    dropped: list[tuple[Failure, Indices]] = []
    with np.errstate(all="ignore"):
        for iteration in range(_ITERATIONS):
            if not len(active):
                break
            sizes = np.abs(u) + region.floors
            steps, residuals, memory = _least_steps(linear(u, active), sizes, memory)
            moved = np.abs(steps).max(axis=1)
            targets = u + np.minimum(np.maximum(steps, -_LONGEST_STEP), _LONGEST_STEP) * sizes
            u = _short_of_bounds(u, targets, region)
            presses = (presses + 1) * ((u != targets).any(axis=1) & (moved > _PRESSING))
            blocked = presses > _MOST_PRESSES
            lost = _is_beyond_horizon(sizes, region)
            if iteration >= _WANDERING_AFTER:
                lost |= moved > _WANDERING_STEP
            settled = moved <= _SETTLED
            if iteration == _ITERATIONS - 1:
                settled |= (residuals <= _ROOT_RESIDUAL) & ~(blocked | lost)
            going = (moved > _SETTLED) & ~(settled | blocked | lost)
            if going.all():
                continue
            arrived = settled & (residuals <= _ROOT_RESIDUAL)
            roots.append(targets[arrived])
            origins.append(active[arrived])
            dropped += [
                (Failure.UNDEFINED, active[np.isnan(moved)]),
                (Failure.SINGULAR, active[settled]),
                (Failure.OUT_OF_BOUNDS, active[blocked]),
                (Failure.DIVERGED, active[lost]),
            ]
            u = u[going]
            active = active[going]
            memory = memory[:, going]
            presses = presses[going]
    numbers = np.concatenate(origins)
    order = np.argsort(numbers)
    return Arrivals(np.concatenate(roots)[order], numbers[order], dropped)


def _short_of_bounds(u: Array, targets: Array, region: Region) -> Array:
    # fmax and fmin pass over the NaN that an infinite bound gives.
    lowest = np.fmax(region.low + _GAP_KEPT * (u - region.low), region.low)
    highest = np.fmin(region.high - _GAP_KEPT * (region.high - u), region.high)
    return np.minimum(np.maximum(targets, lowest), highest)


def _is_beyond_horizon(sizes: Array, region: Region) -> Mask:
    vanishing = (sizes < region.smallest) & (sizes > 0)
    return np.asarray(((sizes > region.largest) | vanishing).any(axis=1))


def _least_steps(linear: Array, sizes: Array, memory: Array) -> tuple[Array, Array, Array]:
    """Regularised Gauss-Newton steps relative to `sizes`, each system's largest residual, and the new `memory`.

    An underdetermined system's columns are scaled by their fading past sizes, which `memory` holds. That makes a
    thin closed loop look round, so that the steps do not zigzag past it.
    """
    matrix, residual = _with_unit_rows(linear, sizes)
    column_sizes = np.maximum(np.abs(matrix).max(axis=0), _MEMORY_KEPT * memory)
    memory = np.where(memory > 0, column_sizes, 0)
    column_sizes[column_sizes == 0] = 1
    matrix /= column_sizes
    steps = _least_norm_solutions(matrix, residual) / column_sizes
    return steps.T, np.abs(residual).max(axis=0), memory


def _with_unit_rows(linear: Array, sizes: Array) -> tuple[Array, Array]:
    """The scaled matrices and residuals. The long axis, of the starts, goes last, where NumPy's loops are fast."""
    rows = np.ascontiguousarray(linear.transpose(1, 2, 0))
    matrix = rows[:, :-1] * sizes.T
    residual = rows[:, -1]
    row_sizes = np.abs(matrix).max(axis=1)
    row_sizes[(row_sizes == 0) & (residual == 0)] = 1
    return matrix / row_sizes[:, None], residual / row_sizes


def _least_norm_solutions(matrix: Array, residual: Array) -> Array:
    """-A^T (A A^T)^-1 r for each start, or NaN where its system is not finite."""
    broken = ~np.isfinite(matrix.sum(axis=(0, 1)) + residual.sum(axis=0))
    matrix[..., broken] = 0
    residual[:, broken] = np.nan
    stacked = np.ascontiguousarray(matrix.transpose(2, 0, 1))
    normal = stacked @ stacked.transpose(0, 2, 1) + _REGULARISATION * np.eye(len(matrix))
    multipliers = np.linalg.solve(normal, residual.T[..., None])[..., 0].T
    return -(matrix * multipliers[:, None]).sum(axis=0)
