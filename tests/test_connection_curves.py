"""Homoclinic, heteroclinic and saddle-node-on-a-cycle curves, against closed forms, AUTO-07p and SciPy's shooting."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import predprey_cli as predprey
from predprey_cli.curves.cycle import orbit_of
from predprey_cli.curves.metric import Metric
from predprey_cli.dynamics.system import System
from predprey_cli.engines.cycles.budget import Budget
from predprey_cli.engines.cycles.explorer import CycleExplorer
from predprey_cli.engines.plane.connections.follower import ConnectionFollower
from predprey_cli.engines.plane.cycles.seeds import CycleSeeder
from predprey_cli.engines.plane.survey import survey_plane
from predprey_cli.engines.slices import trace_slice

from .helpers import ANY_SIGN, as_json, make, reference

SADDLE_NODE = "saddle-node on a cycle"
ALLEE = {"x": "x*(x - l)*(1 - x) - x*y", "y": "(x - m)*y"}
# Sandstede's system: where q = p^2, the curve y^2 = x^2 (1 - x) is a loop to a saddle with the roots p + 1 and p - 1.
EXACT_LOOP = {"x": "p*x + y - p*x^2", "y": "x + p*y - 1.5*x^2 - 1.5*p*x*y + (q - p^2)*y"}
TAKENS = {"x": "y", "y": "p + q*x + x^2 - x*y"}


def of_any_sign(equations, **parameters):
    return make(equations, dict.fromkeys(equations, ANY_SIGN), **parameters)


@np.errstate(all="ignore")
def followed(model, ranges, slice_at=None, work=30.0):
    """From the BT points, and from one slice along the first parameter, without the rest of a map's work."""
    system = System(model, ranges)
    survey = survey_plane(system, ranges)
    equilibria = [np.column_stack([curve.state, curve.parameters]) for curve in survey.curves]
    budget = Budget(work)

    def spend(amount):
        budget.spend(amount)
        return not budget.is_spent

    follower = ConnectionFollower(system, Metric(system, np.vstack(equilibria)), survey.curves, survey.points, spend)
    follower.from_bogdanov_takens()
    if slice_at is not None:
        first = system.free[0]
        one = trace_slice(system, first, ranges[first], np.full(2, slice_at))
        explorer = CycleExplorer(one.system, one.traced, 0, Budget(10))
        explorer.from_hopf_points()
        explorer.finish()
        for special, point, *_ in explorer.located:
            if special.type == "HOM":
                follower.from_slice(special, orbit_of(point), np.array([special.parameter, slice_at]))
    return follower


def loops_of(result):
    return [curve for curve in result.curves if curve.type == "HOM"]


def reasons(curve):
    return sorted(end.reason for end in curve.ends)


def with_midpoints(curve):
    rows = curve.parameters
    return np.vstack([rows, (rows[1:] + rows[:-1]) / 2]).T


def read_off(curve, second):
    """The first parameter wherever the second has this value, by straight lines between the rows."""
    p, q = (curve.parameters - [0, second]).T
    crossings = np.flatnonzero(q[:-1] * q[1:] <= 0)
    return [p[i] + (p[i + 1] - p[i]) * q[i] / (q[i] - q[i + 1]) for i in crossings]


def shot(rate, start, variable, level, direction, backwards=False):
    """Where an orbit first passes a level of one variable, rising or falling as it is followed."""

    def passes(_, state):
        return state[variable] - level

    passes.terminal = True
    passes.direction = direction
    span = (0, -1e6 if backwards else 1e6)
    run = solve_ivp(lambda _, state: rate(*state), span, start, "DOP853", events=passes, rtol=1e-12, atol=1e-14)
    return run.y_events[0][0]


def root_near(function, guess):
    return brentq(function, guess * (1 - 1e-3), guess * (1 + 1e-3), xtol=1e-11)


@cache
def bazykin():
    return followed(predprey.load_model("bazykin"), {"alpha": (0.3, 0.5), "delta": (0.1, 0.25)})


def test_bazykins_homoclinic_curve_passes_through_the_reference_points():
    (case,) = [case for case in reference("cycle-curves") if case["type"] == "HOM"]
    (curve,) = [curve for curve in loops_of(bazykin()) if curve.kind == "homoclinic"]
    assert not bazykin().failures and reasons(curve) == ["BT", "NCH"]
    for point in case["points"]:
        assert approx(point["alpha"], rel=1e-6) in read_off(curve, point["delta"])


def bazykin_jacobian(x, y, alpha, delta):
    eaten = 1 / (1 + alpha * x)
    return np.array([[1 - y * eaten**2 - 0.02 * x, -x * eaten], [y * eaten**2, x * eaten - 1 - 2 * delta * y]])


