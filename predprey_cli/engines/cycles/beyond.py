"""The stretches of the parameter next to the range, from which families of cycles may come into it."""

from collections.abc import Iterator

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array
from ...numerics.curve import correct
from ...numerics.tracer import Trace
from ...numerics.zeros import find_zeros
from ..equilibria.special_points import from_zero
from ..traced import SpecialPoint, Traced
from .parameter_range import ParameterRange

_NEAREST_TO_ZERO = 0.1  # of the range's end; rates vanish at zero, and cycles become costly on the way there
_NEAR_ZERO = 0.1  # of the range's width
_WELL_DAMPED = 0.02  # of the frequency; a run leaves such a focus within some tens of laps
_LONGER_STEPS = 4  # than within the range; nothing is drawn here, and dips in the tests are still searched
_MOST_STEPS = 60  # of a branch; one that needs more is running off to infinity


def stretches_beyond(system: System) -> list[tuple[float, float]]:
    """For each end of the range: that end, and how far out families are followed from it.

    That is by the range's width or the end's own size, whichever is more. Zero is passed only from an end beside it,
    and only if the range that the model gives the parameter allows that.
    """
    window = ParameterRange.of(system)
    declared = system.model.parameter(window.name, "--param").range or (-np.inf, np.inf)
    undefined = system.undefined_ends.get(window.name)
    stretches = []
    for end, other, outwards in ((window.low, window.high, -1), (window.high, window.low, 1)):
        if undefined is not None and abs(undefined - end) < abs(undefined - other):
            continue
        far = end + outwards * max(window.width, abs(end))
        if outwards * end <= 0:
            may_change_sign = any(outwards * value > 0 for value in declared)
            is_near_zero = abs(end) < _NEAR_ZERO * window.width
            far = outwards * _NEAR_ZERO * window.width if may_change_sign and is_near_zero else _NEAREST_TO_ZERO * end
        if far != end:
            stretches.append((end, far))
    return stretches


class _Outside(EquilibriumCurve):
    max_steps = _MOST_STEPS

    def scale(self, u: Array) -> Array:
        return _LONGER_STEPS * super().scale(u)


def points_beyond(system: System, metric: Metric, traced: Traced, end: float) -> list[SpecialPoint]:
    """The special points of the equilibria that leave the range at this end, within the range of `system`."""
    window = ParameterRange.of(system)
    outwards = np.append(np.zeros(system.size), 1.0 if end == window.low else -1.0)
    points: list[SpecialPoint] = []
    returned: list[Array] = []  # where a branch has come back to the end, round a fold
    for u in _leaving(traced, end):
        face = Face.holding(system, u)
        if len(face.inner) < 2 or any(np.allclose(u, other, atol=0) for other in returned):
            continue
        if system.size == 2 and _is_well_damped(face, u):
            continue
        curve: EquilibriumCurve = _Outside(face, metric)
        start = correct(curve, u, outwards, curve.scale(u))
        arcs = list(Trace(start)) if start else []
        returned += [arc.end.u for arc in arcs[-1:]]
        zeros = [zero for zero in find_zeros(arcs) if zero.kind == "crossing" and not len(face.invaders(zero.test))]
        points += filter(None, (from_zero(zero, face, metric) for zero in zeros))
    return points


def _is_well_damped(face: Face, u: Array) -> bool:
    """In one direction of time or the other. In a plane, a run from beside it then soon reaches any cycle round it."""
    roots = face.spectrum(u)
    return bool(abs(np.sign(roots.real).mean()) == 1 and (np.abs(roots.real) > _WELL_DAMPED * np.abs(roots)).all())


def _leaving(traced: Traced, end: float) -> Iterator[Array]:
    for branch in traced.branches:
        if branch.singular or branch.sliding:
            continue
        for row, own in zip(branch.rows[[0, -1]], branch.ends, strict=True):
            if own.reason == "range" and row[-1] == end:
                yield row
