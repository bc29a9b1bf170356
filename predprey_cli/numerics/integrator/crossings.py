"""What a run does at a switch: it crosses, or it starts or ends a slide."""

from __future__ import annotations

import math

from ..native.records import Floats
from .linear import dot
from .sides import find_normals, highest, lowest, read_switches, set_side, side_of, speed_of, stride
from .sliding import count_slides, hold_on, state_rate
from .state import NO_GUARD, Run

_PIVOTS_PER_SWITCH = 4  # a choice of sides and slides that takes more is going round in a circle

# Where a harvest of one species is triggered by another, a run can cross ever faster as it spirals into the switch.
# In the limit it slides, with the switch and its speed both zero. That is a slide on switch + lead * speed.
_HARDLY_LEFT = 100.0  # times the error allowed; about 1e-8, when the swing in the speed is about 1e-4
_CHATTERING = 20  # such crossings in a row, which no mere grazing makes
_LEAD = 30.0  # times the interval between them; what is left of the swing then dies away in that time


def set_switch_bounds(run: Run) -> None:
    """After `sample_guards`."""
    switches = run.switches
    guards = run.guards
    for k in range(switches.count):
        start = guards.samples[0, k]
        low = 0.0 if switches.sliding[k] else lowest(switches, k)
        high = math.inf if switches.sliding[k] else highest(switches, k)
        if min(start - low, high - start) > switches.slack[k]:
            switches.slack[k] = 0.0
        guards.low[k] = min(low - switches.slack[k], start)
        guards.high[k] = max(high + switches.slack[k], start)


def take_sides(run: Run) -> None:
    """Puts each switch that is clearly off its side on the right one. Inner ones come first, as outer ones use them."""
    switches = run.switches
    is_read = False
    for k in range(switches.count):
        if not is_read:
            read_switches(run, run.t, run.z)
            is_read = True
        value = switches.watched.results[k]
        side = side_of(switches, k, value)
        is_near = value > lowest(switches, k) - switches.slack[k] and value < highest(switches, k) + switches.slack[k]
        if side != switches.sides[k] and not is_near and not switches.sliding[k]:
            switches.sides[k] = side
            is_read = False


def cross(run: Run, k: int) -> bool:
    """The run stands just beyond where the guard of switch k fired. False if it is not determined how it goes on."""
    switches = run.switches
    state_rate(run, run.t, run.z, run.rate_before)
    find_normals(run, run.t, run.z)
    if switches.sliding[k]:
        _release(run, k, run.rate_before)
        return _choose_slides(run, NO_GUARD, k)

    speed = speed_of(run, k, run.rate_before)
    set_side(run, k, side_of(switches, k, read_switches(run, run.t, run.z)[k]), run.t, run.z)
    switches.slack[k] = 0.0
    is_determined = _choose_slides(run, k, NO_GUARD)
    if switches.can_slide[k] and run.width > run.size:
        _carry_tangent(run, k, speed)
    if switches.can_lead[k] and not switches.sliding[k]:
        _notice_chatter(run, k, speed)
    return is_determined


def _choose_slides(run: Run, crossed: int, released: int) -> bool:
    """Changes one switch at a time, always the first that is wrong, until none is (Murty's rule for such problems)."""
    switches = run.switches
    for _ in range(_PIVOTS_PER_SWITCH * switches.count):
        take_sides(run)
        state_rate(run, run.t, run.z, run.rate)
        find_normals(run, run.t, run.z)
        read_switches(run, run.t, run.z)
        is_changed = False
        for k in range(switches.count):
            if switches.can_slide[k] and k != released and not is_changed:
                is_changed = _ends_slide(run, k) if switches.sliding[k] else _starts_slide(run, k, k == crossed)
        if not is_changed:
            return not _are_slides_entangled(run)
    return False


def _ends_slide(run: Run, k: int) -> bool:
    if run.switches.pulls[k] > 0 and hold_on(run, k) >= 0:
        return False
    if run.switches.pulls[k] == 0 and run.switches.slides > 1 and _is_held_by_others(run, k):
        return False
    _release(run, k, run.rate)
    return True


def _is_held_by_others(run: Run, k: int) -> bool:
    """As at the centre of a spiral between two switches, each of which turns the run across the other."""
    weight = run.switches.weights[k]
    return weight > 0 and weight < 1


def _starts_slide(run: Run, k: int, has_just_crossed: bool) -> bool:
    """A run that touches the switch and heads for it slides. If the other side lets it go, the next round says so."""
    switches = run.switches
    value = switches.watched.results[k]
    above_lowest = value - lowest(switches, k)
    below_highest = highest(switches, k) - value
    is_touching = has_just_crossed or min(above_lowest, below_highest) <= _thickness(run, k)
    speed = speed_of(run, k, run.rate)
    is_heading_out = speed < 0 if above_lowest < below_highest else speed > 0
    stays_exactly_on_it = lowest(switches, k) == highest(switches, k)
    if not is_touching or not is_heading_out or stays_exactly_on_it:
        return False
    if speed < 0:
        set_side(run, k, switches.sides[k] - stride(switches, k), run.t, run.z)
    switches.sliding[k] = 1.0
    switches.slack[k] = 0.0
    count_slides(run)
    return True


def _release(run: Run, k: int, rate: Floats) -> None:
    """Onto the side that points away, after `state_rate` has given this rate."""
    switches = run.switches
    weight = switches.weights[k]
    # The mean of the speeds on the two sides. That of the mixture is zero, unless no weight can make it so.
    mean_speed = speed_of(run, k, rate) + (weight - 0.5) * switches.pulls[k]
    edge = highest(switches, k)
    switches.sliding[k] = 0.0
    switches.leads[k] = 0.0
    count_slides(run)
    if mean_speed > 0:
        set_side(run, k, switches.sides[k] + stride(switches, k), run.t, run.z)
    # The run leaves along a tangent, so that errors can keep it on the wrong side for a while.
    switches.slack[k] = abs(read_switches(run, run.t, run.z)[k] - edge) + _thickness(run, k)


def _thickness(run: Run, k: int) -> float:
    """How much the errors of one step can change a switch's value."""
    thickness = 0.0
    for i in range(run.size):
        thickness += abs(run.switches.normals[k, i]) * run.allowed[i]
    return thickness


def _are_slides_entangled(run: Run) -> bool:
    switches = run.switches
    for one in range(switches.slides):
        for other in range(one):
            if switches.entangled[switches.slid[one], switches.slid[other]]:
                return True
    return False


def _carry_tangent(run: Run, k: int, speed: float) -> None:
    """A neighbouring run reaches the switch earlier, and has the new rates for that much longer."""
    tangent = run.z[run.size :]
    earlier_by = dot(run.switches.normals[k], tangent, run.size) / speed
    if math.isfinite(earlier_by):
        for i in range(run.size):
            tangent[i] += earlier_by * (run.rate[i] - run.rate_before[i])


def _notice_chatter(run: Run, k: int, speed: float) -> None:
    switches = run.switches
    interval = run.t - switches.last_crossings[k]
    switches.last_crossings[k] = run.t
    excursion = abs(speed) * interval / 4  # the height of a parabola
    is_chatter = excursion < _HARDLY_LEFT * _thickness(run, k) and switches.leads[k] == 0
    switches.chatter[k] = switches.chatter[k] + 1 if is_chatter else 0
    # A lead that has not led to a slide is given up.
    switches.leads[k] = _LEAD * interval * run.equations.direction if switches.chatter[k] > _CHATTERING else 0.0
    take_sides(run)
