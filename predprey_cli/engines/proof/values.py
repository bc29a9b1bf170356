"""Works out formulas that share nodes, in any arithmetic, with each node once."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from ...model.expression import Apply, Expression, Name, Number

T = TypeVar("T")


class Values(ABC, Generic[T]):
    """A model with its definitions written out can be a vast tree, but it has few different nodes."""

    def __init__(self) -> None:
        # By identity, since hashing a node walks its tree. Each node is kept, so that no other gets its id.
        self._known: dict[int, tuple[Expression, T]] = {}

    @abstractmethod
    def number(self, number: Number) -> T: ...

    @abstractmethod
    def name(self, name: Name) -> T: ...

    @abstractmethod
    def apply(self, node: Apply, arguments: list[T]) -> T: ...

    def of(self, formula: Expression) -> T:
        known = self._known
        pending = [formula]
        while pending:
            node = pending[-1]
            if id(node) in known:
                pending.pop()
            elif isinstance(node, Number):
                known[id(node)] = node, self.number(node)
            elif isinstance(node, Name):
                known[id(node)] = node, self.name(node)
            elif unknown := [argument for argument in node.arguments if id(argument) not in known]:
                pending += reversed(unknown)
            else:
                known[id(node)] = node, self.apply(node, [known[id(argument)][1] for argument in node.arguments])
        return known[id(formula)][1]
