"""Special points and regions as plain JSON values: the form in which a sweep keeps them, and reports print them."""

from typing import NotRequired, TypedDict, cast

import numpy as np

from ..engines.regions import Region
from ..engines.traced import SpecialPoint
from ..json_types import JsonObject
from ..model.model import Model
from ..numerics.arrays import Array
from ..simulation.regimes import Attractor
from .result import Total


class PointEntry(TypedDict):
    """It has all of the point's details; listed here are those that a sweep's report reads."""

    type: str
    parameter: float
    state: dict[str, float]
    criticality: NotRequired[str]
    kind: NotRequired[str]


RegionEntry = TypedDict(
    "RegionEntry",
    {
        "name": str,
        "from": float,
        "to": float,
        "attractors": list[JsonObject],
        "description": str,
        "note": NotRequired[str],
        "unexamined_cycle": NotRequired[str],
        "part_of": NotRequired[str],
    },
)


def total_entry(total: Total) -> JsonObject:
    return {key: part for key, part in total._asdict().items() if part is not None}


def by_variable(model: Model, values: Array) -> JsonObject:
    """A state as an object, or a stack of states as an object of lists."""
    return dict(zip(model.names, values.T.tolist(), strict=True))


def point_entry(model: Model, point: SpecialPoint) -> PointEntry:
    parts = {"type": point.type, "parameter": point.parameter, "state": point.state, **point.details}
    entry = {key: by_variable(model, part) if isinstance(part, np.ndarray) else part for key, part in parts.items()}
    return cast(PointEntry, entry)  # which details there are depends on the type of point


def attractor_entry(attractor: Attractor) -> JsonObject:
    entry: JsonObject = {"kind": attractor.kind, "present": list(attractor.present)}
    if attractor.sliding:
        entry["sliding"] = True
    if attractor.observed:
        entry["observed"] = True
    return entry


def region_entry(region: Region) -> RegionEntry:
    entry: RegionEntry = {
        "name": region.name,
        "from": region.low,
        "to": region.high,
        "attractors": [attractor_entry(one) for one in region.attractors],
        "description": region.description,
    }
    if region.note:
        entry["note"] = region.note
    if region.unexamined_cycle:
        entry["unexamined_cycle"] = region.unexamined_cycle
    if region.part_of:
        entry["part_of"] = region.part_of
    return entry
