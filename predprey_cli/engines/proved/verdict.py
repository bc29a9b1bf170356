"""Where a finished diagram, or a list of equilibria, differs from a theorem. It computes nothing, and only compares.

Kinks, states that rest on a switch, cycles and their points are outside the claim.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...dynamics.equilibrium import Equilibrium
from ...model.quantities import Interval
from ...numerics.arrays import Array
from ..proof.theorem import EnclosedEquilibrium, EnclosedPoint, Theorem, Undecided
from ..regions import Region, crossings
from ..traced import Branch, SpecialPoint
from .passages import opened, passages
from .places import box_around, holds, inside, is_claimed
from .seams import Partition

POINT_TYPES = ("LP", "BP", "H")

# Each completes the sentence "At this place, ...".
MISSING_POINT = "the proof encloses a point of type {} that the diagram lacks"
FALSE_POINT = "the diagram has a point of type {} that the proof refutes"
POINT_OFF_THE_BRANCHES = "the proved point of type {} is on no traced branch"
WRONG_CRITICALITY = "the Hopf point has not the proved criticality"
MISSING_EQUILIBRIUM = "the proof encloses an equilibrium that the result lacks"
REPEATED_EQUILIBRIUM = "the result has one equilibrium twice"
FALSE_EQUILIBRIUM = "the list has an equilibrium that the proof refutes"
WRONG_EIGENVALUES = "the listed eigenvalues have not the proved signs"
WRONG_REGION = "a region has not the proved stable equilibria"
UNPROVED = "the proof has not settled everything"


def is_of_equilibria(point: SpecialPoint) -> bool:
    return point.type in POINT_TYPES and "sliding" not in point.details


def beyond_the_claim(warning: str) -> str:
    """A warning of the search, beside a proof that leaves some equilibria out: those on switches, or far away."""
    return f"This concerns only what is outside the proof's claim: {warning}"


def left_open(theorem: Theorem) -> tuple[Undecided, ...]:
    """What the theorem itself does not decide. It is not empty if any part of the theorem admits a doubt."""
    is_settled = (
        bool(theorem.stretches)
        and all(stretch.is_proved for stretch in theorem.stretches)
        and all(one.unstable_roots is not None for stretch in theorem.stretches for one in stretch.equilibria)
        and all(point.criticality for point in theorem.points if point.type == "H")
    )
    return theorem.undecided or (() if is_settled else (Undecided(UNPROVED, None, theorem.domain),))


def diagram_faults(
    partition: Partition,
    names: Sequence[str],
    points: Sequence[SpecialPoint],
    branches: Sequence[Branch],
    regions: Sequence[Region],
) -> list[Undecided]:
    """`names` are the variables'."""
    faults = [*point_faults(partition.theorem, points), *branch_faults(partition, branches)]
    for number, stretch in enumerate(partition.stretches):
        if stretch.is_proved:
            faults += _region_faults(partition, number, names, branches, regions)
    return list(dict.fromkeys(faults))


def point_faults(theorem: Theorem, points: Sequence[SpecialPoint]) -> Iterator[Undecided]:
    unmatched = [point for point in points if is_of_equilibria(point)]
    for enclosed in theorem.points:
        found = next((i for i, point in enumerate(unmatched) if _encloses(enclosed, point)), None)
        if found is None:
            yield Undecided(MISSING_POINT.format(enclosed.type), enclosed.parameter, enclosed.state)
        elif enclosed.criticality not in ("", unmatched.pop(found).details.get("criticality")):
            yield Undecided(WRONG_CRITICALITY, enclosed.parameter, enclosed.state)
    for point in unmatched:
        if is_claimed(theorem, point.state, point.parameter):
            yield Undecided(FALSE_POINT.format(point.type), (point.parameter,) * 2, box_around(point.state))


def _encloses(enclosed: EnclosedPoint, point: SpecialPoint) -> bool:
    is_there = holds(enclosed.parameter, point.parameter) and inside(enclosed.state, point.state)
    return bool(is_there) and enclosed.type == point.type


