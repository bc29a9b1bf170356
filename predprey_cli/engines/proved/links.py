"""Cuts branches at the proved equilibria into links, drops those that the theorem refutes, and puts links together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, Mask
from ..traced import Branch, End
from .passages import CLOSED, begun_at, is_closed, opened, passages, taken
from .places import inside
from .samples import Node
from .seams import Partition


class Link(NamedTuple):
    """Rows of a branch. Each end is at a proved equilibrium, or is one of the branch's own."""

    part: Branch
    first: Node | End
    last: Node | End

    def reversed(self) -> "Link":
        return Link(taken(self.part, slice(None, None, -1)), self.last, self.first)

    @property
    def ports(self) -> Iterator[tuple[Node, int]]:
        """Its nodes, each with the way in which the link leaves it: 1 for a rising parameter, or -1."""
        values = self.part.parameter
        for end, step in ((self.first, values[1] - values[0]), (self.last, values[-2] - values[-1])):
            if isinstance(end, Node):
                yield end, 1 if step > 0 else -1


def sound_links(
    branch: Branch, partition: Partition, nodes: Mapping[Node, Array], missed: Sequence[float]
) -> list[Link]:
    """The branch as one link if nothing is wrong with it. `missed` has the values of points that the search lacks."""
    whole = opened(branch)
    refuted = _refuted_segments(whole, partition)
    doubtful = refuted | _segments_over(whole, partition, missed)
    stops = _stops(whole, nodes)
    if not (doubtful if stops else refuted).any():
        return [Link(branch, *branch.ends)]
    ends: dict[int, Node | End] = {0: whole.ends[0], len(doubtful): whole.ends[1]}
    if is_closed(whole) and stops:
        first = min(stops)
        whole = begun_at(whole, first)
        doubtful = np.roll(doubtful, -first)
        stops = _stops(whole, nodes)
    ends |= stops
    return [
        Link(taken(whole, slice(start, end + 1)), ends[start], ends[end])
        for start, end in pairwise(sorted(ends))
        if not doubtful[start:end].any()
    ]


def _stops(branch: Branch, nodes: Mapping[Node, Array]) -> dict[int, Node]:
    """The rows that are proved equilibria."""
    by_place = {u.tobytes(): node for node, u in nodes.items()}
    return {row: by_place[u.tobytes()] for row, u in enumerate(branch.rows) if u.tobytes() in by_place}


def visited(links: Sequence[Link], nodes: Mapping[Node, Array]) -> set[tuple[Node, int]]:
    """The ways out of nodes that these links take."""
    ports = {port for link in links for port in link.ports}
    for link in links:
        ends = (link.first, link.last)
        ports |= {(node, way) for node in _stops(link.part, nodes).values() if node not in ends for way in (-1, 1)}
    return ports


def _refuted_segments(branch: Branch, partition: Partition) -> Mask:
    refuted = np.zeros(len(branch.parameter) - 1, dtype=bool)
    for number, stretch in enumerate(partition.stretches):
        for passage in passages(branch, partition, number) if stretch.is_proved else ():
            refuted[passage.rows.start : passage.rows.stop - 1] |= bool(passage.fault)
    return refuted


def _segments_over(branch: Branch, partition: Partition, values: Sequence[float]) -> Mask:
    """Those within the domain that reach one of these values. Rows cannot show which branch a missed point is on."""
    offsets = np.sign(branch.parameter[:, None] - np.array(values))
    within = inside(partition.theorem.domain, branch.state)
    return (offsets[:-1] * offsets[1:] <= 0).any(axis=1) & (within[:-1] | within[1:])


def chained(one: Branch, other: Branch) -> Branch:
    """The second begins with the row at which the first ends."""
    return replace(
        one,
        parameter=np.concatenate([one.parameter, other.parameter[1:]]),
        state=np.concatenate([one.state, other.state[1:]]),
        stable=np.concatenate([one.stable, other.stable[1:]]),
        neutral=np.concatenate([one.neutral, other.neutral[1:]]),
    )


def assembled(links: Sequence[Link]) -> list[Branch]:
    """The branches, in the order of their first links. Each node must be at two ends."""
    at_node: dict[Node | End, list[int]] = defaultdict(list)
    for number, link in enumerate(links):
        at_node[link.first].append(number)
        at_node[link.last].append(number)
    unused = dict(enumerate(links))

    def extended(chain: Link) -> Link:
        while isinstance(chain.last, Node) and (following := [i for i in at_node[chain.last] if i in unused]):
            link = unused.pop(following[0])
            link = link if link.first == chain.last else link.reversed()
            chain = Link(chained(chain.part, link.part), chain.first, link.last)
        return chain

    branches = []
    while unused:
        chain = extended(extended(unused.pop(min(unused))).reversed()).reversed()
        first, last = (CLOSED if isinstance(end, Node) else end for end in (chain.first, chain.last))
        branches.append(replace(chain.part, ends=(first, last)))
    return branches
