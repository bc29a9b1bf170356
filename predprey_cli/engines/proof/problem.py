"""What a method of proof is given: smooth equations in independent variables, on a box cut by inequalities."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq

from ...model.expression import Expression
from ...model.quantities import Interval
from .balls import exact, outward


class Unreadable(Exception):
    """No method of proof applies to the model. Its text completes the sentence "At this place, ..."."""


class Bounds(NamedTuple):
    """A closed interval with exact ends. None is no bound."""

    low: fmpq | None
    high: fmpq | None

    @classmethod
    def of(cls, interval: Interval) -> "Bounds":
        """Each end is the shortest decimal of its float, which is the one that was written."""
        return cls(*(exact(end) if math.isfinite(end) else None for end in interval))

    @property
    def outward(self) -> Interval:
        low = -math.inf if self.low is None else outward(arb(self.low))[0]
        high = math.inf if self.high is None else outward(arb(self.high))[1]
        return low, high

    @property
    def nearest(self) -> Interval:
        """It undoes `of`, since Python's division of whole numbers is correctly rounded."""
        low = -math.inf if self.low is None else int(self.low.p) / int(self.low.q)
        high = math.inf if self.high is None else int(self.high.p) / int(self.high.q)
        return low, high


class Condition(NamedTuple):
    """States count only where `excess` >= 0. On the edge of one that `is_switch`, the equations change formula."""

    excess: Expression
    is_switch: bool = False


@dataclass(frozen=True)
class Problem:
    """The `unknowns` are the variables and then the parameter. Formulas name nothing else but `pi`, and have no switch.

    A number in a formula means the decimal of its `text`. The formulas share nodes, so walk them with `Values`.
    Where no parameter is varied, a name that no formula uses stands for it, with both bounds at zero.
    """

    unknowns: tuple[str, ...]
    bounds: tuple[Bounds, ...]  # of each unknown; the parameter's are finite
    rates: tuple[Expression, ...]  # of each variable
    conditions: tuple[Condition, ...]
    magnitudes: tuple[float, ...]  # a guess at each variable's size, which may guide a search and proves nothing
    state: tuple[Expression, ...] = ()  # each of the model's variables, of which an equality may have removed some

    @property
    def size(self) -> int:
        """The number of variables, which is also the parameter's place among the unknowns."""
        return len(self.rates)

    @property
    def box(self) -> dict[str, Interval]:
        return {name: own.outward for name, own in zip(self.unknowns, self.bounds, strict=True)}

    @property
    def formulas(self) -> tuple[Expression, ...]:
        return (*self.rates, *(condition.excess for condition in self.conditions))
