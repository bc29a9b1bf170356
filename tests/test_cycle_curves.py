"""Maps with cycles: the curves of their bifurcations, and the areas between them."""

import csv
import io
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import predprey_cli as predprey

from .helpers import ANY_SIGN, DATA, as_json, invoke, invoke_json, make, model_text, reference, reference_model

# On a circle of radius sqrt(s), with the growth rate g, turning once in 2 pi.
CIRCLE = {"x": "x*g - y", "y": "y*g + x"}
BAUTIN = {"s": "x^2 + y^2", "g": "p + q*s - s^2"}
UNIT_CIRCLE = {"s": "x^2 + y^2", "g": "1 - s"}


def model_of(equations, definitions, p, q, populations=(), **others):
    variables = {name: 0.3 if name in populations else ANY_SIGN for name in equations}
    return make(equations, variables, definitions=definitions, p=p, q=q, **others)


def map_of(equations, definitions, p, q, populations=(), **options):
    model = model_of(equations, definitions, p, q, populations)
    return predprey.continuation(model, param="p", param2="q", cycles=True, **options)


def curves_of(result, kind):
    return [curve for curve in result.curves if curve.type == kind]


def with_midpoints(curve):
    """Its rows, and the middles of the straight lines between them."""
    rows = curve.parameters
    return np.vstack([rows, (rows[1:] + rows[:-1]) / 2]).T


def reasons(curve):
    return sorted(end.reason for end in curve.ends)


def places(result, kind):
    return [tuple(point.parameters) for point in result.points if point.type == kind]


def kinds_at(result, *place):
    return sorted(attractor.kind for attractor in result.area_at(place).attractors)


@cache
def bautin():
    return map_of(CIRCLE, BAUTIN, p=(-1, 0.6), q=(-0.4, 1.5))


def test_a_fold_of_cycles_leaves_a_generalised_hopf_point():
    (curve,) = curves_of(bautin(), "LPC")
    p, q = with_midpoints(curve)
    assert p == approx(-(q**2) / 4, abs=1e-6)
    assert curve.columns["period"] == approx(2 * np.pi)
    assert (curve.state**2).sum(axis=1) == approx(curve.parameters[:, 1] / 2, abs=1e-4)
    assert reasons(curve) == ["GH", "range"]
    assert bautin().complete


def test_areas_count_their_cycles():
    shares = {tuple(sorted(one.kind for one in area.attractors)): area.share for area in bautin().areas}
    window = 1.6 * 1.9
    between_the_curves = 1.5**3 / 12
    assert shares == approx(
        {
            ("cycle",): 0.6 / 1.6,
            ("cycle", "equilibrium"): between_the_curves / window,
            ("equilibrium",): 1 / 1.6 - between_the_curves / window,
        },
        abs=1e-5,
    )
    assert not any(area.note for area in bautin().areas)


def test_the_nearest_boundaries_include_those_of_cycles():
    """From p = -0.2, q = 0.55."""
    assert {(one.parameter, one.side, one.type): one.value for one in bautin().boundaries} == approx(
        {("p", "above", "LPC"): -(0.55**2) / 4, ("q", "above", "LPC"): np.sqrt(0.8)}
    )


@pytest.mark.slow
def test_reversing_time_keeps_the_curves():
    backwards = {name: f"-({rate})" for name, rate in CIRCLE.items()}
    result = map_of(backwards, BAUTIN, p=(-1, 0.6), q=(-0.4, 1.5))
    (curve,) = curves_of(result, "LPC")
    p, q = curve.parameters.T
    assert p == approx(-(q**2) / 4, abs=1e-6)
    assert kinds_at(result, -0.1, 1.2) == ["cycle"]
    assert result.area_at((-0.8, 0.5)).description == "unbounded growth"


@pytest.mark.slow
def test_a_cusp_of_cycles():
    result = map_of(CIRCLE, {"s": "x^2 + y^2", "g": "p + q*(s - 2) - (s - 2)^3"}, p=(-1, 1.1), q=(-0.5, 1))
    (curve,) = curves_of(result, "LPC")
    p, q = curve.parameters.T
    assert 27 * p**2 == approx(4 * q**3, abs=2e-6)
    assert places(result, "CPC") == [approx((0, 0), abs=1e-7)]
    assert kinds_at(result, 0, 0.8) == ["cycle", "cycle"]
    assert kinds_at(result, 0.5, 0) == ["cycle"]


