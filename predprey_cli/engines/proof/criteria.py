"""The polynomials in a Jacobian's entries that vanish where an equilibrium is not hyperbolic.

Nothing is divided, so they serve any arithmetic: exact ratios, balls, or the nodes of a formula.
"""

from collections.abc import Collection, Sequence
from functools import cache, reduce
from itertools import combinations
from operator import add
from typing import Generic, Protocol, Self, TypeVar


class Arithmetic(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


T = TypeVar("T", bound=Arithmetic)
Matrix = Sequence[Sequence[T | None]]  # None is an entry that is exactly zero, and so is a result
_Indices = tuple[int, ...]


def determinant(matrix: Matrix[T]) -> T | None:
    every = tuple(range(len(matrix)))
    return _Minors(matrix).minor(every, every)


def minor_sums(matrix: Matrix[T]) -> list[T | None]:
    """The sums of the principal minors of each size, from the trace to the determinant."""
    minors = _Minors(matrix)
    every = range(len(matrix))
    return [_sum([minors.minor(own, own) for own in combinations(every, size + 1)]) for size in every]


def pair_test(matrix: Matrix[T]) -> T | None:
    """The product of the sums of two eigenvalues, which is zero at a Hopf point. The matrix has two rows or more.

    By Orlando's formula it is the last Hurwitz determinant but one.
    """
    sums = minor_sums(matrix)
    size = len(matrix) - 1

    def coefficient(power: int) -> T | None:
        return sums[power - 1] if 1 <= power <= len(sums) else None

    hurwitz = [[coefficient(2 * column - row + 1) for column in range(size)] for row in range(size)]
    ones = {(2 * column + 1, column) for column in range(size)}  # where the leading coefficient stands
    every = tuple(range(size))
    return _Minors(hurwitz, ones).minor(every, every)


def diagonal_blocks(matrix: Matrix[T]) -> list[_Indices]:
    """The groups of variables that all act on each other. The matrix has the eigenvalues of these blocks."""
    every = range(len(matrix))
    reaches = [{i} | {j for j in every if matrix[i][j] is not None} for i in every]
    for between in every:
        for reached in reaches:
            if between in reached:
                reached |= reaches[between]
    return sorted({tuple(j for j in sorted(reaches[i]) if i in reaches[j]) for i in every})


def submatrix(matrix: Matrix[T], block: _Indices) -> Matrix[T]:
    return [[matrix[i][j] for j in block] for i in block]


class _Minors(Generic[T]):
    """By Laplace's expansion, each minor once. The entries at `ones` are 1; none may be in the last column."""

    def __init__(self, matrix: Matrix[T], ones: Collection[tuple[int, int]] = ()) -> None:
        self._matrix = matrix
        self._ones = ones
        self.minor = cache(self._expanded)

    def _expanded(self, rows: _Indices, columns: _Indices) -> T | None:
        """Along the first column."""
        if len(rows) == 1:
            return self._matrix[rows[0]][columns[0]]
        terms = []
        for position, row in enumerate(rows):
            entry = self._matrix[row][columns[0]]
            if entry is None and (row, columns[0]) not in self._ones:
                continue
            rest = self.minor(rows[:position] + rows[position + 1 :], columns[1:])
            if rest is not None:
                term = rest if entry is None else entry * rest
                terms.append(-term if position % 2 else term)
        return _sum(terms)


def _sum(terms: Sequence[T | None]) -> T | None:
    present = [term for term in terms if term is not None]
    return reduce(add, present) if present else None
