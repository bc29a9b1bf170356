"""Turns a weight that is known by its residue back into a formula in the parameters."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, islice

from ...model.algebra import over, times
from ...model.expression import Apply, Expression, Name, Number
from ..proofs.facts import UNDEFINED
from ..proofs.reading import Reading
from ..proofs.residues import PRIME, inverse_of, ratio_with

_MOST_FACTORS = 4  # a weight is a product of yields, quotas and volumes, and seldom of more than two
_MOST_TRIALS = 20_000  # about a second

_Factor = tuple[Expression, int]  # a formula, and its residue


class Weights:
    """A weight is taken to be a fraction, times or over some of the constants that the equations spell out.

    `names` are those of the free parameters.
    """

    def __init__(self, reading: Reading, names: tuple[str, ...]) -> None:
        self._reading = reading
        self._names = names

    def formula(self, residue: int) -> Expression | None:
        for factors in islice(self._products(), _MOST_TRIALS):
            rest = residue
            for _, own in factors:
                rest = rest * inverse_of(own) % PRIME
            if ratio := ratio_with(rest):
                size = times(Number(abs(ratio[0] / ratio[1])), *(formula for formula, _ in factors))
                return size if ratio[0] > 0 else Apply("neg", (size,))
        return None

    def _products(self) -> Iterator[tuple[_Factor, ...]]:
        yield ()
        constants = self._constants()
        inverses = [(over(Number(1.0), formula), inverse_of(residue)) for formula, residue in constants]
        for count in range(1, _MOST_FACTORS + 1):
            yield from combinations_with_replacement([*constants, *inverses], count)

    def _constants(self) -> list[_Factor]:
        """The parts of the equations that hold no variable and no time, and are no plain fractions."""
        graph = self._reading.graph
        names = dict(enumerate((*self._names, "", *graph.fixed, "pi"), graph.size))
        formulas: dict[int, Expression] = {i: Name(name) for i, name in names.items() if name}
        for i, node in enumerate(graph.nodes):
            if node.value is not None:
                formulas[i] = Number(node.value)
            elif node.operation and all(argument in formulas for argument in node.arguments):
                formulas[i] = Apply(node.operation, tuple(formulas[argument] for argument in node.arguments))
        by_residue: dict[int, Expression] = {}
        for i, formula in formulas.items():
            fact = self._reading.at(i, 0)
            is_made_of_others = graph.nodes[i].operation in ("*", "inv", "neg")
            if fact is not UNDEFINED and not is_made_of_others and ratio_with(fact.residue) is None:
                by_residue.setdefault(fact.residue, formula)
        return [(formula, residue) for residue, formula in by_residue.items()]
