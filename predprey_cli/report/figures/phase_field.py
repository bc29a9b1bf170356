"""The background of a phase portrait: the rate along a line, or the directions and nullclines in a plane."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ...analysis.phase import PhasePortrait
from ...dynamics.sections import states_at
from ...dynamics.system import System
from ...numerics.arrays import NEVER_ZERO, Array
from .style import PALETTE, STABLE, symbol

_LINE_SAMPLES = 600
_SAMPLES_PER_ARROW = 40  # along a phase line

_ARROWS_PER_SIDE = 20
_ARROW_LENGTHS_PER_SIDE = 42  # so an arrow is under half as long as its cell
_NULLCLINE_SAMPLES = 500  # along each side
_OFF_THE_AXES = 1e-6  # of the window; nullclines are sought from here on, since a rate may be undefined on an axis
_NULLCLINE_COLORS = (PALETTE[4], PALETTE[3])
_HATCH = "//"
_HATCH_COLOR = "#b8b8b8"
_SWITCH_COLOR = "#c8c8c8"
_MOST_STAIRS = 30  # the lines of more steps would hide the rest


def draw_phase_line(axes: Axes, result: PhasePortrait) -> None:
    (variable,) = result.shown
    low, high = result.window[variable]
    x = np.linspace(low, high, _LINE_SAMPLES)
    system = System(result.model)
    rates = system.rates.value(_states(result, system, x[:, None]))[:, variable]
    axes.plot(x, rates, color=STABLE)
    axes.axhline(0, color="black", linewidth=0.7)
    arrows = slice(_SAMPLES_PER_ARROW // 2, None, _SAMPLES_PER_ARROW)
    for marker, points_that_way in ((">", rates > 0), ("<", rates < 0)):
        places = x[arrows][points_that_way[arrows]]
        axes.plot(places, np.zeros_like(places), marker, color="#555555", markersize=4)
    axes.set_ylabel(f"d{symbol(result.model.names[variable])}/d$t$")


def draw_plane(axes: Axes, result: PhasePortrait) -> dict[str, Artist]:
    """For a model of two independent variables. Returns the legend's keys."""
    system = System(result.model)
    _draw_directions(axes, result, system)
    keys = _draw_switches(axes, result, system) | _draw_nullclines(axes, result, system)
    return keys | _shade_infeasible(axes, result, system)


def _states(result: PhasePortrait, system: System, places: Array) -> Array:
    """They have no value where they are not feasible, so that nothing is drawn there."""
    states, feasible = states_at(system, result.shown, places, result.trajectories[0][0])
    return np.where(feasible[..., None], states, np.nan)


def _shade_infeasible(axes: Axes, result: PhasePortrait, system: System) -> dict[str, Artist]:
    if not system.surface and not system.margins:
        return {}
    x, y, states = _grid(result, system, np.linspace(0, 1, _NULLCLINE_SAMPLES))
    is_outside = np.isnan(states[..., 0])
    if not is_outside[1:-1, 1:-1].any():
        return {}
    axes.contourf(x, y, is_outside, [0.5, 1], colors="white", hatches=[_HATCH], zorder=1).set_edgecolor(_HATCH_COLOR)
    return {"not feasible": Patch(facecolor="white", edgecolor=_HATCH_COLOR, hatch=_HATCH)}


def _grid(result: PhasePortrait, system: System, shares: Array) -> tuple[Array, Array, Array]:
    """The places at these shares of the window's sides: their x, their y, and their states in the model's order."""
    sides = result.window[list(result.shown)]
    x, y = np.meshgrid(*(low + shares * (high - low) for low, high in sides))
    return x, y, _states(result, system, np.stack([x, y], axis=-1))


def _draw_directions(axes: Axes, result: PhasePortrait, system: System) -> None:
    """All arrows are equally long, in shares of the window."""
    shown = list(result.shown)
    sizes = np.ptp(result.window[shown], axis=1)
    cell_centres = (np.arange(_ARROWS_PER_SIDE) + 0.5) / _ARROWS_PER_SIDE
    x, y, states = _grid(result, system, cell_centres)
    velocities = system.rates.value(states)[..., shown] / sizes
    directions = velocities / (np.linalg.norm(velocities, axis=-1, keepdims=True) + NEVER_ZERO)
    arrows = directions * sizes / _ARROW_LENGTHS_PER_SIDE
    axes.quiver(
        x,
        y,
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


def _draw_switches(axes: Axes, result: PhasePortrait, system: System) -> dict[str, Artist]:
    """The lines across which the rates jump."""
    keys: dict[str, Artist] = {}
    if not any(kink.jumps for kink in system.kinks):
        return keys
    x, y, states = _grid(result, system, np.linspace(_OFF_THE_AXES, 1, _NULLCLINE_SAMPLES))
    for kink, values in zip(system.kinks, np.moveaxis(system.switches.value(states), -1, 0), strict=True):
        values = np.ma.masked_invalid(values)
        low, high = values.min(), values.max()
        if not kink.jumps or not low < high or (kink.stairs and high - low > _MOST_STAIRS):
            continue
        levels = [level for level in (np.arange(np.ceil(low), high) if kink.stairs else [0]) if low < level < high]
        if levels:
            contours = axes.contour(x, y, values, levels, colors=_SWITCH_COLOR, linewidths=4, linestyles="-", zorder=1)
            keys["switch"] = contours.legend_elements()[0][0]
    return keys


def _draw_nullclines(axes: Axes, result: PhasePortrait, system: System) -> dict[str, Artist]:
    x, y, states = _grid(result, system, np.linspace(_OFF_THE_AXES, 1, _NULLCLINE_SAMPLES))
    growth = system.growth.value(states)
    keys: dict[str, Artist] = {}
    for i, color in zip(result.shown, _NULLCLINE_COLORS, strict=True):
        own = growth[..., i]
        if np.nanmin(own) < 0 < np.nanmax(own):
            contours = axes.contour(x, y, own, [0], colors=color, linewidths=1.4, linestyles="-.")
            lines, _ = contours.legend_elements()
            keys[f"{symbol(result.model.names[i])} nullcline"] = lines[0]
    return keys
