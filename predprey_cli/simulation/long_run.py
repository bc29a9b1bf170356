"""Takes a path to a given time at full accuracy, with reports of progress and within the limit on steps."""

from .. import limits, progress
from ..errors import InputError, Place
from ..numerics.arrays import NEVER_ZERO
from .forcing import switch_times
from .path import Path

_STEPS_PER_REPORT = 25_000  # after each such stretch, the steps still needed are estimated afresh
_FEWEST_STEPS = 200  # in the whole time, so that even a straight solution has enough points to draw
_FEWEST_FORCED_STEPS = 2000  # more, since a solver at rest does not see a forcing coming
_ESTIMATE_SLACK = 5  # times the limit; steps may lengthen later, so only a far larger estimate ends a run early


def integrate(path: Path, t_end: float, *, asked: bool) -> None:
    """A run that would pass the limit on steps is refused if the user `asked` for its end, and else cut short."""
    if path.system.model.uses_time:
        stops = [*switch_times(path.system, path.last, t_end), t_end]
        max_step = t_end / _FEWEST_FORCED_STEPS
    else:
        stops = [t_end]
        max_step = t_end / _FEWEST_STEPS

    while path.time < t_end and not path.halt:
        before = path.time
        path.extend_through([stop for stop in stops if stop > before], _STEPS_PER_REPORT, max_step)
        progress.report(f"integrating: t = {path.time:.6g} of {t_end:g}")
        covered = max(path.time - before, NEVER_ZERO)
        needed = path.steps + _STEPS_PER_REPORT * (t_end - path.time) / covered
        is_too_long = path.steps > limits.SERIES_STEPS or needed > _ESTIMATE_SLACK * limits.SERIES_STEPS
        if path.halt or not is_too_long:
            continue
        if not asked:
            return
        cause = f"the run would take about {needed:.1g} steps, and the limit is {limits.SERIES_STEPS:,}"
        raise InputError(cause, Place("--t-end"), "Choose a shorter time.")
