"""Which side of each switch a run is on, and how the switches change with the state."""

from __future__ import annotations

import math

import numpy as np

from ..native.records import Floats
from .equations import by_coordinate, evaluate, load, rate_past_switches, side_rate
from .linear import clear, dot
from .state import Run, Switches


def side_of(switches: Switches, k: int, value: float) -> float:
    """The sign, which is 0 exactly on the switch, or for stairs the floor."""
    if switches.stairs[k]:
        return np.floor(value) if math.isfinite(value) else 0.0
    if value > 0:
        return 1.0
    return -1.0 if value < 0 else 0.0


def stride(switches: Switches, k: int) -> float:
    """From one side to the next above it."""
    return 1.0 if switches.stairs[k] else 2.0


def lowest(switches: Switches, k: int) -> float:
    """The least value of the switch on its present side."""
    if switches.stairs[k]:
        return switches.sides[k]
    return -math.inf if switches.sides[k] < 0 else 0.0


def highest(switches: Switches, k: int) -> float:
    """The greatest. During a slide, this is the switch's own value."""
    if switches.stairs[k]:
        return switches.sides[k] + 1
    return math.inf if switches.sides[k] > 0 else 0.0


def read_switches(run: Run, t: float, z: Floats) -> Floats:
    """The values of the switches, and then the steep arguments."""
    load(run.equations, t, z)
    evaluate(run.equations, run.switches.watched)
    return run.switches.watched.results


def set_side(run: Run, k: int, side: float, t: float, z: Floats) -> None:
    """Switches that depend on this one follow it."""
    switches = run.switches
    switches.sides[k] = side
    for later in range(k + 1, switches.count):
        if switches.depends[k, later] and not switches.sliding[later]:
            switches.sides[later] = side_of(switches, later, read_switches(run, t, z)[later])


def find_normals(run: Run, t: float, z: Floats) -> None:
    equations = run.equations
    switches = run.switches
    gradients = switches.gradients
    if not gradients.kernel.count:
        return
    load(equations, t, z)
    evaluate(equations, gradients.kernel)
    for k in range(switches.count):
        clear(switches.normals[k], run.size + 1)
    for entry in range(gradients.kernel.count):
        column = gradients.columns[entry]
        if gradients.rows[entry] >= 0:
            scale = by_coordinate(equations, column) if column < run.size else 1.0
            switches.normals[gradients.rows[entry], column] = gradients.kernel.results[entry] * scale


def speed_of(run: Run, k: int, rate: Floats) -> float:
    """How fast a switch's value changes under these rates, after `find_normals`."""
    normal = run.switches.normals[k]
    return dot(normal, rate, run.size) + normal[run.size]


def frozen_rate(run: Run, t: float, z: Floats, out: Floats) -> None:
    """The rates on the present sides, which go on smoothly beyond the switches."""
    if not side_rate(run.equations, t, z, out) and run.switches.count:
        rate_past_switches(run.equations, t, z, out)
