import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.files.bundled import bundled_models

from .helpers import from_text, invoke, invoke_json, make

FISHERY = """# A fishery
PAR r=1.5, K = 10  E=.2
number q=2
!half=k/2
grow(n, cap)=R*n*(1-n/cap)
eaten=N*P/(HALF+n)
dN/dt=grow(N,K)-eaten \\
   -q*e*N   # harvest
p'=eaten-.2*P
aux Catch=q*E*N
N(0)=3
init P=1
set other {r=9}
@ total=50, parmin=0.1, parmax=4
done
anything goes here
"""


def rates(model, *state):
    return System(model).rates.value(np.array(state, dtype=float))


def test_an_ordinary_file():
    model = from_text(FISHERY, ".ode")
    assert (model.names, model.initial, model.values) == (
        ("N", "p"),
        (3, 1),
        {"r": 1.5, "K": 10, "E": 0.2, "q": 2, "half": 5},
    )
    assert rates(model, 3, 1) == approx([1.5 * 3 * 0.7 - 3 / 8 - 1.2, 3 / 8 - 0.2])
    assert model.parameter("r").range == (0.1, 4) and all(
        variable.range == (0, math.inf) for variable in model.variables
    )


def test_commands_take_it_directly_and_import_gives_the_same():
    Path("fishery.ode").write_text(FISHERY, encoding="utf-8")
    assert invoke("import", "fishery.ode").stdout == Path("fishery.yaml").read_text(encoding="utf-8")
    assert invoke_json("continue", "fishery.ode", "--param", "r") == invoke_json(
        "continue", "fishery.yaml", "--param", "r"
    )
    Path("fishery.yaml").write_text("my edits", encoding="utf-8")
    assert (
        invoke("import", "fishery.ode").exit_code == 2
        and Path("fishery.yaml").read_text(encoding="utf-8") == "my edits"
    )


def test_a_variable_that_can_turn_negative_may():
    assert [variable.range[0] for variable in from_text("x'=y\ny'=-x\nz'=x^2-z", ".ode").variables] == [
        -math.inf,
        -math.inf,
        0,
    ]


# The values are those that XPPAUT 6.11 prints.
@pytest.mark.parametrize(
    ("formula", "value"),
    {
        "2^3^2": 64,
        "-2^2": -4,
        "1+2<3": 2,
        "3>2+5": 6,
        "1|0+5": 6,
        "1&2*3": 3,
        "mod(-1,3)": 2,
        "sign(0)+heav(0)": 1,
        "atan2(1,-2)+flr(-1.5)": 0.67794502,
    }.items(),
)
def test_xppauts_own_precedence_and_functions(formula, value):
    assert rates(from_text(f"x'={formula}", ".ode"), 0) == approx([value])


def test_arrays_are_written_out():
    assert rates(from_text("x0'=1\nx[1..2]'=[j]*x[j-1]", ".ode"), 5, 7, 9) == approx([1, 5, 14])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("y'=delay(x,1)", "delays"),
        ("wiener w", "noise"),
        ("y'=ran(1)", "noise"),
        ("table f data.tab", "tables"),
        ("global 1 x-1 {x=0}", "events"),
        ("y(t+1)=y", "difference equations"),
        ("@ meth=discrete", "difference equations"),
        ("y'=int{exp(-t)#x}", "integral"),
        ("0=x-1", "algebraic"),
        ("par a=1/3", "plain number"),
        ("par X=1", "declared twice"),
    ],
)
def test_what_is_not_an_ordinary_equation_is_refused_by_name(line, cause):
    with pytest.raises(predprey.InputError, match=f"line 2: .*{cause}"):
        from_text(f"x'=-x\n{line}\n", ".ode")


AWKWARD = make(
    {"x": "-x^2^k + min(x, X, 0.7) - 2^-X", "X": "a_very_long_name/K/x - heaviside(x - 1)*ln(if)"},
    k=0.5,
    K="3*k",
    a_very_long_name=-2,
    outputs={"first": "x + X", "second": "2*first"},
    **{"if": 4},
)


@pytest.mark.parametrize("model", [*bundled_models(), AWKWARD])
def test_export_to_xpp_and_back(model):
    model = predprey.load_model(model)
    back, state = from_text(predprey.export(model, to="xpp").text, ".ode"), np.linspace(0.4, 1.7, len(model.names))
    assert rates(back, *state) == approx(rates(model, *state), rel=1e-14) and back.initial == model.initial
    assert [variable.range for variable in back.variables] == [variable.range for variable in model.variables]


def test_the_matcont_file_has_the_nine_handles_and_the_equations():
    assert invoke("export", "bazykin", "--to", "matcont", "--out", "here").exit_code == 0
    lines = Path("here/bazykin.m").read_text(encoding="utf-8").splitlines()
    assert lines[0] == "function out = bazykin" and "out = {@init, @fun_eval, [], [], [], [], [], [], []};" in lines
    assert "dydt(1) = state(1) - state(1)*state(2)/(1 + p_alpha*state(1)) - p_epsilon*state(1)^2;" in lines


@pytest.mark.skipif(not shutil.which("xppaut"), reason="needs xppaut")
def test_xppaut_runs_an_exported_file_as_we_do():
    Path("ours.ode").write_text(predprey.export(to="xpp", set={"mu": 12}).text, encoding="utf-8")
    subprocess.run(["xppaut", "ours.ode", "-silent"], capture_output=True, check=True, stdin=subprocess.DEVNULL)
    theirs = np.loadtxt("output.dat")
    assert theirs[:, 1:3] == approx(
        predprey.timeseries(set={"mu": 12}, t_end=100, points=len(theirs)).runs[0].state, rel=1e-5
    )
