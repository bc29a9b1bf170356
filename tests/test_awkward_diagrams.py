"""Models with kinks, singularities, symmetries and degeneracies. Every expected value is a closed form."""

import math
from pathlib import Path

import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.curves.equilibrium import EquilibriumCurve
from predprey_cli.engines.equilibria import explorer

from .helpers import ANY_SIGN, found, invoke_json, make, model_text

RM = {"x": "x*(1 - x/p) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}
RM_POINTS = [("BP", 2 / 3), ("H", 7 / 3)]
FREE = {"x": ANY_SIGN}
CASES = {
    "undefined at the range's end": (RM, {}, (0, 5), RM_POINTS),
    "nine decades of range": (RM, {}, (1e-3, 1e6), RM_POINTS),
    "points on the range's ends": (RM, {}, (2 / 3, 7 / 3), RM_POINTS),
    "a death rate of zero": (
        {"x": "x*(1 - x/3) - x*y/(1 + x)", "y": "y*(x/(1 + x) - p)"},
        {},
        (0, 1),
        [("H", 0.5), ("BP", 0.75)],
    ),
    "a trickle of immigrants": (RM | {"y": RM["y"] + " + 1e-12"}, {}, (0.1, 5), [("H", 7 / 3)]),
    "square root": ({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(sqrt(x) - p)"}, {}, (0, 1.3), [("H", 3**-0.5), ("BP", 1)]),
    "ratio dependence": (
        {"x": "x*(1 - x) - p*x*y/(x + y)", "y": "y*(0.5*x/(x + y) - 0.25)"},
        {},
        (0.1, 3),
        [("H", 1.5)],
    ),
    "theta-logistic": (
        {"x": "x*(1 - (x/2)^0.5) - x*y/(1 + x)", "y": "y*(x/(1 + x) - p)"},
        {},
        (0.05, 0.9),
        [("BP", 2 / 3)],
    ),
    "Gompertz with a quota": ({"x": "x*log(2/x) - p"}, {}, (0, 3), [("LP", 2 / math.e)]),
    "invasion as a group": (
        {"S": "0.1 - p*S*I - 0.1*S", "E": "p*S*I - 0.6*E", "I": "0.5*E - 0.4*I"},
        {},
        (0, 3),
        [("BP", 0.48)],
    ),
    "crossing off the axes": ({"x": "(x - 1)*(p - x)"}, {}, (0.2, 2), [("BP", 1)]),
    "an invariant upper bound": (
        {"x": "x*(1 - x)*(p - x)"},
        {"x": {"range": [0, 1]}},
        (-0.5, 1.5),
        [("BP", 0), ("BP", 1)],
    ),
    "subcritical pitchfork": ({"x": "p*x + x^3 - x^5"}, FREE, (-1, 1), [("LP", -0.25), ("LP", -0.25), ("BP", 0)]),
    "imperfect pitchfork": ({"x": "p*x - x^3 + 1e-6"}, FREE, (-1, 1), [("LP", 3 * 5e-7 ** (2 / 3))]),
    "beside a cusp": (
        {"x": "p + 1e-4*(x - 2) - (x - 2)^3"},
        {},
        (-1, 1),
        [("LP", s * 2 * (1e-4 / 3) ** 1.5) for s in (-1, 1)],
    ),
    "a narrow window": (
        {"x": "x*(2*exp(-100*(p - 17)^2) - 1 - x)"},
        {},
        (0, 40),
        [("BP", 17 + s * math.log(2) ** 0.5 / 10) for s in (-1, 1)],
    ),
    "a neutral saddle": ({"x": "(1 + p)*x + y", "y": "x - y"}, dict.fromkeys("xy", ANY_SIGN), (-0.5, 0.5), []),
    "a centre": ({"x": "x*(p - y)", "y": "y*(x - 1)"}, {}, (0.5, 2), []),
    "abs turns without a fold": ({"x": "p - abs(x)"}, FREE, (-1, 1), []),
    "a capped harvest": ({"x": "x*(1 - x) - min(p*x, 0.16)"}, {}, (0, 1.5), [("BP", 1)]),
    "a steep term": ({"x": "p - x - exp((x - 5)/0.025)"}, {"x": 3}, (1, 4), []),
}


@pytest.mark.parametrize("name", CASES)
def test_points_are_all_found_and_none_is_false(name):
    equations, variables, window, expected = CASES[name]
    result = predprey.continuation(make(equations, variables, p=window), param="p")
    assert result.complete and result.branches
    assert found(result) == [(kind, approx(value, rel=1e-8, abs=1e-12)) for kind, value in expected]


def test_kinks_are_reported_and_bound_regions():
    result = predprey.continuation(make(CASES["a capped harvest"][0], p=(0, 1.5)), param="p")
    assert [(kink.parameter, *kink.state) for kink in result.kinks] == [approx((0.2, 0.8)), approx((0.8, 0.2))]
    assert [(region.high, len(region.attractors)) for region in result.regions] == [
        approx((0.8, 1)),
        approx((1, 2)),
        (1.5, 2),
    ]


def test_a_model_with_a_kink_may_have_no_equilibrium():
    model = make({"x": "p + abs(x - 1)"}, p=(0.5, 2))
    result = predprey.continuation(model, param="p")
    assert result.complete and [region.description for region in result.regions] == ["no feasible equilibrium"]
    assert not predprey.equilibria(model).equilibria


def test_a_jump_is_reported():
    result = predprey.continuation(make({"x": "x*(1 - x) - p*x*heaviside(x - 0.4)"}, p=(0, 1)), param="p")
    assert not result.points and [(kink.type, kink.parameter) for kink in result.kinks] == [("jump", approx(0.6))]
    assert result.kinks[0].details["kind"] == "persistence"


def test_a_branch_that_runs_off_to_infinity_says_so():
    result = predprey.continuation(make({"x": "1 - (p - 1)*x"}, p=(0, 3)), param="p")
    assert result.complete and sorted(end.reason for end in result.branches[0].ends) == ["range", "unbounded"]
    assert result.regions[0].high == approx(1, abs=1e-6)


def test_symmetry_can_make_two_eigenvalues_cross_at_once():
    ring = {f"x{i}": f"x{i}*(1 - x{i})*(x{i} - 0.3) + p*(x{(i + 1) % 3} + x{(i + 2) % 3} - 2*x{i})" for i in range(3)}
    result = predprey.continuation(make(ring, p=(0.05, 0.071)), param="p")
    assert found(result) == [("BP", approx(0.3 * 0.7 / 3))] and len(result.branches) == 3 + 6


def test_a_conserved_product_makes_the_result_incomplete():
    Path("product.yaml").write_text(model_text({"x": "x*(p*y - x)", "y": "y*(x - p*y)"}, p=(0.5, 3)), encoding="utf-8")
    document = invoke_json("continue", "product.yaml", "--param", "p", status=3)
    assert not document["complete"] and any("conserved" in warning for warning in document["warnings"])


def test_a_branch_that_fails_makes_the_result_incomplete(monkeypatch):
    monkeypatch.setattr(EquilibriumCurve, "max_steps", 5)
    document = invoke_json("continue", "--param", "mu", status=3)
    assert not document["complete"] and any(end["failed"] for branch in document["branches"] for end in branch["ends"])


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(explorer, "WORK_BUDGET", 10)
    result = predprey.continuation(param="mu")
    assert not result.complete and result.search.cut_short


def test_each_level_of_a_long_chain_invades_where_it_should():
    """A level can invade when the one below reaches 1; the levels further down follow by recursion."""
    chain = {
        f"x{i}": f"x{i}*({'p - x1' if i == 1 else f'x{i - 1} - 1 - x{i}'} - {f'x{i + 1}' if i < 10 else 0})"
        for i in range(1, 11)
    }
    result = predprey.continuation(make(chain, p=(0.1, 100)), param="p")
    above, top, thresholds = 0, 1, []
    while top + above < 100:
        thresholds.append(top + above)
        above, top = top, top + above + 1
    assert result.complete and not result.search.exhaustive
    assert found(result) == [("BP", approx(value)) for value in thresholds]


@pytest.mark.parametrize("crowding", ["sqrt(y)", "y^0.7"])
def test_a_fractional_power_of_an_invader_gives_one_branch_point(crowding):
    equations = {"x": "x*(1 - x) - x*y/(0.3 + x)", "y": f"y*(x/(0.3 + x) - p - 0.1*{crowding})"}
    diagram = predprey.continuation(make(equations, {"x": 0.5, "y": 0.5}, p=(0.6, 0.9)), param="p")
    assert found(diagram) == [("BP", approx(1 / 1.3))]
    assert [region.high for region in diagram.regions] == approx([1 / 1.3, 0.9])
