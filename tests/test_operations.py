"""Every row of the table of operations, and random trees of them, against mpmath and SymEngine."""

import itertools
import math

import mpmath
import numpy as np
import pytest
import symengine as se
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.engines.stability.algebra.exact_model import ExactModel
from predprey_cli.model.derivatives import differentiate
from predprey_cli.model.enclosures import enclose
from predprey_cli.model.expression import Apply, Name, Number, evaluate, nodes_in, substitute
from predprey_cli.model.operations import (
    COMPARISON,
    OPERATIONS,
    SUM,
    Cases,
    Operation,
    Operator,
    Piecewise,
)
from predprey_cli.model.parser import parse
from predprey_cli.model.printer import to_text
from predprey_cli.report.mathml import markup

from .helpers import ANY_SIGN, from_text, make

INF = math.inf
REFERENCE = {
    "+": lambda *terms: mpmath.fsum(terms),
    "*": lambda *factors: mpmath.fprod(factors),
    "neg": lambda a: -a,
    "inv": lambda a: 1 / a,
    "^": mpmath.power,
    "abs": abs,
    "min": min,
    "max": max,
    "heaviside": lambda a: mpmath.mpf(a >= 0),
    "mod": lambda a, b: a - b * mpmath.floor(a / b),
    "less": lambda a, b: mpmath.mpf(a < b),
    "less_equal": lambda a, b: mpmath.mpf(a <= b),
    "greater": lambda a, b: mpmath.mpf(a > b),
    "greater_equal": lambda a, b: mpmath.mpf(a >= b),
    "equal": lambda a, b: mpmath.mpf(a == b),
    "not_equal": lambda a, b: mpmath.mpf(a != b),
}
POINTS = (-2.3, -0.4, 0.7, 1.9)


@pytest.fixture(autouse=True)
def high_precision():
    with mpmath.workdps(120):
        yield


def precisely(node, point):
    """The value by mpmath alone; None if there is no real one, or if a part is beyond the floats."""
    if isinstance(node, Number):
        return mpmath.mpf(node.literal or repr(node.value))
    if isinstance(node, Name):
        return +mpmath.pi if node.id == "pi" else mpmath.mpf(point[node.id])
    arguments = [precisely(argument, point) for argument in node.arguments]
    if node.operation == "if" and arguments[0] is not None:
        return arguments[1] if arguments[0] else arguments[2]
    if any(argument is None for argument in arguments):
        return None
    try:
        value = (REFERENCE.get(node.operation) or getattr(mpmath, node.operation))(*arguments)
    except ZeroDivisionError:
        return None
    is_moderate = value == 0 or 1e-300 < abs(value) < 1e300
    return value if isinstance(value, mpmath.mpf) and is_moderate else None


def samples(name):
    """The operation on plain names, and the points, away from any switch, at which it has a value."""
    letters = "xyz"[: OPERATIONS[name].arity + OPERATIONS[name].chains]
    node = Apply(name, tuple(map(Name, letters)))
    points = [dict(zip(letters, values, strict=True)) for values in itertools.permutations(POINTS, len(letters))]
    return node, [point for point in points if precisely(node, point) is not None]


def slope(node, point, name):
    return float(mpmath.diff(lambda value: precisely(node, point | {name: value}), point[name], h=1e-30))


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_rows_value_and_derivatives(name):
    node, points = samples(name)
    assert len(points) >= 2
    for point in points:
        assert evaluate(parse(to_text(node)), point) == approx(float(precisely(node, point)), rel=1e-14)
        for letter in point:
            assert evaluate(differentiate(node, letter), point) == approx(slope(node, point, letter), rel=1e-13)


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_row_in_symengine_sympy_numpy_and_an_xppaut_file(name):
    node, points = samples(name)
    letters = list(points[0])
    model = make(dict.fromkeys(letters, to_text(node)), dict.fromkeys(letters, ANY_SIGN))
    compiled = System(model).written_rates
    algebra = ExactModel(model)
    read_back = from_text(predprey.export(model, to="xpp").text, ".ode")
    for point in points:
        values = list(point.values())
        expected = float(precisely(node, point))
        slopes = [slope(node, point, letter) for letter in letters]
        assert compiled.linear(np.array(values))[0] == approx([*slopes, expected], rel=1e-13)
        assert float(algebra.rates[0].subs(zip(algebra.state, values, strict=True))) == approx(expected, rel=1e-13)
        assert evaluate(read_back.equations[0], point) == approx(expected, rel=1e-13)


ENDS = (-INF, -800.0, -2.0, -0.3, 0.0, 1e-40, 0.5, 1.0, 3.0, 800.0, INF)
INTERVALS = [(low, high) for low, high in itertools.combinations_with_replacement(ENDS, 2) if low < INF and high > -INF]


