"""What a method of proof must establish. An equilibrium counts if it keeps all the bounds and conditions."""

from typing import NamedTuple, Protocol

from flint import arb, fmpq

from ...model.quantities import Interval
from .problem import Bounds

Place = tuple[arb, ...]  # a ball around each unknown; one that is exactly zero has no radius

# Why something is undecided. Each completes the sentence "At this place, ...".
DEGENERATE = "an equilibrium may be non-hyperbolic in a degenerate way"
CONTINUUM = "the equilibria may not be isolated"
NEUTRAL = "a branch may be non-hyperbolic along its length"
SINGULAR = "the equations are singular"
ON_THE_EDGE = "an equilibrium lies too near the edge of the feasible set to tell its side"
ON_A_SWITCH = "an equilibrium may lie on a switch, where it has no Jacobian"
OUT_OF_WORK = "the limit of work was reached"


class Event(NamedTuple):
    """The place holds exactly one regular zero of its kind's defining system, which is an equilibrium that counts.

    Only its parameter may stick out of the range. The defining systems are a smooth curve of equilibria with:
    - LP: the determinant of the Jacobian of that curve's equations;
    - BP: a factor of a rate that is not zero along the curve, such as an absent species' growth rate;
    - H: `criteria.pair_test` of the `block` of the Jacobian. It may still be a neutral saddle, which the caller drops.
    """

    kind: str
    place: Place
    block: tuple[int, ...] = ()  # variables that make a diagonal block of the block-triangular Jacobian


class Gap(NamedTuple):
    """Nothing is claimed within this box of the unknowns. Its ends may be infinite."""

    cause: str
    box: tuple[Interval, ...]


class Survey(NamedTuple):
    """Outside the `events` and the `gaps`, every equilibrium is hyperbolic.

    Outside those and the `edges`, which are short intervals of the parameter, no branch begins or ends: none meets
    a bound or a condition's edge, unless it runs along it, and none goes to infinity. So the count is constant there.
    """

    events: tuple[Event, ...]
    edges: tuple[Interval, ...]
    gaps: tuple[Gap, ...]


class Census(NamedTuple):
    """Each place holds one equilibrium, each another, and outside the `gaps` there is no other."""

    places: tuple[Place, ...]
    gaps: tuple[Gap, ...]


class Method(Protocol):
    """It is made from a `Problem`, and is used within `balls.precision()`."""

    name: str  # as the output says it
    bounds: tuple[Bounds, ...]  # where all its answers hold: the problem's, or less if the equilibria have no bound

    def survey(self) -> Survey: ...

    def census(self, value: fmpq) -> Census:
        """The equilibria at this value of the parameter."""
