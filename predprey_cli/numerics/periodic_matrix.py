"""The matrix of a linear periodic problem with borders, which is solved at a cost linear in the mesh.

It acts on a raveled profile y followed by scalars s. Its equations are laid out in the same way. In each interval,

    in the place of the start:   y at the interval's end - y at the next one's start + columns s
    in the place of each stage:  stiffness y - y' + columns s

with each interval taken as [0, 1]; then come the dense border rows. The start after the last interval is the first,
times `twist`: 1 for a periodic profile, -1 for an antiperiodic one, and exp(i angle) for one that turns by an angle.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .collocation import DEGREE, GAUSS, of_next, of_previous
from .cyclic import solve_cyclic


class PeriodicMatrix(NamedTuple):
    """It must have as many rows as columns to be solved. Each solve factorises it, so pass all sides at once."""

    stiffness: Array  # (intervals, DEGREE, n, n)
    columns: Array  # (scalars, profile's size): each scalar's part in the profile's equations
    rows: Array  # (borders, profile's size + scalars)
    twist: complex = 1

    @property
    def profile_shape(self) -> tuple[int, int, int]:
        intervals, _, n, _ = self.stiffness.shape
        return intervals, DEGREE + 1, n

    @property
    def profile_size(self) -> int:
        return self.columns.shape[1]

    def bordered(self, rows: Sequence[Array] = (), columns: Sequence[Array] = ()) -> PeriodicMatrix:
        """With more rows below and more columns on the right, and zeros where the new ones meet."""
        size = self.profile_size
        height, width = self.rows.shape
        all_rows = np.zeros(
            (height + len(rows), width + len(columns)), dtype=np.result_type(self.rows, *rows, *columns)
        )
        all_rows[:height, :width] = self.rows
        for number, row in enumerate(rows, height):
            all_rows[number, :width] = row
        for number, column in enumerate(columns, width):
            all_rows[:height, number] = column[size:]
        all_columns = np.vstack([self.columns, *(column[:size] for column in columns)])
        return self._replace(columns=all_columns, rows=all_rows)

    def solve(self, sides: Array) -> Array:
        """The x for which A x = side, for one side or for each row of `sides`."""
        of_profile, of_borders = self._split(sides)
        condensed = _Condensed(self, -of_profile[:, 1:])
        solutions = condensed.solve(of_profile[:, 0] - condensed.forced_ends, of_borders - condensed.forced_borders)
        return solutions.reshape(sides.shape)

    def solve_transposed(self, sides: Array) -> Array:
        """The w for which w A = side, for one side or for each row of `sides`. Nothing is conjugated."""
        of_profile, of_scalars = self._split(sides)
        no_forcing = of_profile[:, 1:, :, :0]
        return _Condensed(self, no_forcing).solve_transposed(of_profile, of_scalars).reshape(sides.shape)

    def last_of_inverse(self) -> tuple[Array, Array]:
        """The inverse's last row and last column, from one condensation."""
        intervals, _, n = self.profile_shape
        condensed = _Condensed(self, np.empty((intervals, DEGREE, n, 0)))
        last = np.zeros((len(self.rows), 1))
        last[-1] = 1.0
        (row,) = condensed.solve_transposed(np.zeros((*self.profile_shape, 1)), last)
        (column,) = condensed.solve(np.zeros((intervals, n, 1)), last)
        return row, column

    def step_and_tangent(self, profile: Array, stage_residuals: Array, border_sides: Array) -> Array:
        """Two solutions from one factorisation, each for its own column of `border_sides`.

        The first is Newton's step: it cancels the stages' residuals and closes the gaps at the periodic profile's
        joints. The second leaves both as they are.
        """
        condensed = _Condensed(self, stage_residuals[..., None])
        intervals, _, n = self.profile_shape
        joint_sides = np.zeros((intervals, n, 2))
        joint_sides[..., 0] = of_next(profile[:, 0]) - (GAUSS.end @ profile + condensed.forced_ends[..., 0])
        border_sides = border_sides.copy()
        border_sides[:, :1] -= condensed.forced_borders
        return condensed.solve(joint_sides, border_sides)

    def transposed_times(self, weights: Array) -> Array:
        """w A, for one weight of each equation."""
        size = self.profile_size
        of_profile = weights[:size].reshape(self.profile_shape)
        of_joints = of_profile[:, 0]
        of_stages = of_profile[:, 1:]
        by_profile = GAUSS.end[:, None] * of_joints[:, None] - GAUSS.derivative.T @ of_stages
        by_profile[:, 1:] += (of_stages[..., None, :] @ self.stiffness)[..., 0, :]
        by_starts = np.zeros(self.profile_shape, dtype=np.result_type(weights, self.twist))
        by_starts[:, 0] = -of_previous(of_joints)
        by_starts[0, 0] *= self.twist
        without_borders = np.concatenate([(by_profile + by_starts).ravel(), self.columns @ weights[:size]])
        return without_borders + weights[size:] @ self.rows

    def _split(self, sides: Array) -> tuple[Array, Array]:
        """The sides' parts for the profile and for what follows it, each with a last axis for the sides."""
        as_columns = np.atleast_2d(sides).T.astype(np.result_type(sides, float))
        size = self.profile_size
        return as_columns[:size].reshape(*self.profile_shape, -1), as_columns[size:]


