"""What an engine returns: branches and special points as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from ..numerics.arrays import Array, Mask
from .search import Extent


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


class Traced(NamedTuple):
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]
    kinks: tuple[SpecialPoint, ...]
    warnings: tuple[str, ...]
    complete: bool
    search: Extent
