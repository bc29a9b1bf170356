"""The named parts of a model."""

import math
from dataclasses import dataclass, field

from ..errors import Place
from .expression import Expression

Interval = tuple[float, float]


@dataclass(frozen=True)
class Quantity:
    """Anything that a model names. Its `place` is where the file declares it."""

    name: str
    expression: Expression
    label: str = ""
    unit: str = ""
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Variable(Quantity):
    """Its `expression` is the initial value; its `range` is the feasible interval."""

    range: Interval = (0.0, math.inf)


@dataclass(frozen=True)
class Parameter(Quantity):
    """Its `expression` is its value; its `range` is where it may be varied."""

    range: Interval | None = None
