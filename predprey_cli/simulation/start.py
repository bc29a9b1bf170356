"""The state from which a user's run starts."""

from collections.abc import Mapping

import numpy as np

from ..errors import InputError
from ..model.model import Model, Value
from ..numerics.arrays import Array


def with_initial(model: Model, initial: Mapping[str, Value] | None) -> Model:
    """The model with these initial values. Unlike `Model.with_values`, it refuses a parameter's name."""
    for name in initial or ():
        model.index(name, "--initial")
    return model.with_values(initial, "--initial")


def feasible_start(model: Model) -> Array:
    """The initial state, which must lie within the variables' ranges."""
    for variable, value in zip(model.variables, model.initial, strict=True):
        low, high = variable.range
        if not low <= value <= high:
            cause = f"the initial value {value:g} of '{variable.name}' is outside its range [{low:g}, {high:g}]"
            raise InputError(cause, variable.place, "A variable that may be negative needs a `range` that says so.")
    return np.array(model.initial)
