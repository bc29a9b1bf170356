"""Follows many starts, each until it is caught in a trap, leaves its range or escapes. A label numbers a fate."""

from __future__ import annotations

import numpy as np

from ..native.records import Floats, Ints, Matrix, Record
from .equations import load
from .linear import copy, dot
from .methods import state_at, time_at
from .problem import SINGULAR, Ending
from .state import Run
from .stepping import begin, find_step, restart, take_step

# Every model has these fates. Its attractors are numbered after them.
UNSETTLED, COLLAPSE, UNBOUNDED = range(3)

_ENDLESS = 1e100  # a time; only the work ends a run
_GATE_ITERATIONS = 50  # to place a crossing; about five are usual
SAME_SPEED = 1e-3  # relative; two rare species whose speeds differ less have settled on their ratio

_BLOWN_UP = 1e6  # times a variable's size; one that races upwards while smaller may yet turn
_EXTINCT = -1e6  # the logarithm of a population that a term like sqrt(x) has emptied in finite time


class Catalogue(Record):
    """The traps of `simulation.traps`, with a row for each, in the model's variables."""

    sizes: Floats
    is_bounded_below: Ints  # by variable; otherwise its floor stands in for infinity
    is_bounded_above: Ints

    ellipsoids: int
    centres: Matrix
    shapes: Matrix  # one square matrix below another
    is_singular: Ints
    ellipsoid_labels: Ints

    gates: int
    axes: Ints
    levels: Floats
    signs: Floats
    lows: Matrix
    highs: Matrix
    first_intervals: Ints  # of each gate, in the next two
    interval_ends: Floats  # in the first variable; each gate's last is infinite
    interval_labels: Ints

    before: Floats  # the variables at the start of the step
    offsets: Floats


class Starts(Record):
    """A row of coordinates for each start, and what came of it."""

    count: int
    z: Matrix
    labels: Ints
    work: Floats

    def __init__(self, z: Matrix) -> None:
        self.count = len(z)
        self.z = z
        self.labels = np.full(len(z), UNSETTLED, dtype=np.int64)
        self.work = np.zeros(len(z))


def follow(run: Run, traps: Catalogue, starts: Starts, first: int, most_work: float, pause: float) -> int:
    """From the start `first` on, each for `most_work` at most. Returns the next start once `pause` has been worked."""
    equations = run.equations
    last_work = equations.work + pause
    for number in range(first, starts.count):
        before = equations.work
        if before > last_work:
            return number
        begin(run, 0.0, starts.z[number])
        starts.labels[number] = _fate(run, traps, before + most_work)
        starts.work[number] = equations.work - before
    return starts.count


def _fate(run: Run, traps: Catalogue, last_work: float) -> int:
    equations = run.equations
    while equations.work < last_work and run.t < _ENDLESS:
        load(equations, run.t, run.z)
        label = _ellipsoid_label(run, traps)
        if label != UNSETTLED:
            return label
        copy(equations.inputs, traps.before, equations.variables)
        ending = find_step(run, _ENDLESS)
        if ending == Ending.STUCK:
            fastest = _singular_coordinate(run)
            if fastest < 0 or not equations.logged[fastest] or run.rate[fastest] > 0:
                return _singular_label(run, traps, fastest)
            _extinguish(run, fastest)
            continue
        label = _gate_label(run, traps)
        if label != UNSETTLED or take_step(run) != Ending.ORDINARY:
            return label
        if ending == Ending.OUTSIDE:
            return _outside_label(run, traps)
    return UNSETTLED


def _outside_label(run: Run, traps: Catalogue) -> int:
    i = run.guards.fired - run.guards.first_fence
    if i < 0:
        return COLLAPSE
    is_bounded = traps.is_bounded_above if run.z[i] >= run.ceiling[i] else traps.is_bounded_below
    return COLLAPSE if is_bounded[run.equations.inner[i]] else UNBOUNDED


# Singularities


def _speed(run: Run, i: int) -> float:
    """Positive where a variable moves away from zero. One that is exactly zero counts as still."""
    if run.equations.logged[i]:
        return run.rate[i]
    return run.rate[i] / run.z[i] if run.z[i] != 0 else 0.0


