"""The ends of the feasible range in a run's coordinates, and what it means when a step passes one."""

import math
from typing import NamedTuple

import numpy as np

from ..dynamics.flow import Flow
from ..dynamics.time_kind import Stepper
from ..numerics.arrays import Array
from .halt import Halt

_UNBOUNDED = 1e25  # times a variable's magnitude; stands in for an infinite end, well short of overflow
_BISECTIONS = 55  # more than a double has bits, so that a crossing is timed to rounding error
_ROUNDING_DRIFT = 1e-13  # a rate that moves a coordinate less than this in a whole step is rounding error


class Landing(NamedTuple):
    """Where a step that passed a fence leaves the run, and the halt if the run ends there."""

    time: float
    z: Array
    halt: Halt | None


class Fences:
    """`floor` and `ceiling` bound each coordinate. A logarithm has no floor."""

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        system = flow.system
        far = _UNBOUNDED * np.maximum(system.magnitudes, 1)
        low = np.maximum(system.state_low, -far)
        high = np.minimum(system.state_high, far)
        self.floor = np.where(flow.logged, -np.inf, flow.coordinates(low))
        self.ceiling = flow.coordinates(high)

    def land(self, stepper: Stepper, step_start: float, direction: float) -> Landing:
        """Deals with the stepper's last step, which began inside the fences and ended outside."""
        flow = self.flow
        system = flow.system
        time, beyond = self._first_outside(stepper, step_start)
        coordinate, is_upper = self._fence_passed(beyond)
        variable = int(flow.inner[coordinate])
        z = self._clipped(beyond)

        end_of_range = system.high[variable] if is_upper else system.low[variable]
        if math.isinf(end_of_range):
            return Landing(time, z, Halt("unbounded", time, variable))

        rate = direction * flow.rate(z, time)[coordinate]
        outward_rate = rate if is_upper else -rate
        is_driven_out = outward_rate * (stepper.t - step_start) > _ROUNDING_DRIFT
        can_be_passed = is_upper or system.can_leave[variable] or direction < 0
        if is_driven_out and can_be_passed:
            return Landing(time, z, Halt("collapse", time, variable))

        # The fence is invariant or repelling, and was passed by rounding error alone.
        return Landing(stepper.t, self._clipped(stepper.y), None)

    def _first_outside(self, stepper: Stepper, inside: float) -> tuple[float, Array]:
        """The time and coordinates just after the last step left the range."""
        coordinates_at = stepper.dense_output()
        outside = stepper.t
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if self._contain(coordinates_at(middle)):
                inside = middle
            else:
                outside = middle
        return outside, coordinates_at(outside) if outside < stepper.t else stepper.y

    def _fence_passed(self, z: Array) -> tuple[int, bool]:
        """The coordinate that is furthest outside, and whether it is above its ceiling."""
        coordinate = int(np.argmax(np.maximum(self.floor - z, z - self.ceiling)))
        middle = (self.floor[coordinate] + self.ceiling[coordinate]) / 2
        return coordinate, bool(z[coordinate] > middle or self.flow.logged[coordinate])

    def _contain(self, z: Array) -> bool:
        return bool(((z >= self.floor) & (z <= self.ceiling)).all())

    def _clipped(self, z: Array) -> Array:
        return np.clip(z, self.floor, self.ceiling)
