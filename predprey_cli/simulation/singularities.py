"""Why a run's steps have failed: a leap into overflow, a blow-up, or an extinction in finite time."""

from typing import NamedTuple

import numpy as np

from ..dynamics.flow import Flow
from ..numerics.arrays import Array
from .halt import Halt

# A leap over an invasion. Depths and rises are in natural logarithms.
_STILL_RARE = 20  # this far below its magnitude, at 2e-9 of it, a species affects nothing yet
_LEAST_RISE = 5.0  # a species that is less rare may rise this far, so that the run always gets on
_OVERSHOOT = 25  # a step that aimed this far past the safe rise took the species well above its magnitude
_LEAST_ADVANCE = 1e-12  # an advance by a smaller share of the time is too near its rounding error to step to

# A variable's speed is its rate of change in proportion to its size. At a singularity the speed is infinite.
_SINGULAR_FOR_THE_RUN = 1e8  # speed times the time so far; a slower variable cannot be what shrank the steps
_SINGULAR_FOR_THE_MODEL = 1e3  # speed times the model's time scale; a slower change is an ordinary one


class Extinction(NamedTuple):
    """A population has reached zero in finite time. The run goes on without it."""

    variable: int
    time: float


def time_before_leap(flow: Flow, direction: float, time: float, z: Array, step_end: float) -> float | None:
    """A rare species' logarithm rises in a straight line, so a step can leap over its whole invasion into overflow.

    If the step from z at `time` did, this is a time to which it is safe to go instead.
    """
    rates = np.where(flow.logged, direction * flow.rate(z, time), 0.0)
    still_rare = flow.coordinates(flow.system.magnitudes) - _STILL_RARE
    safe_rises = np.maximum(still_rare - z, _LEAST_RISE)
    leapt = rates * (step_end - time) > safe_rises + _OVERSHOOT
    if not leapt.any():
        return None
    safe = time + float((safe_rises[leapt] / rates[leapt]).min())
    return safe if time * (1 + _LEAST_ADVANCE) < safe < step_end else None


def diagnose(flow: Flow, direction: float, time: float, z: Array, time_scale: float) -> Halt | Extinction:
    """Steps shrink to nothing when a variable blows up, or a term like sqrt(x) empties it in finite time."""
    speeds = _speeds(flow, direction, time, z)
    fastest = int(np.argmax(np.nan_to_num(np.abs(speeds))))
    speed = speeds[fastest]
    variable = int(flow.inner[fastest])

    is_singular = abs(speed) * time > _SINGULAR_FOR_THE_RUN
    if not is_singular:
        is_defined = np.isfinite(speeds).all()
        return Halt("failed", time, cause="no step succeeds" if is_defined else "the equations are undefined there")
    if abs(speed) * time_scale < _SINGULAR_FOR_THE_MODEL:
        return Halt("failed", time, cause="so late a time cannot resolve ordinary changes")
    if speed > 0:
        return Halt("unbounded", time, variable)
    if not flow.logged[fastest]:
        return Halt("collapse", time, variable)
    return Extinction(variable, time)


def _speeds(flow: Flow, direction: float, time: float, z: Array) -> Array:
    """Positive where a variable moves away from zero. One that is exactly zero counts as still."""
    sizes = np.where(z == 0, np.inf, z)
    return direction * flow.rate(z, time) / np.where(flow.logged, 1, sizes)
