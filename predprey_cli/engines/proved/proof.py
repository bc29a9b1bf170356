"""What a result says of its proof, as plain data."""

from dataclasses import dataclass
from typing import NamedTuple

from ...model.quantities import Interval
from ..proof.theorem import Box, Stretch, Theorem, Undecided
from .seams import Partition


class Count(NamedTuple):
    """The numbers of equilibria and of stable ones between two values of the parameter."""

    low: float
    high: float
    equilibria: int
    stable: int


@dataclass(frozen=True)
class Proof:
    """`undecided` has what the theorem leaves open, and where the result differs from it.

    `notes` say what the proof added to the search's result, or corrected. A list of equilibria has no `range`, and has
    in `enclosures` a box for each equilibrium that is proved. All but the `theorem`'s intervals are `quoted`.
    """

    theorem: Theorem
    undecided: tuple[Undecided, ...]
    notes: tuple[str, ...]
    counts: tuple[Count, ...]
    range: Interval | None = None
    edges: tuple[Interval, ...] = ()
    enclosures: tuple[Box | None, ...] = ()

    @property
    def status(self) -> str:
        return "partial" if self.undecided else "proved"

    @property
    def domain(self) -> Box:
        return self.theorem.domain

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.undecided:
            return ()
        causes = dict.fromkeys(one.cause for one in self.undecided)
        return (f"The proof is partial: {'; '.join(causes)}.",)


def count_of(stretch: Stretch, low: float = 0.0, high: float = 0.0) -> Count:
    stable = sum(one.unstable_roots == 0 for one in stretch.equilibria)
    return Count(low, high, len(stretch.equilibria), stable)


def counts_of(partition: Partition) -> tuple[Count, ...]:
    """Those of the proved stretches. Neighbours with the same numbers and nothing but an edge between are one."""
    counts: list[Count] = []
    for number, stretch in enumerate(partition.stretches):
        if not stretch.is_proved:
            continue
        low = partition.value_of(number) if partition.is_sharp(number) else stretch.low
        high = partition.value_of(number + 1) if partition.is_sharp(number + 1) else stretch.high
        is_plain = partition.is_sharp(number) and not partition.seams[number].has_point
        if counts and is_plain and counts[-1] == count_of(stretch, counts[-1].low, low):
            low = counts.pop().low
        counts.append(count_of(stretch, low, high))
    return tuple(counts)
