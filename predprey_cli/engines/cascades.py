"""Finds the runs of narrow regions that a reader sees as one: a cascade of doublings, or chaos with its windows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ..model.model import Model
from ..simulation.regimes import IRREGULAR, Attractor, describe, in_order
from .regions import NOT_EXAMINED, UNSETTLED, Region, roman

_NARROW = 0.03  # of the range; a figure has no room to name a narrower region
_FEWEST_CYCLE_REGIONS = 4  # without chaos or a torus, fewer are worth reading one by one


class Stretch(NamedTuple):
    """What is known of a region. It `is_undecided` if runs there did not settle."""

    width: float
    attractors: tuple[Attractor, ...]
    is_undecided: bool = False


def cascades(stretches: Sequence[Stretch]) -> list[range]:
    """The positions of each run of stretches that reads as one. All of a run have the same equilibria."""
    narrow = _NARROW * sum(one.width for one in stretches)
    found = []
    resting: tuple[Attractor, ...] = ()
    keys: list[tuple[Attractor, ...] | None] = []
    for one in stretches:
        if one.attractors:
            resting = tuple(own for own in one.attractors if own.kind == "equilibrium")
        oscillates = len(resting) < len(one.attractors) or one.is_undecided
        keys.append(resting if _is_irregular(one) or (oscillates and one.width < narrow) else None)
    for key, group in groupby(range(len(stretches)), keys.__getitem__):
        members = list(group)
        fewest = 2 if any(_is_irregular(stretches[i]) for i in members) else _FEWEST_CYCLE_REGIONS
        if key is not None:
            found += [part for part in _parted(stretches, members, narrow) if len(part) >= fewest]
    return found


def _is_irregular(stretch: Stretch) -> bool:
    return any(one.kind in IRREGULAR for one in stretch.attractors)


def _parted(stretches: Sequence[Stretch], members: list[int], narrow: float) -> list[range]:
    """A wide stretch begins a new run if it differs from the last wide one, as chaos does from a torus."""
    firsts = [members[0]]
    last_wide = None
    for i in members:
        if stretches[i].width >= narrow:
            if last_wide not in (None, stretches[i].attractors):
                firsts.append(i)
            last_wide = stretches[i].attractors
    return [range(first, stop) for first, stop in zip(firsts, [*firsts[1:], members[-1] + 1], strict=True)]


def describe_cascade(model: Model, stretches: Sequence[Stretch]) -> str:
    """By its most typical stretch, with what else occurs in it."""
    widths: dict[tuple[Attractor, ...], float] = {}
    for one in [one for one in stretches if _is_irregular(one)] or stretches:
        widths[one.attractors] = widths.get(one.attractors, 0.0) + one.width
    typical = max(widths, key=widths.__getitem__)
    others = in_order({own for one in stretches for own in one.attractors} - set(typical))
    extras = [describe(model, [one]) for one in others if one.kind != "cycle"]
    if not any(one.kind in IRREGULAR for one in typical):
        return f"{describe(model, in_order(set(typical)), 'oscillation')}, changing in narrow steps"
    if any(one.kind == "cycle" for one in others):
        extras.insert(0, "periodic windows")
    return describe(model, typical) + (f", with {' and '.join(extras)}" if extras else "")


def numbered(model: Model, regions: Sequence[Region]) -> tuple[tuple[Region, ...], tuple[Region, ...]]:
    """All regions, and those that a reader is shown. The parts of the cascade IV are named IV.1, IV.2 and so on."""
    stretches = [Stretch(one.high - one.low, one.attractors, _is_undecided(one)) for one in regions]
    runs = {run.start: run for run in cascades(stretches)}
    every: list[Region] = []
    shown: list[Region] = []
    while len(every) < len(regions):
        first = len(every)
        name = roman(len(shown) + 1)
        if first not in runs:
            every.append(replace(regions[first], name=name))
            shown.append(every[-1])
            continue
        part = slice(first, runs[first].stop)
        every += [replace(one, name=f"{name}.{i}", part_of=name) for i, one in enumerate(regions[part], 1)]
        shown.append(_as_one(name, every[part], describe_cascade(model, stretches[part])))
    return tuple(every), tuple(shown)


def _is_undecided(region: Region) -> bool:
    return UNSETTLED in region.description or NOT_EXAMINED in region.description


def _as_one(name: str, parts: Sequence[Region], description: str) -> Region:
    attractors = in_order({one for part in parts for one in part.attractors})
    note = f"The JSON lists its {len(parts)} parts."
    if any(one.kind in IRREGULAR for one in attractors):
        note = f"As observed in runs; more windows lie between those found. {note}"
    if undecided := [part.name for part in parts if _is_undecided(part)]:
        note += f" No attractor is known in {', '.join(undecided)}."
    return Region(name, parts[0].low, parts[-1].high, attractors, description, note)
