"""Filippov's rule: on a switch that both sides point at, the rates are the mixture of theirs that stays on it."""

from __future__ import annotations

from ..native.records import Floats
from .elimination import factor, solve
from .equations import side_rate
from .linear import add_multiple, copy, dot
from .sides import find_normals, frozen_rate, set_side, speed_of, stride
from .state import Run

# A formula such as sqrt(x - T) has no value a rounding error beyond its switch, and is then taken from further in.
_FIRST_NUDGE = 1e-16  # of the coordinates, which are logarithms or shares of a magnitude
_NUDGE_GROWTH = 8.0
_NUDGES = 14  # the last is 1e-4, further than the stages of a step stray from the switch


def state_rate(run: Run, t: float, z: Floats, out: Floats) -> None:
    """The rates of the coordinates in the present mode."""
    if run.switches.slides:
        _sliding_rate(run, t, z, out)
    else:
        frozen_rate(run, t, z, out)


def count_slides(run: Run) -> None:
    """Must follow each change of `sliding`."""
    switches = run.switches
    switches.slides = 0
    for k in range(switches.count):
        if switches.sliding[k]:
            switches.slid[switches.slides] = k
            switches.slides += 1
    run.is_usual = run.equations.is_usual and switches.slides == 0 and run.width == run.size


def hold_on(run: Run, k: int) -> float:
    """After `state_rate`: how fast the weaker side heads for a slide's switch. Negative if it points away."""
    weight = run.switches.weights[k]
    pull = run.switches.pulls[k]
    return min(weight * pull, (1 - weight) * pull)


def _sliding_rate(run: Run, t: float, z: Floats, out: Floats) -> None:
    """The rates on all lower sides, plus a weight times each jump. The weights keep all those switches still."""
    switches = run.switches
    slides = switches.slides
    find_normals(run, t, z)
    _rate_beside(run, t, z, -1, out)
    for slide in range(slides):
        _find_jump(run, switches.slid[slide], t, z, out)
    for slide in range(slides):
        k = switches.slid[slide]
        switches.solution[slide] = -speed_of(run, k, out)
        for other in range(slides):
            jump = switches.jumps[switches.slid[other]]
            switches.system.real[other, slide] = dot(switches.normals[k], jump, run.size)
        switches.pulls[k] = -switches.system.real[slide, slide]
    switches.system.size = slides
    factor(switches.system)
    solve(switches.system, switches.solution, switches.solution)
    for slide in range(slides):
        k = switches.slid[slide]
        switches.weights[k] = switches.solution[slide]
        add_multiple(switches.weights[k], switches.jumps[k], out, 0, run.size)


def _find_jump(run: Run, k: int, t: float, z: Floats, lower_rate: Floats) -> None:
    switches = run.switches
    copy(switches.sides, switches.saved_sides, switches.count)
    set_side(run, k, switches.sides[k] + stride(switches, k), t, z)
    _rate_beside(run, t, z, k, switches.jumps[k])
    copy(switches.saved_sides, switches.sides, switches.count)
    add_multiple(-1.0, lower_rate, switches.jumps[k], 0, run.size)


def _rate_beside(run: Run, t: float, z: Floats, raised: int, out: Floats) -> None:
    """The rates on the present sides, of which only that of the slide `raised` is an upper one."""
    switches = run.switches
    copy(z, switches.nudged, run.size)
    nudge = _FIRST_NUDGE
    for _ in range(_NUDGES):
        if side_rate(run.equations, t, switches.nudged, out):
            return
        for slide in range(switches.slides):
            k = switches.slid[slide]
            for i in range(run.size):
                ascent = switches.normals[k, i] if k == raised else -switches.normals[k, i]
                if ascent != 0:
                    switches.nudged[i] += nudge if ascent > 0 else -nudge
        nudge *= _NUDGE_GROWTH