def branch_faults(partition: Partition, branches: Sequence[Branch]) -> Iterator[Undecided]:
    ordinary = [opened(branch) for branch in branches if not branch.sliding]
    for point in partition.theorem.points:
        if not any(inside((*point.state, point.parameter), branch.rows).any() for branch in ordinary):
            yield Undecided(POINT_OFF_THE_BRANCHES.format(point.type), point.parameter, point.state)
    for number, stretch in enumerate(partition.stretches):
        if stretch.is_proved:
            yield from _faults_in_stretch(partition, number, ordinary)
            continue
        at_sample = [branch.state[branch.parameter == stretch.sample] for branch in ordinary]
        for one in stretch.equilibria:
            if not any(inside(one.state, states).any() for states in at_sample):
                yield Undecided(MISSING_EQUILIBRIUM, (stretch.sample,) * 2, one.state)


def _faults_in_stretch(partition: Partition, number: int, branches: Sequence[Branch]) -> Iterator[Undecided]:
    stretch = partition.stretches[number]
    sightings: Counter[int | None] = Counter()
    for branch in branches:
        for passage in passages(branch, partition, number):
            sightings[passage.equilibrium] += 1
            if passage.fault:
                yield Undecided(passage.fault, (stretch.low, stretch.high), box_around(branch.state[passage.rows]))
    for i, one in enumerate(stretch.equilibria):
        if sightings[i] != 1:
            yield Undecided(
                REPEATED_EQUILIBRIUM if sightings[i] else MISSING_EQUILIBRIUM, (stretch.sample,) * 2, one.state
            )


def _region_faults(
    partition: Partition, number: int, names: Sequence[str], branches: Sequence[Branch], regions: Sequence[Region]
) -> Iterator[Undecided]:
    theorem = partition.theorem
    low, high = partition.core(number)
    stable = [one for one in partition.stretches[number].equilibria if one.unstable_roots == 0]
    # Any other variable counts as present or not by the rounding of its zero.
    populations = {name for name, (least, _) in zip(names, theorem.domain, strict=True) if least >= 0}
    proved = Counter(_present(one, names) & populations for one in stable)
    covered = low
    for region in regions:
        part = (max(low, region.low), min(high, region.high))
        if part[0] >= part[1]:
            continue
        at_rest = [one for one in region.attractors if one.kind == "equilibrium" and not one.sliding]
        listed = Counter(frozenset(one.present) & populations for one in at_rest)
        if proved - listed or (listed - proved).total() != _stable_beyond(theorem, branches, part):
            yield Undecided(WRONG_REGION, part, theorem.domain)
        if part[0] == covered:
            covered = part[1]
    if covered < high:
        yield Undecided(WRONG_REGION, (covered, high), theorem.domain)


def _present(equilibrium: EnclosedEquilibrium, names: Sequence[str]) -> frozenset[str]:
    return frozenset(name for name, interval in zip(names, equilibrium.state, strict=True) if not holds(interval, 0))


def _stable_beyond(theorem: Theorem, branches: Sequence[Branch], part: Interval) -> int:
    """How many stable equilibria the diagram has outside the domain, in the middle of this part of the range."""
    middle = sum(part) / 2
    return sum(
        bool(branch.stable[i : i + 2].any() and not inside(theorem.domain, _between(branch, i, middle)))
        for branch in branches
        if not branch.sliding and not theorem.is_whole_domain
        for i in crossings(branch.parameter, middle)
    )


def _between(branch: Branch, segment: int, value: float) -> Array:
    start, end = branch.rows[segment : segment + 2]
    return (start + (end - start) * (value - start[-1]) / (end[-1] - start[-1]))[:-1]


def list_faults(theorem: Theorem, equilibria: Sequence[Equilibrium]) -> Iterator[Undecided]:
    unmatched = [one for one in equilibria if not one.sliding]
    for enclosed in (one for stretch in theorem.stretches for one in stretch.equilibria):
        found = next((i for i, one in enumerate(unmatched) if inside(enclosed.state, one.state)), None)
        if found is None:
            yield Undecided(MISSING_EQUILIBRIUM, None, enclosed.state)
        elif not has_proved_signs(unmatched.pop(found), enclosed):
            yield Undecided(WRONG_EIGENVALUES, None, enclosed.state)
    for one in unmatched:
        if is_claimed(theorem, one.state):
            yield Undecided(FALSE_EQUILIBRIUM, None, box_around(one.state))


def has_proved_signs(listed: Equilibrium, enclosed: EnclosedEquilibrium) -> bool:
    if enclosed.unstable_roots is None:
        return True
    unstable = np.count_nonzero(listed.instability > 0)
    return bool(listed.instability.all() and unstable == enclosed.unstable_roots and listed.stable == (not unstable))
