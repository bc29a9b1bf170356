"""The map of regimes over two parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..curves.metric import Metric
from ..dynamics.system import System
from ..engines.equilibria.search import Search
from ..engines.plane.areas import Area, Partition
from ..engines.plane.explorer import PlaneCurve, PlaneExplorer
from ..engines.plane.points import PlanePoint
from ..model.model import Model
from ..model.quantities import Interval
from .diagram import Diagram, diagram
from .result import Result

NOT_DRAWN = (
    "Only bifurcations of equilibria are drawn. Boundaries of cycles (folds of cycles, period doublings, tori, "
    "homoclinic and heteroclinic orbits) are not, so a cycle may persist or vanish within an area."
)
# The slices at the edges lie just inside them, since a parameter of exactly zero is often degenerate.
_SLICES = (0.4871, 0.2393, 0.7417, 0.0613, 1e-4, 1 - 1e-4)
_AUDITS = 3


@dataclass(frozen=True)
class Boundary:
    """The nearest change of regime from the current values, when one parameter alone moves one way."""

    parameter: str
    side: str
    value: float
    distance: float
    type: str
    beyond: str


@dataclass(frozen=True, kw_only=True)
class RegimeMap(Result):
    kind = "regime_map"
    ranges: Mapping[str, Interval]
    curves: tuple[PlaneCurve, ...]
    points: tuple[PlanePoint, ...]
    areas: tuple[Area, ...]
    boundaries: tuple[Boundary, ...]

    @property
    def current(self) -> tuple[float, ...]:
        return tuple(self.model.values[name] for name in self.ranges)

    def area_at(self, place: Sequence[float]) -> Area | None:
        """None outside the window, and in slivers between curves that are too thin to classify."""
        return next((area for area in self.areas if area.contains(place)), None)


def regime_map(model: Model, ranges: Mapping[str, Interval]) -> RegimeMap:
    with np.errstate(all="ignore"):
        return _Mapper(model, ranges).run()


class _Mapper:
    def __init__(self, model: Model, ranges: Mapping[str, Interval]) -> None:
        self.model, self.ranges, self.names = model, ranges, list(ranges)
        self.system = System(model, ranges)
        self.low, self.high = self.system.low[-2:], self.system.high[-2:]
        self.failures: dict[str, None] = {}

    def run(self) -> RegimeMap:
        current = np.array([self.model.values[name] for name in self.names])
        inside = bool(((self.low <= current) & (current <= self.high)).all())
        through_current = [self.slice(along, current[1 - along]) for along in (0, 1) if inside]
        slices = [
            self.slice(along, (self.low + share * (self.high - self.low))[1 - along])
            for share in _SLICES
            for along in (0, 1)
        ]
        states = [one.lifted(self.names, branch.state, branch.parameter) for one in slices for branch in one.branches]
        explorer = PlaneExplorer(
            self.system, Metric(self.system, np.concatenate([np.empty((0, self.system.size + 2)), *states]))
        )
        search = Search(self.system)
        for _ in range(_AUDITS):
            self.seed(explorer, slices)
            progress.report("filling the areas")
            partition = Partition(self.system, search, [curve.outline for curve in explorer.curves])
            if not partition.conflicts:
                break
            slices = [self.slice(along, place[1 - along]) for place in partition.conflicts[:3] for along in (0, 1)]
        else:
            place = ", ".join(
                f"{name} = {value:.6g}" for name, value in zip(self.names, partition.conflicts[0], strict=True)
            )
            self.failures[
                f"The regime at {place} differs from the rest of its area: a boundary near it is missing."
            ] = None
        areas = tuple(partition.areas())
        nearest = [self.named(edge, areas) for one in through_current for edge in _nearest_boundaries(one)]
        failures = (*self.failures, *explorer.failures)
        notes = [] if inside else ["The model's own parameter values lie outside the window."]
        return RegimeMap(
            model=self.model,
            ranges=self.ranges,
            curves=tuple(explorer.curves),
            points=tuple(sorted(explorer.points, key=lambda point: tuple(point.parameters))),
            areas=areas,
            boundaries=tuple(nearest),
            warnings=(*failures, *notes),
            complete=not failures,
        )

    def named(self, boundary: Boundary, areas: Sequence[Area]) -> Boundary:
        """Where no equilibrium is stable, the area beyond has a more telling name than a slice can give."""
        low, high = self.ranges[boundary.parameter]
        past = boundary.value + 1e-3 * (high - low) * (1 if boundary.side == "above" else -1)
        place = [past if name == boundary.parameter else self.model.values[name] for name in self.names]
        area = next((area for area in areas if not area.attractors and area.contains(place)), None)
        return replace(boundary, beyond=area.description) if area and boundary.beyond.startswith("no ") else boundary

    def slice(self, along: int, other_value: float) -> Diagram:
        name, other = self.names[along], self.names[1 - along]
        progress.report(f"slicing along {name} at {other} = {other_value:.6g}")
        result = diagram(self.model.with_values({other: float(other_value)}), name, self.ranges[name])
        if not result.complete and len(self.failures) < 3:
            self.failures[f"The slice at {other} = {other_value:.6g} is incomplete. {result.warnings[-1]}"] = None
        return result

    def seed(self, explorer: PlaneExplorer, slices: Sequence[Diagram]) -> None:
        for one in slices:
            low, high = one.range
            for point in (point for point in (*one.points, *one.kinks) if low < point.parameter < high):
                u = one.lifted(self.names, point.state[None], np.array([point.parameter]))[0]
                explorer.add_point(point, u, self.system.size + self.names.index(one.parameter))
            for branch in one.branches:
                states = one.lifted(self.names, branch.state, branch.parameter)
                explorer.add_ends(branch, states)
                explorer.add_near_misses(states)
        explorer.trace_all()


def _nearest_boundaries(one: Diagram) -> list[Boundary]:
    value = one.model.values[one.parameter]
    here = next(i for i, region in enumerate(one.regions) if value <= region.high)
    found = []
    for side, edge, beyond in (("below", one.regions[here].low, here - 1), ("above", one.regions[here].high, here + 1)):
        if 0 <= beyond < len(one.regions):
            kind = next((point.type for point in (*one.points, *one.kinks) if point.parameter == edge), "boundary")
            found.append(Boundary(one.parameter, side, edge, abs(edge - value), kind, one.regions[beyond].description))
    return sorted(found, key=lambda boundary: boundary.distance)