def test_at_the_junction_the_loop_returns_along_the_strong_direction():
    (junction,) = [point for point in bazykin().points if point.type == "NCH"]
    alpha, delta = junction.parameters
    roots, vectors = np.linalg.eig(bazykin_jacobian(*junction.state, alpha, delta))
    strong, centre = (vectors * np.sign(vectors[1])).T[np.argsort(roots)]

    def rate(x, y):
        return [x - x * y / (1 + alpha * x) - 0.01 * x**2, x * y / (1 + alpha * x) - y - delta * y**2]

    leaving = shot(rate, junction.state - 0.5 * centre * np.sign(centre[0]), 1, 5.0, direction=1)
    arriving = shot(rate, junction.state - 1e-5 * strong, 1, 5.0, direction=-1, backwards=True)
    assert roots.max() == approx(0, abs=1e-8)
    assert leaving[0] == approx(arriving[0], rel=1e-6)


def test_beyond_the_junction_the_cycle_ends_on_the_fold_curve():
    (curve,) = [curve for curve in loops_of(bazykin()) if curve.kind == SADDLE_NODE]
    assert reasons(curve) == ["NCH", "range"] and curve.parameters[:, 1].min() == 0.1
    for state, parameters in zip(curve.state, curve.parameters, strict=True):
        assert np.linalg.det(bazykin_jacobian(*state, *parameters)) == approx(0, abs=1e-6)


@pytest.mark.slow
def test_bazykins_whole_map_has_no_loop_on_its_transcritical_curve():
    result = predprey.continuation("bazykin", param="alpha", param2="delta", range2=(0.0005, 0.5), cycles=True)
    assert len(loops_of(result)) == 5 and all(curve.parameters[:, 0].max() < 0.9 for curve in loops_of(result))


@pytest.mark.slow
def test_a_curve_comes_with_its_saddle_and_its_orbit():
    window = {"range": (0.3, 0.5), "range2": (0.1, 0.25)}
    result = predprey.continuation("bazykin", param="alpha", param2="delta", cycles=True, **window)
    (entry,) = [curve for curve in as_json(result)["curves"] if curve.get("kind") == "homoclinic"]
    evidence = entry["connection"]
    saddle = list(evidence["equilibria"][0].values())
    roots = np.linalg.eigvals(bazykin_jacobian(*saddle, **evidence["parameters"]))
    orbit = np.transpose(list(evidence["state"].values()))
    assert [real for real, _ in evidence["eigenvalues"][0]] == approx(sorted(roots, reverse=True))
    assert orbit[0] == approx(saddle, rel=0.01) and orbit[-1] == approx(saddle, rel=0.01)
    assert orbit[:, 0].min() < 0.9 * saddle[0] and len(orbit) == len(evidence["t"])


@pytest.mark.slow
def test_bazykins_curves_join_his_two_bt_points():
    found = followed(predprey.load_model("bazykin"), {"alpha": (0.001, 1.2), "delta": (0.0005, 1)})
    assert not found.failures
    assert [curve.kind for curve in found.curves] == ["homoclinic", SADDLE_NODE] * 2 + ["homoclinic"]
    assert sum(reasons(curve).count("BT") for curve in found.curves) == 2
    assert sorted(point.type for point in found.points) == ["NCH"] * 4 + ["NSS"]
    (neutral,) = [point for point in found.points if point.type == "NSS"]
    assert np.trace(bazykin_jacobian(*neutral.state, *neutral.parameters)) == approx(0, abs=1e-8)


def allee_gap(m, threshold):
    """Between the manifolds of the two saddles where x = m, in the logarithm of y."""

    def rate(x, log_y):
        return [x * (x - threshold) * (1 - x) - x * np.exp(log_y), x - m]

    leaving = shot(rate, [1.0, -25.0], 0, m, direction=-1)
    arriving = shot(rate, [threshold, -25.0], 0, m, direction=1, backwards=True)
    return leaving[1] - arriving[1]


def test_the_allee_models_heteroclinic_curve_agrees_with_shooting():
    found = followed(make(ALLEE, m=0.74, l=0.5), {"m": (0.3, 1.2), "l": (0.01, 1.1)}, slice_at=0.5)
    (curve,) = found.curves
    assert not found.failures and curve.kind == "heteroclinic"
    assert reasons(curve) == ["LPBP", "range"]
    assert sorted(curve.connection.equilibria[:, 1]) == [0, 0]
    for threshold in (0.03, 0.77):
        (m,) = read_off(curve, threshold)
        assert m == approx(root_near(lambda m, own=threshold: allee_gap(m, own), m), rel=1e-6)


