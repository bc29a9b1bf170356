"""The curves in two parameters that differ for states on a switch, since their roots are not the Jacobian's."""

from collections.abc import Callable
from typing import Self, TypeVar

import numpy as np

from ..dynamics.face import Face
from ..dynamics.sliding.slide import Slide
from ..numerics.arrays import Array, Indices
from ..numerics.zeros import Zero
from .fold import ZeroEigenvalueCurve
from .hopf import KAPPA, HopfCurve
from .locus import Locus, PointName, RootLocus
from .metric import Metric

L = TypeVar("L", bound=Locus)

TWO_FOLD = "two-fold"  # both sides' rates are tangent to the switch there

_NUDGE = 1e-4  # steps; a central difference over this keeps about ten digits


def _with_conditions(curve: Locus, conditions: Callable[[Array], Array], u: Array) -> Array:
    """The rows of `linear` for equilibria that meet more conditions. The solution does not depend on their slopes."""
    equilibrium = curve.face.linear(u[: curve.width])
    own_columns = np.zeros((len(equilibrium), len(u) - curve.width))
    values = conditions(u)
    slopes = np.zeros((len(values), len(u)))
    moving = np.append(curve.face.inner, np.arange(curve.system.size, len(u)))
    for i, nudge in zip(moving, np.diag(_NUDGE * curve.scale(u))[moving], strict=True):
        slopes[:, i] = (conditions(u + nudge) - conditions(u - nudge)) / (2 * nudge[i])
    return np.block([[equilibrium[:, :-1], own_columns, equilibrium[:, -1:]], [slopes, values[:, None]]])


class TwoFoldCurve(Locus):
    """The sliding states at which the switch changes from attracting to repelling."""

    label = TWO_FOLD

    def __init__(self, slide: Slide, face: Face, metric: Metric, u: Array) -> None:
        super().__init__(face, metric)
        self._slide = slide
        # On the curve itself a jump of the first order vanishes, and would pass for one of the second.
        beside = u + _NUDGE * metric(u) * np.cos(np.arange(len(u))) * (u != 0)
        self._order = slide.motion(beside, face).order

    def linear(self, u: Array) -> Array:
        def repulsion(place: Array) -> Array:
            return np.array([self._slide.motion(place, self.face, self._order).repulsion])

        return _with_conditions(self, repulsion, u)


def _is_two_fold(slide: Slide, zero: Zero[L]) -> bool:
    """Whether a test's zero is only the switch's repulsion, or the pole that a root has with it."""
    curve = zero.point.curve
    start, end = (slide.motion(one.u[: curve.width], curve.face).repulsion for one in (zero.arc.start, zero.arc.end))
    return start * end < 0


class SlidingZeroCurve(ZeroEigenvalueCurve):
    def __init__(self, slide: Slide, face: Face, metric: Metric, block: Indices, u: Array) -> None:
        super().__init__(face, metric, block, u)
        self._slide = slide

    def other_roots(self, u: Array) -> Array:
        return RootLocus.other_roots(self, u)

    def name_zero(self, zero: Zero[Self]) -> PointName | None:
        return None if _is_two_fold(self._slide, zero) else super().name_zero(zero)


class SlidingHopfCurve(HopfCurve):
    """The characteristic polynomial of the motion along the switch has the factor z^2 + kappa."""

    def __init__(self, slide: Slide, face: Face, metric: Metric, block: Indices, u: Array) -> None:
        self._slide = slide
        super().__init__(face, metric, block, u)

    def linear(self, u: Array) -> Array:
        return _with_conditions(self, self._remainder, u)

    def _remainder(self, u: Array) -> Array:
        """The polynomial's even and odd part at z^2 = -kappa."""
        roots = self._slide.motion(u[: self.width], self.face).roots
        coefficients = np.append(np.atleast_1d(np.poly(roots)).real[::-1], 0)
        return np.array([np.polyval(coefficients[first::2][::-1], -u[KAPPA]) for first in (0, 1)])

    def name_zero(self, zero: Zero[Self]) -> PointName | None:
        return None if _is_two_fold(self._slide, zero) else super().name_zero(zero)
