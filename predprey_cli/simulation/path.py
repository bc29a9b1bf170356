"""Integrates one trajectory with LSODA, which turns to a stiff method by itself, and watches the feasible range."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..dynamics.face import closure
from ..dynamics.flow import Flow
from ..dynamics.system import System
from ..dynamics.time_kind import Accuracy, Motion, Stepper
from ..numerics.arrays import Array
from ..numerics.curve import hermite

_UNBOUNDED = 1e25
_CHECK_EVERY = 2_000


@dataclass(frozen=True)
class Halt:
    """Why a trajectory cannot go on: "collapse", "unbounded" or "failed"."""

    kind: str
    time: float
    variable: int | None = None
    cause: str = ""


class Path:
    """A trajectory that can be extended. With `direction` -1 it runs backwards in time."""

    def __init__(self, system: System, start: Array, direction: float = 1.0) -> None:
        self.system, self.direction = system, direction
        self.flow = Flow(system, closure(system, start != 0))
        self.halt: Halt | None = None
        self.steps = 0
        self.extinctions: list[tuple[int, float]] = []
        self._times, self._coordinates = [np.zeros(1)], [self.flow.coordinates(start)[None]]
        self._earlier = (np.zeros(0), np.zeros((0, system.size)))
        self._start = start

    @property
    def time(self) -> float:
        return float(self._times[-1][-1])

    @property
    def last(self) -> Array:
        return self.flow.state(self._coordinates[-1][-1])

    def recent(self) -> tuple[Array, Array]:
        """Times and coordinates since the set of living species last changed."""
        self._times, self._coordinates = [np.concatenate(self._times)], [np.concatenate(self._coordinates)]
        return self._times[0], self._coordinates[0]

    def history(self) -> tuple[Array, Array]:
        """The times and states of all steps."""
        times, coordinates = self.recent()
        states = np.concatenate([self._earlier[1], self.flow.state(coordinates)])
        states = np.clip(states, self.system.low[: self.system.size], self.system.high[: self.system.size]) + 0.0
        states[0] = self._start
        return np.concatenate([self._earlier[0], times]), states

    def sampled(self, times: Array) -> Array:
        """The states at these times, by cubic interpolation between steps, in logarithms where those are used."""
        known, states = self.history()
        if len(known) < 2:
            return np.tile(states[0], (len(times), 1))
        after = np.clip(np.searchsorted(known, times), 1, len(known) - 1)
        ends, spans = (after - 1, after), (known[after] - known[after - 1])[:, None]
        logged = self.system.factored & (states[after - 1] > 0) & (states[after] > 0)
        with np.errstate(all="ignore"):
            values = [np.where(logged, np.log(states[i]), states[i]) for i in ends]
            rates = [self.system.rates.value(states[i], known[i]) / np.where(logged, states[i], 1) for i in ends]
            slopes = [np.nan_to_num(self.direction * rate * spans) for rate in rates]
            fraction = np.nan_to_num((times - known[after - 1])[:, None] / spans, nan=1.0)
            result = hermite(values[0], values[1], slopes[0], slopes[1], fraction)[0]
            return np.clip(np.where(logged, np.exp(result), result), self.system.low, self.system.high)

    def extend(self, until: float, steps: int, tolerance: float = 1e-10, max_step: float = math.inf) -> None:
        """Goes on to the time `until`, for at most `steps` more steps, or to a halt."""
        last_step = self.steps + steps
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            while self.time < until and self.steps < last_step and not self.halt:
                self._run(until, last_step, tolerance, max_step)

    def extend_through(self, stops: Iterable[float], steps: int, max_step: float) -> None:
        """Like `extend` to the last stop, but restarts at each, so that no step straddles a switch in time."""
        last_step = self.steps + steps
        for stop in stops:
            self.extend(stop, last_step - self.steps, max_step=max_step)

    def _run(self, until: float, last_step: int, tolerance: float, max_step: float) -> None:
        flow = self.flow
        if not flow.size or until - self.time < 1e-13 * until:
            self._append([until], [self._coordinates[-1][-1]])
            return
        solver = self._solver(until, tolerance, max_step)
        lows, highs = (fence.tolist() for fence in self._fences())
        times: list[float] = []
        coordinates: list[Array] = []
        while solver.status == "running" and self.steps < last_step:
            before, z_before = solver.t, solver.y
            solver.step()
            self.steps += 1
            z = solver.y
            stuck = solver.status == "failed" or solver.t - before <= 1e-14 * before
            if stuck or not all(low <= value <= high for low, value, high in zip(lows, z.tolist(), highs, strict=True)):
                self._append(times, coordinates)
                if (safe := self._before_leap(z_before, solver.t)) is not None:
                    self._run(safe, last_step, tolerance, max_step)
                else:
                    self._handle(solver, z_before, stuck or not np.isfinite(z).all())
                return
            times.append(solver.t)
            coordinates.append(z)
            if (
                len(times) % _CHECK_EVERY == 0
                and times[-1] - times[-_CHECK_EVERY // 2] < 1e-6 * times[-1]
                and self.system.kinks
            ):
                self.halt = Halt("failed", solver.t, cause="the state slides along a jump in the equations")
                break
        self._append(times, coordinates)

    def _solver(self, until: float, tolerance: float, max_step: float) -> Stepper:
        flow, sign, forward = self.flow, self.direction, self.flow.single_rate()
        z = self._coordinates[-1][-1]
        # A logarithm needs absolute accuracy; a population that cannot reach zero needs relative accuracy.
        protected = (self.system.low[flow.inner] == 0) & ~self.system.can_leave[flow.inner] & (sign > 0)
        absolute = tolerance * np.where(flow.logged, 1.0, np.where(protected, 1e-20, 1e-3))
        motion = Motion(
            forward if sign > 0 else lambda t, z: -forward(t, z),
            lambda t, z: sign * np.nan_to_num(flow.linear(z, t)[1], posinf=0.0, neginf=0.0),
            flow.logged,
        )
        accuracy = Accuracy(np.where(flow.logged, 1e-13, tolerance), absolute, max_step)
        return self.system.time.stepper(motion, self.time, z, until, accuracy)

    def _fences(self) -> tuple[Array, Array]:
        system, flow = self.system, self.flow
        horizon = _UNBOUNDED * np.maximum(system.magnitudes, 1)
        low, high = np.maximum(system.low[: system.size], -horizon), np.minimum(system.high[: system.size], horizon)
        return np.where(flow.logged, -np.inf, flow.coordinates(low)), flow.coordinates(high)

    def _append(self, times: list[float], coordinates: list[Array]) -> None:
        if times:
            self._times.append(np.array(times))
            self._coordinates.append(np.array(coordinates))

    def _before_leap(self, z: Array, landing: float) -> float | None:
        """A rare species' logarithm rises in a straight line, so a step can leap over its whole invasion into overflow.

        If the step to `landing` did, this is a time to which it is safe to go instead.
        """
        flow = self.flow
        rates = np.where(flow.logged, self.direction * flow.rate(z, self.time), 0.0)
        rises = np.maximum(flow.coordinates(self.system.magnitudes) - 20 - z, 5.0)
        leapt = rates * (landing - self.time) > rises + 25
        safe = self.time + float((rises / rates)[leapt].min(initial=np.inf))
        return safe if self.time * (1 + 1e-12) < safe < landing else None

    def _handle(self, solver: Stepper, z_before: Array, stuck: bool) -> None:
        """Deals with a step that failed or that left the feasible range."""
        flow, system = self.flow, self.system
        if stuck:
            self._handle_singularity(z_before)
            return
        floor, ceiling = self._fences()
        dense, inside, outside = solver.dense_output(), self.time, solver.t
        for _ in range(55):
            middle = (inside + outside) / 2
            z = dense(middle)
            inside, outside = (middle, outside) if ((z >= floor) & (z <= ceiling)).all() else (inside, middle)
        z = dense(outside) if outside < solver.t else solver.y
        which = int(np.argmax(np.maximum(floor - z, z - ceiling)))
        variable, upper = int(flow.inner[which]), z[which] > (floor[which] + ceiling[which]) / 2 or flow.logged[which]
        z = np.clip(z, floor, ceiling)
        outward = self.direction * flow.rate(z, outside)[which] * (1 if upper else -1)
        if math.isinf((system.high if upper else system.low)[variable]):
            self.halt = Halt("unbounded", outside, variable)
        elif outward * (solver.t - self.time) > 1e-13 and (upper or system.can_leave[variable] or self.direction < 0):
            self.halt = Halt("collapse", outside, variable)
        else:
            # The bound is invariant or repelling, and was passed by rounding error alone.
            outside, z = solver.t, np.clip(solver.y, floor, ceiling)
        self._append([outside], [z])

    def _handle_singularity(self, z: Array) -> None:
        """Steps shrink to nothing when a variable blows up, or a term like sqrt(x) empties it in finite time."""
        flow, time = self.flow, self.time
        speeds = self.direction * flow.rate(z, time) / np.where(flow.logged, 1, np.where(z == 0, np.inf, z))
        which = int(np.argmax(np.nan_to_num(np.abs(speeds))))
        variable = int(flow.inner[which])
        if not abs(speeds[which]) * time > 1e8:
            defined = np.isfinite(speeds).all()
            self.halt = Halt(
                "failed", time, cause="no step succeeds" if defined else "the equations are undefined there"
            )
        elif abs(speeds[which]) * time_scale(self.system, self._start) < 1e3:
            self.halt = Halt("failed", time, cause="so late a time cannot resolve ordinary changes")
        elif speeds[which] > 0:
            self.halt = Halt("unbounded", time, variable)
        elif not flow.logged[which]:
            self.halt = Halt("collapse", time, variable)
        else:
            self._earlier = self.history()
            state = np.where(np.arange(self.system.size) == variable, 0, self.last)
            self.extinctions.append((variable, time))
            self.flow = Flow(self.system, flow.present & (np.arange(self.system.size) != variable))
            self._times, self._coordinates = (
                [np.array([np.nextafter(time, np.inf)])],
                [self.flow.coordinates(state)[None]],
            )


def time_scale(system: System, state: Array) -> float:
    """A time over which the state changes appreciably."""
    flow = Flow(system, closure(system, state != 0))
    with np.errstate(all="ignore"):
        rate, jacobian, _ = flow.linear(flow.coordinates(state))
        rates = np.append(np.abs(np.linalg.eigvals(np.nan_to_num(jacobian, posinf=0.0, neginf=0.0))), np.abs(rate))
    fastest = np.nan_to_num(rates, posinf=0.0).max(initial=0)
    return 1 / fastest if fastest > 0 else 1.0
