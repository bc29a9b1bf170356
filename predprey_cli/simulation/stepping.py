"""Takes steps for as long as they are ordinary. What an unusual one means is for `fences` and `singularities`."""

from enum import Enum, auto
from operator import le
from typing import NamedTuple

import numpy as np

from ..dynamics.flow import Flow
from ..dynamics.time_kind import Accuracy, Motion, Stepper
from ..numerics.arrays import Array, finite_or_zero
from .fences import Fences

# The error allowed in a step. A logarithm's absolute error is its population's relative error.
_LOGARITHM_RELATIVE = 1e-13  # near the least that a solver accepts, so that a deep trough is as accurate as a peak
_ORDINARY_ABSOLUTE = 1e-3  # times the tolerance; below this share of its magnitude a variable may be passing zero
_PROTECTED_ABSOLUTE = 1e-20  # the same for a population that cannot reach zero, and so may recover from any depth

_NO_PROGRESS = 1e-14  # a step of this share of the time is close to the time's own rounding error

# Where both sides of a jump point at it, steps stay tiny for ever.
_SLIDING_CHECK = 2_000  # steps between checks, far more than crossing one jump takes
_SLIDING_STEPS = _SLIDING_CHECK // 2  # the latest steps, which a check looks at
_SLIDING_PROGRESS = 1e-6  # at this share of the time in those steps, doubling the time would take a billion


class Ending(Enum):
    ORDINARY = auto()  # the time or the steps were used up
    OUTSIDE = auto()  # a step ended beyond the fences
    STUCK = auto()  # a step failed, made no progress, or ended in no finite state
    SLIDING = auto()


class Stretch(NamedTuple):
    """The ordinary steps, with a row of coordinates for each. `steps` also counts a last one that was not."""

    times: Array
    coordinates: Array
    steps: int
    ending: Ending


def motion_of(flow: Flow, direction: float) -> Motion:
    """The flow as a stepper needs it. With `direction` -1 it is reversed, so that time still counts upwards."""
    forwards = flow.single_rate()

    def backwards(t: float, z: Array) -> Array:
        return -forwards(t, z)

    def jacobian(t: float, z: Array) -> Array:
        _, matrix, _ = flow.linear(z, t)
        return direction * finite_or_zero(matrix)

    return Motion(forwards if direction > 0 else backwards, jacobian, flow.logged)


def accuracy_of(flow: Flow, direction: float, tolerance: float, max_step: float) -> Accuracy:
    """Relative accuracy for every population, unless it can reach zero, as any may when time is reversed."""
    system = flow.system
    protected = (system.is_population & ~system.can_leave)[flow.inner] & (direction > 0)
    unlogged = np.where(protected, _PROTECTED_ABSOLUTE, _ORDINARY_ABSOLUTE)
    return Accuracy(
        relative=np.where(flow.logged, _LOGARITHM_RELATIVE, tolerance),
        absolute=tolerance * np.where(flow.logged, 1.0, unlogged),
        max_step=max_step,
    )


def take_steps(stepper: Stepper, fences: Fences, most_steps: int, has_jumps: bool) -> Stretch:
    """Steps until the stepper has finished, `most_steps` are taken, or one is unusual. The stepper stays after it."""
    # This loop runs for every step, and on a few numbers lists are much faster than arrays.
    floor = fences.floor.tolist()
    ceiling = fences.ceiling.tolist()
    times: list[float] = []
    coordinates: list[float] = []
    ending = Ending.ORDINARY
    steps = 0
    while stepper.status == "running" and steps < most_steps:
        before = stepper.t
        stepper.step()
        steps += 1
        if stepper.status == "failed" or stepper.t - before <= _NO_PROGRESS * before:
            ending = Ending.STUCK
            break
        z = stepper.y.tolist()
        if not (all(map(le, floor, z)) and all(map(le, z, ceiling))):
            ending = Ending.OUTSIDE if np.isfinite(z).all() else Ending.STUCK
            break
        times.append(stepper.t)
        coordinates += z
        if has_jumps and steps % _SLIDING_CHECK == 0 and _is_sliding(times):
            ending = Ending.SLIDING
            break
    return Stretch(np.array(times, dtype=float), np.array(coordinates).reshape(-1, len(floor)), steps, ending)


def _is_sliding(times: list[float]) -> bool:
    return times[-1] - times[-_SLIDING_STEPS] < _SLIDING_PROGRESS * times[-1]
