"""The periodic boundary-value problem z' = rate(z, t, parameters), z(period) = z(0), by collocation on one mesh.

Its unknowns are the profile and named scalars. Each scalar needs one condition more:

    what is traced               scalars                         conditions
    a family of cycles           log_period, a parameter         the phase, the tracer's row
    a family of forced orbits    a parameter                     the tracer's row
    a curve of bifurcations      one parameter more than above   as above, and a test function

In a minimally extended system, that test function is the last unknown of a bordered matrix: of the `jacobian` by the
period for a fold, and of the `variational` problem for a period doubling or a torus.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .collocation import GAUSS, Mesh
from .curve import Linearization
from .periodic_matrix import PeriodicMatrix

LOG_PERIOD = "log_period"

# From a stack of states, their times and the parameters' values to stacks of the rate, of its Jacobian, and of its
# derivatives by the parameters along a last axis.
RateFunction = Callable[[Array, Array | float, Array], tuple[Array, Array, Array]]


class Unknowns:
    """The layout of a vector that holds a profile of n variables on a mesh, and then the named scalars."""

    def __init__(self, mesh: Mesh, n: int, names: Sequence[str]) -> None:
        if len(set(names)) < len(names):
            raise ValueError(f"two unknowns have the same name: {', '.join(names)}")
        self.mesh = mesh
        self.names = tuple(names)
        self.profile_shape = (*mesh.nodes.shape, n)
        self.profile_size = math.prod(self.profile_shape)
        self.size = self.profile_size + len(names)
        self.index = {name: position for position, name in enumerate(names, self.profile_size)}

    def profile(self, u: Array) -> Array:
        """A view, through which u can be written to."""
        return u[: self.profile_size].reshape(self.profile_shape)

    def scalars(self, u: Array) -> dict[str, float]:
        return {name: u[position] for name, position in self.index.items()}

    def join(self, profile: Array | float = 0.0, /, **scalars: float) -> Array:
        """The vector with these parts, and zero for any other."""
        u = np.zeros(self.size)
        self.profile(u)[:] = profile
        for name, value in scalars.items():
            u[self.index[name]] = value
        return u

    def moved(self, vectors: Sequence[Array], mesh: Mesh, times: Array | None = None) -> tuple[Unknowns, list[Array]]:
        """The layout and the vectors on another mesh, whose nodes stand for `times` of this one if they are given."""
        if mesh is self.mesh and times is None:
            return self, [vector.copy() for vector in vectors]
        other = Unknowns(mesh, self.profile_shape[2], self.names)
        side_by_side = np.concatenate([self.profile(vector) for vector in vectors], axis=2)
        profiles = np.split(self.mesh.at(side_by_side, mesh.nodes if times is None else times), len(vectors), axis=2)
        return other, [other.join(new, **self.scalars(old)) for new, old in zip(profiles, vectors, strict=True)]


class Phase(NamedTuple):
    """Of all shifts in time of an orbit, picks the one nearest to a reference: `row` (profile - reference) = 0."""

    row: Array
    reference: Array

    @classmethod
    def nearest_to(cls, reference: Array, mesh: Mesh, squared_sizes: Array | float = 1.0) -> Phase:
        """The integral phase condition, with each entry of the profile measured against its own size."""
        quadrature = mesh.weights[:, 1:] / mesh.widths[:, None]
        row = np.zeros(reference.shape)
        row[:, 1:] = (GAUSS.derivative @ reference) * quadrature[..., None]
        row /= squared_sizes
        row /= np.abs(row).max() or 1.0
        return cls(row.ravel(), reference)

    def residual(self, profile: Array) -> float:
        return self.row @ (profile - self.reference).ravel()


class Condition(NamedTuple):
    """One more equation: its gradient by all the unknowns, and its value, which Newton's step brings to zero."""

    gradient: Array
    value: float = 0.0


