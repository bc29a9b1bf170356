"""Compares the special points that the two engines found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engines.traced import SpecialPoint
from ..model.quantities import Interval
from ..numerics.arrays import Array

TOLERANCE = 1e-6
# A fold's state is only as accurate as the root of its parameter's error.
_STATE_TOLERANCE = 1e-3
# Points further apart than this are not one point with an error, but two.
_SAME_POINT = 0.05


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


def compare(
    native: Sequence[SpecialPoint], pydstool: Sequence[SpecialPoint], window: Interval, magnitudes: Array
) -> CrossCheck:
    """Pairs points of one type, the nearest first."""
    candidates = []
    for i, one in enumerate(native):
        for j, other in enumerate(pydstool):
            apart = abs(one.parameter - other.parameter) / max(abs(one.parameter), 1e-3 * (window[1] - window[0]))
            states = float((np.abs(one.state - other.state) / (np.abs(one.state) + 0.1 * magnitudes)).max())
            if one.type == other.type and apart < _SAME_POINT and states < 10 * _SAME_POINT:
                candidates.append((apart + states, i, j, apart <= TOLERANCE and states <= _STATE_TOLERANCE))
    pairs: list[Pair] = []
    unpaired = dict(enumerate(native)), dict(enumerate(pydstool))
    for _, i, j, close in sorted(candidates):
        if i in unpaired[0] and j in unpaired[1]:
            pairs.append(Pair(native[i].type, unpaired[0].pop(i), unpaired[1].pop(j), "agree" if close else "differ"))
    pairs += [Pair(point.type, point, None, "native only") for point in unpaired[0].values()]
    pairs += [Pair(point.type, None, point, "pydstool only") for point in unpaired[1].values()]
    return CrossCheck(
        tuple(sorted(pairs, key=lambda pair: next(p.parameter for p in (pair.native, pair.pydstool) if p)))
    )
