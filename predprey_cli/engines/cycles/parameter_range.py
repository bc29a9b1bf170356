"""The one free parameter of a diagram of cycles."""

from typing import NamedTuple

from ...dynamics.system import System


class ParameterRange(NamedTuple):
    name: str
    low: float
    high: float

    @classmethod
    def of(cls, system: System) -> "ParameterRange":
        (name,) = system.free
        return cls(name, system.low[system.size], system.high[system.size])

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def room(self, value: float) -> float:
        """The distance to the nearer end."""
        return min(value - self.low, self.high - value)
