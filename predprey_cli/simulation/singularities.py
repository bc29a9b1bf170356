"""Why a run's steps have failed: a blow-up, or an extinction in finite time."""

from typing import NamedTuple

import numpy as np

from ..dynamics.flow import Flow
from ..numerics.arrays import Array
from ..numerics.integrator.problem import SINGULAR
from .halt import Halt

# A variable's speed is its rate of change in proportion to its size. At a singularity the speed is infinite.
_SINGULAR_FOR_THE_MODEL = 1e3  # speed times the model's time scale; a slower change is an ordinary one


class Extinction(NamedTuple):
    """A population has reached zero in finite time. The run goes on without it."""

    variable: int
    time: float


def diagnose(flow: Flow, time: float, z: Array, rates: Array, time_scale: float) -> Halt | Extinction:
    """Steps shrink to nothing when a variable blows up, or a term like sqrt(x) empties it in finite time."""
    speeds = _speeds(flow, z, rates)
    fastest = int(np.argmax(np.nan_to_num(np.abs(speeds))))
    speed = speeds[fastest]
    variable = int(flow.inner[fastest])

    is_singular = abs(speed) * time > SINGULAR
    if not is_singular:
        is_defined = np.isfinite(speeds).all()
        return Halt("failed", time, cause="no step succeeds" if is_defined else "the equations are undefined there")
    if abs(speed) * time_scale < _SINGULAR_FOR_THE_MODEL:
        return Halt("failed", time, cause="so late a time cannot resolve ordinary changes")
    if speed > 0:
        return Halt("unbounded", time, variable)
    if flow.logged[fastest]:
        return Extinction(variable, time)
    if 0 in flow.system.model.variables[variable].range:
        return Halt("collapse", time, variable)
    return Halt("failed", time, cause=f"the equations are singular where {flow.system.model.names[variable]} = 0")


def _speeds(flow: Flow, z: Array, rates: Array) -> Array:
    """Positive where a variable moves away from zero. One that is exactly zero counts as still."""
    sizes = np.where(z == 0, np.inf, z)
    return rates / np.where(flow.logged, 1, sizes)
