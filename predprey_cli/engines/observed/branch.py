"""What simulation adds to a diagram, as plain data."""

from dataclasses import dataclass

from ...model.quantities import Interval
from ...numerics.arrays import Array


@dataclass(frozen=True)
class ObservedBranch:
    """An attractor that is known from runs alone, at some values of the parameter, which stand for the whole `span`."""

    kind: str
    span: Interval
    parameter: Array
    min: Array
    max: Array
    exponent: Array  # the largest Lyapunov exponent
