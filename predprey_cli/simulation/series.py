"""One time series: the part of a run that is shown, and its outcome."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..numerics.arrays import Array
from .horizon import forced_horizon, worth_showing
from .long_run import integrate
from .look_ahead import eventual_forced_outcome, eventual_outcome, has_reached, outcome_at_end
from .outcome import Outcome, judge
from .outputs import outputs_along
from .path import SMOOTH_PARTS, History, Path
from .remarks import with_pace, with_planes
from .singularities import Extinction

_USUAL_POINTS = 20_000  # steps are cut into parts for drawing as long as the rows stay below this


class Series(NamedTuple):
    """`extinctions` are those in the part shown, and `complete` is false if the integration failed within it."""

    times: Array
    states: Array
    outputs: dict[str, Array]
    outcome: Outcome
    extinctions: tuple[Extinction, ...]
    complete: bool


def simulate(system: System, start: Array, t_end: float | None, samples: int | None) -> Series:
    """Without `t_end`, the run lasts until it has settled. Without `samples`, its times follow its steps."""
    settler = Settler(system)
    path = Path(system, start)
    foreseen = None
    if t_end is not None:
        integrate(path, t_end, asked=True)
    elif system.model.uses_time:
        integrate(path, forced_horizon(system, start), asked=False)
    else:
        scout = Path(system, start)
        foreseen = eventual_outcome(scout, settler)
        integrate(path, worth_showing(scout, foreseen), asked=False)

    # These are read first, since looking ahead extends the path.
    times, states = _evenly_sampled(path, samples) if samples else _for_drawing(path)
    outputs = outputs_along(path, times, states)
    extinctions = tuple(path.extinctions)
    failed = path.halt is not None and path.halt.kind == "failed"

    if path.halt:
        outcome = judge(path, settler)
    elif foreseen:
        outcome = foreseen if has_reached(path, path.time, foreseen) else with_pace(path, foreseen)
    elif t_end is None:
        outcome = eventual_forced_outcome(path, settler)
    else:
        outcome = outcome_at_end(path, settler)
        if outcome.eventually:
            outcome = replace(outcome, eventually=with_pace(path, outcome.eventually))
    return Series(times, states, outputs, with_planes(path, outcome), extinctions, complete=not failed)


def _evenly_sampled(path: Path, samples: int) -> History:
    times = np.linspace(0, path.time, samples)
    return History(times, path.sampled(times))


def _for_drawing(path: Path) -> History:
    parts = min(SMOOTH_PARTS, _USUAL_POINTS // max(path.steps, 1))
    return path.finely(parts) if parts > 1 else path.history()
