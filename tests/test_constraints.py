"""`constraints`: equalities that put a model on a surface, and inequalities that bound what is feasible."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import predprey_cli as predprey
from predprey_cli.errors import InputError
from predprey_cli.files.yaml_writer import model_yaml

from .helpers import ANY_SIGN, DATA, as_json, found, from_text, invoke, invoke_json, make, model_text

FAULTS = DATA / "faults"
NPZ = {
    "equations": {"N": "0.1*P + 0.2*Z + 0.3*graze - uptake", "P": "uptake - 0.1*P - graze", "Z": "0.7*graze - 0.2*Z"},
    "variables": {"N": 1.6, "P": 0.3, "Z": 0.1},
    "definitions": {"graze": "1.5*(1 - exp(-P))*Z", "uptake": "2*N*P/(1 + N)"},
    "constraints": ["N + P + Z = NT"],
    "NT": (0, 6),
}
PAYOFFS = {"fx": "a*z - y", "fy": "a*x - z", "fz": "a*y - x", "mean": "x*fx + y*fy + z*fz"}
REPLICATOR = {name: f"{name}*(f{name} - mean)" for name in "xyz"}


def npz_hopf_point():
    """The total at which the reduced Jacobian has no trace, with the equilibrium given by its nutrient."""
    prey = -math.log(1 - 0.2 / 1.05)

    def grazers(nutrient):
        return (2 * nutrient / (1 + nutrient) - 0.1) * prey * 0.7 / 0.2

    def trace(nutrient):
        growth = 2 * nutrient / (1 + nutrient) - 0.1 - 2 * prey / (1 + nutrient) ** 2
        return growth - 1.5 * math.exp(-prey) * grazers(nutrient)

    nutrient = brentq(trace, 0.5, 3, xtol=1e-14)
    return nutrient + prey + grazers(nutrient)


def prisoners(*more):
    return from_text((FAULTS / "prisoners.yaml").read_text(encoding="utf-8") + "".join(more))


def test_an_inequality_removes_the_states_with_negative_nutrient():
    document = invoke_json("continue", FAULTS / "npz-reduced.yaml", "--param", "NT")
    assert [point["parameter"] for point in document["points"] if point["type"] == "H"] == [approx(npz_hopf_point())]
    assert max(len(region["attractors"]) for region in document["regions"]) == 1


def test_the_constant_of_an_equality_can_be_the_parameter():
    result = predprey.continuation(make(**NPZ), param="NT")
    least = 0.1 / 1.9
    expected = [("BP", least), ("BP", least - math.log(1 - 0.2 / 1.05)), ("H", npz_hopf_point())]
    assert found(result) == [(name, approx(value, rel=1e-9)) for name, value in expected]
    assert result.complete and not result.warnings and not result.conserved
    assert all(branch.state.sum(axis=1) == approx(branch.parameter, abs=1e-9) for branch in result.branches)


def test_a_start_is_scaled_onto_the_surface_and_the_result_says_so():
    result = predprey.timeseries(make(**NPZ), t_end=30)
    (run,) = result.runs
    assert run.state[0] == approx([2.4, 0.45, 0.15]) and "scaled" in result.warnings[0]

    def rates(_, state):
        n, p, z = state
        graze, uptake = 1.5 * (1 - math.exp(-p)) * z, 2 * n * p / (1 + n)
        return [0.1 * p + 0.2 * z + 0.3 * graze - uptake, uptake - 0.1 * p - graze, 0.7 * graze - 0.2 * z]

    assert run.state[-1] == approx(solve_ivp(rates, (0, 30), run.state[0], rtol=1e-11, atol=1e-14).y[:, -1], rel=1e-6)
    assert "init N=2.4" in predprey.export(make(**NPZ), to="xpp").text


def test_a_plane_that_repels_is_named_with_the_line_to_add():
    line = "constraints: [C + D = 1]"
    results = [
        predprey.equilibria(prisoners()),
        predprey.continuation(prisoners(), param="T"),
        predprey.timeseries(prisoners(), t_end=100),
        predprey.optimize(prisoners(), maximize="D", over=["T"]),
    ]
    assert all(any(line in warning for warning in result.warnings) for result in results)
    result = predprey.equilibria(prisoners(line))
    assert [(*one.state, *one.eigenvalues) for one in result.equilibria] == [approx((1, 0, 1)), approx((0, 1, -1))]
    assert not result.warnings


def test_a_plane_that_attracts_needs_no_warning():
    chemostat = make({"S": "1 - S - 3*S*x", "x": "3*S*x - x"}, {"S": 0.5, "x": 0.5})
    assert not predprey.equilibria(chemostat).warnings


def test_rock_paper_scissors_on_its_simplex():
    model = make(
        REPLICATOR, {"x": 0.5, "y": 0.3, "z": 0.2}, definitions=PAYOFFS, constraints=["x+y+z = 1"], a=(0.3, 2.1)
    )
    *corners, mixed = predprey.equilibria(model).equilibria
    assert [corner.eigenvalues for corner in corners] == [approx([1.2, -1])] * 3
    assert mixed.eigenvalues[0] == approx(complex(1 - 1.2, math.sqrt(3) * (1 + 1.2)) / 6)
    assert found(predprey.continuation(model, param="a")) == [("H", approx(1))]


def test_rounding_at_an_invariant_edge_makes_neither_a_collapse_nor_a_cycle():
    equations = {name: REPLICATOR[name] for name in "xy"}
    definitions = PAYOFFS | {"z": "1 - x - y"}
    model = make(equations, {"x": 0.5, "y": 0.3}, definitions=definitions, constraints=["z >= 0"], a=0.5)
    assert predprey.timeseries(model, t_end=2000).runs[0].outcome.kind == "unsettled"


def test_a_curved_surface():
    variables = {"x": ANY_SIGN, "y": ANY_SIGN | {"initial": 0}}
    model = make({"x": "-y*(w - y)", "y": "x*(w - y)"}, variables, constraints=["x^2 + y^2 = 1"], w=(0, 1.6))
    assert found(predprey.continuation(model, param="w")) == [("LP", approx(1))]
    # Adler's equation for the angle
    assert predprey.timeseries(model, set={"w": 1.5}).runs[0].outcome.period == approx(math.tau / math.sqrt(1.25))


def test_a_first_integral_picks_one_cycle_and_no_equilibrium():
    model = make({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {"x": 2}, constraints=["x - log(x) + y - log(y) = 3"])
    assert not predprey.equilibria(model).equilibria
    peak = brentq(lambda x: x - math.log(x) - 2, 1, 10)
    assert predprey.timeseries(model).runs[0].outcome.max == approx([peak, peak], rel=1e-5)


def test_a_curved_surface_that_is_not_proved_invariant_is_said_to_be_so():
    equations = {"x": "x*(x^2 + y^2 - 1) - y*(0.5 - y)", "y": "y*(x^2 + y^2 - 1) + x*(0.5 - y)"}
    result = predprey.equilibria(make(equations, dict.fromkeys("xy", ANY_SIGN), constraints=["x^2 + y^2 = 1"]))
    assert [one.eigenvalues[0].real for one in result.equilibria] == approx([0.75**0.5, -(0.75**0.5)])
    assert "not proved" in result.warnings[0]


def test_a_surface_must_be_invariant_at_every_value_of_the_varied_parameter():
    equations = {"S": "1 - S - 3*S*x/Y", "x": "3*S*x - x"}
    model = make(equations, constraints=["S + x = 1"], Y={"value": 1, "range": [0.5, 2]})
    assert predprey.equilibria(model).equilibria[-1].state == approx([1 / 3, 2 / 3])
    with pytest.raises(InputError, match="not invariant"):
        predprey.continuation(model, param="Y")


def test_an_inequality_ends_branches_runs_and_optima_and_is_drawn_in_maps():
    model = make({"x": "r - x"}, constraints=["x <= c"], r=(0.2, 3), c=(1, 2))
    diagram = predprey.continuation(model, param="r")
    assert [region.high for region in diagram.regions] == approx([1.5, 3]) and diagram.complete
    outcome = predprey.timeseries(model, set={"r": 3}).runs[0].outcome
    assert (outcome.kind, outcome.time, outcome.constraint) == ("collapse", approx(math.log(4 / 3)), "x <= c")
    assert predprey.optimize(model, maximize="x", over=["r"]).optimum.value == approx(1.5)
    (curve,) = as_json(predprey.continuation(model, param="r", param2="c"))["curves"]
    assert curve["parameters"]["r"] == approx(curve["parameters"]["c"])


def test_an_inequality_ends_a_family_of_cycles():
    equations = {"x": "x*(p - x^2 - y^2) - y", "y": "y*(p - x^2 - y^2) + x"}
    model = make(equations, dict.fromkeys("xy", ANY_SIGN | {"initial": 0.1}), constraints=["x + y <= 2"], p=(-1, 4))
    (family,) = predprey.continuation(model, param="p", cycles=True).cycles
    assert family.parameter.max() == approx(2, rel=1e-2)


def test_basins_count_the_starts_that_cross_an_edge_as_collapsed():
    variables = dict.fromkeys("xy", ANY_SIGN | {"initial": 0.1})
    model = make({"x": "10*y - x", "y": "-y"}, variables, constraints=["x <= 2"])
    basins = predprey.phase(model, basins=20, window={"x": "0:2", "y": "0:1"}).basins
    x, y = np.meshgrid(*basins.axes)
    peaks = np.where(10 * y > x, 10 * y * np.exp(x / (10 * y) - 1), x)
    assert (np.array([fate.kind for fate in basins.fates])[basins.labels] == "collapse").tolist() == (
        peaks > 2
    ).tolist()


def test_constraints_are_written_back_inherited_and_chained():
    text = model_text({"x": "1 - x", "y": "1 - y"}, constraints=["0.5 < x + y ≤ 3"])
    model = from_text(text)
    assert [one.text for one in model.constraints] == ["0.5 <= x + y", "x + y <= 3"]
    assert from_text(model_yaml(model)).constraints == model.constraints
    Path("base.yaml").write_text(text, encoding="utf-8")
    Path("same.yaml").write_text("extends: base.yaml", encoding="utf-8")
    Path("free.yaml").write_text("extends: base.yaml\nconstraints: []", encoding="utf-8")
    assert predprey.load_model("same.yaml").constraints == model.constraints
    assert not predprey.load_model("free.yaml").constraints


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        (["x + y = 1"], "not invariant"),
        (["x + y"], "needs one of"),
        (["x != y"], "cannot use !="),
        (["x + w >= 0"], "unknown name 'w'"),
        (["x <= t"], "time t"),
        (["p > 0"], "no variable"),
        (["x = y", "2*x = 2*y"], "repeats or contradicts"),
        (["x = 1", "y = 1", "z = 1"], "nothing to move"),
        (["x >= 2"], "breaks the constraint x >= 2"),
        ({"x": 1}, "must be a list"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_line(constraints, cause):
    text = model_text({"x": "1 - x", "y": "1 - y", "z": "1 - z"}, constraints=constraints, p=1)
    Path("bad.yaml").write_text(text, encoding="utf-8")
    result = invoke("timeseries", "bad.yaml", "--no-plot")
    assert result.exit_code == 2 and cause in result.stderr and "bad.yaml, line" in result.stderr
