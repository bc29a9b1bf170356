"""Spaces the rows of a curve of orbits so closely that straight lines between them keep its accuracy.

Arcs are halved until their cubics are accurate. The rows are then read off the cubics, which costs no solution.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...dynamics.system import System
from ...numerics.arrays import NEVER_ZERO, Array
from ...numerics.curve import Arc, C, hermite

PARAMETER_ERROR = 1.5e-7  # of its size, across the curve; so that a value read off between two rows has six digits
_LEAST_SIZE = 0.01  # of its range; a parameter that passes through zero has no size of its own there
_ON_THE_FRAME = 1e-8  # of its range; well above the error of a point

# Distances are in the errors that are allowed.
_GOOD_ONCE_HALVED = 4  # a cubic's error falls sixteenfold when its arc is halved
_MOST_HALVINGS = 3  # an error that outlasts them is the mesh's, or that of a kink
_TRIAL_FRACTIONS = np.linspace(0, 1, 17)[:, None]  # eight pieces with their middles, to measure a cubic's bend
_MOST_ROWS_IN_AN_ARC = 400  # bounds the size of the result, should an arc be broken


class Spacing:
    """What is measured is the two parameters, and then a quantity for each of the `other_errors`."""

    def __init__(self, system: System, other_errors: Sequence[float] = ()) -> None:
        self._widths = system.free_high - system.free_low
        self._other_errors = other_errors

    def _errors_at(self, measured: Array) -> Array:
        """A narrow window shows smaller errors than the parameters' sizes would allow."""
        sizes = np.clip(np.abs(measured[:2]), _LEAST_SIZE * self._widths, self._widths)
        return np.append(PARAMETER_ERROR * sizes, self._other_errors)

    def accurate_parts(self, arc: Arc[C], measure: Callable[[C, Array], Array], halvings: int = 0) -> Iterator[Arc[C]]:
        """`measure` picks the measured entries out of a curve's solution or tangent."""
        middle = arc.at(0.5)
        if middle is None:
            yield arc
            return
        found, guess, slope = (measure(arc.start.curve, vector) for vector in (middle.u, *arc.estimate(0.5)))
        allowed = self._errors_at(found)
        error = distances_to_segments((found - guess) / allowed, -slope / allowed, slope / allowed)
        for half in (Arc(arc.start, middle), Arc(middle, arc.end)):
            if error < _GOOD_ONCE_HALVED or halvings == _MOST_HALVINGS:
                yield half
            else:
                yield from self.accurate_parts(half, measure, halvings + 1)

    def rows(self, cubic: Array, measured: slice) -> Array:
        """Along the cubic whose ends and end slopes are these four rows. Both ends are included."""
        start, end, start_slope, end_slope = cubic
        trial = hermite(start, end, start_slope, end_slope, _TRIAL_FRACTIONS)[0][:, measured]
        places = trial / self._errors_at(start[measured])
        sag = distances_to_segments(places[1::2], places[:-1:2], places[2::2]).max()
        # The sag of a piece falls with the square of its length.
        pieces = min(max(math.ceil(len(places) // 2 * math.sqrt(sag)), 1), _MOST_ROWS_IN_AN_ARC)
        return hermite(start, end, start_slope, end_slope, np.linspace(0, 1, pieces + 1)[:, None])[0]


def cubic_of(arc: Arc[C], entries: slice | list[int]) -> Array:
    """These entries at the arc's ends, and then their slopes there."""
    return np.array([vector[entries] for vector in (arc.start.u, arc.end.u, *arc.slopes)])


def joined(parts: Sequence[Array]) -> Array:
    """The rows of parts that each begin with the last row of the one before."""
    return np.vstack([*(part[:-1] for part in parts), parts[-1][-1:]])


def onto_the_frame(parameters: Array, system: System) -> Array:
    """A curve that ends on the window's frame does so only to the corrector's accuracy."""
    low, high = system.free_low, system.free_high
    parameters = np.clip(parameters, low, high)
    for end in (0, -1):
        for bound in (low, high):
            is_on_it = np.abs(parameters[end] - bound) < _ON_THE_FRAME * (high - low)
            parameters[end] = np.where(is_on_it, bound, parameters[end])
    return parameters


def distances_to_segments(places: Array, starts: Array, ends: Array) -> Array:
    """From each place to its segment; or from one place to each segment."""
    chords = ends - starts
    offsets = places - starts
    fractions = (offsets * chords).sum(axis=-1) / ((chords**2).sum(axis=-1) + NEVER_ZERO)
    return np.asarray(np.linalg.norm(offsets - np.clip(fractions, 0, 1)[..., None] * chords, axis=-1))
