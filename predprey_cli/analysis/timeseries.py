"""Time series, each with its outcome."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits, progress
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..errors import InputError, Place
from ..model.model import Model, Value
from ..model.names import canonical
from ..model.values import count, number, positive
from ..numerics.arrays import Array
from ..simulation.forcing import forcing_horizon, switch_times
from ..simulation.lyapunov import largest_exponent
from ..simulation.outcome import Outcome, judge, run_to_outcome
from ..simulation.path import Path, time_scale
from .result import Result

_LOOK_AHEAD_STEPS = 30_000
_STEPS_PER_REPORT = 25_000
_SHOWN_OSCILLATIONS = 24
_USUAL_POINTS = 20_000
# A run counts as having reached its fate when it is this close to it, relative to each variable's size.
_ARRIVED = 0.01


@dataclass(frozen=True)
class Run:
    """`varied` holds the values that set this run apart; `state` has a row for each time."""

    model: Model
    varied: Mapping[str, float]
    t: Array
    state: Array
    outputs: Mapping[str, Array]
    outcome: Outcome
    warnings: tuple[str, ...]
    complete: bool


@dataclass(frozen=True, kw_only=True)
class TimeSeries(Result):
    kind = "timeseries"
    runs: tuple[Run, ...]
    log: bool = False

    @property
    def varied(self) -> tuple[str, ...]:
        return tuple(self.runs[0].varied)


def timeseries(
    model: ModelLike = None,
    *,
    t_end: Value | None = None,
    initial: Mapping[str, Value] | None = None,
    vary: Mapping[str, Sequence[Value]] | None = None,
    points: Value | None = None,
    log: bool = False,
    set: Mapping[str, Value] | None = None,
) -> TimeSeries:
    """One run for each combination of the values in `vary`. Without `t_end`, a run lasts until it has settled."""
    loaded = with_initial(load_model(model, set), initial)
    end = None if t_end is None else positive(t_end, "--t-end")
    samples = None if points is None else count(points, "--points", 2, limits.SERIES_POINTS)
    runs: list[Run] = []
    for varied in _combinations(vary or {}):
        progress.report(f"run {len(runs) + 1}")
        runs.append(_run(loaded.with_values(varied, "--vary"), varied, end, samples))
    warnings = tuple(dict.fromkeys(warning for run in runs for warning in run.warnings))
    return TimeSeries(
        model=loaded, runs=tuple(runs), log=log, warnings=warnings, complete=all(r.complete for r in runs)
    )


def with_initial(model: Model, initial: Mapping[str, Value] | None) -> Model:
    for name in initial or ():
        model.index(name, "--initial")
    return model.with_values(initial, "--initial")


def feasible_start(model: Model) -> Array:
    for variable, value in zip(model.variables, model.initial, strict=True):
        if not variable.range[0] <= value <= variable.range[1]:
            low, high = variable.range
            cause = f"the initial value {value:g} of '{variable.name}' is outside its range [{low:g}, {high:g}]"
            raise InputError(cause, variable.place, "A variable that may be negative needs a `range` that says so.")
    return np.array(model.initial)


def _combinations(vary: Mapping[str, Sequence[Value]]) -> list[dict[str, float]]:
    place = Place("--vary")
    if not 0 < math.prod(map(len, vary.values())) <= limits.SERIES_RUNS:
        raise InputError(f"expected from 1 to the limit of {limits.SERIES_RUNS} runs", place)
    lists = [[number(value, place) for value in values] for values in vary.values()]
    return [dict(zip(map(canonical, vary), values, strict=True)) for values in itertools.product(*lists)]


def _run(model: Model, varied: dict[str, float], t_end: float | None, samples: int | None) -> Run:
    system, start = System(model), feasible_start(model)
    settler, path = Settler(system), Path(system, start)
    fate, asked = None, t_end is not None
    if t_end is None and model.uses_time:
        t_end = forcing_horizon(system, start, 40 * time_scale(system, start))
    elif t_end is None:
        scout = Path(system, start)
        fate = _with_exponent(run_to_outcome(scout, settler, _LOOK_AHEAD_STEPS), scout)
        t_end = _worth_showing(scout, fate)
    _integrate(path, t_end, asked)
    times, states = _shown(path, samples)
    warnings = [f"{model.names[i]} reaches zero in finite time, at t = {time:.6g}." for i, time in path.extinctions]
    failed = bool(path.halt and path.halt.kind == "failed")
    if model.uses_time and not asked and not path.halt:
        fate = _forced_fate(path, settler)
    outcome = judge(path, settler) if path.halt else fate or _outcome_at_end(path, settler)
    if failed:
        warnings.append(f"A run is incomplete: {outcome.note}.")
    return Run(model, varied, times, states, system.outputs(states, times), outcome, tuple(warnings), not failed)


def _integrate(path: Path, t_end: float, asked: bool) -> None:
    """A run that would pass the limit on steps is refused once that is clear, or cut short if we chose its end."""
    stops, max_step = [t_end], t_end / 200
    if path.system.model.uses_time:
        stops, max_step = [*switch_times(path.system, path.last, t_end), t_end], t_end / 2000
    while path.time < t_end and not path.halt:
        before = path.time
        path.extend_through((stop for stop in stops if stop > before), _STEPS_PER_REPORT, max_step)
        progress.report(f"integrating: t = {path.time:.6g} of {t_end:g}")
        needed = path.steps + _STEPS_PER_REPORT * (t_end - path.time) / max(path.time - before, 1e-300)
        if not path.halt and (path.steps > limits.SERIES_STEPS or needed > 5 * limits.SERIES_STEPS):
            if not asked:
                return
            cause = f"the run would take about {needed:.1g} steps, and the limit is {limits.SERIES_STEPS:,}"
            raise InputError(cause, Place("--t-end"), "Choose a shorter time.")


def _shown(path: Path, samples: int | None) -> tuple[Array, Array]:
    if samples:
        times = np.linspace(0, path.time, samples)
        return times, path.sampled(times)
    times, states = path.history()
    # Steps are short at this tolerance; one in six still draws every peak.
    kept = np.union1d(np.arange(0, len(times), min(6, 1 + len(times) // _USUAL_POINTS)), len(times) - 1)
    return times[kept], states[kept]


def _worth_showing(scout: Path, fate: Outcome) -> float:
    """A round time that shows the approach and the outcome, with no more oscillations than a figure can hold."""
    times, states = scout.history()
    end = scout.time
    if fate.state is not None:
        away = (np.abs(states - fate.state) > 1e-5 * np.abs(states).max(axis=0)).any(axis=1)
        end = times[np.flatnonzero(away)[-1]] if away.any() else end
    if fate.kind == "unbounded":
        end = times[np.argmax((np.abs(states) > 1e6 * scout.system.magnitudes).any(axis=1))] or end
    changes, noise = np.diff(states, axis=0), 1e-8 * np.abs(states[1:])
    peaks = np.cumsum((changes > noise)[:-1] & (changes < -noise)[1:], axis=0).max(axis=1, initial=0)
    if fate.kind != "collapse" and len(peaks) and peaks[-1] > _SHOWN_OSCILLATIONS:
        end = min(end, times[np.argmax(peaks > _SHOWN_OSCILLATIONS)])
    unit = 10.0 ** math.floor(math.log10(end or 1.0))
    return next(unit * m for m in (1.5, 2, 3, 4, 5, 6, 8, 10, 15) if unit * m > 1.0001 * end)


def _forced_fate(path: Path, settler: Settler) -> Outcome:
    """Goes on, unseen, for a few times as long again until the outcome shows."""
    for _ in range(4):
        if path.halt or path.steps > _LOOK_AHEAD_STEPS or judge(path, settler, 1e-3).kind != "unsettled":
            break
        _integrate(path, 2 * path.time, False)
    return _with_exponent(judge(path, settler, 1e-3), path)


def _outcome_at_end(path: Path, settler: Settler) -> Outcome:
    """Looks beyond the end to identify the fate exactly, but reports it only if the run has all but reached it."""
    if path.system.model.uses_time:
        return _with_exponent(judge(path, settler, 1e-3), path)
    (times, states), end = path.history(), path.time
    fate = _with_exponent(run_to_outcome(path, settler, _LOOK_AHEAD_STEPS), path)
    sizes = np.abs(states).max(axis=0)
    if fate.state is not None:
        arrived = (np.abs(states[-1] - fate.state) <= _ARRIVED * sizes).all()
    elif fate.period is not None:
        lap = states[times >= end - 1.05 * fate.period]
        gaps = np.abs([lap.min(axis=0) - fate.min, lap.max(axis=0) - fate.max])
        arrived = end > fate.period and (gaps <= 2 * _ARRIVED * sizes).all()
    else:
        growing = (np.abs(states[-1]) >= np.maximum(sizes, 10 * np.abs(states[0]))).any()
        arrived = fate.kind == "unsettled" or (fate.kind == "unbounded" and growing)
    return fate if arrived else Outcome("unsettled", eventually=fate)


def _with_exponent(outcome: Outcome, path: Path) -> Outcome:
    """Chaos needs three variables, or two and a forcing."""
    if outcome.kind != "unsettled" or path.halt or path.flow.size + path.system.model.uses_time < 3:
        return outcome
    progress.report("measuring the Lyapunov exponent")
    duration = path.time * 40_000 / max(path.steps, 1)
    if not (measured := largest_exponent(path, duration)):
        return outcome
    exponent, error = measured
    chaotic = exponent > 3 * error and exponent * duration > 15
    return replace(outcome, lyapunov_exponent=exponent, lyapunov_error=error, chaotic=chaotic)
