"""The arrays of intervals, against exact fractions and against mpmath at high precision."""

import itertools
import math
import operator
import random
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq

from predprey_cli.engines.proof.balls import precision
from predprey_cli.engines.proof.boxes.calculus import Derivative, Translation
from predprey_cli.engines.proof.boxes.formulas import Undefined, Unknown
from predprey_cli.engines.proof.boxes.functions import Function
from predprey_cli.engines.proof.boxes.intervals import Intervals
from predprey_cli.engines.proof.boxes.narrowing import decoupled, narrowed
from predprey_cli.engines.proof.boxes.quotients import quotient
from predprey_cli.engines.proof.boxes.tape import Tape, enclosure
from predprey_cli.engines.proof.problem import Bounds
from predprey_cli.model.parser import parse

LARGEST = sys.float_info.max
SIZES = [0.0, 5e-324, 1e-310, sys.float_info.min, 1e-160, 0.1, 1 - 2**-53, 1.0, 3.0, 709.9, 1e160, LARGEST, math.inf]
EXTREMES = sorted([*SIZES, *(-size for size in SIZES)])


@pytest.fixture(autouse=True)
def high_precision():
    with precision(), mpmath.workdps(80):
        yield


def extreme_intervals():
    pairs = itertools.combinations_with_replacement(EXTREMES, 2)
    return [(low, high) for low, high in pairs if low < math.inf and high > -math.inf]


def random_intervals(generator, count, decades):
    def number():
        return generator.choice([-1, 1]) * 10 ** generator.uniform(-decades, decades)

    def interval():
        one = number()
        return tuple(sorted([one, generator.choice([number(), one, one * (1 + 1e-9), one + 1, 0.0])]))

    return [interval() for _ in range(count)]


def as_array(intervals):
    return Intervals(*np.array(intervals).T)


def points_of(interval):
    low, high = max(interval[0], -LARGEST), min(interval[1], LARGEST)
    return {point for point in (low, high, low / 2 + high / 2, 0.0, 5e-324, -5e-324) if low <= point <= high}


def ends_of(intervals):
    assert (intervals.low < math.inf).all() and (intervals.high > -math.inf).all()
    return zip(intervals.low.tolist(), intervals.high.tolist(), strict=True)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul])
def test_arithmetic_holds_every_exact_result(operation):
    generator = random.Random(1)
    pool = extreme_intervals() + random_intervals(generator, 200, 308) + random_intervals(generator, 200, 2)
    pairs = [(generator.choice(pool), generator.choice(pool)) for _ in range(2500)]
    pairs += itertools.product([(0.0, 0.0), (-math.inf, math.inf), (0.0, math.inf), (-math.inf, -0.0)], repeat=2)
    results = operation(*map(as_array, zip(*pairs, strict=True)))
    for (one, other), (low, high) in zip(pairs, ends_of(results), strict=True):
        for a, b in itertools.product(points_of(one), points_of(other)):
            assert low <= operation(Fraction(a), Fraction(b)) <= high, (one, other)


@pytest.mark.parametrize(("name", "exponent"), [("squared", 2), ("reciprocal", -1)])
def test_powers_hold_every_exact_result(name, exponent):
    intervals = extreme_intervals() + random_intervals(random.Random(2), 1000, 308)
    for interval, (low, high) in zip(intervals, ends_of(getattr(as_array(intervals), name)()), strict=True):
        for point in points_of(interval) - {0.0}:
            assert low <= Fraction(point) ** exponent <= high, interval


def test_arithmetic_is_tight_and_keeps_an_end_at_zero():
    x = as_array([(0.0, 3.0), (0.1, 0.1)])
    for result, (first, second) in [(x * x, (9, 0.01)), (x + x, (6, 0.2)), (x.squared(), (9, 0.01))]:
        assert result.low[0] == 0
        assert [result.high[0], result.low[1], result.high[1]] == pytest.approx([first, second, second], rel=1e-15)
    assert next(ends_of(x.reciprocal())) == pytest.approx((1 / 3, math.inf), rel=1e-15)


def by_mpmath(function):
    """A ratio is an integral over [0, 1], scaled to be 1 at zero."""
    name, k = function
    weights = {
        "exp_ratio": lambda t, z: (t**k, mpmath.exp(t * z)),
        "log_ratio": lambda t, z: (t**k, (1 + t * z) ** -(k + 1)),
        "atan_ratio": lambda t, z: (t ** (2 * k), (1 + t * t * z) ** -(k + 1)),
        "sin_ratio": lambda t, z: ((1 - t * t) ** k, mpmath.cos(t * mpmath.sqrt(z))),
    }

    def ratio(z):
        with mpmath.workdps(25):
            pieces = [0, 0.01, 0.1, 1]
            mass = mpmath.quad(lambda t: weights[name](t, z)[0], pieces)
            return mpmath.quad(lambda t: mpmath.fprod(weights[name](t, z)), pieces) / mass

    return ratio if function.is_ratio else getattr(mpmath, name)


