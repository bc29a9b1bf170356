"""Places on a map, as values of its two parameters and as shares of its window."""

from ...dynamics.system import System
from ...numerics.arrays import Array


def values_at(system: System, shares: Array) -> Array:
    """The parameter values at places in the unit square."""
    return system.free_low + (system.free_high - system.free_low) * shares


def shares_of(system: System, values: Array) -> Array:
    return (values - system.free_low) / (system.free_high - system.free_low)


def system_at(system: System, values: Array) -> System:
    return system.at(dict(zip(system.free, values.tolist(), strict=True)))