@pytest.mark.slow
def test_an_island_of_cycles_that_no_hopf_point_leads_to():
    growth = "0.09 - (p - 0.1)^2 - (q + 0.2)^2 - (s - 1)^2"
    result = map_of(CIRCLE, {"s": "x^2 + y^2", "g": growth}, p=(-1, 1), q=(-1, 1))
    (curve,) = result.curves
    p, q = with_midpoints(curve)
    assert np.hypot(p - 0.1, q + 0.2) == approx(0.3, abs=1e-6)
    assert (curve.type, reasons(curve)) == ("LPC", ["closed loop"] * 2)
    assert result.area_at((0.1, -0.2)).share == approx(0.09 * np.pi / 4, abs=1e-5)
    assert kinds_at(result, 0.1, -0.2) == ["cycle", "equilibrium"]


@pytest.mark.slow
def test_a_fold_of_cycles_in_three_dimensions():
    equations = CIRCLE | {"z": "s - z"}
    result = map_of(equations, {"s": "x^2 + y^2", "g": "p + q*z - s^2"}, p=(-0.5, 0.2), q=(0.2, 1))
    (curve,) = curves_of(result, "LPC")
    p, q = with_midpoints(curve)
    assert p == approx(-(q**2) / 4, abs=1e-6)
    assert result.complete


@pytest.mark.slow
def test_a_fold_of_cycles_on_a_conserved_total():
    equations = CIRCLE | {"z": "y - x*g"}
    result = map_of(equations, BAUTIN, p=(-0.5, 0.2), q=(0.2, 1))
    (curve,) = curves_of(result, "LPC")
    p, q = curve.parameters.T
    assert p == approx(-(q**2) / 4, abs=1e-6)
    assert kinds_at(result, -0.05, 0.9) == ["cycle", "equilibrium"]


@pytest.mark.slow
def test_a_period_doubling():
    """(u, v) lies on a band with a half twist round a circle of radius sqrt(q), and grows at the rate p + sqrt(q)."""
    band = {"u": "(p + x - w)*u + (y - 0.5)*v", "v": "(y + 0.5)*u + (p - x - w)*v"}
    definitions = {"g": "q - x^2 - y^2", "w": "u^2 + v^2"}
    result = map_of(CIRCLE | band, definitions, p=(-1.5, -0.3), q=(0.3, 1.2))
    (curve,) = curves_of(result, "PD")
    p, q = with_midpoints(curve)
    assert p == approx(-np.sqrt(q), abs=1e-6)
    assert kinds_at(result, -0.4, 1) == kinds_at(result, -1.4, 0.5) == ["cycle"]
    nearest = {one.parameter: (one.type, one.value, one.beyond) for one in result.boundaries}
    assert nearest == {
        "p": ("PD", approx(-np.sqrt(0.75)), "oscillation; the period doubles"),
        "q": ("PD", approx(0.81), "oscillation; the period doubles"),
    }
    assert result.complete


@pytest.mark.slow
def test_a_torus_curve_with_its_resonances():
    """Beside the unit circle, (u, v) grows at the rate p - q^2 and turns by 2 pi q in a lap."""
    spiral = {"u": "h*u - q*v", "v": "h*v + q*u"}
    definitions = UNIT_CIRCLE | {"h": "p - 1 - q^2 + s - u^2 - v^2"}
    result = map_of(CIRCLE | spiral, definitions, p=(-0.2, 0.5), q=(0.1, 0.45))
    (curve,) = curves_of(result, "NS")
    p, q = with_midpoints(curve)
    assert p == approx(q**2, abs=1e-6)
    assert curve.columns["angle"] == approx(2 * np.pi * curve.parameters[:, 1], abs=1e-6)
    assert places(result, "R3") == [approx((1 / 9, 1 / 3))]
    assert places(result, "R4") == [approx((1 / 16, 1 / 4))]
    assert "torus" in kinds_at(result, 0.4, 0.2)
    assert kinds_at(result, -0.1, 0.3) == ["cycle"]


@pytest.mark.slow
def test_two_torus_curves_leave_a_double_hopf_point():
    """The amplitudes obey s' = 2 s (p - s - w/2) and w' = 2 w (q - w - s/3)."""
    other = {"u": "h*u - 0.37*v", "v": "h*v + 0.37*u"}
    definitions = {"s": "x^2 + y^2", "w": "u^2 + v^2", "g": "p - s - w/2", "h": "q - w - s/3"}
    result = map_of(CIRCLE | other, definitions, p=(-0.3, 0.5), q=(-0.2, 0.6))
    slopes = []
    for curve in curves_of(result, "NS"):
        assert reasons(curve) == ["HH", "range"]
        p, q = curve.parameters.T
        slopes.append(q.max() / p.max())
        assert q == approx(slopes[-1] * p, abs=1e-6)
    assert sorted(slopes) == approx([1 / 3, 2])