@pytest.mark.parametrize("name", ["exp", "log", "sinh", "cosh", "tanh", "atan", "sin", "cos"])
def test_functions_hold_every_value(name):
    generator = random.Random(3)
    intervals = extreme_intervals() + random_intervals(generator, 300, 3) + random_intervals(generator, 50, 300)
    values, is_rough = Function(name).of_intervals(as_array(intervals))
    for interval, (low, high), rough in zip(intervals, ends_of(values), is_rough, strict=True):
        assert rough == (name == "log" and interval[0] <= 0)
        peaks = {turn * math.pi / 2 for turn in range(-8, 9) if interval[0] <= turn * math.pi / 2 <= interval[1]}
        for point in points_of(interval) | peaks:
            if name != "log" or point > 0:
                assert low <= by_mpmath(Function(name))(mpmath.mpf(point)) <= high, interval


@pytest.mark.parametrize("name", ["exp_ratio", "log_ratio", "atan_ratio", "sin_ratio"])
@pytest.mark.parametrize("order", [0, 2])
def test_ratios_are_their_integrals(name, order):
    function = Function(name, order)
    points = [1e-12, 0.7, 25.0] + ([] if name == "sin_ratio" else [-0.5])
    exact = [by_mpmath(function)(mpmath.mpf(point)) for point in points]
    at_points = function.of_intervals(as_array([(point, point) for point in points])).values
    for value, (low, high) in zip(exact, ends_of(at_points), strict=True):
        assert low <= value <= high and high - low < 1e-13 * max(abs(value), 1)
    for low, high in ends_of(function.of_intervals(as_array([(min(points), 25.0), (min(points), math.inf)])).values):
        assert low <= min(exact) and max(exact) <= high


def unknowns_with(low):
    return [Unknown(number, Bounds(low, None), 1.0) for number in range(2)]


def formula_of(text, unknowns):
    return Translation({"x": unknowns[0].formula, "y": unknowns[1].formula}).of(parse(text))


def value_of(tree, point):
    """By mpmath, from the parsed tree. Raises ArithmeticError where it has no real value."""
    if hasattr(tree, "id"):
        return point["xy".index(tree.id)]
    if hasattr(tree, "text"):
        return mpmath.mpf(tree.text)
    arguments = [value_of(argument, point) for argument in tree.arguments]
    if tree.operation in ("+", "*"):
        return (mpmath.fsum if tree.operation == "+" else mpmath.fprod)(arguments)
    spelled = {"neg": operator.neg, "inv": lambda a: 1 / a, "^": mpmath.power}
    value = (spelled.get(tree.operation) or getattr(mpmath, tree.operation))(*arguments)
    if not isinstance(value, mpmath.mpf) or not abs(value) < 1e30:
        raise ArithmeticError
    return value


def random_text(generator, depth):
    if depth == 0:
        return generator.choice(["x", "y", "x", "y", "0.1", "2", "1.7"])
    forms = ["{a} + {b}", "{a} - {b}", "{a}*{b}", "{a}/{b}", "{a}/({b} + {a})", "{a}^2", "{a}^3", "{a}^1.5", "{a}^-0.3"]
    calls = ["exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan"]
    form = generator.choice([*forms, *forms, "(x^2)^{a}", *(f"{name}({{a}})" for name in calls)])
    a, b = (random_text(generator, generator.randrange(depth)) for _ in "ab")
    return f"({form.format(a=a, b=b)})"


def test_random_formulas_and_their_slopes_are_enclosed():
    generator = random.Random(4)
    unknowns = unknowns_with(None)
    checked = 0
    for _ in range(250):
        text = random_text(generator, 4)
        try:
            formula = formula_of(text, unknowns)
            slope = Derivative(unknowns[0]).of(formula)
        except Undefined:
            continue
        boxes = [random_intervals(generator, 2, 0.7) for _ in range(5)]
        tape = Tape(unknowns)
        stage = tape.stage([formula, slope])
        values, is_rough = stage.run(tape.memory(Intervals.joined([Intervals.column(box) for box in boxes])))
        tree = parse(text)
        for index, box in enumerate(boxes):
            x, y = (mpmath.mpf(generator.choice(sorted(points_of(side) - {5e-324, -5e-324}))) for side in box)
            try:
                value = value_of(tree, (x, y))
                change = (value_of(tree, (x + 1e-30, y)) - value_of(tree, (x - 1e-30, y))) / 2e-30
            except ArithmeticError:
                continue
            # mpmath itself rounds, which shows where the exact value is a float.
            assert values.low[0, index] - mpmath.mpf(1e-60) <= value <= values.high[0, index] + mpmath.mpf(1e-60), text
            if not is_rough[:, index].any():
                assert values.low[1, index] - mpmath.mpf(1e-25) <= change, text
                assert change <= values.high[1, index] + mpmath.mpf(1e-25), text
                checked += 1
    assert checked > 400


