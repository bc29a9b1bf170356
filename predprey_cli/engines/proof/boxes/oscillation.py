"""What holds where a block of the Jacobian has a pair of eigenvalues on the imaginary axis."""

from collections.abc import Iterator
from typing import NamedTuple

from ...cycles.budget import Budget
from ..criteria import Matrix, determinant, diagonal_blocks, minor_sums, pair_test, submatrix
from .calculus import pay
from .formulas import ONE, ZERO, Formula, product

_COST_OF_A_MINOR = 1.5e-4  # in the seconds of a `Budget`


class PairTest(NamedTuple):
    block: tuple[int, ...]
    test: Formula
    hints: tuple[Formula, ...]  # none is negative if the pair is imaginary; a neutral saddle's is real


def pair_tests(matrix: Matrix[Formula], budget: Budget) -> Iterator[PairTest]:
    """Raises TooHard."""
    for block in diagonal_blocks(matrix):
        if len(block) > 1:
            own = submatrix(matrix, block)
            # The number of minors in a full matrix grows as four to the power of its size.
            in_a_row = sum(entry is not None for row in own for entry in row) / len(block)
            pay(_COST_OF_A_MINOR * min(1 + in_a_row / 2, 4) ** len(block) * len(block), budget)
            yield PairTest(block, pair_test(own) or ZERO, _hints(own))


def _hints(matrix: Matrix[Formula]) -> tuple[Formula, ...]:
    """With the eigenvalues +-iw, Hurwitz's determinants D and the sums of minors c have c[n] D[n-3] = w^2 D[n-2]."""
    sums = [ONE, *(own or ZERO for own in minor_sums(matrix))]
    order = len(matrix)

    def hurwitz(size: int) -> Formula:
        powers = [[2 * column - row + 1 for column in range(size)] for row in range(size)]
        entries = [[(sums[own] or None) if 0 <= own <= order else None for own in row] for row in powers]
        return (determinant(entries) or ZERO) if size > 0 else ONE

    frequency = product([sums[order], hurwitz(order - 3), hurwitz(order - 2)])
    if order == 2:
        return frequency, -(matrix[0][1] or ZERO) * (matrix[1][0] or ZERO)
    # Three eigenvalues then have c[2] = w^2.
    return (frequency, sums[2]) if order == 3 else (frequency,)
