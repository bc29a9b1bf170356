"""States that rest on a switch, against closed forms and against a steep but smooth switch."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

import predprey_cli as predprey

from .helpers import as_json, found, make, slow_if

# The stock grows at x (1 - x), and is fished with the effort E above the threshold T.
POLICIES = [
    "E*x*heaviside(x - T)",
    "if(x > T, E*x, 0)",
    "E*x*(1 + sign(x - T))/2",
    "E*x*(1 - (T >= x))",
    "E*x*(log(x/T) > 0)",
    "if(x > T, E*x + sqrt(x - T), 0)",
    "if(x > T, E*x + (x - T)^0.7, 0)",
    "E*x*(0.5*(x/T > 1) + 0.5*heaviside(2*x - 2*T)) + max(x - T, 0)",
]


def fishery(catch=POLICIES[0], E=0.8, T=0.4):
    parameters = {"E": {"value": E, "range": [0, 1.5]}, "T": {"value": T, "range": [0.05, 0.95]}}
    return make({"x": "x*(1 - x) - catch"}, definitions={"catch": catch}, outputs={"catch": "catch"}, **parameters)


def sliding(result):
    return [one for one in result.equilibria if one.sliding]


def regimes(result):
    """Each region's upper end, and whether each of its attractors is sliding."""
    return [(region.high, [one.sliding for one in region.attractors]) for region in result.regions]


@pytest.mark.parametrize("catch", POLICIES)
def test_a_stock_rests_on_its_threshold_and_yields_its_surplus(catch):
    listed = as_json(predprey.equilibria(fishery(catch)))
    extinct, held = listed["equilibria"]
    assert listed["complete"] and not listed["warnings"] and "sliding" not in extinct
    assert held["sliding"] and held["stable"] and held["switch_attracts"] and held["eigenvalues"] == []
    assert held["state"] == approx({"x": 0.4}) and held["outputs"] == approx({"catch": 0.24})


@pytest.mark.parametrize("catch", POLICIES[:2])
def test_an_effort_that_only_just_holds_the_threshold_is_stable(catch):
    listed = predprey.equilibria(fishery(catch, E=0.6))
    _, held = listed.equilibria
    assert held.stable and held.state == approx([0.4]) and not listed.warnings


def test_the_sliding_branch_takes_over_where_the_effort_would_overshoot():
    result = predprey.continuation(fishery(), param="T")
    assert result.complete and not result.warnings and not result.points
    assert [(kink.parameter, kink.details["kind"]) for kink in result.kinks] == [(approx(0.2), "persistence")]
    assert regimes(result) == [(approx(0.2), [False]), (0.95, [True])]
    for branch in as_json(result)["branches"]:
        x = np.array(branch["state"]["x"])
        assert branch["outputs"]["catch"] == approx(x * (1 - x))
        assert branch.get("sliding", False) == (x == approx(np.array(branch["parameter"])))


def test_the_map_of_a_threshold_policy():
    result = predprey.continuation(fishery(), param="E", param2="T")
    (curve,) = result.curves
    assert result.complete and curve.parameters.sum(axis=1) == approx(1)
    held, free = result.areas
    assert held.attractors[0].sliding and "threshold" in held.description and not free.attractors[0].sliding
    assert free.share == approx(1 / 3, abs=1e-4) and held.contains((0.8, 0.4))


@pytest.mark.parametrize("case", [(["T"], 0), (["T"], 5), (["T=0.05:1.3"], 0), slow_if(True, (["T", "E"], 0))])
def test_the_best_threshold_is_half_the_capacity(case):
    over, margin = case
    best = predprey.optimize(fishery(), maximize="catch", over=over, margin=margin).optimum
    assert best.value == approx(0.25) and best.state == approx([0.5], abs=1e-6) and best.stable


def test_a_weak_effort_cannot_reach_the_best_threshold():
    best = predprey.optimize(fishery(E=0.3), maximize="catch", over=["T"]).optimum
    assert best.value == approx(0.3 * 0.7)


