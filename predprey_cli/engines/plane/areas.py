"""Cuts a window into areas along curves, and finds out what happens in each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.ops import polylabel

from ...dynamics.system import System
from ...numerics.arrays import Array, scattered
from ...simulation.path import Path, time_scale
from ...simulation.regimes import Attractor, attractor, describe, in_order
from ..equilibria.search import Search
from ..equilibria.starts import grouped_by_face

# In shares of the window: the width given to a curve, the gap at a curve's end that is closed, and the distance
# from all curves at which a probe's verdict counts.
_CUT, _GAP, _CLEAR = 1e-7, 2e-4, 2e-4
_PROBES = 120
_QUICK, _THOROUGH = 8, 128  # starts for each variable
Regime = tuple[Attractor, ...]


@dataclass(frozen=True)
class Area:
    """`rings` are its outer border and then any holes. `centre` lies well inside, `clearance` from the border."""

    attractors: Regime
    description: str
    rings: tuple[Array, ...]
    centre: Array
    clearance: float
    share: float

    def contains(self, place: Sequence[float]) -> bool:
        return bool(shapely.contains_xy(shapely.Polygon(self.rings[0], self.rings[1:]), *place))


class Partition:
    """`conflicts` are places whose regime differs from that of their area: a curve near them is missing."""

    def __init__(self, system: System, search: Search, outlines: Sequence[Array]) -> None:
        self.system, self.search = system, search
        self.corner, self.size = system.low[-2:], (system.high - system.low)[-2:]
        self.pieces = _cut([(outline - self.corner) / self.size for outline in outlines])
        self.centres = [np.array(polylabel(piece, _precision(piece)).coords[0]) for piece in self.pieces]
        self.regimes = self._regimes(np.array(self.centres), _THOROUGH)
        self.conflicts: list[Array] = []
        probes = scattered(_PROBES, 2, 7)
        found = self._regimes(probes, _QUICK)
        for number, piece in enumerate(self.pieces):
            inside = np.flatnonzero(shapely.contains_xy(piece, *probes.T))
            inside = inside[shapely.distance(piece.boundary, shapely.points(probes[inside])) > _CLEAR]
            if len(doubted := [i for i in inside if found[i] != self.regimes[number]]):
                for i, regime in zip(doubted, self._regimes(probes[doubted], _THOROUGH), strict=True):
                    found[i] = regime
            votes = Counter([self.regimes[number], *(found[i] for i in inside)])
            usual = votes.most_common(1)[0][0]
            odd = [probes[i] for i in inside if found[i] != usual] + [self.centres[number]] * (
                self.regimes[number] != usual
            )
            self.conflicts += [self.corner + self.size * place for place in odd]
            self.regimes[number] = usual

    def _regimes(self, places: Array, starts: int) -> list[Regime]:
        system, values = self.system, self.corner + self.size * places
        roots = self.search.find(values, starts)
        stable: list[list[Attractor]] = [[] for _ in values]
        for face, group in grouped_by_face(system, roots):
            if face.is_smooth(group[0]):
                for u in group[face.instability(group).max(axis=1) < 0]:
                    state = u[:-2] * ((system.low[:-2] == 0) | (np.abs(u[:-2]) > 1e-9 * system.magnitudes))
                    stable[int(np.argmin(np.abs((values - u[-2:]) / self.size).sum(axis=1)))].append(
                        attractor(system.model, "equilibrium", state)
                    )
        return [in_order(own) for own in stable]

    def areas(self) -> list[Area]:
        """Neighbours alike are merged; the largest come first."""
        groups: dict[tuple[Regime, str], list[Any]] = {}
        for piece, centre, regime in zip(self.pieces, self.centres, self.regimes, strict=True):
            description = describe(self.system.model, regime) if regime else self._without_equilibrium(centre)
            if description in ("all extinct", "extinction"):
                description = f"collapse: {description}"
            groups.setdefault((regime, description), []).append(piece.buffer(1.5 * _CUT, join_style="mitre"))
        areas = []
        for (regime, description), pieces in groups.items():
            for polygon in shapely.get_parts(shapely.union_all(pieces).intersection(shapely.box(0, 0, 1, 1))):
                if polygon.area > 0:
                    # The roomiest of the merged pieces has a centre that no curve runs through.
                    own = [
                        pair
                        for pair in zip(self.pieces, shapely.points(self.centres), strict=True)
                        if polygon.contains(pair[1])
                    ]
                    piece, centre = max(
                        own or [(polygon, polygon.representative_point())],
                        key=lambda pair: pair[0].boundary.distance(pair[1]),
                    )
                    outline = polygon.simplify(1e-6)
                    rings = tuple(
                        self.corner + self.size * np.array(ring.coords)
                        for ring in (outline.exterior, *outline.interiors)
                    )
                    place = self.corner + self.size * np.array(centre.coords[0])
                    areas.append(Area(regime, description, rings, place, piece.boundary.distance(centre), polygon.area))
        return sorted(areas, key=lambda area: -area.share)

    def _without_equilibrium(self, centre: Array) -> str:
        """With no stable equilibrium, a run from the model's initial state shows what happens."""
        values = dict(zip(self.system.free, (self.corner + self.size * centre).tolist(), strict=True))
        fixed = self.system.at(values)
        path = Path(fixed, np.clip(fixed.model.initial, fixed.low, fixed.high))
        path.extend(1e30 * time_scale(fixed, path.last), 2500, 1e-6)
        if path.halt and path.halt.kind != "failed":
            return "collapse" if path.halt.kind == "collapse" else "unbounded growth"
        states = path.history()[1]
        if path.extinctions or (np.abs(states[len(states) // 2 :]).max() < 1e-12 * fixed.magnitudes.max()):
            return "collapse"
        rising = np.diff(states, axis=0) > 0
        return "oscillation" if (rising[:-1] & ~rising[1:]).sum(axis=0).max(initial=0) >= 2 else "no stable equilibrium"


def _precision(polygon: Any) -> float:
    return max(0.05 * polygon.area / polygon.length, 2e-4)


def _cut(outlines: Sequence[Array]) -> list[Any]:
    lines = [shapely.LineString(outline).simplify(2e-7) for outline in outlines]
    square = shapely.box(0, 0, 1, 1)
    # A curve ends on another only to within the error of their interpolation; short ties close the gap.
    ends = [shapely.Point(outline[i]) for outline in outlines for i in (0, -1)]
    ties = [
        shapely.shortest_line(end, line)
        for end in ends
        for line in (*lines, square.boundary)
        if 0 < line.distance(end) < _GAP
    ]
    cuts = shapely.union_all([line.buffer(_CUT, quad_segs=1, cap_style="square") for line in (*lines, *ties)])
    return [
        piece
        for piece in shapely.get_parts(square.difference(cuts))
        if piece.area > 1e-8 and piece.area > 2e-6 * piece.length
    ]
