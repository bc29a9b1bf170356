"""Divides a window along curves into areas, each with one regime, and checks that by probes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...numerics.arrays import Array, Indices, scattered
from .pieces import Shape, centre_of, cut_square, joined, rings_of
from .places import shares_of, values_at
from .probing import Prober, Regime

OBSERVED = "As observed in runs at a few places; other attractors may take over in between."

_PROBES = 120  # about one in each hundredth of the window
_PROBE_ROUND = 7  # which scattered points; any fixed round gives the same map on every run
_CLEAR = 2e-4  # of the window; nearer to an outline, a probe may be on the other side of the true curve
_WORTH_ITS_NOTE = 0.05  # of its area; a smaller piece's note would mislead about the whole
_QUICK = 8  # starts for each variable at a probe, whose verdict is checked if it surprises
_THOROUGH = 128  # starts for each variable at a piece's centre, and for that check


@dataclass(frozen=True)
class Area:
    """`rings` are its outer border and then any holes. `centre` lies well inside, `clearance` from the border."""

    attractors: Regime
    description: str
    rings: tuple[Array, ...]
    centre: Array
    clearance: float
    share: float
    note: str = ""

    def contains(self, place: Sequence[float]) -> bool:
        border, *holes = self.rings
        return bool(shapely.contains_xy(shapely.Polygon(border, holes), *place))


@dataclass(eq=False)
class Piece:
    """A part of the window that no curve crosses, in shares of the window."""

    shape: Shape
    centre: Array
    regime: Regime
    note: str = ""
    description: str = ""  # if runs have given it one


class Partition:
    """`conflicts` are places whose regime differs from that of their area: a curve near them is missing."""

    def __init__(self, prober: Prober, outlines: Sequence[Array]) -> None:
        self._prober = prober
        self.pieces = self._cut_along(outlines)
        self.conflicts: list[Array] = []
        self._audit()

    def areas(self) -> list[Area]:
        """Neighbours alike are merged; the largest come first."""
        alike: dict[tuple[Regime, str], list[Shape]] = defaultdict(list)
        for piece in self.pieces:
            description = piece.description or self._prober.description_at(self._values(piece.centre), piece.regime)
            alike[piece.regime, description].append(piece.shape)
        areas = []
        for (regime, description), shapes in alike.items():
            areas += [self._area(polygon, regime, description) for polygon in joined(shapes)]
        return sorted(areas, key=lambda area: -area.share)

    def _values(self, shares: Array) -> Array:
        return values_at(self._prober.system, shares)

    def _regimes(self, shares: Array, starts: int) -> list[Regime]:
        return self._prober.regimes_at(self._values(shares), starts)

    def _cut_along(self, outlines: Sequence[Array]) -> list[Piece]:
        shapes = cut_square([shares_of(self._prober.system, outline) for outline in outlines])
        centres = [centre_of(shape) for shape in shapes]
        regimes = self._regimes(np.array(centres), _THOROUGH)
        return [Piece(*parts) for parts in zip(shapes, centres, regimes, strict=True)]

    def _audit(self) -> None:
        probes = scattered(_PROBES, 2, _PROBE_ROUND)
        regimes = self._regimes(probes, _QUICK)
        for piece in self.pieces:
            inside = well_inside(piece.shape, probes)
            doubted = [i for i in inside if regimes[i] != piece.regime]
            if doubted:
                for i, regime in zip(doubted, self._regimes(probes[doubted], _THOROUGH), strict=True):
                    regimes[i] = regime
            self._vote(piece, probes[inside], [regimes[i] for i in inside])

    def _vote(self, piece: Piece, probes: Array, regimes: Sequence[Regime]) -> None:
        """Gives the piece the commonest regime among its centre and probes. The others are conflicts."""
        votes = Counter([piece.regime, *regimes])
        usual, _ = votes.most_common(1)[0]
        for place, regime in zip([*probes, piece.centre], [*regimes, piece.regime], strict=True):
            if regime != usual:
                self.conflicts.append(self._values(place))
        piece.regime = usual

    def _area(self, polygon: Shape, regime: Regime, description: str) -> Area:
        merged = [piece for piece in self.pieces if polygon.contains(shapely.Point(piece.centre))]
        centre, clearance = _roomiest_centre(polygon, merged)
        noted = [piece for piece in merged if piece.note and piece.shape.area > _WORTH_ITS_NOTE * polygon.area]
        note = " ".join(dict.fromkeys(piece.note for piece in noted))
        rings = tuple(self._values(ring) for ring in rings_of(polygon))
        return Area(regime, description, rings, self._values(centre), clearance, polygon.area, note)


def _roomiest_centre(polygon: Shape, merged: Sequence[Piece]) -> tuple[Array, float]:
    """A centre and its clearance. It is that of a merged piece, since a curve may run through the polygon's own."""
    candidates = [(piece.centre, piece.shape.boundary.distance(shapely.Point(piece.centre))) for piece in merged]
    if candidates:
        return max(candidates, key=lambda candidate: candidate[1])
    point = polygon.representative_point()
    return np.array(point.coords[0]), polygon.boundary.distance(point)


def well_inside(shape: Shape, probes: Array) -> Indices:
    inside = np.flatnonzero(shapely.contains_xy(shape, *probes.T))
    clearances = shapely.distance(shape.boundary, shapely.points(probes[inside]))
    return inside[clearances > _CLEAR]
