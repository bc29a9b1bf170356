"""One trajectory: the record of its steps, which can be extended."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..dynamics.face import closure
from ..dynamics.flow import Flow
from ..dynamics.motion import suits_logarithms
from ..dynamics.planes import invariant_planes
from ..dynamics.system import System
from ..numerics.arrays import Array, Mask, finite_or_zero
from ..numerics.integrator.problem import Accuracy, Ending, Steps
from .halt import Halt
from .leg import Leg
from .singularities import Extinction, diagnose

FULL_ACCURACY = 1e-10  # the error allowed in a step of a time series that a user will see
SMOOTH_PARTS = 4  # of a step; the explicit method's are long, and so many straight lines draw one well
_FIRST_STEPS = 3  # after these, a population that started at zero and is fed can be held as a logarithm
_AMBIGUITY = "the state is held where switches meet, and Filippov's rule does not say how it moves on"


class History(NamedTuple):
    """`states` has a row for each time."""

    times: Array
    states: Array


class Path:
    """A trajectory from `start` at the given `time`, advanced by the system's kind of time.

    With `direction` -1 it runs backwards, while its times count upwards. `work` counts the arithmetic operations
    spent on it, of which `stepping_work` are those of its own steps.
    """

    def __init__(self, system: System, start: Array, direction: float = 1.0, time: float = 0.0) -> None:
        start = system.onto_surface(start)
        self.system = system
        self.direction = direction
        self.planes = invariant_planes(system, start)
        self.halt: Halt | None = None
        self.steps = 0
        self.work = 0.0
        self.stepping_work = 0.0
        self.extinctions: list[Extinction] = []
        self.legs: list[Leg] = []
        self._start = start
        self._history: History | None = None  # kept until the record grows, since one judgement reads it many times
        self._begin(time, start, closure(system, start != 0))

    @property
    def leg(self) -> Leg:
        """The latest."""
        return self.legs[-1]

    @property
    def flow(self) -> Flow:
        """It holds the living species only."""
        return self.leg.flow

    @property
    def time(self) -> float:
        return self.leg.time

    @property
    def last_coordinates(self) -> Array:
        return self.leg.last.z[0]

    @property
    def last(self) -> Array:
        return self.flow.state(self.last_coordinates)

    @property
    def last_rates(self) -> Array:
        """Of the coordinates."""
        return self.leg.replay.rates(self.leg.last)[0]

    # Reading the record

    def history(self) -> History:
        """The times and states of all steps. Callers share the arrays until the path is extended."""
        if self._history is None:
            times = np.concatenate([leg.steps.times for leg in self.legs])
            states = np.concatenate([self._states(leg, leg.steps) for leg in self.legs])
            states[0] = self._start
            is_last_at_its_time = np.append(times[1:] > times[:-1], True)
            if not is_last_at_its_time.all():
                times = times[is_last_at_its_time]
                states = states[is_last_at_its_time]
            # By columns, since each variable's extremes are sought again and again.
            self._history = History(times, np.asfortranarray(states))
        return self._history

    def finely(self, parts: int = SMOOTH_PARTS) -> History:
        """The same with each step cut into parts, for drawing."""
        times = subdivided(self.history().times, parts)
        return History(times, self.sampled(times))

    def sampled(self, times: Array) -> Array:
        """The states at these times, about as accurate as those of the steps."""
        states = np.empty((len(times), self.system.size))
        for leg, chosen, steps in self.sampled_by_leg(times):
            states[chosen] = self._states(leg, steps)
        states[times == 0] = self._start
        return states

    def sampled_by_leg(self, times: Array) -> Iterator[tuple[Leg, Mask, Steps]]:
        """Each leg, which of the times fall in it, and its rows for those."""
        numbers = np.searchsorted([leg.steps.times[0] for leg in self.legs[1:]], times, side="right")
        for number, leg in enumerate(self.legs):
            chosen = numbers == number
            yield leg, chosen, leg.sampled(times[chosen])

    def _states(self, leg: Leg, steps: Steps) -> Array:
        # Adding zero turns -0.0 into 0.0.
        return np.clip(leg.flow.state(steps.z), self.system.state_low, self.system.state_high) + 0.0

    # Extending it

    def extend(
        self,
        until: float,
        steps: int,
        tolerance: float = FULL_ACCURACY,
        max_step: float = math.inf,
        work: float = math.inf,
    ) -> None:
        """Goes on to the time `until`, for at most `steps` more steps and `work` more operations, or to a halt."""
        last_step = self.steps + steps
        last_work = self.work + work
        while self.time < until and self.steps < last_step and self.work < last_work and not self.halt:
            self._history = None
            if self.flow.size:
                self._advance(until, last_step - self.steps, Accuracy(tolerance, max_step), last_work - self.work)
            else:
                self.leg.wait(until)

    def _advance(self, until: float, most_steps: int, accuracy: Accuracy, most_work: float) -> None:
        """Records one stretch of steps, and deals with whatever ended it."""
        if self._awaited.any():
            # Looks become rarer as the run goes on, since the source may open late or never.
            most_steps = min(most_steps, _FIRST_STEPS + self.steps)
        stretch = self.leg.advance(until, most_steps, accuracy, most_work)
        self.steps += len(stretch.steps.times)
        self.work += stretch.work
        self.stepping_work += stretch.work
        if stretch.ending is Ending.OUTSIDE:
            self.halt = self._halt_at_fence(stretch.coordinate)
        elif stretch.ending is Ending.AMBIGUOUS:
            self.halt = Halt("failed", self.time, cause=_AMBIGUITY)
        elif stretch.ending is Ending.STUCK:
            self._meet_singularity()
        elif (self.last[self._awaited] > 0).any():
            self._begin(self.time, self.last, self.flow.present)

    def _halt_at_fence(self, coordinate: int) -> Halt:
        if coordinate < 0:
            return Halt("collapse", self.time, inequality=len(self.system.model.inequalities) + coordinate)
        variable = int(self.flow.inner[coordinate])
        is_at_ceiling = self.last_coordinates[coordinate] >= self.leg.motion.ceiling[coordinate]
        end_of_range = self.system.high[variable] if is_at_ceiling else self.system.low[variable]
        return Halt("unbounded" if math.isinf(end_of_range) else "collapse", self.time, variable)

    def _meet_singularity(self) -> None:
        usual_time = time_scale(self.system, self._start)
        event = diagnose(self.flow, self.time, self.last_coordinates, self.last_rates, usual_time)
        if isinstance(event, Halt):
            self.halt = event
            return
        self.extinctions.append(event)
        state = self.last
        state[event.variable] = 0
        survivors = self.flow.present.copy()
        survivors[event.variable] = False
        self._begin(math.nextafter(event.time, math.inf), state, closure(self.system, survivors))

    def _begin(self, time: float, state: Array, present: Mask) -> None:
        self._awaited = suits_logarithms(self.system) & present & (state <= 0)
        self.legs.append(Leg(self.system, time, state, present, self.direction, self.planes))


def subdivided(times: Array, parts: int) -> Array:
    """These times, and those that cut each interval between them into equal parts."""
    within = times[:-1, None] + np.diff(times)[:, None] * (np.arange(parts) / parts)
    cut = np.append(within, times[-1])
    return cut[np.append(cut[1:] > cut[:-1], True)]


def time_scale(system: System, state: Array) -> float:
    """A time over which the state changes appreciably: the inverse of its fastest rate or eigenvalue."""
    flow = Flow(system, closure(system, state != 0))
    with np.errstate(all="ignore"):
        rates, jacobian, _ = flow.linear(flow.coordinates(state))
        eigenvalues = np.linalg.eigvals(finite_or_zero(jacobian))
        speeds = np.append(np.abs(eigenvalues), np.abs(rates))
    fastest = finite_or_zero(speeds).max(initial=0)
    return 1 / fastest if fastest > 0 else 1.0
