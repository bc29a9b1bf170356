"""Seeds for closed curves that no slice meets: the folds or bounds round small islands of equilibria."""

from collections.abc import Iterator

import numpy as np

from ...curves.fold import ZeroEigenvalueCurve
from ...curves.limit import BoundCurve
from ...curves.locus import Locus, RootLocus
from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array, length
from ...numerics.dense_curve import fall_onto
from ...numerics.newton import Failure
from ..equilibria.search import Search
from ..equilibria.starts import grouped_by_face
from .seeds import Seed

_ROAMING = 24  # starts for each variable of a face, with both parameters free
_NEAR_A_SHORE = 2.0  # steps; on an island that slips between the slices, most places are nearer to its shore
_MOST_ON_A_FACE = 8  # which bounds the work where a known fold has many equilibria beside it
_CLEAR_OF_LIMITS = 1e-2  # steps; on the window's frame or a smaller face, the Jacobian is singular for other reasons


def island_seeds(system: System, metric: Metric) -> Iterator[Seed]:
    """Newton's method with both parameters free is drawn to any equilibria, however few parameter values have them."""
    middle = (system.free_low + system.free_high) / 2
    for face, equilibria in grouped_by_face(system, Search(system).find(middle[None], 0, _ROAMING)):
        if not len(face.inner) or not face.is_smooth(equilibria[0]):
            continue
        folds = [(ZeroEigenvalueCurve(face, metric, face.inner, u), u) for u in equilibria]
        edges = [(curve, u) for curve in _bound_curves(face, metric) for u in equilibria]
        for guesses in (folds, edges):
            distances = [_distance(curve, u) for curve, u in guesses]
            for number in np.argsort(distances, kind="stable")[:_MOST_ON_A_FACE]:
                if distances[number] < _NEAR_A_SHORE:
                    yield from _on_the_shore(*guesses[number])


def _bound_curves(face: Face, metric: Metric) -> Iterator[BoundCurve]:
    """For the bounds through which a variable can be driven."""
    system = face.system
    for variable in face.inner.tolist():
        if np.isfinite(system.state_low[variable]) and system.can_leave[variable]:
            yield BoundCurve(face, metric, variable, False, system.low)
        if np.isfinite(system.state_high[variable]):
            yield BoundCurve(face, metric, variable, True, system.high)


def _distance(curve: Locus, u: Array) -> float:
    """The length of Newton's first step towards the curve."""
    try:
        rows = curve.linear(u) * np.append(curve.scale(u), 1)
        rows /= np.abs(rows[:, :-1]).max(axis=1, keepdims=True)
        return length(np.linalg.solve(rows[:, :-1] @ rows[:, :-1].T, rows[:, -1]) @ rows[:, :-1])
    except np.linalg.LinAlgError:
        return np.inf


def _on_the_shore(curve: Locus, guess: Array) -> Iterator[Seed]:
    found = fall_onto(curve, guess)
    if isinstance(found, Failure):
        return
    room = np.minimum(found - curve.low, curve.high - found) / curve.scale(found)
    if isinstance(curve, RootLocus):
        is_clear = (room[curve.face.inner] > _CLEAR_OF_LIMITS).all()
        curve = curve.following(found)
    else:
        is_clear = np.count_nonzero(room[curve.face.inner] <= _CLEAR_OF_LIMITS) == 1
    if is_clear and (room[curve.system.size :] > _CLEAR_OF_LIMITS).all():
        yield Seed(curve, found)
