"""Cancels a term that two equations share, as in a balance of mass. The solutions and the determinant stay."""

from collections.abc import Iterator, Sequence

from .formulas import Formula, Sum, total
from .signs import signs

_HEAVIEST = 200  # of the equations that are tried
_MOST_GROWTH = 1.5  # of an equation that loses an unknown


def balanced(equations: Sequence[Formula]) -> tuple[int, Formula] | None:
    """An equation that a multiple of another makes plainer, and what it becomes; None if there is none."""
    light = [(index, own) for index, own in enumerate(equations) if own.weight <= _HEAVIEST]
    choices = [
        (index, combined)
        for index, equation in light
        for other_index, other in light
        if other_index != index
        for combined in _combinations(_terms(equation), _terms(other))
        if _burden(combined) < _burden(equation) and combined.weight <= _MOST_GROWTH * equation.weight
    ]
    return min(choices, key=lambda choice: _burden(choice[1]), default=None)


def _burden(equation: Formula) -> tuple[int, int]:
    return len(equation.unknowns), equation.weight


def _terms(equation: Formula) -> Sequence[Formula]:
    """Those of a multiple of it."""
    if len(equation.powers) == 1 and equation.powers[0][1] == 1 and isinstance(equation.powers[0][0], Sum):
        return equation.powers[0][0].parts
    return ()


def _combinations(terms: Sequence[Formula], others: Sequence[Formula]) -> Iterator[Formula]:
    for term in terms:
        for other in others:
            multiple = term / other
            adds_no_pole = all(own > 0 or 0 not in signs(atom.formula) for atom, own in multiple.powers)
            if other.powers and adds_no_pole:
                yield total([*terms, *(-multiple * own for own in others)])
