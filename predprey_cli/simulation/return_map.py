"""In the plane, the return map on a ray from a focus shows every cycle around it, stable or not.

It also settles the fate of any trajectory that crosses the ray, however slowly that trajectory spirals.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..curves.cycle import CycleSpace, orbit_of
from ..curves.cycle_starts import from_lap
from ..curves.orbit import Orbit
from ..dynamics.face import Face
from ..dynamics.system import System
from ..numerics.arrays import Array
from .path import SMOOTH_PARTS, Path, subdivided

ALONG = 0  # the variable that the ray runs along
ACROSS = 1  # the variable that is constant on it

# Where laps start, as shares of the ray's greatest length.
_NEAR_THE_FOCUS = np.geomspace(1e-3, 0.04, 7)  # a cycle just born at a Hopf point is tiny
_FURTHER_OUT = np.linspace(0.07, 1, 20)
_RADII = np.concatenate([_NEAR_THE_FOCUS, _FURTHER_OUT])

# One lap
_STEP_ERROR = 1e-9  # a weak focus changes the radius very little in a lap
_FIRST_STEPS = 60  # before the first look for a return; half as many as so far are added for each later look
_MOST_STEPS = 2500  # a run that has not returned by then is taken to go elsewhere
_LONGEST_LAP = 1e4  # times the focus's own time scale; likewise
_RETURN_SAMPLES = 400  # within the step that returns; a straight line between two of them is then accurate

_CLOSED = 1e-6  # of the radius; if every lap returns this closely, the focus is a centre with no isolated cycle
_ENCLOSING = 1.5 * np.pi  # a lap turns through about 2 pi as seen from inside, and about 0 from outside
_BISECTIONS = 14  # bring a lap close enough to its cycle for collocation, even if the cycle repels


class RayCycle(NamedTuple):
    """A cycle, and the first variable's value where it crosses the ray."""

    place: float
    orbit: Orbit


class Ray(NamedTuple):
    """It runs from the focus along the first variable, to `reach`; all trajectories that cross it there go round.

    They cross upwards if `sign` is 1, and downwards if it is -1. `cycles` are listed from the inside outwards.
    """

    focus: Array
    reach: float
    sign: int
    cycles: tuple[RayCycle, ...]


class _Lap(NamedTuple):
    """A path from the place `start` on the ray, with the times of its steps until it returns at the place `end`."""

    path: Path
    times: Array
    start: float
    end: float

    @property
    def change(self) -> float:
        return self.end - self.start

    def encloses_any(self, points: Sequence[Array]) -> bool:
        if not points:
            return False
        states = self.path.sampled(self.times)
        return any(_winds_round(states, point) for point in points)


def find_ray(system: System, focus: Array, others: Sequence[Array], extent: float) -> Ray | None:
    """`others` are the other equilibria; the ray ends before a lap encloses one. `extent` is its greatest length."""
    return_map = _ReturnMap(system, focus)
    laps = return_map.laps_outwards(extent, others)
    is_centre = all(abs(lap.change) < _CLOSED * (lap.start - focus[ALONG]) for lap in laps)
    if len(laps) < 2 or is_centre:
        return None
    cycles: list[RayCycle] = []
    for inner, outer in pairwise(laps):
        if inner.change * outer.change < 0:
            cycle = return_map.cycle_between(inner, outer)
            if cycle is None:
                # Beyond a cycle that could not be solved for, fates are not known.
                return Ray(focus, inner.start, return_map.sign, tuple(cycles))
            cycles.append(cycle)
    return Ray(focus, laps[-1].start, return_map.sign, tuple(cycles))


class _ReturnMap:
    def __init__(self, system: System, focus: Array) -> None:
        self.system = system
        self.focus = focus
        jacobian = system.rates.jacobian(focus)
        self.sign = 1 if jacobian[ACROSS, ALONG] > 0 else -1
        self.horizon = _LONGEST_LAP / np.abs(np.linalg.eigvals(jacobian)).max()

    def laps_outwards(self, extent: float, others: Sequence[Array]) -> list[_Lap]:
        """Laps from ever further out, for as long as they return and enclose none of the other equilibria."""
        laps = []
        for place in self.focus[ALONG] + extent * _RADII:
            if place >= self.system.high[ALONG]:
                break
            lap = self.lap_from(place)
            if lap is None or lap.encloses_any(others):
                break
            laps.append(lap)
        return laps

    def cycle_between(self, inner: _Lap, outer: _Lap) -> RayCycle | None:
        """The cycle between two laps, of which one moves inwards and the other outwards."""
        for _ in range(_BISECTIONS):
            lap = self.lap_from((inner.start + outer.start) / 2)
            if lap is None:
                return None
            if lap.change * inner.change > 0:
                inner = lap
            else:
                outer = lap
        assert lap is not None
        sizes = np.abs(lap.path.history().states).max(axis=0)
        interior = Face(self.system, np.ones(self.system.size, dtype=bool))
        point = from_lap(CycleSpace.on(interior, sizes), lap.times, lap.path.sampled)
        return RayCycle(lap.start, orbit_of(point)) if point else None

    def lap_from(self, place: float) -> _Lap | None:
        """None if the run from there leaves the ray on the wrong side, or does not come back to it."""
        start = np.array([place, self.focus[ACROSS]])
        leaves_forwards = self.sign * self.system.rates.value(start)[ACROSS] > 0
        if not leaves_forwards:
            return None
        path = Path(self.system, start)
        while not path.halt and path.steps < _MOST_STEPS and path.time < self.horizon:
            path.extend(self.horizon, _FIRST_STEPS + path.steps // 2, _STEP_ERROR)
            heights = self._heights(path.history().states)
            # The start is left out, since it lies on the ray.
            returns = 1 + np.flatnonzero((heights[1:-1] < 0) & (heights[2:] >= 0))
            if len(returns):
                return self._lap_ending_after(path, place, returns[0])
        return None

    def _lap_ending_after(self, path: Path, place: float, step: int) -> _Lap | None:
        times = path.history().times
        fine_times = np.linspace(times[step], times[step + 1], _RETURN_SAMPLES)
        states = path.sampled(fine_times)
        heights = self._heights(states)
        end_time = np.interp(0, heights, fine_times)
        end = float(np.interp(0, heights, states[:, ALONG]))
        if end > self.focus[ALONG]:
            return _Lap(path, subdivided(np.append(times[: step + 1], end_time), SMOOTH_PARTS), place, end)
        return None

    def _heights(self, states: Array) -> Array:
        """How far each state is past the ray's line, in the direction in which runs cross the ray."""
        return self.sign * (states[:, ACROSS] - self.focus[ACROSS])


def _winds_round(states: Array, point: Array) -> bool:
    offsets = states - point
    angles = np.unwrap(np.angle(offsets[:, ALONG] + 1j * offsets[:, ACROSS]))
    return bool(abs(angles[-1] - angles[0]) > _ENCLOSING)
