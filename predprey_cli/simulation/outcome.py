"""Decides where a trajectory ends up: at an equilibrium, on a cycle, outside the feasible range, or nowhere yet."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import polynomial

from ..curves.cycle import CycleSpace
from ..curves.cycle_starts import from_lap
from ..curves.orbit import NEUTRAL, Orbit
from ..dynamics.face import Face, closure
from ..dynamics.settling import Settler
from ..numerics.arrays import Array
from ..numerics.curve import Point
from .path import Path, time_scale

SETTLED = 1e-6
_NEAR_CYCLE = 0.02
_LONGEST_PATTERN = 24  # peaks in one period


@dataclass(frozen=True)
class Outcome:
    """`kind` is "equilibrium", "cycle", "collapse", "unbounded" or "unsettled"; it decides which fields are set."""

    kind: str
    state: Array | None = None
    stable: bool | None = None
    period: float | None = None
    min: Array | None = None
    max: Array | None = None
    time: float | None = None
    variable: str | None = None
    lyapunov_exponent: float | None = None
    lyapunov_error: float | None = None
    chaotic: bool | None = None
    note: str | None = None
    eventually: "Outcome | None" = None
    orbit: Orbit | None = field(default=None, repr=False)


def run_to_outcome(path: Path, settler: Settler, steps: int, accuracy: float = 1e-9) -> Outcome:
    """Extends the path, by at most `steps` steps, until its fate is clear."""
    last_step = path.steps + steps
    horizon = max(path.time, 5 * time_scale(path.system, path.last))
    for _ in range(250):
        outcome = judge(path, settler)
        if outcome.kind != "unsettled" or path.halt or path.steps >= last_step:
            break
        horizon *= 1.5
        path.extend(horizon, last_step - path.steps, accuracy)
    return judge(path, settler, 1e-3) if outcome.kind == "unsettled" else outcome


def judge(path: Path, settler: Settler, tolerance: float = SETTLED) -> Outcome:
    """The outcome that the path has reached to within `tolerance`."""
    if halt := path.halt:
        if halt.kind == "failed":
            return Outcome("unsettled", note=f"the integration stopped at t = {halt.time:.6g}: {halt.cause}")
        return Outcome(halt.kind, time=halt.time, variable=path.system.model.names[halt.variable or 0])
    if not path.time:
        return Outcome("unsettled")
    with np.errstate(all="ignore"):
        return _equilibrium(path, settler, tolerance) or _cycle(path, tolerance) or Outcome("unsettled")


def vanishing(path: Path, tolerance: float) -> Array:
    """The variables that are absent, or far below their peak and lower in each of the last quarters of the run."""
    times, states = path.history()
    quarters = np.array_split(np.abs(states[np.searchsorted(times, times[-1] / 2) :]), 2)
    earlier, later = quarters[0].max(axis=0), quarters[-1].max(axis=0, initial=0)
    falling = (later < 0.9 * earlier) | (later < 1e-100) | (len(quarters[-1]) == 0)
    small = np.abs(states[-1]) <= tolerance * np.abs(states).max(axis=0)
    return (path.system.low[: path.system.size] == 0) & ((states[-1] == 0) | (small & falling))


def _equilibrium(path: Path, settler: Settler, tolerance: float) -> Outcome | None:
    system, (times, states) = path.system, path.history()
    last, peaks = states[-1], np.abs(states).max(axis=0)
    if system.model.uses_time:
        drift, gone = np.ptp(states[np.searchsorted(times, 0.8 * times[-1]) - 1 :], axis=0), vanishing(path, tolerance)
        # A population that is rare but still changing in proportion is on its way to zero, or back.
        steady = (drift <= 10 * tolerance * np.abs(last)) | gone | (system.low < 0)
        settled = steady & (drift <= tolerance * peaks)
        return Outcome("equilibrium", state=last * ~gone) if settled.all() else None
    present = closure(system, ~vanishing(path, tolerance))
    reach = np.where(present & (system.low == 0), np.maximum(np.abs(last), tolerance * peaks * ~system.factored), peaks)
    if (np.abs(system.rates.value(last)) * time_scale(system, last) > 1e3 * tolerance * peaks).any() and present.any():
        return None
    roots = settler.settle((last * present)[None], present[None])[0]
    if not len(roots) or (np.abs(roots[0] - last) > tolerance * reach).any():
        return None
    face, rates = Face.holding(system, roots[0]), path.flow.rate(path.recent()[1][-1])
    if not face.is_smooth(roots[0]):
        return Outcome("equilibrium", state=roots[0]) if (rates[~present[path.flow.inner]] < 0).all() else None
    growth = face.instability(roots[0])
    reachable = np.array([path.flow.present[face.blocks[owner]].any() for owner in face.owners])
    # A trajectory rests at an unstable equilibrium only if nothing, however rare, is moving away from it.
    resting = (np.abs(rates) * times[-1] < 1e-9).all() and np.ptp(states, axis=0).max() <= 1e-9 * peaks.max()
    if resting or ((growth[reachable] <= 0).all() and not _recovers_slowly(path, roots[0], peaks)):
        return Outcome("equilibrium", state=roots[0], stable=bool((growth < 0).all()))
    return None


def _recovers_slowly(path: Path, root: Array, peaks: Array) -> bool:
    """Whether a rare species would grow from the equilibrium although its linear rate is zero, as x' = x^2 does."""
    system = path.system
    rare = np.flatnonzero(path.flow.present & system.factored & (root == 0))
    neutral = rare[system.growth.value(root)[rare] == 0]
    return any(system.growth.value(root + 1e-6 * peaks * (np.arange(system.size) == i))[i] > 0 for i in neutral)


