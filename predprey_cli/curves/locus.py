"""What a map over two parameters asks of a curve along which the regime can change.

A new curve is a subclass in a file of its own, and a seed in engines/plane/seeds.py.
"""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array, Indices, Mask
from ..numerics.curve import Curve, Point
from ..numerics.zeros import Zero
from .equilibrium import FaceCurve
from .metric import Metric

# Of a root's test at the ends of its arc. Two real roots that meet can pick up a smaller imaginary part from rounding.
_REAL_ROOT = 1e-6
_TYPE_BY_PAIRS = ("BT", "ZH", "HH")  # where two curves meet, by how many of them have a complex pair


class PointName(NamedTuple):
    """The type of a point of codimension two, and the frequencies of its critical pairs, the highest first."""

    type: str
    frequencies: Sequence[float] = ()


class Locus(FaceCurve):
    """Only `linear` and `label` are required."""

    label: str  # the curve's type in results
    is_bifurcation = True  # if so, a kink at which the curve ends is traced too

    @property
    def key(self) -> Hashable:
        """Curves with different keys are different curves, even where they coincide."""
        return type(self), self.face.key

    @property
    def place_unknowns(self) -> slice | None:
        """The unknowns that tell whether a seed is on a traced curve, if the others differ from seed to seed."""
        return None

    @property
    def test_count(self) -> int:
        """How many values `tests` returns."""
        return 0

    def name_zero(self, zero: Zero[Self]) -> PointName | None:
        """The point at which one of the tests changes sign."""
        return None

    def name_extinction(self, point: Point[Self]) -> PointName | None:
        """The point at which the curve ends because a species dies out."""
        return None

    def name_own_limit(self) -> PointName | None:
        """The point at which the curve ends because an unknown of its own reaches a bound."""
        return None

    def columns(self, points: Sequence[Point[Curve]], rows: Array, is_special: Mask) -> dict[str, Array]:
        """Further results by name, with a value for each point. `rows` are the points' unknowns as reported."""
        return {}

    def criticalities(self, points: Sequence[Point[Curve]], is_special: Mask) -> Array | None:
        """From each point to the next: -1 if the bifurcation is supercritical, 1 if subcritical, 0 if neither."""
        return None


class RootLocus(Locus):
    """A curve on which a real root or a complex pair, in one block of the spectrum, is on the boundary of stability.

    The tests are the other roots' instabilities, laid out as in `Face.spectrum`. The curve's own tests stand in
    place of the critical roots, which come first in their block.
    """

    degeneracy: str  # the type of the point at which the first of the curve's own tests is zero

    def __init__(self, face: Face, metric: Metric, block: Indices) -> None:
        super().__init__(face, metric)
        self.block = block

    @abstractmethod
    def critical_roots(self, u: Array) -> Array:
        """The roots that define the curve."""

    @abstractmethod
    def own_tests(self, u: Array) -> list[float]:
        """As many values as there are critical roots."""

    @abstractmethod
    def following(self, u: Array) -> Self:
        """The same curve, with its defining system adapted to the solution u."""

    def frequencies(self, u: Array) -> list[float]:
        """That of the critical pair, if there is one."""
        return []

    @property
    def key(self) -> Hashable:
        return super().key, tuple(self.block)

    @property
    def test_count(self) -> int:
        return len(self.face.owners)

    def other_roots(self, u: Array) -> Array:
        """The block's roots without the critical ones, the least stable first."""
        roots = self.face.spectrum(u[: self.width])[self.face.positions(self.block)]
        for critical in self.critical_roots(u):
            roots = np.delete(roots, np.argmin(np.abs(roots - critical)))
        return roots

    def tests(self, point: Point[Curve]) -> Array:
        own = self.own_tests(point.u)
        others = self.system.time.instability(self.other_roots(point.u))
        tests = self.face.instability(point.u[: self.width])
        tests[self.face.positions(self.block)] = [*own, *others]
        return tests

    def name_zero(self, zero: Zero[Self]) -> PointName | None:
        own = self.frequencies(zero.point.u)
        if zero.test == self.face.positions(self.block)[0]:
            return PointName(self.degeneracy, own)
        other = self._frequencies_behind(zero)
        frequencies = sorted(own + other, reverse=True)
        is_transcritical = self.label == "BP"
        meets_transcritical = len(self.face.invaders(zero.test)) > 0 and not other
        if is_transcritical and meets_transcritical:
            return PointName("BPBP", frequencies)
        if is_transcritical or meets_transcritical:
            return PointName("HBP" if frequencies else "LPBP", frequencies)
        return PointName(_TYPE_BY_PAIRS[len(frequencies)], frequencies)

    def _frequencies_behind(self, zero: Zero[Self]) -> list[float]:
        """The frequency of the other root whose test is zero, unless that root is real."""
        u = zero.point.u
        critical_count = len(self.critical_roots(u))
        spectrum = self.face.spectrum(u[: self.width])
        spectrum[self.face.positions(self.block)[critical_count:]] = self.other_roots(u)
        frequency = abs(spectrum[zero.test].imag)
        change = np.abs(zero.arc.start.tests[zero.test]) + np.abs(zero.arc.end.tests[zero.test])
        return [frequency] if frequency > _REAL_ROOT * change else []
