"""The part of the state space in which a model's behaviour is looked for."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..dynamics.equilibrium import Equilibrium
from ..dynamics.system import System
from ..numerics.arrays import Array

MARGIN = 0.25  # of each variable's span, so that a spiral round an outermost equilibrium fits in


def fitted_window(
    system: System, found: Sequence[Equilibrium], states: Sequence[Array], given: Mapping[int, tuple[float, float]]
) -> Array:
    """Bounds that hold the equilibria and these states with a margin; a population's start at zero."""
    points = np.array([*states, *(equilibrium.state for equilibrium in found)])
    low, high = np.where(system.low == 0, 0, points.min(axis=0)), points.max(axis=0)
    margin = np.where(high > low, MARGIN * (high - low), system.magnitudes)
    frame = np.column_stack([np.maximum(low - margin, system.low), np.minimum(high + margin, system.high)])
    for i, ends in given.items():
        frame[i] = ends
    return frame
