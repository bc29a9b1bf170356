"""The one free parameter of a diagram of cycles."""

from typing import NamedTuple

from ...dynamics.system import System
from ..traced import SpecialPoint


class ParameterRange(NamedTuple):
    name: str
    low: float
    high: float

    @classmethod
    def of(cls, system: System) -> "ParameterRange":
        (name,) = system.free
        return cls(name, float(system.low[system.size]), float(system.high[system.size]))

    @property
    def width(self) -> float:
        return self.high - self.low

    def size_at(self, value: float) -> float:
        """The largest that the parameter's unit can be there."""
        return max(abs(value), self.width)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def clipped(self, value: float) -> float:
        return float(min(max(value, self.low), self.high))

    def room(self, value: float) -> float:
        """The distance to the nearer end."""
        return min(value - self.low, self.high - value)

    def place(self, point: SpecialPoint) -> str:
        return f"the {point.type} point at {self.name} = {point.parameter:.8g}"
