"""Where a branch is known to lie, so that each search along it need not find that out again."""

from collections.abc import Sequence
from typing import NamedTuple

from .formulas import Unknown
from .intervals import Intervals, in_every_row
from .pieces import Piece
from .tape import enclosure


class Reach(NamedTuple):
    unknowns: Sequence[Unknown]
    boxes: Intervals

    @classmethod
    def everywhere(cls, piece: Piece) -> "Reach":
        return cls(piece.free, Intervals.column([unknown.bounds.outward for unknown in piece.free]))

    def start_for(self, part: Piece) -> Intervals:
        """Boxes around a part of the branch, in the unknowns that are still free in it. They may overlap."""
        boxes = self.boxes[[self.unknowns.index(unknown) for unknown in part.free]]
        solved = [unknown for unknown in self.unknowns if unknown in part.values and unknown not in part.free]
        if boxes.count == 1 or not solved:
            return boxes
        values = enclosure([part.values[unknown] for unknown in solved], part.free)(boxes)
        common = values.meet(self.boxes[[self.unknowns.index(unknown) for unknown in solved]])
        return boxes[:, in_every_row(common.low <= common.high)]
