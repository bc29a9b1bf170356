"""A literal means the decimal that was written, wherever it is written and wherever it goes."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from predprey_cli import load_model
from predprey_cli.engines.stability.algebra.exact_model import ExactModel
from predprey_cli.model.enclosures import enclose
from predprey_cli.model.expression import Number
from predprey_cli.model.parser import parse
from predprey_cli.model.printer import to_text

from .helpers import from_text, invoke, make

LONG = "0.12345678901234567890"


def exact_values(model):
    return {symbol.name: value for symbol, value in ExactModel(model).values.items()}


@given(
    st.from_regex(r"([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,22})([eE](-[0-3]?[0-9]{1,2}|\+?[0-9]{1,2}))?", fullmatch=True)
)
def test_a_literal_keeps_its_value_and_lies_between_adjacent_floats(literal):
    number = parse(literal)
    bounds = enclose(number, {})
    assert number.value == float(literal) and Fraction(to_text(number)) == Fraction(literal)
    assert bounds.low <= Fraction(literal) <= bounds.high <= math.nextafter(bounds.low, math.inf)
    assert (bounds.low == bounds.high) == (Fraction(literal) == number.value)


@pytest.mark.parametrize(
    ("literal", "printed"),
    [("0.10", "0.1"), ("1E6", "1000000"), ("1e-7", "1e-07"), ("0.50000000000000000000", "0.5"), ("0e-999", "0")],
)
def test_an_ordinary_number_is_its_float_in_print_and_in_a_fingerprint(literal, printed):
    number = parse(literal)
    assert number == Number(float(literal)) and to_text(number) == printed
    assert repr(number) == f"Number(value={float(literal)!r})"


def test_the_text_of_a_fingerprint_names_no_place():
    assert repr(parse("-x")) == "Apply(operation='neg', arguments=(Name(id='x'),))"


def test_decimals_with_one_float_are_different_models():
    short = make({"x": "a - x"}, a="0.1")
    long = short.with_values({"a": "0.10000000000000000001"})
    assert short.values == long.values and short != long and repr(short) != repr(long)


def test_all_digits_pass_through_set_xppaut_files_import_and_pickling():
    Path("long.ode").write_text(
        f"par a=-{LONG}, b=+{LONG}\nx'=a*b*x+{LONG}\ninit x={LONG}\n@ t0={LONG}\naux time=t\n", encoding="utf-8"
    )
    assert invoke("import", "long.ode").exit_code == 0
    assert Path("long.yaml").read_text(encoding="utf-8").count(LONG) == 5
    from_set = make({"x": f"a*b*x + {LONG}"}, a=1, b=1).with_values({"a": f"-{LONG}", "b": LONG})
    decimal = sp.Rational(12345678901234567890, 10**20)
    for model in (load_model("long.ode"), load_model("long.yaml"), from_set, pickle.loads(pickle.dumps(from_set))):
        algebra = ExactModel(model)
        assert exact_values(model) == {"a": -decimal, "b": decimal}
        assert algebra.rates[0].subs(algebra.state[0], 0) == decimal


@pytest.mark.parametrize(
    ("value", "fraction"),
    [
        ("0.1", "1/10"),
        ("5/3", "5/3"),
        ("0.1 + 0.2 - 0.3", "0"),
        ("b^-2/7", "100/63"),
        ("0.3333333333333333", "3333333333333333/10000000000000000"),
        ("1e-400", f"1/{10**400}"),
        ("heaviside(b - 0.3)", "1"),
        (5 / 3, "5/3"),
    ],
)
def test_a_parameters_exact_value(value, fraction):
    model = make({"x": "a*b - x"}, a=1, b="0.3").with_values({"a": value})
    assert exact_values(model)["a"] == sp.Rational(fraction)


@pytest.mark.parametrize("value", ["sqrt(2)", "pi", "0.999999999999^b", "(1/3)^(1/b)"])
def test_a_value_that_is_no_short_fraction_is_one_that_rounds_to_its_float(value):
    model = make({"x": "a*b - x"}, a=value, b="1e12")
    fraction = exact_values(model)["a"]
    assert float(Fraction(fraction.p, fraction.q)) == model.values["a"]


ABSURD = {
    "exponent": "1e-999999999999",
    "digits of the exponent": "1e-" + "9" * 50_000,
    "zeros of the exponent": "1e-" + "0" * 50_000 + "400",
    "digits": "0." + "123456789" * 10_000,
}


@pytest.mark.parametrize("kind", ABSURD)
def test_an_absurd_literal_is_kept_and_enclosed_but_never_multiplied_out(kind):
    literal = ABSURD[kind]
    model = from_text(f"par a={literal}\nx'=a+{literal}-x", ".ode")
    number = model.parameters[0].expression
    bounds = enclose(number, {})
    assert to_text(number) == literal and model.values == {"a": float(literal)}
    assert 0 <= bounds.low <= float(literal) < bounds.high <= math.nextafter(float(literal), 1)
    assert float(exact_values(model)["a"]) == float(literal)
