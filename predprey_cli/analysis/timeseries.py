"""Time series, each with its outcome."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits, progress
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.system import System
from ..errors import InputError, Place
from ..model.model import Model, Value
from ..model.names import canonical
from ..model.values import count, number, positive
from ..numerics.arrays import Array
from ..simulation.outcome import Outcome
from ..simulation.series import simulate
from ..simulation.start import feasible_start, start_warnings, with_initial
from .confinement import totals_of, with_confinement
from .result import Result, Total

_QUICKLY_SEARCHED = 5  # variables; with more, finding all equilibria would take longer than a run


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
    conserved: tuple[Total, ...] = ()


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
        system = System(loaded.with_values(varied, "--vary"))
        runs.append(_run(system, varied, end, samples))
    distinct_warnings = dict.fromkeys(warning for run in runs for warning in run.warnings)
    result = TimeSeries(
        model=loaded,
        runs=tuple(runs),
        log=log,
        warnings=tuple(distinct_warnings),
        complete=all(run.complete for run in runs),
    )
    result = with_confinement(result, system, _resting_states(runs[-1]))
    # With --vary, the runs' totals may differ.
    shared = [total for total in result.conserved if all(total in run.conserved for run in runs)]
    return replace(result, conserved=tuple(shared))


def _resting_states(run: Run) -> Callable[[], Array] | None:
    """The one that the run has reached or is on its way to. Without one, a small model's equilibria stand in."""
    size = len(run.model.names)
    state = (run.outcome.eventually or run.outcome).state
    if state is None and size <= _QUICKLY_SEARCHED and not run.model.uses_time:
        return None
    return lambda: np.empty((0, size)) if state is None else state[None]


def _combinations(vary: Mapping[str, Sequence[Value]]) -> list[dict[str, float]]:
    place = Place("--vary")
    run_count = math.prod(len(values) for values in vary.values())
    if not 0 < run_count <= limits.SERIES_RUNS:
        raise InputError(f"expected from 1 to the limit of {limits.SERIES_RUNS} runs", place)
    choices = [[number(value, place) for value in values] for values in vary.values()]
    names = [canonical(name) for name in vary]
    return [dict(zip(names, values, strict=True)) for values in itertools.product(*choices)]


def _run(system: System, varied: dict[str, float], t_end: float | None, samples: int | None) -> Run:
    model = system.model
    start = feasible_start(system)
    series = simulate(system, start, t_end, samples)
    warnings = start_warnings(system, start)
    warnings += [
        f"{model.names[variable]} reaches zero in finite time, at t = {time:.6g}."
        for variable, time in series.extinctions
    ]
    if not series.complete:
        warnings.append(f"A run is incomplete: {series.outcome.note}.")
    return Run(
        model=model,
        varied=varied,
        t=series.times,
        state=series.states,
        outputs=series.outputs,
        outcome=series.outcome,
        warnings=tuple(warnings),
        complete=series.complete,
        conserved=totals_of(system),
    )
