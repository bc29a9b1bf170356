"""Elementary functions of balls and of arrays of intervals. Every value comes from Arb, and none from NumPy.

The ratios are what remains when a hidden factor is divided out. Each is 1 at zero, and its derivative is a multiple
of the ratio of the next order. At order zero:

    exp_ratio(h) = (exp(h) - 1)/h        log_ratio(h) = log(1 + h)/h
    sin_ratio(h^2) = sin(h)/h            atan_ratio(h^2) = atan(h)/h
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from ....model.quantities import Interval
from ..balls import precision
from .intervals import LARGEST, Enclosed, Flags, Floats, Intervals, quietly

_BITS = 64  # a few more than a float has
_HALF = fmpq(1, 2)
_ANY = (-math.inf, math.inf)
_POSITIVE = (0.0, math.inf)
_BEYOND_FLOATS = 1e4  # the exponential of this overflows; Arb gives up on that of a far larger number
_WIDEST_BALL = 0.01  # over a wider one, Arb tries for a long time to enclose a ratio
_CANCELS_BELOW = 0.25  # where the closed form of exp_ratio, which is the quicker, would lose many bits
_UNDER_HALF_A_TURN = 3.0  # an interval this narrow holds at most one peak or trough of a sine


class Function(NamedTuple):
    name: str
    order: int = 0  # of a ratio

    def of_ball(self, ball: arb) -> arb:
        if not ball.is_finite():
            return arb.nan()
        if self.is_ratio:
            return _RATIOS[self.name].value(ball, self.order) if ball.rad() < _WIDEST_BALL else arb.nan()
        value: arb = getattr(ball, self.name)()
        return value

    def of_intervals(self, intervals: Intervals) -> Enclosed:
        if self.name in _MONOTONE:
            return _monotone(self, intervals)
        return Enclosed(_OTHERS[self.name](self, intervals), np.zeros(intervals.low.shape, dtype=bool))

    @property
    def is_ratio(self) -> bool:
        return self.name in _RATIOS

    @property
    def is_positive(self) -> bool:
        return self.name == "cosh" or (self.name in _MONOTONE and _MONOTONE[self.name].values == _POSITIVE)

    @property
    def ratio_slope(self) -> fmpq:
        """A ratio's derivative is this times the ratio of the next order."""
        return _RATIOS[self.name].slope(self.order)


class _Ratio(NamedTuple):
    value: Callable[[arb, int], arb]
    slope: Callable[[int], fmpq]


def _exp_ratio(h: arb, order: int) -> arb:
    """The mean of exp(t*h) for t in [0, 1], with the weight t^order."""
    if not abs(h) > _CANCELS_BELOW:
        return h.hypgeom_1f1(order + 1, order + 2)
    exponential = h.exp()
    ratio = arb(1)
    for step in range(1, order + 2):
        ratio = step * (exponential - ratio) / h
    return ratio


def _gauss_ratio(a: fmpq) -> _Ratio:
    """By Euler's integral, it is positive and falls wherever z > -1."""
    return _Ratio(
        lambda z, k: (-z).hypgeom_2f1(a + k, 1 + k, a + 1 + k) if z > -1 else arb.nan(),
        lambda k: -(a + k) * (1 + k) / (a + 1 + k),
    )


_RATIOS = {
    "exp_ratio": _Ratio(_exp_ratio, lambda k: fmpq(k + 1, k + 2)),
    "log_ratio": _gauss_ratio(fmpq(1)),
    "atan_ratio": _gauss_ratio(_HALF),
    "sin_ratio": _Ratio(lambda z, k: (-z / 4).hypgeom_0f1(k + 1 + _HALF), lambda k: fmpq(-1, 4 * k + 6)),
}


class _Monotone(NamedTuple):
    values: Interval = _ANY
    defined_above: float = -math.inf
    falls: bool = False
    overflows: bool = False


_MONOTONE = {
    "exp": _Monotone(_POSITIVE, overflows=True),
    "log": _Monotone(defined_above=0.0),
    "sinh": _Monotone(overflows=True),
    "tanh": _Monotone((-1.0, 1.0)),
    "atan": _Monotone((-math.nextafter(math.pi / 2, 2), math.nextafter(math.pi / 2, 2))),
    "exp_ratio": _Monotone(_POSITIVE, overflows=True),
    "log_ratio": _Monotone(_POSITIVE, defined_above=-1.0, falls=True),
    "atan_ratio": _Monotone(_POSITIVE, defined_above=-1.0, falls=True),
}


