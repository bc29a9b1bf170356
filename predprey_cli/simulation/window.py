"""The part of the state space in which a model's behaviour is looked for.

A window, or frame, has each variable's lower and upper end as a row.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..curves.orbit import Cycle
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.system import System
from ..numerics.arrays import Array

GivenEnds = Mapping[int, tuple[float, float]]  # the ends that the user chose, by the variable's number

_MARGIN = 0.25  # of each variable's span, so that a spiral round an outermost equilibrium fits in


def fitted_window(system: System, found: Sequence[Equilibrium], states: Sequence[Array], given: GivenEnds) -> Array:
    """Bounds that hold the equilibria and these states with a margin; a population's start at zero."""
    points = np.array([*states, *(equilibrium.state for equilibrium in found)])
    low = np.where(system.is_population, 0, points.min(axis=0))
    high = points.max(axis=0)
    margin = np.where(high > low, _MARGIN * (high - low), system.magnitudes)
    lower_ends = np.maximum(low - margin, system.state_low)
    upper_ends = np.minimum(high + margin, system.state_high)
    frame = np.column_stack([lower_ends, upper_ends])
    for i, ends in given.items():
        frame[i] = ends
    return frame


def window_with_cycles(
    system: System, found: Sequence[Equilibrium], frame: Array, cycles: Sequence[Cycle], given: GivenEnds
) -> Array:
    """A fitted window, fitted again so that it holds the cycles too."""
    corners_without_margin = frame.T / (1 + _MARGIN)
    extremes = [extreme for cycle in cycles for extreme in (cycle.min, cycle.max)]
    return fitted_window(system, found, [*corners_without_margin, *extremes], given)


def widths(frame: Array) -> Array:
    return np.ptp(frame, axis=1)
