"""XPPAUT has no ranges for variables, so the equations decide which of a file's variables are populations."""

import math
from dataclasses import replace
from pathlib import Path

from .. import progress
from ..files.xpp_reader import read_xpp
from ..model.model import Model
from .system import System

NAMES_SHOWN = 8  # so that the note on a large model stays a line or two


def load_xpp(path: Path) -> Model:
    """A variable that starts nonnegative and is proved never to become negative is taken for a population."""
    model, given_ranges = read_xpp(path)
    undecided = [name for name in model.names if name.lower() not in given_ranges]
    starts = dict(zip(model.names, model.initial, strict=True))
    populations = {name for name in undecided if starts[name] >= 0}
    # One variable that may be negative can drive another below zero, so this is repeated until none leaves.
    while True:
        trial = _with_populations(model, populations)
        leaving = populations & _able_to_leave(trial)
        if not leaving:
            break
        populations -= leaving
    _note_signed([name for name in undecided if name not in populations])
    return trial


def _with_populations(model: Model, populations: set[str]) -> Model:
    variables = tuple(
        replace(variable, range=(0.0, math.inf)) if variable.name in populations else variable
        for variable in model.variables
    )
    return replace(model, variables=variables)


def _able_to_leave(model: Model) -> set[str]:
    return {name for name, leaves in zip(model.names, System(model).can_leave, strict=True) if leaves}


def _note_signed(names: list[str]) -> None:
    if not names:
        return
    shown = ", ".join(names[:NAMES_SHOWN])
    if len(names) > NAMES_SHOWN:
        shown += ", ..."
    progress.note(
        f"Negative values of {shown} count as feasible. `predprey import` gives a file where you can set ranges."
    )