def test_a_repelling_switch_divides_two_basins_and_ends_in_non_smooth_folds():
    model = make({"x": "p + 2*heaviside(x - 3) - x"}, p=(0.5, 4))
    result = predprey.continuation(model, param="p")
    assert [(kink.parameter, kink.details["kind"]) for kink in result.kinks] == [
        (approx(1), "non-smooth fold"),
        (approx(3), "non-smooth fold"),
    ]
    assert regimes(result) == [(approx(1), [False]), (approx(3), [False, False]), (4, [False])]
    (held,) = sliding(predprey.equilibria(model))
    assert held.state == approx([3]) and not held.stable and held.hold.attracts is False


def test_a_species_invades_a_sliding_state():
    """On x = T the competitor obeys y' = y (1 - 1.6 T - y)."""
    model = make({"x": "x*(1 - x - 1.5*y) - 0.9*x*(x > T)", "y": "y*(1 - y - 1.6*x)"}, T=(0.15, 0.95))
    result = predprey.continuation(model, param="T")
    assert found(result) == [("BP", approx(0.625))] and result.points[0].details["sliding"]
    alone, together = sliding(predprey.equilibria(model, set={"T": 0.5}))
    assert alone.type == "sliding saddle" and alone.eigenvalues == approx([0.2])
    assert together.stable and together.state == approx([0.5, 0.2]) and together.eigenvalues == approx([-0.2])


@pytest.mark.slow
def test_a_fold_along_a_switch_and_its_curve():
    """On x = 1, y' = p + q^2 - (y - 2)^2."""
    model = make({"x": "1 + 0.1*y - 3*heaviside(x - 1)", "y": "p + q^2*x - (y - 2)^2"}, p=(-1, 1), q=(0.1, 0.9))
    assert found(predprey.continuation(model, param="p")) == [("LP", approx(-0.25))]
    result = predprey.continuation(model, param="p", param2="q")
    (fold,) = (curve for curve in result.curves if curve.type == "LP")
    p, q = fold.parameters.T
    assert result.complete and fold.sliding and p == approx(-(q**2)) and fold.state[:, 1] == approx(2)


def oscillator():
    """The switch's mean side is 0.2 x, so y' gains 0.06 x^2. The planar formula gives l1 = -2 q - 0.03."""
    equations = {
        "x": "p*x - y - q*x*(x^2 + y^2) + x^2",
        "y": "x + p*y - q*y*(x^2 + y^2) + 0.3*x*sign(z - 1)",
        "z": "0.2*x - sign(z - 1)",
    }
    near_zero = {"initial": 0.1, "range": [-0.5, 0.5]}
    return make(equations, {"x": near_zero, "y": near_zero}, p=(-0.1, 0.15), q=(-0.2, 1.2))


def test_a_hopf_point_along_a_switch():
    (hopf,) = predprey.continuation(oscillator(), param="p").points
    assert (hopf.type, hopf.parameter) == ("H", approx(0, abs=1e-9)) and hopf.details["sliding"]
    assert hopf.details["omega"] == approx(1) and hopf.details["l1"] == approx(-1.03)


@pytest.mark.slow
def test_a_hopf_curve_along_a_switch():
    result = predprey.continuation(oscillator(), param="p", param2="q")
    (hopf,) = (curve for curve in result.curves if curve.type == "H")
    assert hopf.sliding and hopf.parameters[:, 0] == approx(0, abs=1e-9)
    assert [point.parameters[1] for point in result.points if point.type == "GH"] == [approx(-0.015)]


@pytest.mark.parametrize(("q", "is_stable"), [(0.05, True), (0.6, False)])
def test_a_harvest_of_prey_that_the_predator_triggers(q, is_stable):
    """Runs spiral across the switch, and the swings shrink if the prey's own slope is negative."""
    equations = {"x": "x*(1 - x/10) - x*y/(1 + q*x) - 0.6*x*heaviside(y - 0.8)", "y": "y*(x/(1 + q*x) - 0.4)"}
    x = 0.4 / (1 - 0.4 * q)
    (held,) = sliding(predprey.equilibria(make(equations, q=q)))
    assert held.state == approx([x, 0.8]) and "focus" in held.type

    def rates(t, state):
        x, y = state
        eaten = x * y / (1 + q * x)
        return [x * (1 - x / 10) - eaten - 0.3 * x * (1 + np.tanh(1e4 * (y - 0.8))), eaten - 0.4 * y]

    swings = solve_ivp(rates, (0, 30), [x + 0.05, 0.8], t_eval=np.linspace(0, 30, 3000), rtol=1e-8, atol=1e-11).y[0]
    assert held.stable == (np.ptp(swings[-500:]) < np.ptp(swings[:500])) == is_stable


