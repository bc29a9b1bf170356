"""The geometry of curves that are given as a row of points."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...numerics.arrays import NEVER_ZERO, Array, Mask

_PIECES_PER_SEGMENT = 4  # of a smoothed curve
_LEAST_MOVE = 1e-9  # keeps repeated points apart, since the interpolator needs strictly increasing places


def distances_along(moves: Array) -> Array:
    """How far along a curve each point lies, given the length of each segment."""
    return np.append(0, np.cumsum(moves))


def runs(values: Array) -> Iterator[slice]:
    """Given a value for each segment, the points of each run of segments with one value."""
    changes = np.flatnonzero(np.diff(values)) + 1
    for first, last in pairwise([0, *changes, len(values)]):
        if last > first:
            yield slice(first, last + 1)


def stretches(flags: Mask) -> Iterator[tuple[slice, bool]]:
    """Runs of segments alike in a flag. A segment has it if either end does, since a special point never does."""
    segments = flags[:-1] | flags[1:]
    for part in runs(segments):
        yield part, bool(segments[part.start])


def smoothed(x: Array, y: Array) -> tuple[Array, Array]:
    """Orbits are costly and so lie far apart; a shape-preserving curve through them hides the corners."""
    from scipy.interpolate import PchipInterpolator

    is_logged = bool((y > 0).all())
    points = np.column_stack([x, np.log(y) if is_logged else y])
    if len(points) < 3 or not np.isfinite(points).all():
        return x, y
    steps = np.diff(points, axis=0) / (np.ptp(points, axis=0) + NEVER_ZERO)
    along = distances_along(np.hypot(*steps.T) + _LEAST_MOVE)
    fine_numbers = np.arange(_PIECES_PER_SEGMENT * len(steps) + 1) / _PIECES_PER_SEGMENT
    fine_along = np.interp(fine_numbers, np.arange(len(points)), along)
    fine_x, fine_y = PchipInterpolator(along, points)(fine_along).T
    return fine_x, np.exp(fine_y) if is_logged else fine_y
