"""Where numbers lie among a theorem's intervals and boxes."""

import math
from collections.abc import Iterable

import numpy as np

from ...model.quantities import Interval
from ...numerics.arrays import Array, Mask
from ..proof.theorem import Box, Theorem

_TYPED_DIGITS = 14  # an enclosure of 0.3 is a few floats wide, and should give 0.3
_LOCATED = 1e-6  # relative; the search may put what is in an undecided place this far beside it


def holds(interval: Interval, value: float) -> bool:
    return interval[0] <= value <= interval[1]


def inside(box: Box, states: Array) -> Mask:
    """Whether a state, or each of a stack, is in the box."""
    low, high = np.array(box).T
    return np.asarray(((low <= states) & (states <= high)).all(axis=-1))


def box_around(states: Array) -> Box:
    """The smallest box that holds a state or a stack."""
    stack = np.atleast_2d(states)
    return tuple(zip(stack.min(axis=0).tolist(), stack.max(axis=0).tolist(), strict=True))


def value_in(interval: Interval) -> float:
    """The number that stands for an enclosure: zero or a short decimal if it holds one, or else its middle."""
    low, high = interval
    if low <= 0 <= high:
        return 0.0
    middle = low + (high - low) / 2
    short = float(f"{middle:.{_TYPED_DIGITS}g}")
    return short if low <= short <= high else middle


def state_in(box: Box) -> Array:
    return np.array([value_in(interval) for interval in box])


def sizes_of(state: Array, magnitudes: Array) -> Array:
    """What differences from this state are measured in."""
    return np.where(state == 0, magnitudes, np.abs(state))


def gap_between(states: Array, state: Array, magnitudes: Array) -> Array:
    """The largest relative difference of a variable, for one state or each of a stack."""
    return np.asarray((np.abs(states - state) / sizes_of(state, magnitudes)).max(axis=-1))


def pair_up(gaps: Iterable[tuple[float, int, int]], reach: float) -> dict[int, int]:
    """From (gap, i, j): a j for each i that has one within reach. The nearest pairs come first, and none is in two."""
    partners: dict[int, int] = {}
    for gap, i, j in sorted(gaps):
        if gap <= reach and i not in partners and j not in partners.values():
            partners[i] = j
    return partners


def is_claimed(theorem: Theorem, state: Array, parameter: float = 0.0) -> bool:
    """Whether the theorem says what is at this place: it is in the domain, and nothing near it is undecided."""
    return bool(inside(theorem.domain, state)) and not any(
        holds(_widened(one.parameter or (-math.inf, math.inf)), parameter)
        and inside(tuple(map(_widened, one.state)), state)
        for one in theorem.undecided
    )


def _widened(interval: Interval) -> Interval:
    low, high = interval
    return low - _LOCATED * (abs(low) or 1.0), high + _LOCATED * (abs(high) or 1.0)
