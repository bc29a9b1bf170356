"""Time series: a row for each variable or output, and a column for each run."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.timeseries import Run, TimeSeries
from ...model.model import Model
from ..timeseries import outcome_headline
from .style import PALETTE, TEXT_WIDTH, axis_label, literal, new_figure, symbol, with_time_unit

_MOST_ROWS = 6  # as many as fit on a page; more variables share one panel, and outputs beyond it are left out
_MOST_COLUMNS = 4  # further runs go into another band of rows below


def draw(result: TimeSeries) -> Figure:
    rows = _rows(result.model)
    columns = min(len(result.runs), _MOST_COLUMNS)
    bands = math.ceil(len(result.runs) / columns)
    band_height = 0.9 + (3.2 if len(rows) == 1 else 1.9 * len(rows))
    figure = new_figure(max(TEXT_WIDTH, 3.1 * columns), bands * band_height)
    grid = figure.add_gridspec(len(rows) * bands, columns)
    for number, run in enumerate(result.runs):
        band, column = divmod(number, columns)
        panels = [figure.add_subplot(grid[band * len(rows) + row, column]) for row in range(len(rows))]
        for axes, (label, shown) in zip(panels, rows, strict=True):
            _draw_panel(axes, run, shown, result.log)
            axes.tick_params(labelbottom=axes is panels[-1])
            if column == 0:
                axes.set_ylabel(label)
        panels[0].set_title(_title(run))
        panels[-1].set_xlabel(with_time_unit("time $t$", result.model))
    figure.align_ylabels()
    return figure


def _rows(model: Model) -> list[tuple[str, Sequence[int]]]:
    """Each row's label, and which of the variables and outputs it shows."""
    if len(model.names) > _MOST_ROWS:
        return [("all variables", range(len(model.names)))]
    quantities = (*model.variables, *model.outputs)[:_MOST_ROWS]
    return [(axis_label(quantity), [i]) for i, quantity in enumerate(quantities)]


def _draw_panel(axes: Axes, run: Run, shown: Sequence[int], log: bool) -> None:
    """The first of the series shown decides the scale, and gets a cross if it collapses."""
    series = [*run.state.T, *run.outputs.values()]
    names = [*run.model.names, *run.outputs]
    for i in shown:
        axes.plot(run.t, series[i], color=PALETTE[i % len(PALETTE)], linewidth=1.1)
    first = shown[0]
    if log and (series[first] >= 0).all() and series[first].any():
        axes.set_yscale("log", nonpositive="mask")
    if run.outcome.kind == "collapse" and run.outcome.variable == names[first]:
        axes.plot(run.t[-1], series[first][-1], "kx", clip_on=False)
    axes.set_xlim(0, run.t[-1] or 1)


def _title(run: Run) -> str:
    settings = []
    for name, value in run.varied.items():
        at_start = "(0)" if name in run.model.names else ""
        settings.append(f"{symbol(name)}{at_start} = {value:g}")
    outcome = literal(outcome_headline(run.model, run.outcome))
    return f"{', '.join(settings)}\n{outcome}" if settings else outcome
