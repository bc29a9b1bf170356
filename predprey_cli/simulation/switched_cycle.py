"""A cycle that crosses switches or slides along them. Collocation would blur its corners, so the run's lap serves."""

import numpy as np

from ..curves.orbit import Cycle
from ..numerics.arrays import Array, across
from ..numerics.integrator.interface import Integrator
from ..numerics.integrator.problem import Accuracy, Ending, Steps
from .laps import Laps
from .observed_cycle import Lap
from .path import Path

_TANGENT_ERROR = 1e-8  # in a step; about that of the differences which give a slide's Jacobian
_MOST_STEPS = 100_000  # for one lap; ends a run that is stuck
_CLEARLY_STABLE = 1 - 1e-4  # in a continuum of cycles a multiplier is 1 but for the lap's failure to close


def meets_a_switch(laps: Laps) -> bool:
    """Within the last few peaks."""
    if not laps.path.system.kinks or len(laps.peaks) < 2:
        return False
    steps = laps.path.leg.steps
    recent = steps.rows(slice(np.searchsorted(steps.times, laps.peaks[-1 - max(laps.lags, default=1)]), None))
    return bool(recent.sliding.any() or np.ptp(recent.sides, axis=0).any())


def switched_cycle(path: Path, lap: Lap) -> Cycle | None:
    """The lap as a cycle, if it attracts."""
    multipliers = _multipliers(path, _row_clear_of_switches(path.leg.steps, lap.times), lap.period)
    if multipliers is None or not (np.abs(multipliers) < _CLEARLY_STABLE).all():
        return None
    return Cycle(None, lap.period, lap.min, lap.max, True, multipliers, lap.times - lap.times[0], lap.states)


def _row_clear_of_switches(steps: Steps, times: Array) -> int:
    """That at the start of the lap's longest step off any slide."""
    first, stop = np.searchsorted(steps.times, [times[0], times[-1]])
    lap = steps.rows(slice(first, stop))
    return int(first + np.argmax(np.diff(lap.times) * ~lap.sliding[:-1].any(axis=1)))


def _multipliers(path: Path, row: int, period: float) -> Array | None:
    """From the variational equations over one lap, which starts in the middle of the step from this row."""
    leg = path.leg
    start = leg.sampled(leg.steps.times[row : row + 2].mean(keepdims=True))
    columns = []
    for tangent in np.eye(leg.flow.size):
        run = Integrator(leg.motion, 0.0, start.z[0], tangent, start.modes[0])
        stretch = run.run_to(period, _MOST_STEPS, Accuracy(_TANGENT_ERROR))
        path.work += stretch.work
        if stretch.ending is not Ending.ORDINARY or stretch.steps.times[0] < period:
            return None
        columns.append(run.tangent)
    monodromy = np.column_stack(columns)
    if not np.isfinite(monodromy).all():
        return None
    multipliers = np.linalg.eigvals(across(monodromy[None], leg.replay.rates(start))[0]).astype(complex)
    return multipliers[np.argsort(-np.abs(multipliers), kind="stable")]
