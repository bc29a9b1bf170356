"""Models that pass XPPAUT's limits: their exports stay within them, and XPPAUT follows SciPy's trajectory."""

import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import predprey_cli as predprey
from predprey_cli.files.xpp_reader import read_xpp
from predprey_cli.model.expression import evaluate

from .helpers import invoke, make, model_text

WEIGHTS = np.arange(1, 401) / 8000


class Case(NamedTuple):
    """x' = rate with x(0) = 1, and the same in Python."""

    rate: str
    in_python: object
    others: dict = {}
    outputs: object = lambda x: []


def nested(depth, template):
    text = "x"
    for _ in range(depth):
        text = template.format(text)
    return text


def iterated(depth, function, x):
    for _ in range(depth):
        x = function(x)
    return x


WAVES = " + ".join(f"{weight}*sin({weight}*x)" for weight in WEIGHTS)


def waves(x):
    return WEIGHTS @ np.sin(WEIGHTS * x)


CASES = {
    "sum": Case("1 - " + " - ".join(f"{weight}*x^2" for weight in WEIGHTS), lambda x: 1 - WEIGHTS.sum() * x**2),
    "product": Case(
        "-x + 2/" + "/".join(f"(1 + {weight}*x)" for weight in WEIGHTS), lambda x: 2 / np.prod(1 + WEIGHTS * x) - x
    ),
    "nested calls": Case(
        nested(45, "tanh(0.123456789 + 0.987654321*{})") + " - x",
        lambda x: iterated(45, lambda y: np.tanh(0.123456789 + 0.987654321 * y), x) - x,
    ),
    "both arguments": Case(
        f"max(0.1, {WAVES}, -x)^(2 - ({WAVES})) - x", lambda x: max(0.1, waves(x)) ** (2 - waves(x)) - x
    ),
    "a short line of many numbers": Case("*".join(["2/2"] * 150) + " - 2*x", lambda x: 1 - 2 * x),
    "derived parameters": Case(
        "twice - 40*x",
        lambda x: 2 * 3 * WEIGHTS.sum() - 40 * x,
        {"a": 3, "total": " + ".join(f"a*{weight}" for weight in WEIGHTS), "twice": "2*total"},
    ),
    "a short derived parameter of many numbers": Case(
        "b - x", lambda x: 73 - x, {"a": 3, "b": " + ".join(["a", *["1"] * 70])}
    ),
    "definitions and outputs": Case(
        "part1 - x",
        lambda x: waves(x) - x,
        {"definitions": {"part1": WAVES}, "outputs": {"first": WAVES, "out_1": f"first + {WAVES}"}},
        lambda x: [waves(x), 2 * waves(x)],
    ),
    "many parameters": Case(
        f"half - x*({' + '.join(f'w{i}' for i in range(400))})",
        lambda x: WEIGHTS[-1] / 2 - WEIGHTS.sum() * x,
        {f"w{i}": float(weight) for i, weight in enumerate(WEIGHTS)} | {"half": "w399/2"},
    ),
    "many derived parameters": Case(
        "d249 - x", lambda x: 252 - x, {"a": 3} | {f"d{i}": f"a + {i}" for i in range(250)}
    ),
}


def exported(case):
    return predprey.export(make({"x": case.rate}, **case.others), to="xpp").text


@pytest.mark.parametrize("name", CASES)
def test_a_long_export_has_short_lines_and_reads_back(name):
    text = exported(CASES[name])
    assert max(map(len, text.splitlines())) < 1024
    Path("long.ode").write_text(text, encoding="utf-8")
    back, _ = read_xpp(Path("long.ode"))
    values = back.values | {"x": 0.7}
    for definition in back.definitions:
        values[definition.name] = evaluate(definition.expression, values)
    assert evaluate(back.equations[0], values) == approx(CASES[name].in_python(0.7), rel=1e-12)


def run_xppaut(text):
    Path("long.ode").write_text(text, encoding="utf-8")
    subprocess.run(["xppaut", "long.ode", "-silent"], capture_output=True, check=True, stdin=subprocess.DEVNULL)
    return np.loadtxt("output.dat")


@pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
@pytest.mark.parametrize("name", CASES)
def test_xppaut_runs_a_long_export_as_scipy_does(name):
    case = CASES[name]
    times, states, *outputs = run_xppaut(exported(case))[:41].T
    run = solve_ivp(lambda t, x: [case.in_python(x[0])], (0, 2), [1.0], t_eval=times, rtol=1e-10, atol=1e-12)
    assert times[-1] == 2 and states == approx(run.y[0], rel=1e-5)
    assert [column[-1] for column in outputs] == approx(case.outputs(run.y[0, -1]), rel=1e-5)


def test_a_line_is_split_only_if_it_must_be():
    terms = " + ".join(["abcdefg"] * 102)
    fitting = predprey.export(make({"x": f"{terms}*10"}, abcdefg=1), to="xpp").text
    too_long = predprey.export(make({"x": f"{terms}*100"}, abcdefg=1), to="xpp").text
    assert len(f"x'={terms}*10") == 1023 and f"\nx'={terms}*10\n" in fitting
    assert "\nx'=part1 + part2\n" in too_long


def test_a_parameter_with_a_range_stays_adjustable(caplog):
    parameters = {f"a{i}": 1 for i in range(300)} | {"last": (0, 2)}
    lines = predprey.export(make({"x": "last - x"}, **parameters), to="xpp").text.splitlines()
    assert "par last=1" in lines and "a299=1" in lines and "the other 7 are fixed quantities" in caplog.text


@pytest.mark.parametrize(
    ("others", "words"),
    [
        ({"definitions": {f"d{i}": "x" for i in range(1948)}}, "1,949 variables, fixed and aux quantities"),
        ({f"a_long_name{i}": (0, 1) for i in range(1700)}, "lines, and XPPAUT holds 5,000"),
    ],
)
def test_what_xppaut_cannot_hold_is_refused(others, words):
    Path("large.yaml").write_text(model_text({"x": "-x"}, **others), encoding="utf-8")
    result = invoke("export", "large.yaml", "--to", "xpp")
    assert result.exit_code == 2 and words in result.stderr and not Path("large.ode").exists()
