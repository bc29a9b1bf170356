"""A model's inequalities: whether a run is driven across the edge of one, or only strays past it."""

from __future__ import annotations

import math

from ..native.records import Floats
from .equations import evaluate, load
from .guards import crossing
from .linear import add_multiple, dot
from .methods import state_at, time_at
from .sliding import state_rate
from .state import Run

_NUDGE = 1e-7  # of a coordinate, for a gradient by differences, which is then right to about as much
# The error of that gradient. A run that crosses the edge more slowly than this explains may only be following it.
_GLANCING = 1e-5  # relative
_ROUNDING_IN_SLACKS = 100  # the margin's rounding error, over the nudge


def set_margin_bounds(run: Run) -> None:
    guards = run.guards
    for number in range(guards.margins.count):
        guards.low[guards.first_margin + number] = -guards.margin_slack[number]
        guards.high[guards.first_margin + number] = math.inf


def is_driven_across(run: Run, number: int) -> bool:
    """For a margin that is used up at `share`. If the rates there point out, `share` moves back onto the edge."""
    if run.guards.is_edge_invariant[number]:
        return False
    state_at(run, run.share, run.probe)
    _onto_the_edge(run, number, run.probe)
    state_rate(run, time_at(run, run.share), run.probe, run.probe_rate)
    gradient = run.guards.gradient
    error = 0.0
    for i in range(run.size):
        gradient_error = _GLANCING * abs(gradient[i]) + _ROUNDING_IN_SLACKS * run.guards.margin_slack[number]
        error += gradient_error * abs(run.probe_rate[i])
    if not -dot(gradient, run.probe_rate, run.size) > error:
        return False
    guard = run.guards.first_margin + number
    run.guards.low[guard] = 0.0
    run.share = crossing(run, guard, 0.0, run.share, 0.0)
    return True


def put_on_the_edge(run: Run, number: int) -> None:
    _onto_the_edge(run, number, run.z)


def _onto_the_edge(run: Run, number: int, z: Floats) -> None:
    """By one step of Newton's method, since z is only just off it."""
    gradient = run.guards.gradient
    margin = _margin(run, number, z)
    for i in range(run.size):
        own = z[i]
        nudge = _NUDGE * max(abs(own), 1.0)
        z[i] = own + nudge
        gradient[i] = (_margin(run, number, z) - margin) / nudge
        z[i] = own
    square = dot(gradient, gradient, run.size)
    if square > 0:
        add_multiple(-margin / square, gradient, z, 0, run.size)


def _margin(run: Run, number: int, z: Floats) -> float:
    load(run.equations, run.t, z)
    evaluate(run.equations, run.guards.margins)
    return run.guards.margins.results[number]