def inside(low, high):
    return [x for x in (*ENDS[1:-1], -1.5707963, -1.0, 1.5707964, 2.0) if low <= x <= high]


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_rows_enclosure_holds_every_value_and_is_tight_at_a_point(name):
    arguments = "xyx"[: OPERATIONS[name].arity]
    letters = arguments[:2]
    node = Apply(name, tuple(map(Name, arguments)))
    exact = {
        values: precisely(node, dict(zip(letters, values, strict=True)))
        for values in itertools.product(inside(-INF, INF), repeat=len(letters))
    }
    for box in itertools.product(INTERVALS, repeat=len(letters)):
        bounds = enclose(node, dict(zip(letters, box, strict=True)))
        values = [exact[point] for point in itertools.product(*(inside(*ends) for ends in box))]
        values = [value for value in values if value is not None]
        assert not values or bounds.low <= min(values) <= max(values) <= bounds.high, box
    node, points = samples(name)
    for point in points:
        bounds = enclose(node, {letter: (value, value) for letter, value in point.items()})
        assert bounds.smooth and bounds.low <= precisely(node, point) <= bounds.high
        assert bounds.low == approx(bounds.high, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "x", "low", "high", "defined", "smooth"),
    [
        ("1/x", (-1, 2), -INF, INF, False, False),
        ("1/x", (0, 2), 0.5, INF, False, False),
        ("1/x", (-2, 0), -INF, -0.5, False, False),
        ("1/x", (2, INF), 0, 0.5, True, True),
        ("x^-2", (-1, 2), 0.25, INF, False, False),
        ("x^2", (-3, 2), 0, 9, True, True),
        ("x^0", (0, 0), 1, 1, True, True),
        ("x^1.5", (0, 1), 0, 1, True, False),
        ("x^1.5", (-4, 1), 0, 1, False, False),
        ("sqrt(x)", (-1, 4), 0, 2, False, False),
        ("sqrt(x)", (0, 4), 0, 2, True, False),
        ("log(x)", (0, 1), -INF, 0, False, False),
        ("tan(x)", (1, 2), -INF, INF, False, False),
        ("tan(pi/2)", (0, 0), -INF, INF, False, False),
        ("tanh(x)", (-INF, INF), -1, 1, True, True),
        ("sin(exp(exp(exp(x))))", (900, 901), -1, 1, True, True),
        ("1 - exp(-x)", (0, 0), 0, 0, True, True),
        ("0*x", (0, INF), 0, 0, True, True),
        ("0*log(x)", (-1, 1), 0, 0, False, False),
        ("abs(x)", (-3, 2), 0, 3, True, False),
        ("heaviside(x)", (0, 1), 1, 1, True, False),
        ("heaviside(x)", (-1, 0), 0, 1, True, False),
        ("min(x, 3, 5)", (1, 2), 1, 2, True, True),
        ("max(x, 1.5, 0)", (1, 2), 1.5, 2, True, False),
    ],
)
def test_domains_poles_and_switches(text, x, low, high, defined, smooth):
    assert enclose(parse(text), {"x": x}) == (low, high, defined, smooth)


@pytest.mark.parametrize("text", ["sqrt(x)", "1 + log(x + 1)", "1/(0*x)", "x^0.5", "(0*x)^-1.5"])
def test_an_expression_without_any_value_has_an_empty_enclosure(text):
    bounds = enclose(parse(text), {"x": (-2, -1)})
    assert bounds.is_empty and not bounds.defined


def test_a_negative_base_counts_if_the_exponent_may_be_whole():
    assert enclose(parse("(-2)^(0.1*30)"), {}).holds(-8)


def test_the_enclosure_of_a_definition_carries_its_flags():
    root = enclose(parse("sqrt(x)"), {"x": (-1, 4)})
    assert enclose(parse("root + 1"), {"root": root}) == (1, 3, False, False)


@pytest.mark.parametrize("ends", [(2, 1), (math.nan, 1), (INF, INF)])
def test_an_interval_without_a_number_is_refused(ends):
    with pytest.raises(ValueError, match="'x'"):
        enclose(parse("x"), {"x": ends})


def trees(names):
    leaves = st.sampled_from(["x", "y", "x", "y", "pi", "0", "1", "2", "3", "0.1", "1.5", "0.12345678901234567890"])

    def applied(name, inner):
        row = OPERATIONS[name]
        arguments = st.lists(inner, min_size=row.arity, max_size=row.arity + 2 * row.chains)
        return arguments.map(lambda drawn: Apply(name, tuple(drawn)))

    return st.recursive(leaves.map(parse), lambda inner: st.one_of([applied(n, inner) for n in names]), max_leaves=8)


TREES = trees([*OPERATIONS, "+", "*", "^"])
COORDINATES = st.integers(-3000, 3000).map(lambda thousandths: thousandths / 1000)
WIDTHS = st.sampled_from([0.0, 1e-9, 0.1, 5.0, INF])


@settings(max_examples=400)
@given(TREES, COORDINATES, COORDINATES, WIDTHS, WIDTHS)
def test_a_random_trees_enclosure_holds_its_exact_value(tree, x, y, below, above):
    bounds = enclose(tree, {"x": (x - below, x + above), "y": (y - above, y)})
    value = precisely(tree, {"x": x, "y": y})
    if value is not None:
        assert bounds.low <= value <= bounds.high


