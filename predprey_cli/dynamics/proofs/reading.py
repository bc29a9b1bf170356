"""The facts about a graph's nodes on a face. A face is given by the bits of its absent variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from .facts import UNDEFINED, ZERO, Fact, number
from .functions import applied
from .graph import Graph, Node
from .residues import generic

if TYPE_CHECKING:
    from .limits import Asymptote

KEPT_FACTS = 50_000  # about 15 MB; a search through many faces of a large model would gather more

_PI = Fact(generic("pi"), math.pi, math.pi, analytic=True)


class Reading:
    """`given` has the fact for each input, by its node. Faces that agree on a node's variables share its fact."""

    def __init__(self, graph: Graph, given: Callable[[int], Fact]) -> None:
        self.graph = graph
        self._given = given
        self._facts: dict[tuple[int, int], Fact] = {}
        self._asymptotes: dict[tuple[int, int], Asymptote] = {}

    def rate(self, equation: int, absent: int) -> Fact:
        """Like the compiled code, this takes the limit from above only where the formula has no value."""
        if len(self._facts) + len(self._asymptotes) > KEPT_FACTS:
            self._facts.clear()
            self._asymptotes.clear()
        top = self.graph.equations[equation]
        fact = self.at(top, absent)
        return self._near(top, absent).limit if fact is UNDEFINED else fact

    def at(self, index: int, absent: int) -> Fact:
        node = self.graph.nodes[index]
        absent &= node.variables
        fact = self._facts.get((index, absent))
        if fact is None:
            if node.operation:
                fact = self._applied(node, [self.at(argument, absent) for argument in node.arguments], absent)
            else:
                fact = ZERO if absent else self._leaf(index, node)
            self._facts[index, absent] = fact
        return fact

    def _leaf(self, index: int, node: Node) -> Fact:
        if node.value is not None:
            return number(node.value)
        return _PI if index == self.graph.pi else self._given(index)

    def _applied(self, node: Node, arguments: Sequence[Fact], absent: int) -> Fact:
        fact = applied(node.operation, arguments)
        if fact is UNDEFINED and not absent:
            # Where this divisor is zero the model has no value off the face either, so such places do not count.
            return applied(node.operation, [one.within(one.low, one.high, nonzero=True) for one in arguments])
        return fact

    def _near(self, index: int, absent: int) -> Asymptote:
        """How a node behaves as the absent variables tend to zero together."""
        from . import limits

        node = self.graph.nodes[index]
        absent &= node.variables
        if (index, absent) not in self._asymptotes:
            if not absent:
                found = limits.steady(self.at(index, 0))
            elif node.operation:
                found = limits.applied(node.operation, [self._near(argument, absent) for argument in node.arguments])
            else:
                found = limits.vanishing(index)
            self._asymptotes[index, absent] = found
        return self._asymptotes[index, absent]
