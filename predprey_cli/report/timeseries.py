"""Tables, JSON and CSV of time series."""

from collections.abc import Iterator

import numpy as np

from ..analysis.entries import by_variable, total_entry
from ..analysis.timeseries import Run, TimeSeries
from ..json_types import JsonObject
from ..model.model import Model
from ..numerics.arrays import Array
from ..simulation.outcome import Outcome
from ..simulation.regimes import attractor, community
from .table import Cell, Table, assignments, state_cells, state_columns

_MOST_IN_AN_OUTCOME = 4  # variables whose values fit in the outcome's cell; the JSON has all
_MOST_IN_THE_TITLE = 8  # initial values


def stem(result: TimeSeries) -> str:
    return "-".join(["timeseries", *result.varied])


def document(result: TimeSeries) -> JsonObject:
    return {"runs": [_run_entry(run) for run in result.runs]}


def _run_entry(run: Run) -> JsonObject:
    return {
        "varied": dict(run.varied),
        "parameters": run.model.values,
        **({"conserved": list(map(total_entry, run.conserved))} if run.conserved else {}),
        "outcome": outcome_entry(run.model, run.outcome),
        "t": run.t.tolist(),
        "state": by_variable(run.model, run.state),
        "outputs": {name: values.tolist() for name, values in run.outputs.items()},
    }


def outcome_entry(model: Model, outcome: Outcome) -> JsonObject:
    """Every field that is set, except the orbit and its samples."""
    entry: JsonObject = {}
    for key, value in vars(outcome).items():
        if value is None or key in ("orbit", "cycle"):
            continue
        if isinstance(value, Outcome):
            entry[key] = outcome_entry(model, value)
        elif isinstance(value, np.ndarray):
            entry[key] = by_variable(model, value)
        else:
            entry[key] = value
    return entry


def tables(result: TimeSeries) -> Iterator[Table]:
    model = result.model
    initial = zip(model.names[:_MOST_IN_THE_TITLE], result.runs[0].state[0].tolist(), strict=False)
    start = assignments((name, value) for name, value in initial if name not in result.varied)
    rows: list[list[Cell]] = [
        [*run.varied.values(), float(run.t[-1]), *state_cells(model, run.state[-1]), _outcome_text(model, run.outcome)]
        for run in result.runs
    ]
    yield Table(f"Time series from {start}", [*result.varied, "last t", *state_columns(model), "outcome"], rows)


def outcome_headline(model: Model, outcome: Outcome) -> str:
    """Few enough words to stand above a panel."""
    if outcome.state is not None and outcome.halving_time:
        return f"slowly approaches {_goal(model, outcome.state)}"
    if outcome.state is not None:
        return f"{_rest_name(outcome)}{_survivors(model, outcome.state)}"
    if outcome.kind == "cycle":
        return f"cycle of period {outcome.period:.4g}"
    if outcome.kind == "collapse":
        event = f"it breaks {outcome.constraint}" if outcome.constraint else f"{outcome.variable} leaves its range"
        return f"collapse: {event} at t = {outcome.time:.6g}"
    if outcome.kind == "unbounded":
        return f"unbounded: {outcome.variable} grows without limit"
    if outcome.heteroclinic is not None:
        return "approaches a heteroclinic cycle"
    return "chaos" if outcome.chaotic else "unsettled"


def _outcome_text(model: Model, outcome: Outcome) -> str:
    if outcome.state is not None:
        return _equilibrium_text(model, outcome, outcome.state)
    if outcome.min is not None and outcome.max is not None:
        extremes = zip(model.names[:_MOST_IN_AN_OUTCOME], outcome.min, outcome.max, strict=False)
        spans = ", ".join(f"{name} from {low:.4g} to {high:.4g}" for name, low, high in extremes)
        return f"cycle of period {outcome.period:.7g}, {spans}"
    if outcome.heteroclinic is not None and outcome.note:
        return outcome.note
    headline = outcome_headline(model, outcome)
    if outcome.kind != "unsettled":
        return headline
    if outcome.lyapunov_exponent is not None:
        return f"{headline}: largest Lyapunov exponent {outcome.lyapunov_exponent:.3g} ± {outcome.lyapunov_error:.1g}"
    if outcome.eventually:
        return f"{headline}; later, {_outcome_text(model, outcome.eventually)}"
    return f"{headline}: {outcome.note or 'still changing; try a longer --t-end'}"


def _equilibrium_text(model: Model, outcome: Outcome, state: Array) -> str:
    place = ""
    if len(model.names) <= _MOST_IN_AN_OUTCOME:
        place = f" at {assignments(zip(model.names, state, strict=True))}"
    if outcome.halving_time:
        return f"approaches {_goal(model, state)}{place}, slowly: {outcome.note}"
    remark = f"; {outcome.note}" if outcome.note else ""
    return f"{_rest_name(outcome)}{place}{_survivors(model, state)}{remark}"


def _rest_name(outcome: Outcome) -> str:
    return "sliding equilibrium" if outcome.sliding else "equilibrium"


def _goal(model: Model, state: Array) -> str:
    who = _who(model, state)
    return who if who in ("coexistence", "persistence") else f"equilibrium{_survivors(model, state)}"


def _who(model: Model, state: Array) -> str:
    return community(model, attractor(model, "equilibrium", state).present)


def _survivors(model: Model, state: Array) -> str:
    """In brackets after a space, or nothing if there is nothing to say."""
    who = _who(model, state)
    return f" ({who})" if who else ""


def data(result: TimeSeries) -> Table:
    model = result.model
    varied = [f"initial_{name}" if name in model.names else name for name in result.varied]
    rows = (
        [number, *run.varied.values(), *row]
        for number, run in enumerate(result.runs, 1)
        for row in np.column_stack([run.t, run.state, *run.outputs.values()]).tolist()
    )
    return Table("", ["run", *varied, "t", *model.names, *result.runs[0].outputs], rows)
