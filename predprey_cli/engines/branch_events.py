"""Finds the special points on one traced branch of equilibria, and lays the branch out with them on it."""

from dataclasses import replace

import numpy as np

from ..curves.equilibrium import EquilibriumCurve
from ..numerics.arrays import Array, length
from ..numerics.curve import Arc
from ..numerics.zeros import Zero, find_zeros
from .endings import describe_place
from .special_points import from_flip, from_zero, point_vector
from .traced import Branch, End, SpecialPoint


class BranchEvents:
    """`marks` are the positions and places at which stability may change: the special `points`, and the `doubts`,
    where an eigenvalue only touches the imaginary axis or jumps over it."""

    def __init__(self, curve: EquilibriumCurve, arcs: list[Arc], ends: tuple[End, End]) -> None:
        self.curve, self.arcs = curve, arcs
        self.points: list[SpecialPoint] = []
        self.marks: list[tuple[float, Array]] = []
        self.warnings: list[str] = []
        self.doubts: list[Zero] = []
        face, middle = curve.face, arcs[len(arcs) // 2].start.u
        self.singular = not face.is_smooth(middle)
        if self.singular:
            self.warnings.append(
                f"The equations have no Jacobian on the branch through {describe_place(curve.system, middle)}. It is "
                "marked unstable, but it may attract some starts: try `predprey phase --basins`."
            )
            return
        self._fill_tests(ends)
        self._add_flips()
        for zero in (*find_zeros(arcs, watched=self._nearest_zero), *self._zeros_at_range_ends(ends)):
            self._add_zero(zero)

    def _fill_tests(self, ends: tuple[End, End]) -> None:
        """Computes all joints' eigenvalues at once. On a smaller face or a singular limit they belong to others."""
        joints = [self.arcs[0].start, *(arc.end for arc in self.arcs)]
        table = self.curve.face.spectrum(np.array([joint.u for joint in joints])).real
        self._range_end_tests = table[[0, -1]].copy()
        for row, inside, end in ((0, 1, ends[0]), (-1, -2, ends[1])):
            tiny = np.abs(table[row]) < 1e-7 * np.abs(table[inside])
            table[row][tiny | (end.reason == "boundary")] = 0
        for joint, tests in zip(joints, table, strict=True):
            joint.tests = tests
        if (table[1:-1] == 0).all(axis=0).any() and len(table) > 4 and np.ptp([joint.u[-1] for joint in joints]) > 1e-9 * joints[0].scale[-1]:
            place = describe_place(self.curve.system, joints[len(joints) // 2].u)
            self.warnings.append(f"The branch through {place} is non-hyperbolic throughout. Eigenvalues cannot show it to be stable.")

    def _nearest_zero(self, table: Array) -> Array:
        """Within a block only the real parts on either side of zero can be the next to cross it."""
        same = np.diff(self.curve.face.owners) == 0
        hidden = np.zeros(table.shape, dtype=bool)
        hidden[:, 1:] |= same & (table[:, :-1] < 0)
        hidden[:, :-1] |= same & (table[:, 1:] > table[:, :-1] * 1e-30) & (table[:, 1:] > 0) & (table[:, 1:] != table[:, :-1])
        return ~hidden

    def _zeros_at_range_ends(self, ends: tuple[End, End]) -> list[Zero]:
        zeros = []
        first, last = self.arcs[0], self.arcs[-1]
        for side, (arc, point, inside) in enumerate(((first, first.start, first.end), (last, last.end, last.start))):
            if ends[side].reason == "range":
                vanishing = (np.abs(self._range_end_tests[side]) < 1e-7 * np.abs(inside.tests)) & (inside.tests != 0)
                zeros += [Zero(int(i), side * len(self.arcs), point, arc, "crossing", False) for i in np.flatnonzero(vanishing)]
        return zeros

    def _add_flips(self) -> None:
        for number, arc in enumerate(self.arcs):
            if arc.start.orientation * arc.end.orientation < 0 and (point := from_flip(arc, self.curve.face, self.curve.metric)):
                self._add(number + 0.5, point)

    def _add_zero(self, zero: Zero) -> None:
        u, scale = zero.point.u, zero.point.scale
        is_real = not self.curve.face.spectrum(u)[zero.test].imag and not len(self.curve.face.invaders(zero.test))
        if is_real and any(p.type == "BP" and length((point_vector(p) - u) / scale) < 2e-3 for p in self.points):
            return
        if zero.kind == "crossing":
            self._add(zero.position, from_zero(zero, self.curve.face, self.curve.metric))
        else:
            self.marks.append((zero.position, u))
            self.doubts.append(zero)

    def _add(self, position: float, point: SpecialPoint) -> None:
        u = self.curve.snapped(point_vector(point))
        if self.curve.face.present.any():
            u[:-1][(np.abs(u) < 1e-9 * self.curve.scale(u))[:-1] & (self.curve.low[:-1] < 0)] = 0
        self.points.append(replace(point, parameter=float(u[-1]), state=u[:-1]))
        self.marks.append((position, u))


def assemble(curve: EquilibriumCurve, arcs: list[Arc], events: BranchEvents, ends: tuple[End, End]) -> Branch:
    """The joints and the marks in order, with an ordinary point between any two that have no stability of their own."""
    joints = [arcs[0].start, *(arc.end for arc in arcs)]
    rows = {float(number): (joint.u, False) for number, joint in enumerate(joints)}
    for number, end in ((0, ends[0]), (len(arcs), ends[1])):
        rows[float(number)] = (curve.snapped(joints[number].u), end.reason == "boundary")
    for position, u in events.marks:
        close = [p for p in (np.floor(position), np.ceil(position)) if abs(p - position) < 1e-9 and 0 <= p <= len(arcs)]
        rows[float(close[0]) if close else position] = (u, True)
    positions = sorted(rows)
    for before, after in zip(positions, positions[1:], strict=False):
        if rows[before][1] and rows[after][1]:
            number, fraction = divmod((before + after) / 2, 1)
            between = arcs[int(number)].at(fraction)
            rows[(before + after) / 2] = (between.u if between else arcs[int(number)].estimate(fraction)[0], False)
    table = np.array([rows[position][0] for position in sorted(rows)])
    ordinary = ~np.array([rows[position][1] for position in sorted(rows)]) & (not events.singular)
    spectra = curve.face.spectrum(table)
    leading, centre = spectra.real.max(axis=1), ((spectra.real == 0) & (spectra.imag != 0)).any(axis=1)
    table = np.clip(table, curve.system.low, curve.system.high) + 0.0
    # A variable of either sign that is zero along the whole branch is computed as rounding error.
    table[:, (np.abs(table) < 1e-11 * curve.metric.floors).all(axis=0) & (curve.low < 0)] = 0
    return Branch(table[:, -1], table[:, :-1], ordinary & (leading < 0), ends, ordinary & centre & (leading == 0), events.singular)
