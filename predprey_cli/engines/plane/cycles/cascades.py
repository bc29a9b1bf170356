"""Keeps the slices of a map out of the endless longer cycles that lie beyond a doubling or a torus."""

import math

from ....curves.cycle import CycleCurve, orbit_of, parameter_of
from ....curves.orbit import Cycle
from ....numerics.curve import Point
from ...cycles.at_value import cycles_at
from ...cycles.explorer import CycleExplorer
from ...regions import crossings


class ShallowExplorer(CycleExplorer):
    """A cycle that is come upon counts as so many doublings deep as its period suggests, and may be left out."""

    def from_orbit(self, start: Point[CycleCurve], doublings: int = 0) -> None:
        orbit = orbit_of(start)
        on_its_face = [
            cycle.period
            for cycle in _flipped_or_turned(self, parameter_of(start))
            if ((cycle.state != 0).any(axis=0) == orbit.face.present).all()
        ]
        depth = max(doublings, round(math.log2(orbit.period / min(on_its_face, default=orbit.period))))
        if depth <= self.doublings:
            super().from_orbit(start, depth)

    def cycles_at(self, value: float) -> list[Cycle]:
        """No user has asked for these, so one that is too long to compute leaves the slice complete."""
        cycles, _ = cycles_at(self._inside.families, value)
        return cycles


def has_only_unstable_cycles(explorer: CycleExplorer, value: float) -> bool:
    stabilities = [own.stable[i : i + 2].any() for own in explorer.branches for i in crossings(own.parameter, value)]
    return bool(stabilities) and not any(stabilities)


def is_outside_cascades(explorer: CycleExplorer, value: float) -> bool:
    return not (has_only_unstable_cycles(explorer, value) and _flipped_or_turned(explorer, value))


def _flipped_or_turned(explorer: CycleExplorer, value: float) -> list[Cycle]:
    """The cycles at this value that are unstable by a multiplier which is negative or complex."""
    if explorer.system.dimension < 3:
        return []
    unstable = [cycle for cycle in explorer.cycles_at(value) if not cycle.stable]
    return [cycle for cycle in unstable if cycle.multipliers[0].imag or cycle.multipliers[0].real < 0]
