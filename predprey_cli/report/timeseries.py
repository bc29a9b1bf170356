"""Tables, JSON and CSV of time series."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..analysis.entries import by_variable
from ..analysis.timeseries import TimeSeries
from ..model.model import Model
from ..simulation.outcome import Outcome
from ..simulation.regimes import attractor, community
from .table import Cell, Table, assignments, state_cells, state_columns


def stem(result: TimeSeries) -> str:
    return "-".join(["timeseries", *result.runs[0].varied])


def outcome_entry(model: Model, outcome: Outcome) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Outcome):
            return outcome_entry(model, value)
        return by_variable(model, value) if isinstance(value, np.ndarray) else value

    return {key: plain(value) for key, value in vars(outcome).items() if value is not None and key != "orbit"}


def document(result: TimeSeries) -> dict[str, Any]:
    runs = [
        {
            "varied": dict(run.varied),
            "parameters": run.model.values,
            "outcome": outcome_entry(run.model, run.outcome),
            "t": run.t.tolist(),
            "state": by_variable(run.model, run.state),
            "outputs": {name: values.tolist() for name, values in run.outputs.items()},
        }
        for run in result.runs
    ]
    return {"runs": runs}


def outcome_text(model: Model, outcome: Outcome, brief: bool = False) -> str:
    if outcome.state is not None:
        who = community(model, attractor(model, "equilibrium", outcome.state).present)
        where = (
            "" if brief or len(model.names) > 4 else " at " + assignments(zip(model.names, outcome.state, strict=True))
        )
        return f"equilibrium{where}{f' ({who})' if who else ''}"
    if outcome.min is not None and outcome.max is not None:
        spans = zip(model.names[: 0 if brief else 4], outcome.min, outcome.max, strict=False)
        period = f"cycle of period {outcome.period:.{4 if brief else 7}g}"
        return ", ".join([period, *(f"{name} from {low:.4g} to {high:.4g}" for name, low, high in spans)])
    if outcome.kind == "collapse":
        return f"collapse: {outcome.variable} leaves its range at t = {outcome.time:.6g}"
    if outcome.kind == "unbounded":
        return f"unbounded: {outcome.variable} grows without limit"
    if outcome.lyapunov_exponent is not None:
        measured = f"largest Lyapunov exponent {outcome.lyapunov_exponent:.3g} ± {outcome.lyapunov_error:.1g}"
        return ("chaos" if outcome.chaotic else "unsettled") + ("" if brief else f": {measured}")
    if outcome.eventually and not brief:
        return f"unsettled; later, {outcome_text(model, outcome.eventually)}"
    return "unsettled" if brief else f"unsettled: {outcome.note or 'still changing; try a longer --t-end'}"


def tables(result: TimeSeries) -> Iterator[Table]:
    model, varied = result.model, list(result.runs[0].varied)
    rows: list[list[Cell]] = [
        [*run.varied.values(), float(run.t[-1]), *state_cells(model, run.state[-1]), outcome_text(model, run.outcome)]
        for run in result.runs
    ]
    start = assignments((n, x) for n, x in zip(model.names[:8], model.initial, strict=False) if n not in varied)
    yield Table(f"Time series from {start}", [*varied, "last t", *state_columns(model), "outcome"], rows)


def data(result: TimeSeries) -> Table:
    model, first = result.model, result.runs[0]
    rows = (
        [number, *run.varied.values(), *row]
        for number, run in enumerate(result.runs, 1)
        for row in np.column_stack([run.t, run.state, *run.outputs.values()]).tolist()
    )
    varied = [f"initial_{name}" if name in model.names else name for name in first.varied]
    return Table("", ["run", *varied, "t", *model.names, *first.outputs], rows)
