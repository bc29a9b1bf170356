"""Divides a parameter's range into regions with the same attractors, and says in words what happens in each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..dynamics.system import System
from ..model.model import Model
from ..model.quantities import Interval
from ..numerics.arrays import Array, Indices
from ..simulation.regimes import Attractor, attractor, describe, in_order
from .traced import Branch

if TYPE_CHECKING:
    from .traced_cycles import CycleBranch

NO_EQUILIBRIUM = "no feasible equilibrium"
NEUTRAL_CENTRE = "no stable equilibrium (a neutral centre)"
UNSETTLED = "no settled state"
NOT_EXAMINED = "no attractor known (not examined by runs)"

_INSIDE = 0.4863  # the share of a region at which it is judged: near the middle, but on no round number

# Two edges are one if they differ by less than these shares of their value.
_SAME_LOCATED_EDGE = 1e-11  # special points of equilibria are located to rounding error
_SAME_ROUGH_EDGE = 1e-6  # those of cycles are not, and nor are the ends of branches
_NEAR_ZERO = 1e-3  # of the range; it stands in for a smaller value, of which a share would be next to nothing
_ALWAYS_APART = 1e-6  # of the range; edges further apart are two, even in a narrow range far from zero
_SHORT = 1e-4  # of the range; a branch that runs into a singular point may stop so far short of it

_NUMERALS = ((100, "C"), (90, "XC"), (50, "L"), (40, "XL"), (10, "X"), (9, "IX"), (5, "V"), (4, "IV"), (1, "I"))


@dataclass(frozen=True)
class Region:
    """A stretch of the parameter's range over which the attractors are the same."""

    name: str
    low: float
    high: float
    attractors: tuple[Attractor, ...]
    description: str
    note: str = ""
    unexamined_cycle: str | None = None  # "stable" if one is known to attract in a part of it, or "possible"
    part_of: str = ""  # the name of the cascade, if it is one of several narrow regions that read as one


class Span(NamedTuple):
    """Values of the parameter between which a singular point attracts."""

    low: float
    high: float
    attractor: Attractor


def roman(number: int) -> str:
    text = ""
    for value, numeral in _NUMERALS:
        repeats, number = divmod(number, value)
        text += numeral * repeats
    return text


def crossings(parameter: Array, value: float) -> Indices:
    """The segments of a branch that pass this parameter value."""
    return np.flatnonzero((parameter[:-1] < value) != (parameter[1:] < value))


def segments_at(parameter: Array, value: float) -> list[int]:
    """The same, and one that only ends there, as at the lower end of the range."""
    if (passing := crossings(parameter, value).tolist()) or len(parameter) < 2:
        return list(passing)
    return [
        i
        for i, (end, next_to_it) in ((0, parameter[:2]), (len(parameter) - 2, parameter[:-3:-1]))
        if end == value != next_to_it
    ]


def find_regions(
    system: System,
    window: Interval,
    branches: Sequence[Branch | CycleBranch],
    cuts: Iterable[float],
    with_cycles: bool = False,
    singular: Sequence[Span] = (),
    proved: Iterable[float] = (),
) -> tuple[Region, ...]:
    """`cuts` are the located points; the branches' ends and other changes of stability are added to them.

    `singular` says where singular points attract, which their branches do not. `proved` cuts are exact, so
    that no two are taken for one.
    """
    regions: list[Region] = []
    for low, high in pairwise(_edges(system, branches, cuts, with_cycles, singular, proved)):
        inside = low + _INSIDE * (high - low)
        attractors, description = _regime(system.model, branches, singular, inside)
        if regions and regions[-1].attractors == attractors:
            regions[-1] = _extended(regions[-1], high, description)
        else:
            regions.append(Region(roman(len(regions) + 1), low, high, attractors, description))
    # The system's range stops short of an end of the window at which the equations are undefined.
    regions[0] = replace(regions[0], low=window[0])
    regions[-1] = replace(regions[-1], high=window[1])
    return tuple(regions)


def _extended(region: Region, high: float, description: str) -> Region:
    """Stretches without an attractor make one region, though the reasons that they have none may differ."""
    if description != region.description:
        alternatives = dict.fromkeys([*region.description.split(" or "), description])
        description = " or ".join(alternatives)
    return replace(region, high=high, description=description)


def _edges(
    system: System,
    branches: Sequence[Branch | CycleBranch],
    cuts: Iterable[float],
    with_cycles: bool,
    singular: Sequence[Span],
    proved: Iterable[float],
) -> list[float]:
    """The values at which the regime may change, in order. The most accurate sighting of each is tried first."""
    cut_tolerance = _SAME_ROUGH_EDGE if with_cycles else _SAME_LOCATED_EDGE
    sightings = [(cut, 0.0) for cut in proved]
    sightings += [(cut, cut_tolerance) for cut in cuts]
    singular_edges = [end for span in singular for end in (span.low, span.high)]
    sightings += [(end, _SAME_ROUGH_EDGE) for end in singular_edges]
    low = float(system.free_low[-1])
    high = float(system.free_high[-1])
    width = high - low
    for branch in branches:
        first, last, *changes = _ends_and_changes(branch)
        ends = [end for end in (first, last) if all(abs(end - edge) > _SHORT * width for edge in singular_edges)]
        changes = [value for value in changes if value not in (first, last)]
        sightings += [(value, _SAME_ROUGH_EDGE) for value in (*ends, *changes)]

    edges = [low, high]
    for value, tolerance in sightings:
        size = max(abs(value), _NEAR_ZERO * width)
        reach = min(tolerance * size, _ALWAYS_APART * width)
        if low < value < high and all(abs(value - edge) > reach for edge in edges):
            edges.append(float(value))
    return sorted(edges)


def _ends_and_changes(branch: Branch | CycleBranch) -> list[float]:
    """A change of stability is put at the row that is not stable, which is the special point if there is one."""
    before = np.flatnonzero(branch.stable[1:] != branch.stable[:-1])
    changes = np.where(branch.stable[before], before + 1, before)
    return branch.parameter[[0, -1, *changes]].tolist()


def _regime(
    model: Model, branches: Sequence[Branch | CycleBranch], singular: Sequence[Span], value: float
) -> tuple[tuple[Attractor, ...], str]:
    """The attractors at this value, and their description."""
    segments = [(branch, i) for branch in branches for i in crossings(branch.parameter, value)]
    stable = [(branch, i) for branch, i in segments if branch.stable[i : i + 2].any()]
    found = [_attractor_on(model, branch, i) for branch, i in stable]
    found += [one for low, high, one in singular if low < value < high and one not in found]
    attractors = in_order(found)
    return attractors, describe(model, attractors, _without_attractors(segments))


def _attractor_on(model: Model, branch: Branch | CycleBranch, segment: int) -> Attractor:
    return attractor(model, branch.kind, branch.extent(segment), isinstance(branch, Branch) and branch.sliding)


def _without_attractors(segments: list[tuple[Branch | CycleBranch, int]]) -> str:
    """What to say if none of these segments is stable."""
    if not segments:
        return NO_EQUILIBRIUM
    if any(branch.neutral[i : i + 2].any() for branch, i in segments):
        return NEUTRAL_CENTRE
    return "no stable equilibrium"
