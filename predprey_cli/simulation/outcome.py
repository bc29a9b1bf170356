"""Decides where a trajectory ends up: at an equilibrium, on a cycle, outside the feasible range, or nowhere yet."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..curves.orbit import Cycle, Orbit, as_cycle
from ..dynamics.heteroclinic import describe_route
from ..dynamics.settling import Settler
from ..model.printer import to_text
from ..numerics.arrays import Array
from .costs import collocation_work, judgement_work, ladder_work, multiplier_work
from .exact_cycle import attracting_orbit
from .halt import Halt
from .heteroclinic_approach import approached_saddles
from .laps import Laps
from .lyapunov import may_be_chaotic
from .observed_cycle import is_made_by_rounding, repeated_lap, repels
from .path import Path, time_scale
from .rest import Rest, forced_rest, rest_at_equilibrium
from .slow_approach import slow_rest
from .switched_cycle import meets_a_switch, switched_cycle
from .vanishing import vanishing

OutcomeKind = Literal["equilibrium", "cycle", "collapse", "unbounded", "unsettled"]

# How close a run must be to its outcome, relative to each variable's size.
SETTLED = 1e-6  # while it can still be extended; far above the integrator's error
NEARLY_SETTLED = 1e-3  # when it will go no further; closer than a figure can show

# Extending a run
_STEP_ERROR = 1e-9  # a thousand such errors add up to no more than SETTLED
_FIRST_HORIZON = 5  # time scales; little can have settled sooner
_HORIZON_GROWTH = 1.5  # between two judgements, so that a run goes at most half as far again as it needs
_LEAST_STEPS = 30  # between two judgements, each of which costs as much as a thousand
_MUCH_LATER = 10  # but a run that takes fewer is judged each time that its time has grown so much
_ENDLESS = 1e50  # a time; ends a run whose steps grow as fast as its time

_TOO_NEAR_AN_EDGE = "it comes too near the edge of a constraint to be followed; make what vanishes there a variable"


@dataclass(frozen=True)
class Outcome:
    """`kind` decides which fields are set. They are written to JSON in this order, all but `orbit` and `cycle`."""

    kind: OutcomeKind
    state: Array | None = None
    stable: bool | None = None
    period: float | None = None
    min: Array | None = None
    max: Array | None = None
    time: float | None = None
    variable: str | None = None
    lyapunov_exponent: float | None = None
    lyapunov_error: float | None = None
    chaotic: bool | None = None
    note: str | None = None
    eventually: "Outcome | None" = None
    orbit: Orbit | None = field(default=None, repr=False)
    sliding: bool | None = None
    halving_time: float | None = None  # of the distance from an equilibrium that is approached slowly
    heteroclinic: Array | None = None  # the saddles that an unsettled run visits in turn, as rows
    cycle: Cycle | None = field(default=None, repr=False)  # one that attracts
    constraint: str | None = None  # the inequality that a collapse broke; its `variable` is then a formula


def run_to_outcome(
    path: Path, settler: Settler, steps: int, accuracy: float = _STEP_ERROR, work: float = math.inf
) -> Outcome:
    """Extends the path until its fate is clear, by at most `steps` steps and `work` operations, judgements included."""
    last_step = path.steps + steps
    last_work = path.work + work
    horizon = max(path.time, _FIRST_HORIZON * time_scale(path.system, path.last))
    judged_steps = path.steps
    judged_time = 0.0
    while not path.halt and path.steps < last_step and path.work < last_work and horizon < _ENDLESS:
        if path.steps >= judged_steps + _LEAST_STEPS or path.time > _MUCH_LATER * judged_time:
            judged_steps = path.steps
            judged_time = path.time
            outcome = judge(path, settler, work=last_work - path.work)
            if outcome.kind != "unsettled" or outcome.heteroclinic is not None:
                return outcome
        horizon *= _HORIZON_GROWTH
        path.extend(horizon, last_step - path.steps, accuracy, work=last_work - path.work)
    return judge(path, settler, NEARLY_SETTLED, last_work - path.work)


def judge(path: Path, settler: Settler, tolerance: float = SETTLED, work: float = math.inf) -> Outcome:
    """The outcome that the path has reached to within `tolerance`. Costly checks are made only within `work`."""
    if path.halt:
        halted = _halted(path, path.halt)
        return _heteroclinic(path, settler, halted) if path.halt.kind == "failed" else halted
    if not path.time:
        return Outcome("unsettled")
    path.work += judgement_work(path)
    with np.errstate(all="ignore"):
        outcome = _equilibrium(path, settler, tolerance) or _oscillation(path, settler, tolerance, work)
    return _heteroclinic(path, settler, outcome) if outcome.kind == "unsettled" else outcome


def unsettled_outcome(path: Path, settler: Settler) -> Outcome:
    """With the heteroclinic cycle that the path approaches, if there is one."""
    return _heteroclinic(path, settler, Outcome("unsettled"))


def _heteroclinic(path: Path, settler: Settler, unsettled: Outcome) -> Outcome:
    with np.errstate(all="ignore"):
        saddles = approached_saddles(path, settler)
    if saddles is None:
        return unsettled
    route = describe_route(path.system.model, saddles)
    note = f"approaches the heteroclinic cycle {route}, with ever longer stays and deeper troughs"
    return replace(unsettled, heteroclinic=saddles, note=f"{unsettled.note}; it {note}" if unsettled.note else note)


def _halted(path: Path, halt: Halt) -> Outcome:
    if halt.kind == "failed":
        return Outcome("unsettled", note=f"the integration stopped at t = {halt.time:.6g}: {halt.cause}")
    if halt.inequality is not None:
        inequality = path.system.model.inequalities[halt.inequality]
        return Outcome(halt.kind, time=halt.time, variable=to_text(inequality.excess), constraint=inequality.text)
    assert halt.variable is not None
    return Outcome(halt.kind, time=halt.time, variable=path.system.model.names[halt.variable])


def _equilibrium(path: Path, settler: Settler, tolerance: float) -> Outcome | None:
    gone = vanishing(path, tolerance)
    if path.system.model.uses_time:
        rest = forced_rest(path, gone, tolerance)
    else:
        rest = rest_at_equilibrium(path, settler, gone, tolerance)
    return _at_rest(rest) if rest else None


def _at_rest(rest: Rest) -> Outcome:
    return Outcome("equilibrium", state=rest.state, stable=rest.stable, sliding=rest.sliding or None)


def _oscillation(path: Path, settler: Settler, tolerance: float, work: float) -> Outcome:
    laps = Laps(path)
    is_smooth = not path.system.model.uses_time and not meets_a_switch(laps)
    if is_smooth and collocation_work(path) < work and (orbit := attracting_orbit(laps)):
        return replace(_on_cycle(as_cycle(orbit)), orbit=orbit)
    if is_smooth and ladder_work(laps) < work and (rest := slow_rest(laps, settler)):
        return _at_rest(rest)
    lap = repeated_lap(laps, tolerance)
    if lap is None:
        return Outcome("unsettled")
    if is_made_by_rounding(path, lap):
        return Outcome("unsettled", note=_TOO_NEAR_AN_EDGE)
    has_corners = not is_smooth and not path.system.model.uses_time
    if has_corners and multiplier_work(path, lap.period) < work and (cycle := switched_cycle(path, lap)):
        return _on_cycle(cycle)
    if may_be_chaotic(path) and repels(path, lap):
        return Outcome("unsettled")
    return Outcome("cycle", period=lap.period, min=lap.min, max=lap.max)


def _on_cycle(cycle: Cycle) -> Outcome:
    return Outcome("cycle", period=cycle.period, min=cycle.min, max=cycle.max, stable=cycle.stable, cycle=cycle)
