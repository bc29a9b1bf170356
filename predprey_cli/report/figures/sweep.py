"""A sweep: each diagram's regimes as a strip, stacked along the first grid parameter, with a panel for the others."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...analysis.sweep import Sweep
from ...numerics.arrays import Array
from ..sweep import caption
from .style import FILLS, PALETTE, TEXT_WIDTH, axis_label, literal, new_figure, symbol

# Of a larger grid, an evenly spaced sample is drawn.
_MOST_STRIPS = 200  # each is then one or two points high
_MOST_PANELS = 6  # as many as fit on a page

_MOST_REGIMES_NAMED = 12  # a longer legend would squeeze the panels
_CROWDED_STRIPS = 60  # from so many on, markers of full size would overlap
_LONE_STRIP = 0.05  # half the height of a strip without neighbours, as a share of its value

_MARKERS = {"H": "o", "LP": "s", "BP": "^", "LPC": "D", "PD": "v", "NS": "*", "BPC": "P", "HOM": "X"}


class _Strip(NamedTuple):
    """What is drawn of one diagram."""

    node: Mapping[str, float]
    height: float  # the value of the first grid parameter
    regions: list[tuple[float, float, str]]  # the ends and the description of each
    points: list[tuple[float, str]]  # the place and the type of each


def draw(result: Sweep) -> Figure:
    first, *others = result.grid
    heights = result.grid[first]
    panels = _sampled_strips(result)
    columns = 1 if len(panels) == 1 else 2
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(TEXT_WIDTH, 5.2) if columns == 1 else new_figure(7.5, 1.2 + 2.6 * rows)
    half = _half_strip(heights)
    fills = _fills(panels)
    markers: dict[str, Artist] = {}
    for number, strips in enumerate(panels):
        axes = figure.add_subplot(rows, columns, number + 1)
        _draw_regions(axes, strips, half, fills)
        markers |= _draw_points(axes, strips)
        axes.set(xlim=result.range, ylim=(heights[0] - half, heights[-1] + half))
        axes.set_title(", ".join(f"{symbol(name)} = {strips[0].node[name]:.4g}" for name in others))
        if number >= len(panels) - columns:
            axes.set_xlabel(axis_label(result.model.parameter(result.parameter)))
        if number % columns == 0:
            axes.set_ylabel(axis_label(result.model.parameter(first)))
    regimes = [Patch(facecolor=fill, label=literal(description)) for description, fill in fills.items()]
    figure.legend(handles=[*regimes[:_MOST_REGIMES_NAMED], *markers.values()], loc="outside lower center", ncols=2)
    return figure


def _sampled_strips(result: Sweep) -> list[list[_Strip]]:
    """For each panel, which is one combination of the other grid parameters."""
    first, *others = result.grid
    combinations = math.prod(len(result.grid[name]) for name in others)
    shown_heights = _evenly(len(result.grid[first]), _MOST_STRIPS)
    panels: dict[int, list[_Strip]] = {combination: [] for combination in _evenly(combinations, _MOST_PANELS)}
    for number, entry in enumerate(result.diagrams):
        height, combination = divmod(number, combinations)
        if combination in panels and height in shown_heights:
            regions = [(region["from"], region["to"], caption(region)) for region in entry["regions"]]
            points = [(point["parameter"], point["type"]) for point in entry["points"]]
            panels[combination].append(_Strip(entry["grid"], entry["grid"][first], regions, points))
    return list(panels.values())


def _evenly(size: int, most: int) -> list[int]:
    """At most so many indices into a list of this size, with both ends among them."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int)).tolist()


def _half_strip(heights: Array) -> float:
    strips = min(len(heights), _MOST_STRIPS)
    if strips > 1:
        return np.ptp(heights) / (strips - 1) / 2
    return _LONE_STRIP * abs(heights[0]) or 0.5


def _fills(panels: Sequence[Sequence[_Strip]]) -> dict[str, str]:
    """A colour for each description, in the order of their first appearance."""
    strips = [strip for panel in panels for strip in panel]
    descriptions = dict.fromkeys(description for strip in strips for _, _, description in strip.regions)
    return {description: FILLS[i % len(FILLS)] for i, description in enumerate(descriptions)}


def _draw_regions(axes: Axes, strips: Sequence[_Strip], half: float, fills: Mapping[str, str]) -> None:
    boxes = []
    colors = []
    for strip in strips:
        bottom = strip.height - half
        top = strip.height + half
        for left, right, description in strip.regions:
            boxes.append([(left, bottom), (right, bottom), (right, top), (left, top)])
            colors.append(fills[description])
    axes.add_collection(PolyCollection(boxes, facecolors=colors, edgecolors=colors, linewidths=0.3))


def _draw_points(axes: Axes, strips: Sequence[_Strip]) -> dict[str, Artist]:
    """Returns the legend's keys."""
    size = 4 if len(strips) < _CROWDED_STRIPS else 1.8
    keys: dict[str, Artist] = {}
    for (kind, marker), color in zip(_MARKERS.items(), PALETTE, strict=True):
        places = [(x, strip.height) for strip in strips for x, own_kind in strip.points if own_kind == kind]
        if places:
            (keys[kind],) = axes.plot(*np.array(places).T, marker, color=color, markersize=size, label=kind)
    return keys
