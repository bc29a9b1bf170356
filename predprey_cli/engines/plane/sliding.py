"""The curves of a map that are made of sliding states: their folds, Hopf points, branch points and two-folds."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...curves.locus import RootLocus
from ...curves.metric import Metric
from ...curves.sliding import TWO_FOLD, SlidingHopfCurve, SlidingZeroCurve, TwoFoldCurve
from ...dynamics.face import Face
from ...dynamics.sliding.slide import Slide, slides_of
from ...dynamics.system import System
from ...numerics.arrays import Array
from ..slices import Slice, stacked
from ..sliding_slices import mixed_slices
from ..traced import End, SpecialPoint
from .follower import CurveFollower
from .plane_curve import PlaneCurve
from .points import PlanePoint
from .seeds import Seed, Seeder, block_of

_LEAVES_THE_SWITCH = End("jump", "the state left the switch")


class SlidingCurves:
    """Each set of switches has a follower of its own, in the unknowns of its mixed model."""

    def __init__(self, system: System) -> None:
        self._slides = slides_of(system).found
        self._followers: dict[Hashable, CurveFollower] = {}

    def explore(self, slices: Sequence[Slice]) -> None:
        for slide in self._slides:
            own = mixed_slices(slide, slices)
            equilibria = [one.lifted_branch(branch) for one in own for branch in one.traced.branches]
            if equilibria and slide.key not in self._followers:
                metric = Metric(slide.system, stacked(slide.system, equilibria))
                self._followers[slide.key] = CurveFollower(_SlideSeeder(slide, metric))
            if equilibria:
                self._followers[slide.key].explore(own)

    def _explored(self) -> list[tuple[Slide, CurveFollower]]:
        return [(slide, self._followers[slide.key]) for slide in self._slides if slide.key in self._followers]

    @property
    def curves(self) -> list[PlaneCurve]:
        return [_own_curve(slide, curve) for slide, follower in self._explored() for curve in follower.curves]

    @property
    def points(self) -> list[PlanePoint]:
        return [_own_point(slide, point) for slide, follower in self._explored() for point in follower.points]

    @property
    def failures(self) -> list[str]:
        return [failure for follower in self._followers.values() for failure in follower.failures]


def _own_curve(slide: Slide, curve: PlaneCurve) -> PlaneCurve:
    first, last = (
        _LEAVES_THE_SWITCH if end.reason == "boundary" and slide.is_letting_go(state) else end
        for end, state in zip(curve.ends, curve.state[[0, -1]], strict=True)
    )
    return replace(curve, state=slide.without_weights(curve.state), ends=(first, last), sliding=True)


def _own_point(slide: Slide, point: PlanePoint) -> PlanePoint:
    """The formulas for a BT point's coefficients hold only for a flow, which the mixed model is not."""
    details = {key: value for key, value in point.details.items() if (point.type, key) != ("BT", "coefficients")}
    return replace(point, state=slide.without_weights(point.state), details={**details, "sliding": True})


class _SlideSeeder(Seeder):
    def __init__(self, slide: Slide, metric: Metric) -> None:
        super().__init__(slide.system, metric)
        self._slide = slide

    def at_point(self, point: SpecialPoint, u: Array, across: int) -> Iterator[Seed]:
        if point.type == TWO_FOLD:
            yield Seed(TwoFoldCurve(self._slide, Face.holding(self.system, u), self.metric, u), u)
        else:
            yield from super().at_point(point, u, across)

    def admits(self, seed: Seed) -> bool:
        return not self._slide.is_idle(seed.u[: seed.curve.width])

    def hopf_curve(self, face: Face, u: Array, root: int) -> tuple[RootLocus, Array]:
        start = np.append(u, face.spectrum(u)[root].imag ** 2)
        return SlidingHopfCurve(self._slide, face, self.metric, block_of(face, root), start), start

    def zero_curve(self, face: Face, u: Array, root: int) -> tuple[RootLocus, Array]:
        return SlidingZeroCurve(self._slide, face, self.metric, block_of(face, root), u), u
