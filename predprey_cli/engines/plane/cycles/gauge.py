"""Places a curve of cycles in three dimensions: its two parameters, and the logarithm of its period.

Each is measured in the error that is allowed it, so a distance of 1 is as much as a curve's rows may be off.
"""

import numpy as np

from ....curves.cycle import CycleCurve
from ....dynamics.system import System
from ....numerics.arrays import NEVER_ZERO, Array
from ....numerics.curve import Point

_PARAMETER_ERROR = 1.5e-7  # of the window; so that a value read off between two rows has six digits
_PERIOD_ERROR = 1e-5  # relative; the period only has to tell apart curves that cross or run side by side


class Gauge:
    def __init__(self, system: System) -> None:
        sizes = np.maximum(np.abs(system.free_low), np.abs(system.free_high))
        widths = np.minimum(system.free_high - system.free_low, sizes)
        self.units = np.append(_PARAMETER_ERROR * widths, _PERIOD_ERROR)

    def place(self, parameters: Array, period: Array | float) -> Array:
        return np.append(parameters, np.log(period)[..., None], axis=-1) / self.units

    def of_vector(self, curve: CycleCurve, vector: Array) -> Array:
        """Of a solution or a tangent."""
        return np.append(curve.parameters(vector), curve.log_period(vector)) / self.units

    def of_point(self, point: Point[CycleCurve]) -> Array:
        return self.of_vector(point.curve, point.u)


def distances_to_segments(places: Array, starts: Array, ends: Array) -> Array:
    """From each place to its segment; or from one place to each segment."""
    chords = ends - starts
    offsets = places - starts
    fractions = (offsets * chords).sum(axis=-1) / ((chords**2).sum(axis=-1) + NEVER_ZERO)
    return np.asarray(np.linalg.norm(offsets - np.clip(fractions, 0, 1)[..., None] * chords, axis=-1))
