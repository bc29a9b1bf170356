"""How closed intervals of floats lie to each other. Nothing here computes a number, so nothing is rounded."""

from ...model.quantities import Interval


def overlap(one: Interval, other: Interval) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]


def clipped(interval: Interval, bounds: Interval) -> Interval:
    """Its part within the `bounds`, or else their nearer end."""
    low, high = (min(max(end, bounds[0]), bounds[1]) for end in interval)
    return low, high
