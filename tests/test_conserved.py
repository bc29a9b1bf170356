"""Conserved totals: they are found from the formulas, held at their initial values, and change no result."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import predprey_cli as predprey

from .helpers import ANY_SIGN, DATA, as_json, found, invoke, invoke_json, make

SIRS = DATA / "faults" / "sirs.yaml"
ENDEMIC = [1000 / 3, 2000 / 33, 20000 / 33]
TOTAL = [{"expression": "S + I + R", "value": 1000}]


def totals(model):
    return {total.expression: total.value for total in predprey.timeseries(model, t_end=1e-3).conserved}


def test_a_closed_epidemic_has_its_threshold_and_its_endemic_state():
    document = invoke_json("continue", SIRS, "--param", "beta")
    assert document["conserved"] == TOTAL and not document["warnings"]
    (point,) = document["points"]
    assert (point["type"], point["parameter"]) == ("BP", approx(0.1, rel=1e-10))
    assert point["state"] == approx({"S": 1000, "I": 0, "R": 0})
    assert [region["attractors"][0]["present"] for region in document["regions"]] == [["S"], ["S", "I", "R"]]
    assert "S + I + R = 1000" in invoke("continue", SIRS, "--param", "beta", "--no-plot").stdout


def test_the_eigenvalues_are_those_of_the_reduced_system():
    free, endemic = predprey.equilibria(SIRS).equilibria
    assert free.eigenvalues == approx([0.2, -0.01])
    assert endemic.state == approx(ENDEMIC) and endemic.type == "stable focus"
    force = 0.3 * ENDEMIC[1] / 1000
    assert np.poly(endemic.eigenvalues) == approx([1, force + 0.01, force * (0.1 + 0.01)])


def test_closed_forms_and_verdicts_use_the_total():
    document = invoke_json("analyze", SIRS)
    assert document["conserved"] == TOTAL and len(document["routh_hurwitz"]) == 2
    values = {"beta": 0.3, "gamma": 0.1, "xi": 0.01}
    names = {name: sp.Float(value) for name, value in values.items()}
    endemic = document["equilibria"][1]
    assert [float(sp.sympify(text, names)) for text in endemic["closed_form"].values()] == approx(ENDEMIC)
    coefficients = [float(sp.sympify(text, names)) for text in endemic["coefficient_formulas"]]
    assert coefficients == approx(endemic["characteristic_polynomial"][1:])
    assert document["bounds"]["I"]["value"] == 1000
    assert "refuted" not in [verdict["status"] for verdict in document["verdicts"].values()]


def test_basins_leave_out_the_starts_that_exceed_the_total():
    basins = invoke_json("phase", SIRS, "--basins", 10, "--window", "S=0:1000", "--window", "I=0:999")["basins"]
    (attractor,) = basins["attractors"]
    assert attractor["share"] == 1 and list(attractor["state"].values()) == approx(ENDEMIC)
    susceptible, infectious = np.meshgrid(*basins["axes"].values())
    assert (np.equal(basins["labels"], None) == (susceptible + infectious > 1000)).all()


@pytest.mark.slow
def test_maps_optima_and_sweeps_hold_the_total():
    plane = as_json(predprey.continuation(SIRS, param="beta", param2="gamma", range2=[0.05, 0.3]))
    (curve,) = plane["curves"]
    assert curve["parameters"]["beta"] == approx(curve["parameters"]["gamma"])
    # I S is greatest where S is half of the total.
    optimum = as_json(predprey.optimize(SIRS, maximize="I*S", over=["beta"]))
    assert optimum["optimum"]["parameters"]["beta"] == approx(0.2, rel=1e-6)
    sweep = invoke_json("sweep", SIRS, "--param", "beta", "--grid", "gamma=0.1:0.2:2", "--jobs", 1)
    assert [one["points"][0]["parameter"] for one in sweep["diagrams"]] == approx([0.1, 0.2])
    assert plane["conserved"] == optimum["conserved"] == sweep["conserved"] == TOTAL


ENZYME = {"S": "C - S*E + P", "E": "3*C - S*E", "C": "S*E - 3*C", "P": "2*C - P"}


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (ENZYME, {"S + C + P": 3, "E + C": 2}),
        ({"A": "2*B - 2*A^2", "B": "A^2 - B"}, {"A + 2*B": 3}),
        ({"x": "x/(x + y) - x*y", "y": "y/(x + y) - 1 + x*y"}, {"x + y": 2}),
        ({"x": "y - x*(1 + sin(t))*heaviside(x - 2)", "y": "x*(1 + sin(t))*heaviside(x - 2) - y"}, {"x + y": 2}),
        ({"x": "y - x", "y": "x - y - 1e-13*y"}, {}),
        ({"x": "y - x", "y": "x - y + exp(-1e6*(x - 7)^2)"}, {}),
        ({"x": "y - x", "y": "x - y - heaviside(t - 1e9)"}, {}),
    ],
)
def test_totals_are_read_from_the_formulas(equations, expected):
    assert totals(make(equations)) == expected


def test_a_total_that_a_zero_parameter_allows_is_lost_when_that_is_varied():
    model = make({"S": "m - S*I + I - m*S", "I": "S*I - I - m*I"}, {"S": 2}, m={"value": 0, "range": [0.1, 1]})
    assert totals(model) == {"S + I": 3}
    assert not predprey.continuation(model, param="m").conserved


def test_a_weight_may_depend_on_the_parameter_that_is_varied():
    model = make({"S": "(0.75 - S/(1 + S))*x/Y", "x": "(S/(1 + S) - 0.75)*x"}, Y=(0.1, 0.9))
    result = predprey.continuation(model, param="Y")
    assert result.conserved[0].expression == "S + x/Y"
    # The consumer needs S = 3, and the total is 1 + 1/Y.
    assert found(result) == [("BP", approx(0.5))]


def test_a_parameter_may_set_the_total_through_the_initial_values():
    model = make({"S": "I - S*I", "I": "S*I - I"}, {"S": "N - 0.1", "I": 0.1}, N=(0.2, 3))
    result = predprey.continuation(model, param="N")
    assert found(result) == [("BP", approx(1))] and not result.warnings


def test_each_run_has_its_own_total():
    result = predprey.timeseries(SIRS, vary={"S": [990, 1990]})
    assert [run.outcome.state[0] for run in result.runs] == approx([1000 / 3, 2000 / 3])
    assert [run["conserved"][0]["value"] for run in as_json(result)["runs"]] == [1000, 2000]


def test_a_variable_that_is_the_sum_of_others_may_vanish_with_them():
    births, losses = "N*(1 - N)", "0.1*S + 0.5*I"
    equations = {"S": f"{births} - S*I - 0.1*S", "I": "S*I - 0.5*I", "N": f"{births} - ({losses})"}
    origin, healthy, _ = predprey.equilibria(make(equations, {"N": 2})).equilibria
    assert not origin.state.any() and origin.eigenvalues == approx([0.9, -0.5])
    assert healthy.state == approx([0.9, 0, 0.9]) and healthy.eigenvalues == approx([0.4, -0.9])


def test_an_epidemic_without_return_has_a_continuum_and_its_final_size():
    model = make({"S": "-b*S*I", "I": "b*S*I - I", "R": "I"}, {"S": 0.99, "I": 0.01, "R": 0}, b=(0.5, 5.5))
    result = predprey.continuation(model, param="b")
    assert not result.complete and "continuum" in result.warnings[-1]
    assert found(result) == [("BP", approx(1))]
    left, _, recovered = predprey.timeseries(model).runs[0].outcome.state
    assert left == approx(0.99 * math.exp(-3 * recovered), rel=1e-5)


def bazykin(handling, crowding, death=0.4):
    eaten = f"x*y/(1 + {handling}*x)"
    return {"x": f"x*(1 - x/K) - {eaten}", "y": f"{eaten} - {death}*y - {crowding}*y^2"}


def with_redundant(equations, weights, kind):
    """z is a weighted sum of x and y, or what that leaves of a total, and it stands in for y in x's equation."""
    a, b = weights
    total, sign, variable = {
        "sum": (0, 1, a + b),
        "rest": (1000, -1, 1000 - a - b),
        "signed": (2, -1, ANY_SIGN | {"initial": 2 - a - b}),
    }[kind]
    own = equations["x"].replace("x/K", f"({sign}*(z - {total}) - {b}*y)/{a}/K")
    rates = equations | {"x": own, "z": f"{sign}*({a}*({own}) + {b}*({equations['y']}))"}
    return rates, {"z": variable}


