"""Equilibria from which no branch could be traced. Most are harmless, but one may be all that shows of a branch."""

from collections import Counter

from ...curves.metric import Metric
from ...dynamics.face import Face, FaceKey
from ...dynamics.settling import Settler
from ...dynamics.system import describe_place
from ...numerics.arrays import Array
from ...numerics.coverage import Coverage
from .continuum import is_on_continuum
from .unknowns import is_at_range_end

_MOST_ON_A_FACE = 12  # more than a few singular points explain; on a continuum every start would fail

# In steps
_BESIDE_THE_END = 1e-2  # Newton's method is slow near a degenerate end of the range, and stops short of it
_BESIDE_A_BRANCH = 0.1  # it is as slow near a singular point, and the distance from a branch is only rough


class BadStarts:
    """They are judged at the end, once all branches are known."""

    def __init__(self, settler: Settler, metric: Metric) -> None:
        self._settler = settler
        self._metric = metric
        self._starts: list[tuple[Face, Array, str]] = []
        self._counts: Counter[FaceKey] = Counter()

    def note(self, face: Face, u: Array, complaint: str) -> None:
        """A start at an end of the range is dropped: models are often degenerate there."""
        if not is_at_range_end(self._metric, u, _BESIDE_THE_END):
            self._starts.append((face, u, complaint))
            self._counts[face.key] += 1

    def has_given_up(self, face: Face) -> bool:
        return self._counts[face.key] > _MOST_ON_A_FACE

    def first_complaint(self, traced: list[Coverage]) -> str | None:
        """Why the diagram may be incomplete. A start that is a singular point of a traced branch is no reason."""
        for face, u, complaint in self._starts:
            if self.has_given_up(face):
                return self._complaint_of_continuum(face, u) or complaint
            if not any(branch.distance(u) < _BESIDE_A_BRANCH for branch in traced):
                return complaint
        return None

    def _complaint_of_continuum(self, face: Face, u: Array) -> str | None:
        if not is_on_continuum(self._settler, face, u):
            return None
        fix = "If a quantity that is not linear is conserved, fix its value under `constraints`."
        return f"The equilibria near {describe_place(face.system, u)} form a continuum, not branches. {fix}"