class _Condensed:
    """The system in the intervals' starts and the scalars alone, once the stages are solved for in terms of them.

    `forcing` is added to the stages' equations, with a last axis for the sides. `forced_ends` and `forced_borders`
    are what it adds to the value at each interval's end and to the border rows.
    """

    def __init__(self, matrix: PeriodicMatrix, forcing: Array) -> None:
        intervals, _, n = matrix.profile_shape
        scalars = len(matrix.columns)
        if len(matrix.rows) != scalars:
            raise ValueError(f"{scalars} scalars need as many border rows, not {len(matrix.rows)}")
        self._matrix = matrix
        self._starts = slice(0, n)
        self._scalars = slice(n, n + scalars)
        self._forced = slice(n + scalars, None)
        self._dtype = np.result_type(matrix.columns, matrix.rows, matrix.twist, forcing)

        columns = matrix.columns.T.reshape(*matrix.profile_shape, scalars)
        self._stages, ends = GAUSS.solve(matrix.stiffness, np.concatenate([columns[:, 1:], forcing], axis=-1))
        self._own = ends[..., self._starts]
        self._tail = ends[..., self._scalars] + columns[:, 0]
        self.forced_ends = ends[..., self._forced]
        self._following = _by_next_starts(intervals, n, matrix.twist)

        rows = matrix.rows[:, : matrix.profile_size].reshape(scalars, *matrix.profile_shape).swapaxes(0, 1)
        self._stage_rows = rows[:, :, 1:].reshape(intervals, scalars, DEGREE * n)
        carried = self._stage_rows @ self._stages
        totals = carried[..., n:].sum(axis=0)
        self._border = (rows[:, :, 0] + carried[..., self._starts]).swapaxes(0, 1)
        self._corner = totals[:, :scalars] + matrix.rows[:, matrix.profile_size :]
        self.forced_borders = totals[:, scalars:]

    def solve(self, joint_sides: Array, border_sides: Array) -> Array:
        """The solutions as rows. The first sides go with the columns of the forcing, and any others have none."""
        tail = np.concatenate([self._tail, joint_sides], axis=-1, dtype=self._dtype)
        corner = np.concatenate([self._corner, border_sides], axis=-1)
        starts, scalars = solve_cyclic(self._own, self._following, tail, self._border, corner)
        stages = self._stages[..., self._starts] @ starts + self._stages[..., self._scalars] @ scalars
        forced = self._stages[..., self._forced]
        stages[..., : forced.shape[-1]] += forced
        return _as_rows(starts, stages, scalars)

    def solve_transposed(self, profile_sides: Array, scalar_sides: Array) -> Array:
        """The weights of the equations as rows: first of the joints and borders, and from those of the stages."""
        intervals, _, n = self._matrix.profile_shape
        stage_sides = profile_sides[:, 1:].reshape(intervals, DEGREE * n, -1)
        carried = self._stages.swapaxes(1, 2) @ stage_sides
        joints, borders = self._joints_and_borders(
            profile_sides[:, 0] + carried[:, self._starts], scalar_sides + carried[:, self._scalars].sum(axis=0)
        )
        from_joints = (GAUSS.end[1:, None, None] * joints[:, None]).reshape(stage_sides.shape)
        from_borders = self._stage_rows.swapaxes(1, 2) @ borders
        stage_matrices = GAUSS.stage_matrices(self._matrix.stiffness)
        stages = np.linalg.solve(stage_matrices.swapaxes(1, 2), from_joints + from_borders - stage_sides)
        return _as_rows(joints, stages, borders)

    def _joints_and_borders(self, start_sides: Array, scalar_sides: Array) -> tuple[Array, Array]:
        """The transposed system is cyclic too: each start stands in the joint before it and in its own."""
        tail = np.concatenate([self._border.transpose(1, 2, 0), start_sides], axis=-1, dtype=self._dtype)
        return solve_cyclic(
            own=self._following.swapaxes(1, 2),
            following=of_next(self._own).swapaxes(1, 2),
            tail=of_next(tail),
            border=self._tail.transpose(2, 0, 1),
            corner=np.concatenate([self._corner.T, scalar_sides], axis=-1),
        )


@lru_cache(maxsize=8, typed=True)  # Newton's steps share their mesh
def _by_next_starts(intervals: int, n: int, twist: complex) -> Array:
    """For each joint, the block that multiplies the next interval's start."""
    factors = np.append(np.ones(intervals - 1), twist)
    blocks = -factors[:, None, None] * np.eye(n)
    blocks.flags.writeable = False  # the cache hands the same array to every caller
    return blocks


def _as_rows(starts: Array, stages: Array, scalars: Array) -> Array:
    """One vector for each entry of the parts' last axis."""
    profiles = np.concatenate([starts, stages], axis=1).reshape(-1, starts.shape[-1])
    return np.concatenate([profiles, scalars]).T.copy()
