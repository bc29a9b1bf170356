"""What an engine returns: branches and special points as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypedDict

import numpy as np

from ..numerics.arrays import Array, Mask

if TYPE_CHECKING:
    from ..dynamics.sliding.slide import Slide

_ABSENT = 1e-12  # of a variable's largest value on the branch; anything smaller is rounding error


@dataclass(frozen=True)
class End:
    """Why a branch ended. If it `failed`, the branch may go on and the result is incomplete."""

    reason: str
    message: str
    failed: bool = False


@dataclass(frozen=True)
class Branch:
    """Equilibria in order along a curve. A special point is on it, is not `stable`, and has no special neighbour."""

    kind: ClassVar[str] = "equilibrium"
    parameter: Array
    state: Array
    stable: Mask
    ends: tuple[End, End]
    neutral: Mask
    singular: bool = False
    sliding: bool = False  # whether its states rest on a switch
    outputs: Mapping[str, Array] = field(default_factory=dict)

    @property
    def rows(self) -> Array:
        """Each state, followed by its value of the parameter."""
        return np.column_stack([self.state, self.parameter])

    def extent(self, segment: int) -> Array:
        """The size of each variable along a segment: zero for one that is absent."""
        sizes = abs(self.state[segment : segment + 2]).max(axis=0)
        stays_positive = (self.state[1:-1] > 0).all(axis=0) & (len(self.state) > 2)
        return np.where(stays_positive | (sizes > _ABSENT * abs(self.state).max(axis=0)), sizes, 0.0)


class Details(TypedDict, total=False):
    """What a special point's type adds to it."""

    omega: float  # H
    l1: float | None  # H
    criticality: str  # H
    kind: str  # BP and HOM, and a jump at which a sliding branch meets another
    invader: str | None  # BP and BPC: the names of the species, with commas between
    invades: str | None  # BP and BPC: "above" or "below" the point
    period: float  # points on cycles
    min: Array  # points on cycles, and HOM
    max: Array
    angle: float  # NS
    last_period: float  # HOM
    equilibria: Array  # HOM: those that the orbit connects, as rows
    eigenvalues: list[list[list[float]]]  # HOM: of each of those, as real and imaginary parts
    distance: float  # HOM: by which the last orbit misses them, as a share of its own extent
    time_share: float  # HOM: of its period that the last orbit spends beside them
    uncertainty: float  # HOM: of the parameter
    listed_to_period: float  # HOM: up to which the family's special points are listed
    function: str  # kinks
    sliding: bool  # points on a branch of sliding states
    enclosure: tuple[float, float]  # proved points: of the parameter
    state_enclosure: Array  # proved points: the lower ends and the upper ends, as rows
    omega_enclosure: tuple[float, float]  # proved H
    l1_enclosure: tuple[float, float]
    found_by: str  # "proof", if the search missed it


@dataclass(frozen=True)
class SpecialPoint:
    """A bifurcation, or a kink, at this value of the parameter."""

    type: str
    parameter: float
    state: Array
    details: Details = field(default_factory=Details)


@dataclass(frozen=True)
class Extent:
    """How much of the state space a search covered."""

    faces: int
    exhaustive: bool
    cut_short: bool

    @property
    def warning(self) -> str:
        if self.cut_short:
            return f"The search was cut short after {self.faces} combinations of species; equilibria may be missing."
        return (
            f"There are too many combinations of species to search all. The {self.faces} searched are those one "
            "species away from a combination that has an equilibrium."
        )


class Traced(NamedTuple):
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]
    kinks: tuple[SpecialPoint, ...]
    warnings: tuple[str, ...]
    complete: bool
    search: Extent
    failures: tuple[str, ...] = ()  # the warnings that make it incomplete
    slides: tuple[TracedSlide, ...] = ()

    def without_sliding(self) -> Traced:
        """The ordinary equilibria alone."""
        return self._replace(
            branches=tuple(branch for branch in self.branches if not branch.sliding),
            points=tuple(point for point in self.points if "sliding" not in point.details),
            kinks=tuple(kink for kink in self.kinks if "sliding" not in kink.details),
            slides=(),
        )


class TracedSlide(NamedTuple):
    """The sliding branches on one set of switches, in the unknowns of the mixed model."""

    slide: Slide
    traced: Traced
