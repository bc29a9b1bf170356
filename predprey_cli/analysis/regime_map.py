"""The map of regimes over two parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..dynamics.system import System
from ..engines.plane.areas import Area
from ..engines.plane.boundaries import Boundary
from ..engines.plane.plane_curve import PlaneCurve
from ..engines.plane.points import PlanePoint
from ..engines.plane.survey import survey_plane
from ..model.model import Model
from ..model.quantities import Interval
from .confinement import with_confinement
from .diagram import CycleOptions
from .result import Result

if TYPE_CHECKING:
    from ..engines.plane.cycles.survey import CycleSearch

NOT_DRAWN = (
    "Boundaries of limit cycles (folds of cycles, period doublings, tori, homoclinic and heteroclinic orbits) are not "
    "drawn, so a cycle may persist or vanish within an area. Use --cycles to draw them."
)
NOT_DRAWN_WITH_CYCLES = "The boundaries of tori and of chaos are not drawn."


@dataclass(frozen=True, kw_only=True)
class RegimeMap(Result):
    kind = "regime_map"
    ranges: Mapping[str, Interval]
    curves: tuple[PlaneCurve, ...]
    points: tuple[PlanePoint, ...]
    areas: tuple[Area, ...]
    boundaries: tuple[Boundary, ...]
    cycle_options: CycleOptions | None = None

    @property
    def not_drawn(self) -> str:
        return NOT_DRAWN_WITH_CYCLES if self.cycle_options else NOT_DRAWN

    @property
    def current(self) -> tuple[float, ...]:
        return tuple(self.model.values[name] for name in self.ranges)

    def area_at(self, place: Sequence[float]) -> Area | None:
        """None outside the window, and in slivers between curves that are too thin to classify."""
        return next((area for area in self.areas if area.contains(place)), None)


def regime_map(model: Model, ranges: Mapping[str, Interval], cycles: CycleOptions | None = None) -> RegimeMap:
    with np.errstate(all="ignore"):
        system = System(model, ranges)
        survey = survey_plane(system, ranges, _cycle_search(cycles) if cycles else None)
    notes = [] if survey.holds_current else ["The model's own parameter values lie outside the window."]
    result = RegimeMap(
        model=model,
        ranges=ranges,
        curves=survey.curves,
        points=survey.points,
        areas=survey.areas,
        boundaries=survey.boundaries,
        cycle_options=cycles,
        warnings=(*survey.failures, *survey.warnings, *notes),
        complete=not survey.failures,
    )
    return with_confinement(result, system)


def _cycle_search(options: CycleOptions) -> "CycleSearch":
    from ..engines.cycles.budget import Budget
    from ..engines.plane.cycles.survey import CycleSearch

    return CycleSearch(options.doublings, Budget.of_effort(options.effort))
