"""The short intervals of the parameter that lie between a theorem's stretches, and at the ends of its range."""

from typing import NamedTuple

from ...model.quantities import Interval
from ..proof.spans import overlap
from ..proof.theorem import Stretch, Theorem
from .places import value_in

_SHORT_OF_AN_EDGE = 1e-6  # of the range; a branch that goes to infinity is traced to within this of its asymptote
_SEAM_WIDTHS = 2  # a branch that ends in a seam is followed to within its width
_SHARP = 1e-12  # of the parameter's largest value; the search locates a branch's end no better


class Seam(NamedTuple):
    """It has points, edges or undecided places. One that `is_edge` may be where a branch ends, at no point."""

    interval: Interval
    is_edge: bool
    has_point: bool

    @property
    def width(self) -> float:
        return self.interval[1] - self.interval[0]


class Partition:
    """Stretch k lies between the seams k and k + 1."""

    def __init__(self, theorem: Theorem, window: Interval) -> None:
        self.theorem = theorem
        self.window = window
        self.width = window[1] - window[0]
        self.stretches = theorem.stretches
        lows = [window[0], *(stretch.high for stretch in self.stretches)]
        highs = [*(stretch.low for stretch in self.stretches), window[1]]
        self.seams = [self._seam((min(ends), max(ends))) for ends in zip(lows, highs, strict=True)]

    def _seam(self, interval: Interval) -> Seam:
        has_point = any(overlap(point.parameter, interval) for point in self.theorem.points)
        has_edge = any(overlap(edge, interval) for edge in self.theorem.edges)
        return Seam(interval, is_edge=has_edge or not has_point, has_point=has_point)

    def is_sharp(self, number: int) -> bool:
        """Whether a seam is as good as one value, with nothing undecided at it."""
        seam = self.seams[number]
        is_open = any(overlap(one.parameter or self.window, seam.interval) for one in self.theorem.undecided)
        return not is_open and seam.width <= _SHARP * max(map(abs, self.window))

    def value_of(self, number: int) -> float:
        """The value that stands for a seam."""
        if number in (0, len(self.stretches)):
            return self.window[bool(number)]
        return value_in(self.seams[number].interval)

    def core(self, number: int) -> Interval:
        """A stretch, less the error with which a branch's end is located at an edge."""
        stretch = self.stretches[number]
        below, above = self.seams[number : number + 2]
        return stretch.low + self._margin(stretch, below), stretch.high - self._margin(stretch, above)

    def _margin(self, stretch: Stretch, seam: Seam) -> float:
        if not seam.is_edge:
            return 0.0
        room = min(stretch.sample - stretch.low, stretch.high - stretch.sample)
        return min(_SHORT_OF_AN_EDGE * self.width + _SEAM_WIDTHS * seam.width, room / 2)