def _singular_coordinate(run: Run) -> int:
    """The fastest, if it is fast enough to have stopped the run, and else -1."""
    fastest = -1
    greatest = SINGULAR / run.t
    for i in range(run.size):
        if abs(_speed(run, i)) > greatest and not (run.equations.logged[i] and run.z[i] <= _EXTINCT):
            fastest = i
            greatest = abs(_speed(run, i))
    return fastest


def _singular_label(run: Run, traps: Catalogue, fastest: int) -> int:
    if fastest < 0:
        return UNSETTLED
    variable = run.equations.inner[fastest]
    if _speed(run, fastest) < 0:
        ends_at_zero = run.equations.low[variable] == 0 or run.equations.high[variable] == 0
        return COLLAPSE if ends_at_zero else UNSETTLED
    return UNBOUNDED if abs(traps.before[variable]) > _BLOWN_UP * traps.sizes[variable] else UNSETTLED


def _extinguish(run: Run, i: int) -> None:
    run.z[i] = _EXTINCT
    run.next_step = run.t
    restart(run)


# Ellipsoids


def _ellipsoid_label(run: Run, traps: Catalogue) -> int:
    """For the state that is loaded."""
    n = run.equations.variables
    for number in range(traps.ellipsoids):
        for variable in range(n):
            traps.offsets[variable] = run.equations.inputs[variable] - traps.centres[number, variable]
        square = 0.0
        for row in range(number * n, (number + 1) * n):
            part = dot(traps.shapes[row], traps.offsets, n)
            square += part * part
            if square >= 1:
                break
        if square < 1 and (not traps.is_singular[number] or _is_dying_out(run, traps.centres[number])):
            return traps.ellipsoid_labels[number]
    return UNSETTLED


def _is_dying_out(run: Run, centre: Floats) -> bool:
    """Near a point with no Jacobian the species' ratios decide. Each must fall, and none gain on a commoner one."""
    equations = run.equations
    for i in range(run.size):
        if centre[equations.inner[i]] != 0:
            continue
        speed = _speed(run, i)
        if speed > 0:
            return False
        for j in range(run.size):
            is_commoner = equations.inputs[equations.inner[j]] > equations.inputs[equations.inner[i]]
            if centre[equations.inner[j]] == 0 and is_commoner and speed > (1 - SAME_SPEED) * _speed(run, j):
                return False
    return True


# Gates


def _gate_label(run: Run, traps: Catalogue) -> int:
    """For the step that has been found."""
    for gate in range(traps.gates):
        below = traps.signs[gate] * (traps.before[traps.axes[gate]] - traps.levels[gate])
        if below >= 0:
            continue
        above = _height(run, traps, gate, run.share)
        if above >= 0 and _is_through(run, traps, gate, below, above):
            interval = traps.first_intervals[gate]
            while run.equations.inputs[0] > traps.interval_ends[interval]:
                interval += 1
            if traps.interval_labels[interval] != UNSETTLED:
                return traps.interval_labels[interval]
    return UNSETTLED


def _height(run: Run, traps: Catalogue, gate: int, share: float) -> float:
    """How far the step is past the gate's plane."""
    state_at(run, share, run.probe)
    load(run.equations, time_at(run, share), run.probe)
    return traps.signs[gate] * (run.equations.inputs[traps.axes[gate]] - traps.levels[gate])


def _is_through(run: Run, traps: Catalogue, gate: int, below: float, above: float) -> bool:
    """Whether the step meets the gate's plane within the gate, given its ends' heights. Leaves that state loaded."""
    short = 0.0
    past = run.share
    precision = run.tolerance * (above - below)
    was_above = False
    for _ in range(_GATE_ITERATIONS):
        # The secant, and the Illinois rule of halving the height at an end that stays.
        share = short + (past - short) * below / (below - above)
        height = _height(run, traps, gate, share)
        if abs(height) <= precision:
            break
        if height > 0:
            past = share
            above = height
            below *= 0.5 if was_above else 1.0
        else:
            short = share
            below = height
            above *= 1.0 if was_above else 0.5
        was_above = height > 0
    for variable in range(run.equations.variables):
        value = run.equations.inputs[variable]
        is_within = value >= traps.lows[gate, variable] and value <= traps.highs[gate, variable]
        if not is_within and variable != traps.axes[gate]:
            return False
    return True
