"""The bifurcation diagram: a panel for each variable, and one for the cycles' periods."""

import math
from typing import TYPE_CHECKING, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.diagram import Diagram
from .branches import draw_equilibria, draw_family, line_keys
from .labels import Label, freeze_layout, place_labels
from .markers import Markers, draw_kinks, kink_label
from .observed import draw_observed, observed_keys
from .regions import draw_borders, number_regions
from .style import GREY, TEXT_WIDTH, UNSTABLE, axis_label, literal, new_figure, with_time_unit
from .vertical_range import fit_periods, fit_variable

if TYPE_CHECKING:
    from .close_ups import CloseUp

# The variables that fit on one page
_MOST_IN_ONE_COLUMN = 3
_MOST_IN_TWO_COLUMNS = 8
_MOST_VARIABLES = 12  # in three columns; any others are left out

_TITLE_SIZE = 10.0
_LETTERS_PER_SIZE = 165  # in an inch, for a font of one point; a long title is made small enough for one line


class _Panel(NamedTuple):
    axes: Axes
    points: list[Label]
    line_kinds: set[str]


def draw(result: Diagram) -> Figure:
    shown = min(len(result.model.names), _MOST_VARIABLES)
    columns = _column_count(shown)
    count = shown + 1 if result.cycles else shown
    enlarged = _close_ups(result)
    figure, every = _empty_panels(count + len(enlarged), columns)
    grid = every[:count]
    top_row = grid[:columns]
    markers = Markers(result.points)
    panels = [_draw_variable(grid[i], result, i, markers) for i in range(shown)]
    if result.cycles:
        panels.append(_draw_periods(grid[-1], result, markers))
    for axes, close_up in zip(every[count:], enlarged, strict=True):
        panels.append(_Panel(axes, close_up.draw(axes, result, markers), set()))
    for axes in grid:
        _draw_parameter_axis(axes, result, is_lowest=axes in grid[-columns:])
    for axes in top_row:
        axes.set_title(" ", pad=10)  # keeps room for the regions' numerals
    _add_legend(figure, result, panels, markers)
    _add_title(figure, result)
    figure.align_ylabels()
    freeze_layout(figure)
    for panel in panels:
        place_labels(panel.axes, markers.to_be_named(panel.points))
    for axes in top_row:
        number_regions(axes, result)
    return figure


def _close_ups(result: Diagram) -> "list[CloseUp]":
    if not result.proof:
        return []
    from .close_ups import close_ups

    return close_ups(result)


def _add_title(figure: Figure, result: Diagram) -> None:
    lines = [] if result.complete else ["incomplete: see the warnings"]
    size = _TITLE_SIZE
    if result.proof:
        from ..proof import claim

        said = claim(result, result.proof)
        size = min(size, _LETTERS_PER_SIZE * figure.get_figwidth() / len(said))
        lines = [literal(said, len(said)).replace("<=", "≤").replace(">=", "≥"), *lines]
    if lines:
        figure.suptitle("\n".join(lines), color=GREY if result.complete else UNSTABLE, size=size)


def _column_count(variables: int) -> int:
    if variables <= _MOST_IN_ONE_COLUMN:
        return 1
    return 2 if variables <= _MOST_IN_TWO_COLUMNS else 3


def _empty_panels(count: int, columns: int) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    width = TEXT_WIDTH if columns == 1 else 4.2 * columns
    row_height = 3.0 if rows == 1 else 2.3
    figure = new_figure(width, 1.0 + rows * row_height)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def _draw_variable(axes: Axes, result: Diagram, i: int, markers: Markers) -> _Panel:
    line_kinds = draw_equilibria(axes, result.branches, i)
    for family in result.cycles:
        troughs = family.min[:, i]
        peaks = family.max[:, i]
        if troughs.any() or peaks.any():
            line_kinds |= draw_family(axes, family, troughs, peaks)
    draw_observed(axes, result.observed, i)
    axes.set_ylabel(axis_label(result.model.variables[i]))
    fit_variable(axes, result, i)
    # A point on a cycle is marked at both extremes, and named at the upper one.
    named = [Label(p.parameter, float(p.details.get("max", p.state)[i]), p.type) for p in result.points]
    unnamed = [Label(p.parameter, float(p.details["min"][i]), p.type) for p in result.points if "min" in p.details]
    markers.draw(axes, named + unnamed)
    kinks = [Label(kink.parameter, float(kink.state[i]), kink_label(kink)) for kink in result.kinks]
    draw_kinks(axes, kinks)
    return _Panel(axes, named + kinks, line_kinds)


def _draw_periods(axes: Axes, result: Diagram, markers: Markers) -> _Panel:
    line_kinds: set[str] = set()
    for family in result.cycles:
        line_kinds |= draw_family(axes, family, family.period)
    fit_periods(axes, result.cycles)
    axes.set_ylabel(with_time_unit("period", result.model))
    on_cycles = [Label(p.parameter, p.details["period"], p.type) for p in result.points if "period" in p.details]
    births = [Label(p.parameter, math.tau / p.details["omega"], p.type) for p in result.points if p.type == "H"]
    markers.draw(axes, on_cycles + births)
    return _Panel(axes, on_cycles + births, line_kinds)


def _draw_parameter_axis(axes: Axes, result: Diagram, is_lowest: bool) -> None:
    axes.set_xlim(*result.range)
    draw_borders(axes, result)
    if is_lowest:
        axes.set_xlabel(axis_label(result.model.parameter(result.parameter)))
    else:
        axes.tick_params(labelbottom=False)


def _add_legend(figure: Figure, result: Diagram, panels: list[_Panel], markers: Markers) -> None:
    line_kinds = {kind for panel in panels for kind in panel.line_kinds}
    keys = [*line_keys(line_kinds), *observed_keys(result.observed), *markers.legend_keys()]
    variables = len(result.model.names)
    title = f"the first {_MOST_VARIABLES} of {variables} variables" if variables > _MOST_VARIABLES else None
    columns = 2 if len(keys) == 4 else 3  # three would leave one key alone in its row
    figure.legend(handles=keys, loc="outside lower center", ncols=columns, title=title)
