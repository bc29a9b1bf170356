"""A state at which a forced model stands still, as it does where a seasonal disease has died out."""

import numpy as np

from ...numerics.arrays import Array, Mask
from ...numerics.integrator.interface import Integrator
from ...numerics.integrator.problem import Accuracy, Ending
from ..lyapunov import first_tangent
from ..path import Path
from .means import smooth_mean

_GONE = 200.0  # the logarithms of vanishing species are lowered by this, so that they stay rare in the trial
_ERROR = 1e-8  # in a step
_MOST_STEPS = 20_000  # for one part of the trial
_PARTS = 200  # of the trial; a smooth mean over so many is not led astray by the seasons


def mean_growth(path: Path, alive: Mask, duration: float) -> float:
    """The largest mean rate, over this time, of a vanishing species or of a disturbance. NaN if it cannot be run."""
    living = alive[path.flow.inner]
    dying = path.flow.logged & ~living
    last = path.leg.last
    z = np.where(living, last.z[0], np.where(dying, last.z[0] - _GONE, 0.0))
    run = Integrator(path.leg.motion, path.time, z, first_tangent(len(z)) * ~dying, last.modes[0])
    times = path.time + np.linspace(0, duration, _PARTS + 1)[1:]
    logarithms: list[list[float]] = []
    for time in times.tolist():
        stretch = run.run_to(time, _MOST_STEPS, Accuracy(_ERROR))
        path.work += stretch.work
        if stretch.ending is not Ending.ORDINARY or stretch.steps.times[0] < time:
            return np.nan
        # The tangent's own entries for the vanishing species would only add up the others' effect on them.
        z, tangent = np.split(stretch.steps.z[0], 2)
        size = np.linalg.norm(tangent[~dying])
        before = logarithms[-1][0] if logarithms else 0.0
        logarithms.append([before + run.stretching + np.log(size / np.linalg.norm(tangent)), *z[dying]])
        if (z[dying] > last.z[0][dying]).any():
            return np.inf
        run.start(time, z, tangent * ~dying / (size or 1.0), stretch.steps.modes[0])
    return _steepest(np.array(logarithms)) * _PARTS / duration


def _steepest(logarithms: Array) -> float:
    """The largest mean rise of a column from row to row. A disturbance that a total leaves no room for has none."""
    columns = logarithms[:, np.isfinite(logarithms).all(axis=0)]
    return float(smooth_mean(np.diff(columns, axis=0)).max(initial=-np.inf))
