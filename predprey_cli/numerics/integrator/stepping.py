"""One step of a run: `find_step` makes it and says where it must stop short, and `take_step` moves the run there."""

from __future__ import annotations

import math

from ..native.records import Floats
from .crossings import cross, set_switch_bounds, take_sides
from .fences import hold_floors, is_driven_out, is_near_a_fence, put_within, set_fence_bounds
from .guards import NEVER, first_exit, sample_guards
from .implicit import forget_history
from .linear import clear, copy
from .margins import is_driven_across, put_on_the_edge, set_margin_bounds
from .methods import FIRST_PATIENCE, attempt, choose_method, state_at, time_at, weigh_stiffness
from .problem import SINGULAR, Ending
from .projection import project
from .pulses import safe_share
from .sliding import count_slides
from .state import NO_GUARD, Run
from .variation import full_rate, rescale_tangent

_FIRST_CHANGE = 0.5  # of a coordinate, in the first step that is tried
_LONGEST_FIRST_STEP = 1.0  # beyond the time so far; for a start at rest, since steps soon grow
_NO_PROGRESS = 1e-14  # a step of this share of the time is close to the time's own rounding error
_LEAST_FIRST_STEP = 100 * _NO_PROGRESS
_SHORTEST_STEP = 1e-200  # what stands for that at the time 0
_MOST_STALLS = 5000  # steps in a row without progress; a logarithm climbs out of the deepest trough in fewer
_LAST_STRETCH = 1.01  # a step grows this much to reach the end, which spares a sliver of a step


def begin(run: Run, t: float, z: Floats) -> None:
    """Starts a run, with each switch on the side that its value says."""
    switches = run.switches
    clear(switches.mode, 3 * switches.count)
    for k in range(switches.count):
        switches.chatter[k] = 0
        switches.last_crossings[k] = t
    run.is_stiff = False
    _place(run, t, z)
    take_sides(run)
    _prepare(run)


def resume(run: Run, t: float, z: Floats, mode: Floats) -> None:
    """Goes back to a recorded row."""
    copy(mode, run.switches.mode, 3 * run.switches.count)
    run.is_stiff = mode[3 * run.switches.count] > 0
    _place(run, t, z)
    _prepare(run)


def _place(run: Run, t: float, z: Floats) -> None:
    run.t = t
    copy(z, run.z, run.width)
    clear(run.switches.slack, run.switches.count)
    count_slides(run)


def _prepare(run: Run) -> None:
    run.evidence = 0
    run.patience = FIRST_PATIENCE
    run.judged_time = run.t
    run.judged_work = run.equations.work
    run.stalls = 0
    run.was_refused = False
    restart(run)
    run.next_step = math.inf
    for i in range(run.size):
        run.next_step = min(run.next_step, _FIRST_CHANGE / abs(run.rate[i]))
    run.next_step = max(min(run.next_step, _LONGEST_FIRST_STEP + run.t), _LEAST_FIRST_STEP * run.t)


def restart(run: Run) -> None:
    """After the state or the mode was changed from outside a step."""
    full_rate(run, run.t, run.z, run.rate)
    forget_history(run)


def accurate_step(run: Run, until: float) -> bool:
    """Tries ever shorter steps until one is accurate enough. False if none is that can advance the time."""
    while True:
        wanted = min(run.next_step, run.max_step)
        if wanted <= _NO_PROGRESS * run.t + _SHORTEST_STEP and not _may_stall(run, wanted):
            return False
        is_last = run.t + _LAST_STRETCH * wanted >= until
        run.end_time = until if is_last else run.t + wanted
        run.step = until - run.t if is_last else wanted
        if attempt(run):
            if is_last:
                run.next_step = max(run.next_step, wanted)
            return True


def _may_stall(run: Run, step: float) -> bool:
    """When a very rare population is suddenly fed, its logarithm climbs faster than the time can show."""
    if step < _SHORTEST_STEP or run.stalls > _MOST_STALLS:
        return False
    fastest = 0.0
    for i in range(run.size):
        if run.equations.divided[i]:
            fastest = max(fastest, run.rate[i])
    return fastest * run.t > SINGULAR


def find_step(run: Run, until: float) -> int:
    """Sets `share` and `fired`, and returns an `Ending`. Unless that is STUCK, `take_step` must follow."""
    guards = run.guards
    while True:
        if not accurate_step(run, until):
            return Ending.STUCK
        weigh_stiffness(run)
        run.share = 1.0
        guards.fired = NO_GUARD
        if not guards.first_fence and not is_near_a_fence(run):
            return Ending.ORDINARY
        sample_guards(run)
        safe = safe_share(run)
        if safe == 1:
            return _find_event(run)
        run.next_step = safe * run.step
        run.implicit.polynomial_step = 0.0


def _find_event(run: Run) -> int:
    guards = run.guards
    set_switch_bounds(run)
    set_margin_bounds(run)
    set_fence_bounds(run)
    at_switch = first_exit(run, 0, guards.first_steep, 0.0)
    switch = guards.fired
    at_fence = first_exit(run, guards.first_margin, guards.count, 0.0)
    if at_switch <= at_fence:
        run.share = 1.0 if at_switch == NEVER else at_switch
        guards.fired = switch
        return Ending.ORDINARY
    run.share = at_fence
    if guards.fired < guards.first_fence:
        return Ending.OUTSIDE if is_driven_across(run, guards.fired - guards.first_margin) else Ending.ORDINARY
    return Ending.OUTSIDE if is_driven_out(run, guards.fired - guards.first_fence) else Ending.ORDINARY


def take_step(run: Run) -> int:
    """Returns an `Ending`."""
    guards = run.guards
    fired = guards.fired
    state_at(run, run.share, run.probe)
    t = time_at(run, run.share)
    run.stalls = run.stalls + 1 if t - run.t <= _NO_PROGRESS * t else 0
    run.t = t
    copy(run.probe, run.z, run.width)
    copy(run.end_rate, run.rate, run.width)

    is_determined = True
    is_jolted = hold_floors(run) or fired != NO_GUARD
    if fired >= guards.first_fence:
        put_within(run, fired - guards.first_fence)
    elif fired >= guards.first_margin:
        put_on_the_edge(run, fired - guards.first_margin)
    elif fired != NO_GUARD:
        is_determined = cross(run, fired)
    if run.planes or run.switches.slides:
        project(run)
        full_rate(run, run.t, run.z, run.rate)
    if run.width > run.size and rescale_tangent(run):
        is_jolted = True
    if is_jolted:
        restart(run)
    choose_method(run)
    if not is_determined:
        return Ending.AMBIGUOUS
    return Ending.STUCK if run.stalls > _MOST_STALLS else Ending.ORDINARY
