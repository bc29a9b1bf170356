"""What has been proved of a model, as plain data. It owes nothing to any traced diagram.

Intervals are rounded outwards, may have infinite ends, and cover all the model's variables in its order.
"""

from dataclasses import dataclass

from ...model.quantities import Interval

Box = tuple[Interval, ...]


@dataclass(frozen=True)
class EnclosedPoint:
    """Exactly one LP, BP or H lies here. Its `parameter` may straddle an end of the range."""

    type: str
    parameter: Interval
    state: Box
    omega: Interval | None = None  # H
    l1: Interval | None = None  # H, as MATCONT scales it
    criticality: str = ""  # H: "supercritical", "subcritical", or empty if that is undecided


@dataclass(frozen=True)
class EnclosedEquilibrium:
    state: Box
    unstable_roots: int | None  # how many eigenvalues have a positive real part; None if it may not be hyperbolic


@dataclass(frozen=True)
class Stretch:
    """Strictly between `low` and `high`, the numbers of equilibria and of stable ones are those at the `sample`.

    Unless it `is_proved`, something in it is undecided, and all that is known is that these `equilibria` exist.
    """

    low: float
    high: float
    sample: float
    equilibria: tuple[EnclosedEquilibrium, ...]
    is_proved: bool


@dataclass(frozen=True)
class Undecided:
    cause: str  # it completes the sentence "At this place, ..."
    parameter: Interval | None  # None if no parameter is varied
    state: Box


@dataclass(frozen=True)
class Theorem:
    """With no parameter varied, it has one stretch, whose ends and sample are zero.

    The `edges` enclose the values at which a branch may meet the domain's edge or a switch, or go to infinity.
    Stretches lie between the points, the edges and the narrow undecided places.
    """

    method: str
    domain: Box
    is_whole_domain: bool  # whether the domain holds the whole feasible set
    has_switches: bool
    points: tuple[EnclosedPoint, ...]  # by parameter, and then by state
    edges: tuple[Interval, ...]
    stretches: tuple[Stretch, ...]
    undecided: tuple[Undecided, ...]
