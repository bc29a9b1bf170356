"""A model's constraints: the equalities that it lives on, and the inequalities that bound its feasible set."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from ..errors import InputError, Place
from .expression import Apply, Expression, Number
from .operations import COMPARISON, OPERATIONS
from .parser import Parser
from .printer import to_text
from .tokens import Token

# The feasible set includes its edge, as a variable's range does, so a strict sign says the same as the other.
_RELATIONS = {"=": "=", "==": "=", ">=": ">=", ">": ">=", "<=": "<=", "<": "<="}
_EXAMPLES = "Write one such as `S + I + R = N` or `1 - x - y >= 0`."


@dataclass(frozen=True)
class Constraint:
    """The `relation` is =, >= or <=."""

    left: Expression
    relation: str
    right: Expression
    place: Place | None = field(default=None, compare=False, repr=False)

    @property
    def is_equality(self) -> bool:
        return self.relation == "="

    @property
    def excess(self) -> Expression:
        """Zero where an equality holds, and positive where an inequality holds strictly."""
        larger, smaller = (self.right, self.left) if self.relation == "<=" else (self.left, self.right)
        return larger if smaller == Number(0.0) else Apply("+", (larger, Apply("neg", (smaller,))))

    @property
    def text(self) -> str:
        return f"{_side_text(self.left)} {self.relation} {_side_text(self.right)}"


def _side_text(side: Expression) -> str:
    """A comparison within a side keeps its brackets."""
    operator = OPERATIONS[side.operation].operator if isinstance(side, Apply) else None
    return f"({to_text(side)})" if operator and operator.binding == COMPARISON else to_text(side)


def parse_constraints(text: str, place: Place, known: Collection[str]) -> list[Constraint]:
    """One for each sign, so that `0 <= x + y <= 1` gives two."""
    parser = _ConstraintParser(text, place, known)
    sides = [parser.sum()]
    signs: list[Token] = []
    while sign := parser.take(*_RELATIONS):
        signs.append(sign)
        sides.append(parser.sum())
    if parser.next.text == "!=":
        raise InputError("a constraint cannot use !=", parser.at(parser.next), _EXAMPLES)
    if parser.next.kind != "end":
        raise parser.unexpected()
    if not signs:
        raise InputError("a constraint needs one of =, >= and <=", place, _EXAMPLES)
    pairs = zip(pairwise(sides), signs, strict=True)
    return [Constraint(left, _RELATIONS[sign.text], right, place) for (left, right), sign in pairs]


class _ConstraintParser(Parser):
    operators = ("=",)
