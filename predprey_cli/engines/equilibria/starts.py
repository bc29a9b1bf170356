"""Where in a parameter's range to search for equilibria, and how to sort what is found."""

from collections.abc import Sequence

import numpy as np

from ...dynamics.face import Face, FaceKey, closure
from ...dynamics.system import System
from ...numerics.arrays import Array
from ..traced import Branch, SpecialPoint
from .jumps import has_jumps, state_jumps, true_sides
from .search import Search
from .unknowns import PARAMETER

# The first search. All shares are irregular, so that no slice falls on the round numbers at which models tend to be
# degenerate. The middle comes first, and the last two serve a range that is far wider than its interesting part.
_SHARES_OF_RANGE = (0.4871, 0.2393, 0.7417, 0.1117, 0.8863, 0.3623, 0.6131, 0.0311, 0.0037)
_MANY_DECADES = 1e3  # where the range's ends differ by a larger factor, those shares miss its lowest decades
_LOGARITHMIC_PARTS = 5  # such a range is also cut into this many parts of equal ratio,
_LOGARITHMIC_SLICES = 2  # and this many of the lowest cuts become slices
_JUMP_SAMPLES = 1994  # in the range; their spacing is a prime share of it, so that few fall on a round number
_FIRST_STARTS = 8  # for each slice and variable: two of each style of scatter
_FIRST_ROAMING = 24  # for each variable

# An audit has about as many slices, and fewer starts, since it has the first search's roots to go by.
_AUDIT_STARTS = 4
_AUDIT_ROAMING = 16
_MOST_STRETCHES = 10  # so that an audit of an intricate diagram costs no more than the first search
_FEW_STRETCHES = 3  # up to this many can afford two slices each
_ONE_SLICE = (0.4371,)
_TWO_SLICES = (0.2713, 0.6897)
_BESIDE_THE_CUTS = (0.0013, 0.9987)  # a jump that ends one branch may also end a short one that is still unknown
_NO_STRETCH = 1e-6  # of the range; cuts that are closer are one point, found twice


def first_starts(search: Search) -> Array:
    """Equilibria on slices across the range of the one free parameter, at its ends, and wherever else Newton lands."""
    low = search.system.low[PARAMETER]
    high = search.system.high[PARAMETER]
    values = [low + share * (high - low) for share in _SHARES_OF_RANGE]
    values += [low, high, *_beside_parameter_jumps(search.system)]
    if low > 0 and high > _MANY_DECADES * low:
        cuts = np.geomspace(low, high, _LOGARITHMIC_PARTS + 1)[1:]
        values += list(cuts[:_LOGARITHMIC_SLICES])
    starts = search.find(np.array(values)[:, None], _FIRST_STARTS, _FIRST_ROAMING)
    # The range's ends are often degenerate, so a branch is started there only if nothing else leads to it.
    at_an_end = (starts[:, PARAMETER] == low) | (starts[:, PARAMETER] == high)
    return np.concatenate([starts[~at_an_end], starts[at_an_end]])


def _beside_parameter_jumps(system: System) -> list[float]:
    """Values on both sides of each jump that the parameter alone decides, whether or not a branch leads to it."""
    of_state = state_jumps(system)
    numbers = [number for number, kink in enumerate(system.kinks) if kink.jumps and kink not in of_state]
    if not numbers:
        return []
    values = np.linspace(system.low[PARAMETER], system.high[PARAMETER], _JUMP_SAMPLES)
    places = np.column_stack([np.tile(system.model.initial, (len(values), 1)), values])
    sides = [system.symbolic.sides_for(switches) for switches in system.switches.value(places).tolist()]
    changes = np.flatnonzero(np.diff(np.array(sides, dtype=float)[:, numbers], axis=0).any(axis=1))
    return sorted({*values[changes], *values[changes + 1]})


def audit_starts(search: Search, branches: Sequence[Branch], points: Sequence[SpecialPoint]) -> Array:
    """Equilibria within the stretches between special points and branch ends, or within a selection of them."""
    cuts = _cuts(search.system, branches, points)
    widths = np.diff(cuts)
    stretches = np.flatnonzero(widths > _NO_STRETCH * search.widths[PARAMETER])
    # Between jumps a branch may have no link to any other, so no stretch can stand for its neighbours.
    most = len(stretches) if has_jumps(search.system) else _MOST_STRETCHES
    evenly = np.linspace(0, len(stretches) - 1, min(len(stretches), most)).astype(int)
    chosen = stretches[evenly]
    shares: tuple[float, ...] = _ONE_SLICE if len(chosen) > _FEW_STRETCHES else _TWO_SLICES
    if has_jumps(search.system):
        shares += _BESIDE_THE_CUTS
    values = np.concatenate([cuts[chosen] + share * widths[chosen] for share in shares])
    return search.find(values[:, None], _AUDIT_STARTS, _AUDIT_ROAMING)


def _cuts(system: System, branches: Sequence[Branch], points: Sequence[SpecialPoint]) -> Array:
    cuts = {system.low[PARAMETER], system.high[PARAMETER]}
    cuts.update(point.parameter for point in points)
    for branch in branches:
        cuts.update((branch.parameter[0], branch.parameter[-1]))
    return np.array(sorted(cuts))


def grouped_by_face(system: System, starts: Array) -> list[tuple[Face, Array]]:
    """The starts by the face, and the side of each kink, that they lie on; the smallest faces first."""
    by_pattern: dict[bytes, Face] = {}
    faces: dict[FaceKey, Face] = {}
    members: dict[FaceKey, list[int]] = {}
    for number, pattern in enumerate(_patterns(system, starts)):
        key = pattern.tobytes()
        if key not in by_pattern:
            u = starts[number]
            by_pattern[key] = Face(system.on_sides(true_sides(system, u)), closure(system, u[: system.size] != 0))
        face = by_pattern[key]
        faces.setdefault(face.key, face)
        members.setdefault(face.key, []).append(number)
    ordered = sorted(faces.values(), key=lambda face: (len(face.inner), face.inner.tolist()))
    return [(face, starts[members[face.key]]) for face in ordered]


def _patterns(system: System, starts: Array) -> Array:
    """All that decides each start's face: which variables are not zero, and the side of each kink."""
    nonzero = (starts[:, : system.size] != 0).astype(float)
    if not system.kinks:
        return nonzero
    sides = np.array([true_sides(system, u) for u in starts], dtype=float).reshape(len(starts), len(system.kinks))
    return np.hstack([nonzero, sides])