@pytest.mark.slow
def test_the_allee_map_has_oscillation_only_between_its_hopf_and_heteroclinic_curves():
    model = make(ALLEE, m=(0.3, 1.2), l=(0.01, 0.95))
    result = predprey.continuation(model, param="m", param2="l", cycles=True)
    assert result.complete and [curve.kind for curve in loops_of(result)] == ["heteroclinic"]
    lost_at = brentq(allee_gap, 0.7, 0.75, args=(0.5,))
    for m, oscillates in ((lost_at - 1e-3, False), (lost_at + 1e-3, True), (0.751, False)):
        assert any(attractor.kind == "cycle" for attractor in result.area_at((m, 0.5)).attractors) == oscillates


@pytest.mark.slow
def test_a_loop_through_a_singular_origin_agrees_with_shooting():
    equations = {"x": "x*(1 - x) - s*x*y/(x + y)", "y": "0.5*y*(x/(x + y) - r)"}
    found = followed(make(equations, s=1.5, r=0.5), {"s": (1.1, 2), "r": (0.3, 0.6)}, slice_at=0.5)
    (curve,) = found.curves
    assert not found.failures and curve.kind == "heteroclinic" and reasons(curve) == ["range", "range"]

    def gap(s, r=0.4):
        def rate(log_x, log_y):
            share = 1 / (1 + np.exp(log_y - log_x))
            return [1 - np.exp(log_x) - s * (1 - share), 0.5 * (share - r)]

        steady = (s - 1 - 0.5 * r) / (s - 0.5)  # the prey's share on the ray along which both die out
        leaving = shot(rate, [0.0, -25.0], 0, -2.0, direction=-1)
        arriving = shot(rate, [-25.0, -25.0 + np.log(1 / steady - 1)], 0, -2.0, direction=1, backwards=True)
        return leaving[1] - arriving[1]

    (s,) = read_off(curve, 0.4)
    assert s == approx(root_near(gap, s), rel=1e-6)


@pytest.mark.slow
def test_a_loop_within_the_faces_takes_the_cycle_where_its_rates_balance():
    equations = {"A": "A*(1 - A - a*B - b*C)", "B": "1.5*B*(1 - 1.4*A - B - 0.6*C)", "C": "C*(1 - 0.7*A - 1.2*B - C)"}
    found = followed(make(equations, a=0.8, b=1.3), {"a": (0.1, 1.05), "b": (0.95, 2.5)}, slice_at=1.7)
    (curve,) = found.curves
    a, b = with_midpoints(curve)
    # May and Leonard's condition: the products of the rates of invasion and of decline are equal.
    assert (1 - a) * 0.4 * 0.3 == approx((b - 1) * 0.4 * 0.2, abs=1e-8)
    assert reasons(curve) == ["range", "zero eigenvalue"] and a.max() == approx(1)


@cache
def exact_loop():
    return followed(of_any_sign(EXACT_LOOP, p=0.0, q=0.0), {"q": (-0.3, 0.5), "p": (-0.4, 0.45)}, slice_at=-0.2)


@pytest.mark.slow
def test_lines_between_the_rows_stay_on_an_exact_curve():
    (curve,) = exact_loop().curves
    q, p = with_midpoints(curve)
    assert q == approx(p**2, abs=2e-7)
    assert sorted(curve.parameters[[0, -1], 1]) == [-0.4, 0.45]
    x, y = curve.connection.state.T
    assert y**2 == approx(x**2 * (1 - x), abs=1e-6)


@pytest.mark.slow
def test_a_neutral_saddle_is_located():
    (point,) = exact_loop().points
    assert point.type == "NSS" and point.parameters == approx([0, 0], abs=1e-8)


@pytest.mark.slow
def test_a_neutral_saddle_leads_to_a_fold_of_cycles():
    # The added term vanishes on the loop, and makes it attract where the saddle is neutral.
    equations = EXACT_LOOP | {"y": EXACT_LOOP["y"] + " - 0.5*y*(y^2 - x^2 + x^3)"}
    model = make(equations, dict.fromkeys(equations, {"initial": 0.5, "range": [-1, 1.2]}), p=0.0, q=0.0)
    found = followed(model, {"q": (-0.05, 0.1), "p": (-0.2, 0.2)}, slice_at=-0.1)
    (seed,) = found.fold_seeds
    fold = orbit_of(CycleSeeder(found.system, found.metric, Budget()).beside_neutral_saddle(seed).start())
    q, p = fold.parameters
    assert fold.multipliers[0] == approx(1, abs=1e-5)
    assert p > 0 and q == approx(p**2, abs=1e-3)


