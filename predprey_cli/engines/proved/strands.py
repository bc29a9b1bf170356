"""Traces a proved equilibrium from its sample to an end of its stretch."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask
from .following import Station, precise_follower
from .samples import Node, face_of
from .seams import Partition

# A branch is smooth in the square root of the distance to the end, even at a fold. Rows are evenly spaced in that.
_ROWS = 12
_LONGEST_STEP = 0.04  # of the range, as the search's
_NEARER = 4  # after those rows, each station is this many times nearer to the end, to show where the branch goes

# Where that stops
_NEAR_ENOUGH = 1e-12  # of the way from the sample, if by then each variable
_SETTLED = 1e-4  # has less than this share of itself to go,
_NEAREST_SHARE = 1e-30  # and otherwise this, since a range may span many decades
_NEAREST_FLOATS = 16  # a fold of the equations in floats may lie a few from the true one
_HORIZON = 1e7  # times its size at the sample: the state has run away, as far as the search would follow it,
_AT_THE_ASYMPTOTE = 1e-7  # provided that the end is within this share of its value, or else of the range
_OVERFLOW = 1e100

_ARRIVED = 0.02  # of the way; steps fail before a fold that rounding has moved, but not earlier than this
_STILL_TO_GO = 4  # times the move at the last slope; a square root has twice that to go
_NOISE = 1e-12  # of each variable
_NOT_SLOWING = 0.9  # even a logarithm moves as far each time that the distance shrinks by a factor


@dataclass(frozen=True)
class Strand:
    """It leaves its `node` in the `way` 1 or -1 of the parameter, towards the `seam` of this number.

    `distance` is left from the last station to the far side of that seam.
    """

    node: Node
    way: int
    seam: int
    face: Face
    stations: list[Station]
    sizes: Array
    distance: float
    has_arrived: bool

    @property
    def last(self) -> Station:
        return self.stations[-1]

    @property
    def reach(self) -> Array:
        """How far each variable may still move."""
        return _STILL_TO_GO * np.abs(self.last.slope) * self.distance + _NOISE * self.sizes

    @property
    def runs_away(self) -> Mask:
        """Which variables do not settle as the end comes nearer."""
        end = self.last.u[-1] + self.way * self.distance
        before = self.stations[max(0, len(self.stations) - _ROWS // 2)]
        earlier, last = (np.abs(one.slope * (end - one.u[-1])) for one in (before, self.last))
        return (last > _NOT_SLOWING * earlier) & (last > _NOISE * self.sizes)


def trace_strand(system: System, partition: Partition, node: Node, u: Array, way: int) -> Strand:
    stretch = partition.stretches[node.stretch]
    number = node.stretch + (way > 0)
    seam = partition.seams[number]
    end = stretch.high if way > 0 else stretch.low
    follower = precise_follower(face_of(system, u), u)
    sizes = follower.sizes(u)
    start = follower.station(u, sizes)
    stations = [start._replace(u=u) if start else Station(u, np.zeros(system.size), 0.0)]
    for target in _targets(stretch.sample, end, seam.width, partition.width) if start else ():
        stations += follower.towards(stations[-1], target)
        last = stations[-1]
        left = abs(end - last.u[-1])
        growth = np.abs(last.u[:-1] / sizes).max()
        is_near = left < _NEAR_ENOUGH * abs(end - stretch.sample)
        is_still = (np.abs(last.slope) * left < _SETTLED * follower.sizes(last.u)).all()
        is_far = growth > _HORIZON and left < _AT_THE_ASYMPTOTE * (min(abs(end), partition.width) or partition.width)
        if last.u[-1] != target or (is_near and is_still) or (is_far and seam.is_edge) or growth > _OVERFLOW:
            break
    left = abs(end - stations[-1].u[-1])
    has_arrived = left <= max(_ARRIVED * abs(end - stretch.sample), _NEARER * _nearest(end, seam.width))
    sizes = np.maximum(sizes, follower.sizes(stations[-1].u))
    return Strand(node, way, number, follower.face, stations, sizes, left + seam.width, has_arrived)


def _nearest(end: float, seam_width: float) -> float:
    return max(_NEAREST_FLOATS * math.ulp(end), seam_width)


def _targets(sample: float, end: float, seam_width: float, range_width: float) -> Iterator[float]:
    way = end - sample
    count = max(_ROWS, math.ceil(2 * abs(way) / (_LONGEST_STEP * range_width)))
    shares = [(row / count) ** 2 for row in range(count - 1, 0, -1)]
    while shares[-1] > _NEAREST_SHARE:
        shares.append(shares[-1] / _NEARER)
    for share in shares:
        if share * abs(way) >= min(_nearest(end, seam_width), _ARRIVED * abs(way) / _NEARER):
            yield end - share * way
