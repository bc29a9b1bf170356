"""The values of the parameter at which a diagram is held against simulation."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...numerics.arrays import Array
from ..cycles.parameter_range import ParameterRange
from ..regions import Region
from ..traced import SpecialPoint

# Equal parts of the range
_BROAD = 24  # with several starts in each, all over the range
_FINE = 96  # where nothing is known to attract; a figure shows little that is narrower
_FINE_IN_THE_PLANE = 24  # where only a cycle can have been missed
_HALVINGS = 3  # of a fine part, at the edge of a torus or of chaos

_OFF_CENTRE = 0.4863  # of a part: near its middle, but on no round number, where bifurcations tend to lie
_BEYOND = {"PD": 5e-4, "BPC": 2e-3, "LPC": 2e-3, "NS": 4e-3}  # of the range; a torus settles slowly nearer its birth
_SLACK = 1.5  # so that rounding does not decide whether a part is halved once more
_NEIGHBOURHOOD = 2.5  # fine parts, which take in two values on each side
_AT_THE_EDGE = 1e-6  # of the range


class Places:
    def __init__(self, window: ParameterRange, is_planar: bool) -> None:
        self.is_planar = is_planar
        self.halvings = _HALVINGS
        self._window = window
        self._width = window.high - window.low
        self.fine = self._coarse_to_fine(_FINE_IN_THE_PLANE if is_planar else _FINE)
        self._spacing = self._width / len(self.fine)
        stride = len(self.fine) // _BROAD
        self._broad = set(sorted(self.fine)[stride // 2 :: stride])

    def _coarse_to_fine(self, parts: int) -> list[float]:
        """A value in each part, in an order of which any beginning is spread over the range."""
        order = sorted(range(parts), key=lambda part: f"{part:0{parts.bit_length()}b}"[::-1])
        return (self._window.low + self._width * (np.array(order) + _OFF_CENTRE) / parts).tolist()

    def broad(self, own_value: float) -> list[float]:
        """The model's own value, and some of the fine ones."""
        own = [own_value] if self._window.holds(own_value) else []
        return own + [value for value in self.fine if self.is_broad(value)]

    def is_broad(self, value: float) -> bool:
        return value in self._broad

    def fine_within(self, regions: Sequence[Region]) -> list[float]:
        return [value for value in self.fine if any(one.low < value < one.high for one in regions)]

    @staticmethod
    def middle(region: Region) -> float:
        return region.low + _OFF_CENTRE * (region.high - region.low)

    def beyond_losses(self, regions: Sequence[Region], points: Sequence[SpecialPoint]) -> Iterator[tuple[float, Array]]:
        """Just beyond each point at which a stable cycle is lost with no heir, and the state of that cycle."""
        for below, above in pairwise(regions):
            change = _cycles_in(above) - _cycles_in(below)
            poorer, way = (above, 1) if change < 0 else (below, -1)
            for point in points:
                if change and point.type in _BEYOND and abs(point.parameter - above.low) <= _AT_THE_EDGE * self._width:
                    distance = min(_BEYOND[point.type] * self._width, (poorer.high - poorer.low) / 2)
                    yield above.low + way * distance, point.state

    def are_apart(self, low: float, high: float) -> bool:
        """Whether an edge between the two is worth placing better."""
        return high - low > _SLACK * self._spacing / 2**_HALVINGS

    def are_neighbours(self, one: float, other: float) -> bool:
        return abs(one - other) <= _NEIGHBOURHOOD * self._spacing


def _cycles_in(region: Region) -> int:
    return sum(one.kind == "cycle" for one in region.attractors)
