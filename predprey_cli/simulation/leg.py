"""A part of a run in one set of coordinates. A new one begins when a species dies out or becomes a logarithm."""

import math
from functools import cached_property, lru_cache

import numpy as np

from ..dynamics.flow import Flow
from ..dynamics.motion import logged_from, motion_of
from ..dynamics.planes import Planes
from ..dynamics.system import System
from ..numerics.arrays import Array, Mask
from ..numerics.integrator.interface import Integrator, Replay
from ..numerics.integrator.problem import Accuracy, Steps, Stretch, joined

_ANY_TOLERANCE = 1e-10  # for a leg with no step yet, of which nothing is taken again
_KEPT_SETTINGS = 4  # runs come in series of the same kind, and setting one up costs as much as a thousand steps


class _Setting:
    """All of a leg that does not depend on its start."""

    def __init__(self, flow: Flow, direction: float, planes: Planes | None) -> None:
        self.flow = flow
        self.motion = motion_of(flow, direction, planes)

    @cached_property
    def replay(self) -> Replay:
        return Replay(self.motion)


@lru_cache(maxsize=_KEPT_SETTINGS)
def _free_setting(system: System, present: tuple[bool, ...], logged: tuple[bool, ...], direction: float) -> _Setting:
    return _Setting(Flow(system, np.array(present), logged=np.array(logged)), direction, None)


class Leg:
    """The record of the steps from `state` at the `time`, with the species that are `present`."""

    def __init__(
        self, system: System, time: float, state: Array, present: Mask, direction: float, planes: Planes
    ) -> None:
        logged = logged_from(system, state)
        if len(planes.levels):
            self._setting = _Setting(Flow(system, present, logged=logged), direction, planes)
        else:
            self._setting = _free_setting(system, tuple(present.tolist()), tuple(logged.tolist()), direction)
        self.flow = self._setting.flow
        self.motion = self._setting.motion
        self._stepper = system.time.stepper(self.motion, time, self.flow.coordinates(state))
        self._pieces = [self._stepper.here()]
        self._loosest_tolerance = _ANY_TOLERANCE

    @property
    def steps(self) -> Steps:
        """Do not write to them."""
        if len(self._pieces) > 1:
            self._pieces = [joined(self._pieces)]
        return self._pieces[0]

    @property
    def last(self) -> Steps:
        """One row."""
        return self._pieces[-1].rows(slice(-1, None))

    @property
    def time(self) -> float:
        return float(self._pieces[-1].times[-1])

    @property
    def replay(self) -> Replay:
        """It is shared with other legs, so do not keep it."""
        return self._setting.replay.at_tolerance(self._loosest_tolerance)

    def advance(self, until: float, most_steps: int, accuracy: Accuracy, most_work: float = math.inf) -> Stretch:
        self._loosest_tolerance = max(self._loosest_tolerance, accuracy.tolerance)
        stretch = self._stepper.advance(until, most_steps, accuracy, most_work)
        if len(stretch.steps.times):
            self._pieces.append(stretch.steps._replace(z=stretch.steps.z[:, : self.flow.size]))
        return stretch

    def carry(self, tangent: Array) -> Integrator:
        """From here on the steps are those of the returned run, which takes this vector along."""
        run = Integrator(self.motion, self.time, self.last.z[0], tangent, self.last.modes[0])
        self._stepper = run
        return run

    def wait(self, until: float) -> None:
        """Goes on without a step, where nothing is left to move."""
        self._pieces.append(self.last._replace(times=np.array([until])))

    def sampled(self, times: Array) -> Steps:
        return self.replay.sampled(self.steps, times)