class PeriodicProblem:
    """`parameters` names the scalars that the rate is given, in its order. It does not depend on any other.

    With a fixed `period` the rate may depend on t. Without one, LOG_PERIOD is among the unknowns and t is always 0.
    """

    def __init__(
        self,
        rate: RateFunction,
        unknowns: Unknowns,
        parameters: Sequence[str] = (),
        *,
        phase: Phase | None = None,
        period: float | None = None,
    ) -> None:
        if (period is None) != (LOG_PERIOD in unknowns.names):
            raise ValueError(f"give either a fixed period or the unknown {LOG_PERIOD}")
        missing = [name for name in parameters if name not in unknowns.names]
        if missing:
            raise ValueError(f"the rate's parameters are not among the unknowns: {', '.join(missing)}")
        self.rate = rate
        self.unknowns = unknowns
        self.parameters = tuple(parameters)
        self.phase = phase
        self._of_parameters = np.array([unknowns.index[name] for name in parameters], dtype=int)
        self._fixed_period = period
        self._times = 0.0 if period is None else period * unknowns.mesh.nodes[:, 1:]

    def period(self, u: Array) -> float:
        if self._fixed_period is not None:
            return self._fixed_period
        return float(np.exp(u[self.unknowns.index[LOG_PERIOD]]))

    def jacobian(self, u: Array, by: Sequence[str] | None = None) -> PeriodicMatrix:
        """The derivative of the equations and any phase condition by the profile and the scalars `by`, or else all."""
        names = self.unknowns.names if by is None else by
        stiffness, columns, _ = self._collocated(u, names, np.ones(len(names)))
        return PeriodicMatrix(stiffness, columns, self._rows(len(names)))

    def variational(self, u: Array, twist: complex = 1) -> PeriodicMatrix:
        """The problem for a disturbance of the orbit. It is singular if `twist` is a multiplier."""
        stiffness, no_columns, _ = self._collocated(u, (), np.ones(0))
        return PeriodicMatrix(stiffness, no_columns, np.empty((0, self.unknowns.profile_size)), twist)

    def weighted_bend(self, u: Array, weights: Array, nudge: Array) -> Array:
        """Half the change of w J from u - nudge to u + nudge. Of the `jacobian` J, only the rate's part changes."""
        unknowns = self.unknowns
        both = np.array([u + nudge, u - nudge])
        stages = both[:, : unknowns.profile_size].reshape(2, *unknowns.profile_shape)[:, :, 1:]
        rates, jacobians, by_parameters = self.rate(stages, self._times, both[:, None, None, self._of_parameters])
        halves = np.array([self.period(both[0]), -self.period(both[1])]) / 2
        of_stages = halves[:, None, None, None] * (
            unknowns.profile(weights)[:, 1:] * unknowns.mesh.widths[:, None, None]
        )
        change = np.zeros(unknowns.size, dtype=weights.dtype)
        unknowns.profile(change)[:, 1:] = (of_stages[..., None, :] @ jacobians).sum(axis=0)[..., 0, :]
        change[self._of_parameters] = of_stages.ravel() @ by_parameters.reshape(of_stages.size, -1)
        if LOG_PERIOD in unknowns.index:
            change[unknowns.index[LOG_PERIOD]] = of_stages.ravel() @ rates.ravel()
        return change

    def linearize(
        self, u: Array, conditions: Sequence[Condition], scale: Array, push: Array | None = None
    ) -> Linearization:
        """Newton's step, and the tangent along which only the last condition changes, at the rate 1.

        With a `push`, which has an entry for each stage, the step answers that in place of the stages' residuals.
        """
        size = self.unknowns.profile_size
        profile = self.unknowns.profile(u)
        units = scale[size:]
        stiffness, columns, changes = self._collocated(u, self.unknowns.names, units)
        rows = self._rows(len(units), spare=len(conditions))
        last_row = len(rows) - 1
        sides = np.zeros((len(rows), 2))
        step_side = sides[:, 0]
        tangent_side = sides[:, 1]
        if self.phase:
            step_side[0] = -self.phase.residual(profile)
        # Pivots are chosen by size, so each row is scaled to 1 and each scalar is measured in its own scale.
        for number, (gradient, value) in enumerate(conditions, len(rows) - len(conditions)):
            largest = np.abs(gradient * scale).max()
            rows[number, :size] = gradient[:size] / largest
            rows[number, size:] = gradient[size:] * units / largest
            step_side[number] = -value / largest
            if number == last_row:
                tangent_side[number] = 1 / largest
        residuals = changes - GAUSS.derivative @ profile if push is None else push
        solutions = PeriodicMatrix(stiffness, columns, rows).step_and_tangent(profile, residuals, sides)
        solutions[:, size:] *= units
        return Linearization(*solutions)

    def _collocated(self, u: Array, names: Sequence[str], units: Array) -> tuple[Array, Array, Array]:
        """The stiffness, the columns of these scalars in these units, and the rate, all per interval's duration."""
        unknowns = self.unknowns
        stages = unknowns.profile(u)[:, 1:]
        rates, jacobians, by_parameters = self.rate(stages, self._times, u[self._of_parameters])
        durations = (self.period(u) * unknowns.mesh.widths)[:, None, None]
        columns = np.zeros((len(names), *unknowns.profile_shape))
        for column, name, unit in zip(columns, names, units, strict=True):
            if name == LOG_PERIOD:
                column[:, 1:] = (durations * unit) * rates
            elif name in self.parameters:
                column[:, 1:] = (durations * unit) * by_parameters[..., self.parameters.index(name)]
        stiffness = durations[..., None] * jacobians
        return stiffness, columns.reshape(len(names), unknowns.profile_size), durations * rates

    def _rows(self, scalars: int, spare: int = 0) -> Array:
        """The phase condition's row if there is one, and then spare rows of zeros."""
        size = self.unknowns.profile_size
        if self.phase is None:
            return np.zeros((spare, size + scalars))
        rows = np.zeros((1 + spare, size + scalars))
        rows[0, :size] = self.phase.row
        return rows
