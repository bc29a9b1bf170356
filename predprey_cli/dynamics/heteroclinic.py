"""Finds an attracting heteroclinic cycle among equilibria at which species are absent, from their invasion rates.

Near such a cycle a run spends nearly all its time at the saddles, where the logarithm of each rare species changes
at its invasion rate. The first species to become common takes the run to the next saddle. The cycle attracts if the
rare species are rarer on each return. For three competitors this is the condition of May and Leonard.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.model import Model
from ..numerics.arrays import Array, Mask
from .face import Face
from .system import System

FEWEST_SADDLES = 3  # in a cycle: of two communities, only one can replace the other
NAME = "attracting heteroclinic cycle"

_VISITS = 120  # to saddles in one itinerary; the first half lets the proportions of the rare species settle
_NEUTRAL = 1e-9  # a smaller growth of the depths, in their logarithm, is rounding error
_MOST_NAMED = 6  # saddles; a longer route would not fit on a line


class Saddle(NamedTuple):
    """`rates` has the invasion rate of each absent variable."""

    state: Array
    present: frozenset[int]
    rates: dict[int, float]


def leading_rates(face: Face, equilibria: Array) -> Array:
    """For each row and each of the face's blocks, the instability of its least stable root."""
    instability = face.instability(equilibria)
    return np.column_stack([instability[:, face.positions(own)].max(axis=1, initial=-np.inf) for own in face.blocks])


def saddle_of(face: Face, u: Array, leading: Array) -> Saddle | None:
    """None unless the species that are present return to it."""
    own, *rates = leading.tolist()
    if not own < 0 or not math.isfinite(sum(rates)):
        return None
    by_variable = {i: rate for block, rate in zip(face.blocks[1:], rates, strict=True) for i in block.tolist()}
    return Saddle(u[: face.system.size], frozenset(face.inner.tolist()), by_variable)


def saddles_on(face: Face, equilibria: Array) -> list[Saddle | None]:
    """For each row. Without a Jacobian there are no invasion rates."""
    if face.present.all() or not face.present.any() or not len(equilibria) or not face.is_smooth(equilibria[0]):
        return [None] * len(equilibria)
    return [saddle_of(face, u, own) for u, own in zip(equilibria, leading_rates(face, equilibria), strict=True)]


def cycle_through(system: System, equilibria: Sequence[Array], living: Mask | None = None) -> Array | None:
    """The same as `attracting_cycle`, from the states alone. Species that are not `living` cannot invade."""
    saddles = []
    for u in equilibria:
        (saddle,) = saddles_on(Face.holding(system, u), u[None])
        if saddle:
            rates = {i: rate for i, rate in saddle.rates.items() if living is None or living[i]}
            saddles.append(saddle._replace(rates=rates))
    return attracting_cycle(saddles)


def attracting_cycle(saddles: Sequence[Saddle]) -> Array | None:
    """The states of its saddles, in the order in which a run visits them."""
    if len(saddles) < FEWEST_SADDLES:
        return None
    network = _Network(saddles)
    visited: set[int] = set()
    for first in range(len(saddles)):
        if first in visited:
            continue
        route, growths = network.itinerary(first)
        lap = _deepening_lap(route, growths) if len(route) == _VISITS else None
        if lap:
            return np.array([saddles[number].state for number in lap])
        visited.update(route[_VISITS // 2 :])
    return None


def goes_round(saddles: Sequence[Saddle]) -> bool:
    """Whether a run can go from one to the next for ever, be it nearer each time or not."""
    network = _Network(saddles)
    following = {number: network.successors(number) for number in range(len(saddles))}
    while dead_ends := [number for number, own in following.items() if own.isdisjoint(following)]:
        for number in dead_ends:
            del following[number]
    return bool(following)


class _Network:
    def __init__(self, saddles: Sequence[Saddle]) -> None:
        self._saddles = saddles
        self._successors: dict[frozenset[int], int | None] = {}

    def itinerary(self, here: int) -> tuple[list[int], list[float]]:
        """The saddles that a run visits, and the logarithm of the factor by which its depths grow at each.

        A depth is minus the logarithm of a rare species. The route stops where the run leaves the saddles.
        """
        depths = {i: math.sqrt(2 + i) for i in self._saddles[here].rates}  # irrational, so that no two species tie
        route = []
        growths = []
        for _ in range(_VISITS):
            _, present, rates = self._saddles[here]
            waits = {i: depths.get(i, 0.0) / rate for i, rate in rates.items() if rate > 0}
            if not waits:
                break
            stay = min(waits.values())
            following = self._successor(present | {i for i, wait in waits.items() if wait == stay})
            depths = {i: depths.get(i, 0.0) - rate * stay for i, rate in rates.items()}
            total = sum(depths.values())
            if following is None or not total > 0:
                break
            depths = {i: depth / total for i, depth in depths.items() if i not in self._saddles[following].present}
            route.append(here)
            growths.append(math.log(total))
            here = following
        return route, growths

    def successors(self, here: int) -> set[int]:
        _, present, rates = self._saddles[here]
        invasions = ({i for i in rates if rates[i] == rate} for rate in rates.values() if rate > 0)
        found = (self._successor(present | invaders) for group in invasions for invaders in (group, {min(group)}))
        return {number for number in found if number is not None}

    def _successor(self, species: frozenset[int]) -> int | None:
        """The saddle that these species settle on among themselves, if there is just one."""
        if species not in self._successors:
            stable = [
                number
                for number, (_, present, rates) in enumerate(self._saddles)
                if present <= species and all(rates[i] < 0 for i in species - present)
            ]
            self._successors[species] = stable[0] if len(stable) == 1 else None
        return self._successors[species]


def _deepening_lap(route: list[int], growths: list[float]) -> list[int] | None:
    """The last lap, if the depths grew over the whole laps of the route's second half."""
    returns = [visit for visit in range(len(route) // 2, len(route)) if route[visit] == route[-1]]
    if len(returns) < 2 or sum(growths[returns[0] : returns[-1]]) <= _NEUTRAL:
        return None
    lap = route[returns[-2] : returns[-1]]
    first = lap.index(min(lap))
    return lap[first:] + lap[:first]


def describe_route(model: Model, saddles: Array) -> str:
    """`N1 -> N3 -> N2 -> N1`, by the populations that are present at some of the saddles only."""
    takes_turns = (saddles == 0).any(axis=0)
    stops = [" + ".join(np.array(model.names)[takes_turns & (state != 0)]) or "none" for state in saddles]
    return " -> ".join([*stops, stops[0]] if len(stops) <= _MOST_NAMED else [*stops[:_MOST_NAMED], "..."])
