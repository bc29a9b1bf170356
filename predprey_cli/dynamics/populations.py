"""XPPAUT has no ranges for variables, so the equations decide which of a file's variables are populations."""

import math
from dataclasses import replace
from pathlib import Path

from .. import progress
from ..files.xpp_reader import read_xpp
from ..model.model import Model
from ..model.quantities import Interval
from .system import System


def load_xpp(path: Path) -> Model:
    return _with_populations(*read_xpp(path))


def _with_populations(model: Model, given: dict[str, Interval]) -> Model:
    """A variable that starts nonnegative and can never become negative is taken for a population."""
    chosen = {
        v.name
        for v, start in zip(model.variables, model.initial, strict=True)
        if start >= 0 and v.name.lower() not in given
    }
    while True:
        trial = replace(
            model,
            variables=tuple(replace(v, range=(0.0, math.inf)) if v.name in chosen else v for v in model.variables),
        )
        leaving = {
            name for name, leaves in zip(model.names, System(trial).can_leave, strict=True) if leaves and name in chosen
        }
        if not leaving:
            break
        chosen -= leaving
    if free := [name for name in model.names if name not in chosen and name.lower() not in given]:
        names = ", ".join(free[:8]) + ", ..." * (len(free) > 8)
        progress.note(
            f"Negative values of {names} count as feasible. `predprey import` gives a file where you can set ranges."
        )
    return trial
