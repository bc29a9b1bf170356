"""A traced curve in two parameters as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...curves.locus import Locus
from ...numerics.arrays import Array
from ...numerics.curve import Arc, Point
from ..traced import End
from .connection_sample import ConnectionSample
from .points import Mark

_OUTLINE_PARTS = 8  # straight pieces for each arc, so that the outline turns by a degree or so at each joint
_OUTLINE_FRACTIONS = np.arange(_OUTLINE_PARTS)[:, None] / _OUTLINE_PARTS


@dataclass(frozen=True)
class PlaneCurve:
    """`type` is "LP", "H" or "BP", or "boundary" or "kink" where equilibria reach a limit.

    `parameters`, `state` and the type's own `columns` have an entry for each solution. `outline` is a finer
    interpolation of the parameters; on a Hopf curve, `outline_l1` is the sign of l1 along it.
    """

    type: str
    parameters: Array
    state: Array
    outline: Array
    ends: tuple[End, End]
    columns: Mapping[str, Array]
    outline_l1: Array | None
    sliding: bool = False  # whether its states rest on a switch
    kind: str | None = None  # of a HOM curve: what its orbits connect
    connection: ConnectionSample | None = None  # of a HOM curve: one of those orbits

    @property
    def omega(self) -> Array | None:
        return self.columns.get("omega")

    @property
    def l1(self) -> Array | None:
        return self.columns.get("l1")


def laid_out(curve: Locus, arcs: Sequence[Arc[Locus]], ends: tuple[End, End], marks: Sequence[Mark]) -> PlaneCurve:
    """The arcs' ends and the marked points, in order."""
    n = curve.system.size
    joints = [arcs[0].start, *(arc.end for arc in arcs)]
    by_position = {float(number): joint for number, joint in enumerate(joints)}
    by_position |= {mark.position: mark.point for mark in marks}
    positions = sorted(by_position)
    points = [by_position[position] for position in positions]
    is_special = np.isin(positions, [mark.position for mark in marks])

    rows = np.array([point.u for point in points])
    for end in (0, -1):
        rows[end] = curve.snapped(rows[end])
    criticalities = curve.criticalities(points, is_special)
    return PlaneCurve(
        type=curve.label,
        parameters=rows[:, n : curve.width],
        state=rows[:, :n],
        outline=_outline(curve, points, last_row=rows[-1]),
        ends=ends,
        columns=curve.columns(points, rows, is_special),
        outline_l1=None if criticalities is None else _along_outline(criticalities),
    )


def _outline(curve: Locus, points: Sequence[Point[Locus]], last_row: Array) -> Array:
    parameters = slice(curve.system.size, curve.width)
    pieces = [Arc(start, end).estimate(_OUTLINE_FRACTIONS)[0] for start, end in pairwise(points)]
    rows = np.vstack([*pieces, last_row])
    return np.clip(rows[:, parameters], curve.low[parameters], curve.high[parameters])


def _along_outline(by_segment: Array) -> Array:
    """A value for each segment between solutions, as a value for each row of the outline."""
    return np.append(np.repeat(by_segment, _OUTLINE_PARTS), by_segment[-1])
