"""The output over one parameter as a curve, or over two as a surface, with unstable and extinct parts marked."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analysis.optimum import Optimization
from ...engines.optimum.samples import Samples
from ...engines.optimum.summit import Optimum
from ...model.quantities import Interval
from ...numerics.arrays import Array
from .polylines import stretches
from .style import GREY, STABLE, TEXT_WIDTH, UNSTABLE, LineStyle, axis_label, literal, new_figure, symbol

_NEUTRAL = 1e-12  # a growth rate this near zero is zero but for rounding, and is not drawn as stable
_NARROWEST_GAP = 1e-5  # relative; a narrower gap in coexistence is only that between a branch and the range's end
_FEWEST_NODES = 4  # the corners of one cell, without which no contour can be drawn
_CONTOUR_LEVELS = 16

# Cutting off an output that runs away to infinity
_BULK = (10, 90)  # percentiles of the values drawn
_RUNAWAY = 100  # times the bulk's size; a curve that goes further would flatten the rest
_BULK_ROOM = 3  # times the bulk is then shown
_OPTIMUM_ROOM = 1.1  # and at least this many times the optimum

_EXTINCT = "#dcdcdc"
_STAR: LineStyle = {"marker": "*", "markersize": 14, "markerfacecolor": "gold", "color": "black", "linestyle": "none"}
_LINES: dict[str, LineStyle] = {
    "stable": {"color": STABLE, "linestyle": "-"},
    "unstable": {"color": UNSTABLE, "linestyle": "--"},
    "a species extinct": {"color": GREY, "linestyle": "-"},
}


def draw(result: Optimization) -> Figure:
    figure = new_figure(TEXT_WIDTH, 5.2 if result.surface else 4.2)
    axes = figure.add_subplot()
    keys = _draw_surface(axes, result, result.surface) if result.surface else _draw_curves(axes, result)
    if result.optimum:
        keys += _mark_optimum(axes, result, result.optimum)
    first, *_ = result.ranges
    axes.set(xlim=result.ranges[first], xlabel=axis_label(result.model.parameter(first)))
    figure.legend(handles=keys, loc="outside lower center", ncols=3 if len(keys) == 3 else 2)
    return figure


def _output_label(result: Optimization) -> str:
    """An expression that was given in place of an output is its own label."""
    output = result.output
    return literal(output.label) if output.name.startswith("objective") else axis_label(output)


def _mark_optimum(axes: Axes, result: Optimization, best: Optimum) -> list[Line2D]:
    first, *others = result.ranges
    if len(others) > 1:
        axes.set_title(", ".join(f"{symbol(name)} = {best.parameters[name]:.4g}" for name in others))
    height = best.parameters[others[0]] if result.surface else best.value
    label = f"{'supremum' if best.supremum else 'maximum'} {best.value:.6g}"
    return axes.plot(best.parameters[first], height, label=label, zorder=9, clip_on=False, **_STAR)


def _draw_curves(axes: Axes, result: Optimization) -> list[Artist]:
    """Returns the legend's keys."""
    first_parameter = len(result.model.names)
    keys: dict[str, Artist] = {}
    coexistence: list[Interval] = []
    for curve in result.curves:
        x = curve.u[:, first_parameter]
        has_all_species = bool(curve.coexisting.any())
        if has_all_species:
            coexistence.append((x.min(), x.max()))
        for part, stable in stretches(curve.growth < -_NEUTRAL):
            kind = _line_kind(has_all_species, stable)
            if kind:
                (keys[kind],) = axes.plot(x[part], curve.value[part], label=kind, **_LINES[kind])
    window, *_ = result.ranges.values()
    label = "no equilibrium with all species"
    for start, end in _gaps(coexistence, window):
        keys[label] = axes.axvspan(start, end, color=_EXTINCT, linewidth=0, zorder=0, label=label)
    _cut_off_runaways(axes, result.optimum)
    axes.set_ylabel(_output_label(result))
    return list(keys.values())


def _line_kind(has_all_species: bool, stable: bool) -> str | None:
    """An unstable equilibrium that lacks a species is not drawn."""
    if has_all_species:
        return "stable" if stable else "unstable"
    return "a species extinct" if stable else None


def _gaps(spans: list[Interval], window: Interval) -> list[Interval]:
    """The parts of the window that no span covers."""
    covered_to, high = window
    gaps = []
    for start, end in [*sorted(spans), (high, high)]:
        if start - covered_to > _NARROWEST_GAP * abs(high):
            gaps.append((covered_to, start))
        covered_to = max(covered_to, end)
    return gaps


def _cut_off_runaways(axes: Axes, best: Optimum | None) -> None:
    values = np.concatenate([[0.0], *(np.asarray(line.get_ydata()) for line in axes.lines)])
    low, high = np.nanpercentile(values, _BULK)
    bulk_size = max(abs(low), abs(high))
    if bulk_size > 0 and np.nanmax(np.abs(values)) > _RUNAWAY * bulk_size:
        above_optimum = _OPTIMUM_ROOM * best.value if best else 0
        axes.set_ylim(_BULK_ROOM * min(low, 0), max(_BULK_ROOM * high, above_optimum))


def _draw_surface(axes: Axes, result: Optimization, surface: Samples) -> list[Artist]:
    """Returns the legend's keys."""
    _, second = result.ranges
    x, y = surface.axes
    values, growth = _best_at_nodes(surface, result.allow_extinction)
    axes.set(facecolor=_EXTINCT, ylim=result.ranges[second], ylabel=axis_label(result.model.parameter(second)))
    if np.isfinite(values).sum() >= _FEWEST_NODES:
        contours = axes.contourf(x, y, values, _CONTOUR_LEVELS, cmap="viridis")
        axes.figure.colorbar(contours, ax=axes, label=_output_label(result))
    keys: list[Artist] = []
    if (growth > 0).any():
        hatched = axes.contourf(x, y, growth, [0, np.inf], colors=[(1, 1, 1, 0.35)], hatches=["//"])
        hatched.set_linewidth(0)
        keys.append(Patch(facecolor="white", edgecolor="black", linewidth=0.5, hatch="//", label="unstable"))
        if (growth < 0).any():
            axes.contour(x, y, growth, [0], colors=UNSTABLE, linewidths=1.3)
            keys.append(Line2D([], [], color=UNSTABLE, label="stability boundary"))
    if np.isnan(values).any():
        label = "no equilibrium" if result.allow_extinction else "a species extinct"
        keys.append(Patch(facecolor=_EXTINCT, label=label))
    return keys


def _best_at_nodes(surface: Samples, allow_extinction: bool) -> tuple[Array, Array]:
    """The output and the growth rate of each node's best equilibrium: a stable one if there is any. NaN if none."""
    x, y = surface.axes
    values = np.full((len(y), len(x)), np.nan)
    growth = np.full_like(values, np.nan)
    usable = np.flatnonzero((surface.coexisting | allow_extinction) & np.isfinite(surface.value))
    worst_first = usable[np.lexsort((surface.value[usable], surface.growth[usable] < 0))]
    for i in worst_first:
        *_, first, second = surface.u[i]
        row = np.abs(y - second).argmin()
        column = np.abs(x - first).argmin()
        values[row, column] = surface.value[i]
        growth[row, column] = surface.growth[i]
    return values, growth
