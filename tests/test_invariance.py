"""Zeros and signs of rates where species are absent. The expected answers are worked out from the formulas."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.face import closure
from predprey_cli.dynamics.system import System
from predprey_cli.engines.equilibria.hopeless import never_balanced

from .helpers import ANY_SIGN, DATA, from_text, make

SHARE = {"initial": 0.5, "range": [0, 1]}
VALUES = {"a": 0.7, "b": 0.7, "K": 3, "T": 0.4, "m": 0, "theta": 0.01, "w": 0.001}
X, Y, X_AND_Y = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 0, 0]], dtype=bool)


def system_with(rate, free=None, **values):
    """`rate` is that of x. y is a population, p a share, and v may have either sign."""
    equations = {"x": rate, "y": "-y", "p": "-p", "v": "-v"}
    return System(make(equations, {"p": SHARE, "v": ANY_SIGN}, **(VALUES | values)), free)


VANISHING = [
    "m - x",
    "(a - b)*y - x",
    "1 - exp(-a*x)",
    "exp(x) - 1",
    "(x + 1)^2 - 1",
    "a - a*K/(K + x)",
    "a*y - a*y*(K + y)/(K + y + x)",
    "log(1 + x)",
    "log(K + x) - log(K)",
    "tanh(x)",
    "tanh(x - y) + tanh(y)",
    "sqrt(x^2 + w^2) - w",
    "1/(1 + exp(-a*(x - T))) - 1/(1 + exp(a*T))",
    "0.1*y + 0.2*y - 0.3*y + x",
    "min(x, K)",
    "min(x, y, K)",
    "max(x - T, 0)",
    "max(x, y) + min(x, y) - y",
    "abs(x - v) - abs(v)",
    "a*heaviside(x - T)",
    "x*heaviside(t - 5)",
    "if(x > 0, -a, 0)",
    "if(x > 0, x*log(x), 0)",
    "if(t > 5, a, x) - a*(t > 5)",
    "floor(x)",
    "ceil(x)",
    "sign(x)",
    "mod(x, K)",
    "x*log(x)",
    "x*log(K/x)^2",
    "x^theta",
    "x*(1 - (x/K)^theta)",
    "sqrt(x)",
    "x*y/(x + y)",
    "x*y/(x + min(y, K))",
    "x*(1 - x/y)",
    "x*(1 - x/(K - v*min(y, 2)))",
    "exp(-K/x)",
    "x/(1 + exp(1/x))",
    "x*sin(1/x)",
    "x*(1 - exp(-y/x))",
    "x^2/(1 - exp(-x))",
    "x*(1 + y/x) - y",
    "x*min(1, y/x)",
]
NOT_VANISHING = [
    "heaviside(t - 20)*heaviside(21 - t) - x",
    "max(0, 0.01 - (y - 10)^2) - x",
    "tanh((t - 5)/w) - tanh((t - 5.5)/w) - x",
    "exp(-((t - 5)/w)^2) - x",
    "if(t > 5, a, 0) - x",
    "(mod(t, 1000) < w) - x",
    "floor(t/1e9) - x",
    "(y == 0) - x",
    "(a - 0.7000000000000001)*y - x",
    "heaviside(x)",
    "a*heaviside(x - m)",
    "x^m",
    "x*(1 - y/x)",
    "x/(x + m)",
    "x/(x + a - b)",
    "x/(x + max(y - 1e9, 0))",
    "x/(x + heaviside(1e9 - t))",
    "(1 - exp(-x))/x",
    "sqrt(x)/x^0.5",
    "x*exp(-log(x))",
    "x*exp(1/x)",
    "x^x",
    "(x == 0) + x^2/(x + floor(t))",
    "sin(1/x) - sin(1 + 1/x)",
    "x*log(x) + floor(-x) + w",
]


@pytest.mark.parametrize("rate", VANISHING + NOT_VANISHING)
def test_an_axis_is_invariant_if_the_formula_vanishes_on_it(rate):
    assert system_with(rate).factored[0] == (rate in VANISHING)


@pytest.mark.parametrize(
    ("rate", "free", "expected"),
    [
        ("m - x", {"m": (0, 1)}, False),
        ("(a - b)*y - x", {"a": (0, 1)}, False),
        ("x^theta", {"theta": (0, 2)}, True),
        ("x/(x + K)", {"K": (0, 2)}, True),
        ("heaviside(x - T)", {"T": (0, 1)}, True),
        ("max(x - T, 0)", {"T": (-1e-9, 1)}, False),
        ("sqrt(x^2 + w^2) - w", {"w": (0, 1)}, True),
    ],
)
def test_a_free_parameter_counts_over_its_range(rate, free, expected):
    assert system_with(rate, free).factored[0] == expected


def test_systems_of_one_structure_do_not_share_what_their_values_decide():
    system = system_with("(a - b)*y + m - x")
    changes = [{}, {"a": 0.8}, {"a": 0.8, "b": 0.8}, {"m": 1e-300}, {}]
    assert [system.at(values).factored[0] for values in changes] == [True, False, True, False, True]


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("x*y/(x + y)", [True, True, True]),
        ("x*y/max(x, y)", [True, True, True]),
        ("x/(x + y)", [True, False, False]),
        ("x*(1 - y/x)", [False, False, True]),
        ("y*(1 - y/x)", [False, True, True]),
        ("x*y/(x^2 + y^2)", [True, True, False]),
        ("sqrt(x*y)", [True, True, True]),
    ],
)
def test_limits_on_each_axis_and_at_the_origin(rate, expected):
    system = system_with(rate)
    assert [system.vanishes(absent)[0] for absent in (X, Y, X_AND_Y)] == expected


PULSES = " + ".join(f"tanh((t - {k})/w) - tanh((t - {k}.5)/w)" for k in range(8))
STAYING = [
    "1 + sin(t)",
    "0.1 + 0.1*cos(t)",
    "a*(K - x)",
    "a*(1 - p)",
    "y - y*p",
    "p - p^2",
    "sin(pi*p)",
    "1 - y/(K + y)",
    "1 - y^2/(K^2 + y^2)",
    "1 - exp(-y)",
    "y - min(y, K)",
    "if(y > K, y - K, 0)",
    "max(v, 0)",
    "a*(tanh((t - 5)/w) - tanh((t - 5.5)/w))/2",
    "tanh((t - 5)/w) + tanh((6 - t)/w)",
    "1/(1 + exp(-(t - 5)/w)) - 1/(1 + exp(-(t - 6)/w))",
    PULSES,
    " + ".join(f"(t > {k}) - (t > {k}.5)" for k in range(12)),
    "heaviside(t - 5) - heaviside(t - 6)",
    "(mod(t, 10) > 1) - (mod(t, 10) > 2)",
    "0.1*(v + 40)/(1 - exp(-(v + 40)/10))*(1 - x)",
    "(25 - v)/(exp(2.5 - 0.1*v) - 1)*(1 - x)",
    "a + x*log(K/x)",
    "x*(1 + y/x)",
    "1/x",
]
LEAVING = [
    "x - 0.1",
    "-1e-30 - x",
    "0.999999 + sin(t)",
    "a*(0.999999 - p)",
    "1e9 - y",
    "1e-9*v + 1",
    "1 - y/(K + 0.999999*y)",
    "tanh((t - 5.5)/w) - tanh((t - 5)/w)",
    "tanh(t - 5) - tanh((t - 5.5)/2)",
    "heaviside(t - 5.000001) - heaviside(t - 5)",
    "1 - 200*max(0, 0.01 - (y - 10)^2)",
    "(v + 40)/(1 - exp(-(v + 40.001)/10))",
    "x*(1 - y/x)",
    "y - x/(x + y)",
    "-1/x",
]


@pytest.mark.parametrize("rate", STAYING + LEAVING)
def test_a_population_can_leave_unless_its_rate_at_zero_is_never_negative(rate):
    assert system_with(rate).can_leave[0] == (rate in LEAVING)


def test_signs_use_the_ranges_of_free_parameters():
    assert not system_with("1 + a*sin(t)", {"a": (0, 1)}).can_leave[0]
    assert system_with("1 + a*sin(t)", {"a": (0, 1.000001)}).can_leave[0]
    assert not system_with("tanh((t - T)/w) - tanh((t - T - a)/w)", {"w": (0, 1), "T": (0, 9)}).can_leave[0]


def test_an_xppaut_variable_is_a_population_only_if_it_is_proved_to_stay_one():
    pulse = "(tanh((t-5)/0.001)-tanh((t-5.5)/0.001))"
    model = from_text(f"n'=-n+{pulse}\nh'=-h-{pulse}\ninit n=0,h=1\ndone\n", ".ode")
    assert [variable.range[0] for variable in model.variables] == [0, -np.inf]


@pytest.mark.parametrize(("rate", "expected"), [("heav(t-k)-x", True), ("heav(k-t)-x", False), ("1/k-x", True)])
def test_an_infinite_parameter_is_never_reached(rate, expected):
    assert System(from_text(f"par k=inf\nx'={rate}\ninit x=1\ndone\n", ".ode")).factored[0] == expected


def test_a_narrow_source_feeds_its_species():
    result = predprey.equilibria(DATA / "faults" / "narrow-source.yaml")
    assert np.array(sorted(one.state.tolist() for one in result.equilibria)) == approx(np.array([[0, 0], [10, 0.01]]))


def test_feeding_is_followed_from_one_stage_to_the_next():
    system = System(make({"egg": "adult*(t > 1e6) - egg", "larva": "egg - larva", "adult": "larva - adult", "z": "-z"}))
    assert closure(system, np.array([0, 0, 1, 0], dtype=bool)).tolist() == [True, True, True, False]
    assert closure(system, np.array([0, 0, 0, 1], dtype=bool)).tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("rate", "feels_y"),
    [
        ("y*max(0, 0.01 - (v - 10)^2) - x", True),
        ("y*(t > 1e9) - x", True),
        ("max(0, y) - x", True),
        ("if(y > 0, y, 0) - x", True),
        ("sqrt(x*y)", True),
        ("y^2 - x", False),
        ("x*y", False),
        ("m*y - x", False),
        ("max(y - T, 0) - x", False),
        ("if(y > T, y, 0) - x", False),
        ("1 - exp(-y) - y - x", False),
    ],
)
def test_couplings_between_absent_variables(rate, feels_y):
    assert system_with(rate).couplings(X_AND_Y)[0, 1] == feels_y


def test_a_narrow_window_of_growth_can_balance_a_species():
    assert never_balanced(System(make({"x": "-x"})), np.array([True]))
    assert not never_balanced(System(make({"x": "x*(2*exp(-((x - 10)/0.01)^2) - 1)"})), np.array([True]))


@pytest.mark.parametrize(
    ("rate", "refuted"),
    [("x*(1 - x) - 0.1", True), ("y^2 - 2*y + 1 - x", False), ("sin(y)^2 + cos(y)^2 - 1 + (y - 1)^2 - x", False)],
)
def test_positivity_is_refuted_only_by_a_witness(rate, refuted):
    model = make({"x": rate, "y": "2 - y"})
    assert System(model).can_leave[0]
    assert (predprey.analyze(model, time_limit=0.1).verdicts["positivity"].status == "refuted") == refuted


def test_formulas_that_would_expand_to_millions_of_terms_are_decided():
    wide = "*".join(f"({k} + y + p + sin({k}*t))" for k in range(1, 30))
    system = system_with(f"(x + y + p)^900 - (p + y)^900 + x*{wide}")
    assert system.factored[0]
    assert system_with(f"{wide} - (y + p)^900").can_leave[0]


def random_formula(random, depth, forms):
    if depth == 0:
        return random.choice(["x", "x", "x", "y", "p", "v", "1", "2", "0.5"])
    return "(" + random.choice(forms).format(*(random_formula(random, depth - 1, forms) for _ in range(3))) + ")"


RATIONAL = ["{} + {}", "{} - {}", "{}*{}", "{}*{}", "{}/(1 + {}^2)", "{}^2"]
SWITCHED = [*RATIONAL, "min({}, {})", "max({}, {})", "abs({})", "if({} > 1, {}, {})", "tanh({})", "1 - exp(-{}^2)"]


def test_random_rational_rates_agree_with_sympy():
    random = np.random.default_rng(1)
    x, *others = sp.symbols("x y p v")
    for _ in range(30):
        rate = random_formula(random, 3, RATIONAL)
        exact = sp.sympify(rate, rational=True)
        system = system_with(rate)
        assert system.factored[0] == (sp.cancel(exact.subs(x, 0)) == 0), rate
        assert system.couplings(X)[0].tolist() == [sp.cancel(exact.diff(u).subs(x, 0)) != 0 for u in (x, *others)], rate


def test_what_is_proved_of_random_switched_rates_holds_at_random_states():
    random = np.random.default_rng(2)
    states = random.uniform([0, 0, 0, -4], [0, 4, 1, 4], size=(500, 4))
    proved = 0
    for _ in range(60):
        rate = random_formula(random, 3, SWITCHED)
        system = system_with(rate)
        values = system.rates.value(states)[:, 0]
        assert not system.factored[0] or abs(values).max() < 1e-12, rate
        assert system.can_leave[0] or values.min() > -1e-12, rate
        proved += not system.can_leave[0]
    assert proved > 20
