"""The places where a model changes formula, and the cells between them, in each of which it is smooth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..model.operations import Term


class Kink(NamedTuple):
    """A place where an operation such as abs, `>` or floor changes formula. `side` is the input that freezes it.

    The side is the sign of `switch`: -1, 1, or 0 for exactly on it. For `stairs` it is the floor of `switch`.
    """

    switch: Term
    side: Term
    text: str
    jumps: bool
    value: Term  # the symbol that shows in an expression that depends on this kink; `side`, except for stairs
    stairs: bool = False
    like_zero: frozenset[int] = frozenset((-1, 1))  # the sides whose formulas are also right on the switch

    def side_for(self, switch: float) -> int:
        """A side whose formula is right at this value of the switch; 0 is the last resort, as its cell has no width."""
        if self.stairs:
            return math.floor(switch) if math.isfinite(switch) else 0
        if switch == 0:
            return max(self.like_zero, default=0)
        return 1 if switch > 0 else -1

    def nearest_level(self, switch: float) -> float:
        """The nearest value of the switch at which the formula changes."""
        return float(round(switch)) if self.stairs and math.isfinite(switch) else 0.0

    def sides_around(self, level: float) -> tuple[int, int]:
        """The sides above and below such a level."""
        return (int(level), int(level) - 1) if self.stairs else (1, -1)


def with_side(sides: tuple[int, ...], kink: int, side: int) -> tuple[int, ...]:
    return (*sides[:kink], side, *sides[kink + 1 :])


class Wall(NamedTuple):
    """One end of a cell: within it, `inwards` * (the switch of the kink of this number - `level`) is not negative."""

    kink: int
    level: float
    inwards: int


def walls(kinks: Sequence[Kink], sides: Sequence[int]) -> list[Wall]:
    """One for each kink in order, and then the upper ones of those that are bounded at both ends."""
    first = []
    upper = []
    for number, (kink, side) in enumerate(zip(kinks, sides, strict=True)):
        if kink.stairs:
            first.append(Wall(number, side, 1))
            upper.append(Wall(number, side + 1, -1))
        elif side == 0:
            first.append(Wall(number, 0, 1))
            upper.append(Wall(number, 0, -1))
        else:
            first.append(Wall(number, 0, side))
    return first + upper
