"""Decides where a trajectory ends up: at an equilibrium, on a cycle, outside the feasible range, or nowhere yet."""

import math
from dataclasses import dataclass

import numpy as np

from ..curves.face import Face, closure
from ..engines.search import Search
from ..numerics.arrays import Array
from .integration import Path, time_scale

SETTLED = 1e-6
_LONGEST_PATTERN = 24  # peaks in one period
_LOOK_AHEAD_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Outcome:
    """`kind` is "equilibrium", "cycle", "collapse", "unbounded" or "unsettled"; other fields are set where they apply."""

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


def run_to_outcome(path: Path, search: Search, steps: int) -> Outcome:
    """Extends the path, by at most `steps` steps, until its fate is clear."""
    last_step = path.steps + steps
    horizon = max(path.time, 5 * time_scale(path.system, path.last))
    for _ in range(250):
        outcome = judge(path, search)
        if outcome.kind != "unsettled" or path.halt or path.steps >= last_step:
            break
        horizon *= 1.5
        path.extend(horizon, last_step - path.steps, _LOOK_AHEAD_TOLERANCE)
    return judge(path, search, 1e-3) if outcome.kind == "unsettled" else outcome


def judge(path: Path, search: Search, tolerance: float = SETTLED) -> Outcome:
    """The outcome that the path has reached to within `tolerance`."""
    if halt := path.halt:
        if halt.kind == "failed":
            return Outcome("unsettled", note=f"the integration stopped at t = {halt.time:.6g}: {halt.cause}")
        return Outcome(halt.kind, time=halt.time, variable=path.system.model.names[halt.variable or 0])
    if not path.time:
        return Outcome("unsettled")
    with np.errstate(all="ignore"):
        return _equilibrium(path, search, tolerance) or _cycle(path, tolerance) or Outcome("unsettled")


def vanishing(path: Path, tolerance: float) -> Array:
    """The variables that are absent, or far below their peak and lower in each of the last quarters of the run."""
    times, states = path.history()
    quarters = np.array_split(np.abs(states[np.searchsorted(times, times[-1] / 2) :]), 2)
    earlier, later = quarters[0].max(axis=0), quarters[-1].max(axis=0, initial=0)
    falling = (later < 0.9 * earlier) | (later < 1e-100) | (len(quarters[-1]) == 0)
    small = np.abs(states[-1]) <= tolerance * np.abs(states).max(axis=0)
    return (path.system.low[: path.system.size] == 0) & ((states[-1] == 0) | (small & falling))


def _equilibrium(path: Path, search: Search, tolerance: float) -> Outcome | None:
    system, (times, states) = path.system, path.history()
    last, peaks = states[-1], np.abs(states).max(axis=0)
    if system.model.uses_time:
        calm = np.ptp(states[np.searchsorted(times, 0.8 * times[-1]) - 1 :], axis=0) <= tolerance * peaks
        return Outcome("equilibrium", state=last) if calm.all() else None
    present = closure(system, ~vanishing(path, tolerance))
    reach = np.where(present & (system.low == 0), np.maximum(np.abs(last), tolerance * peaks * ~system.factored), peaks)
    if (np.abs(system.rates.value(last)) * time_scale(system, last) > 1e3 * tolerance * peaks).any() and present.any():
        return None
    roots = search.settle((last * present)[None], present[None])[0]
    if not len(roots) or (np.abs(roots[0] - last) > tolerance * reach).any():
        return None
    face, rates = Face.holding(system, roots[0]), path.flow.rate(path.recent()[1][-1])
    if not face.is_smooth(roots[0]):
        return Outcome("equilibrium", state=roots[0]) if (rates[~present[path.flow.inner]] < 0).all() else None
    growth = face.spectrum(roots[0]).real
    reachable = np.array([path.flow.present[face.blocks[owner]].any() for owner in face.owners])
    # A trajectory rests at an unstable equilibrium only if nothing, however rare, is moving away from it.
    resting = (np.abs(rates) * times[-1] < 1e-9).all() and np.ptp(states, axis=0).max() <= 1e-9 * peaks.max()
    if (growth[reachable] <= 0).all() or resting:
        return Outcome("equilibrium", state=roots[0], stable=bool((growth < 0).all()))
    return None


def peak_times(path: Path) -> tuple[Array, Array]:
    """Times and coordinates of the latest maxima of the coordinate that swings most."""
    from scipy.interpolate import KroghInterpolator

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
    found = []
    for i in np.flatnonzero((rates[:-1, lead] > 0) & (rates[1:, lead] <= 0) & high)[-3 * _LONGEST_PATTERN :]:
        nodes = slice(max(i - 1, 0), max(i - 1, 0) + 3)
        span = times[i + 1] - times[i]
        data = np.stack([z[nodes], rates[nodes] * span], axis=1).reshape(-1, z.shape[1])
        quintic = KroghInterpolator(np.repeat((times[nodes] - times[i]) / span, 2), data)
        at = rates[i, lead] / (rates[i, lead] - rates[i + 1, lead])
        for _ in range(2):
            slope, curvature = quintic.derivatives(at, 3)[1:, lead]
            at = float(np.clip(np.nan_to_num(at - slope / curvature), 0, 1))
        found.append((times[i] + at * span, quintic(at)))
    return np.array([time for time, _ in found]), np.array([z for _, z in found])


def _cycle(path: Path, tolerance: float) -> Outcome | None:
    peaks, z = peak_times(path)
    if len(peaks) < 3:
        return None
    times, coordinates = path.recent()
    dying = vanishing(path, 1e-4)
    alive = ~dying[path.flow.inner]
    z = z[:, alive]

    def gap(lag: int, back: int = 0) -> float:
        swing = np.ptp(coordinates[np.searchsorted(times, peaks[-1 - lag]) :, alive], axis=0).max()
        return float(np.abs(z[-1 - back] - z[-1 - back - lag]).max() / swing) if swing > 1e-6 else math.inf

    for lag in range(1, min(_LONGEST_PATTERN, (len(peaks) - 1) // 2) + 1):
        now, before = gap(lag), gap(lag, lag)
        # The gaps shrink geometrically, so their sum is the distance still to go: a slow spiral has far to go.
        remaining = now / (1 - now / before) if now < before < math.inf else math.inf
        if min(remaining, 10 * max(now, before)) < tolerance and (max(now, before) < 1e-6 or remaining < tolerance):
            lag = next(d for d in range(1, lag + 1) if lag % d == 0 and gap(d) <= max(30 * tolerance, now))
            orbit = path.sampled(np.union1d(np.linspace(peaks[-1 - lag], peaks[-1], 4000), times[times > peaks[-1 - lag]]))
            low, high = orbit.min(axis=0) * ~dying, orbit.max(axis=0) * ~dying
            return Outcome("cycle", period=float(peaks[-1] - peaks[-1 - lag]), min=low, max=high)
    return None