def test_a_switch_that_stops_attracting():
    """The jump changes the speed of x + p y by p - 1, and the state is (1, 1) throughout."""
    equations = {"x": "1.5 - y - H", "y": "x - 0.2*y - 1.3 + H"}
    model = make(equations, definitions={"H": "heaviside(x - 1 + p*(y - 1))"}, p=(0.3, 1.6))
    result = predprey.continuation(model, param="p")
    assert [(kink.type, kink.parameter) for kink in result.kinks if "sliding" in kink.details] == [
        ("two-fold", approx(1))
    ]
    assert result.complete and not result.points and not result.warnings
    for p in (0.5, 1.5):
        (held,) = sliding(predprey.equilibria(model, set={"p": p}))
        assert held.state == approx([1, 1]) and held.hold.attracts == (p < 1)


def test_two_thresholds_on_one_stock():
    model = make({"x": "x*(1 - x) - 0.3*x*(x > p) - 0.4*x*(x > 0.5)"}, p=(0.05, 1.2))
    result = predprey.continuation(model, param="p")
    assert result.complete and regimes(result) == [(approx(0.6), [True]), (1.2, [False])]
    for p, x in [(0.2, 0.5), (0.5, 0.5), (0.55, 0.55)]:
        listed = predprey.equilibria(model, set={"p": p})
        assert listed.complete and [one.state[0] for one in sliding(listed)] == [approx(x)]


@pytest.mark.parametrize("supply", [3.5, 170.25])
def test_a_state_rests_on_one_of_many_stairs(supply):
    (held,) = predprey.equilibria(make({"x": "s - floor(x)"}, s=supply, outputs={"steps": "floor(x)"})).equilibria
    assert held.stable and held.state == approx([np.ceil(supply)]) and held.outputs["steps"] == approx(supply)


def two_stocks(effort):
    equations = {"x": f"x*(1 - x - 0.3*y) - {effort}*x*(x > 0.5)", "y": "y*(1 - y - 0.2*x) - 0.7*y*(y > p)"}
    return make(equations, p=(0.3, 0.9))


def test_a_state_rests_where_two_separate_switches_meet():
    result = predprey.equilibria(two_stocks("0.8"))
    corner = result.equilibria[-1]
    assert result.complete and corner.stable and corner.state == approx([0.5, 0.6])
    assert list(corner.hold.shares_above.values()) == approx([0.32 / 0.8, 0.3 / 0.7])


def test_where_entangled_switches_meet_the_result_is_incomplete():
    model = two_stocks("(0.8 - 0.2*(y > p))")
    for result in (predprey.equilibria(model), predprey.continuation(model, param="p")):
        assert not result.complete and any("Switches meet" in warning for warning in result.warnings)


def test_one_threshold_in_two_unlike_forms_is_not_overlooked():
    """Neither harvest alone could hold the stock."""
    result = predprey.equilibria(fishery("E*x*(x > T) + E*x*(x^2 > T^2)", E=0.3, T=0.5))
    assert not result.complete and [one.state[0] for one in sliding(result)] == [approx(0.5)]


def test_a_switch_that_is_flat_makes_the_result_incomplete():
    assert not predprey.equilibria(fishery("E*x*(max(x - T, 0) > 0)")).complete


def test_a_rate_that_does_not_jump_holds_nothing():
    result = predprey.continuation(make({"x": "x*(1 - x) - if(x > p, 2*(x - p), 0)"}, p=(0.1, 1.4)), param="p")
    assert result.complete and not result.warnings and not any(branch.sliding for branch in result.branches)


def test_an_epidemic_is_held_at_the_level_that_triggers_control():
    """The total is conserved. On I = 60, R' = 6 - 0.02 R."""
    equations = {"S": "0.02*R - cases", "I": "cases - 0.1*I", "R": "0.1*I - 0.02*R"}
    cases = {"cases": "0.5*(1 - 0.7*(I > 60))*S*I/1000"}
    (held,) = sliding(predprey.equilibria(make(equations, {"S": 990, "I": 10, "R": 0}, definitions=cases)))
    assert held.stable and held.state == approx([640, 60, 300]) and held.eigenvalues == approx([-0.02])