@pytest.mark.parametrize("text", ["1/(x - y)", "log(x)", "sqrt(x*y)", "tan(x + y)", "y/(x + y - 1)", "exp(-1/x)"])
def test_a_pole_or_the_edge_of_a_domain_makes_a_box_rough(text):
    unknowns = unknowns_with(None)
    boxes = Intervals.joined([Intervals.column([(0, 1), (0.5, 1)]), Intervals.column([(2, 2.1), (0.5, 1)])])
    tape = Tape(unknowns)
    stage = tape.stage([formula_of(text, unknowns)])
    assert stage.run(tape.memory(boxes)).is_rough.tolist() == [[True, False]]


def test_a_decimal_is_not_its_float():
    unknowns = unknowns_with(None)
    values = enclosure([formula_of("x - 0.1", unknowns)], unknowns)(Intervals.column([(0.1, 0.1), (0, 0)]))
    assert values.low[0, 0] <= Fraction(0.1) - Fraction(1, 10) <= values.high[0, 0]


def test_a_steep_sigmoid_has_a_small_slope_where_its_exponential_overflows():
    unknowns = unknowns_with(None)
    slope = Derivative(unknowns[0]).of(formula_of("1/(1 + exp(-x))", unknowns))
    assert abs(enclosure([slope], unknowns)(Intervals.column([(-1e9, -1e3), (0, 0)]))).high[0, 0] < 1e-300


@pytest.mark.parametrize(
    "text",
    [
        "1 - exp(-3*x/(1 + y))",
        "log(2 + y + x) - log(2 + y) + x^2",
        "tanh(y + 2*x) - tanh(y)",
        "sin(x*y) + atan(3*x) + sinh(x)",
        "cos(x) - cosh(2*x)",
        "1 - (1 + x)^(-0.7 - y)",
        "1/(1 + y + x^2) - 1/(1 + y) + y*x^1.5",
    ],
)
def test_a_hidden_factor_is_divided_out_up_to_the_axis(text):
    unknowns = unknowns_with(fmpq(0))
    divided = quotient(formula_of(text, unknowns), unknowns[0], fmpq(0))
    enclose = enclosure([divided, Derivative(unknowns[0]).of(divided)], unknowns)

    def exact(x):
        return value_of(parse(text), (x, mpmath.mpf(0.5))) / x

    for x in (1e-20, 1e-6, 0.3, 7.0):
        values = enclose(Intervals.column([(x, x), (0.5, 0.5)]))
        x = mpmath.mpf(x)
        for row, value in enumerate([exact(x), (exact(x * (1 + x**0 / 10**15)) - exact(x)) * 10**15 / x]):
            assert [values.low[row, 0], values.high[row, 0]] == pytest.approx([float(value)] * 2, rel=1e-9, abs=1e-12)
    assert enclose(Intervals.column([(0, 1e-9), (0.5, 0.5)]))[0].width() < 1e-4


def test_a_formula_that_does_not_vanish_has_no_quotient():
    unknowns = unknowns_with(fmpq(0))
    assert quotient(formula_of("1 - exp(-x) + 1e-40", unknowns), unknowns[0], fmpq(0)) is None


@pytest.mark.parametrize("size", [2, 3, 4])
def test_narrowing_keeps_the_solution_of_a_linear_system(size):
    generator = np.random.default_rng(size)
    matrices = generator.integers(-9, 10, (size, size, 500)).astype(float)
    solutions = generator.integers(-8, 9, (size, 500)) / 8
    exact = np.concatenate([matrices, -(matrices * solutions).sum(axis=1, keepdims=True)], axis=1)
    slack = generator.choice([0, 1e-3], (2, *exact.shape))
    rows = Intervals(exact - slack[0], exact + slack[1])
    box = Intervals(-np.ones((size, 500)), np.ones((size, 500)))
    left, remains = narrowed(box, Intervals.joined([rows, decoupled(rows, box.width())], axis=0))
    assert remains.all() and (left.low <= solutions).all() and (solutions <= left.high).all()
    assert np.median(left.width()) < 0.02
