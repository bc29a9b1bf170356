"""Records a run's steps, and goes back to them for whatever lies between.

No polynomial is stored: taking a step again gives its dense output, for about the cost of reading one.
"""

from __future__ import annotations

import math

from ..native.records import Floats, Ints
from .implicit import implicit_slope_at
from .linear import copy
from .methods import state_at, time_at
from .problem import Ending
from .projection import find_constraints
from .sliding import state_rate
from .state import Rows, Run
from .stepping import accurate_step, find_step, resume, take_step
from .variation import find_jacobian

_TURNED = 1e-11  # of a step, or of the rates at its ends: a peak's time is then as good as the step's
_TURNING_TRIALS = 60  # a smooth peak needs about eight, and a flat one is bisected


def write_row(run: Run, rows: Rows) -> None:
    """A row at the time of the one before replaces it."""
    if rows.count and rows.times[rows.count - 1] == run.t:
        rows.count -= 1
    mode_width = 3 * run.switches.count
    rows.times[rows.count] = run.t
    copy(run.z, rows.z[rows.count], run.width)
    copy(run.switches.mode, rows.modes[rows.count], mode_width)
    rows.modes[rows.count, mode_width] = run.is_stiff
    rows.count += 1


def record(run: Run, until: float, most_work: float, rows: Rows) -> int:
    """Steps until the time, the rows or the work are used up. Returns an `Ending`."""
    last_work = run.equations.work + most_work
    while run.t < until and rows.count < rows.capacity and run.equations.work < last_work:
        found = find_step(run, until)
        if found == Ending.STUCK:
            return found
        taken = take_step(run)
        write_row(run, rows)
        if found != Ending.ORDINARY or taken != Ending.ORDINARY:
            return max(found, taken)
    return Ending.ORDINARY


def _go_to_row(run: Run, rows: Rows, row: int) -> None:
    resume(run, rows.times[row], rows.z[row], rows.modes[row])


def _step_again(run: Run, rows: Rows, row: int) -> bool:
    """The step from this row to the next, or the first part of it if the whole is refused this time."""
    _go_to_row(run, rows, row)
    run.next_step = math.inf
    return accurate_step(run, rows.times[row + 1])


def _step_on(run: Run, until: float) -> bool:
    run.t = run.end_time
    copy(run.end, run.z, run.width)
    copy(run.end_rate, run.rate, run.width)
    return accurate_step(run, until)


def sample(run: Run, rows: Rows, befores: Ints, out: Rows) -> None:
    """The coordinates at the ascending times of `out`, each of which lies between a row in `befores` and the next."""
    row = -1
    has_step = False
    for number in range(out.count):
        t = out.times[number]
        if befores[number] != row:
            row = befores[number]
            has_step = _step_again(run, rows, row)
        while has_step and t > run.end_time:
            has_step = _step_on(run, rows.times[row + 1])
        if has_step:
            state_at(run, (t - run.t) / run.step, out.z[number])
        else:
            # The step was too short for the time to resolve.
            copy(rows.z[row], out.z[number], run.width)


def find_peaks(run: Run, rows: Rows, befores: Ints, lead: int, out: Rows) -> None:
    """Where the coordinate `lead` stops rising after each row in `befores`, or if stiff, a step away.

    A peak that a switch makes is on a row.
    """
    for number in range(out.count):
        row = befores[number]
        has_step = _step_again(run, rows, row)
        if has_step and _may_turn_across(run, rows, row) and _rate_at(run, 0.0, lead) <= 0:
            row -= 1
            has_step = _step_again(run, rows, row)
        has_step = has_step and _step_to_the_turn(run, rows.times[row + 1], lead)
        if has_step and _may_turn_across(run, rows, row + 1) and _rate_at(run, 1.0, lead) > 0:
            row += 1
            has_step = _step_again(run, rows, row) and _step_to_the_turn(run, rows.times[row + 1], lead)
        out.times[number] = rows.times[row + 1]
        copy(rows.z[row + 1], out.z[number], run.width)
        if has_step and _rate_at(run, 1.0, lead) <= 0:
            share = _turning_share(run, lead) if _rate_at(run, 0.0, lead) > 0 else 0.0
            out.times[number] = time_at(run, share)
            state_at(run, share, out.z[number])


def _may_turn_across(run: Run, rows: Rows, row: int) -> bool:
    """Whether the row joins two steps of which one is stiff, and between which no switch acts."""
    if row <= 0 or row + 1 >= rows.count:
        return False
    method = 3 * run.switches.count
    for k in range(method):
        if rows.modes[row - 1, k] != rows.modes[row, k]:
            return False
    return rows.modes[row - 1, method] > 0 or rows.modes[row, method] > 0


def _step_to_the_turn(run: Run, until: float, lead: int) -> bool:
    while run.end_time < until and _rate_at(run, 1.0, lead) > 0:
        if not _step_on(run, until):
            return False
    return True


def _rate_at(run: Run, share: float, lead: int) -> float:
    """In a stiff step the equations would magnify a fast variable's error, so its rate is read off the dense output."""
    if run.is_stiff:
        return implicit_slope_at(run, share, lead)
    if share <= 0 or share >= 1:
        return run.rate[lead] if share <= 0 else run.end_rate[lead]
    state_at(run, share, run.probe)
    state_rate(run, time_at(run, share), run.probe, run.probe_rate)
    return run.probe_rate[lead]


def _turning_share(run: Run, lead: int) -> float:
    """By false position, with the Illinois rule. A bisection stands in where the rates give no place."""
    rising = 0.0
    falling = 1.0
    rise = _rate_at(run, rising, lead)
    fall = _rate_at(run, falling, lead)
    negligible = _TURNED * min(rise, -fall)
    last_side = 0
    for _ in range(_TURNING_TRIALS):
        middle = rising + (falling - rising) * rise / (rise - fall)
        if not (middle > rising and middle < falling):
            middle = (rising + falling) / 2
        rate = _rate_at(run, middle, lead)
        if rate != 0 and abs(rate) < negligible:
            return middle
        if rate > 0:
            fall = fall / 2 if last_side > 0 else fall
            rising = middle
            rise = rate
            last_side = 1
        else:
            rise = rise / 2 if last_side < 0 else rise
            falling = middle
            fall = rate
            last_side = -1
        if falling - rising < _TURNED:
            break
    return falling


def find_rates(run: Run, rows: Rows, out: Rows) -> None:
    """For each row, the rates as `z` of `out`, and as its `modes` the weight of the upper side in each slide."""
    for row in range(rows.count):
        _go_to_row(run, rows, row)
        copy(run.rate, out.z[row], run.width)
        for k in range(run.switches.count):
            out.modes[row, k] = run.switches.weights[k] if run.switches.sliding[k] else 0.0


def linearize(run: Run, z: Floats, mode: Floats) -> int:
    """Fills the rate, the stiff method's Jacobian and the constraints at the time 0, and returns how many those are."""
    resume(run, 0.0, z, mode)
    find_jacobian(run, run.t, run.z, run.implicit.jacobian)
    return find_constraints(run)