def peak_times(path: Path) -> tuple[Array, Array]:
    """Times and coordinates of the latest maxima of the coordinate that swings most."""
    times, z = path.recent()
    first = min(np.searchsorted(times, times[-1] / 3), len(times) - 1)
    times, z = times[first:], z[first:]
    alive = ~vanishing(path, 1e-4)[path.flow.inner]
    rates = path.flow.rate(z, times)
    turns = ((rates[:-1] > 0) & (rates[1:] <= 0)).sum(axis=0) > 1
    if len(times) < 8 or not (alive & turns).any():
        return times[:0], z[:0]
    lead = int(np.argmax(np.ptp(z, axis=0) * (alive & turns)))
    high = z[:-1, lead] > z[:, lead].min() + 1e-3 * np.ptp(z[:, lead])
    before = np.flatnonzero((rates[:-1, lead] > 0) & (rates[1:, lead] <= 0) & high)[-3 * _LONGEST_PATTERN :]
    # Late in a very long run, steps can be lost in the rounding of the time, or beside their neighbours.
    pairs = np.diff(times)[np.maximum(before - 1, 0)[:, None] + np.arange(2)]
    before = before[pairs.min(axis=1) > 1e-13 * times[-1] + 1e-4 * pairs.max(axis=1)]
    # A quintic through the values and rates at three steps places each peak to about the integrator's accuracy.
    nodes, spans = np.maximum(before - 1, 0)[:, None] + np.arange(3), (times[before + 1] - times[before])[:, None]
    places, powers = ((times[nodes] - times[before, None]) / spans)[..., None], np.arange(6)
    conditions = np.concatenate([places**powers, powers * places ** np.maximum(powers - 1, 0)], axis=1)
    quintics = np.linalg.solve(conditions, np.concatenate([z[nodes], rates[nodes] * spans[..., None]], axis=1))
    at, own = rates[before, lead] / (rates[before, lead] - rates[before + 1, lead]), quintics[..., lead].T
    for _ in range(2):
        slope, curvature = (polynomial.polyval(at, polynomial.polyder(own, order), tensor=False) for order in (1, 2))
        at = np.clip(np.nan_to_num(at - slope / curvature), 0, 1)
    if path.system.kinks:
        # A peak made by a switch is a corner, on which a step ends.
        sides = [path.system.switches.value(path.flow.state(z[i]), times[i]) >= 0 for i in (before, before + 1)]
        at = np.where((sides[0] != sides[1]).any(axis=1), z[before + 1, lead] >= z[before, lead], at)
    return times[before] + at * spans[:, 0], ((at[:, None] ** powers)[..., None] * quintics).sum(axis=1)


