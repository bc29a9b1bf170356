"""The bifurcation diagram: a panel for each variable."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.diagram import Diagram
from ...engines.traced import Branch
from ...engines.traced_cycles import CycleBranch
from ...numerics.arrays import Array, Mask
from .labels import Label, freeze_layout, place_labels
from .regions import draw_borders, number_regions
from .style import CYCLE, GREY, MOST_PANELS, STABLE, UNSTABLE, UNSTABLE_CYCLE, axis_label, literal, new_figure

_STYLES: dict[str, dict[str, Any]] = {
    "stable equilibrium": {"color": STABLE, "zorder": 4},
    "unstable equilibrium": {"color": UNSTABLE, "linestyle": (0, (4, 2.5)), "linewidth": 1.2, "zorder": 3},
    "neutral or singular": {"color": GREY, "linestyle": "-.", "linewidth": 1.2, "zorder": 3},
    "stable cycle": {"color": CYCLE, "linewidth": 1.7, "zorder": 5},
    "unstable cycle": {"color": UNSTABLE_CYCLE, "linestyle": (0, (1.2, 1.4)), "linewidth": 1.4, "zorder": 3},
}
_MARKER: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 4,
    "color": "black",
    "zorder": 6,
    "clip_on": False,
    "in_layout": False,
}
_KINK_MARKER: dict[str, Any] = _MARKER | {"marker": "s", "markerfacecolor": "white", "clip_on": True}
_SHAPES = {"H": "o", "LP": "D", "BP": "s", "LPC": "d", "PD": "^", "NS": "v", "BPC": "P", "HOM": "X"}
_MOST_NAMED = 14


def draw(result: Diagram) -> Figure:
    model = result.model
    shown = list(range(min(len(model.names), MOST_PANELS)))
    columns = 1 if len(shown) <= 3 else 2 if len(shown) <= 8 else 3
    count = len(shown) + bool(result.cycles)
    rows = math.ceil(count / columns)
    figure = new_figure(6.5 if columns == 1 else 4.2 * columns, 1.0 + rows * (3.0 if rows == 1 else 2.3))
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    used: set[str] = set()
    labels = [_draw_variable(axes, result, i, used) for i, axes in zip(shown, panels, strict=False)]
    if result.cycles:
        labels.append(_draw_periods(panels[-1], result))
    for number, axes in enumerate(panels):
        _frame(axes, result, numbered=number < columns, bottom=number >= len(panels) - columns)
    handles = [Line2D([], [], label=name, **style) for name, style in _STYLES.items() if name in used]
    symbols = _symbols(result)
    handles += [Line2D([], [], label=kind, **style) for kind, style in symbols.items()]
    title = f"the first {len(shown)} of {len(model.names)} variables" if len(shown) < len(model.names) else None
    figure.legend(handles=handles, loc="outside lower center", ncols=2 if len(handles) == 4 else 3, title=title)
    if not result.complete:
        figure.suptitle("incomplete: see the warnings", color=UNSTABLE, size=10)
    figure.align_ylabels()
    freeze_layout(figure)
    for axes, own in zip(panels, labels, strict=True):
        place_labels(axes, [label for label in own if label[2] not in symbols])
    for axes in panels[:columns]:
        number_regions(axes, result)
    return figure


def stretches(flags: Mask) -> Iterator[tuple[slice, bool]]:
    """Runs of segments alike in a flag. A segment has it if either end does, since a special point never does."""
    segments = flags[:-1] | flags[1:]
    cuts = [0, *(np.flatnonzero(np.diff(segments)) + 1), len(segments)]
    for first, last in zip(cuts, cuts[1:], strict=False):
        if last > first:
            yield slice(first, last + 1), bool(segments[first])


def _style_of(branch: Branch, part: slice, stable: bool) -> str:
    if stable:
        return "stable equilibrium"
    return "neutral or singular" if branch.singular or branch.neutral[part].mean() > 0.5 else "unstable equilibrium"


def _draw_variable(axes: Axes, result: Diagram, i: int, used: set[str]) -> list[Label]:
    flat: dict[float, list[tuple[float, float, str]]] = {}
    for branch in result.branches:
        for part, stable in stretches(branch.stable):
            style, x, y = _style_of(branch, part, stable), branch.parameter[part], branch.state[part, i]
            used.add(style)
            if np.ptp(y) <= 1e-12 * abs(y[0]):
                flat.setdefault(float(f"{y[0]:.10g}"), []).append((x.min(), x.max(), style))
            else:
                axes.plot(x, y, **_STYLES[style])
    for level, spans in flat.items():
        _draw_level(axes, level, spans)
    for family in (family for family in result.cycles if family.max[:, i].any() or family.min[:, i].any()):
        used.update(_draw_family(axes, family, family.min[:, i], family.max[:, i]))
    axes.set_ylabel(axis_label(result.model.variables[i]))
    _fit_vertically(axes, result, i)
    labels = [(point.parameter, float(point.details.get("max", point.state)[i]), point.type) for point in result.points]
    troughs = [(p.parameter, float(p.details["min"][i]), p.type) for p in result.points if "min" in p.details]
    _mark(axes, result, labels + troughs)
    for kink in result.kinks:
        axes.plot(kink.parameter, kink.state[i], **_KINK_MARKER)
    return labels + [(kink.parameter, float(kink.state[i]), kink.type) for kink in result.kinks]


def _symbols(result: Diagram) -> dict[str, dict[str, Any]]:
    """Where labels would crowd, the commonest types of point get a shape and a place in the legend instead."""
    counts, symbols = Counter(point.type for point in result.points), {}
    while counts.total() > _MOST_NAMED:
        kind = counts.most_common(1)[0][0]
        open_shape = {"marker": _SHAPES[kind], "markerfacecolor": "white", "markeredgewidth": 0.5, "markersize": 3.4}
        symbols[kind] = _MARKER | open_shape
        del counts[kind]
    return symbols


def _mark(axes: Axes, result: Diagram, labels: list[Label]) -> None:
    (low, high), symbols = axes.get_ylim(), _symbols(result)
    for kind in _SHAPES:
        if places := [(x, y) for x, y, own in labels if own == kind and low <= y <= high]:
            axes.plot(*np.array(places).T, **symbols.get(kind, _MARKER))


def _draw_family(axes: Axes, family: CycleBranch, *envelopes: Array) -> list[str]:
    styles = []
    for part, stable in stretches(family.stable):
        styles.append("stable cycle" if stable else "unstable cycle")
        style: dict[str, Any] = _STYLES[styles[-1]] | ({"linewidth": 0.9} if family.doublings else {})
        for values in envelopes:
            axes.plot(*smoothed(family.parameter[part], values[part]), **style)
    return styles


def smoothed(x: Array, y: Array) -> tuple[Array, Array]:
    """Orbits are costly and so lie far apart; a shape-preserving curve through them hides the corners."""
    from scipy.interpolate import PchipInterpolator

    logged = bool((y > 0).all())
    points = np.column_stack([x, np.log(y) if logged else y])
    moves = np.hypot(*(np.diff(points, axis=0) / (np.ptp(points, axis=0) + 1e-300)).T)
    if len(x) < 3 or not np.isfinite(points).all():
        return x, y
    along = np.append(0, np.cumsum(moves + 1e-9))
    fine = PchipInterpolator(along, points)(np.interp(np.arange(0, len(x) - 0.9, 0.25), np.arange(len(x)), along))
    return fine[:, 0], np.exp(fine[:, 1]) if logged else fine[:, 1]


def _draw_periods(axes: Axes, result: Diagram) -> list[Label]:
    for family in result.cycles:
        _draw_family(axes, family, family.period)
    shortest = min(family.period.min() for family in result.cycles)
    # A period that tends to infinity is cut off where the others can still be read.
    longest = max(
        min(f.period.max(), 6 * f.period.min())
        if any(e.reason == "infinite period" for e in f.ends)
        else f.period.max()
        for f in result.cycles
    )
    if longest > 30 * shortest:
        axes.set_yscale("log")
        axes.set_ylim(shortest / 1.5, longest * 1.5)
    else:
        axes.set_ylim(0, 1.12 * longest)
    axes.set_ylabel("period" + (f" ({literal(result.model.time_unit)})" if result.model.time_unit else ""))
    labels = [(p.parameter, p.details["period"], p.type) for p in result.points if "period" in p.details]
    labels += [(p.parameter, 2 * np.pi / p.details["omega"], p.type) for p in result.points if p.type == "H"]
    _mark(axes, result, labels)
    return labels


def _draw_level(axes: Axes, level: float, spans: list[tuple[float, float, str]]) -> None:
    """Branches that coincide in this panel are drawn once: dashes laid over dashes would look solid."""
    for style in _STYLES:
        merged: list[list[float]] = []
        for low, high in sorted((low, high) for low, high, own in spans if own == style):
            if merged and low <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], high)
            else:
                merged.append([low, high])
        for ends in merged:
            axes.plot(ends, [level, level], **_STYLES[style])


def _visible_values(branch: Branch, i: int, width: float) -> Array:
    """A branch that runs off to infinity is shown only until it has almost reached its asymptote."""
    keep = np.ones(len(branch.parameter), dtype=bool)
    for end, index in zip(branch.ends, (0, -1), strict=True):
        if end.reason == "unbounded":
            keep &= np.abs(branch.parameter - branch.parameter[index]) > 0.04 * width
    return branch.state[keep, i]


def _fit_vertically(axes: Axes, result: Diagram, i: int) -> None:
    width = result.range[1] - result.range[0]
    parts = [_visible_values(branch, i, width) for branch in result.branches]
    for family in result.cycles:
        # An unstable family may swell a thousandfold, which would flatten all that can be observed.
        ceiling = 5 * max(np.abs(part).max(initial=0) for part in (*parts, family.max[:3, i]))
        shown = family.stable | result.log | (np.maximum(np.abs(family.min[:, i]), np.abs(family.max[:, i])) <= ceiling)
        parts += [family.min[shown, i], family.max[shown, i]]
    values = np.concatenate([*parts, [point.state[i] for point in result.points]])
    if result.log and (values > 0).any() and values.min() >= 0:
        positive = values[values > 1e-300]
        if any(end.reason == "infinite period" for family in result.cycles for end in family.ends):
            positive = positive[positive > 1e-12 * positive.max()]
        axes.set_yscale("log")
        margin = max(1.5, (positive.max() / positive.min()) ** 0.06)
        axes.set_ylim(max(positive.min() / margin, 1e-300), positive.max() * margin)
    elif len(values):
        span = np.ptp(values) or abs(values[0]) or 1.0
        axes.set_ylim(values.min() - 0.07 * span, values.max() + 0.12 * span)


def _frame(axes: Axes, result: Diagram, numbered: bool, bottom: bool) -> None:
    axes.set_xlim(*result.range)
    draw_borders(axes, result)
    if bottom:
        axes.set_xlabel(axis_label(result.model.parameter(result.parameter)))
    else:
        axes.tick_params(labelbottom=False)
    if numbered:
        axes.set_title(" ", pad=10)
