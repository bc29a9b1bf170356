"""Recognises a spiral that winds in too slowly to be followed to its end, as beside a Hopf point.

Between the run and its focus a cycle could still lie in wait. So fresh runs start ever closer,
and each must wind in.
"""

import numpy as np

from ..dynamics.face import Face, closure
from ..dynamics.settling import Settler
from ..numerics.arrays import Array
from .costs import judgement_work
from .laps import Laps
from .path import Path
from .peaks import Peaks, latest_peaks
from .rest import Rest, excited

_FALLING_PEAKS = 26  # in a row; more than a figure shows, and than chaos makes by chance
_SLOW = 0.9  # a spiral that shrinks faster than this in a turn is soon followed to its end
_RUNG_RATIO = 0.75  # of each run's distance from the focus to that of the one before
_LINEAR = 0.05  # relative; once a run shrinks at the eigenvalue's rate within this, those further in do too
_STEEPEST_RISE = 1.5  # in shrinking, from one run to the next; just inside a pair of cycles it is threefold or more
_MOST_RUNGS = 40  # the last is at 1e-5 of the first, where the integrator's error hides a slow decline
_TURNS = 8  # of each run, so that its faster parts have died away before its last turn
_STEPS_PER_TURN = 500  # a spiral this regular needs far fewer


def slow_rest(laps: Laps, settler: Settler) -> Rest | None:
    """The stable focus that the path is winding in to."""
    path = laps.path
    peaks = laps.latest
    heights = peaks.z[-_FALLING_PEAKS:, peaks.lead]
    if len(heights) < _FALLING_PEAKS or not (np.diff(heights) < 0).all():
        return None
    focus = _focus_within(laps, settler)
    if focus is None:
        return None
    face = Face.holding(path.system, focus)
    if not face.is_smooth(focus):
        return None
    instability = face.instability(focus)
    slowest = instability[excited(path, face)].max()
    if not slowest < 0 or not _shrinking(path, peaks, focus) < -np.log(_SLOW):
        return None
    period = peaks.times[-1] - peaks.times[-2]
    if not _winds_in_all_the_way(path, peaks, focus, period, linear_shrinking=-slowest * period):
        return None
    return Rest(focus, stable=bool((instability < 0).all()))


def _focus_within(laps: Laps, settler: Settler) -> Array | None:
    lap = laps.path.sampled(laps.steps(1))
    present = closure(laps.path.system, laps.alive)
    roots, _ = settler.settle(np.where(present, lap.mean(axis=0), 0.0)[None], present[None])
    is_within = len(roots) and ((roots[0] >= lap.min(axis=0)) & (roots[0] <= lap.max(axis=0)))[present].any()
    return roots[0] if is_within else None


def _shrinking(path: Path, peaks: Peaks, focus: Array) -> float:
    """The logarithm of the factor by which the last turn came closer. NaN if it did not go round the focus."""
    earlier, later = peaks.z[-2:, peaks.lead] - path.flow.coordinates(focus)[peaks.lead]
    return float(np.log(earlier) - np.log(later))


def _winds_in_all_the_way(path: Path, peaks: Peaks, focus: Array, period: float, linear_shrinking: float) -> bool:
    peak = np.where(focus == 0, 0.0, path.flow.state(peaks.z[-1]))
    shrinkings = [_shrinking(path, peaks, focus)]
    for rung in range(1, _MOST_RUNGS):
        trial = Path(path.system, focus + _RUNG_RATIO**rung * (peak - focus))
        trial.extend(_TURNS * period, _TURNS * _STEPS_PER_TURN)
        path.work += trial.work + judgement_work(trial)
        own_peaks = latest_peaks(trial, np.ones(trial.flow.size, dtype=bool), most=2)
        if len(own_peaks.times) < 2:
            return False
        shrinkings.append(_shrinking(trial, own_peaks, focus))
        if not 0 < shrinkings[-1] < _STEEPEST_RISE * shrinkings[-2]:
            return False
        if all(abs(shrinking / linear_shrinking - 1) < _LINEAR for shrinking in shrinkings[-3:]) and rung > 1:
            return True
    return False
