"""Special points and regions as plain JSON values: the form in which a sweep keeps them, and reports print them."""

from typing import Any

import numpy as np

from ..engines.regions import Region
from ..engines.traced import SpecialPoint
from ..model.model import Model


def by_variable(model: Model, values: Any) -> dict[str, Any]:
    """A state as an object, or a stack of states as an object of lists."""
    return dict(zip(model.names, values.T.tolist(), strict=True))


def point_entry(model: Model, point: SpecialPoint) -> dict[str, Any]:
    details = {key: by_variable(model, v) if isinstance(v, np.ndarray) else v for key, v in point.details.items()}
    return {"type": point.type, "parameter": point.parameter, "state": by_variable(model, point.state)} | details


def region_entry(region: Region) -> dict[str, Any]:
    attractors = [{"kind": one.kind, "present": list(one.present)} for one in region.attractors]
    return {
        "name": region.name,
        "from": region.low,
        "to": region.high,
        "attractors": attractors,
        "description": region.description,
    }
