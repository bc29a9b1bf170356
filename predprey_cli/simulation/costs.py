"""What judging a run costs, in the integrator's operations, so that looking ahead can be bounded without a clock.

The figures are fitted to timings of models with 2 to 200 variables, and are right within a factor of about two.
"""

import numpy as np

from .laps import Laps
from .path import Path

OPERATIONS_PER_SECOND = 1.5e9  # roughly, on one core of the reference machine

_JUDGEMENT = 3e6  # Python's share, whatever the model
_PER_RECORDED_NUMBER = 60
_EIGENVALUES = 8  # times the cube of the variables
_COLLOCATION = 4e7
_COLLOCATION_PER_SQUARE = 1e6  # of the variables; their cube takes over only beyond what is affordable anyway
_LADDER = 6e7
_LADDER_TURNS = 200  # all the runs of `slow_approach` together
_WITH_A_TANGENT = 3  # times the work of a run without


def judgement_work(path: Path) -> float:
    n = path.flow.size
    return _JUDGEMENT + _PER_RECORDED_NUMBER * path.steps * n + _EIGENVALUES * n**3


def collocation_work(path: Path) -> float:
    return _COLLOCATION + _COLLOCATION_PER_SQUARE * path.flow.size**2


def ladder_work(laps: Laps) -> float:
    turn = float(np.diff(laps.peaks[-2:]).sum())
    return _LADDER + _LADDER_TURNS * turn * _work_per_time(laps.path)


def multiplier_work(path: Path, period: float) -> float:
    return path.flow.size * _WITH_A_TANGENT * period * _work_per_time(path)


def tangent_time(path: Path, work: float) -> float:
    """For how long the path could go on with a tangent vector."""
    return work / (_WITH_A_TANGENT * _work_per_time(path))


def _work_per_time(path: Path) -> float:
    return path.stepping_work / path.time