class Laps:
    """How nearly the end of a path repeats itself."""

    def __init__(self, path: Path) -> None:
        self.path, (self.peaks, z) = path, peak_times(path)
        self.alive = ~vanishing(path, 1e-4)
        self._columns = self.alive[path.flow.inner]
        self._z = z[:, self._columns] if len(z) else z
        self.lags = range(1, min(_LONGEST_PATTERN, (len(self.peaks) - 1) // 2) + 1)

    def gap(self, lag: int, back: int = 0) -> float:
        """The distance between a peak and the one `lag` before it, relative to the swing."""
        times, coordinates = self.path.recent()
        swing = np.ptp(coordinates[np.searchsorted(times, self.peaks[-1 - lag]) :, self._columns], axis=0).max()
        # A logarithm's very deep trough would make any two peaks seem alike.
        distance = np.abs(self._z[-1 - back] - self._z[-1 - back - lag]).max()
        return float(distance / min(swing, 30)) if swing > 1e-6 else math.inf

    def is_steady(self, lag: int, tolerance: float) -> bool:
        """Whether the last laps took equally long, and no vanishing species recovered in them."""
        earlier, later = np.diff(self.peaks[-1 - 2 * lag :: lag])
        times, z = self.path.recent()
        first, last = z[np.searchsorted(times, self.peaks[[-1 - lag, -1]])]
        recovering = (last > first + 1e-6) & self.path.flow.logged & ~self._columns
        return abs(later / earlier - 1) < max(10 * tolerance, 1e-4) and not recovering.any()

    def remaining(self, lag: int) -> float:
        """The gaps shrink geometrically, so their sum is the distance still to go: a slow spiral has far to go."""
        now, before = self.gap(lag), self.gap(lag, lag)
        if max(now, before) < 1e-6:
            return max(now, before) / 10
        return now / (1 - now / before) if now < before < math.inf else math.inf

    def shortest(self, tolerance: float) -> int | None:
        """The fewest peaks after which the path repeats, to within the tolerance."""
        lag = next((lag for lag in self.lags if self.remaining(lag) < tolerance), None)
        return lag and next(
            d for d in range(1, lag + 1) if lag % d == 0 and self.gap(d) <= max(3 * tolerance, self.gap(lag))
        )

    def steps(self, lag: int) -> Array:
        times, start, end = self.path.recent()[0], self.peaks[-1 - lag], self.peaks[-1]
        return np.concatenate([[start], times[(times > start) & (times < end)], [end]])

    def orbit(self, lag: int, space: CycleSpace, parameter: float = 0.0) -> Point | None:
        return from_lap(space, self.steps(lag), self.path.sampled, parameter)


def _cycle(path: Path, tolerance: float) -> Outcome | None:
    laps = Laps(path)
    if (
        not path.system.model.uses_time
        and (lag := laps.shortest(_NEAR_CYCLE))
        and (outcome := _confirmed_cycle(laps, lag))
    ):
        return outcome
    # Collocation cannot confirm a forced cycle, nor one of a continuum such as Lotka and Volterra's.
    if not (lag := laps.shortest(tolerance)) or not laps.is_steady(lag, tolerance):
        return None
    steps = laps.steps(lag)
    orbit = path.sampled(np.union1d(np.linspace(steps[0], steps[-1], 4000), steps)) * laps.alive
    return Outcome("cycle", period=float(steps[-1] - steps[0]), min=orbit.min(axis=0), max=orbit.max(axis=0))


def _confirmed_cycle(laps: Laps, lag: int) -> Outcome | None:
    """The exact orbit beside the last lap, if it attracts every species that the path holds."""
    path, steps = laps.path, laps.steps(lag)
    face = Face(path.system, closure(path.system, laps.alive))
    sizes = np.abs(path.sampled(steps)).max(axis=0)
    point = laps.orbit(lag, CycleSpace.on(face, np.where(sizes > 0, sizes, 1))) if len(face.inner) > 1 else None
    if point is None:
        return None
    orbit = point.curve.orbit(point)
    held = [
        logs
        for block, logs in zip(orbit.absent_blocks, orbit.invasion_logs, strict=True)
        if path.flow.present[block].any()
    ]
    attracts = max(logs[0].real for logs in (orbit.own_logs, *held)) < -100 * NEUTRAL
    if (
        not attracts
        or (np.abs(orbit.extremes[1] - path.sampled(steps).max(axis=0)) > 5 * _NEAR_CYCLE * sizes)[face.inner].any()
    ):
        return None
    if lag % 2 == 0 and np.abs(orbit.mesh.at(orbit.profile, orbit.mesh.nodes + 0.5) - orbit.profile).max() < 1e-4:
        return _confirmed_cycle(laps, lag // 2)
    return Outcome(
        "cycle", period=orbit.period, min=orbit.extremes[0], max=orbit.extremes[1], stable=orbit.growth < 0, orbit=orbit
    )