@quietly
def _at_points(function: Function, points: Floats) -> Intervals:
    """Neighbouring boxes share their ends, so each different point is worked out once."""
    different, positions = np.unique(points, return_inverse=True)
    with precision(_BITS):
        balls = [function.of_ball(arb(point)) for point in different.tolist()]
        middles = np.array([float(ball) if ball.is_finite() else math.nan for ball in balls])
        radii = np.array([float(ball.rad()) for ball in balls])
        is_exact = radii == 0
        is_exact[is_exact] = [balls[index] == arb(middles[index]) for index in np.flatnonzero(is_exact)]
        for index in np.flatnonzero(np.isinf(middles)):
            # The radius overflows too, but what matters is that the whole ball does.
            radii[index] = 0.0 if abs(balls[index]) > LARGEST else np.inf
    # Each conversion to a float is off by less than a step.
    radii = np.nextafter(radii, np.inf)
    values = Intervals(np.nextafter(middles, -np.inf), np.nextafter(middles, np.inf)) + Intervals(-radii, radii)
    # So that 1 - exp(-x) is not negative on a box that ends at zero.
    values[is_exact] = Intervals.exactly(middles[is_exact])
    return values.where(~np.isnan(middles))[positions.reshape(points.shape)]


@quietly
def _monotone(function: Function, intervals: Intervals) -> Enclosed:
    shape = _MONOTONE[function.name]
    least = max(math.nextafter(shape.defined_above, math.inf), -LARGEST)
    low = np.maximum(intervals.low, least)
    high = np.clip(intervals.high, least, LARGEST)
    is_open_below = intervals.low < least
    is_open_above = intervals.high > LARGEST
    if shape.overflows:
        # An end may be moved outwards at will.
        low = np.minimum(low, _BEYOND_FLOATS)
        is_open_above = high > _BEYOND_FLOATS
        high = np.minimum(high, _BEYOND_FLOATS)
        if function.name == "sinh":
            high = np.maximum(high, -_BEYOND_FLOATS)
    ends = _at_points(function, np.stack([low, high]))
    first, last = ends[0].where(~is_open_below), ends[1].where(~is_open_above)
    if shape.falls:
        first, last = last, first
    values = Intervals(np.maximum(first.low, shape.values[0]), np.minimum(last.high, shape.values[1]))
    return Enclosed(values, is_open_below & math.isfinite(shape.defined_above))


def _cosh(function: Function, intervals: Intervals) -> Intervals:
    size = abs(intervals)
    ends = _at_points(function, np.minimum(np.stack([size.low, size.high]), _BEYOND_FLOATS))
    return Intervals(ends.low[0], ends.high[1])


def _wave(function: Function, intervals: Intervals) -> Intervals:
    """A sine or a cosine. A peak lies inside only if it may rise at the first end and fall at the last."""
    is_narrow: Flags = intervals.width() < _UNDER_HALF_A_TURN
    points = np.where(is_narrow, np.stack([intervals.low, intervals.high]), 0.0)
    ends = _at_points(function, points)
    slopes = _at_points(Function("cos"), points) if function.name == "sin" else -_at_points(Function("sin"), points)
    may_peak = (slopes.high[0] >= 0) & (slopes.low[1] <= 0)
    may_dip = (slopes.low[0] <= 0) & (slopes.high[1] >= 0)
    low = np.where(may_dip, -1.0, np.maximum(ends.low.min(axis=0), -1.0))
    high = np.where(may_peak, 1.0, np.minimum(ends.high.max(axis=0), 1.0))
    return Intervals(low, high).where(is_narrow, (-1.0, 1.0))


def _sin_ratio(function: Function, squares: Intervals) -> Intervals:
    """By Poisson's integral it lies within [-1, 1] at every order, for a square. So its slope is below a quarter."""
    squares = abs(squares)
    middle = squares.middle()
    slope = np.full(middle.shape, 0.25)
    values = _at_points(function, middle) + Intervals(-slope, slope) * (squares - Intervals.exactly(middle))
    return Intervals(np.clip(values.low, -1.0, 1.0), np.clip(values.high, -1.0, 1.0))


_OTHERS = {"cosh": _cosh, "sin": _wave, "cos": _wave, "sin_ratio": _sin_ratio}