def test_a_saddle_focus_in_four_variables_with_the_same_loop():
    coupled = EXACT_LOOP | {"u": "x^2 - 0.5*u - 2*v", "v": "2*u - 0.5*v"}
    found = followed(of_any_sign(coupled, p=0.0, q=0.0), {"q": (-0.3, 0.5), "p": (-0.3, -0.1)}, slice_at=-0.2)
    (curve,) = found.curves
    q, p = with_midpoints(curve)
    assert not found.failures and q == approx(p**2, abs=2e-7) and np.ptp(p) == approx(0.2)


@pytest.mark.slow
def test_a_saddle_focus_is_followed_to_its_hopf_curve():
    coupled = EXACT_LOOP | {"u": "x^2 + (5*p + 0.5)*u - 2*v", "v": "2*u + (5*p + 0.5)*v"}
    found = followed(of_any_sign(coupled, p=0.0, q=0.0), {"q": (-0.3, 0.5), "p": (-0.3, 0.1)}, slice_at=-0.2)
    (curve,) = found.curves
    assert not found.failures and reasons(curve) == ["Hopf", "range"]
    assert min(curve.parameters.tolist()) == approx([0.01, -0.1], abs=1e-4)


def distance_between(curve, other):
    line = shapely.LineString(other.parameters)
    return shapely.distance(line, shapely.points(curve.parameters)).max()


@cache
def takens():
    return followed(of_any_sign(TAKENS, p=0.0, q=0.0), {"p": (-0.2, 0.2), "q": (-0.5, 0.5)})


def test_the_curve_leaves_a_bt_point_as_the_normal_form_says():
    (curve,) = takens().curves
    assert reasons(curve) == ["BT", "range"] and curve.parameters[0] == approx([0, 0], abs=1e-9)
    assert read_off(curve, -0.01) == [approx(-6 / 25 * 0.01**2, rel=5e-3)]


@pytest.mark.parametrize(
    ("equations", "window"),
    [({name: f"-({rate})" for name, rate in TAKENS.items()}, 1), (TAKENS, 3)],
    ids=["time reversed", "window widened"],
)
def test_the_curve_depends_on_neither_the_window_nor_the_arrow_of_time(equations, window):
    ranges = {"p": (-0.2 * window, 0.2 * window), "q": (-0.5 * window, 0.5 * window)}
    (other,) = followed(of_any_sign(equations, p=0.0, q=0.0), ranges).curves
    assert distance_between(takens().curves[0], other) < 2e-7 and reasons(other) == ["BT", "range"]


def test_a_window_that_holds_little_but_the_bt_point_shows_the_same_curve():
    (curve,) = followed(predprey.load_model("bazykin"), {"alpha": (0.4536, 0.45365), "delta": (0.1751, 0.17515)}).curves
    assert reasons(curve) == ["BT", "range"] and curve.parameters[-1, 1] == 0.17515
    assert distance_between(curve, bazykin().curves[0]) < 1e-7


@pytest.mark.slow
def test_a_curve_reaches_the_edge_at_which_a_rate_is_zero():
    equations = {"x": "x*(1 - x) - x*y - h", "y": "s*y*(1 - y/x)"}
    found = followed(make(equations, {"x": 0.5, "y": 0.5}, h=0.1, s=0.2), {"h": (0, 0.2), "s": (0, 1)})
    (curve,) = found.curves
    assert not found.failures and reasons(curve) == ["BT", "range"]
    # With slow predators, the loop is born where an equilibrium lies at the top of the prey's isocline.
    assert curve.parameters[-1] == approx([1 / 9, 0], abs=1e-7)


def test_a_spent_budget_is_said():
    found = followed(of_any_sign(TAKENS, p=0.0, q=0.0), {"p": (-0.2, 0.2), "q": (-0.5, 0.5)}, work=0.05)
    (curve,) = found.curves
    assert curve.ends[1].failed and "limit of work" in next(iter(found.failures))


@pytest.mark.slow
def test_a_degenerate_bt_point_fails_until_a_curve_reaches_it():
    model = of_any_sign({"x": "y", "y": "p*y + q*x - x^3 - x^2*y"}, p=0.0, q=0.0)
    ranges = {"p": (-0.3, 0.5), "q": (-0.3, 0.4)}
    assert "could be started" in next(iter(followed(model, ranges).failures))
    found = followed(model, ranges, slice_at=0.2)
    (curve,) = found.curves  # the two loops of the figure of eight share it
    assert not found.failures and reasons(curve) == ["BT", "range"]
    assert read_off(curve, 0.01) == [approx(4 / 5 * 0.01, rel=2e-3)]


