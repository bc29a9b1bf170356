"""The phase portrait: a line for one variable, a plane for two or a projection, and a view in space for three."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.phase import PhasePortrait
from ...dynamics.equilibrium import Equilibrium
from ...numerics.arrays import Array, Mask
from .basins import draw_basins
from .phase_field import draw_phase_line, draw_plane
from .polylines import distances_along
from .style import CYCLE, STABLE, TEXT_WIDTH, UNSTABLE, UNSTABLE_CYCLE, LineStyle, axis_label, new_figure

# A curve's arrow. Lengths are along the curve, in shares of the window.
_SHORTEST_WITH_ARROW = 0.03  # a shorter curve would vanish under the arrowhead
_ARROW_PLACE = 0.15  # near the start, before curves bunch at their attractor; at most half-way
_ARROW_SHAFT = 0.004  # just enough to give the head its direction

_FROM_INITIAL = "from the initial state"
_LINES: dict[str, LineStyle] = {
    "trajectory": {"color": "#555555", "linewidth": 0.7},
    _FROM_INITIAL: {"color": "black", "linewidth": 0.9},
    "stable manifold": {"color": STABLE, "linewidth": 1.5},
    "unstable manifold": {"color": UNSTABLE, "linewidth": 1.0},
    "stable cycle": {"color": CYCLE, "linewidth": 2.2},
    "unstable cycle": {"color": UNSTABLE_CYCLE, "linewidth": 1.8, "linestyle": (0, (3, 1.5))},
}


def draw(result: PhasePortrait) -> Figure:
    dimensions = len(result.shown)
    figure = new_figure(TEXT_WIDTH, 4.2 if dimensions == 1 else 6.4)
    axes = _axes_in_space(figure) if dimensions == 3 else figure.add_subplot()
    keys: dict[str, Artist] = {}
    if result.basins:
        keys |= draw_basins(axes, result, result.basins)
    if dimensions == 1:
        draw_phase_line(axes, result)
    else:
        if dimensions == 2 and result.is_whole:
            keys |= draw_plane(axes, result)
        keys |= _draw_curves(axes, result)
    keys |= _draw_equilibria(axes, result)
    _label_axes(axes, result)
    columns = 2 if result.basins or dimensions == 3 else 3  # their keys have long names
    figure.legend(keys.values(), keys.keys(), loc="outside lower center", ncols=columns)
    return figure


def _axes_in_space(figure: Figure) -> Axes:
    axes = figure.add_subplot(projection="3d")
    axes.set_box_aspect(None, zoom=0.88)
    return axes


def _label_axes(axes: Axes, result: PhasePortrait) -> None:
    for name, i in zip("xyz", result.shown, strict=False):
        axes.set(**{f"{name}lim": result.window[i], f"{name}label": axis_label(result.model.variables[i])})
    if len(result.shown) == 2 and len(result.model.names) > 2 and not result.is_whole:
        section = "starts in this plane, the other variables at their initial values"
        axes.set_title(section if result.basins else "a projection", size=9)


def _in_window(result: PhasePortrait, states: Array) -> Mask:
    """For one state, or for each of a stack."""
    low, high = result.window.T
    inside = (states >= low) & (states <= high)
    return inside[..., list(result.shown)].all(axis=-1)


def _draw_equilibria(axes: Axes, result: PhasePortrait) -> dict[str, Artist]:
    keys: dict[str, Artist] = {}
    for equilibrium in result.equilibria:
        if not _in_window(result, equilibrium.state):
            continue
        place = [equilibrium.state[i] for i in result.shown]
        if len(place) == 1:
            place.append(0)  # on a phase line, the height is the rate
        (keys[equilibrium.label],) = axes.plot(*place, zorder=9, clip_on=False, in_layout=False, **_marker(equilibrium))
    return keys


def _marker(equilibrium: Equilibrium) -> LineStyle:
    shape = _shape(equilibrium)
    return {
        "marker": shape,
        "markersize": 6.5 if shape == "D" else 8,
        "color": "black",
        "markerfacecolor": _fill(equilibrium),
        "linestyle": "none",
    }


def _shape(equilibrium: Equilibrium) -> str:
    """A cross for a saddle, a square where nothing is decided, a triangle on a switch, and a diamond for a spiral."""
    spirals = equilibrium.eigenvalues.imag.any()
    if "sliding saddle" in equilibrium.type:
        return "v"
    if "saddle" in equilibrium.type:
        return "P" if spirals else "X"
    if "non-hyperbolic" in equilibrium.type or not (equilibrium.eigenvalues.size or "sliding" in equilibrium.type):
        return "s"
    if equilibrium.sliding:
        return "^"
    return "D" if spirals else "o"


def _fill(equilibrium: Equilibrium) -> str:
    if equilibrium.stable:
        return "black"
    attracts_some = equilibrium.attraction is not None and equilibrium.attraction.attracts
    return "#999999" if attracts_some or "index 2" in equilibrium.type else "white"


def _curves(result: PhasePortrait) -> Iterator[tuple[str, Array]]:
    """The kind of each and its states, in the order of drawing. Over basins, sample trajectories would add nothing."""
    from_initial, *samples = result.trajectories
    if not result.basins:
        for states in samples:
            yield "trajectory", states
    for separatrix in result.separatrices:
        yield f"{separatrix.kind} manifold", separatrix.state
    yield _FROM_INITIAL, from_initial
    for cycle in result.cycles:
        yield "stable cycle" if cycle.stable else "unstable cycle", cycle.state


def _draw_curves(axes: Axes, result: PhasePortrait) -> dict[str, Artist]:
    shown = list(result.shown)
    keys: dict[str, Artist] = {}
    for kind, states in _curves(result):
        points = states[:, shown]
        if len(shown) == 3:
            # Axes in space do not clip their lines.
            points = np.where(_in_window(result, states)[:, None], points, np.nan)
        (keys[kind],) = axes.plot(*points.T, **_LINES[kind])
        if kind == _FROM_INITIAL:
            axes.plot(*points[0], "k.", markersize=5)
        if len(shown) == 2 and "manifold" not in kind:
            _draw_arrow(axes, points, np.ptp(result.window[shown], axis=1), _LINES[kind]["color"])
    return keys


def _draw_arrow(axes: Axes, points: Array, window_sizes: Array, color: str) -> None:
    along = distances_along(np.linalg.norm(np.diff(points, axis=0) / window_sizes, axis=1))
    length = along[-1]

    def point_at(distance: float) -> tuple[float, float]:
        x, y = (float(np.interp(distance, along, coordinate)) for coordinate in points.T)
        return x, y

    if length > _SHORTEST_WITH_ARROW:
        tail = min(_ARROW_PLACE, length / 2)
        arrow = {"arrowstyle": "-|>", "color": color, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", xy=point_at(tail + _ARROW_SHAFT), xytext=point_at(tail), arrowprops=arrow)
