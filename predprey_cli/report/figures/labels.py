"""Places the labels of points where they cover neither each other nor, if it can be helped, any curve.

Lengths are in points on the page.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...numerics.arrays import Array
from .polylines import distances_along
from .style import in_points

_FONT_SIZE = 9.5
_HALF_LETTER = (0.36 * _FONT_SIZE, 0.55 * _FONT_SIZE)  # half the width and half the height of a capital

# Which points get a label
_MOST_LABELS = 40  # in one panel; more would hide the curves
_ON_THE_FRAME = 1  # a point that is this far outside the frame still counts as within it
_SAME_PLACE = 2  # points of one type that are this close share a label

# Where a label may stand
_ANGLES = np.radians([45, 135, 90, -45, -135, -90, 0, 180, 68, 112, 22, 158, -22, -158])  # the preferred first
_RINGS = (3.5, 10, 19, 30, 44)  # gaps between a point and its label; beyond the first, a line joins them
_DIRECTIONS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_RINGS), 1))
_GAPS = np.repeat(_RINGS, len(_ANGLES))

# The clear space that a label wants round it
_PADDING = 1  # from a curve or another label
_FRAME_PADDING = 2
_MARKER_PADDING = 2.5  # from a marker's centre

# What a place costs, on top of its gap. Each fault outweighs all that are listed before it.
_ORDER_COST = 0.01  # breaks ties in favour of the earlier angle
_INK_COST = 6  # for each sample of a curve that is covered
_MOST_INK = 8  # samples that count
_MARKER_COST = 200
_FRAME_COST = 1000
_LABEL_COST = 2000

# Sampling the curves
_INK_SPACING = 2  # well below a label's height, so that no curve slips through one
_MOST_SAMPLES = 2000  # of one line, which bounds the work
_FAR_OFF_THE_PAGE = 1e4  # a line is cut off here, or its visible part would get few of the samples


class Label(NamedTuple):
    """A text for the point (x, y) in the axes' own coordinates."""

    x: float
    y: float
    text: str


class _Placed(NamedTuple):
    """A label on the page: the point that it names, and the centre and half the size of its box."""

    text: str
    anchor: Array
    centre: Array
    half: Array


def freeze_layout(figure: Figure) -> None:
    """Labels are placed by distances on the page, which must not change afterwards."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")


def place_labels(axes: Axes, labels: Sequence[Label]) -> None:
    page = _Page(axes, labels)
    for label in page.visible[:_MOST_LABELS]:
        page.place(label)


class _Page:
    """What labels must keep clear of: the frame, the curves, the points' markers and the labels placed so far."""

    def __init__(self, axes: Axes, labels: Sequence[Label]) -> None:
        self._axes = axes
        self._points_per_pixel = in_points(axes, 1)
        self._lower_left, self._upper_right = axes.bbox.get_points() * self._points_per_pixel
        self.visible = [label for label in labels if self._is_in_frame(self._anchor(label))]
        self._markers = np.array([self._anchor(label) for label in self.visible]).reshape(-1, 2)
        self._ink = self._sample_curves()
        self._placed: list[_Placed] = []

    def place(self, label: Label) -> None:
        anchor = self._anchor(label)
        if self._is_labelled(anchor, label.text):
            return
        half_width, half_height = _HALF_LETTER
        half = np.array([half_width * len(label.text) + _PADDING, half_height])
        offsets = _DIRECTIONS * (half + _GAPS[:, None])
        best = int(np.argmin(self._costs(anchor + offsets, half)))
        offset = offsets[best]
        centre = anchor + offset
        self._placed.append(_Placed(label.text, anchor, centre, half))
        is_far = _GAPS[best] > _RINGS[0]
        is_nearer_another = (np.hypot(*(self._markers - centre).T) < np.hypot(*offset) - _PADDING).any()
        _annotate(self._axes, label, offset, with_leader=is_far or is_nearer_another)

    def _anchor(self, label: Label) -> Array:
        return self._axes.transData.transform((label.x, label.y)) * self._points_per_pixel

    def _is_in_frame(self, anchor: Array) -> bool:
        inside = (anchor >= self._lower_left - _ON_THE_FRAME) & (anchor <= self._upper_right + _ON_THE_FRAME)
        return bool(inside.all())

    def _is_labelled(self, anchor: Array, text: str) -> bool:
        return any(other.text == text and np.hypot(*(anchor - other.anchor)) < _SAME_PLACE for other in self._placed)

    def _sample_curves(self) -> Array:
        """Places along every drawn line but the guides."""
        places = [np.empty((0, 2))]
        for line in self._axes.lines:
            if line.get_linestyle() == "None" or line.get_gid() == "guide":
                continue
            path = line.get_transform().transform(np.asarray(line.get_xydata())) * self._points_per_pixel
            path = path[np.isfinite(path).all(axis=1)]
            if len(path) > 1:
                places.append(_evenly_along(np.clip(path, -_FAR_OFF_THE_PAGE, _FAR_OFF_THE_PAGE)))
        return np.concatenate(places)

    def _costs(self, centres: Array, half: Array) -> Array:
        """For a box of this size at each of the centres."""
        before_frame = centres - half < self._lower_left + _FRAME_PADDING
        beyond_frame = centres + half > self._upper_right - _FRAME_PADDING
        costs = _GAPS + _ORDER_COST * np.arange(len(centres))
        costs[(before_frame | beyond_frame).any(axis=1)] += _FRAME_COST
        costs += _INK_COST * np.minimum(_count_covered(self._ink, centres, half + _PADDING), _MOST_INK)
        costs += _MARKER_COST * _count_covered(self._markers, centres, half + _MARKER_PADDING)
        for other in self._placed:
            costs += _LABEL_COST * _count_covered(other.centre[None], centres, half + other.half + _PADDING)
        return costs


def _evenly_along(path: Array) -> Array:
    along = distances_along(np.hypot(*np.diff(path, axis=0).T))
    count = min(_MOST_SAMPLES, 2 + int(along[-1] / _INK_SPACING))
    places = np.linspace(0, along[-1], count)
    return np.column_stack([np.interp(places, along, coordinate) for coordinate in path.T])


def _count_covered(places: Array, centres: Array, half: Array) -> Array:
    """For a box at each of the centres, how many of the places it covers."""
    return (np.abs(places - centres[:, None]) < half).all(axis=2).sum(axis=1)


def _annotate(axes: Axes, label: Label, offset: Array, with_leader: bool) -> None:
    leader = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
    note = axes.annotate(
        label.text,
        xy=(label.x, label.y),
        xytext=tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        size=_FONT_SIZE,
        arrowprops=leader if with_leader else None,
        zorder=8,
    )
    # The leader stops at this box, which is tighter than the default one.
    note.set_bbox({"facecolor": "none", "edgecolor": "none", "pad": 0.5})
