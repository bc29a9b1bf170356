"""What stays the same along a curve of connections: the faces of its equilibria, and how their roots are split."""

from typing import NamedTuple

import numpy as np

from ...dynamics.face import Face
from ...numerics.arrays import Mask

HOMOCLINIC = "homoclinic"
HETEROCLINIC = "heteroclinic"
SADDLE_NODE = "saddle-node on a cycle"


class Route(NamedTuple):
    """A loop within `face` through equilibria, each on one of the `stops` with so many `unstable` roots in `face`.

    The orbit that is computed leads from the first to the next, and `split` is their number of unstable roots within
    that orbit's own face. The loop's other orbits need no condition, as one along an axis does not.
    An equilibrium with no Jacobian has no such number.
    If the loop `has_fold`, its one equilibrium has a zero root after the unstable ones.
    """

    face: Face
    stops: tuple[Face, ...]
    unstable: tuple[int | None, ...]
    split: int
    has_fold: bool = False

    @classmethod
    def back_to(cls, face: Face, stop: Face, unstable: int, has_fold: bool = False) -> "Route":
        """The loop through one equilibrium."""
        return cls(face, (stop,), (unstable,), unstable, has_fold)

    @property
    def kind(self) -> str:
        if self.has_fold:
            return SADDLE_NODE
        return HOMOCLINIC if len(self.stops) == 1 else HETEROCLINIC

    @property
    def is_present(self) -> Mask:
        """For each variable of each equilibrium in turn."""
        return np.concatenate([stop.present for stop in self.stops])

    def stop_at(self, leaving: bool) -> int:
        """The number of the equilibrium that the orbit leaves, or of the one that it reaches."""
        return 0 if leaving else 1 % len(self.stops)

    def is_singular_at(self, leaving: bool) -> bool:
        return self.unstable[self.stop_at(leaving)] is None

    def split_at(self, leaving: bool) -> int:
        """An orbit leaves along the roots before this one, and arrives along the others. A zero root serves both."""
        return self.split + (self.has_fold and leaving)
