"""One trajectory: the record of its steps, which can be extended."""

import math
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..dynamics.face import closure
from ..dynamics.flow import Flow
from ..dynamics.system import System
from ..dynamics.time_kind import Stepper
from ..numerics.arrays import Array, Mask, finite_or_zero
from ..numerics.curve import hermite
from .fences import Fences
from .halt import Halt
from .singularities import Extinction, diagnose, time_before_leap
from .stepping import Ending, accuracy_of, motion_of, take_steps

_FULL_ACCURACY = 1e-10  # the error allowed in a step of a time series that a user will see
_AS_GOOD_AS_THERE = 1e-13  # what is left of a run is too near the time's rounding error to step over


class History(NamedTuple):
    """`states` has a row for each time."""

    times: Array
    states: Array


class Path:
    """A trajectory from `start` at the time 0, advanced by the system's kind of time.

    With `direction` -1 it runs backwards, while its times count upwards. `flow` holds the living species only.
    """

    flow: Flow
    # The record since the set of living species last changed, in pieces that `recent` joins.
    _times: list[Array]
    _coordinates: list[Array]
    _history: History | None  # kept until the record grows, since one judgement reads it many times

    def __init__(self, system: System, start: Array, direction: float = 1.0) -> None:
        self.system = system
        self.direction = direction
        self.halt: Halt | None = None
        self.steps = 0
        self.extinctions: list[Extinction] = []
        self._start = start
        self._before_last_extinction = History(np.zeros(0), np.zeros((0, system.size)))
        self._begin(0.0, start, closure(system, start != 0))

    @property
    def time(self) -> float:
        return float(self._times[-1][-1])

    @property
    def last_coordinates(self) -> Array:
        return self._coordinates[-1][-1]

    @property
    def last(self) -> Array:
        return self.flow.state(self.last_coordinates)

    def recent(self) -> tuple[Array, Array]:
        """Times and coordinates since the set of living species last changed. Do not write to them."""
        if len(self._times) > 1:
            self._times = [np.concatenate(self._times)]
            self._coordinates = [np.concatenate(self._coordinates)]
        return self._times[0], self._coordinates[0]

    def history(self) -> History:
        """The times and states of all steps. Callers share the arrays until the path is extended."""
        if self._history is None:
            times, coordinates = self.recent()
            earlier = self._before_last_extinction
            states = np.concatenate([earlier.states, self.flow.state(coordinates)])
            # Adding zero turns -0.0 into 0.0.
            states = np.clip(states, self.system.state_low, self.system.state_high) + 0.0
            states[0] = self._start
            self._history = History(np.concatenate([earlier.times, times]), states)
        return self._history

    def sampled(self, times: Array) -> Array:
        """The states at these times, by cubic interpolation between steps, in logarithms where those are used."""
        known, states = self.history()
        if len(known) == 1:
            return np.tile(states[0], (len(times), 1))
        after = np.clip(np.searchsorted(known, times), 1, len(known) - 1)
        before = after - 1
        spans = (known[after] - known[before])[:, None]
        logged = self.system.factored & (states[before] > 0) & (states[after] > 0)
        with np.errstate(all="ignore"):
            start, start_slope = self._value_and_slope(known[before], states[before], logged, spans)
            end, end_slope = self._value_and_slope(known[after], states[after], logged, spans)
            fractions = np.nan_to_num((times - known[before])[:, None] / spans, nan=1.0)
            values, _ = hermite(start, end, start_slope, end_slope, fractions)
            between = np.where(logged, np.exp(values), values)
        return np.clip(between, self.system.state_low, self.system.state_high)

    def _value_and_slope(self, times: Array, states: Array, logged: Mask, spans: Array) -> tuple[Array, Array]:
        """One end of each step's cubic. The slope is by the fraction of the step."""
        values = np.where(logged, np.log(states), states)
        rates = self.system.rates.value(states, times) / np.where(logged, states, 1)
        return values, np.nan_to_num(self.direction * rates * spans)

    def extend(self, until: float, steps: int, tolerance: float = _FULL_ACCURACY, max_step: float = math.inf) -> None:
        """Goes on to the time `until`, for at most `steps` more steps, or to a halt."""
        last_step = self.steps + steps
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            while self.time < until and self.steps < last_step and not self.halt:
                self._advance(until, last_step, tolerance, max_step)

    def extend_through(self, stops: Iterable[float], steps: int, max_step: float) -> None:
        """Like `extend` to the last stop, but restarts at each, so that no step straddles a switch in time."""
        last_step = self.steps + steps
        for stop in stops:
            if self.halt or self.steps >= last_step:
                return
            self.extend(stop, last_step - self.steps, max_step=max_step)

    def _advance(self, until: float, last_step: int, tolerance: float, max_step: float) -> None:
        """Records one stretch of ordinary steps, and deals with whatever ended it."""
        if not self.flow.size or until - self.time < _AS_GOOD_AS_THERE * until:
            self._record_one(until, self.last_coordinates)
            return
        stepper = self._stepper(until, tolerance, max_step)
        fences = Fences(self.flow)
        stretch = take_steps(stepper, fences, last_step - self.steps, has_jumps=bool(self.system.kinks))
        self.steps += stretch.steps
        self._record(stretch.times, stretch.coordinates)
        if stretch.ending is Ending.ORDINARY:
            return
        if stretch.ending is Ending.SLIDING:
            self.halt = Halt("failed", self.time, cause="the state slides along a jump in the equations")
            return

        safe_time = time_before_leap(self.flow, self.direction, self.time, self.last_coordinates, stepper.t)
        if safe_time is not None:
            self._advance(safe_time, last_step, tolerance, max_step)
        elif stretch.ending is Ending.STUCK:
            self._meet_singularity()
        else:
            landing = fences.land(stepper, self.time, self.direction)
            self._record_one(landing.time, landing.z)
            self.halt = landing.halt

    def _stepper(self, until: float, tolerance: float, max_step: float) -> Stepper:
        motion = motion_of(self.flow, self.direction)
        accuracy = accuracy_of(self.flow, self.direction, tolerance, max_step)
        return self.system.time.stepper(motion, self.time, self.last_coordinates.copy(), until, accuracy)

    def _meet_singularity(self) -> None:
        usual_time = time_scale(self.system, self._start)
        event = diagnose(self.flow, self.direction, self.time, self.last_coordinates, usual_time)
        if isinstance(event, Halt):
            self.halt = event
            return
        self.extinctions.append(event)
        self._before_last_extinction = self.history()
        survivors = self.flow.present.copy()
        survivors[event.variable] = False
        self._begin(math.nextafter(event.time, math.inf), self.last, survivors)

    def _begin(self, time: float, state: Array, present: Mask) -> None:
        """Starts a record in the coordinates of the species that are present."""
        self.flow = Flow(self.system, present)
        self._times = [np.array([time])]
        self._coordinates = [self.flow.coordinates(state)[None]]
        self._history = None

    def _record(self, times: Array, coordinates: Array) -> None:
        if len(times):
            self._times.append(times)
            self._coordinates.append(coordinates)
            self._history = None

    def _record_one(self, time: float, z: Array) -> None:
        self._record(np.array([time]), np.array([z]))


def time_scale(system: System, state: Array) -> float:
    """A time over which the state changes appreciably: the inverse of its fastest rate or eigenvalue."""
    flow = Flow(system, closure(system, state != 0))
    with np.errstate(all="ignore"):
        rates, jacobian, _ = flow.linear(flow.coordinates(state))
        eigenvalues = np.linalg.eigvals(finite_or_zero(jacobian))
        speeds = np.append(np.abs(eigenvalues), np.abs(rates))
    fastest = finite_or_zero(speeds).max(initial=0)
    return 1 / fastest if fastest > 0 else 1.0
