"""Floors, comparisons and `if`: their values on and beside their switches, and the kinks that they make."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.compiled import Kernel
from predprey_cli.dynamics.system import System
from predprey_cli.engines.stability.algebra.exact_model import ExactModel
from predprey_cli.files.yaml_writer import model_yaml
from predprey_cli.model.derivatives import differentiate
from predprey_cli.model.enclosures import enclose
from predprey_cli.model.expression import evaluate
from predprey_cli.model.parser import parse
from predprey_cli.report.mathml import markup

from .helpers import ANY_SIGN, from_text, make

WHOLE = (-6, -3, -1, 0, 2, 3, 6)
IN_PYTHON = {
    "floor(x/2)": lambda x, y: x // 2,
    "ceil(x/2)": lambda x, y: -(-x // 2),
    "sign(x - y)": lambda x, y: (x > y) - (x < y),
    "mod(x, y + 7) + mod(x, y - 7)": lambda x, y: x % (y + 7) + x % (y - 7),
    "heaviside(x - y) + 2*heaviside(y - x)": lambda x, y: (x >= y) + 2 * (y >= x),
    "(x < y) + 2*(x <= y) + 4*(x > y) + 8*(x >= y)": lambda x, y: (x < y) + 2 * (x <= y) + 4 * (x > y) + 8 * (x >= y),
    "(x == y) + 2*(y != x)": lambda x, y: (x == y) + 2 * (x != y),
    "if(x, y, 5)": lambda x, y: y if x else 5,
    "if((x > 0)*(y >= 2), x, -y)": lambda x, y: x if x > 0 and y >= 2 else -y,
    "if(mod(floor(x/2), 2) == 1, 1, y)": lambda x, y: 1 if x // 2 % 2 else y,
    "floor(((x > 0) + (y > 0))/2)": lambda x, y: x > 0 and y > 0,
}


def signed(formula, **more):
    return make({"x": formula, "y": "0"}, {"x": ANY_SIGN, "y": ANY_SIGN}, **more)


def frozen_at(system, u):
    return system.on_sides(system.sides_at(u))


@pytest.mark.parametrize("formula", IN_PYTHON)
def test_every_way_to_evaluate_is_exact_on_and_beside_the_switches(formula):
    model = signed(formula)
    system = System(model)
    algebra = ExactModel(model)
    tree = from_text(model_yaml(model)).equations[0]
    through_xpp = from_text(predprey.export(model, to="xpp").text, ".ode").equations[0]
    for x, y in itertools.product(WHOLE, repeat=2):
        expected = int(IN_PYTHON[formula](x, y))
        u = np.array([x, y], dtype=float)
        assert evaluate(tree, {"x": x, "y": y}) == evaluate(through_xpp, {"x": x, "y": y}) == expected
        assert system.rates.value(u)[0] == frozen_at(system, u).rates.value(u)[0] == expected
        assert algebra.rates[0].subs(zip(algebra.state, (x, y), strict=True)) == expected
        assert enclose(tree, {"x": (x, x), "y": (y, y)})[:3] == (expected, expected, True)


@pytest.mark.parametrize("divisor", [49, 365, 1825, 365.25])
@pytest.mark.parametrize("written", ["b", "{}"])
def test_a_whole_quotient_is_not_rounded_down(divisor, written):
    b = written.format(divisor)
    formulas = {"x": f"floor(x/{b})", "y": f"mod(x, {b})", "z": f"ceil(x/{b})", "w": f"floor(x/{b} + 1) - 1"}
    model = make(formulas, dict.fromkeys(formulas, ANY_SIGN), b=divisor)
    system = System(model)
    whole = np.arange(-300.0, 300.0)
    states = np.outer(whole * divisor, np.ones(4))
    assert (system.rates.value(states) == np.outer(whole, [1, 0, 1, 1])).all()
    assert (system.switches.value(states)[:, 0] == whole).all()
    assert [evaluate(model.equations[0], {"x": k * divisor, "b": divisor}) for k in whole] == list(whole)


def test_if_evaluates_one_side_only():
    tree = parse("if(x > 0, -sqrt(x), 1)")
    assert (evaluate(tree, {"x": -3}), evaluate(differentiate(tree, "x"), {"x": -3})) == (1, 0)
    assert evaluate(differentiate(tree, "x"), {"x": 4}) == -0.25
    assert enclose(tree, {"x": (-3, -2)}) == (1, 1, True, True)
    assert enclose(tree, {"x": (-3, 4)})[:2] == (-2, 1)
    rates = System(signed("if(x > 0, -sqrt(x), 1)")).rates
    assert rates.raw_linear(np.array([-3.0, 0.0]))[0].tolist() == [0, 0, 1]
    assert rates.form(np.array([-3.0, 0.0]), *[np.ones(2)] * 3).tolist() == [0, 0]


@pytest.mark.parametrize("formula", ["if(0, 1/0, 2)", "if(b > 0, 1/b, 2)", "if(b == 0, 2, x*sqrt(-1))", "a"])
def test_a_side_that_is_not_taken_needs_no_value(formula):
    model = make({"x": formula}, b=0, a="if(b, log(b), 2)")
    assert System(model).rates.value(np.ones(1)) == [2]


@pytest.mark.parametrize("formula", ["if(1, 1/0, 2)", "if(x > 0, 1/0, log(-1))", "if(sqrt(-1), 1, 2)", "mod(1, 0)"])
def test_a_side_that_is_taken_needs_one(formula):
    with pytest.raises(predprey.InputError, match="no real value"):
        make({"x": formula})


@pytest.mark.parametrize(
    ("formula", "growth"),
    [
        ("x - floor(x)", lambda x: 1 - math.floor(x) / x),
        ("x*floor(x + 2)", lambda x: math.floor(x + 2)),
        ("mod(x, 2)*exp(floor(x))", lambda x: x % 2 * math.exp(math.floor(x)) / x),
        ("if(x > 1, -sqrt(x - 1), 3*x)", lambda x: -math.sqrt(x - 1) / x if x > 1 else 3),
        ("x*if(1/x > 1, 1, 2)", lambda x: 1 if x < 1 else 2),
        ("x - (floor(x) == 2)", lambda x: 1 - (math.floor(x) == 2) / x),
    ],
)
def test_the_rate_per_capita(formula, growth):
    system = System(make({"x": formula}))
    assert system.factored[0]
    for x in (1e-30, 0.5, 1.5, 2.5, 7.25):
        u = np.array([x])
        assert system.growth.value(u)[0] == frozen_at(system, u).growth.value(u)[0] == approx(growth(x), rel=1e-13)


def test_opposite_switches_share_a_kink_and_combinations_make_none():
    system = System(signed("if((x > y)*(t > 5), 1, 0) + 2*(y >= x) + 4*(x == y)"))
    assert [(kink.text, kink.jumps) for kink in system.kinks] == [("x > y", True), ("t > 5", True)]
    values = [system.on_sides((side, 1)).rates.value(np.array([3.0, 9.0]))[0] for side in (-1, 0, 1)]
    assert values == [2, 6, 1]


def test_kinks_within_a_switch_come_first_and_floors_show_by_their_symbols():
    system = System(signed("heaviside(mod(t, 4) - abs(y)) + x*floor(floor(t/4)*y)"))
    season, size, gate, product = system.kinks
    assert [kink.stairs for kink in system.kinks] == [True, False, False, True]
    assert {season.value, size.value} <= gate.switch.free_symbols
    assert system.symbolic.time in system.symbolic.symbols_behind(product.value)
    slopes = Kernel(system.symbolic, [product.switch.diff(system.symbolic.state[1])])
    assert slopes(system.rates.inputs(np.ones(2), t=9.0)) == [2]
    assert system.on_sides((0, 1, -1, 7)).rates.linear(np.array([2.0, 1.0]), t=9.0)[0].tolist() == [7, 0, 14]


def test_an_output_is_frozen_only_where_the_equations_are():
    outputs = {"shared": "(x >= 1) + floor(y)", "own": "closed + floor(x)"}
    system = System(signed("(x > 1) + floor(y)", definitions={"closed": "x > 2"}, outputs=outputs))
    u = np.array([2.5, 3.5])
    assert len(system.kinks) == 2 and system.outputs(u) == {"shared": 4, "own": 3}
    assert system.on_sides((-1, 0)).outputs(u) == {"shared": 0, "own": 3}
    on_switch = np.array([1.0, 0.5])
    assert frozen_at(system, on_switch).outputs(on_switch)["shared"] == 1


LEAVES = st.sampled_from(["x", "y", "x", "y", "0", "1", "2", "0.5"])
FORMS = ["({} + {})", "({} - {})", "({}*{})", "floor({}/2)", "ceil({})", "sign({})", "mod({}, 2)", "if({}, {}, {})"]
FORMS += ["abs({})", "min({}, {})", "heaviside({})", *(f"({{}} {sign} {{}})" for sign in ("<", ">=", "==", "!="))]
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner, inner),
    max_leaves=12,
)


@settings(max_examples=60)
@given(FORMULAS)
def test_a_random_formula_compiles_to_its_own_value_frozen_or_not(formula):
    """Halves are exact in floats, and often lie on a switch."""
    model = signed(formula)
    system = System(model)
    for x, y in itertools.product((-1.5, 0.0, 1.0, 2.0), repeat=2):
        u = np.array([x, y])
        expected = evaluate(model.equations[0], {"x": x, "y": y})
        assert system.rates.value(u)[0] == frozen_at(system, u).rates.value(u)[0] == expected


def test_the_new_words_still_serve_as_names():
    names = {"floor": 1.5, "ceil": 2, "sign": 3, "mod": 4, "if": 5, "less": 6}
    model = make({"x": "floor(floor) + ceil + sign*mod + if(if > 1, if, 0) + less"}, **names)
    for copy in (model, from_text(model_yaml(model)), from_text(predprey.export(model, to="xpp").text, ".ode")):
        assert System(copy).rates.value(np.ones(1)) == [26]
    assert System(from_text("par floor=2\nceil(a)=a+1\nx'=ceil(floor)", ".ode")).rates.value(np.ones(1)) == [3]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("0 < x < 1", r"cannot be chained"),
        ("(x > 0) and (x < 1)", r"\(a > b\)\*\(c > d\)"),
        ("if x > 0 then 1 else 0", r"if\(condition, a, b\)"),
        ("if(x > 0, 1)", "if takes 3 arguments"),
        ("if(x = 1, 1, 0)", "=="),
        ("x % 2", r"mod\(a, b\)"),
    ],
)
def test_other_languages_conditions_get_a_fix(formula, message):
    with pytest.raises(predprey.InputError, match=message):
        make({"x": formula})


def test_a_formula_with_commas_needs_quotes_between_braces():
    text = "variables: {x: 1}\nparameters:\n  a: {value: FORMULA, range: [0, 3]}\nequations: {x: a}"
    assert from_text(text.replace("FORMULA", '"if(1 > 0, 2, 3)"')).values == {"a": 2}
    with pytest.raises(predprey.InputError, match="line 3: between { and }, a comma ends the formula"):
        from_text(text.replace("FORMULA", "if(1 > 0, 2, 3)"))


def test_typographic_comparisons_and_mathml():
    assert parse("(x ≤ 1) + (x ≥ 2) + (x ≠ 3)") == parse("(x <= 1) + (x >= 2) + (x != 3)")
    assert "<mo>⌊</mo><mi>x</mi><mo>⌋</mo><" in markup(parse("floor(x)"))
    assert "<mi>x</mi><mo>&lt;</mo><mn>1</mn>" in markup(parse("if(x < 1, 2, 3)"))
