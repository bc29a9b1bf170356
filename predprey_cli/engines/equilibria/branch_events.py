"""Gathers the special points on one traced branch of equilibria, and lays the branch out with them on it."""

from dataclasses import replace

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...dynamics.system import describe_place
from ...numerics.arrays import Array
from ...numerics.curve import Arc
from ...numerics.zeros import Zero
from ..traced import Branch, End, SpecialPoint
from .special_points import point_vector


class BranchEvents:
    """`marks` are the positions along the arcs, and the places, at which stability may change."""

    def __init__(self, curve: EquilibriumCurve, arcs: list[Arc], ends: tuple[End, End]) -> None:
        self.curve, self.arcs = curve, arcs
        self.points: list[SpecialPoint] = []
        self.marks: list[tuple[float, Array]] = []
        self.warnings: list[str] = []
        self.zeros_at_range_ends: list[Zero] = []
        self.singular_ends: list[Array] = []
        middle = arcs[len(arcs) // 2].start.u
        self.singular = not curve.face.is_smooth(middle)
        branch = f"branch through {describe_place(curve.system, middle)}"
        if self.singular:
            advice = "It is marked unstable, but it may attract some starts: try `predprey phase --basins`."
            self.warnings.append(f"The equations have no Jacobian on the {branch}. {advice}")
        elif self._fill_tests(ends):
            self.warnings.append(f"The {branch} is non-hyperbolic throughout. Eigenvalues cannot show it to be stable.")

    def _fill_tests(self, ends: tuple[End, End]) -> bool:
        """Computes all joints' eigenvalues at once. True if one stays on the imaginary axis as the parameter moves."""
        joints = [self.arcs[0].start, *(arc.end for arc in self.arcs)]
        places = np.array([joint.u for joint in joints])
        table = self.curve.face.instability(places)
        for row, inside, end in ((0, 1, ends[0]), (-1, -2, ends[1])):
            vanishing = np.abs(table[row]) < 1e-7 * np.abs(table[inside])
            if end.reason == "range":
                position = -row * len(self.arcs)
                self.zeros_at_range_ends += [
                    Zero(int(i), position, joints[row], self.arcs[row], "crossing", False)
                    for i in np.flatnonzero(vanishing)
                ]
            elif end.reason == "boundary":
                # On a smaller face eigenvalues vanish because the branch ends, not because they cross.
                vanishing[:] = True
                u = np.where(np.abs(places[row]) < 1e-3 * joints[row].scale, 0.0, places[row])
                if not Face.holding(self.curve.system, u).is_smooth(u):
                    self.singular_ends.append(u)
            table[row][vanishing] = 0
        for joint, tests in zip(joints, table, strict=True):
            joint.tests = tests
        moves = np.ptp(places[:, -1]) > 1e-9 * joints[0].scale[-1]
        return bool(moves and len(table) > 4 and (table[1:-1] == 0).all(axis=0).any())

    def add(self, position: float, point: SpecialPoint) -> None:
        u = self.curve.snapped(point_vector(point))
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
            middle = (before + after) / 2
            arc, fraction = arcs[int(middle)], middle % 1
            between = arc.at(fraction)
            rows[middle] = (between.u if between else arc.estimate(fraction)[0], False)
    table = np.array([rows[position][0] for position in sorted(rows)])
    ordinary = ~np.array([rows[position][1] for position in sorted(rows)]) & (not events.singular)
    spectra = curve.face.spectrum(table)
    leading, centre = spectra.real.max(axis=1), ((spectra.real == 0) & (spectra.imag != 0)).any(axis=1)
    table = np.clip(table, curve.system.low, curve.system.high) + 0.0
    # A variable of either sign that is zero along the whole branch is computed as rounding error.
    table[:, (np.abs(table) < 1e-11 * curve.metric.floors).all(axis=0) & (curve.low < 0)] = 0
    return Branch(
        table[:, -1], table[:, :-1], ordinary & (leading < 0), ends, ordinary & centre & (leading == 0), events.singular
    )
