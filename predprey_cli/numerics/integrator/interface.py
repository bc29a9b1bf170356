"""The integrator as Python sees it: one run, a way back into its steps, and many runs."""

import math
from threading import Event
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Array, Indices
from ..native.library import Library
from .explicit import explicit_step_work
from .fates import Catalogue, Starts, follow
from .problem import Accuracy, Ending, Motion, Steps, Stretch
from .recording import find_peaks, find_rates, linearize, record, sample, write_row
from .state import Rows, Run, floats, ints
from .stepping import begin, resume

_LIBRARY = Library(record, begin, resume, write_row, sample, find_peaks, find_rates, linearize, follow)

# Machine code cannot be interrupted, so it is given a little to do at a time.
_PAUSE = 2e8  # operations: about a tenth of a second
_MOST_ROWS = 50_000
_SAMPLED_ENTRIES = 1_000_000  # times, times the square of the coordinates

_SECOND_TIME_SLACK = 2  # a step that passed is not to be split when its error is estimated a little higher


def _empty_steps(count: int, run: Run) -> Steps:
    return Steps(np.empty(count), np.empty((count, run.width)), np.empty((count, 3 * run.switches.count + 1)))


class Integrator:
    """A run from the coordinates z at the time t.

    With a `tangent`, the variational equations carry that vector along, and its entries follow z in each row.
    With a `mode` from a recorded row, the run goes on as it did from there.
    """

    def __init__(
        self, motion: Motion, t: float, z: Array, tangent: Array | None = None, mode: Array | None = None
    ) -> None:
        self._run = Run(motion, has_tangent=tangent is not None)
        self.start(t, z, tangent, mode)

    def start(self, t: float, z: Array, tangent: Array | None = None, mode: Array | None = None) -> None:
        """Begins afresh, which costs less than a new run. It has a tangent if and only if it had one before."""
        self._run.stretching = 0.0
        entries = floats(z) if tangent is None else np.concatenate([z, tangent])
        if mode is None:
            _LIBRARY.call(begin, self._run, t, entries)
        else:
            _LIBRARY.call(resume, self._run, t, entries, floats(mode))

    def here(self) -> Steps:
        """Where the run stands, as one row."""
        steps = _empty_steps(1, self._run)
        _LIBRARY.call(write_row, self._run, Rows(steps, 0))
        return steps

    @property
    def rate(self) -> Array:
        return self._run.rate[: self._run.size].copy()

    @property
    def tangent(self) -> Array:
        return self._run.z[self._run.size :] * math.exp(self._run.stretching)

    @property
    def stretching(self) -> float:
        """The logarithm of the tangent's length, had it never been rescaled."""
        length = np.linalg.norm(self._run.z[self._run.size :])
        return self._run.stretching + math.log(length) if length else -math.inf

    def advance(self, until: float, most_steps: int, accuracy: Accuracy, most_work: float = math.inf) -> Stretch:
        """May stop early, with an ORDINARY ending, and is then to be called again."""
        run = self._run
        run.tolerance, run.max_step = accuracy
        work_before = run.equations.work
        steps = _empty_steps(min(most_steps, _MOST_ROWS), run)
        rows = Rows(steps, 0)
        ending = _LIBRARY.call(record, run, until, min(most_work, _PAUSE), rows)
        filled = Steps(*(array[: rows.count].copy() for array in steps))
        work = float(run.equations.work - work_before)
        return Stretch(filled, Ending(ending), work, run.guards.fired - run.guards.first_fence)

    def run_to(self, until: float, most_steps: int, accuracy: Accuracy, most_work: float = math.inf) -> Stretch:
        """Advances until the time or a limit is reached, and keeps only the last row."""
        work = 0.0
        ending = Ending.ORDINARY
        while self._run.t < until and most_steps > 0 and work < most_work and ending is Ending.ORDINARY:
            stretch = self.advance(until, most_steps, accuracy, most_work - work)
            most_steps -= len(stretch.steps.times)
            work += stretch.work
            ending = stretch.ending
        return Stretch(self.here(), ending, work)


class Linear(NamedTuple):
    """The rates and their Jacobian, and orthonormal rows across the planes and the switches that hold the run."""

    rate: Array
    jacobian: Array
    constraints: Array
    distances: Array  # of the state along each of those rows


class Replay:
    """Works out more about recorded steps."""

    def __init__(self, motion: Motion) -> None:
        self._run = Run(motion)
        self._run.max_step = math.inf

    def at_tolerance(self, tolerance: float) -> Self:
        """Sets that with which the steps were taken, as `sampled` and `peaks` need."""
        self._run.tolerance = _SECOND_TIME_SLACK * tolerance
        return self

    def sampled(self, steps: Steps, times: Array) -> Steps:
        """The dense output. A time outside the steps gets the nearest row."""
        befores = np.maximum(np.searchsorted(steps.times, times, side="right") - 1, 0)
        result = Steps(times, steps.z[befores], steps.modes[befores])
        between = np.flatnonzero((times > steps.times[befores]) & (times < steps.times[-1]))
        between = between[np.argsort(times[between], kind="stable")]
        rows = Rows(steps, len(steps.times))
        at_a_time = 1 + _SAMPLED_ENTRIES // max(self._run.size, 1) ** 2
        for first in range(0, len(between), at_a_time):
            chosen = between[first : first + at_a_time]
            out = Rows(result.rows(chosen), len(chosen))
            _LIBRARY.call(sample, self._run, rows, ints(befores[chosen]), out)
            result.z[chosen] = out.z
        return result

    def peaks(self, steps: Steps, befores: Indices, lead: int) -> Steps:
        """The peak of the coordinate `lead` after each of these rows, at which it rises."""
        result = steps.rows(befores)
        out = Rows(result, len(befores))
        _LIBRARY.call(find_peaks, self._run, Rows(steps, len(steps.times)), ints(befores), lead, out)
        return Steps(out.times, out.z, out.modes)

    def rates(self, steps: Steps) -> Array:
        return self._rates_and_weights(steps).z

    def weights(self, steps: Steps) -> Array:
        """For each row and switch, the share of the upper side in a slide along it, and else zero."""
        return self._rates_and_weights(steps).modes[:, : self._run.switches.count]

    def _rates_and_weights(self, steps: Steps) -> Steps:
        count = len(steps.times)
        result = _empty_steps(count, self._run)
        _LIBRARY.call(find_rates, self._run, Rows(steps, count), Rows(result, count))
        return result

    def linear(self, z: Array, mode: Array) -> Linear:
        """For equations that do not depend on time."""
        run = self._run
        count = _LIBRARY.call(linearize, run, floats(z), floats(mode))
        constraints = run.constraints[:count].copy()
        return Linear(run.rate.copy(), run.implicit.jacobian.T.copy(), constraints[:, :-1], constraints[:, -1])


def step_work(motion: Motion) -> float:
    """The operations in one step of the explicit method."""
    return explicit_step_work(motion.cost, len(motion.inner))


def follow_starts(
    motion: Motion, traps: Catalogue, z: Array, tolerance: float, most_work: float, stop: Event
) -> Starts:
    """The fate of each row of coordinates. Threads may do this at once, each with its own `traps`, until `stop`."""
    run = Run(motion)
    run.tolerance = tolerance
    run.max_step = math.inf
    starts = Starts(floats(z))
    first = 0
    while first < starts.count and not stop.is_set():
        first = _LIBRARY.call(follow, run, traps, starts, first, most_work, _PAUSE)
    return starts
