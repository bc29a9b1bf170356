"""The borders and numerals of a diagram's regions. Lengths are in points on the page."""

import numpy as np
from matplotlib.axes import Axes

from ...analysis.diagram import Diagram
from ...engines.regions import Region
from ...numerics.arrays import Array
from .style import GREY, in_points

_MOST_REGIONS = 12  # of more than these only the wide ones are marked, which leaves the rest to the table
_WIDE = 0.04  # the least share of the range that a wide region has

_HALF_LETTER = 3.3  # half the width of a numeral's letter
_PADDING = 3  # on each side of a numeral
_PUSHES = 300  # rounds of pushing numerals apart; each moves only neighbours, so a crowd needs many
_NARROW = 12  # a narrower region is no wider than its numeral, so a line points to it
_DISPLACED = 2  # and so it does from a numeral that was pushed further than this


def _marked_regions(result: Diagram) -> list[Region]:
    if len(result.outline) <= _MOST_REGIONS:
        return list(result.outline)
    low, high = result.range
    return [region for region in result.outline if region.high - region.low >= _WIDE * (high - low)]


def draw_borders(axes: Axes, result: Diagram) -> None:
    ends = {end for region in _marked_regions(result) for end in (region.low, region.high)}
    for border in sorted(ends - set(result.range)):
        axes.axvline(border, color="#b5b5b5", linewidth=0.6, zorder=1, gid="guide")


def number_regions(axes: Axes, result: Diagram) -> None:
    """Numerals stand above their regions; those of narrow regions are pushed apart and point to their place."""
    low, high = result.range
    width = in_points(axes, axes.bbox.width)
    regions = _marked_regions(result)
    centres = np.array([((region.low + region.high) / 2 - low) / (high - low) * width for region in regions])
    halves = np.array([_HALF_LETTER * len(region.name) + _PADDING for region in regions])
    if not regions or 2 * halves.sum() > width:
        return
    places = _pushed_apart(centres, halves, width)
    for region, centre, place in zip(regions, centres, places, strict=True):
        is_narrow = (region.high - region.low) / (high - low) * width < _NARROW
        shift = place - centre
        _write_numeral(axes, region.name, centre / width, shift, with_leader=is_narrow or abs(shift) > _DISPLACED)


def _pushed_apart(centres: Array, halves: Array, width: float) -> Array:
    """Neighbours that overlap each give way by half, and none leaves the width."""
    places = centres
    for _ in range(_PUSHES):
        pushes = np.maximum(halves[:-1] + halves[1:] - np.diff(places), 0) / 2
        from_the_left = np.append(0, pushes)
        from_the_right = np.append(pushes, 0)
        places = np.clip(places + from_the_left - from_the_right, halves, width - halves)
    return places


def _write_numeral(axes: Axes, numeral: str, share_of_width: float, shift: float, with_leader: bool) -> None:
    leader = {"arrowstyle": "-", "linewidth": 0.5, "color": GREY, "shrinkA": 0, "shrinkB": 0}
    note = axes.annotate(
        numeral,
        xy=(share_of_width, 1),
        xycoords="axes fraction",
        xytext=(shift, 7),
        textcoords="offset points",
        arrowprops=leader if with_leader else None,
        ha="center",
        va="bottom",
    )
    note.set_bbox({"facecolor": "none", "edgecolor": "none", "pad": 0})
