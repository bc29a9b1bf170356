"""Which variables each rate changes with on a face, from the residues of its derivatives."""

from collections.abc import Sequence
from itertools import accumulate

from ...model.operations import OPERATIONS
from .facts import UNDEFINED, ZERO, Fact
from .functions import is_on_switch, slope
from .graph import Node
from .reading import KEPT_FACTS, Reading
from .residues import PRIME

Gradient = dict[int, int]  # the residue of each derivative that is not zero, by its variable


class Slopes:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._graph = reading.graph
        self._gradients: dict[tuple[int, int], Gradient | None] = {}

    def variables_felt(self, equation: int, absent: int) -> list[int]:
        """Where a rate is not smooth, all of its variables count: that only joins blocks that could be apart."""
        if len(self._gradients) * self._graph.size > KEPT_FACTS:
            self._gradients.clear()
        top = self._graph.equations[equation]
        gradient = self._gradient(top, absent)
        if gradient is None:
            return [i for i in range(self._graph.size) if self._graph.nodes[top].variables >> i & 1]
        return list(gradient)

    def _gradient(self, index: int, absent: int) -> Gradient | None:
        node = self._graph.nodes[index]
        if not node.operation or not node.variables:
            return {index: 1} if node.variables else {}
        absent &= node.variables
        if (index, absent) not in self._gradients:
            is_defined = self._reading.at(index, absent) is not UNDEFINED
            self._gradients[index, absent] = self._chain_rule(node, absent) if is_defined else None
        return self._gradients[index, absent]

    def _chain_rule(self, node: Node, absent: int) -> Gradient | None:
        row = OPERATIONS[node.operation]
        arguments = [self._reading.at(argument, absent) for argument in node.arguments]
        gradients = [self._gradient(argument, absent) for argument in node.arguments]
        # A false condition is zero too, but nothing near the face changes it.
        is_settled = row.chooses and gradients[0] == {}
        if gradients[0] is None or (is_on_switch(row, arguments) and not is_settled):
            return None
        result: Gradient = {}
        varies = [self._graph.nodes[argument].variables != 0 for argument in node.arguments]
        for inner, outer in zip(gradients, _outer_slopes(row.name, arguments, varies), strict=True):
            if row.chooses and outer == 0:
                continue
            if inner is None or outer is None:
                return None
            for variable, residue in inner.items() if outer else ():
                result[variable] = (result.get(variable, 0) + outer * residue) % PRIME
        return {variable: residue for variable, residue in result.items() if residue}


def _outer_slopes(operation: str, arguments: Sequence[Fact], varies: Sequence[bool]) -> Sequence[int | None]:
    """The residue of an operation's derivative by each argument, or None where it has no derivative."""
    if operation == "+":
        return [1] * len(arguments)
    if operation == "*":
        before = _running_products(arguments)
        after = _running_products(arguments[::-1])[::-1]
        return [left * right % PRIME for left, right in zip(before[:-1], after[1:], strict=True)]
    slopes = [slope(operation, arguments, position) if asked else ZERO for position, asked in enumerate(varies)]
    return [None if fact is UNDEFINED else fact.residue for fact in slopes]


def _running_products(factors: Sequence[Fact]) -> list[int]:
    return list(accumulate((factor.residue for factor in factors), lambda a, b: a * b % PRIME, initial=1))
