"""The unknowns u of a branch in one parameter, and distances between them, which are counted in steps."""

from ...curves.metric import Metric
from ...numerics.arrays import Array, length

STATE = slice(None, -1)
PARAMETER = -1

_AT_THE_END = 1e-6  # steps; ten times the corrector's last move, so that its error cannot hide an end


def steps_between(u: Array, other: Array, scale: Array) -> float:
    return length((u - other) / scale)


def is_at_range_end(metric: Metric, u: Array, steps: float = _AT_THE_END) -> bool:
    margin = min(u[PARAMETER] - metric.low[PARAMETER], metric.high[PARAMETER] - u[PARAMETER])
    return bool(margin < steps * metric(u)[PARAMETER])


def upwards(tangent: Array) -> Array:
    """The tangent or its opposite: the one along which the parameter does not fall."""
    return -tangent if tangent[PARAMETER] < 0 else tangent
