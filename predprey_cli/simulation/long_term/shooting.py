"""Solves for the cycle beside a run's lap by shooting, which serves laps of any length and those that meet switches."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, length, scattered
from ...numerics.integrator.interface import Integrator
from ...numerics.integrator.problem import Accuracy, Ending
from .returns import Returns, scales_of

LAP_ERROR = 1e-9  # in a step; a multiplier is then good to about 1e-6
NEUTRAL = 2e-5  # a multiplier's logarithm that is nearer to zero cannot be told from that of a continuum

_MOST_STEPS = 50_000  # for one lap; ends a run that is stuck
_MOST_DIRECTIONS = 8  # Newton's method takes so many, those that shrink least; the others die away by themselves
_NEW_DIRECTION = 1e-6  # of a vector; if less of it lies outside the directions so far, that is only error
_ITERATIONS = 7  # from a lap that nearly closes, Newton's method needs two to four
_CLEARLY_REPELLING = 0.3  # a multiplier's logarithm; the exact orbit's will not be negative either
_GONE = 100.0  # a logarithm is lowered by this, so that its species no longer affects the others

# In units of the swings
_CONVERGED = 1e-5  # of Newton's step, after which the error is far smaller
_CLOSED = 1e-6  # a lap of a continuum misses its start by the integrator's error alone
_FURTHEST = 0.2  # an orbit further from the lap is not the one that the run approaches


class Circuit(NamedTuple):
    """A lap from the coordinates z at the `time`. `growth` is the logarithm of the largest factor in it."""

    time: float
    z: Array
    mode: Array
    period: float
    growth: float


class _Lap(NamedTuple):
    """Of the living coordinates: the `images` of orthonormal `directions`, both as columns."""

    end: Array
    rate: Array
    directions: Array
    images: Array


class Shooting:
    """For the latest laps of a run."""

    def __init__(self, returns: Returns) -> None:
        self._returns = returns
        self._path = path = returns.path
        self._living = returns.living
        self._scales = scales_of(returns.swings)
        self._is_forced = path.system.model.uses_time
        self._run = Integrator(path.leg.motion, path.time, path.last_coordinates, np.ones(path.flow.size))

    def solved(self, lag: int) -> Circuit | None:
        """The cycle with about this many peaks, if it does not repel. The equations must not depend on time."""
        first = circuit = self.observed(lag)
        for _ in range(_ITERATIONS):
            lap = self._lap(circuit)
            if lap is None:
                return None
            circuit = circuit._replace(growth=self._growth(circuit, lap))
            if not circuit.growth < _CLEARLY_REPELLING:
                return None
            miss = (lap.end - circuit.z)[self._living]
            if abs(_time_along(miss, lap.rate)) > circuit.period / 2:
                return None
            if abs(circuit.growth) < NEUTRAL and self._size(_across(miss, lap.rate)) < _CLOSED:
                return circuit._replace(period=circuit.period - _time_along(miss, lap.rate))
            before = circuit
            circuit = self._corrected(circuit, lap, miss)
            if not self._size((circuit.z - first.z)[self._living]) < _FURTHEST or circuit.period < first.period / 2:
                return None
            if self._size((circuit.z - before.z)[self._living]) < _CONVERGED:
                return circuit if circuit.growth < -NEUTRAL else None
        return None

    def observed(self, lag: int) -> Circuit:
        """The last lap, from the middle of its longest step, which is clear of any switch. Its growth is not known."""
        steps = self._returns.steps
        period = self._returns.duration(lag)
        first = min(int(np.searchsorted(steps.times, steps.times[-1] - period)), len(steps.times) - 2)
        row = first + int(np.argmax(np.diff(steps.times[first:])))
        start = self._path.leg.sampled(steps.times[row : row + 2].mean(keepdims=True))
        return Circuit(float(start.times[0]), self._without_the_dying(start.z[0]), start.modes[0], period, np.nan)

    def growth(self, circuit: Circuit) -> float:
        """NaN if the lap cannot be run."""
        lap = self._lap(circuit)
        return np.nan if lap is None else self._growth(circuit, lap)

    def _without_the_dying(self, z: Array) -> Array:
        """Logarithms stay, so that the lap shows whether their species could return."""
        return np.where(self._living, z, np.where(self._path.flow.logged, z - _GONE, 0.0))

    def _size(self, difference: Array) -> float:
        return float(np.abs(difference / self._scales).max())

    def _growth(self, circuit: Circuit, lap: _Lap) -> float:
        multipliers = np.linalg.eigvals(lap.directions.T @ lap.images)
        invasions = (lap.end - circuit.z)[self._path.flow.logged & ~self._living]
        return float(np.max([*np.log(np.abs(multipliers)), *invasions], initial=-np.inf))

    def _corrected(self, circuit: Circuit, lap: _Lap, miss: Array) -> Circuit:
        """The start moves across the flow, and the period takes up what is missed along it."""
        transfer = lap.directions.T @ lap.images
        shares = np.linalg.lstsq(np.eye(len(transfer)) - transfer, lap.directions.T @ miss, rcond=None)[0]
        moved_end = miss + lap.images @ shares
        z = circuit.z.copy()
        z[self._living] += _across(moved_end, lap.rate)
        return circuit._replace(z=z, period=circuit.period - _time_along(moved_end, lap.rate))

    def _lap(self, circuit: Circuit) -> _Lap | None:
        """By Arnoldi's method: each new direction is the image of the one before."""
        count = int(self._living.sum())
        self._start(circuit, np.ones(count))
        rate = self._run.rate[self._living]
        known = [] if self._is_forced else [rate / length(rate)]
        directions: list[Array] = []
        images: list[Array] = []
        for spare in scattered(min(count - len(known), _MOST_DIRECTIONS), count):
            direction = _new_direction([*images[-1:], spare], [*known, *directions])
            if direction is None or not self._go_round(circuit, direction):
                return None
            directions.append(direction)
            images.append(self._run.tangent[self._living])
        if not images or not np.isfinite(images).all():
            return None
        end = self._run.here().z[0, : len(circuit.z)]
        return _Lap(end, rate, np.column_stack(directions), np.column_stack(images))

    def _start(self, circuit: Circuit, direction: Array) -> None:
        tangent = np.zeros(len(circuit.z))
        tangent[self._living] = direction
        self._run.start(circuit.time if self._is_forced else 0.0, circuit.z, tangent, circuit.mode)

    def _go_round(self, circuit: Circuit, direction: Array) -> bool:
        self._start(circuit, direction)
        end = circuit.period + (circuit.time if self._is_forced else 0.0)
        stretch = self._run.run_to(end, _MOST_STEPS, Accuracy(LAP_ERROR))
        self._path.work += stretch.work
        return bool(stretch.ending is Ending.ORDINARY and stretch.steps.times[0] >= end)


def _new_direction(candidates: list[Array], known: list[Array]) -> Array | None:
    """The part of the first candidate that lies outside the orthonormal vectors that are known, with length 1."""
    for candidate in candidates:
        rest = candidate - sum(vector * (vector @ candidate) for vector in known)
        if length(rest) > _NEW_DIRECTION * length(candidate):
            return np.asarray(rest / length(rest))
    return None


def _time_along(shift: Array, rate: Array) -> float:
    return float(shift @ rate / (rate @ rate))


def _across(shift: Array, rate: Array) -> Array:
    return shift - _time_along(shift, rate) * rate
