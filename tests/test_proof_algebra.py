"""The exact and the ball arithmetic under the proofs, each against an independent answer."""

import math
import random
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import pytest
from flint import arb, arb_mat, fmpq, fmpq_mpoly_ctx, fmpq_poly

from predprey_cli.engines.proof import work
from predprey_cli.engines.proof.balls import ball_values, jacobian_at, outward, precision
from predprey_cli.engines.proof.criteria import determinant, diagonal_blocks, pair_test
from predprey_cli.engines.proof.exact import resultants
from predprey_cli.engines.proof.exact.projection import Projector, Underdetermined
from predprey_cli.engines.proof.exact.roots import roots_within
from predprey_cli.engines.proof.exact.signs import fixed_sign
from predprey_cli.engines.proof.krawczyk import enclose_zero
from predprey_cli.engines.proof.problem import Bounds
from predprey_cli.engines.proof.ratios import vanishes
from predprey_cli.engines.proof.spectrum import hopf_frequency, unstable_roots
from predprey_cli.model.parser import parse

RING = fmpq_mpoly_ctx.get(("u", 3), "lex")
X, Y, P = RING.gens()
ELEMENTARY = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
POSITIVE = Bounds(fmpq(0), None)
ANY = Bounds(None, None)
UNIT = Bounds(fmpq(0), fmpq(1))


@pytest.fixture(autouse=True)
def working_precision():
    with precision(), mpmath.workdps(120):
        yield


def holds(ball, number):
    return ball.overlaps(arb(mpmath.nstr(number, 110)))


@pytest.mark.parametrize(
    ("text", "function"),
    [
        *((f"{name}(x)", getattr(mpmath, name)) for name in ELEMENTARY),
        ("x^2.5", lambda x: x ** mpmath.mpf("2.5")),
        ("(-x)^(-3)", lambda x: (-x) ** -3),
        ("x^x/(0.1 + pi*x)", lambda x: x**x / (mpmath.mpf("0.1") + mpmath.pi * x)),
    ],
)
def test_balls_hold_values_and_slopes_to_sixty_digits(text, function):
    for numerator in (1, 700, 4321):
        place = [arb(fmpq(numerator, 1000))]
        x = mpmath.mpf(numerator) / 1000
        value = ball_values(["x"], place).of(parse(text))
        slope = jacobian_at([parse(text)], ["x"], place)[0, 0]
        assert holds(value, function(x)) and holds(slope, mpmath.diff(function, x))
        assert value.rel_accuracy_bits() > 200 and slope.rel_accuracy_bits() > 200


@pytest.mark.parametrize(
    ("text", "slope"), [("x*(1 - x^0.5)", 1), ("x^1.5", 0), ("sqrt(x)", None), ("y*sqrt(x)", None), ("x*log(x)", None)]
)
def test_a_jacobian_at_extinction_is_given_only_where_there_is_one(text, slope):
    jacobian = jacobian_at([parse(text), parse("y")], ["x", "y"], [arb(0), arb(0)])
    assert jacobian is None if slope is None else jacobian[0, 0] == slope


@pytest.mark.parametrize("text", ["0.1", "-0.3", "1e-320", "-1e-400", "1e400", "-1e400", "2.5", "0"])
def test_outward_floats_lie_on_either_side(text):
    number = Fraction(text)
    low, high = outward(arb(fmpq(number.numerator, number.denominator)))
    assert low <= number <= high
    assert high <= math.nextafter(low, math.inf)


def test_decimals_are_exact_in_ratios():
    assert vanishes(parse("0.1*3*x - 0.3*x"), ["x"])
    assert not vanishes(parse("0.30000000000000004*x - 0.1*3*x"), ["x"])
    assert vanishes(parse("x*y - 2*(1 - exp(-5*x))"), ["x", "y"], {"x": parse("0")})
    assert not vanishes(parse("exp(x) - exp(y)"), ["x", "y"])


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_criteria_match_the_eigenvalues(size):
    matrix = np.random.default_rng(size).normal(size=(size, size))
    roots = np.linalg.eigvals(matrix)
    assert determinant(matrix.tolist()) == pytest.approx(np.prod(roots).real)
    assert pair_test(matrix.tolist()) == pytest.approx(np.prod([a + b for a, b in combinations(roots, 2)]).real)


def test_blocks_are_the_groups_that_act_on_each_other():
    assert diagonal_blocks([[1, None, 1], [1, None, 1], [1, None, None]]) == [(0, 2), (1,)]


def disguised(rows):
    """A similar matrix with no zeros."""
    size = len(rows)
    change = arb_mat([[fmpq(1, 1 + i + 2 * j) + (i == j) for j in range(size)] for i in range(size)])
    return change * arb_mat(rows) * change.inv()


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ([[-1, 1, 0], [0, -1, 1], [0, 0, -1]], 0),
        ([[2, 0, 0], [0, 2, 0], [0, 0, -2]], 2),
        ([[1e-30, 1, 0], [-1, 1e-30, 0], [0, 0, -1e9]], 2),
        ([[0, 1, 0], [-1, 0, 0], [0, 0, -1]], None),
        ([[0, 0, 0], [0, 1, 0], [0, 0, -1]], None),
    ],
)
def test_unstable_roots_are_counted_or_left_open(rows, count):
    assert unstable_roots(disguised(rows)) == count


