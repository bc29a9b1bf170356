"""How far each parameter is from changing the regime at the model's own values."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..regions import Region
from ..slices import Slice
from .areas import Area

_JUST_BEYOND = 1e-3  # of the range: past the error of an area's border, yet within all but the thinnest areas


@dataclass(frozen=True)
class Boundary:
    """The nearest change of regime from the current values, when one parameter alone moves one way."""

    parameter: str
    side: str
    value: float
    distance: float
    type: str
    beyond: str


def nearest_boundaries(one: Slice, areas: Sequence[Area]) -> list[Boundary]:
    """Those below and above the current value on a slice through it, the nearer first."""
    current = one.system.model.values[one.parameter]
    regions, _, singular_edges = one.regions()
    here = next(i for i, region in enumerate(regions) if current <= region.high)
    edges = []
    if here > 0:
        edges.append(("below", regions[here].low, regions[here - 1]))
    if here + 1 < len(regions):
        edges.append(("above", regions[here].high, regions[here + 1]))
    boundaries = list(_doublings(one, regions[here], current))
    for side, value, region in edges:
        beyond = _description(region, _just_beyond(one, side, value), areas)
        kind = _type_at(one, value) or ("singular" if value in singular_edges else "boundary")
        if kind == "PD" and "chaos" in beyond and "chaos" not in region.description:
            beyond = f"longer cycles, then {beyond}"
        boundaries.append(Boundary(one.parameter, side, value, abs(value - current), kind, beyond))
    nearest: dict[str, Boundary] = {}
    for boundary in sorted(boundaries, key=lambda boundary: boundary.distance):
        nearest.setdefault(boundary.side, boundary)
    return list(nearest.values())


def _doublings(one: Slice, region: Region, current: float) -> Iterator[Boundary]:
    """Within a region, the points at which a stable cycle hands over to one of twice or half its period."""
    values = {point.parameter for point in one.cycle_points if point.type == "PD"}
    for family in one.cycles or ():
        for row in range(1, len(family.parameter) - 1):
            value = float(family.parameter[row])
            before, after = family.stable[[row - 1, row + 1]]
            if value in values and before != after and region.low < value < region.high:
                stable_at = family.parameter[row - 1 if before else row + 1]
                change = "doubles" if (stable_at < value) == (current < value) else "halves"
                side = "above" if value > current else "below"
                beyond = f"{region.description}; the period {change}"
                yield Boundary(one.parameter, side, value, abs(value - current), "PD", beyond)


def _type_at(one: Slice, value: float) -> str | None:
    return next((point.type for point in one.landmarks if point.parameter == value), None)


def _just_beyond(one: Slice, side: str, value: float) -> list[float]:
    """The values of all the free parameters a little past a boundary."""
    low, high = one.window
    step = _JUST_BEYOND * (high - low)
    past = value + step if side == "above" else value - step
    return [past if name == one.parameter else one.system.model.values[name] for name in one.free]


def _description(region: Region, place: Sequence[float], areas: Sequence[Area]) -> str:
    """The area at a place in the region may know more than a slice does: what runs there come to."""
    for area in areas:
        is_named_by_runs = len(area.attractors) > len(region.attractors) and area.note
        knows_more = is_named_by_runs or (not area.attractors and region.description.startswith("no "))
        if knows_more and area.contains(place):
            return area.description
    return region.description
