"""Adds to a diagram's regions what runs have come to in them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ...dynamics.heteroclinic import NAME as HETEROCLINIC
from ...model.model import Model
from ...simulation.long_term.observation import Observation
from ...simulation.regimes import Attractor, describe, in_order
from ..regions import NEUTRAL_CENTRE, NO_EQUILIBRIUM, NOT_EXAMINED, Region
from .accounting import Sighting
from .branch import ObservedBranch
from .words import TRANSIENTS, describe_others

_NAMES = {"equilibrium": "an equilibrium", "cycle": "a cycle", "torus": "a torus", "chaos": "chaos"}
_NOTE = "As observed in runs, not followed: {}. Its edges are approximate."
_JUMP = 0.35  # of a swing; an attractor that changes more between two values is drawn as a new one


class _Cell(NamedTuple):
    """The part of a region that is nearer to one sighting than to any other, and what that adds to the region."""

    low: float
    high: float
    value: float
    added: tuple[Observation, ...]


class Overlay(NamedTuple):
    """The regions are not yet numbered."""

    regions: list[Region]
    branches: tuple[ObservedBranch, ...]


def overlay(model: Model, regions: Sequence[Region], sightings: Sequence[Sighting]) -> Overlay:
    parts: list[Region] = []
    cells: list[_Cell] = []
    for region in regions:
        inside = [one for one in sightings if region.low <= one.value <= region.high]
        own_cells = _cells(region, inside)
        cells += own_cells
        for added, group in groupby(own_cells, lambda cell: in_order(seen.named_in(model) for seen in cell.added)):
            alike = list(group)
            part = replace(region, low=alike[0].low, high=alike[-1].high)
            parts.append(_with_attractors(model, part, added) if added else _with_endings(model, part, inside))
    return Overlay(_merged(parts), tuple(_branches(cells)))


def _cells(region: Region, inside: Sequence[Sighting]) -> list[_Cell]:
    """A run that has not settled says nothing of its neighbourhood."""
    telling = [one for one in inside if not all(seen.is_undecided for seen in one.found)]
    if not telling:
        return [_Cell(region.low, region.high, region.low, ())]
    edges = [region.low, *((one.value + other.value) / 2 for one, other in pairwise(telling)), region.high]
    # At a gap's very edge a run may come to the neighbouring region's attractor; that is as good a guess as any.
    added = [one.unaccounted if region.attractors else _attractors(one) for one in telling]
    return [_Cell(*ends, one.value, own) for ends, one, own in zip(pairwise(edges), telling, added, strict=True)]


def _attractors(sighting: Sighting) -> tuple[Observation, ...]:
    return tuple(seen for seen in sighting.found if seen.attracts)


def _with_attractors(model: Model, region: Region, added: tuple[Attractor, ...]) -> Region:
    marked = [replace(one, observed=True) for one in added]
    attractors = in_order([*region.attractors, *marked])
    description = describe(model, attractors) + (f" or {HETEROCLINIC}" if HETEROCLINIC in region.description else "")
    return replace(region, attractors=attractors, description=description)


def _with_endings(model: Model, region: Region, inside: Sequence[Sighting]) -> Region:
    """Says where runs go, if nothing attracts them."""
    if region.attractors or NEUTRAL_CENTRE in region.description:
        return region
    found = [seen for one in inside if region.low <= one.value <= region.high for seen in one.found]
    decided = [seen for seen in found if not seen.is_undecided] or found
    if not decided:
        return region if HETEROCLINIC in region.description else replace(region, description=_unexamined(region))
    if HETEROCLINIC in region.description and all(seen.kind == "unsettled" for seen in decided):
        return replace(region, description=HETEROCLINIC)
    details = "; ".join(dict.fromkeys(seen.note for seen in decided if seen.note))
    words = describe_others(model, decided)
    note = f"{region.note} As observed in runs{f': {details}' if details else ''}.".strip()
    if region.description == NO_EQUILIBRIUM:
        return replace(region, note=note)
    return replace(region, description=f"no attractor found: {words}", note=note)


def _unexamined(region: Region) -> str:
    return NO_EQUILIBRIUM if region.description == NO_EQUILIBRIUM else NOT_EXAMINED


def _merged(parts: Sequence[Region]) -> list[Region]:
    """Neighbours with the same attractors are one region. An attractor that is only observed in a part is so marked."""
    regions = []
    for _, group in groupby(parts, lambda part: part.attractors):
        alike = list(group)
        attractors = max((part.attractors for part in alike), key=lambda own: sum(one.observed for one in own))
        observed = " and ".join(dict.fromkeys(_NAMES[one.kind] for one in attractors if one.observed))
        notes = [*(part.note for part in alike), _NOTE.format(observed) if observed else ""]
        if len(attractors) > 1 and any(one.kind == "chaos" for one in attractors):
            notes.append(TRANSIENTS)
        regions.append(
            replace(
                alike[0],
                high=alike[-1].high,
                attractors=attractors,
                description=" or ".join(dict.fromkeys(part.description for part in alike)),
                note=" ".join(dict.fromkeys(filter(None, notes))),
            )
        )
    return regions


def _branches(cells: Sequence[_Cell]) -> Iterator[ObservedBranch]:
    """Links each attractor to the likest of its kind in the cell before."""
    chains: list[list[tuple[_Cell, Observation]]] = []
    for cell in cells:
        open_chains = [chain for chain in chains if chain[-1][0].high == cell.low and chain[-1][0] is not cell]
        for seen in cell.added:
            heirs = [chain for chain in open_chains if chain[-1][0] is not cell and _may_continue(chain[-1][1], seen)]
            if heirs:
                min(heirs, key=lambda chain: _distance(chain[-1][1], seen)).append((cell, seen))
            else:
                chains.append([(cell, seen)])
    for chain in chains:
        own_cells, seen_in_them = zip(*chain, strict=True)
        yield ObservedBranch(
            kind=seen_in_them[0].kind,
            span=(own_cells[0].low, own_cells[-1].high),
            parameter=np.array([cell.value for cell in own_cells]),
            min=np.array([seen.min for seen in seen_in_them]),
            max=np.array([seen.max for seen in seen_in_them]),
            exponent=np.array([seen.exponent for seen in seen_in_them], dtype=float),
        )


def _may_continue(one: Observation, other: Observation) -> bool:
    return one.kind == other.kind and np.array_equal(one.alive, other.alive) and _distance(one, other) < _JUMP


def _distance(one: Observation, other: Observation) -> float:
    """The largest change of an extreme, as a share of the variable's swing on both together."""
    extremes = np.array([[one.min, one.max], [other.min, other.max]])
    swings = np.ptp(extremes, axis=(0, 1))
    return float((np.abs(extremes[0] - extremes[1]) / np.where(swings > 0, swings, 1)).max())
