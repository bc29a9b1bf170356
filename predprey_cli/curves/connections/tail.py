"""Where an orbit to or from an equilibrium may be cut off, and how it is lengthened."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import NEVER_ZERO, Array


class Closeness(NamedTuple):
    """A tail stays within `radius` for so many `decays` by a factor of e, and `miss` is what then counts of its offset.

    Distances are shares of the orbit's size. The error in the parameters is about the square of the miss.
    """

    radius: float
    decays: float
    miss: float


# A tail is renewed only when it is far from its aim.
LEAST = Closeness(0.03, 11, 5e-5)
SHORT = Closeness(0.012, 14, 2e-5)
AIMED = Closeness(0.005, 17, 5e-6)
LONG = Closeness(0.001, 25, 5e-7)

_MOST_GROWTH = 3.0  # times its duration; a tail that hardly moves says little about how long it needs


class Tail(ABC):
    """One end of an orbit. `times` rise towards that end, and `z` has a row for each, in the flow's coordinates."""

    def __init__(self, times: Array, z: Array) -> None:
        self.times = times
        self.z = z

    @cached_property
    @abstractmethod
    def distances(self) -> Array:
        """From the equilibrium at each time, as shares of the orbit's size."""

    @cached_property
    @abstractmethod
    def decay(self) -> float:
        """The rate at which the end approaches the equilibrium."""

    @property
    @abstractmethod
    def pace(self) -> float:
        """The rate that a mesh must follow beyond the end."""

    @abstractmethod
    def shortfall(self, closeness: Closeness) -> float:
        """The time that the tail lacks; negative if it has some to spare."""

    @abstractmethod
    def beyond(self, times: Array) -> Array:
        """A guess at the coordinates so long past the end."""

    def spare(self) -> float:
        """The time to cut off, if the orbit is part of a long cycle."""
        return max(-self.shortfall(AIMED), 0.0)

    def time_to_reach(self, radius: float) -> float:
        """From its end, at the present rate."""
        approach = np.log(self.distances[-1] / radius + NEVER_ZERO) / (self.decay + NEVER_ZERO)
        return float(min(_MOST_GROWTH * (self.times[-1] - self.times[0]), approach))

    def time_at(self, radius: float) -> float:
        """When it comes within this distance for good; the time of its end if it does not."""
        outside = np.flatnonzero(self.distances > radius)
        if not len(outside):
            return float(self.times[0])
        around = slice(outside[-1], outside[-1] + 2)
        return float(np.interp(-np.log(radius), -np.log(self.distances[around] + NEVER_ZERO), self.times[around]))
