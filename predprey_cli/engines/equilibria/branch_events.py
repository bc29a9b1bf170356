"""Gathers what happens along one traced branch of equilibria."""

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...dynamics.system import describe_place
from ...numerics.arrays import Array
from ...numerics.curve import Arc, Point
from ...numerics.zeros import Zero
from ..traced import End, SpecialPoint
from .special_points import point_vector, special_point
from .unknowns import PARAMETER, STATE, steps_between

_VANISHING = 1e-7  # of its value one joint further in; a test this small at the range's end has its zero there
_FEWEST_NEUTRAL_JOINTS = 3  # inner ones; fewer could all lie within rounding error of one special point

# In steps
_NEAR_ZERO = 1e-3  # a trace stops a little short of a singular boundary
_AT_THE_END = 1e-11  # the error of the end itself
_ROUGHLY_THERE = 1e-4  # more than PyCont's error
_NOISE = 1e-9  # what Newton's method leaves of a zero, or of no change at all


def joints_of(arcs: list[Arc[EquilibriumCurve]]) -> list[Point[EquilibriumCurve]]:
    return [arcs[0].start, *(arc.end for arc in arcs)]


class BranchEvents:
    """`marks` are the positions along the arcs, and the places, at which stability may change.

    A position is an arc's number plus the fraction along it. A `singular` branch has no Jacobian, and so no tests.
    """

    def __init__(
        self, curve: EquilibriumCurve, arcs: list[Arc[EquilibriumCurve]], ends: tuple[End, End], on_a_jump: bool
    ) -> None:
        self.curve = curve
        self.arcs = arcs
        self.points: list[SpecialPoint] = []
        self.marks: list[tuple[float, Array]] = []
        self.warnings: list[str] = []
        self.zeros_at_range_ends: list[Zero[EquilibriumCurve]] = []
        self.boundary_ends: list[Array] = []
        self.singular_ends: list[Array] = []
        self._middle = arcs[len(arcs) // 2].start.u
        self.singular = on_a_jump or not curve.face.is_smooth(self._middle)
        if self.singular:
            doubt = "It is marked unstable, but it may attract some starts: try `predprey phase --basins`."
            advice = doubt if on_a_jump else "It is not marked stable; the regions show where it attracts."
            self.warnings.append(f"The equations have no Jacobian on the {self._name}. {advice}")
        else:
            self._fill_tests(ends)

    def add(self, position: float, point: SpecialPoint) -> None:
        """Keeps a special point, put exactly on any bound or zero that it is within rounding error of.

        One that lies outside the parameter's range is dropped.
        """
        u = self.curve.within_range(point_vector(point))
        if u is None:
            u = self._critical_end_beside(point_vector(point))
        if u is None:
            return
        is_noise = np.abs(u) < _NOISE * self.curve.scale(u)
        may_be_negative = self.curve.system.state_low < 0
        u[STATE][is_noise[STATE] & may_be_negative] = 0
        self.points.append(special_point(point.type, u, point.details))
        self.marks.append((position, u))

    def _critical_end_beside(self, u: Array) -> Array | None:
        """A point that is located only roughly may miss the range, although a test vanishes exactly at its end."""
        for zero in self.zeros_at_range_ends:
            if steps_between(u, zero.point.u, zero.point.scale) < _ROUGHLY_THERE:
                return self.curve.within_range(zero.point.u)
        return None

    @property
    def _name(self) -> str:
        return f"branch through {describe_place(self.curve.system, self._middle)}"

    def _fill_tests(self, ends: tuple[End, End]) -> None:
        """Gives every joint its tests, which is much faster for all at once than for one at a time."""
        joints = joints_of(self.arcs)
        places = np.array([joint.u for joint in joints])
        face = self.curve.face
        table = face.instability(places)
        if _is_delicate(joints, table) and not face.checks_neutral_roots:
            face.checks_neutral_roots = True
            table = face.instability(places)
        for joint, tests in zip(joints, table, strict=True):
            joint.tests = tests
        self._settle_end(ends[0], joints, position=0, inside=1)
        self._settle_end(ends[1], joints, position=len(self.arcs), inside=len(self.arcs) - 1)
        moves = np.ptp(places[:, PARAMETER]) > _NOISE * joints[0].scale[PARAMETER]
        if moves and _has_a_neutral_root(table[1:-1]):
            doubt = "Eigenvalues cannot show it to be stable."
            self.warnings.append(f"The {self._name} is non-hyperbolic throughout. {doubt}")

    def _settle_end(self, end: End, joints: list[Point[EquilibriumCurve]], position: int, inside: int) -> None:
        """Makes the tests that vanish at an end exactly zero, so that the sign of their error shows no crossing."""
        joint = joints[position]
        if end.reason == "boundary":
            # On a smaller face eigenvalues vanish because the branch ends, not because they cross.
            joint.tests[:] = 0
            self.boundary_ends.append(joint.u)
            self._note_if_singular(joint)
            return
        vanishing = np.abs(joint.tests) < _VANISHING * np.abs(joints[inside].tests)
        if end.reason == "range":
            arc = self.arcs[min(position, inside)]
            for test in np.flatnonzero(vanishing).tolist():
                point = _where_it_vanishes(test, joint, joints[inside])
                self.zeros_at_range_ends.append(Zero(test, position, point, arc, "crossing", rising=False))
        joint.tests[vanishing] = 0

    def _note_if_singular(self, end: Point[EquilibriumCurve]) -> None:
        u = np.where(np.abs(end.u) < _NEAR_ZERO * end.scale, 0.0, end.u)
        if not Face.holding(self.curve.system, u).is_smooth(u):
            self.singular_ends.append(u)


def _where_it_vanishes(
    test: int, end: Point[EquilibriumCurve], inner: Point[EquilibriumCurve]
) -> Point[EquilibriumCurve]:
    """The zero of a test that is tiny at an end of the branch. It may lie just beyond."""
    to_inner = (inner.u - end.u) / end.scale @ (end.tangent / end.scale)
    share = end.tests[test] / (end.tests[test] - inner.tests[test])
    if abs(share * to_inner) < _AT_THE_END:
        return end
    return Point(end.curve, end.u + share * to_inner * end.tangent, end.tangent, end.scale)


def _is_delicate(joints: list[Point[EquilibriumCurve]], table: Array) -> bool:
    """Whether there is a stretch on which a root seems neutral, or the parameter seems to stand still."""
    is_still = [abs(joint.tangent[PARAMETER]) < _NOISE * joint.scale[PARAMETER] for joint in joints]
    return max(sum(is_still), np.count_nonzero(table == 0, axis=0).max()) >= _FEWEST_NEUTRAL_JOINTS


def _has_a_neutral_root(table: Array) -> bool:
    """Whether one root is on the boundary of stability in every row of tests."""
    return len(table) >= _FEWEST_NEUTRAL_JOINTS and bool((table == 0).all(axis=0).any())
