"""Which populations of a run are on their way to extinction."""

import numpy as np

from ..numerics.arrays import Mask
from .path import Path

_FALLING = 0.9  # a peak below this share of the one before is a decline, and no accident of where steps fell
_AS_GOOD_AS_ZERO = 1e-100  # such a population may underflow, and then shows no further decline


def vanishing(path: Path, tolerance: float) -> Mask:
    """The populations that are absent, or below the share `tolerance` of their peak and still falling."""
    times, states = path.history()
    sizes = np.abs(states)
    second_half = sizes[np.searchsorted(times, (times[0] + times[-1]) / 2) :]
    earlier, later = np.array_split(second_half, 2)
    # If one step covers the second half, nothing is later, and smallness alone decides.
    later_peaks = later.max(axis=0, initial=0)
    falling = (later_peaks < _FALLING * earlier.max(axis=0)) | (later_peaks < _AS_GOOD_AS_ZERO)
    small = sizes[-1] <= tolerance * sizes.max(axis=0)
    absent = sizes[-1] == 0
    return path.system.is_population & (absent | (small & falling))
