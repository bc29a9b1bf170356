"""The extent of the attractors that are known from runs alone, as bands in a diagram."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ...engines.observed.branch import ObservedBranch
from .style import CHAOS, CYCLE, STABLE, TORUS

_BANDS = {
    "equilibrium": (STABLE, "equilibrium (observed)"),
    "cycle": (CYCLE, "cycle (observed)"),
    "torus": (TORUS, "torus (observed)"),
    "chaos": (CHAOS, "chaos (observed)"),
}
_OPACITY = 0.2  # the lines within a band stay legible


def draw_observed(axes: Axes, branches: Sequence[ObservedBranch], variable: int) -> None:
    for branch in branches:
        low, high = branch.span
        values = [low, *branch.parameter, high]
        troughs, peaks = (np.pad(extreme[:, variable], 1, mode="edge") for extreme in (branch.min, branch.max))
        color, _ = _BANDS[branch.kind]
        outline = 1.5 if branch.kind == "equilibrium" else 0
        axes.fill_between(values, troughs, peaks, color=color, alpha=_OPACITY, linewidth=outline, zorder=2)


def observed_keys(branches: Sequence[ObservedBranch]) -> list[Patch]:
    kinds = {branch.kind for branch in branches}
    drawn = [band for kind, band in _BANDS.items() if kind in kinds]
    return [Patch(facecolor=color, alpha=_OPACITY, label=name) for color, name in drawn]
