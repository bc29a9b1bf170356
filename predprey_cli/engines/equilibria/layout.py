"""Lays a traced branch out as rows of plain data, with its special points among them."""

from itertools import pairwise

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...numerics.arrays import Array, Mask
from ...numerics.curve import Arc
from ..traced import Branch, End
from .branch_events import BranchEvents, joints_of
from .unknowns import PARAMETER, STATE

_ON_THE_JOINT = 1e-9  # of an arc; a mark this near a joint takes its place, so that no two rows coincide
_NOISE = 1e-11  # of a variable's floor, which is the error that the corrector leaves


def lay_out(events: BranchEvents, ends: tuple[End, End]) -> Branch:
    curve = events.curve
    rows, is_special = _rows(events, ends)
    spectra = curve.face.spectrum(rows)
    instability = curve.system.time.instability(spectra)
    leading = instability.max(axis=1)
    has_neutral_pair = ((instability == 0) & (spectra.imag != 0)).any(axis=1)
    has_stability = ~is_special & (not events.singular)
    rows = _without_noise(curve, rows)
    return Branch(
        parameter=rows[:, PARAMETER],
        state=rows[:, STATE],
        stable=has_stability & (leading < 0),
        ends=ends,
        neutral=has_stability & has_neutral_pair & (leading == 0),
        singular=events.singular,
        outputs=curve.system.outputs(rows),
    )


def _rows(events: BranchEvents, ends: tuple[End, End]) -> tuple[Array, Mask]:
    """The joints and the marks in order, and which of them are special: those have no stability of their own."""
    arcs = events.arcs
    places: dict[float, Array] = {number: joint.u for number, joint in enumerate(joints_of(arcs))}
    special: set[float] = set()
    for position, end in zip((0, len(arcs)), ends, strict=True):
        places[position] = events.curve.snapped(places[position])
        if end.reason == "boundary":
            special.add(position)
    for exact, u in events.marks:
        marked = _onto_joint(exact)
        places[marked] = u
        special.add(marked)
    # The stretch between two special rows needs an ordinary one to show its stability.
    for before, after in pairwise(sorted(places)):
        if before in special and after in special:
            middle = (before + after) / 2
            places[middle] = _place_at(arcs, middle)
    positions = sorted(places)
    rows = np.array([places[position] for position in positions])
    return rows, np.array([position in special for position in positions])


def _onto_joint(position: float) -> float:
    joint = round(position)
    return joint if abs(joint - position) < _ON_THE_JOINT else position


def _place_at(arcs: list[Arc[EquilibriumCurve]], position: float) -> Array:
    arc = arcs[int(position)]
    fraction = position % 1
    point = arc.at(fraction)
    return point.u if point else arc.estimate(fraction)[0]


def _without_noise(curve: EquilibriumCurve, rows: Array) -> Array:
    """The rows within the feasible range, and without negative zeros."""
    rows = np.clip(rows, curve.system.low, curve.system.high) + 0.0
    # A variable of either sign that is zero along the whole branch is computed as rounding error.
    is_noise = (np.abs(rows) < _NOISE * curve.metric.floors).all(axis=0)
    rows[:, is_noise & (curve.low < 0)] = 0
    return rows
