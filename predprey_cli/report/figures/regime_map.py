"""The regime map: named areas, with the bifurcation curves and their special points on top."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import TypedDict

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...analysis.regime_map import RegimeMap
from ...engines.plane.areas import Area
from ...engines.plane.plane_curve import PlaneCurve
from ...engines.plane.points import MEANINGS, PlanePoint
from ...numerics.arrays import Array
from ..regime_map import curve_name
from .labels import Label, freeze_layout, place_labels
from .polylines import runs
from .style import (
    CYCLE,
    FILLS,
    GREY,
    STABLE,
    TEXT_WIDTH,
    UNSTABLE,
    UNSTABLE_CYCLE,
    LineStyle,
    axis_label,
    in_points,
    literal,
    new_figure,
)

_LETTERS_IN_A_KEY = 42  # two columns of such lines fill the figure's width
_LONGEST_KEY = 3 * _LETTERS_IN_A_KEY
_HATCHES = ("", "////", "....")
_MANY_CURVES = 8  # of cycles; more are drawn thinner, so that the areas between them show
_THIN = 0.7  # points

# An area's name
_LETTERS_PER_LINE = 12  # keeps it about as wide as it is high
_ROOM_PER_LETTER = 1.7  # points from the area's centre to its border, without which the name is left to the legend
_ROOM_PER_LINE = 8  # and the same for its height
_MOST_LINES = 4  # a longer name reads better in the legend
_STAR_REACH_ACROSS = 0.1  # of the window; a name that is this near the star of the current values is moved off it
_STAR_REACH_PER_LINE = 0.03  # and the same upwards, for each line and for the star itself
_STAR_CLEARANCE = 8  # points between the name, once moved, and its old centre

_CONNECTION = "#b0209e"
_TORUS = "#00808f"
_STYLES: dict[str, LineStyle] = {
    "fold": {"color": "black"},
    "supercritical Hopf": {"color": UNSTABLE},
    "subcritical Hopf": {"color": UNSTABLE, "linestyle": (0, (4, 2))},
    "degenerate Hopf": {"color": UNSTABLE, "linestyle": ":"},
    "transcritical": {"color": STABLE, "linestyle": (0, (6, 1.5, 1, 1.5))},
    "edge of feasibility": {"color": GREY, "linewidth": 1.0},
    "kink": {"color": GREY, "linestyle": ":"},
    "switch stops attracting": {"color": GREY, "linestyle": (0, (5, 2))},
    "singular point starts to attract": {"color": "black", "linestyle": (0, (5, 2))},
    "heteroclinic cycle starts to attract": {"color": "black", "linestyle": (0, (1, 1.5))},
    "fold of cycles": {"color": CYCLE},
    "period doubling": {"color": UNSTABLE_CYCLE, "linestyle": (0, (3, 1.2))},
    "torus": {"color": _TORUS, "linestyle": (0, (5, 1.2, 1, 1.2, 1, 1.2))},
    "branch point of cycles": {"color": CYCLE, "linestyle": (0, (6, 1.5, 1, 1.5))},
    "homoclinic": {"color": _CONNECTION},
    "heteroclinic": {"color": _CONNECTION, "linestyle": (0, (6, 1.5))},
    # It lies on a fold curve, which shows between its dashes.
    "saddle-node on a cycle": {"color": _CONNECTION, "linestyle": (0, (1.5, 1.5)), "linewidth": 2.4, "zorder": 2.5},
}
_HOPF_BY_SIGN_OF_L1 = {-1: "supercritical Hopf", 0: "degenerate Hopf", 1: "subcritical Hopf"}
_USUAL_FILLS = {
    "coexistence": FILLS[2],
    "oscillation": FILLS[1],
    "collapse": "#dcdcdc",
    "collapse: all extinct": "#c4c4c4",
}
_STAR: LineStyle = {"linestyle": "none", "marker": "*", "markersize": 12, "color": "black", "markerfacecolor": "white"}
# The points on curves of cycles often lie close together, where labels would crowd.
_SHAPES = {"NCH": "s", "NSS": "D", "NSF": "d", "CPC": "o", "GPD": "P", "R1": "^", "R2": "v", "R3": "<", "R4": ">"}


class _Fill(TypedDict):
    facecolor: str
    hatch: str


def draw(result: RegimeMap) -> Figure:
    fills = _fills(result.areas)
    figure = new_figure(TEXT_WIDTH, 6.0 + 0.11 * sum(len(_wrapped(name).splitlines()) for name in fills))
    axes = figure.add_subplot()
    keys = _draw_areas(axes, result.areas, fills) + _draw_curves(axes, result.curves)
    if result.area_at(result.current) or result.boundaries:
        keys += axes.plot(*result.current, label="current values", zorder=7, clip_on=False, **_STAR)
    keys += _draw_points_of_cycles(axes, result.points)
    named = [point for point in result.points if point.type not in _SHAPES]
    x, y = np.array([point.parameters for point in named]).reshape(-1, 2).T
    axes.plot(x, y, "ko", markersize=4, zorder=6, clip_on=False, in_layout=False)
    _label_axes(axes, result)
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    freeze_layout(figure)
    place_labels(axes, [Label(x[i], y[i], point.type) for i, point in enumerate(named)])
    for area in result.areas:
        _name_area(axes, area, result)
    return figure


def _fills(areas: Sequence[Area]) -> dict[str, _Fill]:
    """One for each description. The usual regimes have the same on every map; hatching eases a lack of colours."""
    colours = [colour for colour in FILLS if colour not in _USUAL_FILLS.values()]
    spare = cycle(_Fill(facecolor=colour, hatch=hatch) for hatch in _HATCHES for colour in colours)
    descriptions = dict.fromkeys(area.description for area in areas)
    usual = {name: _Fill(facecolor=colour, hatch="") for name, colour in _USUAL_FILLS.items()}
    return {description: usual.get(description) or next(spare) for description in descriptions}


def _draw_areas(axes: Axes, areas: Sequence[Area], fills: dict[str, _Fill]) -> list[Artist]:
    """Returns the legend's keys."""
    for area in areas:
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in area.rings))
        axes.add_patch(PathPatch(outline, edgecolor=GREY, linewidth=0, zorder=0, **fills[area.description]))
    return [Patch(label=_wrapped(name), edgecolor=GREY, linewidth=0, **fill) for name, fill in fills.items()]


