"""Flats, which are intersections of planes, in exact arithmetic; and the proof that one is invariant."""

from collections.abc import Iterable, Sequence

from ...model.operations import OPERATIONS
from .facts import UNDEFINED, Fact, number, unknown
from .functions import is_on_switch
from .graph import Node
from .invariance import Invariance
from .reading import Reading
from .residues import PRIME, fresh, inverse_of, ratio_with

LEVEL = -1  # the key of a plane's right-hand side

Plane = dict[int, int]  # the residue of each weight that is not zero, by its variable, and that of the level


class Flat:
    """`planes` are in reduced echelon form: each is listed by its first variable, which no other one has."""

    def __init__(self, planes: Iterable[Plane] = ()) -> None:
        """A plane that is parallel to the flat of those before it is left out, whatever its level."""
        self.planes: dict[int, Plane] = {}
        for plane in planes:
            self.cut(plane)

    def cut(self, plane: Plane) -> None:
        for first in plane.keys() & self.planes.keys():
            plane = _minus(plane, plane[first], self.planes[first])
        variables = plane.keys() - {LEVEL}
        if not variables:
            return
        first = min(variables)
        plane = _minus({}, -inverse_of(plane[first]), plane)
        self._remove_multiples(plane, {other: own.get(first, 0) for other, own in self.planes.items()})
        self.planes[first] = plane

    def _remove_multiples(self, plane: Plane, factors: dict[int, int]) -> None:
        for first, factor in factors.items():
            if factor:
                self.planes[first] = _minus(self.planes[first], factor, plane)

    def widen(self, crossings: dict[int, int]) -> None:
        """Takes in one more direction, given by how fast it crosses each of the planes that it does cross."""
        last = max(crossings)
        plane = _minus({}, -inverse_of(crossings[last]), self.planes.pop(last))
        self._remove_multiples(plane, {first: speed for first, speed in crossings.items() if first != last})


def _minus(plane: Plane, factor: int, other: Plane) -> Plane:
    result = dict(plane)
    for key, residue in other.items():
        result[key] = (result.get(key, 0) - factor * residue) % PRIME
    return {key: residue for key, residue in result.items() if residue}


def crossings(invariance: Invariance, flat: Flat, absent: int) -> dict[int, int]:
    """How fast the motion at a generic point of the flat crosses its planes. The flat is invariant if it crosses none.

    Each switch's side and each function that is not rational is an independent unknown, so no pulse can be missed.
    """
    reading = _OnFlat(invariance, flat)
    needed = {i for plane in flat.planes.values() for i in plane} - {LEVEL}
    facts = {i: reading.rate(i, absent) for i in needed}
    rates = {i: fresh() if fact is UNDEFINED else fact.residue for i, fact in facts.items()}
    speeds = {first: _weighted(plane, rates) for first, plane in flat.planes.items()}
    return {first: speed for first, speed in speeds.items() if speed}


def _weighted(plane: Plane, values: dict[int, int]) -> int:
    return sum(weight * values[i] for i, weight in plane.items() if i != LEVEL) % PRIME


class _OnFlat(Reading):
    def __init__(self, invariance: Invariance, flat: Flat) -> None:
        super().__init__(invariance.graph, self._input)
        self._invariance = invariance
        self._planes = flat.planes
        # A flat that was widened by the motion at one point must be tried at another.
        self._point = len(flat.planes)

    def _input(self, index: int) -> Fact:
        given = self._invariance.given(index, self._point)
        if index not in self._planes:
            return given
        plane = self._planes[index]
        others = {i: self._invariance.given(i, self._point).residue for i in plane.keys() - {index, LEVEL}}
        residue = (plane.get(LEVEL, 0) - _weighted(plane, others | {index: 0})) % PRIME
        fixed = None if others else ratio_with(residue)
        if fixed is None:
            return Fact(residue, given.low, given.high, analytic=True)
        value = fixed[0] / fixed[1]
        return Fact(residue, value, value, analytic=True) if residue else number(0)

    def _applied(self, node: Node, arguments: Sequence[Fact], absent: int) -> Fact:
        fact = super()._applied(node, arguments, absent)
        row = OPERATIONS[node.operation]
        if row.jumps and not row.chooses and node.variables != absent and is_on_switch(row, arguments):
            # The flat lies within this switch, and rounding decides which side a run takes.
            return unknown()
        return fact
