"""What the search for cycles returns, as plain data."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ..numerics.arrays import Array, Mask
from .traced import End


@dataclass(frozen=True)
class CycleBranch:
    """A family of cycles, laid out like a `Branch`. It was reached through `doublings` period doublings."""

    kind: ClassVar[str] = "cycle"
    parameter: Array
    period: Array
    min: Array
    max: Array
    stable: Mask
    ends: tuple[End, End]
    neutral: Mask
    doublings: int
    special: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))  # the rows that are special points, if any

    def extent(self, segment: int) -> Array:
        """The size of each variable along a segment: zero for one that is absent."""
        return (abs(self.min) + abs(self.max))[segment : segment + 2].max(axis=0)
