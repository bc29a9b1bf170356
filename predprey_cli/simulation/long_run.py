"""Takes a path to a given time at full accuracy, with reports of progress and within the limit on steps."""

import math

from .. import limits, progress
from ..errors import InputError, Place
from ..numerics.arrays import NEVER_ZERO
from .path import Path

# After so many steps or operations, the steps still needed are estimated afresh.
_STEPS_PER_REPORT = 50_000
_WORK_PER_REPORT = 1e9
_FEWEST_STEPS = 100  # in the whole time, so that even a straight solution has enough points to draw
_ESTIMATE_SLACK = 5  # times the limit; steps may lengthen later, so only a far larger estimate ends a run early


def integrate(path: Path, t_end: float, *, asked: bool, work: float = math.inf) -> None:
    """A run that would pass the limit on steps is refused if the user `asked` for its end, and else cut short."""
    last_work = path.work + work
    while path.time < t_end and not path.halt and path.work < last_work:
        time_before = path.time
        steps_before = path.steps
        work_now = min(_WORK_PER_REPORT, last_work - path.work)
        path.extend(t_end, _STEPS_PER_REPORT, max_step=t_end / _FEWEST_STEPS, work=work_now)
        progress.report(f"integrating: t = {path.time:.6g} of {t_end:g}")
        pace = (path.steps - steps_before) / max(path.time - time_before, NEVER_ZERO)
        needed = path.steps + pace * (t_end - path.time)
        is_too_long = path.steps > limits.SERIES_STEPS or needed > _ESTIMATE_SLACK * limits.SERIES_STEPS
        if path.halt or not is_too_long:
            continue
        if not asked:
            return
        cause = f"the run would take about {needed:.1g} steps, and the limit is {limits.SERIES_STEPS:,}"
        raise InputError(cause, Place("--t-end"), "Choose a shorter time.")
