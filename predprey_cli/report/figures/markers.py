"""The markers of a diagram's special points and kinks."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...engines.traced import SpecialPoint
from .labels import Label
from .style import LineStyle

_MOST_NAMED = 14  # points; the labels of more would crowd a panel

_DOT: LineStyle = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 4,
    "color": "black",
    "zorder": 6,
    "clip_on": False,
    "in_layout": False,
}
_KINK: LineStyle = {**_DOT, "marker": "s", "markerfacecolor": "white", "clip_on": True}
_OPEN: LineStyle = {**_DOT, "markerfacecolor": "white", "markeredgewidth": 0.5, "markersize": 3.4}
_SHAPES = {"H": "o", "LP": "D", "BP": "s", "LPC": "d", "PD": "^", "NS": "v", "BPC": "P", "HOM": "X"}


class Markers:
    """A point is a dot with a label. Where labels would crowd, the commonest types get shapes and a legend."""

    def __init__(self, points: Sequence[SpecialPoint]) -> None:
        self._shaped: dict[str, LineStyle] = {}
        named = len(points)
        for kind, count in Counter(point.type for point in points).most_common():
            if named <= _MOST_NAMED:
                break
            self._shaped[kind] = {**_OPEN, "marker": _SHAPES[kind]}
            named -= count

    def draw(self, axes: Axes, points: Sequence[Label]) -> None:
        """Markers may overlap the frame, so those beyond the vertical range must be left out."""
        low, high = axes.get_ylim()
        for kind in _SHAPES:
            places = [(point.x, point.y) for point in points if point.text == kind and low <= point.y <= high]
            if places:
                axes.plot(*np.array(places).T, **self._shaped.get(kind, _DOT))

    def legend_keys(self) -> list[Line2D]:
        return [Line2D([], [], label=kind, **style) for kind, style in self._shaped.items()]

    def to_be_named(self, points: Sequence[Label]) -> list[Label]:
        return [point for point in points if point.text not in self._shaped]


def kink_label(kink: SpecialPoint) -> str:
    """BE is a boundary equilibrium: a sliding branch meets another there."""
    return "BE" if "kind" in kink.details else kink.type


def draw_kinks(axes: Axes, kinks: Sequence[Label]) -> None:
    for kink in kinks:
        axes.plot(kink.x, kink.y, **_KINK)
