"""A set of equilibria that one system of equations describes, over which an output can be climbed."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...curves.metric import Metric
from ...dynamics.system import System
from ..slices import stacked
from .goal import Goal
from .samples import Samples
from .summit import Optimum


@dataclass(frozen=True)
class Ground:
    """The samples are in the unknowns of the goal's system, which for ordinary equilibria are the model's own."""

    goal: Goal
    curves: Sequence[Samples]
    surface: Samples | None

    @property
    def groups(self) -> list[Samples]:
        return [*self.curves, self.surface] if self.surface else list(self.curves)

    def in_own_terms(self, samples: Samples) -> Samples:
        return samples

    def reported(self, optimum: Optimum) -> Optimum:
        return optimum


def metric_of(system: System, curves: Sequence[Samples]) -> Metric:
    return Metric(system, stacked(system, [curve.u for curve in curves]))
