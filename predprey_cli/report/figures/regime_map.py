"""The regime map: named areas, with the bifurcation curves and their special points on top."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...analysis.regime_map import RegimeMap
from ...engines.plane.areas import Area
from ...engines.plane.explorer import PlaneCurve
from ...numerics.arrays import Array
from ..regime_map import CURVE_NAMES
from .labels import freeze_layout, place_labels
from .style import FILLS, GREY, STABLE, UNSTABLE, axis_label, literal, new_figure

_STYLES: dict[str, dict[str, Any]] = {
    "fold": {"color": "black"},
    "supercritical Hopf": {"color": UNSTABLE},
    "subcritical Hopf": {"color": UNSTABLE, "linestyle": (0, (4, 2))},
    "degenerate Hopf": {"color": UNSTABLE, "linestyle": ":"},
    "transcritical": {"color": STABLE, "linestyle": (0, (6, 1.5, 1, 1.5))},
    "edge of feasibility": {"color": GREY, "linewidth": 1.0},
    "kink": {"color": GREY, "linestyle": ":"},
}
_USUAL_FILLS = {
    "coexistence": FILLS[2],
    "oscillation": FILLS[1],
    "collapse": "#dcdcdc",
    "collapse: all extinct": "#c4c4c4",
}
_STAR: dict[str, Any] = {
    "linestyle": "none",
    "marker": "*",
    "markersize": 12,
    "color": "black",
    "markerfacecolor": "white",
}


def draw(result: RegimeMap) -> Figure:
    descriptions = list(dict.fromkeys(area.description for area in result.areas))
    figure = new_figure(6.5, 6.0 + 0.11 * len(descriptions))
    axes = figure.add_subplot()
    spare = [fill for fill in FILLS if fill not in _USUAL_FILLS.values()]
    others = [text for text in descriptions if text not in _USUAL_FILLS]
    fills = _USUAL_FILLS | {text: spare[i % len(spare)] for i, text in enumerate(others)}
    for area in result.areas:
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in area.rings))
        axes.add_patch(PathPatch(outline, facecolor=fills[area.description], edgecolor="none", zorder=0))
    used = set()
    for name, outline_part in (part for curve in result.curves for part in _styled_parts(curve)):
        used.add(name)
        axes.plot(*outline_part.T, **_STYLES[name])
    handles: list[Any] = [Patch(facecolor=fills[text], label=literal(text)) for text in descriptions]
    handles += [Line2D([], [], label=name, **style) for name, style in _STYLES.items() if name in used]
    if result.area_at(result.current) or result.boundaries:
        handles += axes.plot(*result.current, label="current values", zorder=7, clip_on=False, **_STAR)
    axes.plot(
        *np.array([p.parameters for p in result.points]).reshape(-1, 2).T,
        "ko",
        markersize=4,
        zorder=6,
        clip_on=False,
        in_layout=False,
    )
    (first, range1), (second, range2) = result.ranges.items()
    axes.set(
        xlim=range1,
        ylim=range2,
        xlabel=axis_label(result.model.parameter(first)),
        ylabel=axis_label(result.model.parameter(second)),
    )
    note = "Boundaries of cycles are not drawn." + ("" if result.complete else " Incomplete: see the warnings.")
    axes.set_title(note, loc="right", size=9, color=GREY if result.complete else UNSTABLE)
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    freeze_layout(figure)
    place_labels(axes, [(float(p.parameters[0]), float(p.parameters[1]), p.type) for p in result.points])
    for area in result.areas:
        _name_area(axes, area, result)
    return figure


def _styled_parts(curve: PlaneCurve) -> Iterator[tuple[str, Array]]:
    if curve.outline_l1 is None:
        yield CURVE_NAMES[curve.type], curve.outline
        return
    cuts = [0, *(np.flatnonzero(np.diff(curve.outline_l1)) + 1), len(curve.outline) - 1]
    for first, last in zip(cuts, cuts[1:], strict=False):
        criticality = ("supercritical", "degenerate", "subcritical")[int(np.nan_to_num(curve.outline_l1[first])) + 1]
        yield f"{criticality} Hopf", curve.outline[first : last + 1]


def _name_area(axes: Axes, area: Area, result: RegimeMap) -> None:
    """An area too small for its name is named by the legend alone."""
    lines = textwrap.wrap(literal(area.description), 12, break_long_words=False)
    room = area.clearance * min(axes.bbox.size) * 72 / axes.figure.dpi
    if room < max(1.7 * max(map(len, lines)), 6 * len(lines)):
        return
    widths = np.ptp(list(result.ranges.values()), axis=1)
    on_star = (np.abs(area.centre - result.current) < widths * [0.1, 0.03 * (len(lines) + 1)]).all()
    rise = (8 + 6 * len(lines)) * np.sign(area.centre[1] - result.current[1] or 1) * on_star
    axes.annotate(
        "\n".join(lines),
        tuple(area.centre),
        (0, rise),
        textcoords="offset points",
        ha="center",
        va="center",
        size=10,
        style="italic",
    )
