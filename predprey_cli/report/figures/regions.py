"""The borders and numerals of a diagram's regions."""

import numpy as np
from matplotlib.axes import Axes

from ...analysis.diagram import Diagram
from ...engines.regions import Region
from .style import GREY

_MOST_REGIONS = 12


def _marked_regions(result: Diagram) -> list[Region]:
    """Of many regions only the wide ones, which leaves the rest to the table."""
    least = 0.04 * (result.range[1] - result.range[0]) * (len(result.regions) > _MOST_REGIONS)
    return [region for region in result.regions if region.high - region.low >= least]


def draw_borders(axes: Axes, result: Diagram) -> None:
    for border in sorted({end for r in _marked_regions(result) for end in (r.low, r.high)} - {*result.range}):
        axes.axvline(border, color="#b5b5b5", linewidth=0.6, zorder=1, gid="guide")


def number_regions(axes: Axes, result: Diagram) -> None:
    """Numerals stand above their regions; those of narrow regions are pushed apart and point to their place."""
    (low, high), width = result.range, axes.bbox.width * 72 / axes.figure.dpi
    regions = _marked_regions(result)
    centres = np.array([((r.low + r.high) / 2 - low) / (high - low) * width for r in regions])
    halves = np.array([3.3 * len(region.name) + 3 for region in regions])
    if not regions or 2 * halves.sum() > width:
        return
    places = centres.copy()
    for _ in range(300):
        overlaps = np.maximum(halves[:-1] + halves[1:] - np.diff(places), 0) / 2
        places = np.clip(places + np.append(0, overlaps) - np.append(overlaps, 0), halves, width - halves)
    for region, centre, place in zip(regions, centres, places, strict=True):
        narrow = (region.high - region.low) / (high - low) * width < 12 or abs(place - centre) > 2
        leader = {"arrowstyle": "-", "linewidth": 0.5, "color": GREY, "shrinkA": 0, "shrinkB": 0} if narrow else None
        note = axes.annotate(
            region.name,
            (centre / width, 1),
            (place - centre, 7),
            "axes fraction",
            "offset points",
            leader,
            ha="center",
            va="bottom",
        )
        note.set_bbox({"facecolor": "none", "edgecolor": "none", "pad": 0})