@pytest.mark.slow
def test_a_pitchfork_has_no_fold_curve_and_no_cusps():
    model = of_any_sign({"x": "y", "y": "p*x + q*y - x^3 - x^2*y"}, p=(-1, 1), q=(-1, 1))
    result = predprey.continuation(model, param="p", param2="q")
    assert sorted(curve.type for curve in result.curves) == ["BP", "H", "H"]
    assert [point.type for point in result.points] == ["BT"]


@pytest.mark.slow
def test_a_loop_that_runs_into_another_saddle_hands_over_to_that_saddles_loop():
    model = of_any_sign({"x": "y", "y": "p - x + x^3 + y*(q - x^2)"}, p=0.0, q=0.0)
    found = followed(model, {"p": (-0.5, 0.2), "q": (-0.2, 0.6)})
    first, second = found.curves
    assert not found.failures
    assert (reasons(first), reasons(second)) == (["BT", "another saddle"], ["another saddle", "range"])
    # The model is symmetric under a change of sign of x, y and p.
    assert first.parameters[-1, 0] == approx(0, abs=1e-6)
    assert distance_between(second, replace(first, parameters=first.parameters * [-1, 1])) < 1e-6


@pytest.mark.slow
def test_a_saddle_node_on_a_cycle_ends_where_a_second_one_blocks_it():
    turning = {"x": "x*g - y*w", "y": "y*g + x*w"}
    definitions = {"g": "1 - x^2 - y^2", "w": "(p - x)*(q + x)"}
    model = of_any_sign(turning, definitions=definitions, p=(0.5, 2), q=(0.5, 2))
    result = predprey.continuation(model, param="p", param2="q", cycles=True)
    assert [(curve.kind, reasons(curve)) for curve in loops_of(result)] == [
        (SADDLE_NODE, ["another fold", "range"])
    ] * 2
    corners = sorted(tuple(curve.parameters[end].round(6)) for curve in loops_of(result) for end in (0, -1))
    assert corners == [(1, 1), (1, 1), (1, 2), (2, 1)]


@pytest.mark.slow
def test_a_conserved_total_gives_the_curve_of_the_reduced_model():
    ranges = {"b": (5, 20), "g": (0.3, 1)}
    whole = {"S": "g*R - b*I^2*S", "I": "b*I^2*S - I", "R": "I - g*R"}
    reduced = {"I": "b*I^2*(1 - I - R) - I", "R": "I - g*R"}
    (curve,) = followed(make(whole, {"S": 0.6, "I": 0.2, "R": 0.2}, b=10, g=0.5), ranges).curves
    (other,) = followed(make(reduced, {"I": 0.2, "R": 0.2}, b=10, g=0.5), ranges).curves
    assert read_off(curve, 0.45) == approx(read_off(other, 0.45), rel=1e-6) and len(read_off(curve, 0.45)) == 1


@pytest.mark.slow
def test_a_saddle_that_closes_in_on_an_axis_is_followed_along_the_transcritical_curve():
    equations = {"x": "x*(1 - x/K) - x*y/(x^2 + 1)", "y": "y*(x/(x^2 + 1) - d)"}
    found = followed(make(equations, K=3, d=0.3), {"K": (0.5, 8), "d": (0.05, 0.6)})
    (curve,) = found.curves
    assert not found.failures and reasons(curve) == ["BT", "range"]
    assert curve.parameters[-1] == approx([8, 8 / 65], rel=1e-6)
    without_bt = followed(make(equations, K=3, d=0.3), {"d": (0.05, 0.45), "K": (7, 10)}, slice_at=8.5)
    assert not without_bt.failures and "too near the transcritical curve" in without_bt.warnings[0]


@pytest.mark.slow
def test_a_curve_that_snakes_for_ever_is_left_with_a_warning():
    equations = {
        "E": "(a*log(1 + exp((3.07*u*x*E + E0)/a)) - E)/0.013",
        "x": "(1 - x)/0.2 - u*x*E",
        "u": "(0.3 - u)/1.5 + 0.3*(1 - u)*E",
    }
    model = make(equations, {"E": 0.24, "x": 0.98, "u": 0.37}, E0=-2, a=1.5)
    found = followed(model, {"E0": (-2, -1), "a": (1.3, 1.7)}, slice_at=1.5)
    assert not found.failures and ["range", "winding"] in [reasons(curve) for curve in found.curves]
    assert "winds to and fro" in found.warnings[0]
