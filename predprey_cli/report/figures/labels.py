"""Places the labels of points where they cover neither each other nor, if it can be helped, any curve."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...numerics.arrays import Array

Label = tuple[float, float, str]
_SIZE = 9.5
_MOST_LABELS = 40


def freeze_layout(figure: Figure) -> None:
    """Labels are placed by distances on the page, which must not change afterwards."""
    figure.draw_without_rendering()
    figure.set_layout_engine("none")


def _ink(axes: Axes, to_points: float) -> Array:
    """Places along every drawn line, a few points apart."""
    places = [np.empty((0, 2))]
    for line in axes.lines:
        path = line.get_transform().transform(np.asarray(line.get_xydata())) * to_points
        path = np.clip(path[np.isfinite(path).all(axis=1)], -1e4, 1e4)
        if len(path) > 1 and line.get_linestyle() != "None" and line.get_gid() != "guide":
            along = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
            steps = np.linspace(0, along[-1], min(2000, 2 + int(along[-1] / 2)))
            places.append(np.column_stack([np.interp(steps, along, path[:, i]) for i in (0, 1)]))
    return np.concatenate(places)


def place_labels(axes: Axes, labels: Sequence[Label]) -> None:
    to_points = 72 / axes.figure.dpi
    frame = axes.bbox.get_points() * to_points
    anchors = [(axes.transData.transform((x, y)) * to_points, (x, y), text) for x, y, text in labels]
    anchors = [anchor for anchor in anchors if ((anchor[0] >= frame[0] - 1) & (anchor[0] <= frame[1] + 1)).all()]
    ink, markers = _ink(axes, to_points), np.array([anchor[0] for anchor in anchors]).reshape(-1, 2)
    taken: list[tuple[Array, Array]] = []
    done: list[tuple[Array, str]] = []
    angles = np.radians([45, 135, 90, -45, -135, -90, 0, 180, 68, 112, 22, 158, -22, -158])
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    for anchor, place, text in anchors[:_MOST_LABELS]:
        if any(text == other and np.hypot(*(anchor - where)) < 2 for where, other in done):
            continue
        done.append((anchor, text))
        half = np.array([0.36 * _SIZE * len(text) + 1, 0.55 * _SIZE])
        gaps = np.repeat([3.5, 10, 19, 30, 44], len(angles))
        offsets = np.tile(directions, (5, 1)) * (half + gaps[:, None])
        centres = anchor + offsets
        cost = gaps + 0.01 * np.arange(len(gaps))
        cost += 1000 * ((centres - half < frame[0] + 2) | (centres + half > frame[1] - 2)).any(axis=1)
        cost += 6 * (np.abs(ink - centres[:, None]) < half + 1).all(axis=2).sum(axis=1).clip(0, 8)
        cost += 200 * (np.abs(markers - centres[:, None]) < half + 2.5).all(axis=2).sum(axis=1)
        for centre, other_half in taken:
            cost += 2000 * (np.abs(centres - centre) < half + other_half + 1).all(axis=1)
        best = int(np.argmin(cost))
        taken.append((centres[best], half))
        crowded = gaps[best] > 5 or (np.hypot(*(markers - centres[best]).T) < np.hypot(*offsets[best]) - 1).any()
        leader = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2} if crowded else None
        note = axes.annotate(
            text,
            place,
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            size=_SIZE,
            arrowprops=leader,
            zorder=8,
        )
        note.set_bbox({"facecolor": "none", "edgecolor": "none", "pad": 0.5})
