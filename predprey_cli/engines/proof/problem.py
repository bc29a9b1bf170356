"""What a method of proof is given: smooth equations in independent variables, on a box cut by inequalities."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from ...model.expression import Expression


class Bounds(NamedTuple):
    """A closed interval with exact ends. None is no bound."""

    low: fmpq | None
    high: fmpq | None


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

    @property
    def size(self) -> int:
        """The number of variables, which is also the parameter's place among the unknowns."""
        return len(self.rates)
