"""Gives a diagram the theorem's points: those that were found are moved into their enclosures, and others added."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.system import System, describe_place
from ...model.quantities import Interval
from ...numerics.arrays import Array
from ..equilibria.findings import rounded_parameter
from ..equilibria.special_points import branch_point, point_vector
from ..proof.spans import overlap
from ..proof.theorem import EnclosedPoint
from ..traced import Branch, Details, SpecialPoint
from .passages import taken
from .places import gap_between, holds, is_claimed, pair_up, state_in, value_in
from .quoting import quoted, quoted_box
from .seams import Partition
from .verdict import is_of_equilibria

_SAME_POINT = 1e-5  # of the range, and of each variable; more than either engine's error
_SAME_MARK = 1e-12  # likewise; the error of a point that Newton's method has located


class Placed(NamedTuple):
    """A proved point, and the search's sighting of it if there is one."""

    point: SpecialPoint
    sighting: SpecialPoint | None


class Points(NamedTuple):
    """The theorem says nothing of the `unclaimed` ones."""

    proved: list[Placed]
    unclaimed: list[SpecialPoint]
    notes: list[str]

    @property
    def in_order(self) -> tuple[SpecialPoint, ...]:
        every = [*(placed.point for placed in self.proved), *self.unclaimed]
        return tuple(sorted(every, key=lambda point: (rounded_parameter(point), _exact(point), tuple(point.state))))


def _exact(point: SpecialPoint) -> float:
    return point.parameter if "enclosure" in point.details else 0.0


def settled_points(system: System, partition: Partition, found: Sequence[SpecialPoint]) -> Points:
    theorem = partition.theorem
    places = [np.append(state_in(one.state), _parameter(one, partition)) for one in theorem.points]
    gaps = [
        (float(_gap(system, point_vector(point), place)), i, j)
        for i, place in enumerate(places)
        for j, point in enumerate(found)
        if point.type == theorem.points[i].type and is_of_equilibria(point)
    ]
    partners = pair_up(gaps, _SAME_POINT)
    points = Points([], [], [])
    for i, (enclosed, u) in enumerate(zip(theorem.points, places, strict=True)):
        sighting = found[partners[i]] if i in partners else None
        details = sighting.details if sighting else _described(system, enclosed, u)
        proved = _proved_details(enclosed, details, partition.width)
        point = SpecialPoint(enclosed.type, float(u[-1]), u[:-1], details | proved)
        points.proved.append(Placed(point, sighting))
        if not sighting:
            points.notes.append(f"The proof found the {_name(system, point)}, which the search had missed.")
        elif details.get("criticality") != point.details.get("criticality"):
            points.notes.append(f"The proof corrected the criticality of the {_name(system, point)}.")
    for j, point in enumerate(found):
        if j in partners.values():
            continue
        if is_of_equilibria(point) and is_claimed(theorem, point.state, point.parameter):
            points.notes.append(f"The proof refuted the search's {_name(system, point)}, which is left out.")
        else:
            points.unclaimed.append(point)
    return points


def _name(system: System, point: SpecialPoint) -> str:
    return f"{point.type} at {describe_place(system, point_vector(point), digits=10)}"


def _parameter(point: EnclosedPoint, partition: Partition) -> float:
    """Symmetric twins get the very same value, and a point that may be at an end of the range is put there."""
    for end in partition.window:
        if holds(point.parameter, end):
            return end
    lows, highs = zip(
        *(one.parameter for one in partition.theorem.points if overlap(one.parameter, point.parameter)), strict=True
    )
    return value_in((max(lows), min(highs)) if max(lows) <= min(highs) else point.parameter)


def _gap(system: System, rows: Array, u: Array) -> Array:
    width = system.high[-1] - system.low[-1]
    return np.maximum(gap_between(rows[..., :-1], u[:-1], system.magnitudes), np.abs(rows[..., -1] - u[-1]) / width)


def _described(system: System, enclosed: EnclosedPoint, u: Array) -> Details:
    """What the theorem does not say of a point that the search missed."""
    details: Details = {}
    if enclosed.type == "H":
        details = {"omega": 0.0, "l1": None, "criticality": "degenerate"}
    if enclosed.type == "BP":
        face = Face.holding(system, u)
        critical = int(np.argmin(np.abs(face.spectrum(u) - system.time.stationary_root)))
        details = branch_point(face, Metric(system, u[None]), u, face.invaders(critical)).details
    return details | {"found_by": "proof"}


def _proved_details(enclosed: EnclosedPoint, known: Details, range_width: float) -> Details:
    details: Details = {
        "enclosure": quoted(enclosed.parameter, range_width),
        "state_enclosure": np.array(quoted_box(enclosed.state)).T,
    }
    if enclosed.omega:
        details["omega"] = _within(enclosed.omega, known["omega"])
        details["omega_enclosure"] = quoted(enclosed.omega)
    if enclosed.l1 and np.isfinite(enclosed.l1).all():
        details["l1"] = _within(enclosed.l1, known["l1"])
        details["l1_enclosure"] = quoted(enclosed.l1)
    if enclosed.criticality:
        details["criticality"] = enclosed.criticality
    return details


def _within(enclosure: Interval, found: float | None) -> float:
    return found if found is not None and holds(enclosure, found) else value_in(enclosure)


def with_rows_moved(system: System, branch: Branch, proved: Sequence[Placed]) -> Branch:
    """The rows that stand for the search's points are moved as those were. A BP lies on each branch through it."""
    if not proved:
        return branch
    rows = branch.rows
    gaps = np.array(
        [np.min([_gap(system, rows, point_vector(one)) for one in placed if one], axis=0) for placed in proved]
    )
    kept = np.ones(len(rows), dtype=bool)
    for number, (point, sighting) in enumerate(proved):
        near = np.flatnonzero((gaps.argmin(axis=0) == number) & (gaps[number] <= _SAME_POINT))
        for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if sighting else ():
            candidates = run[~branch.stable[run]]
            own = gaps[number, candidates]
            # The search may mark a point twice, with a row between.
            if marks := candidates[own <= own.min(initial=np.inf) + _SAME_MARK].tolist():
                rows[marks[0]] = point_vector(point)
                kept[marks[0] + 1 : marks[-1] + 1] = False
    return taken(replace(branch, parameter=rows[:, -1], state=rows[:, :-1]), kept)
