"""Trajectories for drawing: long enough to show where they go, and short enough not to fill the picture with ink."""

from collections.abc import Sequence

import numpy as np

from ..dynamics.sections import are_independent, states_at
from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..numerics.arrays import Array, Mask, scattered
from .outcome import Outcome, run_to_outcome
from .path import Path, subdivided, time_scale
from .window import widths

_STEP_ERROR = 1e-8  # far below what a figure shows, with room for the growth of errors beside a saddle
_PARTS = 8  # of each step, which are long at that accuracy

# The trajectory from the model's initial state
_OWN_STEPS = 8000  # bounds the work spent on its outcome
_OWN_TURNS_IN_THE_PLANE = 6  # enough to show a spiral
_OWN_TURNS_IN_SPACE = 60  # enough to show a torus or a chaotic attractor

# The others
_TURNS = 2  # enough to show whether a run spirals in or out
_MOST_STEPS = 2500  # bounds the work spent on one that neither turns nor leaves
_STEPS_BETWEEN_LOOKS = 100  # so that little is integrated beyond the part that is drawn
_LONGEST = 1e4  # time scales; ends one that has come to rest
_OFF_THE_SURFACE = 1e-3  # of an equality's terms; about what a figure can show
_FAR_OUTSIDE = 3  # widths of the window from its middle; a run that strays less far may come back into view

# Where they start, as shares of the window: near its corners and edges, and off the axes and the diagonal.
_PLACES = np.array([[0.9, 0.9], [0.08, 0.85], [0.92, 0.1], [0.06, 0.08], [0.5, 0.95], [0.97, 0.5]])
_LOWEST_HEIGHT = 0.2  # the same for a third variable, whose shares are scattered
_HEIGHT_SPREAD = 0.7
_RETREATS = np.linspace(0, 0.9, 10)  # shares of the way to the initial state, from a place that is not feasible
_FEW_PLACES = 3  # on a line or in space, where more trajectories would hide each other


def own_trajectory(system: System, start: Array) -> tuple[Array, Outcome]:
    """The first turns from the model's initial state, and the outcome of the whole run."""
    path = Path(system, start)
    outcome = run_to_outcome(path, Settler(system), _OWN_STEPS, _STEP_ERROR)
    turns = _OWN_TURNS_IN_THE_PLANE if system.dimension <= 2 else _OWN_TURNS_IN_SPACE
    times, states = path.history()
    drawn = times[: len(_first_turns(states, turns + 1))]
    return _first_turns(path.sampled(subdivided(drawn, _PARTS)), turns), outcome


def spread_trajectories(system: System, frame: Array, shown: Sequence[int], base: Array) -> list[Array]:
    """From starts spread over the window in the variables `shown`; the other variables start as in `base`."""
    heights = _LOWEST_HEIGHT + _HEIGHT_SPREAD * scattered(len(_PLACES), 1)
    shares = np.column_stack([_PLACES, heights])[:, : len(shown)]
    if len(shown) != 2:
        shares = shares[:_FEW_PLACES]
    columns = list(shown)
    lower_ends, _ = frame[columns].T
    places = lower_ends + shares * widths(frame)[columns]
    starts = [_feasible_start(system, shown, place, base) for place in places]
    return [trajectory(system, start, frame) for start in starts if start is not None]


def _feasible_start(system: System, shown: Sequence[int], place: Array, base: Array) -> Array | None:
    """At the place, or else on the way from it to `base`."""
    places = place + _RETREATS[:, None] * (base[list(shown)] - place)
    states, feasible = states_at(system, shown, places, base)
    if not are_independent(system, shown):
        states = system.onto_surface(states)
        feasible = system.is_feasible(states) & system.is_within_ranges(states)
    return states[feasible][0] if feasible.any() else None


def trajectory(system: System, start: Array, frame: Array, direction: float = 1.0, turns: int = _TURNS) -> Array:
    """The states from `start` until the run has turned a few times, or is far outside the window."""
    path = Path(system, start, direction)
    horizon = _LONGEST * time_scale(system, start)
    while path.steps < _MOST_STEPS and path.time < horizon and not path.halt:
        path.extend(horizon, _STEPS_BETWEEN_LOOKS, _STEP_ERROR)
        states = path.history().states
        has_turned_enough = len(_first_turns(states, turns)) < len(states)
        if has_turned_enough or _is_far_outside(states[-1], frame):
            break
    states = path.finely(_PARTS).states
    outside = np.flatnonzero(_is_far_outside(states, frame) | _has_left_the_surface(system, states))
    if len(outside):
        states = states[: outside[0] + 1]
    return _first_turns(states, turns)


def _has_left_the_surface(system: System, states: Array) -> Mask:
    """Backwards in time a curved surface repels."""
    return ~system.surface.geometry.holds(states, _OFF_THE_SURFACE) if system.surface else np.zeros(len(states), bool)


def _is_far_outside(states: Array, frame: Array) -> Mask:
    return (np.abs(states - frame.mean(axis=1)) > _FAR_OUTSIDE * widths(frame)).any(axis=-1)


def _first_turns(states: Array, turns: int) -> Array:
    """The states up to the peak of the first variable that ends this many whole turns."""
    rising = np.diff(states[:, 0]) > 0
    peaks = 1 + np.flatnonzero(rising[:-1] & ~rising[1:])
    return states[: peaks[turns] + 1] if len(peaks) > turns else states
