"""Solves for the cycle beside a run's lap by shooting, which serves laps of any length and those that meet switches."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, length, scattered
from ...numerics.integrator.interface import Integrator
from ...numerics.integrator.problem import Accuracy, Ending
from .returns import Returns, scales_of

LAP_ERROR = 1e-8  # in a step; a multiplier is then good to a few millionths
NEUTRAL = 2e-5  # a multiplier's logarithm that is nearer to zero cannot be told from that of a continuum

_STIFF_LAP_ERROR = 1e-7  # a tangent makes stiff steps several times shorter, and more so at tight tolerances
_TIMES_THE_STEPS = 20  # that the run took for a lap; one with a tangent needs two to five, unless it is stuck
_SPARE_STEPS = 500
_MOST_DIRECTIONS = 8  # Newton's method takes so many, those that shrink least; the others die away by themselves
_NEW_DIRECTION = 1e-6  # of a vector; if less of it lies outside the directions so far, that is only error
_ITERATIONS = 7  # from a lap that nearly closes, Newton's method needs two to four
_SHRINKING = 0.6  # of Newton's step before; if it shrinks less, no cycle is near
_CLEARLY_REPELLING = 0.3  # a multiplier's logarithm; the exact orbit's will not be negative either
_INSTANT = 1e-3  # of a step; a difference of second order over it is good to about 1e-6
_GONE = 100.0  # a logarithm is lowered by this, so that its species no longer affects the others

# In units of the swings
_CONVERGED = 5e-4  # of Newton's step, after which the error is about its square
_WEAK = 0.02  # times as much at least; where attraction is weak, the error is larger and the multiplier must be sharp
_CLOSED = 1e-6  # a lap of a continuum misses its start by the integrator's error alone
_FORCED_MISS = 1e-2  # a flat peak's time is not sharp, so neither is a forced lap's period
_FURTHEST = 0.2  # an orbit further from the lap is not the one that the run approaches


class Circuit(NamedTuple):
    """A lap from the coordinates z at the `time`. `growth` is the logarithm of the largest factor in it."""

    time: float
    z: Array
    mode: Array
    period: float
    growth: float
    normal: Array  # of a section through the start, over the living coordinates; zero under a forcing
    instant: float  # a time in which the rates there hardly change


class _Lap(NamedTuple):
    """Of the living coordinates: the `images` of orthonormal `directions`, both as columns.

    A shift becomes a `delay` of the return to the section, times the `rate`, and the rest lies in the section.
    """

    end: Array
    rate: Array
    normal: Array
    directions: Array
    images: Array

    def delay(self, shifts: Array) -> Array:
        return np.asarray(self.normal @ shifts / (self.normal @ self.rate))

    def in_section(self, shifts: Array) -> Array:
        return shifts - np.multiply.outer(self.rate, self.delay(shifts)) if self.normal.any() else shifts

    @property
    def transfer(self) -> Array:
        return np.asarray(self.directions.T @ self.in_section(self.images))


class Shooting:
    """For the latest laps of a run."""

    def __init__(self, returns: Returns) -> None:
        self._returns = returns
        self._path = path = returns.path
        self._living = returns.living
        self._scales = scales_of(returns.swings)
        self._is_forced = path.system.model.uses_time
        self._is_stiff = bool(returns.steps.is_stiff.any())
        self._accuracy = Accuracy(_STIFF_LAP_ERROR if self._is_stiff else LAP_ERROR)
        self._run = Integrator(path.leg.motion, path.time, path.last_coordinates, np.ones(path.flow.size))

    def solved(self, lag: int) -> Circuit | None:
        """The cycle with about this many peaks, if it does not repel. The equations must not depend on time."""
        first = circuit = self._observed(lag)
        last_step = np.inf
        for _ in range(_ITERATIONS):
            lap = self._lap(circuit)
            if lap is None:
                return None
            circuit = circuit._replace(growth=self._growth(circuit, lap))
            miss = (lap.end - circuit.z)[self._living]
            if not (circuit.growth < _CLEARLY_REPELLING and abs(lap.delay(miss)) < circuit.period / 2):
                return None
            if abs(circuit.growth) < NEUTRAL and self._size(lap.in_section(miss)) < _CLOSED:
                return circuit._replace(period=circuit.period - float(lap.delay(miss)))
            before = circuit
            circuit = self._corrected(circuit, lap, miss)
            if not self._size((circuit.z - first.z)[self._living]) < _FURTHEST or circuit.period < first.period / 2:
                return None
            step = self._size((circuit.z - before.z)[self._living])
            if step < _CONVERGED * np.clip(-circuit.growth, _WEAK, 1):
                return circuit if circuit.growth < -NEUTRAL else None
            if step > _SHRINKING * last_step:
                return None
            last_step = step
        return None

    def _observed(self, lag: int) -> Circuit:
        """The last lap, from the middle of its longest step, which is clear of any switch. Its growth is not known."""
        steps = self._returns.steps
        period = self._returns.duration(lag)
        first = min(int(np.searchsorted(steps.times, steps.times[-1] - period)), len(steps.times) - 2)
        row = first + int(np.argmax(np.diff(steps.times[first:])))
        start, end = steps.times[row : row + 2].tolist()
        instant = _INSTANT * (end - start)
        middle = self._path.leg.sampled((start + end) / 2 + np.array([0, instant]))
        heading = (middle.z[1] - middle.z[0])[self._living] / self._scales**2
        normal = 0 * heading if self._is_forced else heading / length(heading)
        z = self._without_the_dying(middle.z[0])
        return Circuit(
            float(middle.times[0]) if self._is_forced else 0.0, z, middle.modes[0], period, np.nan, normal, instant
        )

    def repeated(self, lag: int) -> Circuit | None:
        """The last lap of a forced run, if it closes and does not repel. The forcing's own period is not known."""
        circuit = self._observed(lag)
        lap = self._lap(circuit)
        if lap is None or not self._size((lap.end - circuit.z)[self._living]) < _FORCED_MISS:
            return None
        growth = self._growth(circuit, lap)
        return circuit._replace(growth=growth) if growth < NEUTRAL else None

    def _without_the_dying(self, z: Array) -> Array:
        """Logarithms stay, so that the lap shows whether their species could return."""
        return np.where(self._living, z, np.where(self._path.flow.logged, z - _GONE, 0.0))

    def _size(self, difference: Array) -> float:
        return float(np.abs(difference / self._scales).max())

    def _growth(self, circuit: Circuit, lap: _Lap) -> float:
        multipliers = np.linalg.eigvals(lap.transfer)
        invasions = (lap.end - circuit.z)[self._path.flow.logged & ~self._living]
        return float(np.max([*np.log(np.abs(multipliers)), *invasions], initial=-np.inf))

    def _corrected(self, circuit: Circuit, lap: _Lap, miss: Array) -> Circuit:
        """The start moves within the section, and the period takes up what is missed along the flow."""
        transfer = lap.transfer
        wanted = lap.directions.T @ lap.in_section(miss)
        shares = np.linalg.lstsq(np.eye(len(transfer)) - transfer, wanted, rcond=None)[0]
        moved_end = miss + lap.images @ shares
        z = circuit.z.copy()
        z[self._living] += lap.in_section(moved_end)
        return circuit._replace(z=z, period=circuit.period - float(lap.delay(moved_end)))

    def _lap(self, circuit: Circuit) -> _Lap | None:
        """By Arnoldi's method: each new direction comes from the image of the one before."""
        count = int(self._living.sum())
        known = self._directions_left_out(circuit)
        directions: list[Array] = []
        images: list[Array] = []
        lap = None
        for spare in scattered(min(count - len(known), _MOST_DIRECTIONS), count):
            candidates = [lap.in_section(images[-1]), spare] if lap else [spare]
            direction = _new_direction(candidates, [*known, *directions])
            if direction is None or not self._go_round(circuit, direction):
                return None
            directions.append(direction)
            images.append(self._run.tangent[self._living])
            end, rate = (lap.end, lap.rate) if lap else self._end_and_rate(circuit)
            lap = _Lap(end, rate, circuit.normal, np.column_stack(directions), np.column_stack(images))
        return lap if lap and np.isfinite(lap.transfer).all() else None

    def _directions_left_out(self, circuit: Circuit) -> list[Array]:
        """Orthonormal ones across the section, and across the planes that hold the run."""
        flow = self._path.flow
        by_coordinate = np.where(flow.logged, flow.state(circuit.z)[flow.inner], flow.units)
        across_planes = (self._path.leg.motion.normals * by_coordinate)[:, self._living]
        left_out: list[Array] = []
        for normal in (circuit.normal, *across_planes):
            if (direction := _new_direction([normal], left_out)) is not None:
                left_out.append(direction)
        return left_out

    def _end_and_rate(self, circuit: Circuit) -> tuple[Array, Array]:
        """In stiff equations a fast variable's rate is mostly error, so it is then taken from the run itself."""
        here = self._run.here()
        end = here.z[0, : len(circuit.z)]
        if not self._is_stiff:
            return end, self._run.rate[self._living]
        times = here.times[0] + circuit.instant * np.array([1, 2])
        soon, later = (self._run.run_to(t, _SPARE_STEPS, Accuracy(LAP_ERROR)).steps.z[0, : len(end)] for t in times)
        return end, ((4 * soon - later - 3 * end) / (2 * circuit.instant))[self._living]

    def _most_steps(self, circuit: Circuit) -> int:
        times = self._returns.steps.times
        own_steps = len(times) - int(np.searchsorted(times, times[-1] - circuit.period))
        return _SPARE_STEPS + _TIMES_THE_STEPS * own_steps

    def _go_round(self, circuit: Circuit, direction: Array) -> bool:
        tangent = np.zeros(len(circuit.z))
        tangent[self._living] = direction
        self._run.start(circuit.time, circuit.z, tangent, circuit.mode)
        end = circuit.time + circuit.period
        stretch = self._run.run_to(end, self._most_steps(circuit), self._accuracy)
        self._path.work += stretch.work
        return bool(stretch.ending is Ending.ORDINARY and stretch.steps.times[0] >= end)


def _new_direction(candidates: list[Array], known: list[Array]) -> Array | None:
    """The part of the first candidate that lies outside the orthonormal vectors that are known, with length 1."""
    for candidate in candidates:
        rest = candidate - sum(vector * (vector @ candidate) for vector in known)
        if length(rest) > _NEW_DIRECTION * length(candidate):
            return np.asarray(rest / length(rest))
    return None
