"""Counts the cycles of each piece of a map, by the slices that cross it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ....dynamics.system import System
from ....numerics.arrays import Array
from ....simulation.regimes import in_order
from ..areas import Piece, well_inside
from ..places import shares_of, values_at
from ..probing import Regime
from .cascades import has_only_unstable_cycles
from .slice import CycleSlice

_OFF_CENTRE = 0.4863  # the share of a crossing at which it is judged: near the middle, but on no round number


class Sighting(NamedTuple):
    """What a slice has at a `place` within a piece. It `is_clear` of the piece's border, or else may be across it."""

    place: Array
    regime: Regime
    length: float  # of the crossing, as a share of the window
    is_clear: bool
    is_complete: bool  # whether the slice would have found every stable cycle there


def sightings_in(
    piece: Piece, slices: Sequence[CycleSlice], system: System, has_cascades: bool = False
) -> list[Sighting]:
    found = []
    for one in slices:
        line = shapely.LineString([shares_of(system, one.place(end[one.along])) for end in _corners(system)])
        for crossing in shapely.get_parts(line.intersection(piece.shape)):
            if crossing.length:
                shares = np.array(crossing.interpolate(_OFF_CENTRE, normalized=True).coords[0])
                place = values_at(system, shares)
                regime = one.region_at(place[one.along]).attractors
                is_clear = len(well_inside(piece.shape, shares[None])) > 0
                is_too_deep = has_cascades and has_only_unstable_cycles(one.explorer, place[one.along])
                is_complete = one.explorer.complete and not is_too_deep
                found.append(Sighting(place, regime, crossing.length, is_clear, is_complete))
    return found


def _corners(system: System) -> tuple[Array, Array]:
    return system.free_low, system.free_high


def with_cycles(piece: Piece, sightings: Sequence[Sighting]) -> tuple[Regime, list[Array]]:
    """The piece's regime by the most trusted sightings, and the places of any that contradict it."""

    def trust(sighting: Sighting) -> tuple[bool, bool]:
        return sighting.is_clear, sighting.is_complete

    is_clear, is_complete = max(map(trust, sightings))
    trusted = [sighting for sighting in sightings if trust(sighting) == (is_clear, is_complete)]
    lengths: dict[Regime, float] = defaultdict(float)
    for sighting in trusted:
        lengths[_cycles(sighting.regime)] += sighting.length
    # A search that was cut short finds too few cycles, never too many.
    cycles = max(lengths, key=lambda own: (0 if is_complete else len(own), lengths[own]))
    if not is_clear:
        # A sliver's centre may be across the true curve, so its equilibria must come from the same place.
        return next(sighting.regime for sighting in trusted if _cycles(sighting.regime) == cycles), []
    doubted = [sighting.place for sighting in sightings if sighting.is_clear and _contradicts(sighting, cycles)]
    return in_order([*piece.regime, *cycles]), doubted


def _cycles(regime: Regime) -> Regime:
    return tuple(one for one in regime if one.kind == "cycle")


def _contradicts(sighting: Sighting, cycles: Regime) -> bool:
    seen = _cycles(sighting.regime)
    return seen != cycles if sighting.is_complete else any(seen.count(one) > cycles.count(one) for one in seen)
