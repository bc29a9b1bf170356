"""Checks that the families found are consistent, and puts into words what is missing from them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...curves.cycle import orbit_of, parameter_of, parameter_step, parameter_unit
from ...dynamics.face import Face
from ..equilibria.special_points import point_vector
from ..traced import SpecialPoint
from .family import Family
from .leg import Leg
from .rough_folds import is_at_rough_fold
from .rows import Row, rows_of
from .saddles import focus_beside
from .search import LEAST_SWING_TO_HALVE, TOO_NARROW, FamilySearch

_BEYOND_THE_RANGE = 0.1  # steps; a family that merges this near an end may do so at a point just outside
_MOST_NAMED = 3  # places in one warning


class Remark(NamedTuple):
    """A warning, which makes the result incomplete if it `fails`."""

    text: str
    fails: bool = False


def audit(search: FamilySearch, doublings: int) -> list[Remark]:
    remarks = [remark for family in search.families for leg in family.legs for remark in _on_end(search, family, leg)]
    remarks += _on_omissions(search, doublings)
    remarks += _on_missing_points(search)
    remarks += _on_births(search)
    remarks += _on_limits_of_the_method(search)
    return remarks


def _places(search: FamilySearch, values: list[float]) -> str:
    texts = list(dict.fromkeys(f"{value:.8g}" for value in sorted(values)))
    more = f" and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
    return f"{search.window.name} = {', '.join(texts[:_MOST_NAMED])}{more}"


def _on_end(search: FamilySearch, family: Family, leg: Leg) -> Iterator[Remark]:
    end = leg.end
    if not end or leg in family.meetings:
        return
    value = parameter_of(leg.last)
    if end.failed or (leg.limit and not leg.limit.point):
        yield Remark(f"A family of cycles {end.message}.", end.failed)
    elif end.reason == "neutral":
        yield Remark(f"{end.message[0].upper()}{end.message[1:]}.")
    elif end.reason == "merged" and search.window.room(value) > _BEYOND_THE_RANGE * parameter_step(leg.last):
        place = _places(search, [value])
        if orbit_of(leg.last).largest_swing > LEAST_SWING_TO_HALVE:
            yield Remark(f"At {place} a family of cycles merges with one of half its period, which is missing.", True)
        else:
            yield Remark(f"A family of cycles shrinks to a point at {place}, where there is no Hopf point.")


def _on_omissions(search: FamilySearch, doublings: int) -> Iterator[Remark]:
    """A family that could not be started may have been reached from its other end, or by a simulation."""
    omissions = search.omissions
    place = search.window.place
    for point in omissions.on_a_switch:
        yield Remark(f"The cycles born at {place(point)} lie on a switch; only stable ones are looked for.", True)
    for point in omissions.unstartable:
        if not search.is_reached(point) and _passes(search, point) < 2:
            yield Remark(f"No cycle could be started from {place(point)}.", True)
    if omissions.too_deep:
        depth = f"Period doublings are followed to depth {doublings}; --doublings goes further."
        yield Remark(f"{depth} Beyond the last one there may be longer cycles or chaos.")
    if omissions.at_a_focus:
        places = _places(search, [point.parameter for point in omissions.at_a_focus])
        families = "families that are unstable, or stable only over a tiny stretch"
        yield Remark(f"Beside a saddle-focus, {families}, are not followed from {places}.")


def _passes(search: FamilySearch, point: SpecialPoint) -> int:
    """How often the families go through a point."""
    return sum(event.special is point for family in search.families for leg in family.legs for event in leg.events)


def _on_missing_points(search: FamilySearch) -> Iterator[Remark]:
    """A family that loses its stability hands it on, so without the point an attractor may be missing."""
    changes: list[float] = []
    turns: list[float] = []
    for family in search.families:
        branch = family.branch(search.window)
        parameter = branch.parameter
        has_no_point = ~branch.special[1:] & ~branch.special[:-1]
        changes += parameter[:-1][(branch.stable[1:] != branch.stable[:-1]) & has_no_point].tolist()
        moves = np.diff(parameter)
        turns += parameter[1:-1][(moves[1:] * moves[:-1] < 0) & has_no_point[1:] & has_no_point[:-1]].tolist()
    for special, point, _ in search.known.located if search.system.kinks else ():
        changes = [value for value in changes if not is_at_rough_fold(value, special, point)]
        turns = [value for value in turns if not is_at_rough_fold(value, special, point)]
    if changes:
        cause = "at no point that could be located; cycles that are born there are missing"
        yield Remark(f"A family of cycles changes its stability near {_places(search, changes)} {cause}.", True)
    if turns:
        yield Remark(
            f"A family of cycles turns back near {_places(search, turns)} at no fold that could be located.", True
        )


def _on_births(search: FamilySearch) -> Iterator[Remark]:
    """Where stability is lost, the family that sets out into the unstable side has it."""
    for family in search.families:
        ends = [(family.origin, family.start), *((point, leg.last) for leg, point in family.meetings.items())]
        for point, nearest in ends:
            offset = parameter_of(nearest) - point.parameter if point else 0.0
            if not point or abs(offset) < TOO_NARROW * parameter_unit(nearest) or orbit_of(nearest).growth < 0:
                continue
            if _implies_a_stable_cycle(search, point, np.sign(offset)) and not Row.of(nearest).is_neutral:
                yield Remark(f"The stable cycles that are born at {search.window.place(point)} are missing.", True)


def _implies_a_stable_cycle(search: FamilySearch, point: SpecialPoint, side: float) -> bool:
    """Whether the point ends a stable stretch, and the family that is born towards this side must inherit that."""
    if point.type == "H":
        u = point_vector(point)
        others_are_stable = (np.sort(Face.holding(search.system, u).instability(u))[:-2] < 0).all()
        return bool(others_are_stable and point.details["criticality"] == "supercritical")
    parents = [
        leg for family in search.families for leg in family.legs if any(own.special is point for own in leg.events)
    ]
    for rows in map(rows_of, parents):
        for before, row, after in zip(rows, rows[1:], rows[2:], strict=False):
            if row.special and row.parameter == point.parameter and not before.special and not after.special:
                behind, ahead = sorted([before, after], key=lambda own: side * own.parameter)
                return behind.growth < 0 < ahead.growth
    return False


def _on_limits_of_the_method(search: FamilySearch) -> Iterator[Remark]:
    points = search.known.on_cycles
    if search.families and search.system.kinks:
        yield Remark("Cycles that cross a kink are less accurate than others: trust about four digits.")
    if any(point.type == "NS" for point in points):
        yield Remark("The tori that are born at NS points are not followed.")
    for corner in search.corners:
        value = parameter_of(corner)
        if not any(abs(point.parameter - value) < parameter_step(corner) for point in points):
            place = f"{search.window.name} = {value:.6g}"
            yield Remark(f"Near {place} a multiplier touches 1. Another family of cycles may branch off there.")
    foci = [
        (own.special, focus_beside(orbit_of(own.point))) for own in search.known.located if own.special.type == "HOM"
    ]
    endless = [point for point, focus in foci if focus and focus.is_leading]
    if endless:
        periods = [point.details["listed_to_period"] for point in endless]
        up_to = f"period {periods[0]:.4g}" if len(endless) == 1 else f"periods of {min(periods):.4g} or more"
        places = _places(search, [point.parameter for point in endless])
        yield Remark(
            f"Endlessly many folds and doublings lead to the orbit through a saddle-focus at {places}. They are listed "
            f"up to {up_to}; later ones lie too near the HOM point to be told from it."
        )
