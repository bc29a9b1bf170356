"""Follows many starts together until each is caught in a trap, collapses or escapes."""

from typing import NamedTuple

import numpy as np

from ..dynamics.flow import Flow
from ..dynamics.vectorized import VectorizedRate
from ..numerics.arrays import NEVER_ZERO, Array, Indices, finite_or_zero
from ..numerics.ensemble import DormandPrince, Front, Method, Rosenbrock, controlled_step
from .path import time_scale
from .traps import COLLAPSE, UNBOUNDED, UNSETTLED, Traps

# Stepping
_USUAL_STATE = 0.7  # of each variable's size; a state well inside the window, at which the time scale is read
_FIRST_STEP = 0.1  # of that time scale, so that few first steps are refused
_NEAR_ZERO = 1e-2  # of its size; below this, the error allowed in a variable that is no logarithm stops shrinking
_STEEPEST_FALL = 1e5  # of a coordinate in the time of a first step; as good as infinite, but can be stepped through

# Stiffness
_STIFF = 200  # the usual ratio of the fastest eigenvalue to the slowest, above which explicit steps are mostly wasted
_STIFF_SLACK = 30  # times the tolerance; the stiff method has a low order, and would need too many steps

# Labelling
_CHECK_EVERY = 3  # steps; a run stays in an ellipsoid once there, so the test can wait
_RANGE_SLACK = 100  # times the error allowed in a step; a run can be this far beyond a bound that it only approaches
_ESCAPED = 1e10  # times a variable's size; a run this far out is taken never to come back


class Followed(NamedTuple):
    """Each start's label, and the number of steps after which the last was found."""

    labels: Indices
    steps: int


class _Bound(NamedTuple):
    """A variable below `floor` or above `ceiling` has left its range."""

    variable: int
    floor: float
    ceiling: float


class Swarm:
    """`flow` holds every variable, and `sizes` are their usual extents. Several threads may `follow` at once.

    `singular` says that some term, like sqrt(x), can take a logarithm to minus infinity in finite time.
    """

    def __init__(self, flow: Flow, sizes: Array, traps: Traps, tolerance: float, singular: bool) -> None:
        self._flow = flow
        self._system = flow.system
        self._sizes = sizes
        self._traps = traps
        self._singular = singular
        self._rate = VectorizedRate(flow)
        self._method: Method = DormandPrince(self._write_rates)
        self._tolerance = tolerance
        self._allowed = tolerance
        usual_state = np.clip(_USUAL_STATE * sizes, self._system.state_low, self._system.state_high)
        self._first_step = _FIRST_STEP * time_scale(self._system, usual_state)

    def suit_stiffness(self, states: Array) -> None:
        """Turns to a stiff method for good, if the system is stiff at most of these states."""
        speeds = np.abs(np.linalg.eigvals(finite_or_zero(self._system.rates.jacobian(states))))
        ratios = speeds.max(axis=1) / (speeds.min(axis=1) + NEVER_ZERO)
        if np.median(ratios) > _STIFF:
            self._method = Rosenbrock(self._write_rates, self._jacobians)
            self._allowed = self._tolerance * _STIFF_SLACK

    def follow(self, starts: Array, most_steps: int) -> Followed:
        """For starts as rows. One that is still on its way after `most_steps` is UNSETTLED."""
        result = np.full(len(starts), UNSETTLED)
        steps_needed = 0
        # These two have an entry for each column of the front.
        numbers = np.arange(len(starts))
        labels = np.full(len(starts), UNSETTLED)
        with np.errstate(all="ignore"):
            bounds = self._bounds()
            front = self._front_at(starts)
            for count in range(1, most_steps + 1):
                before = front
                front = controlled_step(self._method, before, self._errors_allowed(before.z))
                self._label_passages(before, front, bounds, labels)
                if count % _CHECK_EVERY:
                    continue
                self._label_arrivals(front.z, labels)
                going = np.flatnonzero(labels == UNSETTLED)
                if len(going) < len(labels):
                    result[numbers] = labels
                    steps_needed = count
                    numbers = numbers[going]
                    labels = labels[going]
                    front = front.columns(going)
                if not len(going):
                    break
        return Followed(result, steps_needed)

    def _front_at(self, starts: Array) -> Front:
        z = np.ascontiguousarray(self._flow.coordinates(starts).T)
        rates = np.empty_like(z)
        self._write_rates(z, rates)
        return Front(z, rates, np.full(len(starts), self._first_step))

    def _write_rates(self, z: Array, out: Array) -> None:
        self._rate(z, out)
        if self._singular:
            np.clip(out, -_STEEPEST_FALL / self._first_step, None, out=out)

    def _jacobians(self, z: Array) -> Array:
        _, jacobians, _ = self._flow.linear(z)
        return jacobians

    def _errors_allowed(self, z: Array) -> Array | float:
        """The same relative error in every variable, which in a logarithm is an absolute one."""
        logged = self._flow.logged
        if logged.all():
            return self._allowed
        return self._allowed * np.where(logged[:, None], 1, np.abs(z) + _NEAR_ZERO)

    def _bounds(self) -> list[_Bound]:
        """Only for the variables that can pass an end of their range."""
        system = self._system
        slack = _RANGE_SLACK * self._allowed * self._sizes
        floors = np.where(system.can_leave, system.state_low, system.state_low - slack)
        ceilings = system.state_high + slack
        passable = (system.can_leave & np.isfinite(floors)) | np.isfinite(ceilings)
        return [_Bound(i, floors[i], ceilings[i]) for i in np.flatnonzero(passable).tolist()]

    def _label_passages(self, before: Front, after: Front, bounds: list[_Bound], labels: Indices) -> None:
        """Labels the unsettled runs whose last step went through a gate or out of the feasible range."""
        if not self._traps.gates and not bounds:
            return
        passed = np.full(len(labels), UNSETTLED)
        for gate in self._traps.gates:
            gate.label_crossings(self._flow, before, after, passed)
        if bounds:
            states = self._rate.states(after.z)
            for variable, floor, ceiling in bounds:
                passed[(states[variable] < floor) | (states[variable] > ceiling)] = COLLAPSE
        np.copyto(labels, passed, where=labels == UNSETTLED)

    def _label_arrivals(self, z: Array, labels: Indices) -> None:
        """Labels the unsettled runs that have escaped, or are within an ellipsoid."""
        states = np.array(self._rate.states(z))
        escaped = (np.abs(states) > _ESCAPED * self._sizes[:, None]).any(axis=0)
        labels[(labels == UNSETTLED) & escaped] = UNBOUNDED
        for ellipsoid in self._traps.ellipsoids:
            labels[(labels == UNSETTLED) & ellipsoid.holds(states)] = ellipsoid.label
