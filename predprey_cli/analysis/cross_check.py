"""Compares the special points that the two engines found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engines.traced import SpecialPoint
from ..model.quantities import Interval
from ..numerics.arrays import Array

# Differences are relative to the native point's values.
TOLERANCE = 1e-6  # in the parameter; the engines locate points more closely than this
_STATE_TOLERANCE = 1e-3  # a fold's state is only as accurate as the root of its parameter's error
_SAME_POINT = 0.05  # points further apart in the parameter are not one point with an error, but two
_SAME_STATE = 10 * _SAME_POINT  # and so are those further apart in the state, which is the less accurate

# A value of zero has no relative error, so sizes have floors.
_PARAMETER_FLOOR = 1e-3  # of the range
_STATE_FLOOR = 0.1  # of a variable's magnitude


@dataclass(frozen=True)
class Pair:
    """`verdict` is "agree", "differ", "native only" or "pydstool only"."""

    type: str
    native: SpecialPoint | None
    pydstool: SpecialPoint | None
    verdict: str

    @property
    def difference(self) -> float | None:
        return self.pydstool.parameter - self.native.parameter if self.native and self.pydstool else None


@dataclass(frozen=True)
class CrossCheck:
    pairs: tuple[Pair, ...]
    tolerance: float = TOLERANCE

    @property
    def agree(self) -> bool:
        return all(pair.verdict == "agree" for pair in self.pairs)


class _Gap(NamedTuple):
    """The relative differences between two points."""

    parameter: float
    state: float

    @property
    def may_be_one_point(self) -> bool:
        return self.parameter < _SAME_POINT and self.state < _SAME_STATE

    @property
    def verdict(self) -> str:
        return "agree" if self.parameter <= TOLERANCE and self.state <= _STATE_TOLERANCE else "differ"


def compare(
    native: Sequence[SpecialPoint], pydstool: Sequence[SpecialPoint], window: Interval, magnitudes: Array
) -> CrossCheck:
    """Pairs points of one type, the nearest first. Those on a switch are the native engine's in both lists."""
    native = [point for point in native if "sliding" not in point.details]
    pydstool = [point for point in pydstool if "sliding" not in point.details]
    native_left = dict(enumerate(native))
    pydstool_left = dict(enumerate(pydstool))
    pairs = []
    for i, j, gap in _candidates(native, pydstool, window, magnitudes):
        if i in native_left and j in pydstool_left:
            pairs.append(Pair(native[i].type, native_left.pop(i), pydstool_left.pop(j), gap.verdict))
    pairs += [Pair(point.type, point, None, "native only") for point in native_left.values()]
    pairs += [Pair(point.type, None, point, "pydstool only") for point in pydstool_left.values()]
    return CrossCheck(tuple(sorted(pairs, key=_parameter_of)))


def _candidates(
    native: Sequence[SpecialPoint], pydstool: Sequence[SpecialPoint], window: Interval, magnitudes: Array
) -> list[tuple[int, int, _Gap]]:
    """The numbers of each native and each PyDSTool point that may be one, and their gap; the nearest first."""
    candidates = []
    for i, one in enumerate(native):
        for j, other in enumerate(pydstool):
            gap = _gap(one, other, window, magnitudes)
            if one.type == other.type and gap.may_be_one_point:
                candidates.append((i, j, gap))
    return sorted(candidates, key=_total_gap)


def _gap(native: SpecialPoint, other: SpecialPoint, window: Interval, magnitudes: Array) -> _Gap:
    low, high = window
    parameter_size = max(abs(native.parameter), _PARAMETER_FLOOR * (high - low))
    state_sizes = np.abs(native.state) + _STATE_FLOOR * magnitudes
    return _Gap(
        parameter=abs(native.parameter - other.parameter) / parameter_size,
        state=float((np.abs(native.state - other.state) / state_sizes).max()),
    )


def _total_gap(candidate: tuple[int, int, _Gap]) -> float:
    _, _, gap = candidate
    return gap.parameter + gap.state


def _parameter_of(pair: Pair) -> float:
    point = pair.native or pair.pydstool
    assert point is not None
    return point.parameter
