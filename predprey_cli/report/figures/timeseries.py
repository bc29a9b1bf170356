"""Time series: a row for each variable or output, and a column for each run."""

import math

from matplotlib.figure import Figure

from ...analysis.timeseries import Run, TimeSeries
from ..timeseries import outcome_text
from .style import PALETTE, axis_label, literal, new_figure, symbol

_MOST_ROWS, _MOST_COLUMNS = 6, 4


def draw(result: TimeSeries) -> Figure:
    model, runs = result.model, result.runs
    together = len(model.names) > _MOST_ROWS
    rows = 1 if together else min(_MOST_ROWS, len(model.names) + len(model.outputs))
    columns = min(len(runs), _MOST_COLUMNS)
    bands = math.ceil(len(runs) / columns)
    figure = new_figure(max(6.5, 3.1 * columns), bands * (0.9 + (3.2 if rows == 1 else 1.9 * rows)))
    grid = figure.add_gridspec(rows * bands, columns)
    time = "time $t$" + (f" ({literal(model.time_unit)})" if model.time_unit else "")
    for number, run in enumerate(runs):
        band, column = divmod(number, columns)
        series = [*run.state.T, *run.outputs.values()]
        for row in range(rows):
            axes = figure.add_subplot(grid[band * rows + row, column])
            for i in range(len(model.names)) if together else (row,):
                axes.plot(run.t, series[i], color=PALETTE[i % len(PALETTE)], linewidth=1.1)
            if result.log and (series[row] >= 0).all() and series[row].any():
                axes.set_yscale("log", nonpositive="mask")
            if (
                run.outcome.kind == "collapse"
                and run.outcome.variable == model.names[min(row, len(model.names) - 1)]
                and row < len(model.names)
            ):
                axes.plot(run.t[-1], series[row][-1], "kx", clip_on=False)
            axes.set_xlim(0, run.t[-1] or 1)
            axes.tick_params(labelbottom=row == rows - 1)
            axes.set_title(_title(run) if row == 0 else "")
            axes.set_xlabel(time if row == rows - 1 else "")
            if column == 0:
                axes.set_ylabel("all variables" if together else axis_label((*model.variables, *model.outputs)[row]))
    figure.align_ylabels()
    return figure


def _title(run: Run) -> str:
    values = ", ".join(f"{symbol(name)}{'(0)' * (name in run.model.names)} = {v:g}" for name, v in run.varied.items())
    outcome = literal(outcome_text(run.model, run.outcome, brief=True))
    return f"{values}\n{outcome}" if values else outcome
