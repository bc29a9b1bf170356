"""A model's equations as one graph, in which a part that is written twice is one node."""

from functools import reduce
from operator import or_
from typing import NamedTuple

from ...model.expression import Apply, Expression, Number, fold
from ...model.operations import OPERATIONS
from ..symbolic import Structure


class Node(NamedTuple):
    operation: str  # empty for an input or a number
    arguments: tuple[int, ...]
    variables: int  # bit i is set if the node depends on variable i
    value: float | None = None  # of a number


class Graph:
    """The first nodes are the inputs: variables, free parameters, the time, fixed parameters, and pi."""

    def __init__(self, structure: Structure) -> None:
        self.size = len(structure.variables)
        self.time = self.size + len(structure.free)
        self.fixed = structure.fixed
        self.pi = self.time + 1 + len(self.fixed)
        self.nodes = [Node("", (), 1 << i if i < self.size else 0) for i in range(self.pi + 1)]
        self._numbers: dict[Node, int] = {}
        self._named = {"t": self.time, "pi": self.pi}
        self._named |= {name: i for i, name in enumerate(structure.variables + structure.free)}
        self._named |= {name: i for i, name in enumerate(self.fixed, self.time + 1)}
        for name, formula in structure.formulas:
            self._named[name] = self._add(formula)
        self.equations = [self._add(equation) for equation in structure.equations]

    def _add(self, expression: Expression) -> int:
        return fold(expression, self._literal, lambda name: self._named[name.id], self._applied)

    def _literal(self, number: Number) -> int:
        return self._number_of(Node("", (), 0, number.value))

    def _applied(self, node: Apply, arguments: list[int]) -> int:
        row = OPERATIONS[node.operation]
        if row.chains and row.piecewise:
            return reduce(lambda first, second: self._joined(row.name, [first, second]), arguments)
        return self._joined(row.name, arguments)

    def _joined(self, operation: str, arguments: list[int]) -> int:
        variables = reduce(or_, (self.nodes[argument].variables for argument in arguments))
        return self._number_of(Node(operation, tuple(arguments), variables))

    def _number_of(self, node: Node) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number
