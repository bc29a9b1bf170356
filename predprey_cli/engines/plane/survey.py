"""Maps a window of two parameters: slices it, traces the curves that the slices meet, and audits the areas."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import progress
from ...curves.metric import Metric
from ...dynamics.system import System, describe_parameters
from ...model.quantities import Interval
from ...numerics.arrays import Array
from ..equilibria.search import Search
from ..extinction.suspects import watches_for
from ..extinction.watches import Watch
from ..slices import Slice, stacked, trace_slice
from .area_notes import with_cycle_hints, with_sightings
from .areas import Area, Partition
from .boundaries import Boundary, nearest_boundaries
from .contours import is_contour
from .edges import EdgeTracer
from .explorer import PlaneExplorer
from .places import values_at
from .plane_curve import PlaneCurve
from .points import PlanePoint
from .probing import Prober

if TYPE_CHECKING:
    from .cycles.survey import CycleSearch

# In shares of the window
_INNER_SLICES = (0.4871, 0.2393, 0.7417, 0.0613)  # irregular, since models tend to be degenerate at round numbers
_INSET = 1e-4  # the slices at the edges lie just inside them, since a parameter of exactly zero is often degenerate
_INSET_FROM_ZERO = 0.02  # for cycles, whose period often grows without bound as a rate vanishes

_AUDITS = 3  # a conflict that outlasts two more rounds of slices is reported
_CONFLICTS_SLICED = 3  # in each round; one missing curve causes many conflicts
_MOST_SLICE_FAILURES = 3  # more messages would mostly repeat the cause


class Survey(NamedTuple):
    """The map is complete unless there are `failures`. `holds_current` says if the model's values are on it."""

    curves: tuple[PlaneCurve, ...]
    points: tuple[PlanePoint, ...]
    areas: tuple[Area, ...]
    boundaries: tuple[Boundary, ...]
    failures: tuple[str, ...]
    holds_current: bool
    warnings: tuple[str, ...] = ()


def survey_plane(system: System, ranges: Mapping[str, Interval], cycles: CycleSearch | None = None) -> Survey:
    """`ranges` are those of the system's two free parameters, as the user gave them."""
    return _Surveyor(system, ranges).run(cycles)


class _Surveyor:
    def __init__(self, system: System, ranges: Mapping[str, Interval]) -> None:
        self.system = system
        self.ranges = ranges
        self.failures: dict[str, None] = {}

    def run(self, cycles: CycleSearch | None) -> Survey:
        system = self.system
        current = np.array([system.model.values[name] for name in system.free])
        holds_current = bool(((system.free_low <= current) & (current <= system.free_high)).all())
        through_current = self._slices_through([current]) if holds_current else []

        slices = self._slices_through(self._diagonal())
        explorer = PlaneExplorer(system, self._metric(slices))
        search = Search(system)
        watches = self._watches([*slices, *through_current])
        prober = Prober(search, watches)
        partition, curves = self._audited_partition(explorer, slices, prober, watches)
        points = explorer.points
        warnings: Sequence[str] = ()
        if cycles and system.dimension > 1:
            from .cycles.survey import CycleSurveyor

            of_cycles = CycleSurveyor(cycles, prober, explorer.metric, curves, points, self._slice)
            partition, through_current = of_cycles.run(through_current, self._slices_for_cycles(slices))
            curves, points, warnings = of_cycles.curves, of_cycles.points, of_cycles.warnings
            self.failures |= dict.fromkeys(of_cycles.failures)

        areas = [with_sightings(area, watches) for area in partition.areas()]
        if not cycles:
            areas = with_cycle_hints(search, areas, curves)
        boundaries = [boundary for one in through_current for boundary in nearest_boundaries(one, areas)]
        return Survey(
            curves=tuple(curves),
            points=tuple(sorted(points, key=lambda point: tuple(point.parameters))),
            areas=tuple(areas),
            boundaries=tuple(boundaries),
            failures=(*self.failures, *explorer.failures),
            holds_current=holds_current,
            warnings=tuple(warnings),
        )

    def _diagonal(self) -> list[Array]:
        """The places that the first slices pass through."""
        return [values_at(self.system, np.full(2, share)) for share in (*_INNER_SLICES, _INSET, 1 - _INSET)]

    def _slices_for_cycles(self, slices: Sequence[Slice]) -> list[Slice]:
        """Those through the `_diagonal`, with the middle and the edges first, since most curves meet an edge."""
        inner = 2 * len(_INNER_SLICES)
        edges = [self._off_zero(one) for one in slices[inner:]]
        return [*slices[:2], *edges, *slices[2:inner]]

    def _off_zero(self, one: Slice) -> Slice:
        """The slice along an edge, moved inwards if the held parameter is zero there."""
        along = one.free.index(one.parameter)
        held = one.free[1 - along]
        low, high = self.ranges[held]
        level = one.system.model.values[held]
        if abs(level) > 2 * _INSET * (high - low):
            return one
        return self._slice(along, np.full(2, np.copysign(_INSET_FROM_ZERO * (high - low), level)))

    def _slices_through(self, places: Iterable[Array]) -> list[Slice]:
        """One along each parameter through each place."""
        return [self._slice(along, place) for place in places for along in range(2)]

    def _slice(self, along: int, place: Array) -> Slice:
        name = self.system.free[along]
        other = 1 - along
        held = f"{self.system.free[other]} = {place[other]:.6g}"
        progress.report(f"slicing along {name} at {held}")
        one = trace_slice(self.system, name, self.ranges[name], place)
        if not one.traced.complete and len(self.failures) < _MOST_SLICE_FAILURES:
            self.failures[f"The slice at {held} is incomplete. {one.traced.failures[0]}"] = None
        return one

    def _metric(self, slices: Sequence[Slice]) -> Metric:
        branches = [one.lifted_branch(branch) for one in slices for branch in one.traced.branches]
        return Metric(self.system, stacked(self.system, branches))

    def _watches(self, slices: Sequence[Slice]) -> list[Watch]:
        diagrams = [
            [(one.lifted_branch(branch), branch.parameter) for branch in one.traced.branches if not branch.sliding]
            for one in slices
        ]
        return watches_for(self.system, diagrams)

    def _audited_partition(
        self, explorer: PlaneExplorer, slices: Sequence[Slice], prober: Prober, watches: Sequence[Watch]
    ) -> tuple[Partition, list[PlaneCurve]]:
        """Traces curves and fills the areas between them, with more slices wherever a curve seems to be missing."""
        doubted: list[Array] = []
        for _ in range(_AUDITS):
            explorer.explore(slices)
            curves = [curve for curve in explorer.curves if not is_contour(self.system, curve)]
            for watch in watches:
                progress.report(f"tracing {watch.label} boundaries")
                curves += EdgeTracer(self.system, watch, curves, doubted).curves()
            progress.report("filling the areas")
            partition = Partition(prober, [curve.outline for curve in curves])
            if not partition.conflicts:
                return partition, curves
            doubted += partition.conflicts[:_CONFLICTS_SLICED]
            slices = self._slices_through(partition.conflicts[:_CONFLICTS_SLICED])
        place = describe_parameters(self.system, partition.conflicts[0], digits=6)
        self.failures[f"The regime at {place} differs from the rest of its area: a boundary near it is missing."] = None
        return partition, curves
