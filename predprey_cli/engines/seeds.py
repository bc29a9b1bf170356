"""The starts for one value of a parameter, chosen with the help of the branches of equilibria."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..dynamics.system import System
from ..numerics.arrays import Array
from ..simulation.long_term.starts import far_start, scattered_start, start_beside, usual_sizes
from .regions import segments_at
from .traced import Branch

_EQUILIBRIA_TO_LEAVE = 2  # those with the most species, which cycles most often surround


class Seeds(NamedTuple):
    """The equilibria at one value. Those that are not stable come with the richest community first."""

    stable: list[Array]
    unstable: list[Array]

    @classmethod
    def at(cls, branches: Sequence[Branch], value: float) -> "Seeds":
        stable: list[Array] = []
        unstable: list[Array] = []
        for branch in branches:
            for i in segments_at(branch.parameter, value):
                (stable if branch.stable[i : i + 2].any() else unstable).append(_state_on(branch, i, value))
        return cls(stable, sorted(unstable, key=np.count_nonzero, reverse=True))

    def sizes(self, system: System) -> Array:
        return usual_sizes(system, [*self.stable, *self.unstable])

    def telling_starts(self, system: System) -> Iterator[Array]:
        """The initial state, one far out, and some beside unstable equilibria."""
        sizes = self.sizes(system)
        yield np.array(system.model.initial)
        yield far_start(system, sizes)
        for state in self.unstable[:_EQUILIBRIA_TO_LEAVE]:
            yield start_beside(system, state, sizes)

    def scattered_starts(self, system: System, numbers: range) -> Iterator[Array]:
        sizes = self.sizes(system)
        return (scattered_start(system, sizes, number) for number in numbers)


def _state_on(branch: Branch, segment: int, value: float) -> Array:
    before, after = branch.parameter[segment : segment + 2]
    share = (value - before) / (after - before)
    return np.asarray((1 - share) * branch.state[segment] + share * branch.state[segment + 1])
