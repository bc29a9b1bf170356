"""Brings a traced diagram into line with a theorem, as far as that can be done. The verdict comes afterwards."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...dynamics.system import System, describe_place
from ..equilibria.findings import rounded_parameter
from ..equilibria.jumps import state_jumps
from ..traced import Branch, SpecialPoint, Traced
from .joints import Joints
from .links import assembled, sound_links, visited
from .places import gap_between
from .points import Points, settled_points, with_rows_moved
from .samples import nodes_of, with_samples
from .seams import Partition
from .strands import Strand, trace_strand
from .verdict import beyond_the_claim, branch_faults, left_open, point_faults

_SAME_KINK = 1e-6  # of the range, and of each variable


class Mended(NamedTuple):
    traced: Traced
    notes: tuple[str, ...]


def mend(system: System, partition: Partition, traced: Traced) -> Mended:
    with np.errstate(all="ignore"):
        points = settled_points(system, partition, traced.points)
        ordinary = [with_rows_moved(system, branch, points.proved) for branch in traced.without_sliding().branches]
        branches = with_samples(system, partition, ordinary)
        kinks = traced.kinks
        notes = points.notes
        if faults := len(list(branch_faults(partition, branches))):
            retraced, new_kinks = _retraced(system, partition, branches, points)
            if len(list(branch_faults(partition, retraced))) < faults:
                notes = [*notes, *_notes_on_branches(system, partition, branches, retraced, bool(notes))]
                branches = retraced
                kinks = _with_kinks(system, partition, kinks, new_kinks)
        branches = [replace(branch, outputs=system.outputs(branch.rows)) for branch in branches]
    sliding = [branch for branch in traced.branches if branch.sliding]
    mended = traced._replace(branches=(*branches, *sliding), points=points.in_order, kinks=kinks)
    return Mended(_with_settled_warnings(system, partition, traced, mended), tuple(notes))


def _retraced(
    system: System, partition: Partition, branches: Sequence[Branch], points: Points
) -> tuple[list[Branch], list[SpecialPoint]]:
    """Keeps the links that agree with the theorem, and traces the others from its equilibria. Gives their kinks too."""
    nodes = nodes_of(partition)
    missed = [point.parameter for point, sighting in points.proved if not sighting]
    links = [link for branch in branches for link in sound_links(branch, partition, nodes, missed)]
    taken = visited(links, nodes)
    by_seam: dict[int, list[Strand]] = defaultdict(list)
    for node, u in nodes.items():
        for way in (-1, 1):
            if (node, way) not in taken:
                strand = trace_strand(system, partition, node, u, way)
                by_seam[strand.seam].append(strand)
    joints = Joints(system, partition, [placed.point for placed in points.proved])
    for strands in by_seam.values():
        links += joints.links(strands)
    return assembled(links), joints.kinks


def _notes_on_branches(
    system: System, partition: Partition, before: Sequence[Branch], after: Sequence[Branch], has_other_notes: bool
) -> Iterator[str]:
    known = {u.tobytes() for branch in before for u in branch.rows}
    proved = {u.tobytes() for u in nodes_of(partition).values()}
    for branch in after:
        own = [u for u in branch.rows if u.tobytes() in proved]
        if own and not any(u.tobytes() in known for u in own):
            has_other_notes = True
            place = describe_place(system, own[0], digits=10)
            yield f"The proof found the branch through {place}, which the search had missed."
    if not has_other_notes:
        yield "Where the search's branches differed from the proof, they were traced again from its equilibria."


def _with_kinks(
    system: System, partition: Partition, known: Sequence[SpecialPoint], new: Sequence[SpecialPoint]
) -> tuple[SpecialPoint, ...]:
    kinks = list(known)
    for kink in new:
        beside = [one for one in kinks if abs(one.parameter - kink.parameter) < _SAME_KINK * partition.width]
        if all(gap_between(one.state, kink.state, system.magnitudes) > _SAME_KINK for one in beside):
            kinks.append(kink)
    return tuple(sorted(kinks, key=rounded_parameter))


def _with_settled_warnings(system: System, partition: Partition, searched: Traced, mended: Traced) -> Traced:
    """The search's doubts are all of equilibria, so none is left if the theorem covers every one."""
    theorem = partition.theorem
    failed_ends = _failed_ends(mended)
    outdated = set(_failed_ends(searched)) - set(failed_ends)
    warnings = {warning: warning for warning in (*mended.warnings, *failed_ends) if warning not in outdated}
    faults = [*left_open(theorem), *point_faults(theorem, mended.points), *branch_faults(partition, mended.branches)]
    if not faults:
        covers_all = theorem.is_whole_domain and not state_jumps(system)
        warnings = {} if covers_all else {warning: beyond_the_claim(warning) for warning in warnings}
    failures = tuple(warnings[one] for one in dict.fromkeys((*mended.failures, *failed_ends)) if one in warnings)
    return mended._replace(warnings=tuple(warnings.values()), failures=failures, complete=not failures)


def _failed_ends(traced: Traced) -> list[str]:
    return [f"A branch {end.message}." for branch in traced.branches for end in branch.ends if end.failed]
