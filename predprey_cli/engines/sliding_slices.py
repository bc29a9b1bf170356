"""The part of some slices that belongs to one set of switches."""

from collections.abc import Sequence

from ..dynamics.sliding.slide import Slide
from .slices import Slice


def mixed_slices(slide: Slide, slices: Sequence[Slice]) -> list[Slice]:
    """They are slices of the slide's mixed model."""
    return [
        one._replace(system=part.slide.system, traced=part.traced)
        for one in slices
        for part in one.traced.slides
        if part.slide.key == slide.key
    ]
