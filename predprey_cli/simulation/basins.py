"""The basins of attraction, on a grid of starts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dynamics.equilibrium import Equilibrium
from ..dynamics.heteroclinic import cycle_through, describe_route
from ..dynamics.sections import states_at
from ..dynamics.system import System
from ..errors import InputError, Place
from ..numerics.arrays import Array, Indices
from ..numerics.integrator.fates import UNSETTLED
from .attractors import Attractors, Fate

INFEASIBLE = -1  # the label of a place in the grid that breaks a constraint or a conserved total


@dataclass(frozen=True)
class Basins:
    """`labels[j, i]` numbers, in `fates`, the fate of the start at `axes[0][i]` and `axes[1][j]`.

    The `shares` are those of the feasible starts.
    """

    axes: tuple[Array, ...]
    labels: Indices
    fates: tuple[Fate, ...]
    shares: tuple[float, ...]

    @property
    def unsettled_share(self) -> float:
        return sum(share for share, fate in zip(self.shares, self.fates, strict=True) if fate.kind == "unsettled")


def map_basins(attractors: Attractors, frame: Array, shown: Sequence[int], base: Array, side: int) -> Basins:
    """The grid has `side` starts along each variable `shown`; the other variables are as in `base`.

    The largest basin comes first, and the unsettled starts last.
    """
    axes = tuple(_cell_centres(frame[i], side) for i in shown)
    places = np.column_stack([grid.ravel() for grid in np.meshgrid(*axes)])
    states, feasible = states_at(attractors.system, shown, places, base)
    starts = states[feasible]
    if not len(starts):
        raise InputError("no start in this window keeps the model's constraints and totals", Place("--window"))

    labels = attractors.classify(starts, columns=side if feasible.all() else None)
    counts = np.bincount(labels)
    reached = np.flatnonzero(counts).tolist()
    reached.sort(key=lambda label: (label == UNSETTLED, -counts[label]))
    ranks = np.zeros(len(counts), dtype=int)
    ranks[reached] = np.arange(len(reached))
    grid = np.full(len(places), INFEASIBLE)
    grid[feasible] = ranks[labels]
    return Basins(
        axes=axes,
        labels=grid.reshape(-1, side),
        fates=tuple(attractors.fates[label] for label in reached),
        shares=tuple((counts[reached] / len(starts)).tolist()),
    )


def _cell_centres(ends: Array, cells: int) -> Array:
    """Unlike the cells' corners, none of them lies on an invariant axis."""
    low, high = ends
    return low + (np.arange(cells) + 0.5) / cells * (high - low)


def unsettled_warnings(system: System, equilibria: Sequence[Equilibrium], basins: Basins | None) -> list[str]:
    if basins is None or not basins.unsettled_share:
        return []
    saddles = cycle_through(system, [one.state for one in equilibria if not one.sliding])
    cause = "they may be chaotic, or very slow"
    if any(one.is_continuum for one in equilibria):
        cause = "they may end on the continuum of equilibria, each at a place of its own"
    if saddles is not None:
        cause = f"the heteroclinic cycle {describe_route(system.model, saddles)} attracts, and no run settles on it"
    return [f"{100 * basins.unsettled_share:.3g}% of the starts reached no equilibrium or cycle: {cause}."]
