"""The state from which a user's run starts."""

from collections.abc import Mapping

import numpy as np

from ..dynamics.system import System, describe_place
from ..errors import InputError
from ..model.model import Model, Value
from ..numerics.arrays import Array

_UNMOVED = 1e-6  # relative; a start such as (0.333333, 0.666667) was meant to lie on its surface


def with_initial(model: Model, initial: Mapping[str, Value] | None) -> Model:
    """The model with these initial values. Unlike `Model.with_values`, it refuses a parameter's name."""
    for name in initial or ():
        model.index(name, "--initial")
    return model.with_values(initial, "--initial")


def feasible_start(system: System) -> Array:
    """The initial state, moved onto the surface of the equalities. It must keep the ranges and the inequalities."""
    model = system.model
    _require_ranges(model, np.array(model.initial))
    start = system.onto_surface(np.array(model.initial))
    if system.surface and not (system.surface.geometry.holds(start) and system.is_within_ranges(start)):
        equalities = " and ".join(equality.text for equality in model.equalities)
        cause = f"the initial state cannot be scaled so that {equalities}"
        raise InputError(cause, model.equalities[0].place, "Give initial values that lie on that surface.")
    if system.margins:
        for inequality, room in zip(model.inequalities, system.margins.room(start), strict=True):
            if room < 0:
                cause = f"the initial state {describe_place(system, start)} breaks the constraint {inequality.text}"
                raise InputError(cause, inequality.place, "Give another start with --initial.")
    return start


def _require_ranges(model: Model, start: Array) -> None:
    for variable, value in zip(model.variables, start, strict=True):
        low, high = variable.range
        if not low <= value <= high:
            cause = f"the initial value {value:g} of '{variable.name}' is outside its range [{low:g}, {high:g}]"
            raise InputError(cause, variable.place, "A variable that may be negative needs a `range` that says so.")


def start_warnings(system: System, start: Array) -> list[str]:
    if np.allclose(start, system.model.initial, rtol=_UNMOVED, atol=0):
        return []
    equalities = " and ".join(equality.text for equality in system.model.equalities)
    return [f"The initial state was scaled to {describe_place(system, start)}, so that {equalities}."]