@pytest.mark.slow
def test_a_pitchfork_of_cycles():
    equations = CIRCLE | {"z": "z*(p - q^2*s + x/3) - z^3"}
    result = map_of(equations, UNIT_CIRCLE, p=(-0.3, 0.8), q=(0.2, 1))
    (curve,) = curves_of(result, "BPC")
    p, q = with_midpoints(curve)
    assert p == approx(q**2, abs=1e-6)
    assert not curves_of(result, "LPC")
    assert kinds_at(result, 0.7, 0.3) == ["cycle", "cycle"]
    assert result.complete


@pytest.mark.slow
def test_a_fold_ends_where_a_pitchfork_turns_subcritical():
    """With w = z^2, the asymmetric cycles have p + q w - w^2 = 0."""
    result = map_of(CIRCLE | {"z": "z*(p + q*z^2 - z^4)"}, UNIT_CIRCLE, p=(-0.4, 0.2), q=(-0.5, 1))
    (curve,) = curves_of(result, "LPC")
    p, q = curve.parameters.T
    assert p == approx(-(q**2) / 4, abs=1e-6)
    assert reasons(curve) == ["BPC", "range"]
    assert not places(result, "CPC")
    assert kinds_at(result, -0.1, 0.9) == ["cycle"] * 3
    assert result.complete


