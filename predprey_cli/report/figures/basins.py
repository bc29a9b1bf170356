"""The basins of attraction, as colours behind a phase portrait."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ...analysis.phase import PhasePortrait
from ...simulation.basins import INFEASIBLE, Basins
from ..phase import fate_text
from .style import FILLS, literal

_LONGEST_NAME = 45  # characters that fit in one of the legend's two columns
_GREYS = {"collapse": "#d0d0d0", "unsettled": "#f4f4f4"}


def draw_basins(axes: Axes, result: PhasePortrait, basins: Basins) -> dict[str, Artist]:
    """Returns the legend's keys."""
    colors = [_GREYS.get(fate.kind, FILLS[i % len(FILLS)]) for i, fate in enumerate(basins.fates)]
    if len(result.shown) == 1:
        _draw_stripes(axes, result, basins, colors)
    else:
        _draw_cells(axes, result, basins, colors)
    descriptions_differ = len({fate.description for fate in basins.fates}) == len(basins.fates)
    keys: dict[str, Artist] = {}
    for fate, share, color in zip(basins.fates, basins.shares, colors, strict=True):
        name = fate.description if descriptions_differ else fate_text(result.model, fate, digits=3)
        keys[f"{literal(name, _LONGEST_NAME)} ({100 * share:.3g}%)"] = Patch(facecolor=color)
    return keys


def _draw_stripes(axes: Axes, result: PhasePortrait, basins: Basins, colors: list[str]) -> None:
    half = np.ptp(result.window[result.shown[0]]) / basins.labels.size / 2
    for x, label in zip(basins.axes[0], basins.labels[0], strict=True):
        if label != INFEASIBLE:
            axes.axvspan(x - half, x + half, color=colors[label], linewidth=0, zorder=0)


def _draw_cells(axes: Axes, result: PhasePortrait, basins: Basins, colors: list[str]) -> None:
    (left, right), (bottom, top) = result.window[list(result.shown)]
    axes.imshow(
        np.ma.masked_equal(basins.labels, INFEASIBLE),
        ListedColormap(colors),
        vmin=-0.5,
        vmax=len(colors) - 0.5,
        extent=(left, right, bottom, top),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
