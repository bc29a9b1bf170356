"""Gaussian elimination for real and complex matrices, which are kept by columns.

Each column's zeros above and below its entries are skipped, which makes chains and rows of patches cheap.
"""

from __future__ import annotations

import numpy as np

from ..native.records import Floats, Ints, Matrix, Record
from .linear import add_multiple, swap


class Factors(Record):
    """A matrix of the `size`, and after `factor` its factors, with the pivots inverted."""

    size: int
    is_complex: bool
    real: Matrix
    imaginary: Matrix
    pivots: Ints
    tops: Ints  # each column's first row that is not zero
    stops: Ints  # and the row after its last
    entries: int  # between those

    def __init__(self, size: int, is_complex: bool = False) -> None:
        self.size = size
        self.is_complex = is_complex
        self.real = np.zeros((size, size))
        self.imaginary = np.zeros((size, size)) if is_complex else self.real
        self.pivots, self.tops, self.stops = np.zeros((3, size), dtype=np.int64)


def factor(matrix: Factors) -> int:
    """In place. Returns the operations that it took. An unknown that is not determined will be solved as zero."""
    n = matrix.size
    operations = 2 * n * n
    matrix.entries = 0
    for j in range(n):
        # A column goes through the eliminations before it, just as a right-hand side does.
        operations += _eliminate(matrix, matrix.real[j], matrix.imaginary[j], j)
        _find_extent(matrix, j)
        _take_pivot(matrix, j)
        matrix.entries += matrix.stops[j] - matrix.tops[j]
    return 4 * operations if matrix.is_complex else operations


def solve(matrix: Factors, x: Floats, y: Floats) -> None:
    """In place, for the right-hand side x + iy. A real matrix only reads y, which should then be x again."""
    n = matrix.size
    _eliminate(matrix, x, y, n)
    for done in range(n):
        k = n - 1 - done
        if matrix.is_complex:
            _multiply(matrix.real[k, k], matrix.imaginary[k, k], x, y, k)
        else:
            x[k] *= matrix.real[k, k]
        _add_column(matrix, k, -x[k], -y[k], x, y, matrix.tops[k], k)


def _eliminate(matrix: Factors, x: Floats, y: Floats, columns: int) -> int:
    operations = 0
    for k in range(columns):
        if matrix.pivots[k] != k:
            _swap_rows(matrix, x, y, k, matrix.pivots[k])
        if x[k] != 0 or y[k] != 0:
            _add_column(matrix, k, x[k], y[k], x, y, k + 1, matrix.stops[k])
            operations += matrix.stops[k] - k
    return operations


def _find_extent(matrix: Factors, j: int) -> None:
    top = 0
    while top < j and _size(matrix, j, top) == 0:
        top += 1
    last = matrix.size - 1
    while last > j and _size(matrix, j, last) == 0:
        last -= 1
    matrix.tops[j] = top
    matrix.stops[j] = last + 1


def _take_pivot(matrix: Factors, j: int) -> None:
    """Leaves the inverse of the largest entry on the diagonal, and below it the multiples of its row to add."""
    x = matrix.real[j]
    y = matrix.imaginary[j]
    pivot = j
    for i in range(j + 1, matrix.stops[j]):
        if _size(matrix, j, i) > _size(matrix, j, pivot):
            pivot = i
    matrix.pivots[j] = pivot
    _swap_rows(matrix, x, y, j, pivot)
    if not matrix.is_complex:
        x[j] = 1 / x[j] if x[j] != 0 else 0.0
        for i in range(j + 1, matrix.stops[j]):
            x[i] *= -x[j]
        return
    # Scaled first, so that the square cannot overflow.
    size = _size(matrix, j, j)
    a = x[j] / size
    b = y[j] / size
    square = (a * a + b * b) * size
    x[j] = a / square
    y[j] = -b / square
    for i in range(j + 1, matrix.stops[j]):
        _multiply(-x[j], -y[j], x, y, i)


def _size(matrix: Factors, column: int, row: int) -> float:
    return abs(matrix.real[column, row]) + abs(matrix.imaginary[column, row])


def _swap_rows(matrix: Factors, x: Floats, y: Floats, i: int, j: int) -> None:
    swap(x, i, j)
    if matrix.is_complex:
        swap(y, i, j)


def _multiply(a: float, b: float, x: Floats, y: Floats, i: int) -> None:
    """Entry i of x + iy, by a + ib."""
    old_x = x[i]
    x[i] = a * old_x - b * y[i]
    y[i] = a * y[i] + b * old_x


def _add_column(matrix: Factors, k: int, a: float, b: float, x: Floats, y: Floats, first: int, stop: int) -> None:
    """Adds a + ib times these rows of column k to x + iy."""
    if not matrix.is_complex:
        add_multiple(a, matrix.real[k], x, first, stop)
        return
    for i in range(first, stop):
        real = matrix.real[k, i]
        imaginary = matrix.imaginary[k, i]
        x[i] += a * real - b * imaginary
        y[i] += a * imaginary + b * real
