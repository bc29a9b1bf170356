"""Divides a parameter's range into regions with the same attractors, and says in words what happens in each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..dynamics.system import System
from ..model.model import Model
from ..model.quantities import Interval
from ..numerics.arrays import Array, Indices
from ..simulation.regimes import Attractor, attractor, describe, in_order
from .traced import Branch

if TYPE_CHECKING:
    from .traced_cycles import CycleBranch

_NUMERALS = ((100, "C"), (90, "XC"), (50, "L"), (40, "XL"), (10, "X"), (9, "IX"), (5, "V"), (4, "IV"), (1, "I"))


@dataclass(frozen=True)
class Region:
    name: str
    low: float
    high: float
    attractors: tuple[Attractor, ...]
    description: str


def roman(number: int) -> str:
    text = ""
    for value, numeral in _NUMERALS:
        repeats, number = divmod(number, value)
        text += numeral * repeats
    return text


def crossings(parameter: Array, value: float) -> Indices:
    """The segments of a branch that pass this parameter value."""
    return np.flatnonzero((parameter[:-1] < value) != (parameter[1:] < value))


def find_regions(
    system: System,
    window: Interval,
    branches: Sequence[Branch | CycleBranch],
    cuts: Iterable[float],
    with_cycles: bool = False,
) -> tuple[Region, ...]:
    """`cuts` are the located points; the branches' ends and other changes of stability are added to them."""
    model, edges = system.model, _edges((system.low[-1], system.high[-1]), list(cuts), branches, with_cycles)
    regions: list[Region] = []
    for low, high in zip(edges, edges[1:], strict=False):
        attractors, description = _regime(model, branches, low + 0.4863 * (high - low), with_cycles)
        if regions and regions[-1].attractors == attractors:
            last = regions.pop()
            low = last.low
            if last.description != description:
                description = " or ".join(dict.fromkeys([*last.description.split(" or "), description]))
        regions.append(Region(roman(len(regions) + 1), low, high, attractors, description))
    regions[0] = replace(regions[0], low=window[0])
    regions[-1] = replace(regions[-1], high=window[1])
    return tuple(regions)


def _edges(
    window: Interval, located: list[float], branches: Sequence[Branch | CycleBranch], with_cycles: bool
) -> list[float]:
    others: list[float] = []
    for branch in branches:
        changes = np.flatnonzero(branch.stable[1:] != branch.stable[:-1])
        others += branch.parameter[[0, -1, *(changes + branch.stable[changes])]].tolist()
    edges = [float(end) for end in window]
    for values, tolerance in ((located, 1e-6 if with_cycles else 1e-11), (others, 1e-6)):
        for value in values:
            near = tolerance * max(abs(value), 1e-3 * (window[1] - window[0]))
            near = min(near, 1e-6 * (window[1] - window[0]))
            if window[0] < value < window[1] and all(abs(value - edge) > near for edge in edges):
                edges.append(float(value))
    return sorted(edges)


def _regime(
    model: Model, branches: Sequence[Branch | CycleBranch], value: float, with_cycles: bool
) -> tuple[tuple[Attractor, ...], str]:
    attractors, otherwise = [], "no feasible equilibrium"
    neutral = False
    for branch in branches:
        for i in crossings(branch.parameter, value):
            otherwise = "no stable equilibrium" + " or cycle" * with_cycles
            neutral |= bool(branch.neutral[i : i + 2].any())
            if branch.stable[i : i + 2].any():
                attractors.append(attractor(model, branch.kind, branch.extent(i)))
    if neutral:
        otherwise = "no stable equilibrium (a neutral centre)"
    return in_order(attractors), describe(model, in_order(attractors), otherwise)
