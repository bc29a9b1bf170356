"""`--prove`: the theorem is made from the model alone, and the search's result is then held to it."""

from collections.abc import Sequence
from typing import NamedTuple

from ..dynamics.system import System
from ..engines.equilibria.census import Census
from ..engines.proof.establish import establish
from ..engines.proof.theorem import Theorem
from ..engines.proved.listing import proved_census
from ..engines.proved.mending import mend
from ..engines.proved.proof import Proof, counts_of
from ..engines.proved.quoting import quoted, quoted_place
from ..engines.proved.seams import Partition
from ..engines.proved.verdict import diagram_faults, left_open
from ..engines.regions import Region
from ..engines.traced import Branch, SpecialPoint, Traced
from ..model.quantities import Interval


class Guided(NamedTuple):
    """A search's branches and points, mended by a theorem."""

    system: System
    partition: Partition
    traced: Traced
    notes: tuple[str, ...]

    @property
    def cuts(self) -> list[float]:
        """The exact values at which a region may end."""
        partition = self.partition
        points = [point.parameter for point in self.traced.points if "enclosure" in point.details]
        edges = [number for number, seam in enumerate(partition.seams) if not seam.has_point]
        return [*points, *map(partition.value_of, filter(partition.is_sharp, edges))]

    def proof(self, points: Sequence[SpecialPoint], branches: Sequence[Branch], regions: Sequence[Region]) -> Proof:
        """The verdict on the finished diagram."""
        partition = self.partition
        faults = diagram_faults(partition, self.system.model.names, points, branches, regions)
        theorem = partition.theorem
        return Proof(
            theorem,
            undecided=tuple(quoted_place(one, partition.window) for one in (*left_open(theorem), *faults)),
            notes=self.notes,
            counts=counts_of(partition),
            range=partition.window,
            edges=tuple(quoted(edge, partition.width) for edge in theorem.edges),
        )


def guided(system: System, traced: Traced) -> Guided:
    """The system's range stops short of an end at which the equations are undefined, and so does the proof."""
    window = (float(system.low[-1]), float(system.high[-1]))
    partition = Partition(_theorem(system, system.free[0], window), window)
    return Guided(system, partition, *mend(system, partition, traced))


def with_proof(system: System, census: Census) -> tuple[Census, Proof]:
    return proved_census(system, _theorem(system, None, None), census)


def _theorem(system: System, parameter: str | None, window: Interval | None) -> Theorem:
    return establish(system.model, parameter, window, system.surface.equalities if system.surface else ())
