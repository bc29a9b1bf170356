"""Special points and regions as plain JSON values: the form in which a sweep keeps them, and reports print them."""

import numpy as np

from ..engines.regions import Region
from ..engines.traced import SpecialPoint
from ..json_types import Json, JsonObject
from ..model.model import Model
from ..numerics.arrays import Array


def by_variable(model: Model, values: Array) -> JsonObject:
    """A state as an object, or a stack of states as an object of lists."""
    return dict(zip(model.names, values.T.tolist(), strict=True))


def point_entry(model: Model, point: SpecialPoint) -> JsonObject:
    entry: JsonObject = {"type": point.type, "parameter": point.parameter, "state": by_variable(model, point.state)}
    for key, value in point.details.items():
        entry[key] = _detail(model, value)
    return entry


def region_entry(region: Region) -> JsonObject:
    return {
        "name": region.name,
        "from": region.low,
        "to": region.high,
        "attractors": [{"kind": one.kind, "present": list(one.present)} for one in region.attractors],
        "description": region.description,
    }


def _detail(model: Model, value: object) -> Json:
    if isinstance(value, np.ndarray):
        return by_variable(model, value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"a point's detail of type {type(value).__name__} has no form in JSON")
