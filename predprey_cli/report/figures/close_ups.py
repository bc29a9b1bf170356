"""Panels that enlarge a proved diagram where its points are too close to tell apart, as on a tiny closed loop."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ...analysis.diagram import Diagram
from ...engines.traced import Branch, SpecialPoint
from ...model.quantities import Interval, Quantity
from ...numerics.arrays import NEVER_ZERO, Array
from .branches import draw_equilibria, draw_family
from .labels import Label
from .markers import Markers
from .style import axis_label, symbol

_TOO_CLOSE = 0.005  # of the range, which is about half a marker
_MOST_CLOSE_UPS = 2  # more would crowd the page; the table has every point
_BESIDE = 0.3  # of the points' distance is shown on either side
_MARGIN = 0.15  # of the vertical range, for the labels
_LEVEL = 1e-12  # a variable that changes by a smaller share of its value is constant, but for rounding
_AROUND_A_LEVEL = 0.1  # of that value is shown

_NARROW = 0.01  # of its values; the ticks of a narrower axis would need too many digits
_TICK_DECIMALS = 3
_ORIGIN_DIGITS = 14


class CloseUp(NamedTuple):
    """Two neighbouring points, and the rows from one to the other of every branch through both."""

    points: tuple[SpecialPoint, SpecialPoint]
    rows: Array

    @property
    def window(self) -> Interval:
        low, high = (point.parameter for point in self.points)
        return low - _BESIDE * (high - low), high + _BESIDE * (high - low)

    def draw(self, axes: Axes, result: Diagram, markers: Markers) -> list[Label]:
        """It shows the variable that changes most. Returns the points to be named."""
        states = self.rows[:, :-1]
        variable = int(np.argmax(np.ptp(states, axis=0) / (np.abs(states).max(axis=0) + NEVER_ZERO)))
        draw_equilibria(axes, result.branches, variable)
        low, high = self.window
        in_view = [states[:, variable]]
        for family in result.cycles:
            extremes = family.min[:, variable], family.max[:, variable]
            draw_family(axes, family, *extremes)
            if low < family.parameter.min() and family.parameter.max() < high:
                in_view += extremes
        axes.set_xlim(low, high)
        axes.set_ylim(*_with_margins(np.concatenate(in_view)))
        axes.set_title("enlarged", loc="left")
        _name_axis(axes.xaxis, result.model.parameter(result.parameter))
        _name_axis(axes.yaxis, result.model.variables[variable])
        shown = [point for point in result.points if "enclosure" in point.details and low < point.parameter < high]
        points = [Label(point.parameter, float(point.state[variable]), point.type) for point in shown]
        markers.draw(axes, points)
        return points


def close_ups(result: Diagram) -> list[CloseUp]:
    proved = [point for point in result.points if "enclosure" in point.details]
    found: dict[Interval, CloseUp] = {}
    for one, other in pairwise(proved):
        if 0 < other.parameter - one.parameter < _TOO_CLOSE * (result.range[1] - result.range[0]):
            rows = [rows for branch in result.branches for rows in _rows_between(branch, one, other)]
            if rows:
                found[one.parameter, other.parameter] = CloseUp((one, other), np.concatenate(rows))
    return list(found.values())[:_MOST_CLOSE_UPS]


def _rows_between(branch: Branch, one: SpecialPoint, other: SpecialPoint) -> Iterator[Array]:
    rows = branch.rows
    if all((rows == np.append(point.state, point.parameter)).all(axis=1).any() for point in (one, other)):
        yield rows[(one.parameter <= branch.parameter) & (branch.parameter <= other.parameter)]


def _with_margins(values: Array) -> Interval:
    span = np.ptp(values)
    size = np.abs(values).max()
    margin = _MARGIN * span if span > _LEVEL * size else _AROUND_A_LEVEL * (size or 1.0)
    return values.min() - margin, values.max() + margin


def _name_axis(axis: Axis, quantity: Quantity) -> None:
    """A narrow axis is measured from a round number, in a unit of its own."""
    low, high = axis.get_view_interval()
    if high - low > _NARROW * abs(high):
        axis.set_label_text(axis_label(quantity))
        return
    decade = math.floor(math.log10(high - low))
    origin = round((low + high) / 2, -decade)
    axis.set_major_formatter(lambda value, _: f"${round((value - origin) / 10**decade, _TICK_DECIMALS) + 0.0:g}$")
    shift = f"${'-' if origin > 0 else '+'}$ ${abs(origin):.{_ORIGIN_DIGITS}g}$"
    axis.set_label_text(f"({symbol(quantity.name)} {shift}) / $10^{{{decade}}}$")
