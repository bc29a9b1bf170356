"""What an engine returns: branches and special points as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from ..numerics.arrays import Array, Mask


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

    def extent(self, segment: int) -> Array:
        """The size of each variable along a segment: zero for one that is absent."""
        sizes = abs(self.state[segment : segment + 2]).max(axis=0)
        return sizes * (sizes > 1e-12 * abs(self.state).max(axis=0))


@dataclass(frozen=True)
class SpecialPoint:
    """`details` holds what its type adds: `omega`, `l1` and `criticality` for H, `kind` and `invader` for BP."""

    type: str
    parameter: float
    state: Array
    details: Mapping[str, Any] = field(default_factory=dict)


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
