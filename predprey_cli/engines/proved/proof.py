"""What a result says of its proof, as plain data."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...model.quantities import Interval
from ..proof.theorem import Box, Stretch, Theorem, Undecided
from .places import overlap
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
    for number, count in _each_count(partition):
        seam = partition.seams[number]
        is_plain = not seam.has_point and not _meets(partition.theorem.undecided, seam.interval)
        if counts and is_plain and counts[-1]._replace(low=count.low, high=count.high) == count:
            count = count._replace(low=counts.pop().low) if counts[-1].high == count.low else count
        counts.append(count)
    return tuple(counts)


def _each_count(partition: Partition) -> Iterator[tuple[int, Count]]:
    """Beside an undecided place a count holds only up to the stretch's own end."""
    for number, stretch in enumerate(partition.stretches):
        if stretch.is_proved:
            low, high = (
                end if _meets(partition.theorem.undecided, partition.seams[seam].interval) else partition.value_of(seam)
                for seam, end in ((number, stretch.low), (number + 1, stretch.high))
            )
            yield number, count_of(stretch, low, high)


def _meets(undecided: Iterable[Undecided], interval: Interval) -> bool:
    return any(one.parameter is None or overlap(one.parameter, interval) for one in undecided)
