"""The rates of the coordinates and their derivatives, with each switch kept on its side."""

from __future__ import annotations

import math

import numpy as np

from ..logarithms import DEEPEST, HIGHEST
from ..native.records import Floats, call_address
from .state import Equations, Kernel

_TELLING_GAP = 45.0  # between two logarithms; at 3e-20 of the other, the rarer one is lost in rounding
_STILL_NOTHING = -100.0  # a logarithm that is lifted this far still stands for nothing beside a living population
_JUST_ABOVE_ZERO = 1e-150  # stands in for an absent species where a formula such as x*log(x) has only a limit


def evaluate(equations: Equations, kernel: Kernel) -> None:
    """At the state that was loaded last."""
    call_address(kernel.function, kernel.results, equations.inputs, kernel.data)
    equations.work += equations.cost


def load(equations: Equations, t: float, z: Floats) -> None:
    """Puts the time and the variables into the inputs."""
    inputs = equations.inputs
    inputs[equations.time_slot] = t
    is_deep = False
    for i in range(equations.size):
        if not equations.logged[i]:
            inputs[equations.inner[i]] = z[i] * equations.units[i]
        elif z[i] < DEEPEST:
            is_deep = True
        else:
            inputs[equations.inner[i]] = np.exp(min(z[i], HIGHEST))
    if is_deep:
        _lift(equations, z)


def _lift(equations: Equations, z: Floats) -> None:
    """Raises the rarest populations to where they do not underflow. Their ratios are kept, for terms like x/(x + y)."""
    _sort_by_depth(equations, z)
    below = -math.inf
    lifted = DEEPEST - _TELLING_GAP
    for rank in range(equations.size):
        i = equations.by_depth[rank]
        if equations.logged[i]:
            lifted = min(lifted + min(z[i] - below, _TELLING_GAP), _STILL_NOTHING)
            if lifted <= z[i]:
                return
            below = z[i]
            equations.inputs[equations.inner[i]] = np.exp(lifted)


def _sort_by_depth(equations: Equations, z: Floats) -> None:
    """By insertion, since the order seldom changes."""
    order = equations.by_depth
    for rank in range(1, equations.size):
        moving = order[rank]
        place = rank
        while place > 0 and z[order[place - 1]] > z[moving]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = moving


def by_coordinate(equations: Equations, i: int) -> float:
    """The derivative of a loaded variable by its coordinate."""
    return equations.inputs[equations.inner[i]] if equations.logged[i] else equations.units[i]


def usual_rate(equations: Equations, t: float, z: Floats, out: Floats) -> bool:
    """A short cut for `side_rate` where `is_usual`. False if it does not hold here."""
    inputs = equations.inputs
    inputs[equations.time_slot] = t
    for i in range(equations.size):
        if not abs(z[i]) < HIGHEST:
            return False
        inputs[i] = np.exp(z[i])
    call_address(equations.rates.function, out, inputs, equations.rates.data)
    equations.work += equations.cost
    total = 0.0
    for i in range(equations.size):
        total += out[i]
    return math.isfinite(total)


def side_rate(equations: Equations, t: float, z: Floats, out: Floats) -> bool:
    """False if the rates are undefined there."""
    load(equations, t, z)
    if _loaded_rate(equations, out):
        return True
    return _rate_within_ranges(equations, out)


def _loaded_rate(equations: Equations, out: Floats) -> bool:
    evaluate(equations, equations.rates)
    total = 0.0
    for i in range(equations.size):
        variable = equations.inner[i]
        rate = equations.rates.results[variable] * equations.factors[i]
        if equations.divided[i]:
            rate /= equations.inputs[variable]
        out[i] = rate
        total += rate
    return math.isfinite(total)


def _rate_within_ranges(equations: Equations, out: Floats) -> bool:
    """A trial step may go where sqrt(x) is undefined, and an absent species may make 0/0."""
    _move_within_ranges(equations)
    is_defined = _loaded_rate(equations, out)
    _restore_absent(equations)
    return is_defined


def _move_within_ranges(equations: Equations) -> None:
    for variable in range(equations.variables):
        value = min(max(equations.inputs[variable], equations.low[variable]), equations.high[variable])
        equations.inputs[variable] = _JUST_ABOVE_ZERO if value == 0 else value


def _restore_absent(equations: Equations) -> None:
    for variable in range(equations.variables):
        if equations.inputs[variable] == _JUST_ABOVE_ZERO:
            equations.inputs[variable] = 0.0


def rate_past_switches(equations: Equations, t: float, z: Floats, out: Floats) -> None:
    """For a trial step that has passed a switch beyond which its side's formula is undefined: the other side's."""
    inputs = equations.inputs
    natural_slot = equations.time_slot + 1
    inputs[natural_slot] = 1.0
    side_rate(equations, t, z, out)
    inputs[natural_slot] = 0.0


def find_slopes(equations: Equations, t: float, z: Floats) -> None:
    """Leaves each result of `slopes` as its share of the Jacobian of z. The extra column adds to the diagonal."""
    slopes = equations.slopes
    results = slopes.kernel.results
    load(equations, t, z)
    evaluate(equations, slopes.kernel)
    if not _are_slopes_defined(equations):
        _move_within_ranges(equations)
        evaluate(equations, slopes.kernel)
    equations.work += equations.cost + slopes.kernel.count
    for entry in range(slopes.kernel.count):
        row = slopes.rows[entry]
        column = slopes.columns[entry]
        if row < 0:
            continue
        slope = results[entry] * equations.factors[row]
        # The extra column is the other term of the quotient rule, for f/x by log(x).
        slope *= by_coordinate(equations, column) if column < equations.size else -1.0
        if equations.divided[row]:
            slope /= by_coordinate(equations, row)
        results[entry] = slope if math.isfinite(slope) else 0.0
    _restore_absent(equations)


def _are_slopes_defined(equations: Equations) -> bool:
    slopes = equations.slopes
    total = 0.0
    for entry in range(slopes.kernel.count):
        if slopes.rows[entry] >= 0:
            total += slopes.kernel.results[entry]
    return math.isfinite(total)
