"""Lays a curve of connections out in rows, so closely that straight lines between them stay on the curve."""

import math
from collections.abc import Iterator

import numpy as np

from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....curves.metric import Metric
from ....numerics.arrays import NEVER_ZERO, Array, length
from ....numerics.curve import Arc, Point, hermite
from .leg import Leg

# Errors are shares of each parameter's size, and count only across the curve.
_CUBIC_ERROR = 3e-7  # at an arc's middle; the cubics of its two halves, which are used, are 16 times closer
_LINE_ERROR = 1.5e-7  # between two rows
_MOST_HALVINGS = 3  # of an arc; what remains after that is noise
_MOST_ROWS = 400  # for one cubic
_LEAST_SIZE = 0.01  # of its range; a parameter that passes through zero has no size of its own there
_LARGEST_SIZE = 5.0  # times its range; a narrow window shows smaller errors


def rows_of(leg: Leg) -> Array:
    """The places from the leg's start to its end."""
    metric = leg.start.curve.setting.metric
    with np.errstate(all="ignore"):
        cubics = [_cubic_of(piece) for arc in leg.arcs for piece in _accurate_pieces(arc, metric)]
    last = orbit_at(leg.last).place
    rows = np.vstack([*(_rows_on(cubic, metric) for cubic in cubics), last])
    return rows if leg.beyond is None else np.vstack([rows[:-1], rows_beyond(leg.last, leg.beyond)])


def rows_beyond(point: Point[ConnectionCurve], place: Array) -> Array:
    """The parabola that leaves a point along its tangent and ends at a place."""
    own = point.curve.layout.place
    start = point.u[own]
    chord = place - start
    tangent = point.tangent[own]
    scale = point.scale[own]
    slope = tangent * ((tangent / scale) @ (chord / scale)) / length(tangent / scale) ** 2
    return np.vstack([_rows_on(np.array([start, place, slope, 2 * chord - slope]), point.curve.setting.metric), place])


def _cubic_of(arc: Arc[ConnectionCurve]) -> Array:
    """The places at its ends, and then their slopes."""
    return np.array([arc.start.u, arc.end.u, *arc.slopes])[:, arc.start.curve.layout.place]


def _accurate_pieces(arc: Arc[ConnectionCurve], metric: Metric, halvings: int = 1) -> Iterator[Arc[ConnectionCurve]]:
    middle = arc.at(0.5)
    if not middle:
        yield arc
        return
    estimate, slope = arc.estimate(0.5)
    is_accurate = _across(middle.u - estimate, slope, _sizes(estimate, metric)) < _CUBIC_ERROR
    for half in (Arc(arc.start, middle), Arc(middle, arc.end)):
        if is_accurate or halvings == _MOST_HALVINGS:
            yield half
        else:
            yield from _accurate_pieces(half, metric, halvings + 1)


def _rows_on(cubic: Array, metric: Metric) -> Array:
    """Without its end. A line's error is an eighth of the second derivative, which is largest at an end."""
    start, end, start_slope, end_slope = cubic
    chord = end - start
    sizes = _sizes(start, metric)
    at_start = _across(6 * chord - 4 * start_slope - 2 * end_slope, start_slope, sizes)
    at_end = _across(6 * chord - 2 * start_slope - 4 * end_slope, end_slope, sizes)
    count = min(math.ceil(math.sqrt(max(at_start, at_end) / 8 / _LINE_ERROR)) or 1, _MOST_ROWS)
    return hermite(start, end, start_slope, end_slope, np.arange(count)[:, None] / count)[0]


def _sizes(u: Array, metric: Metric) -> Array:
    widths = metric.typical[-2:]
    return np.clip(np.abs(u[-2:]), _LEAST_SIZE * widths, _LARGEST_SIZE * widths)


def _across(offset: Array, heading: Array, sizes: Array) -> float:
    """The part of an offset in the parameters that lies across a heading."""
    x, y = offset[-2:] / sizes
    direction = heading[-2:] / sizes
    return float(abs(x * direction[1] - y * direction[0]) / (length(direction) + NEVER_ZERO))
