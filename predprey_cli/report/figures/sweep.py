"""A sweep: each diagram's regimes as a strip, stacked along the first grid parameter, with a panel for the others."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...analysis.sweep import Sweep
from .style import FILLS, PALETTE, axis_label, literal, new_figure, symbol

_MOST_STRIPS, _MOST_PANELS = 200, 6
_MARKERS = dict(zip(("H", "LP", "BP", "LPC", "PD", "NS", "BPC", "HOM"), "os^Dv*PX", strict=True))


def _evenly(size: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int)).tolist()


def draw(result: Sweep) -> Figure:
    (first, axis), *others = result.grid.items()
    combinations = math.prod(len(values) for _, values in others)
    strips, panels = _evenly(len(axis), _MOST_STRIPS), _evenly(combinations, _MOST_PANELS)
    chosen: dict[int, list[Any]] = {panel: [] for panel in panels}
    for number, entry in enumerate(result.diagrams):
        if number % combinations in chosen and number // combinations in strips:
            chosen[number % combinations].append(entry)
    columns = 1 if len(panels) == 1 else 2
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(6.5 if columns == 1 else 7.5, 5.2 if columns == 1 else 1.2 + 2.6 * rows)
    half = np.ptp(axis) / (len(strips) - 1) / 2 if len(strips) > 1 else 0.05 * abs(axis[0]) or 0.5
    fills: dict[str, str] = {}
    markers: dict[str, Any] = {}
    for number, entries in enumerate(chosen.values()):
        axes = figure.add_subplot(rows, columns, number + 1)
        regions = [(entry["grid"][first], region) for entry in entries for region in entry["regions"]]
        boxes = [
            [(r["from"], y - half), (r["to"], y - half), (r["to"], y + half), (r["from"], y + half)] for y, r in regions
        ]
        colors = [fills.setdefault(region["description"], FILLS[len(fills) % len(FILLS)]) for _, region in regions]
        axes.add_collection(PolyCollection(boxes, facecolors=colors, edgecolors=colors, linewidths=0.3))
        for (kind, marker), color in zip(_MARKERS.items(), PALETTE, strict=True):
            if places := [
                (p["parameter"], entry["grid"][first])
                for entry in entries
                for p in entry["points"]
                if p["type"] == kind
            ]:
                (markers[kind],) = axes.plot(
                    *np.array(places).T, marker, color=color, markersize=4 if len(strips) < 60 else 1.8, label=kind
                )
        axes.set(xlim=result.range, ylim=(axis[0] - half, axis[-1] + half))
        axes.set_title(", ".join(f"{symbol(name)} = {entries[0]['grid'][name]:.4g}" for name, _ in others))
        axes.set_xlabel(axis_label(result.model.parameter(result.parameter)) if number >= len(panels) - columns else "")
        axes.set_ylabel(axis_label(result.model.parameter(first)) if number % columns == 0 else "")
    handles = [Patch(facecolor=color, label=literal(text)) for text, color in fills.items()][:12] + list(
        markers.values()
    )
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    return figure
