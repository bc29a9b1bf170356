"""Decides where a trajectory ends up: at an equilibrium, on a cycle, outside the feasible range, or nowhere yet."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..curves.orbit import Orbit
from ..dynamics.settling import Settler
from ..numerics.arrays import Array
from .exact_cycle import attracting_orbit
from .halt import Halt
from .laps import Laps
from .path import Path, time_scale
from .rest import forced_rest, rest_at_equilibrium
from .vanishing import vanishing

OutcomeKind = Literal["equilibrium", "cycle", "collapse", "unbounded", "unsettled"]

# How close a run must be to its outcome, relative to each variable's size.
SETTLED = 1e-6  # while it can still be extended; far above the integrator's error
NEARLY_SETTLED = 1e-3  # when it will go no further; closer than a figure can show

# Extending a run
_STEP_ERROR = 1e-9  # a thousand such errors add up to no more than SETTLED
_FIRST_HORIZON = 5  # time scales; little can have settled sooner
_HORIZON_GROWTH = 1.5  # between two judgements, so that a run goes at most half as far again as it needs
_MOST_JUDGEMENTS = 250  # the time has grown 1e44-fold by then; ends a run whose steps grow as fast as its time

_LAP_SAMPLES = 4000  # evenly spaced times, beside the steps, at which a lap's extremes are sought


@dataclass(frozen=True)
class Outcome:
    """`kind` decides which fields are set. They are written to JSON in this order, all but `orbit`."""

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


def run_to_outcome(path: Path, settler: Settler, steps: int, accuracy: float = _STEP_ERROR) -> Outcome:
    """Extends the path, by at most `steps` steps, until its fate is clear."""
    last_step = path.steps + steps
    horizon = max(path.time, _FIRST_HORIZON * time_scale(path.system, path.last))
    for _ in range(_MOST_JUDGEMENTS):
        outcome = judge(path, settler)
        if outcome.kind != "unsettled":
            return outcome
        if path.halt or path.steps >= last_step:
            break
        horizon *= _HORIZON_GROWTH
        path.extend(horizon, last_step - path.steps, accuracy)
    return judge(path, settler, NEARLY_SETTLED)


def judge(path: Path, settler: Settler, tolerance: float = SETTLED) -> Outcome:
    """The outcome that the path has reached to within `tolerance`."""
    if path.halt:
        return _halted(path, path.halt)
    if not path.time:
        return Outcome("unsettled")
    with np.errstate(all="ignore"):
        return _equilibrium(path, settler, tolerance) or _cycle(path, tolerance) or Outcome("unsettled")


def _halted(path: Path, halt: Halt) -> Outcome:
    if halt.kind == "failed":
        return Outcome("unsettled", note=f"the integration stopped at t = {halt.time:.6g}: {halt.cause}")
    assert halt.variable is not None
    return Outcome(halt.kind, time=halt.time, variable=path.system.model.names[halt.variable])


def _equilibrium(path: Path, settler: Settler, tolerance: float) -> Outcome | None:
    gone = vanishing(path, tolerance)
    if path.system.model.uses_time:
        rest = forced_rest(path, gone, tolerance)
    else:
        rest = rest_at_equilibrium(path, settler, gone, tolerance)
    if rest is None:
        return None
    return Outcome("equilibrium", state=rest.state, stable=rest.stable)


def _cycle(path: Path, tolerance: float) -> Outcome | None:
    laps = Laps(path)
    orbit = None if path.system.model.uses_time else attracting_orbit(laps)
    if orbit is None:
        return _observed_cycle(laps, tolerance)
    lowest, highest = orbit.extremes
    return Outcome("cycle", period=orbit.period, min=lowest, max=highest, stable=orbit.growth < 0, orbit=orbit)


def _observed_cycle(laps: Laps, tolerance: float) -> Outcome | None:
    """Collocation cannot confirm a forced cycle, nor one of a continuum such as Lotka and Volterra's."""
    lag = laps.shortest(tolerance)
    if lag is None or not laps.is_steady(lag, tolerance):
        return None
    steps = laps.steps(lag)
    times = np.union1d(np.linspace(steps[0], steps[-1], _LAP_SAMPLES), steps)
    states = np.where(laps.alive, laps.path.sampled(times), 0.0)
    return Outcome("cycle", period=float(steps[-1] - steps[0]), min=states.min(axis=0), max=states.max(axis=0))
