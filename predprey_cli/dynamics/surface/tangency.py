"""The proof that no run leaves the surface of some equalities: on it, the speed across each of them is zero."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...model.algebra import dot, gradient
from ...model.constraints import Constraint
from ...model.model import Model
from ..proofs.facts import UNDEFINED, Fact
from ..proofs.flats import LEVEL, Flat
from ..proofs.graph import Graph
from ..proofs.invariance import Invariance
from ..proofs.reading import Reading
from ..proofs.residues import PRIME, fresh
from ..symbolic import KEPT_MODELS, Structure


class Tangency(NamedTuple):
    """For each equality. One that is `conserved` has no speed off the surface either."""

    proved: tuple[bool, ...]
    conserved: tuple[bool, ...]


def tangency(model: Model, structure: Structure, invariance: Invariance, edges: Sequence[Constraint]) -> Tangency:
    """For the surface on which the excess of each of these is zero."""
    speeds = [dot(gradient(model, edge.excess), structure.equations) for edge in edges]
    return _tangency(structure._replace(equations=(*(edge.excess for edge in edges), *speeds)), invariance)


@lru_cache(maxsize=KEPT_MODELS)
def _tangency(structure: Structure, invariance: Invariance) -> Tangency:
    point = _GenericPoint(Graph(structure), invariance)
    conserved = tuple(speed == 0 for speed in point.speeds({}))
    shifts = point.shifts_onto_the_surface()
    if any(point.excesses(shifts)):
        return Tangency(conserved, conserved)
    return Tangency(tuple(speed == 0 for speed in point.speeds(shifts)), conserved)


class _GenericPoint:
    """The graph's equations are the excesses, and then their speeds. `shifts` move variables, as residues."""

    def __init__(self, graph: Graph, invariance: Invariance) -> None:
        self._graph = graph
        self._invariance = invariance
        self._count = len(graph.equations) // 2

    def excesses(self, shifts: Mapping[int, int]) -> list[int]:
        return self._residues(range(self._count), shifts)

    def speeds(self, shifts: Mapping[int, int]) -> list[int]:
        return self._residues(range(self._count, 2 * self._count), shifts)

    def _residues(self, equations: range, shifts: Mapping[int, int]) -> list[int]:
        def given(index: int) -> Fact:
            fact = self._invariance.given(index)
            if index not in shifts:
                return fact
            return Fact((fact.residue + shifts[index]) % PRIME, fact.low, fact.high, analytic=True)

        reading = Reading(self._graph, given)
        facts = [reading.rate(equation, 0) for equation in equations]
        return [fresh() if fact is UNDEFINED else fact.residue for fact in facts]

    def shifts_onto_the_surface(self) -> dict[int, int]:
        """Solves for variables in which the excesses are linear. It misses the surface if there are too few."""
        here = self.excesses({})
        rows = [{LEVEL: -excess % PRIME} for excess in here]
        for variable in range(self._graph.size):
            slopes = self._changes(here, {variable: 1})
            is_linear = self._changes(here, {variable: 2}) == [2 * slope % PRIME for slope in slopes]
            for row, slope in zip(rows, slopes, strict=True):
                if is_linear and slope:
                    row[variable] = slope
        return {variable: row.get(LEVEL, 0) for variable, row in Flat(rows).planes.items()}

    def _changes(self, here: list[int], shifts: Mapping[int, int]) -> list[int]:
        return [(after - before) % PRIME for before, after in zip(here, self.excesses(shifts), strict=True)]