def test_a_sliding_saddle_bounds_the_basins():
    """Both sides head for x = 1, along which y' = y (y - 1) (2 - y). So y = 1 is the boundary."""
    model = make({"x": "-sign(x - 1)", "y": "y*(y - 1)*(2 - y)"}, {"y": 1.5})
    result = predprey.phase(model, basins=10, window={"x": "0:2", "y": "0:2.5"})
    stable_manifold = np.vstack([half.state for half in result.separatrices if half.kind == "stable"])
    assert stable_manifold[:, 1] == approx(1) and np.ptp(stable_manifold[:, 0]) > 1
    shares = {fate["state"]["y"]: fate["share"] for fate in as_json(result)["basins"]["attractors"] if fate["share"]}
    assert sorted(shares.items()) == [approx((0, 0.4)), approx((2, 0.6))]


@pytest.mark.slow
def test_a_cycle_that_slides_is_not_overlooked():
    """Spraying stops the pest at its threshold, so that is the cycle's peak."""
    equations = {"x": "x*(1 - x/6) - x*y/(1 + 0.5*x) - 0.8*x*heaviside(x - p)", "y": "y*(x/(1 + 0.5*x) - 0.5)"}
    result = predprey.continuation(make(equations, p=(1.5, 3)), param="p", at=[2])
    (family,) = result.cycles
    assert family.max[:, 0] == approx(family.parameter) and result.cycles_at[0].max[0] == approx(2)
    assert [one.kind for one in result.regions[0].attractors] == ["cycle"] and not result.complete


@pytest.mark.slow
def test_pydstool_says_which_branches_are_not_its_own():
    result = predprey.continuation(fishery(), param="E", engine="pydstool")
    assert regimes(result) == [(approx(0.6), [False]), (1.5, [True])]
    assert any("native engine" in warning for warning in result.warnings)


def random_policy(seed):
    """Growth rates per head in x, y and the policy's state H, and the quantity that is compared with a threshold."""
    a, b, c, d, e, f, g = np.random.default_rng(seed).uniform(0.2, 1, 7).round(3)
    growth = [f"1 - {a}*x - y/(1 + {b}*x) - {c}*H", f"x/(1 + {b}*x) - 0.3 - 0.2*{d}*y - ({e} - 0.5)*H"]
    return growth, ["x", f"{f}*x + {g}*y", "x*y", f"y/({f} + x)"][seed % 4]


@pytest.mark.parametrize("seed", range(8))
def test_each_sliding_state_is_the_limit_of_a_smooth_switch(seed):
    growth, index = random_policy(seed)
    equations = {"x": f"x*({growth[0]})", "y": f"y*({growth[1]})"}
    model = make(equations, definitions={"H": f"heaviside({index} - p)"}, p=(0.02, 3))
    x, y, H, p = symbols = sp.symbols("x y H p")
    per_head = sp.Matrix(sp.sympify(growth))
    switch = sp.Matrix([sp.sympify(index) - p])
    rates = sp.diag(x, y) * per_head
    residual = sp.lambdify(symbols, [*per_head, *switch])
    steep_jacobian = sp.lambdify(symbols, rates.jacobian([x, y]) + 1e8 * rates.diff(H) * switch.jacobian([x, y]))

    diagram = predprey.continuation(model, param="p")
    inner = [branch for branch in diagram.branches if branch.sliding and branch.state[1:-1].all()]
    assert diagram.complete and inner
    for branch in inner:
        row = len(branch.parameter) // 2
        value = branch.parameter[row]
        *state, weight = fsolve(lambda u, value=value: residual(*u, value), [*branch.state[row], 0.5], xtol=1e-11)
        slow, fast = sorted(np.linalg.eigvals(steep_jacobian(*state, weight, value)), key=abs)
        listed = sliding(predprey.equilibria(model, set={"p": value}))
        (held,) = (one for one in listed if one.state == approx(state))
        assert 0 < weight < 1 and held.eigenvalues == approx([slow], rel=1e-3)
        assert held.stable == branch.stable[row] == (slow < 0 and fast < 0) and held.hold.attracts == (fast < 0)
