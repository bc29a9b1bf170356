"""Finds the states that rest on a switch at given values of the free parameters."""

import numpy as np

from ....dynamics.sliding.slide import Slide, slides_of
from ....dynamics.system import System
from ....numerics.arrays import Array, Mask
from ..starts import grouped_by_face
from .search import SlideSearch


def are_decided(slide: Slide, states: Array) -> Mask:
    """Which of these sliding states are stable or not as their spectrum says."""
    return np.array([len(slide.weights) == 1 or slide.is_decided(u) for u in states], dtype=bool)


def stable_sliding_states(system: System, magnitudes: Array, places: Array, starts: int) -> list[Array]:
    """As rows of state and parameters. `magnitudes` are the variables' sizes, and the rest is as for `Search.find`."""
    stable: list[Array] = []
    for slide in slides_of(system).found:
        search = SlideSearch(slide)
        search.magnitudes = slide.with_even_weights(magnitudes)
        solutions = search.find(places, starts)
        for face, group in grouped_by_face(slide.system, solutions[are_decided(slide, solutions)]):
            if face.is_smooth(group[0]):
                stable.extend(slide.without_weights(group[face.instability(group).max(axis=1) < 0]))
    return stable
