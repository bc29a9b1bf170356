"""Places a curve of cycles in three dimensions: its two parameters, and the logarithm of its period.

Each is measured in the error that is allowed it, so a distance of 1 is as much as a curve's rows may be off.
"""

import numpy as np

from ....curves.cycle import CycleCurve
from ....dynamics.system import System
from ....numerics.arrays import Array
from ....numerics.curve import Point
from ..spacing import PARAMETER_ERROR, Spacing

_PERIOD_ERROR = 1e-5  # relative; the period only has to tell apart curves that cross or run side by side


class Gauge:
    def __init__(self, system: System) -> None:
        sizes = np.maximum(np.abs(system.free_low), np.abs(system.free_high))
        widths = np.minimum(system.free_high - system.free_low, sizes)
        self.units = np.append(PARAMETER_ERROR * widths, _PERIOD_ERROR)
        self.spacing = Spacing(system, [_PERIOD_ERROR])

    def place(self, parameters: Array, period: Array | float) -> Array:
        return np.append(parameters, np.log(period)[..., None], axis=-1) / self.units

    def of_vector(self, curve: CycleCurve, vector: Array) -> Array:
        """Of a solution or a tangent."""
        return np.append(curve.parameters(vector), curve.log_period(vector)) / self.units

    def of_point(self, point: Point[CycleCurve]) -> Array:
        return self.of_vector(point.curve, point.u)
