"""The goal and the samples of an optimisation among the states that rest on a switch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...dynamics.face import Face
from ...dynamics.sliding.mixture import output_name
from ...dynamics.sliding.slide import Slide, slides_of
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask
from ..equilibria.sliding.probing import are_decided
from ..equilibria.sliding.search import SlideSearch
from ..slices import Slice
from ..sliding_slices import mixed_slices
from .goal import Goal
from .ground import Ground, metric_of
from .samples import Samples, along_branches, on_grid
from .summit import Optimum

_SAME_ROOT = 1e-12  # relative; the repulsion and its copies in the spectrum are one computation, made twice


@dataclass(frozen=True)
class SlidingGoal(Goal):
    """A switch that attracts is reached in a finite time, so the margin applies only to the roots along it."""

    slide: Slide

    def are_eigenvalues(self, face: Face, u: Array) -> Mask:
        return ~np.isclose(face.spectrum(u), self.slide.motion(u, face).repulsion, rtol=_SAME_ROOT, atol=0)

    def is_admissible(self, face: Face, u: Array) -> bool:
        return bool(are_decided(self.slide, u[None])[0]) and super().is_admissible(face, u)


@dataclass(frozen=True)
class SlidingGround(Ground):
    slide: Slide

    def in_own_terms(self, samples: Samples) -> Samples:
        return replace(samples, u=self.slide.without_weights(samples.u))

    def reported(self, optimum: Optimum) -> Optimum:
        note = f"The state rests on {self.slide.name}. The value is its mean while the switch goes on and off."
        state = self.slide.without_weights(optimum.state)
        return replace(optimum, state=state, sliding=True, notes=(note, *optimum.notes))


def sliding_grounds(
    system: System, slices: Sequence[Slice], output: str, margin: float | None, axes: tuple[Array, ...]
) -> Iterator[Ground]:
    """One for each set of switches on which a slice has found states."""
    for slide in slides_of(system).found:
        curves = along_branches(slide.system, output_name(output), mixed_slices(slide, slices))
        if not curves:
            continue
        surface = on_grid(SlideSearch(slide), output_name(output), axes) if axes else None
        goal = SlidingGoal(slide.system, metric_of(slide.system, curves), output_name(output), margin, slide)
        yield SlidingGround(goal, curves, surface and surface.only(are_decided(slide, surface.u)), slide)
