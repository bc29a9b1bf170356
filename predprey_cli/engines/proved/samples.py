"""Gives each traced branch a row at every sample of the theorem that it passes, where the two can be compared."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array
from ..equilibria.starts import grouped_by_face
from ..regions import crossings
from ..traced import Branch
from .following import Follower, precise_follower
from .passages import taken
from .places import state_in
from .seams import Partition

_SAME_STATE = 1e-8  # of each variable; more than Newton's method leaves


class Node(NamedTuple):
    """A proved equilibrium: the numbers of its stretch, and of its enclosure in that."""

    stretch: int
    equilibrium: int


def nodes_of(partition: Partition) -> dict[Node, Array]:
    """Each one's state, followed by its stretch's sample."""
    return {
        Node(number, i): np.append(state_in(one.state), stretch.sample)
        for number, stretch in enumerate(partition.stretches)
        for i, one in enumerate(stretch.equilibria)
    }


def face_of(system: System, u: Array) -> Face:
    ((face, _),) = grouped_by_face(system, u[None])
    return face


def with_samples(system: System, partition: Partition, branches: Sequence[Branch]) -> list[Branch]:
    """A crossing gets no row if it leads to no proved equilibrium, or to the same as another."""
    nodes = nodes_of(partition)
    visits = [list(_visits(system, partition, nodes, branch)) for branch in branches]
    times = Counter(node for own in visits for _, node in own)
    return [
        _with_rows(branch, [(segment, nodes[node]) for segment, node in own if times[node] == 1])
        for branch, own in zip(branches, visits, strict=True)
    ]


def _visits(
    system: System, partition: Partition, nodes: dict[Node, Array], branch: Branch
) -> Iterator[tuple[int, Node]]:
    """The segments that pass a proved equilibrium."""
    if branch.singular:
        return
    rows = branch.rows
    middle = rows[len(rows) // 2]
    face = face_of(system, middle)
    for number, stretch in enumerate(partition.stretches):
        own = {node: u for node, u in nodes.items() if node.stretch == number}
        for segment in crossings(branch.parameter, stretch.sample).tolist() if own else ():
            starts = _safest_first(partition, rows[segment : segment + 2], stretch.sample)
            node = _reached(Follower(face), starts, own) or _reached(precise_follower(face, middle), starts, own)
            if node:
                yield segment, node


def _safest_first(partition: Partition, ends: Array, value: float) -> list[Array]:
    """A segment's ends. From a special point, there is no telling which branch is followed."""

    def risk(u: Array) -> tuple[bool, float]:
        return any(seam.interval[0] <= u[-1] <= seam.interval[1] for seam in partition.seams), abs(u[-1] - value)

    return sorted(ends, key=risk)


def _reached(follower: Follower, starts: list[Array], nodes: dict[Node, Array]) -> Node | None:
    """Which of one stretch's proved equilibria is on the branch through the starts."""
    sample = next(iter(nodes.values()))[-1]
    for u in starts:
        start = follower.station(u, follower.sizes(u))
        if not start:
            continue
        *_, last = start, *follower.towards(start, sample)
        if last.u[-1] == sample:
            sizes = follower.sizes(last.u)
            gap, node = min((np.abs((own - last.u)[:-1] / sizes).max(), node) for node, own in nodes.items())
            return node if gap < _SAME_STATE else None
    return None


def _with_rows(branch: Branch, added: list[tuple[int, Array]]) -> Branch:
    """Each new row has the stability of its segment, and replaces an old row at the very same value."""
    count = len(branch.parameter)
    places = {(row, 0.0): u for row, u in enumerate(branch.rows)}
    for segment, u in added:
        start, end = branch.parameter[segment : segment + 2]
        places[(segment + 1, 0.0) if u[-1] == end else (segment, abs(u[-1] - start))] = u
    order = sorted(places)
    before = np.array([row for row, _ in order])
    after = np.array([min(row + bool(offset), count - 1) for row, offset in order])
    rows = np.array([places[position] for position in order])
    return replace(
        taken(branch, before),
        parameter=rows[:, -1],
        state=rows[:, :-1],
        stable=branch.stable[before] | branch.stable[after],
        neutral=branch.neutral[before] | branch.neutral[after],
    )
