"""What an engine returns: branches and special points as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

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
class CycleBranch:
    """A family of cycles, laid out like a `Branch`. It was reached through `doublings` period doublings."""

    kind: ClassVar[str] = "cycle"
    parameter: Array
    period: Array
    min: Array
    max: Array
    stable: Mask
    ends: tuple[End, End]
    neutral: Mask
    doublings: int

    def extent(self, segment: int) -> Array:
        return (abs(self.min) + abs(self.max))[segment : segment + 2].max(axis=0)


@dataclass(frozen=True)
class Cycle:
    """One orbit. `multipliers` leaves out the trivial one; `state` has a row for each time `t` of one lap."""

    parameter: float | None
    period: float
    min: Array
    max: Array
    stable: bool
    multipliers: Array
    t: Array
    state: Array


@dataclass(frozen=True)
class SpecialPoint:
    """`details` holds what its type adds: `omega`, `l1` and `criticality` for H, `kind` and `invader` for BP."""

    type: str
    parameter: float
    state: Array
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Traced:
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]
    kinks: tuple[SpecialPoint, ...]
    warnings: tuple[str, ...]
    complete: bool
    search: Extent
