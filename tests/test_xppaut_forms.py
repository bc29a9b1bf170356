"""XPPAUT's conditions, remainders, arrays and odd values, against closed forms and the program itself."""

import itertools
import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.files.yaml_writer import model_yaml

from .helpers import ANY_SIGN, DATA, from_text, invoke, invoke_json, make

needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
ONE_STEP = "@ meth=euler, total=1, dt=1, bounds=1e30\ndone\n"
SINGLE_PRECISION = 1e-6  # XPPAUT's output
VALUES = (-4, -3, -0.5, 0, 1, 3)


def in_xppaut(text):
    """The row at t = 0 and that after one Euler step of length 1, without the time."""
    Path("peer.ode").write_text(text.removesuffix("done\n") + ONE_STEP, encoding="utf-8")
    Path("output.dat").unlink(missing_ok=True)
    subprocess.run(["xppaut", "peer.ode", "-silent"], capture_output=True, check=True, stdin=subprocess.DEVNULL)
    return np.loadtxt("output.dat")[:, 1:]


def one_step(model):
    start = np.array(model.initial)
    return np.array([start, start + System(model).rates.value(start)])


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("mod-flr", {"x": math.exp(-6), "y": 0}),
        ("one-sided-if", {"x": -1}),
        ("semicolon", {"x": 3 / (1 + 2 * math.exp(-4))}),
        ("infinite-parameter", {"x": 1 - math.exp(-2) / 2}),
    ],
)
def test_a_time_series_ends_at_its_closed_form(name, state):
    run = invoke_json("timeseries", DATA / "faults" / f"{name}.ode", "--t-end", 2)["runs"][0]
    assert {variable: values[-1] for variable, values in run["state"].items()} == approx(state, rel=1e-7)


@pytest.mark.slow
@needs_xppaut
@pytest.mark.parametrize(
    "formula",
    [
        "mod(a,b+(b==0))+10*mod(a,3)",
        "flr(a/2)+10*sign(b)+100*heav(a)",
        "atan2(a,b)",
        "a^flr(abs(b))+asin(a/4)+acos(b/4)",
        "(a<b)+2*(a<=b)+4*(a>b)+8*(a>=b)+16*(a==b)",
        "(a&b)+2*(a|b)+4*(not(a))+8*(not(a)<b)",
        "(a<b&b)+2*(a-1|b*2)+4*(not(a)*b)+(-a<b)",
        "if(a==1)then(b)else(if(b)then(2)else(3))",
        "if(a>0&b>0)then(ln(a*b))else(-1)",
    ],
)
def test_a_formula_has_xppauts_value_for_all_signs(formula):
    pairs = list(itertools.product(VALUES, repeat=2))
    lines = [f"f(a,b)={formula}"]
    for i, (a, b) in enumerate(pairs):
        lines += [f"par p{i}={a}, q{i}={b}", f"x{i}'=f(p{i},q{i})"]
    text = "\n".join(lines) + "\n"
    theirs = approx(in_xppaut(text), rel=SINGLE_PRECISION)
    model = from_text(text, ".ode")
    assert one_step(model) == theirs and one_step(from_text(model_yaml(model))) == theirs


@needs_xppaut
@pytest.mark.parametrize(
    "formula",
    ["mod(a, b + 0.25)", "ceil(a/2)*floor(b/2)^2", "-(a != b)*sign(a) + (-a < b - 1)", "2*if(a > 0, sqrt(a), -b)^2"],
)
def test_xppaut_gives_an_exported_formula_our_value(formula):
    pairs = itertools.product(VALUES, repeat=2)
    rates = {f"x{i}": formula.replace("a", f"({a})").replace("b", f"({b})") for i, (a, b) in enumerate(pairs)}
    model = make(rates, dict.fromkeys(rates, ANY_SIGN))
    assert in_xppaut(predprey.export(model, to="xpp").text) == approx(one_step(model), rel=SINGLE_PRECISION)


@needs_xppaut
@pytest.mark.parametrize(
    "text",
    [
        "x[1..3]'=[j*2]+([j-5])+[j + 1]*[7]\ninit x[1..3]=[j]",
        "x[4..2]'=[j]",
        "%[-1..1]\nx[j+1]'=[j]\n%",
        "%[1..2]\nx[j]'=[j]",
        "par a=2; b=3 ; c=4;\nx'=a+b*c\ny'=1\ninit x=1;y=2",
        "par a=inf, b=-Infinity\nx'=1/a+(b<0)+heav(a-t)",
    ],
)
def test_a_file_is_read_as_xppaut_reads_it(text):
    assert one_step(from_text(text, ".ode")) == approx(in_xppaut(text + "\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x'=1\n@ meth=dp", "line 2: difference equations"),
        ("x'=1\n@ method=Dorpri5", "write 5dp"),
        ("x'=1\n@ meth=6", "difference equations"),
        ("# two equations\n2\nvariables x=1 y=2\node -x\node -y", "line 2: XPPAUT's old format"),
        ("x[1..2]'=[2*j]", "index is n, j, j"),
        ("x[1..2]'=[j/2]", "index is n, j, j"),
        ("x'=[j]", "outside an array"),
        ("x'=1\nx(0)=2;", "Remove the ';'"),
        ("x'=1\ninit x=inf", "Only a parameter may be inf"),
        ("par a=nan\nx'=a", "plain number"),
    ],
)
def test_what_xppaut_would_misread_is_refused(text, cause):
    with pytest.raises(predprey.InputError, match=cause):
        from_text(text, ".ode")


def test_text_that_xppaut_drops_or_misreads_gets_a_note(caplog):
    model = from_text("init x=1;y=2\nx'=0&not(0)\ny'=1", ".ode")
    assert one_step(model).tolist() == [[1, 0], [1, 1]]
    assert "'y=2' is ignored" in caplog.text and "XPPAUT needs brackets" in caplog.text


def test_an_infinite_parameter_survives_import_and_export_and_is_null_in_json():
    Path("open.ode").write_text("par K=inf, low=-inf\n!half=K/2\nx'=1-x-x/half+(x<low)\n", encoding="utf-8")
    assert invoke("import", "open.ode").exit_code == 0
    back = from_text(predprey.export("open.yaml", to="xpp").text, ".ode")
    assert back.values == {"K": math.inf, "low": -math.inf, "half": math.inf}
    document = invoke_json("equilibria", "open.yaml")
    assert document["parameters"] == dict.fromkeys(back.values) and document["equilibria"][0]["state"] == {"x": 1}


def test_inf_is_infinite_unless_the_model_has_that_name():
    assert make({"x": "-x/K"}, K=2).with_values({"K": "inf"}).values == {"K": math.inf}
    assert make({"x": "-x/K"}, inf=3, K="inf").values == {"inf": 3, "K": 3}
    with pytest.raises(predprey.InputError, match="not a finite number"):
        make({"x": "-x/K"}, a=1000, K="exp(a)")