@settings(max_examples=12)
@given(
    st.sampled_from([0.3, 0.7, 1.1, 1.9]),
    st.sampled_from([0, 0.003, 0.02, 0.06]),
    st.tuples(st.sampled_from([1, 0.25, 3]), st.sampled_from([1, 0.5, 2])),
    st.sampled_from(["sum", "rest", "signed"]),
)
def test_a_redundant_variable_changes_no_point_and_no_stability(handling, crowding, weights, kind):
    equations = bazykin(handling, crowding)
    plain = predprey.continuation(make(equations, K=(0.1, 30)), param="K")
    redundant = predprey.continuation(make(*with_redundant(equations, weights, kind), K=(0.1, 30)), param="K")
    assert redundant.complete and len(redundant.conserved) == 1 and plain.points
    assert found(redundant) == [(name, approx(value, rel=1e-8)) for name, value in found(plain)]
    for one, other in zip(redundant.points, plain.points, strict=True):
        assert one.state[:2] == approx(other.state, rel=1e-6, abs=1e-9)
        assert one.details.get("criticality") == other.details.get("criticality")
    assert [len(region.attractors) for region in redundant.regions] == [len(one.attractors) for one in plain.regions]


@pytest.mark.parametrize("kind", ["sum", "rest"])
def test_a_redundant_variable_changes_no_cycle(kind):
    equations = bazykin(1.1, 0)
    options = {"param": "K", "at": [4]}
    (plain,) = predprey.continuation(make(equations, K=(1, 5)), **options).cycles_at
    (cycle,) = predprey.continuation(make(*with_redundant(equations, (1, 2), kind), K=(1, 5)), **options).cycles_at
    assert cycle.period == approx(plain.period, rel=1e-7) and cycle.stable
    assert cycle.multipliers == approx(plain.multipliers, rel=1e-4)


@pytest.mark.slow
def test_a_redundant_variable_changes_no_point_of_a_map():
    equations = bazykin("h", "d", death=1)
    parameters = {"K": 100, "h": (0.1, 1), "d": (0.0005, 0.5)}
    plain = predprey.continuation(make(equations, **parameters), param="h", param2="d")
    model = make(*with_redundant(equations, (1, 2), "rest"), **parameters)
    redundant = predprey.continuation(model, param="h", param2="d")
    assert {"BT", "CP"} <= {point.type for point in plain.points} and redundant.complete
    assert [point.type for point in redundant.points] == [point.type for point in plain.points]
    for one, other in zip(redundant.points, plain.points, strict=True):
        assert one.parameters == approx(other.parameters, rel=1e-6)
