"""One time series: the part of a run that is shown, and its outcome."""

from typing import NamedTuple

import numpy as np

from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..numerics.arrays import Array
from .horizon import forced_horizon, worth_showing
from .long_run import integrate
from .look_ahead import eventual_forced_outcome, eventual_outcome, outcome_at_end
from .outcome import Outcome, judge
from .path import History, Path
from .singularities import Extinction

_USUAL_POINTS = 20_000  # a run with more steps is thinned
_MOST_THINNING = 6  # steps are short at full accuracy, and one in six still draws every peak


class Series(NamedTuple):
    """`extinctions` are those in the part shown, and `complete` is false if the integration failed within it."""

    times: Array
    states: Array
    outcome: Outcome
    extinctions: tuple[Extinction, ...]
    complete: bool


def simulate(system: System, start: Array, t_end: float | None, samples: int | None) -> Series:
    """Without `t_end`, the run lasts until it has settled. Without `samples`, its times are those of its steps."""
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
    times, states = _evenly_sampled(path, samples) if samples else _thinned(path)
    extinctions = tuple(path.extinctions)
    failed = path.halt is not None and path.halt.kind == "failed"

    if path.halt:
        outcome = judge(path, settler)
    elif foreseen:
        outcome = foreseen
    elif t_end is None:
        outcome = eventual_forced_outcome(path, settler)
    else:
        outcome = outcome_at_end(path, settler)
    return Series(times, states, outcome, extinctions, complete=not failed)


def _evenly_sampled(path: Path, samples: int) -> History:
    times = np.linspace(0, path.time, samples)
    return History(times, path.sampled(times))


def _thinned(path: Path) -> History:
    times, states = path.history()
    stride = min(_MOST_THINNING, 1 + len(times) // _USUAL_POINTS)
    last = len(times) - 1
    kept = np.append(np.arange(0, last, stride), last)
    return History(times[kept], states[kept])
