"""What equilibria tell of the cycles that a diagram or a map has not looked for."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..dynamics.face import Face
from ..dynamics.system import System
from ..numerics.arrays import Array, Mask
from .traced import Branch, SpecialPoint

_SAME_PLACE = 1e-7  # relative; a point lies on its branch, but may have been located anew


class Hint(NamedTuple):
    """`is_certain` says that a stable cycle exists, and not just that one may."""

    sentence: str
    is_certain: bool = False


SOURCE = Hint("An equilibrium here is unstable in two or more directions, so a cycle may surround it.")


def beside_hopf(criticality: str, on_stable_side: bool, place: str) -> Hint | None:
    """`place` names a Hopf point or curve at which a stable equilibrium turns unstable."""
    if criticality == "supercritical":
        born = f"A stable cycle is born at the supercritical {place}, and attracts on this side, at least near it."
        return None if on_stable_side else Hint(born, is_certain=True)
    if criticality != "subcritical":
        return Hint(f"Cycles may lie on either side of the degenerate {place}.")
    if on_stable_side:
        bounds = f"Near the subcritical {place} an unstable cycle bounds the equilibrium's basin"
        return Hint(f"{bounds}, and a stable one may lie outside it.")
    return Hint(f"Past the subcritical {place} runs leave for a distant attractor, which may be a large cycle.")


def sources(face: Face, equilibria: Array) -> Mask:
    """Which are unstable in two or more directions within their face."""
    own = face.instability(equilibria)[:, face.owners == 0]
    return np.asarray((own > 0).sum(axis=1) >= 2) & face.present.any()


def worded(hints: Iterable[Hint], advice: str) -> str:
    return " ".join([*dict.fromkeys(hint.sentence for hint in hints), advice])


class DiagramHints:
    """For the regions of one diagram."""

    def __init__(self, system: System, branches: Sequence[Branch], points: Sequence[SpecialPoint]) -> None:
        self._name = system.free[0]
        self._hopf_points = [
            (point, stable_side)
            for point in points
            if point.type == "H"
            for stable_side in _stable_sides(point, branches)
        ]
        self._source_spans = [span for branch in branches for span in _source_spans(system, branch)]

    def within(self, low: float, high: float) -> list[Hint]:
        hints = []
        for point, stable_side in self._hopf_points:
            value = point.parameter
            for side, is_inside in ((1, low <= value < high), (-1, low < value <= high)):
                place = f"Hopf point {self._name} = {value:.7g}"
                hint = beside_hopf(point.details["criticality"], side == stable_side, place)
                if is_inside and hint:
                    hints.append(hint)
        if not hints and any(start < high and low < end for start, end in self._source_spans):
            return [SOURCE]
        return hints


def _stable_sides(point: SpecialPoint, branches: Sequence[Branch]) -> Iterator[int]:
    """1 if its equilibrium is stable above the point, and -1 if below."""
    # A proved point is exactly a row, and may have another very near.
    same_place = 0.0 if "enclosure" in point.details else _SAME_PLACE
    for branch in branches:
        for row in np.flatnonzero(abs(branch.parameter - point.parameter) <= same_place * abs(point.parameter)):
            if abs(branch.state[row] - point.state).max() > same_place * abs(branch.state).max():
                continue
            for neighbour in (row - 1, row + 1):
                if 0 <= neighbour < len(branch.stable) and branch.stable[neighbour]:
                    yield 1 if branch.parameter[neighbour] > point.parameter else -1
                    return


def _source_spans(system: System, branch: Branch) -> list[list[float]]:
    """The lower and the upper value of the parameter, for each segment of the branch that is a source."""
    rows = branch.rows
    if branch.singular or branch.sliding or branch.stable[1:-1].all():
        return []
    face = Face.holding(system, rows[len(rows) // 2])
    if len(face.inner) < 2:
        return []
    is_source = sources(face, rows)
    ends = np.column_stack([branch.parameter[:-1], branch.parameter[1:]])
    return list(np.sort(ends[is_source[:-1] & is_source[1:]]).tolist())
