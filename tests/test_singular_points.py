"""Points with no Jacobian. The thresholds are closed forms, from the equation for the ratio of the rare species."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import predprey_cli as predprey
from predprey_cli.dynamics.face import Face
from predprey_cli.dynamics.singular.decision import Judge
from predprey_cli.dynamics.singular.descent import Descent
from predprey_cli.dynamics.system import System

from .helpers import as_json, found, make

START = {"x": 0.5, "y": 0.3}
RATIO = {"x": "x*(1 - x) - s*x*y/(x + y)", "y": "delta*y*(-0.5 + x/(x + y))"}
HASSELL_VARLEY = {"x": "x*(1 - x) - s*x*y/(x + y^m)", "y": "0.5*y*(-0.5 + x/(x + y^m))"}
HERD = {"x": "x*(1 - x) - sqrt(x)*y", "y": "-s*y + sqrt(x)*y"}
CHAIN = {
    "x": "x*(1 - x) - c1*x*y/(x + y)",
    "y": "2*x*y/(x + y) - y - c2*y*z/(y + z)",
    "z": "2*y*z/(y + z) - z",
}


def prey_and(predator, eaten):
    return {"x": f"x*(1 - x) - {eaten}", "y": predator}


def regions(result):
    return [(approx(one.low, abs=1e-9), approx(one.high), one.description) for one in result.regions]


def attractions(equations, values, state=None):
    system = System(make(equations, p=values[0]), {"p": (values[0], values[-1])})
    points = np.array([[*(state or [0] * len(equations)), value] for value in values], dtype=float)
    return Judge(system).attractions(Face.holding(system, points[0]), points)


@pytest.mark.parametrize(
    ("equations", "threshold"),
    [
        # Along the predator's axis: 1 - p < -0.25.
        (prey_and("0.5*y*(-0.5 + x/(x + y))", "p*x*y/(x + y)"), 1.25),
        (prey_and("0.5*y*(0.5 - exp(-x/y))", "p*y*(1 - exp(-x/y))"), 1.25),
        (prey_and("0.25*y*(-1 + tanh(x/y)^2)", "p*y*tanh(x/y)"), 1.25),
        (prey_and("0.5*y*(-0.5 + 1e5*x/(1e5*x + y))", "p*x*y/(1e5*x + y)"), 1.25),
        # Along x = y, where the prey's rate is 1 - p/2.
        (prey_and("3*y*(-0.5 + x/(x + y))", "p*x*y/(x + y)"), 2),
        (prey_and("0.5*y*(-0.5 + x^2/(x^2 + y^2))", "p*x^2*y/(x^2 + y^2)"), 2),
        (prey_and("y*(1 - y/x)", "p*x*y/(x + y)"), 2),
        (prey_and("0.5*(-0.5*y + min(x, y))", "p*min(x, y)"), 1),
        # Two directions are born where 1 - p*r/(1 + 0.3*r) = 0.2*(1 - r) has a double root r = y/x.
        (prey_and("0.2*y*(1 - y/x)", "p*x*y/(x + 0.3*y)"), 0.44 + 2 * math.sqrt(0.048)),
        # With a weak Allee effect the prey's rate there is (1 - p)*x.
        ({"x": "x^2*(1 - x) - p*x*y", "y": "y*(1 - y/x)"}, 1),
        # The infected share tends to (p - 1.5)/(p - 1.3), and their rate p*S/(S + I) - 0.8 is then zero at 26/15.
        ({"S": "(S + 0.2*I)*(1 - S - I) - 0.3*S - p*S*I/(S + I)", "I": "p*S*I/(S + I) - 0.8*I"}, 26 / 15),
        (prey_and("0.5*y*(-0.5 + x/(x + y^p))", "0.7*x*y/(x + y^p)"), 1),
        ({"x": "x*(1 - x) + (1 - p)*sqrt(x)"}, 1),
    ],
)
def test_a_blow_up_finds_the_threshold(equations, threshold):
    values = [threshold * share for share in (0.5, 1 - 1e-6, 1 + 1e-6, 2)]
    assert attractions(equations, values) == [(False, "blow-up")] * 2 + [(True, "blow-up")] * 2


@pytest.mark.parametrize(
    ("equations", "state", "attracts"),
    [
        (prey_and("y*(1 - y/x)", "p*x*y"), [0, 0], False),
        ({"x": "x*(x - 0.2)*(1 - x) - p*x*y", "y": "y*(1 - y/x)"}, [0, 0], True),
        ({"x": "-x*log(x) - p*x*y/(x + y)", "y": "y*(-0.5 + x/(x + y))"}, [0, 0], False),
        (prey_and("-y + sqrt(x)*y", "p*sqrt(x)*y"), [0, 0], True),
        (prey_and("y*(1 - y) + sqrt(x)*y", "p*sqrt(x)*y"), [0, 0], False),
        (prey_and("y*(1 - y) + sqrt(x)*y", "p*sqrt(x)*y"), [0, 1], True),
        (prey_and("y*(y - 1) + sqrt(x)*y", "p*sqrt(x)*y"), [0, 1], False),
        ({"x": "-x + p*x^2*y/(x + y)", "y": "-y + x^2*y/(x + y)"}, [0, 0], True),
        (prey_and("-0.3*y + sqrt(x)*y - y*z", "p*sqrt(x)*y") | {"z": "z*(y - 0.2)"}, [0, 0, 0], True),
    ],
)
def test_points_that_attract_always_or_never(equations, state, attracts):
    assert [one.attracts for one in attractions(equations, [0.1, 1, 3], state)] == [attracts] * 3


def test_the_blow_up_and_the_runs_agree_with_scipy_on_random_models():
    random = np.random.default_rng(5)
    model = make(
        {"x": "x*(a + b*y/(x + y) + c*x*y/(x + y)^2)", "y": "y*(d + e*x/(x + y))"}, **dict.fromkeys("abcde", 1)
    )
    system = System(model, dict.fromkeys("abcde", (-9, 9)))
    values = random.uniform(-1, 1, (30, 5)) * [1, 2, 6, 1, 2]
    points = np.hstack([np.zeros((30, 2)), values])

    def sinks(a, b, c, d, e):
        def speeds(gap):
            share = (1 + np.tanh(gap / 2)) / 2
            return a + b * (1 - share) + c * share * (1 - share), d + e * share

        ends = solve_ivp(lambda _, gap: np.subtract(*speeds(gap)), (0, 3000), np.arange(-12.0, 13), rtol=1e-6).y[:, -1]
        return bool((np.maximum(*speeds(ends)) < 0).any())

    expected = [sinks(*row) for row in values]
    assert 5 < sum(expected) < 25
    assert [one.attracts for one in Judge(system).attractions(Face.holding(system, points[0]), points)] == expected
    with np.errstate(all="ignore"):
        assert Descent(system, points, np.arange(2)).attracts() == expected


def test_equilibria_say_whether_the_origin_attracts():
    for s, attracts in ((1.2, False), (1.3, True)):
        origin = as_json(predprey.equilibria(make(RATIO, s=s, delta=0.5)))["equilibria"][0]
        assert (origin["type"], origin["attracts"], origin["decided_by"]) == ("singular", attracts, "blow-up")


def test_extinction_is_named_from_where_a_sector_reaches_the_origin():
    result = predprey.continuation(make(RATIO, START, s=(0.1, 3), delta=0.5), param="s")
    assert result.complete and found(result) == [("H", approx(1.5))]
    assert regions(result) == [
        (0.1, 1.25, "coexistence"),
        (1.25, 1.5, "bistable: coexistence or all extinct"),
        (1.5, 3, "all extinct"),
    ]
    assert "blow-up" in result.regions[1].note


def test_a_herd_can_be_lost_at_any_mortality():
    result = predprey.continuation(make(HERD, START, s=(0.1, 1.3)), param="s")
    assert [one.high for one in result.regions] == approx([3**-0.5, 1, 1.3])
    assert [[own.present for own in one.attractors] for one in result.regions] == [[()], [("x", "y"), ()], [("x",), ()]]


def test_a_herd_is_safe_from_the_exponent_one_on():
    model = make(prey_and("-0.4*y + x^p*y", "x^p*y"), START, p=(0.8, 1.3))
    lost, safe = predprey.continuation(model, param="p").regions
    assert (lost.high, safe.description) == (approx(1, abs=1e-5), "coexistence")


def test_a_power_just_below_one_makes_no_saddle():
    """Where x^0.1 is well below y, the prey is gone in finite time."""
    origin = predprey.equilibria(make(prey_and("-0.01*y + x^0.9*y", "x^0.9*y"))).equilibria[0]
    assert origin.attraction == (True, "blow-up")


def test_a_food_chain_is_judged_by_runs_at_the_origin_and_by_a_blow_up_beside_it():
    """All are lost if 1 - c1 < -1 - c2, and both predators if 1 - c2 < -1."""
    model = make(CHAIN, dict.fromkeys("xyz", 0.3), c1=1, c2=0.5)
    _, both, _ = predprey.continuation(model, param="c1", range=(0.1, 3)).regions
    assert (both.low, both.description) == (approx(2.5, rel=1e-5), "bistable: coexistence or all extinct")
    assert "simulated" in both.note
    result = predprey.continuation(model, param="c2", range=(0.1, 3))
    assert regions(result) == [(0.1, 2, "coexistence"), (2, 3, "y and z extinct")]


def test_a_branch_that_nears_the_origin_has_no_branch_points():
    result = predprey.continuation(make(HASSELL_VARLEY, START, s=1.8, m=(0.2, 1.5)), param="m")
    assert [point.type for point in result.points] == ["H", "LP"]
    assert regions(result)[-1] == (1, 1.5, "all extinct")


def test_a_tiny_saddle_beside_the_origin_is_no_predator_without_prey():
    result = predprey.equilibria(make(HASSELL_VARLEY, START, s=0.14655, m=1.10389))
    assert [one.state.all() for one in result.equilibria if one.stable] == [True]


def test_a_map_has_the_curve_from_which_the_origin_attracts():
    result = predprey.continuation(make(RATIO, START, s=(0.1, 3), delta=(0.05, 2)), param="s", param2="delta")
    (curve,) = [curve for curve in result.curves if curve.type == "singular"]
    s, delta = curve.parameters.T
    assert result.complete and s == approx(1 + delta / 2, abs=1e-3) and np.ptp(delta) > 1.9
    descriptions = [result.area_at((s, 0.5)).description for s in (1.249, 1.251, 1.6)]
    assert descriptions == ["coexistence", "bistable: coexistence or all extinct", "collapse: all extinct"]


@pytest.mark.slow
def test_a_map_in_the_exponent_has_no_false_edges():
    result = predprey.continuation(make(HASSELL_VARLEY, START, s=(0.1, 4), m=(0.2, 1.5)), param="s", param2="m")
    assert result.complete and sorted(curve.type for curve in result.curves) == ["H", "LP", "singular"]
    assert result.curves[-1].parameters[:, 1] == approx(1, abs=1e-3)


@pytest.mark.parametrize("s", [1.2501, 1.45])
def test_an_origin_that_attracts_refutes_permanence_and_global_stability(s):
    verdicts = predprey.analyze(make(RATIO, START, s=s, delta=0.5), time_limit=0.5).verdicts
    assert verdicts["permanence"].status == verdicts["global_stability"].status == "refuted"


def test_an_optimum_warns_of_the_origin():
    model = make(RATIO, START, s=(0.1, 1.4), delta=0.5)
    assert "attracts an open set" in predprey.optimize(model, maximize="s", over=["s"]).warnings[-1]
    assert not predprey.optimize(model, maximize="s*y", over=["s"]).warnings
