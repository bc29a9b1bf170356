"""Finds all the curves of a map: those of ordinary equilibria, and those of states that rest on a switch."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...curves.metric import Metric
from ...dynamics.system import System
from ..equilibria.jumps import state_jumps
from ..slices import Slice
from .follower import CurveFollower
from .islands import island_seeds
from .seeds import Seeder

if TYPE_CHECKING:
    from .sliding import SlidingCurves


class PlaneExplorer(CurveFollower):
    def __init__(self, system: System, metric: Metric) -> None:
        super().__init__(Seeder(system, metric))
        self._islands = island_seeds(system, metric)  # which the first exploration uses up
        self._sliding = _sliding_curves(system) if state_jumps(system) else None

    def explore(self, slices: Sequence[Slice]) -> None:
        super().explore([one._replace(traced=one.traced.without_sliding()) for one in slices])
        self.follow_seeds(self._islands)
        if self._sliding:
            self._sliding.explore(slices)
            self.curves = [curve for curve in self.curves if not curve.sliding] + self._sliding.curves
            self.points = [point for point in self.points if "sliding" not in point.details] + self._sliding.points
            self.failures |= dict.fromkeys(self._sliding.failures)


def _sliding_curves(system: System) -> "SlidingCurves":
    from .sliding import SlidingCurves

    return SlidingCurves(system)
