"""The map of regimes over two parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
from .result import Result

NOT_DRAWN = (
    "Boundaries of limit cycles (folds of cycles, period doublings, tori, homoclinic and heteroclinic orbits) are not "
    "drawn, so a cycle may persist or vanish within an area."
)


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
        system = System(model, ranges)
        survey = survey_plane(system, ranges)
    notes = [] if survey.holds_current else ["The model's own parameter values lie outside the window."]
    result = RegimeMap(
        model=model,
        ranges=ranges,
        curves=survey.curves,
        points=survey.points,
        areas=survey.areas,
        boundaries=survey.boundaries,
        warnings=(*survey.failures, *notes),
        complete=not survey.failures,
    )
    return with_confinement(result, system)
