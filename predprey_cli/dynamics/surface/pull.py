"""Adds to a model's equations a pull towards its surface, which leaves the motion on the surface as it is.

With the pull, each equality's excess g obeys g' = -rate g. So the equilibria and cycles are those of the reduced
system, each with one more root, -rate, for each equality. Unlike eliminating a variable, this keeps every face:
a population is pulled in proportion to its size, so that one which is absent stays absent.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.algebra import added, dot, minus, over, times
from ...model.derivatives import ZERO
from ...model.expression import Expression, Name, Number
from ..symbolic import Structure


class Equality(NamedTuple):
    """`speed` is the rate of the `excess`, and ZERO for a conserved total.

    If it has a `follower`, that variable takes all of its pull, whether or not it is absent.
    """

    excess: Expression
    gradient: tuple[Expression, ...]
    speed: Expression
    follower: int | None
    ridge: float  # keeps the pull finite where all its members are absent


def with_followers(structure: Structure, equalities: Sequence[Equality], rate: float) -> Structure:
    """Only the part of the pull that changes which variables feed which."""
    return _followed(structure, equalities, rate, [ZERO] * len(structure.variables))


def with_pull(
    structure: Structure, equalities: Sequence[Equality], rate: float, mobilities: Sequence[Expression]
) -> Structure:
    """Each variable is pulled along the gradients in proportion to its entry of `mobilities`."""
    shared = _narrowest_first([equality for equality in equalities if equality.follower is None])
    solver = _Solver()
    strengths = solver.solve(_gram_matrix(shared, mobilities), [_to_undo(equality, rate) for equality in shared])
    pulls = [
        times(mobility, dot([equality.gradient[i] for equality in shared], strengths))
        for i, mobility in enumerate(mobilities)
    ]
    structure = structure._replace(formulas=(*structure.formulas, *solver.formulas))
    return _followed(structure, equalities, rate, pulls)


def _narrowest_first(equalities: list[Equality]) -> list[Equality]:
    """Eliminating one that overlaps many would couple all of those."""
    return sorted(equalities, key=lambda equality: sum(slope != ZERO for slope in equality.gradient))


def _to_undo(equality: Equality, rate: float) -> Expression:
    return added([equality.speed, times(Number(rate), equality.excess)])


def _followed(structure: Structure, equalities: Sequence[Equality], rate: float, pulls: list[Expression]) -> Structure:
    """A follower belongs to one equality only, and makes up for the pull on the other members too."""
    pulls = list(pulls)
    for equality in equalities:
        if equality.follower is not None:
            left = minus(_to_undo(equality, rate), dot(equality.gradient, pulls))
            pulls[equality.follower] = over(left, equality.gradient[equality.follower])
    return structure._replace(equations=tuple(map(minus, structure.equations, pulls)))


def _gram_matrix(equalities: Sequence[Equality], mobilities: Sequence[Expression]) -> list[list[Expression]]:
    """How much a pull along one gradient changes each excess."""
    matrix = [
        [added(map(times, one.gradient, other.gradient, mobilities)) for other in equalities] for one in equalities
    ]
    for number, equality in enumerate(equalities):
        matrix[number][number] = added([matrix[number][number], Number(equality.ridge)])
    return matrix


class _Solver:
    """Gauss's elimination on formulas. Each result gets a name, so that the trees do not grow."""

    def __init__(self) -> None:
        self.formulas: list[tuple[str, Expression]] = []

    def _named(self, formula: Expression) -> Expression:
        if formula == ZERO:
            return ZERO
        name = f"pull {len(self.formulas)}"  # with a space, it can be no name of the model's
        self.formulas.append((name, formula))
        return Name(name)

    def solve(self, matrix: list[list[Expression]], sides: list[Expression]) -> list[Expression]:
        """The matrix is positive definite, so no rows need to be exchanged."""
        rows = [[*map(self._named, (*row, side))] for row, side in zip(matrix, sides, strict=True)]
        for number, pivot in enumerate(rows):
            for row in rows[number + 1 :]:
                factor = self._named(over(row[number], pivot[number]))
                if factor != ZERO:
                    row[:] = [
                        self._named(minus(own, times(factor, other))) for own, other in zip(row, pivot, strict=True)
                    ]
        solution: list[Expression] = [ZERO] * len(rows)
        for number, (*row, side) in reversed(list(enumerate(rows))):
            solution[number] = self._named(over(minus(side, dot(row, solution)), row[number]))
        return solution
