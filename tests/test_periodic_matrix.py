"""The linear periodic problem, against the same system written out in full."""

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import BarycentricInterpolator

from predprey_cli.numerics.collocation import DEGREE
from predprey_cli.numerics.periodic_matrix import PeriodicMatrix

VARIABLES = 3
PER_INTERVAL = (DEGREE + 1) * VARIABLES
# Past 110 condensed unknowns the mesh is halved: 75 intervals are halved twice, first with one left over.
INTERVALS = [1, 2, 7, 75]


def random_matrix(intervals, borders, twist=1):
    random = np.random.default_rng(intervals).normal
    size = intervals * PER_INTERVAL
    stiffness = random(size=(intervals, DEGREE, VARIABLES, VARIABLES))
    return PeriodicMatrix(stiffness, random(size=(borders, size)), random(size=(borders, size + borders)), twist)


def written_out(matrix):
    nodes = np.append(0, (np.polynomial.legendre.leggauss(DEGREE)[0] + 1) / 2)
    lagrange = BarycentricInterpolator(nodes, np.eye(DEGREE + 1))
    one_interval = np.kron(np.vstack([lagrange(1.0), -lagrange.derivative(nodes[1:])]), np.eye(VARIABLES))
    intervals = len(matrix.stiffness)
    core = np.kron(np.eye(intervals), one_interval).astype(np.result_type(float, matrix.twist))

    def place(interval, node):
        first = interval * PER_INTERVAL + node * VARIABLES
        return slice(first, first + VARIABLES)

    for interval in range(intervals):
        for stage in range(DEGREE):
            core[place(interval, stage + 1), place(interval, stage + 1)] += matrix.stiffness[interval, stage]
        twist = matrix.twist if interval == intervals - 1 else 1
        core[place(interval, 0), place((interval + 1) % intervals, 0)] -= twist * np.eye(VARIABLES)
    return np.vstack([np.hstack([core, matrix.columns.T]), matrix.rows])


def assert_solves_as_written_out(matrix):
    dense = written_out(matrix)
    sides = np.random.default_rng(0).normal(size=(2, len(dense)))
    for solved, full in ((matrix.solve(sides), dense), (matrix.solve_transposed(sides), dense.T)):
        expected = np.linalg.solve(full, sides.T).T
        assert np.abs(solved - expected).max() < 1e-9 * np.abs(expected).max()
    assert np.abs(matrix.transposed_times(sides[0]) - sides[0] @ dense).max() < 1e-9


@pytest.mark.parametrize("borders", range(4))
@pytest.mark.parametrize("intervals", INTERVALS)
def test_the_solve_and_the_transposed_solve(intervals, borders):
    assert_solves_as_written_out(random_matrix(intervals, borders))


@pytest.mark.parametrize("twist", [-1, np.exp(0.7j)], ids=["antiperiodic", "turning"])
@pytest.mark.parametrize(("intervals", "borders"), [(1, 0), (7, 2), (39, 1)])
def test_a_twisted_problem(intervals, borders, twist):
    assert_solves_as_written_out(random_matrix(intervals, borders, twist))


@pytest.mark.parametrize("unit", [1, 1 + 2j], ids=["real", "complex"])
def test_borders_are_added_with_a_zero_corner(unit):
    matrix = random_matrix(39, 1)
    dense = written_out(matrix)
    rows, columns = unit * np.random.default_rng(1).normal(size=(2, 2, len(dense)))
    bordered = matrix.bordered(rows, columns)
    assert np.abs(written_out(bordered) - np.block([[dense, columns.T], [rows, np.zeros((2, 2))]])).max() < 1e-10
    assert_solves_as_written_out(bordered)


def test_a_mesh_too_large_to_write_out_with_solutions_that_would_overflow():
    """In full this would take 32 GB, and one solution grows by a factor of exp(3000) in a lap."""
    matrix = random_matrix(3000, 2)
    matrix = matrix._replace(stiffness=0.1 * matrix.stiffness + np.diag([1.0, -1.0, 0.5]))
    side, other_side = np.random.default_rng(2).normal(size=(2, matrix.rows.shape[1]))
    weights = matrix.solve_transposed(side)
    assert np.abs(matrix.transposed_times(weights) - side).max() < 1e-8
    assert weights @ other_side == approx(side @ matrix.solve(other_side), rel=1e-8)


def test_a_matrix_that_is_not_square_is_refused():
    matrix = random_matrix(2, 1)
    tall = matrix.bordered(rows=matrix.rows)
    with pytest.raises(ValueError, match="1 scalars need as many border rows, not 2"):
        tall.solve(np.ones(2 * PER_INTERVAL + 2))
