"""Locates the points at which two families of cycles meet.

The system is singular there, and the mesh's error decides how the two families join up. So the point is interpolated
from orbits on either side, which are well defined.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ...curves.cycle import CycleCurve, orbit_of, own_length, parameter_slope, tilt
from ...curves.orbit import FOLD_TEST
from ...numerics.arrays import Array
from ...numerics.curve import Arc, Point, correct

_FLANKS = np.array([-2.0, -1.0, 1.0, 2.0])  # in spacings; the cubic through them errs by the fourth power of one
_SPACING = 0.01  # steps; the mesh's error blurs a pitchfork over about a thousandth
_LEAST_SPACING = 2e-3  # steps
_ON_A_FINER_MESH = 0.2  # of the spacing
_SHARE_OF_THE_ARC = 0.1  # a short arc shows that the family bends sharply
_CENTRINGS = 3  # the first guess is seldom off by more than a spacing
_TOUCHES_ZERO = 0.2  # of its size at the inner flanks; a test that is smaller at the turn vanishes there
_BLUR = 3e-3  # steps that the range does not shorten; a generous bound on it
_IN_THE_BLUR = 1e-4  # a multiplier is nearer than this to 1 there
_CORNER = 0.03  # a change of tilt within the blur; a fold would have to be ten times sharper than a step allows
_NEAR_ONE = 0.5  # a multiplier that is further from 1 at the inner flanks passes it steeply, as at a fold


class Meeting(NamedTuple):
    """A point at this fraction of an arc. Within `reach`, also a fraction, other findings are sightings of it."""

    fraction: float
    point: Point[CycleCurve]
    reach: float


class _Flanks:
    """Four orbits round a fraction of an arc. Offsets from it are in spacings."""

    def __init__(self, arc: Arc[CycleCurve], fraction: float, narrowing: float) -> None:
        self._curve = arc.start.curve
        self.fraction = fraction
        self.spacing = narrowing * np.clip(_SHARE_OF_THE_ARC * arc.length, _LEAST_SPACING, _SPACING) / arc.length
        guesses = (arc.estimate(fraction + offset * self.spacing)[0] for offset in _FLANKS)
        attempts = (correct(self._curve, guess, arc.chord, arc.start.scale) for guess in guesses)
        self.points = [point for point in attempts if point]

    def cubic(self, value_of: Callable[[Point[CycleCurve]], float | Array]) -> Array:
        return np.linalg.solve(np.vander(_FLANKS, increasing=True), np.array([value_of(own) for own in self.points]))

    def root(self, value_of: Callable[[Point[CycleCurve]], float]) -> float | None:
        """The offset at which a quantity is zero, if that changes steadily."""
        if len(self.points) < len(_FLANKS):
            return None
        changes = np.diff([value_of(point) for point in self.points])
        if not ((changes > 0).all() or (changes < 0).all()):
            return None
        roots = polynomial.polyroots(self.cubic(value_of))
        return float(roots[np.abs(roots).argmin()].real)

    def meeting(self, offset: float) -> Meeting:
        cubic = self.cubic(lambda point: point.u)
        u = np.asarray(polynomial.polyval(offset, cubic))
        tangent = np.asarray(polynomial.polyval(offset, polynomial.polyder(cubic)))
        return Meeting(self.fraction + offset * self.spacing, Point.on(self._curve, u, tangent), self.spacing)


def crossing_near(arc: Arc[CycleCurve], fraction: float) -> Meeting | None:
    """Where a multiplier passes through 1 while the parameter goes on."""
    found = _centred(arc, fraction, _fold_test)
    return found[0].meeting(found[1]) if found else None


def vertex_on(arc: Arc[CycleCurve]) -> Meeting | None:
    """The arc's turn, if a multiplier touches 1 there: the outer family of a pitchfork then meets the inner one."""
    before = parameter_slope(arc.start)
    found = _centred(arc, before / (before - parameter_slope(arc.end)), parameter_slope)
    if not found:
        return None
    flanks, offset = found
    tests = np.array([_fold_test(point) for point in flanks.points])
    at_the_turn = polynomial.polyval(offset, flanks.cubic(_fold_test))
    keeps_its_sign = (tests > 0).all() or (tests < 0).all()
    is_near_one = all(orbit_of(point).gap_to_one < _NEAR_ONE for point in flanks.points[1:-1])
    touches = abs(at_the_turn) < _TOUCHES_ZERO * np.abs(tests).min()
    if not (keeps_its_sign and is_near_one and touches):
        return None
    # The parameter's fourth-order term counts at a turn. Nearer flanks need a mesh that blurs the pitchfork less.
    finer = _centred(_on_finer_mesh(arc), flanks.fraction + offset * flanks.spacing, parameter_slope, _ON_A_FINER_MESH)
    return finer[0].meeting(finer[1])._replace(reach=flanks.spacing) if finer else flanks.meeting(offset)


def corner_reached(arcs: list[Arc[CycleCurve]], is_stuck: bool = False) -> int | None:
    """The number of the last arc before a branch point that the trace has crept into, if it has.

    A narrow range makes steps too short to leap the blur. The trace then turns onto the other family, or gets stuck.
    """
    last = arcs[-1].end
    if orbit_of(last).gap_to_one > _IN_THE_BLUR or not last.curve.is_smooth:
        return None
    first = len(arcs)
    covered = 0.0
    while first > 0 and (covered := covered + own_length(arcs[first - 1])) < _BLUR:
        first -= 1
    recent = range(first, len(arcs))
    if not recent or not (is_stuck or abs(tilt(last) - tilt(arcs[first].start)) > _CORNER):
        return None
    return min(recent, key=lambda number: orbit_of(arcs[number].end).gap_to_one)


def _on_finer_mesh(arc: Arc[CycleCurve]) -> Arc[CycleCurve]:
    curve = arc.start.curve
    mesh = curve.mesh.subdivided(np.full(len(curve.mesh.widths), 2))
    start, end = (curve.moved(point, mesh) for point in (arc.start, arc.end))
    return Arc(start, Point.on(start.curve, end.u, end.tangent))


def _centred(
    arc: Arc[CycleCurve], fraction: float, value_of: Callable[[Point[CycleCurve]], float], narrowing: float = 1.0
) -> tuple[_Flanks, float] | None:
    """Flanks that have the quantity's zero near their middle, and its offset."""
    for _ in range(_CENTRINGS):
        flanks = _Flanks(arc, fraction, narrowing)
        offset = flanks.root(value_of)
        if offset is None:
            return None
        if abs(offset) < 0.5:
            return flanks, offset
        fraction = float(np.clip(fraction + offset * flanks.spacing, 0, 1))
    return None


def _fold_test(point: Point[CycleCurve]) -> float:
    return float(point.tests[FOLD_TEST])
