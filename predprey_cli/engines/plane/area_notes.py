"""Gives each area of a map a note on what its name leaves out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...dynamics.face import Face
from ...numerics.arrays import Array
from ..cycle_hints import SOURCE, Hint, beside_hopf, sources, worded
from ..equilibria.search import Search
from ..equilibria.starts import grouped_by_face
from ..extinction.watches import Watch
from .areas import Area
from .plane_curve import PlaneCurve

_ADVICE = "Cycles were not looked for: use --cycles."
_TRIED_ROWS = 24  # of each Hopf curve; it may border several areas
_ASIDE = 1e-3 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])  # of the window: past the error of an area's border
_STARTS = 16  # for each variable, in the search for the equilibria at an area's centre
_CRITICALITIES = {-1: "supercritical", 0: "degenerate", 1: "subcritical"}  # by the sign of l1


def with_sightings(area: Area, watches: Sequence[Watch]) -> Area:
    """With what the watches say of its centre."""
    sightings = [watch.sightings(area.centre[None])[0] for watch in watches]
    return _noted(area, [f"{sighting.sentence}." for sighting in sightings if sighting.sentence])


def with_cycle_hints(search: Search, areas: Sequence[Area], curves: Sequence[PlaneCurve]) -> list[Area]:
    """For a map without cycles: what suggests that an area holds one."""
    beside_curves = [found for curve in curves for found in _beside_hopf_curve(search, curve, curves)]
    noted = []
    for area in areas:
        hints = [hint for place, hint in beside_curves if area.contains(place.tolist())]
        if not hints and _has_a_source(search, area.centre):
            hints = [SOURCE]
        noted.append(_noted(area, [worded(sorted(hints), _ADVICE)] if hints else []))
    return noted


def _noted(area: Area, sentences: Sequence[str]) -> Area:
    return replace(area, note=" ".join([area.note, *sentences]).strip())


def _beside_hopf_curve(search: Search, curve: PlaneCurve, curves: Sequence[PlaneCurve]) -> Iterator[tuple[Array, Hint]]:
    """Places on both sides of the parts at which a stable equilibrium turns unstable."""
    if curve.l1 is None or curve.sliding:
        return
    system = search.system
    signs = np.sign(np.nan_to_num(curve.l1)).astype(int)
    for row in _clear_rows(curve, curves, search.widths):
        if signs.any() and not signs[row]:
            continue  # a generalised Hopf point, which is degenerate by itself
        places = curve.parameters[row] + _ASIDE * search.widths
        starts = np.hstack([np.tile(curve.state[row], (len(places), 1)), places])
        face = Face.holding(system, starts[0])
        roots, _ = search.settle(starts, np.tile(face.present, (len(starts), 1)))
        is_stable = np.asarray((face.instability(roots) < 0).all(axis=1))
        is_source = sources(face, roots)
        if not is_stable.any() or not is_source.any():
            continue
        criticality = _CRITICALITIES[signs[row]]
        for u, stable in zip(roots[is_stable | is_source], is_stable[is_stable | is_source], strict=True):
            if hint := beside_hopf(criticality, stable, "Hopf curve"):
                yield u[system.size :], hint


def _clear_rows(curve: PlaneCurve, curves: Sequence[PlaneCurve], widths: Array) -> list[int]:
    """Some of its rows, spread along it, from which a step aside crosses no curve of another type."""
    shares = curve.parameters / widths
    others = [shapely.LineString(other.outline / widths) for other in curves if other.type != curve.type]
    lengths = np.cumsum(np.linalg.norm(np.diff(shares, axis=0), axis=1))
    rows = np.searchsorted(lengths, lengths[-1] * np.arange(1, _TRIED_ROWS) / _TRIED_ROWS)
    clearance = 2 * _ASIDE.max()
    spread = sorted(set(rows.tolist()) - {0})
    return [row for row in spread if all(line.distance(shapely.Point(shares[row])) > clearance for line in others)]


def _has_a_source(search: Search, place: Array) -> bool:
    groups = grouped_by_face(search.system, search.find(place[None], _STARTS))
    return any(face.is_smooth(rows[0]) and sources(face, rows).any() for face, rows in groups)
