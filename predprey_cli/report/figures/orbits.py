"""The orbit diagram: a panel of peaks for each variable, and the largest Lyapunov exponent below."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analysis.orbits import Orbits
from ...numerics.arrays import Array
from ...simulation.long_term.observation import Observation
from .style import CHAOS, CYCLE, FILLS, GREY, STABLE, TEXT_WIDTH, TORUS, UNSTABLE, axis_label, new_figure

_MOST_IN_ONE_COLUMN = 4  # variables that fit on a page
_MOST_VARIABLES = 8  # in two columns; any others are left out

# The colour and the legend's name of each kind, with the first drawn lowest
_KINDS = {
    "unsettled": ("#b0b0b0", "not settled"),
    "chaos": (CHAOS, "chaos"),
    "torus": (TORUS, "quasi-periodic"),
    "cycle": (CYCLE, "cycle"),
    "equilibrium": (STABLE, "equilibrium"),
}
_ENDINGS = {
    "collapse": (FILLS[6], "collapse"),
    "unbounded": (FILLS[4], "unbounded growth"),
    "heteroclinic": (FILLS[5], "heteroclinic cycle"),
}
_FROM_SOME_STARTS = 0.035  # of a panel's height: the strip for an ending beside which something attracts

# Diameters of dots, in points
_DOTS_ACROSS = 400  # fill a panel's width
_LARGEST_DOT = 3.0
_SMALLEST_DOT = 0.6
_IN_A_CLOUD = 0.6  # times the usual one

_SHORT_LABEL = 18  # characters that fit beside a panel in one line with two more words
_EXPONENT_TICKS = 6  # at most; with fewer, none may lie above zero
_DEEPEST_EXPONENT = 1.5  # times the highest; an equilibrium's can be so negative that it would flatten the rest


def draw(result: Orbits) -> Figure:
    variables = len(result.model.names)
    shown = min(variables, _MOST_VARIABLES)
    columns = 1 if shown <= _MOST_IN_ONE_COLUMN else 2
    rows = math.ceil(shown / columns)
    heights = [3.0 if rows == 1 else 2.0] * rows + [1.4]
    figure = new_figure(TEXT_WIDTH if columns == 1 else 9.0, 0.9 + sum(heights))
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=heights)
    for i in range(shown):
        _draw_peaks(figure.add_subplot(grid[divmod(i, columns)]), result, i)
    for column in range(columns):
        _draw_exponents(figure.add_subplot(grid[rows, column]), result)
    keys = _kind_keys(result)
    for axes in figure.axes:
        axes.set_xlim(*result.range)
        ending_keys = _shade_endings(axes, result)
    title = f"the first {shown} of {variables} variables" if shown < variables else None
    figure.legend(handles=[*keys, *ending_keys], loc="outside lower center", ncols=4, title=title)
    if not result.complete:
        figure.suptitle("incomplete: see the warnings", color=UNSTABLE, size=10)
    figure.align_ylabels()
    return figure


def _of_kind(result: Orbits, kind: str) -> Iterator[tuple[float, Observation]]:
    for sample in result.samples:
        yield from ((sample.parameter, seen) for seen in sample.found if seen.kind == kind and seen.peaks)


def _dot(result: Orbits) -> float:
    return float(np.clip(1.4 * _DOTS_ACROSS / len(result.samples), _SMALLEST_DOT / _IN_A_CLOUD, _LARGEST_DOT))


def _draw_dots(axes: Axes, x: Array, y: Array, kind: str, size: float) -> None:
    # As pixels, since tens of thousands of dots would make a PDF slow to open.
    axes.plot(x, y, "o", color=_KINDS[kind][0], markersize=size, markeredgewidth=0, rasterized=True)


def _draw_peaks(axes: Axes, result: Orbits, variable: int) -> None:
    heights = [np.empty(0)]
    for kind in _KINDS:
        own = [(value, seen.peaks[variable]) for value, seen in _of_kind(result, kind)]
        if own:
            values, peaks = zip(*own, strict=True)
            heights.append(np.concatenate(peaks))
            size = _dot(result) * (1 if kind in ("equilibrium", "cycle") else _IN_A_CLOUD)
            _draw_dots(axes, np.repeat(values, list(map(len, peaks))), heights[-1], kind, size)
    every = np.concatenate(heights)
    if result.log and (every >= 0).all() and every.any():
        axes.set_yscale("log", nonpositive="mask")
    label = axis_label(result.model.variables[variable])
    axes.set_ylabel(f"peaks of\n{label}" if len(label) > _SHORT_LABEL else f"peaks of {label}")
    axes.tick_params(labelbottom=False)


def _draw_exponents(axes: Axes, result: Orbits) -> None:
    axes.axhline(0, color=GREY, linewidth=0.5)
    for kind in _KINDS:
        own = [(value, seen.exponent) for value, seen in _of_kind(result, kind) if seen.exponent is not None]
        if own:
            values, exponents = np.array(own).T
            _draw_dots(axes, values, exponents, kind, max(_dot(result), 1.8))
    highest = max((seen.exponent or 0.0 for _, seen in _of_kind(result, "chaos")), default=0.0)
    if highest and axes.get_ylim()[0] < -_DEEPEST_EXPONENT * highest:
        axes.set_ylim(-_DEEPEST_EXPONENT * highest, 1.15 * highest)
    axes.locator_params(axis="y", nbins=_EXPONENT_TICKS)
    axes.set_ylabel("largest Lyapunov\nexponent")
    axes.set_xlabel(axis_label(result.model.parameter(result.parameter)))


def _kind_keys(result: Orbits) -> list[Artist]:
    drawn = [style for kind, style in reversed(_KINDS.items()) if any(_of_kind(result, kind))]
    return [Line2D([], [], linestyle="", marker="o", markersize=4, color=color, label=name) for color, name in drawn]


def _shade_endings(axes: Axes, result: Orbits) -> list[Artist]:
    """Returns the legend's keys."""
    spacing = (result.range[1] - result.range[0]) / (len(result.samples) - 1)
    keys: list[Artist] = []
    for ending, (color, name) in _ENDINGS.items():
        samples = [sample for sample in result.samples if ending in map(_ending, sample.found)]
        if not samples:
            continue
        values = [sample.parameter for sample in samples]
        heights = [_FROM_SOME_STARTS if any(seen.attracts for seen in one.found) else 1.0 for one in samples]
        limits = axes.get_ylim()
        axes.bar(
            values, heights, spacing, transform=axes.get_xaxis_transform(), color=color, antialiased=False, zorder=0
        )
        axes.set_ylim(limits)
        keys.append(Patch(facecolor=color, label=name if min(heights) == 1 else f"{name} (strip: from some starts)"))
    return keys


def _ending(seen: Observation) -> str:
    return "heteroclinic" if seen.heteroclinic is not None else seen.kind