def _wrapped(description: str) -> str:
    return textwrap.fill(literal(description, _LONGEST_KEY), _LETTERS_IN_A_KEY, break_long_words=False)


def _draw_curves(axes: Axes, curves: Sequence[PlaneCurve]) -> list[Artist]:
    """Returns the legend's keys."""
    kinds = set()
    are_many = sum("period" in curve.columns for curve in curves) > _MANY_CURVES
    for curve in curves:
        for kind, outline in _parts_by_kind(curve):
            kinds.add(kind)
            (line,) = axes.plot(*outline.T, **_STYLES[kind])
            if are_many and "period" in curve.columns:
                line.set_linewidth(_THIN)
    return [Line2D([], [], label=kind, **style) for kind, style in _STYLES.items() if kind in kinds]


def _draw_points_of_cycles(axes: Axes, points: Sequence[PlanePoint]) -> list[Artist]:
    """Returns the legend's keys."""
    keys: list[Artist] = []
    for kind, shape in _SHAPES.items():
        places = np.array([point.parameters for point in points if point.type == kind])
        if len(places):
            keys += axes.plot(*places.T, label=_wrapped(f"{kind}: {MEANINGS[kind]}"), **_open_marker(shape))
    return keys


def _open_marker(shape: str) -> LineStyle:
    return {**_STAR, "marker": shape, "markersize": 4, "markeredgewidth": 0.7, "zorder": 5, "clip_on": False}


def _parts_by_kind(curve: PlaneCurve) -> Iterator[tuple[str, Array]]:
    """A Hopf curve is cut where its criticality changes."""
    signs = curve.outline_l1
    if signs is None:
        yield curve_name(curve), curve.outline
        return
    for part in runs(signs):
        sign = int(np.nan_to_num(signs[part.start]))
        yield _HOPF_BY_SIGN_OF_L1[sign], curve.outline[part]


def _label_axes(axes: Axes, result: RegimeMap) -> None:
    first, second = result.ranges
    axes.set(xlim=result.ranges[first], xlabel=axis_label(result.model.parameter(first)))
    axes.set(ylim=result.ranges[second], ylabel=axis_label(result.model.parameter(second)))
    note = _caveat(result)
    if not result.complete:
        note += " Incomplete: see the warnings."
    axes.set_title(note, loc="right", size=9, color=GREY if result.complete else UNSTABLE)


def _caveat(result: RegimeMap) -> str:
    if result.cycle_options:
        kinds = {attractor.kind for area in result.areas for attractor in area.attractors}
        return "Tori and chaos are as observed in runs." if kinds & {"torus", "chaos"} else ""
    if any(area.note for area in result.areas):
        return "Cycles were not looked for: an area may hold one."
    return "Boundaries of cycles are not drawn."


def _name_area(axes: Axes, area: Area, result: RegimeMap) -> None:
    lines = textwrap.wrap(literal(area.description, _LONGEST_KEY), _LETTERS_PER_LINE, break_long_words=False)
    room = in_points(axes, area.clearance * min(axes.bbox.size))
    if len(lines) > _MOST_LINES or room < max(_ROOM_PER_LETTER * max(map(len, lines)), _ROOM_PER_LINE * len(lines)):
        return
    axes.annotate(
        "\n".join(lines),
        xy=tuple(area.centre),
        xytext=(0, _rise_off_the_star(area, result, len(lines))),
        textcoords="offset points",
        ha="center",
        va="center",
        size=10,
        style="italic",
    )


def _rise_off_the_star(area: Area, result: RegimeMap, lines: int) -> float:
    """How many points an area's name is moved up, or down, to clear the mark of the current values."""
    width, height = np.ptp(list(result.ranges.values()), axis=1)
    across, above = area.centre - result.current
    if abs(across) >= _STAR_REACH_ACROSS * width or abs(above) >= _STAR_REACH_PER_LINE * (lines + 1) * height:
        return 0
    rise = _STAR_CLEARANCE + _ROOM_PER_LINE * lines
    return rise if above >= 0 else -rise