INVADERS = {
    "one species": ({"z": "z*(p - q^2 + x - z)"}, lambda q: q**2),
    # Both stages share the factor x, whose mean is zero; the rest has the leading rate sqrt(p) - q.
    "two stages": ({"j": "p*a + (x - q)*j", "a": "j + (x - q - a)*a"}, lambda q: q**2),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", INVADERS)
def test_the_invasion_of_a_cycle(case):
    invaders, threshold = INVADERS[case]
    result = map_of(CIRCLE | invaders, UNIT_CIRCLE, p=(0.05, 0.8), q=(0.2, 1), populations=invaders)
    (curve,) = curves_of(result, "BPC")
    p, q = with_midpoints(curve)
    assert p == approx(threshold(q), abs=1e-6)
    assert [one.present for one in result.area_at((0.7, 0.3)).attractors] == [("x", "y", *invaders)]
    assert [one.present for one in result.area_at((0.1, 0.9)).attractors] == [("x", "y")]


@cache
def reference_map(model, param, range1, param2, range2):
    options = {"param": param, "range": range1, "param2": param2, "range2": range2}
    return predprey.continuation(reference_model(model), cycles=True, doublings=0, effort=0.4, **options)


@pytest.mark.slow
@pytest.mark.parametrize("case", reference("cycle-curves"), ids=lambda case: f"{case['model']}-{case['type']}")
def test_reference_points_lie_on_their_curves(case):
    result = reference_map(case["model"], case["param"], tuple(case["range"]), case["param2"], tuple(case["range2"]))
    for point in case["points"]:
        value, level = point[case["param"]], point[case["param2"]]
        crossings = [found for curve in curves_of(result, case["type"]) for found in at_level(curve, level)]
        nearest, period = min(crossings, key=lambda found: abs(found[0] - value))
        assert nearest == approx(value, abs=1e-6)
        if "period" in point:
            assert period == approx(point["period"], rel=2e-5)


def at_level(curve, level):
    """The first parameter and the period, wherever the second parameter has this value."""
    first, second = curve.parameters.T
    rows = np.column_stack([first, curve.columns.get("period", first * np.nan)])
    for i in np.flatnonzero((second[:-1] < level) != (second[1:] < level)):
        yield rows[i] + (level - second[i]) / (second[i + 1] - second[i]) * (rows[i + 1] - rows[i])


@pytest.mark.slow
def test_bazykins_whole_map():
    result = predprey.continuation("bazykin", param="alpha", param2="delta", range2=(0.0005, 0.5), cycles=True)
    assert result.complete
    assert ["GH", "NSS"] in [reasons(curve) for curve in curves_of(result, "LPC")]
    homoclinic = [curve for curve in curves_of(result, "HOM") if curve.kind == "homoclinic"]
    assert sum("BT" in reasons(curve) for curve in homoclinic) == 2
    assert kinds_at(result, 0.3, 0.1) == ["cycle"]
    assert kinds_at(result, 0.372, 0.2) == ["cycle", "equilibrium"]


@pytest.mark.slow
def test_a_fold_of_ever_longer_cycles_is_not_taken_to_merge():
    """In two dimensions no cycle doubles its period, so the curve can end only on the homoclinic one."""
    options = {"param": "D", "range": (0.07, 0.13), "param2": "B", "range2": (12.5, 15)}
    result = predprey.continuation(DATA / "faults" / "reactor.yaml", cycles=True, **options)
    assert not places(result, "GPD")
    assert ["NSS", "range"] in [reasons(curve) for curve in curves_of(result, "LPC")]


@pytest.mark.slow
def test_a_range_that_starts_where_the_period_is_infinite():
    """The Brusselator oscillates just where B > 1 + A^2."""
    options = {"param": "A", "range": (0, 2), "param2": "B", "range2": (0, 3)}
    result = predprey.continuation(DATA / "faults" / "brusselator-from-zero.yaml", cycles=True, **options)
    assert result.complete
    assert result.area_at((0.5, 2.5)).share == approx(4 * np.sqrt(2) / 3 / 6, abs=1e-4)
    assert kinds_at(result, 0.5, 2.5) == ["cycle"]


HOLLING_ONE = {"x": "x*(1 - x/K) - y*min(x, 1)", "y": "y*(min(x, 1) - m)"}


def most_growth_in_a_lap(m, K):
    """Of the predator's peak. It is positive just where there are cycles round the stable equilibrium."""

    def rates(t, u):
        x, y = u
        return [x * (1 - x / K) - y * min(x, 1), y * (min(x, 1) - m)]

    def falls_through_m(t, u):
        return u[0] - m

    falls_through_m.direction = -1

    def growth(y):
        run = solve_ivp(rates, (0, 60), [m - 1e-12, y], "DOP853", rtol=1e-10, atol=1e-12, events=falls_through_m)
        return run.y_events[0][0, 1] - y

    best = max(np.arange(1.4, 6, 0.2), key=growth)
    return -minimize_scalar(lambda y: -growth(y), bounds=(best - 0.2, best + 0.2), method="bounded").fun


@pytest.mark.slow
def test_a_fold_of_cycles_across_a_kink():
    result = predprey.continuation(make(HOLLING_ONE, m=(0.2, 0.8), K=(2, 12)), param="m", param2="K", cycles=True)
    (curve,) = result.curves
    for m, K in curve.parameters[[0, len(curve.parameters) // 2, -1]]:
        assert most_growth_in_a_lap(m, K * (1 - 1e-4)) < 0 < most_growth_in_a_lap(m, K * (1 + 1e-4))
    assert kinds_at(result, 0.5, 10) == ["cycle", "equilibrium"]
    assert result.complete


def test_an_unstable_cycle_is_found_between_a_stable_one_and_a_stable_focus():
    result = predprey.continuation(make(HOLLING_ONE, m=(0.3, 0.7), K=10), param="m", at=[0.5])
    assert [cycle.stable for cycle in result.cycles_at] == [False, True]


@pytest.fixture
def bautin_file(tmp_path):
    path = tmp_path / "bautin.yaml"
    path.write_text(model_text(CIRCLE, dict.fromkeys(CIRCLE, ANY_SIGN), definitions=BAUTIN, p=(-1, 0.6), q=(0.5, 1.5)))
    return path


def test_the_json_and_the_csv_have_the_period():
    (entry,) = (curve for curve in as_json(bautin())["curves"] if curve["type"] == "LPC")
    assert entry["period"] == approx([2 * np.pi] * len(entry["parameters"]["p"]))
    rows = [row for row in csv.DictReader(io.StringIO(predprey.to_csv(bautin()))) if row["type"] == "LPC"]
    assert [float(row["period"]) for row in rows] == entry["period"]


@pytest.mark.slow
def test_the_table_and_the_figure(bautin_file, tmp_path):
    figure = tmp_path / "map.svg"
    result = invoke("continue", bautin_file, "--param", "p", "--param2", "q", "--cycles", "--plot", figure)
    assert result.exit_code == 0
    assert "fold of cycles" in result.stdout and "bistable: oscillation or stable equilibrium" in result.stdout
    assert "fold of cycles" in figure.read_text(encoding="utf-8")


def test_a_map_that_runs_out_of_work_says_so(bautin_file):
    document = invoke_json("continue", bautin_file, "--param", "p", "--param2", "q", "--effort", 0.001, status=3)
    assert not document["complete"]
    assert any("--effort" in warning for warning in document["warnings"])
    assert any(curve["type"] == "H" for curve in document["curves"])
