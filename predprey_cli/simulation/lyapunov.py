"""The largest Lyapunov exponent: the mean rate at which nearby trajectories part."""

import math
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, scattered
from ..numerics.integrator.interface import Integrator
from ..numerics.integrator.problem import Accuracy, Ending
from .path import Path

_BLOCKS = 12  # stretches of time, whose scatter gives the standard error
_STEP_ERROR = 1e-7  # far below that scatter
_MOST_BLOCK_STEPS = 100_000  # ends a measurement that is stuck
_LEAST_COMPONENT = 0.1  # of the first tangent, so that no variable is left out of it
_CHAOS_DIMENSIONS = 3  # with fewer, counting a forcing as one, a flow cannot be chaotic

# Both are needed for chaos.
_SIGNIFICANT = 3  # standard errors above zero
_LEAST_STRETCHING = 15  # the logarithm of the whole growth; shear along a cycle or torus gives far less


class Exponent(NamedTuple):
    """The mean over a `duration`, and its standard error between blocks of time."""

    value: float
    error: float
    duration: float

    @property
    def shows_chaos(self) -> bool:
        return self.value > _SIGNIFICANT * self.error and self.value * self.duration > _LEAST_STRETCHING


class Stretching:
    """Extends a path with a tangent vector, and notes that vector's growth."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._run: Integrator | None = None
        self._leg = path.leg
        self._marks: list[tuple[float, float]] = []  # times, and the logarithm of the length

    @property
    def has_begun(self) -> bool:
        """A new leg, as after an extinction, has no tangent."""
        return self._run is not None and self._leg is self._path.leg

    def begin(self) -> None:
        self._leg = self._path.leg
        self._run = self._leg.carry(first_tangent(self._path.flow.size))
        self._marks = []

    def extend(self, until: float, steps: int, tolerance: float, work: float) -> None:
        path = self._path
        last_work = path.work + work
        for _ in range(_BLOCKS):
            path.extend(until, math.ceil(steps / _BLOCKS), tolerance, work=last_work - path.work)
            if self._run and self.has_begun and (not self._marks or path.time > self._marks[-1][0]):
                self._marks.append((path.time, self._run.stretching))

    def exponent(self) -> Exponent | None:
        """Over the last two extensions, without the block in which the tangent turned into its direction."""
        marks = np.array(self._marks[-2 * _BLOCKS :])
        if not self.has_begun or len(marks) < _BLOCKS or not np.isfinite(marks).all():
            return None
        durations, growths = np.diff(marks, axis=0).T
        duration = float(durations.sum())
        value = float(growths.sum() / duration)
        scatter = np.linalg.norm(growths - value * durations) * math.sqrt(len(growths) / (len(growths) - 1))
        return Exponent(value, float(scatter / duration), duration)


def may_be_chaotic(path: Path) -> bool:
    return path.flow.size + path.system.model.uses_time >= _CHAOS_DIMENSIONS


def first_tangent(size: int) -> Array:
    return scattered(1, size)[0] + _LEAST_COMPONENT


def largest_exponent(path: Path, duration: float, most_work: float) -> Exponent | None:
    """The exponent over `duration` from the end of the path; None if the integration fails, or needs more work."""
    # One more block comes first and is left out: there the tangent is still turning into the most unstable direction.
    times = path.time + np.linspace(0, duration, _BLOCKS + 2)
    stretching = _stretching(path, times, most_work)
    if stretching is None or not np.isfinite(stretching).all():
        return None
    rates = np.diff(stretching) / np.diff(times[1:])
    return Exponent(float(rates.mean()), float(rates.std(ddof=1) / np.sqrt(_BLOCKS)), duration)


def _stretching(path: Path, times: Array, most_work: float) -> Array | None:
    """The logarithm of a tangent vector's length at each time but the first."""
    last = path.leg.last
    tangent = first_tangent(path.flow.size)
    run = Integrator(path.leg.motion, path.time, last.z[0], tangent, last.modes[0])
    logarithms = []
    for time in times[1:].tolist():
        stretch = run.run_to(time, _MOST_BLOCK_STEPS, Accuracy(_STEP_ERROR), most_work)
        most_work -= stretch.work
        if stretch.ending is not Ending.ORDINARY or stretch.steps.times[0] < time:
            return None
        logarithms.append(run.stretching)
    return np.array(logarithms)
