"""The regions of a diagram in full: with what attracts at singular points, and a note on what was not looked at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..dynamics.system import System
from ..model.quantities import Interval
from .cycle_hints import DiagramHints, worded
from .extinction.suspects import watches_for
from .regions import NO_EQUILIBRIUM, Region, Span, find_regions
from .traced import Branch, SpecialPoint

if TYPE_CHECKING:
    from .extinction.stretches import Stretch
    from .traced_cycles import CycleBranch

ADVICE = "Cycles were not looked for: use --cycles."
_SLIVER = 1e-5  # of the range; a stretch's edge that is nearer to a region's is the same edge


class Regions(NamedTuple):
    regions: tuple[Region, ...]
    warnings: tuple[str, ...]
    singular_edges: tuple[float, ...]  # the values at which a singular point starts or stops attracting


def annotated_regions(
    system: System,
    window: Interval,
    branches: Sequence[Branch],
    points: Sequence[SpecialPoint],
    cycles: Sequence[CycleBranch] | None = None,
    proved: Sequence[float] = (),
) -> Regions:
    """`points` include the kinks. `cycles` is None if none were looked for. `proved` are exact cuts."""
    cuts = [point.parameter for point in points]
    with np.errstate(all="ignore"):
        stretches = _watched_stretches(system, branches, cuts)
        hints = DiagramHints(system, branches, points) if cycles is None else None
    spans = [Span(low, high, one) for low, high, one, sighting in stretches if one and sighting.attracts]
    regions = []
    every: list[Branch | CycleBranch] = [*branches, *(cycles or ())]
    for region in find_regions(system, window, every, cuts, cycles is not None, spans, proved):
        for stretch in stretches:
            region = _with_stretch(region, stretch, system.free[0], _SLIVER * (window[1] - window[0]))
        regions.append(_with_hints(system, region, hints) if hints else region)
    edges = [end for span in spans for end in (span.low, span.high)]
    return Regions(tuple(regions), tuple(_doubts(stretches, system.free[0])), tuple(edges))


def _watched_stretches(system: System, branches: Sequence[Branch], cuts: Sequence[float]) -> list[Stretch]:
    ordinary = [branch for branch in branches if not branch.sliding]
    watches = watches_for(system, [[(one.rows, one.parameter) for one in ordinary]])
    if not watches:
        return []
    from .extinction.stretches import stretches_of

    ends = [end for branch in ordinary for end in branch.parameter[[0, -1]].tolist()]
    return [stretch for watch in watches for stretch in stretches_of(system, watch, [*cuts, *ends])]


def _with_stretch(region: Region, stretch: Stretch, parameter: str, sliver: float) -> Region:
    from ..dynamics.heteroclinic import NAME

    low, high = max(region.low, stretch.low), min(region.high, stretch.high)
    is_whole = low - region.low < sliver and region.high - high < sliver
    if low >= high or (high - low < sliver and not is_whole):
        return region
    where = "" if is_whole else f", for {parameter} from {low:.7g} to {high:.7g}"
    region = _noted(region, f"{stretch.sighting.sentence}{where}.")
    if stretch.attractor or NAME in region.description:
        return region
    is_all = is_whole and not region.attractors
    return replace(region, description=NAME if is_all else f"{region.description} or {NAME}")


def _with_hints(system: System, region: Region, hints: DiagramHints) -> Region:
    own = hints.within(region.low, region.high)
    is_open = not region.attractors and region.description != NO_EQUILIBRIUM and system.dimension > 1
    if not own and not is_open:
        return region
    cycle = "stable" if any(hint.is_certain for hint in own) else "possible"
    return replace(_noted(region, worded(own, ADVICE)), unexamined_cycle=cycle)


def _noted(region: Region, note: str) -> Region:
    return replace(region, note=f"{region.note} {note}".strip())


def _doubts(stretches: Sequence[Stretch], parameter: str) -> Iterator[str]:
    for low, high, _, sighting in stretches:
        if sighting.attracts is None:
            yield f"{sighting.sentence}, for {parameter} from {low:.7g} to {high:.7g}. Try `predprey phase --basins`."