@settings(max_examples=200)
@given(TREES)
def test_a_random_tree_is_read_back_from_its_text(tree):
    back = parse(to_text(tree))
    point = {"x": 0.37, "y": 1.61}
    assert [node for node in nodes_in(back) if isinstance(node, Name)] == [
        node for node in nodes_in(tree) if isinstance(node, Name)
    ]
    value = precisely(tree, point)
    if value is not None:
        assert abs(precisely(back, point) - value) <= 1e-60 * (1 + abs(value))


@settings(max_examples=200)
@given(
    trees(
        [name for name, row in OPERATIONS.items() if not (row.piecewise or row.stairs or name == "log10")] + ["+", "*"]
    )
)
def test_a_random_trees_derivative_is_symengines(tree):
    point = {"x": 0.37, "y": 1.61}
    box = {name: (value, value) for name, value in point.items()}
    ours = enclose(differentiate(tree, "x"), box)
    if enclose(tree, box).smooth and ours.defined and ours.high - ours.low < 1e-10:
        theirs = se.sympify(to_text(tree)).diff(se.Symbol("x")).subs(point)
        assert complex(theirs) == approx(ours.low, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "derivative"),
    [("3*x^2 + y", "3*2*x"), ("y*sin(y)", "0"), ("x^0.1", "0.1*x^(0.1 - 1)"), ("1e-400*x", "1e-400")],
)
def test_a_derivative_drops_zeros_and_rounds_nothing(text, derivative):
    assert to_text(differentiate(parse(text), "x")) == derivative


def test_the_derivative_of_a_long_product_and_of_a_definition():
    assert evaluate(differentiate(parse("*".join(["x"] * 2000)), "x"), {"x": 1.0}) == 2000
    written_out = substitute(parse("y*response"), {"response": parse("x/(1 + x)")})
    assert evaluate(differentiate(written_out, "x"), {"x": 1.0, "y": 8.0}) == 2


def test_a_tree_too_deep_for_pythons_stack_is_refused_by_its_limit():
    formula = "x"
    for _ in range(40):
        formula = f"({formula}{'^1' * 50})"
    with pytest.raises(predprey.InputError, match="limit"):
        from_text(f"x'={formula}", ".ode")


def test_a_new_function_is_one_row(monkeypatch):
    row = Operation(
        "asinh",
        value=math.asinh,
        derivatives=("1/sqrt(1 + a^2)",),
        intervals=lambda iv, a: iv.increasing("asinh", a),
        synonyms=("arsinh",),
        xpp="ln(({0})+sqrt(1+({0})^2))",
    )
    monkeypatch.setitem(OPERATIONS, row.name, row)
    model = make({"x": "1 + arsinh(2*x)"}, {"x": ANY_SIGN})
    rate = model.equations[0]
    value = 1 + math.log(2)  # at x = 3/8, where sqrt(1 + (2x)^2) is 5/4
    assert to_text(rate) == "1 + asinh(2*x)" and "<mi>asinh</mi>" in markup(rate)
    assert evaluate(rate, {"x": 0.375}) == approx(value)
    assert evaluate(differentiate(rate, "x"), {"x": 0.375}) == approx(1.6)
    assert enclose(rate, {"x": (0, 0.375)}) == approx((1, value, True, True))
    assert System(model).rates.linear(np.array([0.375]))[0] == approx([1.6, value])
    algebra = ExactModel(model)
    assert algebra.rates == [1 + sp.asinh(2 * algebra.state[0])]
    assert "dydt(1) = 1 + asinh(2*state(1));" in predprey.export(model, to="matcont").text
    assert evaluate(from_text(predprey.export(model, to="xpp").text, ".ode").equations[0], {"x": 0.375}) == approx(
        value
    )


def test_a_new_comparison_is_one_row(monkeypatch):
    row = Operation(
        "at_least",
        value=lambda a, b: float(a >= b),
        derivatives=("0", "0"),
        intervals=lambda iv, a, b: iv.step(iv.add(a, iv.negative(b))),
        operator=Operator(" >= ", COMPARISON, first=SUM, others=SUM),
        piecewise=Piecewise(lambda a, b: Cases(switch=a - b, above=1, below=0), copies=1, jumps=True),
        xpp="(({})>=({}))",
    )
    monkeypatch.setitem(OPERATIONS, row.name, row)
    model = make({"x": "3*(x+1>=2*x) - x"})
    rate = model.equations[0]
    system = System(model)
    assert to_text(rate) == "3*(x + 1 >= 2*x) - x" and "<mo>&gt;=</mo>" in markup(rate)
    assert [(kink.text, kink.jumps) for kink in system.kinks] == [("x + 1 >= 2*x", True)]
    assert system.rates.value(np.array([[0.5], [2.0]]))[:, 0] == approx([2.5, -2])
    assert enclose(rate, {"x": (0.5, 2)}) == (-2, 2.5, True, False)
    read_back = from_text(predprey.export(model, to="xpp").text, ".ode").equations[0]
    assert [evaluate(read_back, {"x": x}) for x in (0.5, 2.0)] == [2.5, -2]