def test_only_a_lone_imaginary_pair_has_a_hopf_frequency():
    assert hopf_frequency(disguised([[0, 4, 0], [-1, 0, 0], [0, 0, -1]]), (0, 1, 2)).contains(2)
    assert hopf_frequency(disguised([[0, 4, 0], [1, 0, 0], [0, 0, -1]]), (0, 1, 2)) is None
    assert hopf_frequency(disguised([[0, 4, 0], [-1, 0, 0], [0, 0, 0]]), (0, 1, 2)) is None


def test_krawczyk_encloses_regular_zeros_only():
    def circle_and_line(height):
        return lambda u: ([u[0] * u[0] + u[1] * u[1] - 4, u[1] - height], [[2 * u[0], 2 * u[1]], [arb(0), arb(1)]])

    x, y = enclose_zero(circle_and_line(1), [arb(2), arb(2)])
    assert holds(x, mpmath.sqrt(3)) and y.contains(1) and x.rad() < 1e-60
    assert enclose_zero(circle_and_line(2), [arb(0.001), arb(2)]) is None
    assert enclose_zero(circle_and_line(2 + arb(10) ** -40), [arb(0.001), arb(2)]) is None


@pytest.mark.parametrize(
    ("polynomial", "box", "sign"),
    [
        (1 + X * Y, (POSITIVE, POSITIVE, UNIT), 1),
        (X + Y, (POSITIVE, POSITIVE, UNIT), 0),
        (P - 1 - X, (POSITIVE, ANY, UNIT), 0),
        (P - 2 - X, (POSITIVE, ANY, UNIT), -1),
        (1 + Y * Y, (ANY, ANY, UNIT), 1),
        (1 + Y, (ANY, ANY, UNIT), 0),
        (X - 1, (Bounds(None, fmpq(0)), ANY, UNIT), -1),
        (P * P - P + 1, (ANY, ANY, UNIT), 1),
    ],
)
def test_fixed_signs_include_the_edges_of_the_box(polynomial, box, sign):
    assert fixed_sign(polynomial, box) == sign


def random_polynomial(rng, terms, highest):
    powers = [tuple(rng.randint(0, highest) for _ in range(3)) for _ in range(terms)]
    return RING.from_dict({own: rng.randint(-9, 20) for own in powers})


def test_a_fixed_sign_is_never_contradicted():
    rng = random.Random(1)
    box = (POSITIVE, Bounds(fmpq(-1, 2), fmpq(2)), UNIT)
    places = [(x, y, p) for x in (0, fmpq(1, 9), 1, 50) for y in (fmpq(-1, 2), 0, 1, 2) for p in (0, fmpq(1, 2), 1)]
    decided = 0
    for _ in range(1000):
        polynomial = random_polynomial(rng, 3, 2) + rng.randint(-3, 30)
        if sign := fixed_sign(polynomial, box):
            decided += 1
            assert all(sign * polynomial(*map(fmpq, place)) > 0 for place in places)
    assert decided > 100


def test_real_roots_match_arbs_own_solver():
    rng = random.Random(2)
    close_pair = fmpq_poly([-2, 4 * 10**9, -2 * 10**18, 0, 0, 0, 0, 1])  # Mignotte's: two roots 1e-40 apart
    others = [fmpq_poly([rng.randint(-99, 99) * 10 ** rng.randint(0, 9) for _ in range(9)]) for _ in range(20)]
    for polynomial in [close_pair, *others]:
        for minimal, _ in polynomial.factor()[1]:
            real = sorted((root.real for root, _ in minimal.complex_roots() if root.imag.is_zero()), key=arb.mid)
            for bounds, expected in ((ANY, real), (UNIT, [root for root in real if 0 <= root <= 1])):
                balls = [root.ball() for root in roots_within(minimal, bounds)]
                assert all(ball.overlaps(root) for ball, root in zip(balls, expected, strict=True))
                assert all(ball.rel_accuracy_bits() > 250 for ball in balls)


def test_interpolated_resultants_match_flints(monkeypatch):
    monkeypatch.setattr(resultants, "_SEQUENCE_COST", math.inf)
    rng = random.Random(3)
    for _ in range(8):
        one = random_polynomial(rng, 4, 2) + X**3 * (Y - 1) * P
        other = random_polynomial(rng, 4, 2) + X**4 * (P + 2)
        assert resultants.resultant(one, other, 0) == one.resultant(other, 0)


def test_a_projection_keeps_solutions_at_which_a_leading_coefficient_vanishes():
    projector = Projector((ANY, ANY, Bounds(fmpq(-5), fmpq(5))))
    equations = [X * Y + P - 1, X * Y * Y + Y - 3 + X, X * X * Y + X * P]
    assert 1 in [root.rational for root in projector.values_of(2, equations)]  # at x = 0, y = 3
    with pytest.raises(Underdetermined):
        projector.values_of(2, equations[:2])


def test_work_is_refused_before_it_is_done():
    with work.limited_to(100):
        work.spend(60)
        with pytest.raises(work.TooLarge):
            work.spend(60)
