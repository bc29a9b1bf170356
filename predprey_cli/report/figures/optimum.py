"""The output over one parameter as a curve, or over two as a surface, with unstable and extinct parts marked."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analysis.optimum import Optimization, Samples
from .diagram import stretches
from .style import GREY, STABLE, UNSTABLE, axis_label, literal, new_figure, symbol

_STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 14,
    "markerfacecolor": "gold",
    "color": "black",
    "linestyle": "none",
}
_EXTINCT = "#dcdcdc"


def draw(result: Optimization) -> Figure:
    figure = new_figure(6.5, 5.2 if result.surface else 4.2)
    axes, names, best = figure.add_subplot(), list(result.ranges), result.optimum
    output = result.output
    label = literal(output.label) if output.name.startswith("objective") else axis_label(output)
    if result.surface:
        handles = _draw_surface(figure, axes, result, result.surface, label)
    else:
        handles = _draw_curves(axes, result)
        axes.set_ylabel(label)
    if best:
        place = (best.parameters[names[0]], best.parameters[names[1]] if result.surface else best.value)
        name = f"{'supremum' if best.supremum else 'maximum'} {best.value:.6g}"
        handles += axes.plot(*place, label=name, zorder=9, clip_on=False, **_STAR)
        if len(names) > 2:
            axes.set_title(", ".join(f"{symbol(other)} = {best.parameters[other]:.4g}" for other in names[1:]))
    axes.set(xlim=result.ranges[names[0]], xlabel=axis_label(result.model.parameter(names[0])))
    figure.legend(handles=handles, loc="outside lower center", ncols=2 + (len(handles) == 3))
    return figure


def _draw_curves(axes: Axes, result: Optimization) -> list[Any]:
    n, lines, spans = len(result.model.names), {}, []
    for curve in result.curves:
        x, whole = curve.u[:, n], curve.coexisting.any()
        spans += [(x.min(), x.max())] * int(whole)
        for part, stable in stretches(curve.growth < -1e-12):
            name = "a species extinct" if not whole else "stable" if stable else "unstable"
            if whole or stable:
                color = GREY if not whole else STABLE if stable else UNSTABLE
                (lines[name],) = axes.plot(x[part], curve.value[part], "-" if stable else "--", color=color, label=name)
    edge, high = next(iter(result.ranges.values()))
    shaded = []
    for start, end in [*sorted(spans), (high, high)]:
        if start - edge > 1e-5 * abs(high):
            shaded = [
                axes.axvspan(
                    edge, start, color=_EXTINCT, linewidth=0, zorder=0, label="no equilibrium with all species"
                )
            ]
        edge = max(edge, end)
    values = np.concatenate([[0.0], *(np.asarray(line.get_ydata()) for line in axes.lines)])
    low, top = np.nanpercentile(values, [10, 90])
    if np.nanmax(np.abs(values)) > 100 * max(abs(low), abs(top)) > 0:
        axes.set_ylim(3 * min(low, 0), max(3 * top, 1.1 * result.optimum.value if result.optimum else 0))
    return [*lines.values(), *shaded]


def _draw_surface(figure: Figure, axes: Axes, result: Optimization, surface: Samples, label: str) -> list[Any]:
    """Each node shows its best equilibrium: a stable one if there is any."""
    second, ranges = list(result.ranges)[1], np.array(list(result.ranges.values()))
    x, y = surface.axes
    values, growth = np.full((2, len(y), len(x)), np.nan)
    usable = np.flatnonzero((surface.coexisting | result.allow_extinction) & np.isfinite(surface.value))
    for i in usable[np.lexsort((surface.value[usable], surface.growth[usable] < 0))]:
        node = np.abs(y - surface.u[i, -1]).argmin(), np.abs(x - surface.u[i, -2]).argmin()
        values[node], growth[node] = surface.value[i], surface.growth[i]
    axes.set(facecolor=_EXTINCT, ylim=ranges[1], ylabel=axis_label(result.model.parameter(second)))
    handles: list[Any] = []
    if np.isfinite(values).sum() > 3:
        figure.colorbar(axes.contourf(x, y, values, 16, cmap="viridis"), ax=axes, label=label)
    if (growth > 0).any():
        hatched = axes.contourf(x, y, growth, [0, np.inf], colors=[(1, 1, 1, 0.35)], hatches=["//"])
        hatched.set_linewidth(0)
        handles.append(Patch(facecolor="white", edgecolor="black", linewidth=0.5, hatch="//", label="unstable"))
        if (growth < 0).any():
            axes.contour(x, y, growth, [0], colors=UNSTABLE, linewidths=1.3)
            handles.append(Line2D([], [], color=UNSTABLE, label="stability boundary"))
    if np.isnan(values).any():
        handles.append(
            Patch(facecolor=_EXTINCT, label="no equilibrium" if result.allow_extinction else "a species extinct")
        )
    return handles
