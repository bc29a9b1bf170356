"""Where curves in two parameters start: at what a slice shows, and beside the points of curves already traced."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...curves.branch_point import CrossingCurve
from ...curves.fold import ZeroEigenvalueCurve
from ...curves.hopf import HopfCurve
from ...curves.limit import BoundCurve, InequalityCurve, KinkCurve
from ...curves.locus import Locus, RootLocus
from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.kinks import Kink, walls, with_side
from ...dynamics.system import System
from ...numerics.arrays import NEVER_ZERO, Array, Indices, Mask
from ...numerics.curve import Point, correct
from ...numerics.dense_curve import fall_onto
from ...numerics.newton import Failure
from ..equilibria.special_points import joined_face
from ..slices import Slice
from ..traced import Branch, SpecialPoint
from .points import PlanePoint

# At the end of a branch
_NEARLY_INFINITE = 1e5  # times a variable's usual size: close to its asymptote, but short of where traces stop

# At a near miss
_DIP = 0.9999  # a root dips if it is below this share of its neighbours' distances; a constant one differs by rounding
_NEUTRAL_DIP = 1e-6  # of the next distance; a root that is nearer than this is on the boundary, and no miss
_MOST_MISSES = 3  # for each branch, which bounds the work where a root wavers

# Beside a point of codimension two
_CRITICAL = 1e-5  # of the largest root; generous, as a double root is known only to the square root of the error
_COMPLEX = 1e-4  # of the largest root; that same error can give a double real root a smaller imaginary part
_STEP_ASIDE = 0.05  # steps; short, so that the curve is still near its tangent
_ABOVE_THE_BOUND = 1e-6  # steps; a solution that is nearer to a lower bound lies on it


class Seed(NamedTuple):
    """A solution u of a curve. Unless it is only a guess, the map is incomplete if the curve cannot be started."""

    curve: Locus
    u: Array
    must_exist: bool = False


class Seeder:
    def __init__(self, system: System, metric: Metric) -> None:
        self.system = system
        self.metric = metric

    def admits(self, seed: Seed) -> bool:
        """Whether a curve is to be started from it. A guess at a fold can be drawn to a pitchfork, which is none."""
        curve = seed.curve
        if seed.must_exist or not isinstance(curve, ZeroEigenvalueCurve):
            return True
        return not (curve.is_fold and curve.is_flat_at(seed.u))

    def from_slice(self, one: Slice) -> Iterator[Seed]:
        low, high = one.window
        across = self.system.size + self.system.free.index(one.parameter)
        for point in one.landmarks:
            if low < point.parameter < high:
                yield from self.at_point(point, one.lifted_point(point), across)
        for branch in one.traced.branches:
            equilibria = one.lifted_branch(branch)
            yield from self._at_ends(branch, equilibria)
            yield from self._at_near_misses(equilibria)

    def at_kink(self, u: Array) -> Iterator[Seed]:
        """The curves along the switch that is nearest to u, one for the formula on each side."""
        face = Face.holding(self.system, u)
        switches = self.system.switches.linear(u)
        changes_in_a_step = np.abs(switches[:, :-1] * self.metric(u)).sum(axis=1)
        values = switches[:, -1]
        levels = list(map(Kink.nearest_level, self.system.kinks, values.tolist()))
        # A switch that is constant or undefined here is never the nearest.
        kink = int(np.argmin(np.nan_to_num(np.abs(values - levels) / changes_in_a_step, nan=np.inf)))
        for side in self.system.kinks[kink].sides_around(levels[kink]):
            one_sided = Face(self.system.on_sides(with_side(face.system.sides, kink, side)), face.present)
            places = [(wall.kink, wall.level) for wall in walls(self.system.kinks, one_sided.system.sides)]
            yield Seed(KinkCurve(one_sided, self.metric, places.index((kink, levels[kink]))), u)

    def leaving(self, point: PlanePoint, found_on: Face) -> Iterator[Seed]:
        """Seeds just beside a point of codimension two, on each curve that may pass through it."""
        u = point.u
        for face in self._faces_meeting(u, found_on):
            spectrum = face.spectrum(u)
            for root in np.flatnonzero(self._is_critical(spectrum) & (spectrum.imag >= 0)).tolist():
                has_partner = len(face.positions(block_of(face, root))) > 1
                if point.type == "BT" and has_partner:
                    # A double real root is the end of a Hopf curve as well as a fold.
                    yield from self._beside(*self.hopf_curve(face, u, root))
                    yield from self._beside(*self.zero_curve(face, u, root))
                elif spectrum[root].imag > _COMPLEX * np.abs(spectrum).max():
                    yield from self._beside(*self.hopf_curve(face, u, root))
                else:
                    yield from self._beside(*self.zero_curve(face, u, root))

    def at_point(self, point: SpecialPoint, u: Array, across: int) -> Iterator[Seed]:
        """The curve through a special point of a slice along the unknown numbered `across`."""
        if point.type in ("kink", "jump"):
            yield from self.at_kink(u)
            return
        face = Face.holding(self.system, u)
        # No defining system is regular where several roots cross at once.
        must_exist = point.details.get("kind") != "multiple"
        if point.type == "H":
            root = _nearest_root(face, u, 1j * point.details["omega"])
            yield Seed(*self.hopf_curve(face, u, root), must_exist)
            return
        root = _nearest_root(face, u, self.system.time.stationary_root)
        if point.type == "BP" and not len(face.invaders(root)):
            # Without a symmetry to keep it, such a crossing breaks as soon as the other parameter moves.
            crossing = CrossingCurve(face, self.metric, u, across)
            yield Seed(crossing, crossing.start)
        else:
            yield Seed(*self.zero_curve(face, u, root), must_exist)

    def _at_ends(self, branch: Branch, equilibria: Array) -> Iterator[Seed]:
        """Where a branch leaves the feasible range with no bifurcation, the regime can change all the same."""
        for end, inwards in zip(branch.ends, (equilibria, equilibria[::-1]), strict=True):
            last, inside = inwards[:2]
            if end.reason == "unbounded":
                yield self._at_asymptote(Face.holding(self.system, inside), equilibria)
            elif end.reason == "boundary":
                yield from self._at_bound(last, inside)
            elif end.reason == "constraint" and self.system.margins:
                nearest = int(np.argmin(self.system.margins.room(last) / self.system.margins.slack))
                yield Seed(InequalityCurve(Face.holding(self.system, inside), self.metric, nearest), last)

    def _at_asymptote(self, face: Face, equilibria: Array) -> Seed:
        """The asymptote is traced where the branch has all but reached it."""
        n = self.system.size
        sizes = np.abs(equilibria[:, :n] / self.metric.typical[:n])
        row = np.argmin(np.abs(np.log(sizes.max(axis=1) / _NEARLY_INFINITE)))
        variable = int(np.argmax(sizes[row]))
        u = equilibria[row]
        return Seed(BoundCurve(face, self.metric, variable, bool(u[variable] > 0), u), u)

    def _at_bound(self, last: Array, inside: Array) -> Iterator[Seed]:
        """For a branch that ends on a bound at `last`, one step after `inside`."""
        n = self.system.size
        face = Face.holding(self.system, inside)
        gaps = np.abs([last[:n] - self.system.state_low, self.system.state_high - last[:n]])
        side, variable = divmod(int(np.argmin(np.where(face.present, gaps, np.inf))), n)
        final_face = Face.holding(self.system, last)
        if (final_face.present == face.present).all():
            yield Seed(BoundCurve(face, self.metric, variable, bool(side), last), last)
        elif not final_face.is_smooth(last) and not np.isfinite(self.system.growth.raw_value(last)).all():
            # An extinction with no Jacobian is no branch point, and can only be traced from just inside.
            yield Seed(BoundCurve(face, self.metric, variable, False, inside), inside)

    def _at_near_misses(self, equilibria: Array) -> Iterator[Seed]:
        """Where a root nears the boundary of stability and turns back, a small closed curve may lie beside the slice.

        Newton's method with both parameters free is drawn to it.
        """
        face = Face.holding(self.system, equilibria[len(equilibria) // 2])
        spectra = face.spectrum(equilibria)
        misses = _dips(self.system.time.instability(spectra)) & (spectra.imag >= 0)
        for row, root in np.argwhere(misses)[:_MOST_MISSES]:
            curve_through = self.hopf_curve if spectra[row, root].imag else self.zero_curve
            curve, guess = curve_through(face, equilibria[row], root)
            found = fall_onto(curve, guess)
            if not isinstance(found, Failure):
                yield Seed(curve.following(found), found)

    def hopf_curve(self, face: Face, u: Array, root: int) -> tuple[RootLocus, Array]:
        """The curve on which this entry of the spectrum is imaginary, and its unknowns at u."""
        kappa = face.spectrum(u)[root].imag ** 2
        start = np.append(u, kappa)
        return HopfCurve(face, self.metric, block_of(face, root), start), start

    def zero_curve(self, face: Face, u: Array, root: int) -> tuple[RootLocus, Array]:
        """The curve on which this entry of the spectrum is the stationary root, and its unknowns at u."""
        return ZeroEigenvalueCurve(face, self.metric, block_of(face, root), u), u

    def _is_critical(self, spectrum: Array) -> Mask:
        distances = np.abs(self.system.time.instability(spectrum))
        return distances <= _CRITICAL * np.abs(spectrum).max() + NEVER_ZERO

    def _faces_meeting(self, u: Array, found_on: Face) -> list[Face]:
        """The smallest face that holds u, and those that its critical invaders lead into."""
        own = Face(found_on.system, Face.holding(self.system, u).present)
        faces = {own.key: own}
        for root in np.flatnonzero(self._is_critical(own.spectrum(u))).tolist():
            larger = joined_face(own, own.invaders(root))
            faces[larger.key] = larger
        return list(faces.values())

    def _beside(self, curve: Locus, u: Array) -> Iterator[Seed]:
        """The solutions a short way along the curve to either side of u, where they are feasible."""
        try:
            tangent = curve.null_vector(u)
        except np.linalg.LinAlgError:
            return
        if tangent is None:
            return
        for step in (_STEP_ASIDE * tangent, -_STEP_ASIDE * tangent):
            found = correct(curve, u + step, step, curve.scale(u))
            if found and _is_inside(found):
                yield Seed(curve, found.u)


def block_of(face: Face, root: int) -> Indices:
    return face.blocks[face.owners[root]]


def _nearest_root(face: Face, u: Array, value: complex) -> int:
    return int(np.argmin(np.abs(face.spectrum(u) - value)))


def _dips(instabilities: Array) -> Mask:
    """In each column, the rows that are nearer to zero than both neighbours, which have the same sign."""
    before = instabilities[:-2]
    after = instabilities[2:]
    distances = np.abs(instabilities[1:-1])
    is_nearest = distances < _DIP * np.minimum(np.abs(before), np.abs(after))
    is_miss = distances > _NEUTRAL_DIP * np.abs(after)
    dips = np.zeros(instabilities.shape, dtype=bool)
    dips[1:-1] = is_nearest & is_miss & (before * after > 0)
    return dips


def _is_inside(point: Point[Locus]) -> bool:
    """Whether the point is within its curve's limits, and clear of the smaller faces and other lower bounds."""
    curve = point.curve
    heights = point.u - curve.low
    heights[: curve.system.size][~curve.face.present] = np.inf  # absent variables belong on their bound
    return bool(curve.limits(point.u).min() >= 0 and (heights > _ABOVE_THE_BOUND * point.scale).all())
