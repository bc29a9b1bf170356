"""The phase portrait: a line for one variable, a plane for two or a projection, and a view in space for three."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...analysis.phase import Basins, PhasePortrait
from ...dynamics.equilibrium import Equilibrium
from ...dynamics.system import System
from ...numerics.arrays import Array
from ..phase import fate_text
from .style import CYCLE, FILLS, PALETTE, STABLE, UNSTABLE, UNSTABLE_CYCLE, axis_label, literal, new_figure, symbol

_LINES: dict[str, dict[str, Any]] = {
    "trajectory": {"color": "#555555", "linewidth": 0.7},
    "from the initial state": {"color": "black", "linewidth": 0.9},
    "stable manifold": {"color": STABLE, "linewidth": 1.5},
    "unstable manifold": {"color": UNSTABLE, "linewidth": 1.0},
    "stable cycle": {"color": CYCLE, "linewidth": 2.2},
    "unstable cycle": {"color": UNSTABLE_CYCLE, "linewidth": 1.8, "linestyle": (0, (3, 1.5))},
}


def draw(result: PhasePortrait) -> Figure:
    shown, model = list(result.shown), result.model
    figure = new_figure(6.5, 4.2 if len(shown) == 1 else 6.4)
    axes: Any = figure.add_subplot(projection="3d" if len(shown) == 3 else None)
    legend: dict[str, Any] = {}
    if result.basins:
        _draw_basins(axes, result, result.basins, legend)
    if len(shown) == 1:
        _draw_phase_line(axes, result)
    else:
        if len(model.names) == 2:
            _draw_field(axes, result, legend)
        _draw_curves(axes, result, legend)
    for equilibrium in result.equilibria:
        if ((equilibrium.state >= result.window[:, 0]) & (equilibrium.state <= result.window[:, 1]))[shown].all():
            place = [*equilibrium.state[shown], 0][: max(len(shown), 2)]
            (legend[equilibrium.type],) = axes.plot(
                *place, zorder=9, clip_on=False, in_layout=False, **_marker(equilibrium)
            )
    for name, i in zip("xyz", shown, strict=False):
        axes.set(**{f"{name}lim": result.window[i], f"{name}label": axis_label(model.variables[i])})
    if len(shown) == 3:
        axes.set_box_aspect(None, zoom=0.88)
    elif len(model.names) > 2:
        axes.set_title(
            "starts in this plane, the other variables at their initial values" if result.basins else "a projection",
            size=9,
        )
    figure.legend(
        legend.values(), legend.keys(), loc="outside lower center", ncols=2 if result.basins or len(shown) == 3 else 3
    )
    return figure


def _marker(equilibrium: Equilibrium) -> dict[str, Any]:
    """Filled if stable; a circle for a node, a diamond where trajectories spiral, a cross for a saddle."""
    kind, spirals = equilibrium.type, bool(equilibrium.eigenvalues.imag.any())
    shape = (
        ("P" if spirals else "X")
        if "saddle" in kind
        else "s"
        if "hyperbolic" in kind or kind == "singular"
        else "D"
        if spirals
        else "o"
    )
    fill = "black" if equilibrium.stable else "#999999" if "index 2" in kind else "white"
    return {
        "marker": shape,
        "markersize": 6.5 if shape == "D" else 8,
        "color": "black",
        "markerfacecolor": fill,
        "linestyle": "none",
    }


def _draw_basins(axes: Any, result: PhasePortrait, basins: Basins, legend: dict[str, Any]) -> None:
    colors = [
        {"collapse": "#d0d0d0", "unsettled": "#f4f4f4"}.get(fate.kind, FILLS[i % len(FILLS)])
        for i, fate in enumerate(basins.fates)
    ]
    if len(result.shown) == 1:
        half = np.ptp(result.window[0]) / basins.labels.size / 2
        for x, label in zip(basins.axes[0], basins.labels[0], strict=True):
            axes.axvspan(x - half, x + half, color=colors[label], linewidth=0, zorder=0)
    else:
        extent = result.window[list(result.shown)].ravel()
        axes.imshow(
            basins.labels,
            ListedColormap(colors),
            vmin=-0.5,
            vmax=len(colors) - 0.5,
            extent=extent,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
        )
    alike = len({fate.description for fate in basins.fates}) < len(basins.fates)
    for fate, share, color in zip(basins.fates, basins.shares, colors, strict=True):
        name = fate_text(result.model, fate, 3) if alike else fate.description
        legend[f"{literal(name, 45)} ({100 * share:.3g}%)"] = Patch(facecolor=color)


def _draw_phase_line(axes: Any, result: PhasePortrait) -> None:
    x = np.linspace(result.window[0][0], result.window[0][1], 600)
    rates = System(result.model).rates.value(x[:, None])[:, 0]
    axes.plot(x, rates, color=STABLE)
    axes.axhline(0, color="black", linewidth=0.7)
    for sign, marker in ((1, ">"), (-1, "<")):
        places = x[20::40][sign * rates[20::40] > 0]
        axes.plot(places, 0 * places, marker, color="#555555", markersize=4)
    axes.set_ylabel(f"d{symbol(result.model.names[0])}/d$t$")


def _draw_field(axes: Any, result: PhasePortrait, legend: dict[str, Any]) -> None:
    system, shown, window = System(result.model), list(result.shown), result.window[list(result.shown)]

    def on_grid(shares: Array) -> tuple[list[Array], Array]:
        grids = list(np.meshgrid(*(low + shares * (high - low) for low, high in window)))
        return grids, np.stack(grids, axis=-1)[..., np.argsort(shown)]

    grids, states = on_grid((np.arange(20) + 0.5) / 20)
    directions = system.rates.value(states)[..., shown] / np.ptp(window, axis=1)
    arrows = directions / (np.linalg.norm(directions, axis=-1, keepdims=True) + 1e-300) * np.ptp(window, axis=1) / 42
    axes.quiver(
        *grids,
        arrows[..., 0],
        arrows[..., 1],
        angles="xy",
        scale_units="xy",
        scale=1,
        color="#a8a8a8",
        width=0.002,
        headwidth=5,
        pivot="mid",
    )
    grids, states = on_grid(np.linspace(1e-6, 1, 500))
    growth = system.growth.value(states)
    for i, color in zip(shown, (PALETTE[4], PALETTE[3]), strict=True):
        if np.nanmin(growth[..., i]) < 0 < np.nanmax(growth[..., i]):
            lines = axes.contour(*grids, growth[..., i], [0], colors=color, linewidths=1.4, linestyles="-.")
            legend[f"{symbol(result.model.names[i])} nullcline"] = lines.legend_elements()[0][0]


def _draw_curves(axes: Any, result: PhasePortrait, legend: dict[str, Any]) -> None:
    shown, window = list(result.shown), result.window
    curves = [("trajectory", states) for states in result.trajectories[1:] if not result.basins]
    curves += [(f"{one.kind} manifold", one.state) for one in result.separatrices]
    curves += [("from the initial state", result.trajectories[0])]
    curves += [("stable cycle" if cycle.stable else "unstable cycle", cycle.state) for cycle in result.cycles]
    for name, states in curves:
        points = states[:, shown]
        if len(shown) == 3:
            points = np.where(
                ((states >= window[:, 0]) & (states <= window[:, 1]))[:, shown].all(axis=1, keepdims=True),
                points,
                np.nan,
            )
        (legend[name],) = axes.plot(*points.T, **_LINES[name])
        if name == "from the initial state":
            axes.plot(*points[0], "k.", markersize=5)
        if len(shown) == 2 and "manifold" not in name:
            _arrow(axes, points, np.ptp(window[shown], axis=1), _LINES[name]["color"])


def _arrow(axes: Any, points: Array, sizes: Array, color: str) -> None:
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0) / sizes, axis=1)))
    if along[-1] > 0.03:
        tail, head = (
            [np.interp(min(0.15, along[-1] / 2) + step, along, column) for column in points.T] for step in (0, 0.004)
        )
        axes.annotate(
            "",
            head,
            tail,
            arrowprops={"arrowstyle": "-|>", "color": color, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
        )
