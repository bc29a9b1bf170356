"""Finds the first moment in a step at which a guard leaves its bounds, also if it comes back before the step's end."""

from __future__ import annotations

import math

from ..native.records import Floats
from .equations import evaluate, load
from .linear import copy
from .methods import state_at, time_at
from .sides import read_switches
from .sliding import hold_on, state_rate
from .state import NO_GUARD, SAMPLES, Run

NEVER = 2.0  # a share of the step that stands for "not within it"
_BISECTIONS = 64  # more than a double has bits, so that a crossing is timed to rounding error
_GOLDEN = 0.3819660112501051  # of an interval; searching there lets each new point replace one old one
_GOLDEN_STEPS = 60  # narrow an interval 3e12-fold


def read_guards(run: Run, share: float, out: Floats) -> None:
    """During a slide, a switch's guard is the hold that its sides have on the run."""
    switches = run.switches
    guards = run.guards
    t = time_at(run, share)
    state_at(run, share, run.probe)
    copy(run.probe, out[guards.first_fence :], run.size)
    if guards.first_margin:
        copy(read_switches(run, t, run.probe), out, guards.first_margin)
    if guards.margins.count:
        load(run.equations, t, run.probe)
        evaluate(run.equations, guards.margins)
        copy(guards.margins.results, out[guards.first_margin :], guards.margins.count)
    if switches.slides:
        state_rate(run, t, run.probe, run.probe_rate)
        for slide in range(switches.slides):
            out[switches.slid[slide]] = hold_on(run, switches.slid[slide])


def sample_guards(run: Run) -> None:
    for sample in range(SAMPLES + 1):
        read_guards(run, sample / SAMPLES, run.guards.samples[sample])


def first_exit(run: Run, first: int, stop: int, precision: float) -> float:
    """The share of the step just after the first of these guards has left its bounds, or NEVER. Sets `fired`.

    The share is found to this relative `precision`, or with 0 to the rounding error of the time.
    """
    run.guards.fired = NO_GUARD
    for part in range(SAMPLES):
        earliest = NEVER
        for guard in range(first, stop):
            outside = _outside_within(run, guard, part)
            if outside == NEVER or _leaves_later(run, guard, part, outside, earliest):
                continue
            share = crossing(run, guard, part / SAMPLES, outside, precision)
            if share < earliest:
                earliest = share
                run.guards.fired = guard
                read_guards(run, earliest, run.guards.at_earliest)
        if earliest < NEVER:
            return earliest
    return NEVER


def _leaves_later(run: Run, guard: int, part: int, outside: float, earliest: float) -> bool:
    """Whether a guard that is outside at the part's end is still inside at the `earliest` exit of another."""
    if earliest == NEVER or outside < (part + 1) / SAMPLES:
        return False
    return _excess(run, guard, run.guards.at_earliest[guard]) == 0


def crossing(run: Run, guard: int, inside: float, outside: float, precision: float) -> float:
    """By bisection, which unlike faster methods is not drawn to a start that lies on the bound."""
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        if outside - inside <= precision * outside or time_at(run, inside) == time_at(run, outside):
            break
        if _excess(run, guard, _value_at(run, guard, middle)) > 0:
            outside = middle
        else:
            inside = middle
    return outside


def _value_at(run: Run, guard: int, share: float) -> float:
    read_guards(run, share, run.guards.latest)
    return run.guards.latest[guard]


def _excess(run: Run, guard: int, value: float) -> float:
    """How far a value is beyond the guard's bounds. An undefined value is not."""
    if value > run.guards.high[guard]:
        return value - run.guards.high[guard]
    return run.guards.low[guard] - value if value < run.guards.low[guard] else 0.0


def _outside_within(run: Run, guard: int, part: int) -> float:
    """A share within this part of the step at which the guard is out of bounds, or NEVER."""
    guards = run.guards
    before = guards.samples[part, guard]
    after = guards.samples[part + 1, guard]
    if _excess(run, guard, after) > 0:
        return (part + 1) / SAMPLES
    # A parabola turns between two samples only if they differ by under half its second difference,
    # and then passes them by an eighth of that at most. The whole of it leaves room for other shapes.
    bend = max(_bend_at(run, guard, part), _bend_at(run, guard, part + 1))
    if not abs(after - before) < bend:
        return NEVER
    outside = NEVER
    if max(before, after) + bend > guards.high[guard]:
        outside = _outside_at_turn(run, guard, part, 1.0)
    if outside == NEVER and min(before, after) - bend < guards.low[guard]:
        outside = _outside_at_turn(run, guard, part, -1.0)
    return outside


def _bend_at(run: Run, guard: int, sample: int) -> float:
    middle = min(max(sample, 1), SAMPLES - 1)
    samples = run.guards.samples
    bend = abs(samples[middle - 1, guard] - 2 * samples[middle, guard] + samples[middle + 1, guard])
    return bend if math.isfinite(bend) else 0.0


def _outside_at_turn(run: Run, guard: int, part: int, sign: float) -> float:
    """A golden-section search for the guard's peak, or with `sign` -1 its trough, that ends once out of bounds."""
    near = part / SAMPLES
    far = (part + 1) / SAMPLES
    best = near
    best_height = -math.inf
    for _ in range(_GOLDEN_STEPS):
        trial = best + _GOLDEN * (far - best)
        value = _value_at(run, guard, trial)
        if _excess(run, guard, value) > 0:
            return trial
        if sign * value > best_height:
            near = best
            best = trial
            best_height = sign * value
        else:
            far = near
            near = trial
    return NEVER
