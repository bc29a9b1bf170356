import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import predprey_cli as predprey

from .helpers import ANY_SIGN, as_json, found, make, reference, reference_model, slow_if

REFERENCE = reference("cycles")


def of_cycles(result):
    return [(kind, value) for kind, value in found(result) if kind not in ("H", "LP", "BP")]


def circle(growth, turning="1", window=(-1, 1), populations="", **others):
    """In polar coordinates, r' = r*growth and theta' = turning, with s = r^2."""
    equations = {"x": f"x*({growth}) - y*({turning})", "y": f"y*({growth}) + x*({turning})", **others}
    variables = {name: ANY_SIGN for name in equations if name not in populations}
    return make(equations, variables, p=window, definitions={"s": "x^2 + y^2"})


@pytest.mark.parametrize("orbit", REFERENCE["orbits"], ids=lambda orbit: f"{orbit['model']}-{orbit['at']}")
def test_reference_orbit(orbit):
    result = predprey.continuation(
        reference_model(orbit["model"]), param=orbit["parameter"], at=[orbit["at"]], set=orbit.get("set")
    )
    (cycle,) = as_json(result)["cycles_at"]
    assert result.complete and cycle["stable"] == orbit["stable"]
    assert cycle["period"] == approx(orbit["period"], rel=1e-6)
    for extreme in ("min", "max"):
        assert {name: cycle[extreme][name] for name in orbit[extreme]} == approx(orbit[extreme], rel=2e-3, abs=0)


@pytest.mark.parametrize(
    "case",
    [slow_if(case["model"] == "food-chain", case) for case in REFERENCE["points"]],
    ids=lambda case: case["model"],
)
def test_reference_points(case):
    result = predprey.continuation(reference_model(case["model"]), param=case["parameter"], cycles=True)
    expected = [(kind, approx(value, rel=1e-5)) for kind, value in case.get("all", case.get("some"))]
    assert result.complete
    assert of_cycles(result) == expected if "all" in case else all(point in of_cycles(result) for point in expected)


def test_a_family_between_two_hopf_points_is_traced_once():
    result = predprey.continuation(param="k", cycles=True)
    (family,) = result.cycles
    assert family.parameter[[0, -1]] == approx([2.00112350092, 18.2773469895]) and family.stable[1:-1].all()
    assert [region.description for region in result.regions] == [
        "coexistence",
        "oscillation",
        "coexistence",
        "predator extinct",
    ]


def test_a_fold_of_cycles_and_both_its_orbits():
    result = predprey.continuation(circle("p + s - s^2"), param="p", at=[-0.16])
    assert of_cycles(result) == [("LPC", approx(-0.25, abs=1e-8))]
    cycles = sorted(result.cycles_at, key=lambda cycle: cycle.max[0])
    assert [(cycle.max[0] ** 2, cycle.stable) for cycle in cycles] == [
        (approx(0.2, rel=1e-4), False),
        (approx(0.8, rel=1e-4), True),
    ]
    assert [cycle.multipliers[0] for cycle in cycles] == approx(
        [math.exp(4 * math.pi * s * (1 - 2 * s)) for s in (0.2, 0.8)], rel=1e-7
    )
    assert [(region.high, len(region.attractors)) for region in result.regions] == [
        approx((-0.25, 1)),
        approx((0, 2), abs=1e-9),
        (1, 1),
    ]


def test_period_doubling():
    """(u, v) lies on a band with a half twist, and grows at the rate p along it."""
    twisted = {
        "u": "(p - 1)*u + x*u + y*v - 0.5*v - u*(u^2 + v^2)",
        "v": "(p - 1)*v + y*u - x*v + 0.5*u - v*(u^2 + v^2)",
    }
    result = predprey.continuation(circle("1 - s", window=(-1, 0.8), **twisted), param="p", at=[0.25])
    assert of_cycles(result) == [("PD", approx(0, abs=1e-7))]
    assert [(cycle.period, cycle.stable) for cycle in result.cycles_at] == [
        (approx(2 * math.pi), False),
        (approx(4 * math.pi), True),
    ]
    assert result.cycles_at[1].max[2] == approx(0.5, rel=1e-4)
    shallow = predprey.continuation(circle("1 - s", window=(-1, 0.8), **twisted), param="p", doublings=0)
    assert len(result.cycles) == 2 and "depth 0" in shallow.warnings[0]


def test_a_torus_bifurcation():
    model = circle("1 - s", u="u*(p - u^2 - v^2) - 0.3*v", v="v*(p - u^2 - v^2) + 0.3*u")
    (point,) = [point for point in predprey.continuation(model, param="p", cycles=True).points if point.type == "NS"]
    assert (point.parameter, point.details["angle"]) == approx((0, 0.6 * math.pi), abs=1e-7)


