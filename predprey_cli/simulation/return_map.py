"""In the plane, the return map on a ray from a focus shows every cycle around it, stable or not.

It also settles the fate of any trajectory that crosses the ray, however slowly that trajectory spirals.
"""

from dataclasses import dataclass

import numpy as np

from ..curves.cycle import CycleSpace
from ..curves.cycle_starts import from_lap
from ..curves.orbit import Orbit
from ..dynamics.face import Face
from ..dynamics.system import System
from ..numerics.arrays import Array
from .path import Path

_RADII = np.concatenate([np.geomspace(1e-3, 0.04, 7), np.linspace(0.07, 1, 20)])
_LAP_STEPS = 2500


@dataclass(frozen=True)
class Ray:
    """It runs from the focus along the first variable, to `reach`; all trajectories that cross it there go round.

    `cycles` pairs each cycle that crosses it with the first variable's value there, from the inside outwards.
    """

    focus: Array
    reach: float
    upwards: bool
    cycles: tuple[tuple[float, Orbit], ...]


def find_ray(system: System, focus: Array, others: list[Array], extent: float) -> Ray | None:
    """`others` are the other equilibria; the ray ends before a lap encloses one. `extent` is its greatest length."""
    upwards = bool(system.rates.jacobian(focus)[1, 0] > 0)
    laps: list[tuple[float, float]] = []
    for x in focus[0] + extent * _RADII:
        lap = _lap(system, focus, x, upwards) if x < system.high[0] else None
        if lap is None or any(_winds_round(lap[0].sampled(lap[1]), other) for other in others):
            break
        laps.append((x, lap[2] - x))
    if len(laps) < 2 or all(abs(change) < 1e-6 * (x - focus[0]) for x, change in laps):
        return None
    cycles: list[tuple[float, Orbit]] = []
    for (inner, before), (outer, after) in zip(laps, laps[1:], strict=False):
        if before * after < 0:
            if not (cycle := _cycle_between(system, focus, upwards, inner, outer, before)):
                return Ray(focus, inner, upwards, tuple(cycles))
            cycles.append(cycle)
    return Ray(focus, laps[-1][0], upwards, tuple(cycles))


def _lap(system: System, focus: Array, x: float, upwards: bool) -> tuple[Path, Array, float] | None:
    """The path from x on the ray, the times of its steps until it returns, and where it returns."""
    start, sign = np.array([x, focus[1]]), 1 if upwards else -1
    if not sign * system.rates.value(start)[1] > 0:
        return None
    path, horizon = Path(system, start), 1e4 / np.abs(np.linalg.eigvals(system.rates.jacobian(focus))).max()
    while not path.halt and path.steps < _LAP_STEPS and path.time < horizon:
        path.extend(horizon, 60 + path.steps // 2, 1e-9)
        times, states = path.history()
        height = sign * (states[:, 1] - focus[1])
        for i in np.flatnonzero((height[1:-1] < 0) & (height[2:] >= 0))[:1] + 1:
            fine = np.linspace(times[i], times[i + 1], 200)
            passing = path.sampled(fine)
            time, back = (np.interp(0, sign * (passing[:, 1] - focus[1]), values) for values in (fine, passing[:, 0]))
            return (path, np.append(times[: i + 1], time), float(back)) if back > focus[0] else None
    return None


def _winds_round(states: Array, point: Array) -> bool:
    angles = np.unwrap(np.angle((states[:, 0] - point[0]) + 1j * (states[:, 1] - point[1])))
    return bool(abs(angles[-1] - angles[0]) > 1.5 * np.pi)


def _cycle_between(
    system: System, focus: Array, upwards: bool, inner: float, outer: float, change: float
) -> tuple[float, Orbit] | None:
    for _ in range(14):
        if not (lap := _lap(system, focus, middle := (inner + outer) / 2, upwards)):
            return None
        inner, outer = (middle, outer) if (lap[2] - middle) * change > 0 else (inner, middle)
    assert lap
    sizes = np.abs(lap[0].history()[1]).max(axis=0)
    point = from_lap(CycleSpace.on(Face(system, np.ones(2, dtype=bool)), sizes), lap[1], lap[0].sampled)
    return (middle, point.curve.orbit(point)) if point else None