@pytest.mark.parametrize(
    ("rate", "populations", "levels"),
    [("z*(p - z^2)", "", [-0.5, 0, 0.5]), ("z*(p - z)", "", [0, 0.25]), ("z*(p - z)", "z", [0, 0.25])],
)
def test_a_branch_point_of_cycles_leads_to_the_other_family(rate, populations, levels):
    result = predprey.continuation(circle("1 - s", populations=populations, z=rate), param="p", at=[0.25])
    assert of_cycles(result) == [("BPC", approx(0, abs=1e-7))]
    assert sorted(cycle.max[2] for cycle in result.cycles_at) == approx(levels, abs=1e-6)


def test_the_amplitude_near_a_hopf_point_agrees_with_l1():
    """With |q| = 1 the orbit is 2 Re(w q), where |w|^2 = -Re(eigenvalue)/l1."""
    result = predprey.continuation(param="mu", at=[2.999])
    growth = predprey.equilibria(set={"mu": 2.999}).equilibria[-1].eigenvalues[0].real
    half_swings = (result.cycles_at[0].max - result.cycles_at[0].min) / 2
    assert np.linalg.norm(half_swings) == approx(2 * math.sqrt(-growth / result.points[0].details["l1"]), rel=2e-3)


def test_a_closed_family_that_no_hopf_point_leads_to():
    result = predprey.continuation(circle("1 - (s - 2)^2 - p^2", window=(-2, 2)), param="p", cycles=True)
    assert found(result) == [("LPC", approx(-1)), ("LPC", approx(1))] and len(result.cycles) == 1


def test_a_saddle_node_on_a_cycle():
    result = predprey.continuation(circle("1 - s", "p - x", (0.5, 2)), param="p", at=[1.25])
    assert of_cycles(result) == [("HOM", approx(1))] and result.points[-1].details["kind"] == "saddle-node on a cycle"
    assert result.cycles_at[0].period == approx(2 * math.pi / math.sqrt(1.25**2 - 1), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "parameter", "kind"), [("group-defence", "K", "homoclinic"), ("fish-quota", "quota", "heteroclinic")]
)
def test_the_limit_of_infinite_period_is_described(name, parameter, kind):
    points = predprey.continuation(reference_model(name), param=parameter, cycles=True).points
    assert [point.details["kind"] for point in points if point.type == "HOM"] == [kind]


def test_multipliers_stay_accurate_on_a_stiff_orbit():
    model = circle("p - s", window=(-0.2, 1), u="-1e5*(u - x)", v="-0.05*v + u")
    (cycle,) = predprey.continuation(model, param="p", at=[0.5]).cycles_at
    assert cycle.multipliers.real == approx([math.exp(-0.1 * math.pi), math.exp(-2 * math.pi), 0], abs=1e-7)


def test_a_cycle_with_two_peaks_in_a_period_and_no_hopf_point_is_found():
    """The constant harvest also makes the usual starts collapse."""
    model = make(
        {
            "x": "x*(1 - x/4.77) - eaten*y",
            "y": "0.766*eaten*y - 0.13*y - H - 0.3*y*z/(1 + y)",
            "z": "0.2*y*z/(1 + y) - 0.069*z",
        },
        H=(0.005, 0.009),
        definitions={"eaten": "2.408*x^2/(1 + 1.602*x^2)"},
    )
    (cycle,) = [cycle for cycle in predprey.continuation(model, param="H", at=[0.0071]).cycles_at if cycle.stable]

    def rates(t, u):
        x, y, z = u
        eaten, hunted = 2.408 * x**2 / (1 + 1.602 * x**2) * y, y * z / (1 + y)
        return x * (1 - x / 4.77) - eaten, 0.766 * eaten - 0.13 * y - 0.0071 - 0.3 * hunted, 0.2 * hunted - 0.069 * z

    lap = solve_ivp(rates, (0, cycle.period), cycle.state[0], "DOP853", rtol=1e-11, atol=1e-13)
    assert lap.y[:, -1] == approx(cycle.state[0], rel=1e-4)


@pytest.mark.parametrize(
    ("model", "reason", "words", "last"),
    [
        ({"growth": "p - s"}, "range", "p reached 1", 1),
        ({"growth": "-p - s"}, "range", "p reached -1", -1),
        # z swings about 0.3 by sqrt(p/2).
        ({"growth": "p - s", "populations": "z", "z": "0.3 + x - z"}, "boundary", "z reached 0", 0.18),
        ({"growth": "p - s/(1 + s)", "window": (-0.5, 1.5)}, "unbounded", "grew without bound", 1),
        ({"growth": "p"}, "neutral", "continuum", 0),
    ],
    ids=["upper end", "lower end", "trough", "unbounded", "neutral"],
)
def test_a_family_says_at_which_limit_it_ends(model, reason, words, last):
    (family,) = predprey.continuation(circle(**model), param="p", cycles=True).cycles
    assert family.ends[1].reason == reason and words in family.ends[1].message
    assert family.parameter[-1] == approx(last, abs=1e-3)
