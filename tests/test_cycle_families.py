"""How families of cycles end, branch and share the work."""

import json
import math
import signal

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import predprey_cli as predprey
from predprey_cli import progress
from predprey_cli.dynamics.symmetry import symmetries
from predprey_cli.dynamics.system import System
from predprey_cli.engines.cycles import events, search
from predprey_cli.engines.cycles.budget import Budget

from .helpers import ANY_SIGN, DATA, as_json, found, invoke, make
from .test_cycles import circle, of_cycles

FAULTS = DATA / "faults"


def follow(name, parameter, window=None, **options):
    return predprey.continuation(FAULTS / f"{name}.yaml", param=parameter, range=window, cycles=True, **options)


def values_of(result, kind):
    return [point.parameter for point in result.points if point.type == kind]


def attractors_at(result, value):
    (region,) = [region for region in result.regions if region.low < value < region.high]
    return [attractor.kind for attractor in region.attractors]


# Ends


def test_a_range_that_starts_where_the_equilibrium_is_infinite():
    """The periods are SciPy's."""
    result = follow("brusselator-from-zero", "A", (0, 6), at=[0.5, 1, 1.5])
    assert result.complete and found(result) == [("H", approx(math.sqrt(3)))]
    assert [cycle.period for cycle in result.cycles_at] == approx([32.277, 9.0437, 5.0008], rel=2e-5)
    assert [(region.low, region.description) for region in result.regions][0] == (0, "oscillation")
    assert any("no saddle" in warning for warning in result.warnings)


def test_a_cycle_beyond_the_last_orbit_of_an_extrapolated_family():
    (cycle,) = predprey.continuation(circle("1 - s", "p - x", (0.5, 2)), param="p", at=[1.0001]).cycles_at
    assert cycle.period == approx(2 * math.pi / math.sqrt(1.0001**2 - 1), rel=1e-6)


def test_a_cycle_between_a_hopf_point_and_the_first_orbit():
    (cycle,) = predprey.continuation(circle("p - s"), param="p", at=[1e-8]).cycles_at
    assert cycle.max[0] == approx(1e-4, rel=1e-3)


def test_a_mortality_that_starts_at_zero():
    """The equilibrium has a double zero eigenvalue there, and the cycle an infinite period with no connection."""
    model = make({"x": "x*(1 - x/3) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}, {"x": 0.5, "y": 0.5}, d=(0, 1))
    result = predprey.continuation(model, param="d", cycles=True)
    assert result.complete and found(result) == [("H", approx(0.5)), ("BP", approx(0.75))]
    assert (result.regions[0].low, result.regions[0].description) == (0, "oscillation")


def test_a_canard_is_passed():
    """The values are AUTO-07p's."""
    result = predprey.continuation("bazykin", set={"delta": 0.0012}, param="alpha", range=(0.9, 1), cycles=True)
    assert found(result) == [
        ("H", approx(0.95087984, abs=1e-8)),
        ("LPC", approx(0.95092569784, abs=1e-9)),
        ("BP", approx(0.99)),
    ]
    (family,) = result.cycles
    assert result.complete and family.parameter[-1] == 0.9


@pytest.mark.slow
def test_the_noise_of_a_stiff_canard_makes_no_folds():
    """FitzHugh and Nagumo's model is symmetric about I = 0.875."""
    equations = {"v": "v - v^3/3 - w + I", "w": "0.005*(v + 0.7 - 0.8*w)"}
    result = predprey.continuation(make(equations, dict.fromkeys("vw", ANY_SIGN), I=(0, 2)), param="I", cycles=True)
    assert [point.type for point in result.points] == ["LPC", "H", "H", "LPC"]
    assert sum(values_of(result, "LPC")) == approx(1.75, abs=1e-8)
    assert result.complete and [len(region.attractors) for region in result.regions] == [1, 2, 1, 2, 1]


@pytest.mark.slow
def test_a_relaxation_cycle_that_heads_for_a_branch_point_and_dies_before_it():
    """Far from the point, its period is inverse to the predator's growth rate, as that of a loop would be."""
    result = predprey.continuation("bazykin", set={"delta": 0.00054995}, param="alpha", cycles=True)
    (family,) = result.cycles
    assert result.complete and [end.reason for end in family.ends] == ["H", "H"]


def test_a_hom_point_has_its_evidence():
    """At p = 0 the level H = 0 is invariant, and is a loop of the origin."""
    model = make(
        {"x": "y", "y": "x - x^2 - y*(H - p)"},
        dict.fromkeys("xy", ANY_SIGN),
        p=(-0.3, 0.1),
        definitions={"H": "y^2/2 - x^2/2 + x^3/3"},
    )
    (point,) = [own for own in as_json(predprey.continuation(model, param="p", cycles=True))["points"] if "kind" in own]
    assert (point["type"], point["kind"], point["parameter"]) == ("HOM", "homoclinic", approx(0, abs=1e-7))
    assert point["equilibria"] == {"x": approx([0], abs=1e-9), "y": approx([0], abs=1e-9)}
    assert np.array(point["eigenvalues"]) == approx(np.array([[[1, 0], [-1, 0]]]), abs=1e-6)
    assert point["max"]["x"] == approx(1.5, rel=1e-4)
    assert point["distance"] < 1e-4 and point["time_share"] > 0.5 and point["uncertainty"] < 1e-6


def test_a_saddle_that_a_loop_only_passes_is_not_part_of_it():
    """The orbit comes close to the prey's own equilibrium."""
    result = predprey.continuation("bazykin", set={"delta": 0.005}, param="alpha", range=(0.8, 1), cycles=True)
    loops = [point.details for point in result.points if point.type == "HOM"]
    assert loops and all(loop["kind"] == "homoclinic" and (loop["equilibria"] > 0).all() for loop in loops)


def test_a_symmetric_family_reaches_its_heteroclinic_cycle():
    """Melnikov's integral gives p = b/5 for small b."""
    model = make({"x": "y", "y": "-0.1*x + p*y + x^3 - x^2*y"}, dict.fromkeys("xy", ANY_SIGN), p=(-0.1, 0.1))
    result = predprey.continuation(model, param="p", cycles=True)
    assert of_cycles(result) == [("HOM", approx(0.02, rel=1e-3))]
    assert sorted(result.points[-1].details["equilibria"][:, 0]) == approx([-(0.1**0.5), 0.1**0.5])


@pytest.mark.slow
def test_a_cycle_that_ends_where_the_predator_ceases_to_invade():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + 0.4122*x + 0.3272*x^2)", "y": "y*(x/(1 + 0.0615*x + 0.3523*x^2) - 0.259)"}
    result = predprey.continuation(make(equations, K=(0.3, 12)), param="K", cycles=True)
    last_invasion = max(np.roots([0.3523, 0.0615 - 1 / 0.259, 1]))
    assert result.complete and of_cycles(result) == [("HOM", approx(last_invasion, rel=1e-9))]


@pytest.mark.slow
def test_competition_for_three_resources_oscillates_between_two_heteroclinic_cycles():
    half_saturations = np.array([[1, 0.25, 0.75], [0.75, 1, 0.25], [0.25, 0.75, 1]])
    contents = np.array([[0.1, 0.15, 0.2], [0.2, 0.1, 0.15], [0.15, 0.2, 0.1]])

    def imbalance(supply):
        """The determinant of each species' growth where each lives alone."""
        supplies = np.array([supply, 10, 10])
        densities = ((supplies - half_saturations / 3) / contents).min(axis=1)
        resources = (supplies - contents * densities[:, None])[:, None]
        return np.linalg.det((resources / (half_saturations + resources)).min(axis=2) - 0.25)

    ends = [brentq(imbalance, 7.646, 8), brentq(imbalance, 12, 13.138)]
    result = follow("three-resources", "S1", at=[10])
    assert of_cycles(result) == [("HOM", approx(end, rel=1e-8)) for end in ends]
    assert [(region.low, region.high) for region in result.regions if region.description == "oscillation"] == [
        approx(tuple(ends))
    ]
    assert result.complete and [cycle.period for cycle in result.cycles_at] == approx([41.4], abs=0.05)


# On the way to a saddle-focus


@pytest.mark.slow
def test_the_folds_before_a_homoclinic_orbit_are_listed_and_none_is_noise():
    """The first two values are AUTO-07p's. Shilnikov's theory gives the others' spacing from the eigenvalues."""
    result = follow("neural-mass", "E0", (-2, -1), doublings=0)
    (limit,) = [own for own in result.points if own.type == "HOM" and own.parameter > -1.8]
    folds = sorted((own.details["period"], own.parameter) for own in result.points if own.type == "LPC")
    periods, values = np.array(folds[3:]).T
    assert values[:2] == approx([-1.7775014, -1.76082881], abs=1e-7)
    decay, frequency = max(limit.details["eigenvalues"][0], key=lambda root: root[1])
    assert len(periods) > 8 and np.diff(periods[2:]) == approx(math.pi / frequency, rel=0.03)
    offsets = values[2:8] - limit.parameter
    assert offsets[1:] / offsets[:-1] == approx(-math.exp(-abs(decay) * math.pi / frequency), rel=0.05)
    assert len(values_of(result, "PD")) == len(periods) + 1
    assert periods[-1] < limit.details["listed_to_period"] < periods[-1] + 2 * math.pi / frequency
    assert result.complete and any("listed up to period" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_circuit_with_endless_families_gives_the_first_within_the_budget():
    """The values are AUTO-07p's."""
    result = follow("circuit", "nu", (-0.9, -0.4), effort=0.15)
    expected = [("BPC", -0.787592847), ("LPC", -0.799899174), ("LPC", -0.796909058), ("LPC", -0.797673138)]
    assert all((kind, approx(value, abs=1e-8)) in found(result) for kind, value in expected)
    assert not result.complete and any("--effort" in failure for failure in result.failures)


# Symmetry and branching


@pytest.mark.slow
@pytest.mark.parametrize("window", [(200, 320), (240, 330)])
def test_a_pitchfork_of_cycles_is_given_once_with_both_families(window):
    """The values are from shooting."""
    result = follow("lorenz", "rho", window, at=[300, 318], doublings=0, effort=0.2)
    assert [point for point in of_cycles(result) if point[1] > 240] == [("BPC", approx(312.973533, abs=1e-5))]
    assert (attractors_at(result, 300), attractors_at(result, 318)) == (["cycle", "cycle"], ["cycle"])
    assert [(cycle.period, cycle.stable) for cycle in result.cycles_at[3:]] == [(approx(0.40785285, abs=1e-8), True)]
    one, other = [cycle for cycle in result.cycles_at[:3] if cycle.stable]
    assert one.max[:2] == approx(-other.min[:2], rel=1e-4)


@pytest.mark.slow
def test_a_pitchfork_is_found_from_its_outer_family():
    """No Hopf point and no run leads to the cycle with z = 0, which is unstable in most of the range."""
    result = predprey.continuation(circle("1 - s", window=(-0.01, 1), z="z*(p - z^2)"), param="p", at=[-0.005, 0.25])
    assert of_cycles(result) == [("BPC", approx(0, abs=1e-8))]
    assert [len(region.attractors) for region in result.regions] == [1, 2]
    assert [cycle.stable for cycle in result.cycles_at].count(True) == 3 and len(result.cycles_at) == 4


@pytest.mark.slow
def test_a_mirror_image_that_no_run_comes_upon():
    result = predprey.continuation(circle("1 - s", window=(1, 2), z="-z*(z^2 - p)"), param="p", cycles=True)
    assert attractors_at(result, 1.5) == ["cycle", "cycle"]


@pytest.mark.slow
def test_a_narrow_range_round_a_pitchfork():
    result = follow("lorenz", "rho", (312.9, 313), doublings=0, effort=0.1)
    assert of_cycles(result) == [("BPC", approx(312.973533, rel=1e-6))]
    assert [len(region.attractors) for region in result.regions] == [2, 1]


def test_symmetries_are_found_and_no_others():
    def of(model):
        return [(own.order.tolist(), own.signs.tolist()) for own in symmetries(System(model))]

    ring = {"a": "a*(1 - a - 2*b)", "b": "b*(1 - b - 2*c)", "c": "c*(1 - c - 2*a)"}
    assert of(make(ring)) == [([1, 2, 0], [1, 1, 1]), ([2, 0, 1], [1, 1, 1])]
    assert of(make(ring | {"c": "c*(1 - c - 2.01*a)"})) == []
    assert of(predprey.load_model(FAULTS / "lorenz.yaml")) == [([0, 1, 2], [-1, -1, 1])]


@pytest.mark.slow
def test_a_doubled_family_that_is_found_first_joins_its_parent():
    result = follow("forced-sir-gap", "R0", (1, 30), at=[15.81016])
    assert result.complete and all(region.attractors for region in result.regions)
    (cycle,) = [cycle for cycle in result.cycles_at if cycle.stable]
    assert cycle.period == approx(2)

    def rates(t, state):
        susceptible, infected, u, v = state
        infections = 15.81016 * 28.1 * (1 + 0.08 * u) * susceptible * infected
        return 0.02 - infections - 0.02 * susceptible, infections - 28.1 * infected, -2 * np.pi * v, 2 * np.pi * u

    years = solve_ivp(rates, (0, 2), cycle.state[0], "DOP853", t_eval=[1, 2], rtol=1e-12, atol=1e-15).y[1]
    assert years[1] == approx(cycle.state[0, 1], rel=1e-7) and years[0] != approx(years[1], rel=1e-4)


# Unstable families, and the range's ends


def test_a_stiff_unstable_mode_is_not_damped():
    model = circle("s - p", window=(-0.2, 1), u="1e5*(u - x)")
    (cycle,) = predprey.continuation(model, param="p", at=[0.5]).cycles_at
    assert abs(cycle.multipliers[0]) > 1e10 and cycle.multipliers[1].real == approx(math.exp(2 * math.pi))


def test_an_unstable_family_from_a_hopf_point_beyond_the_range():
    """Lorenz's homoclinic explosion is at the textbook value, and his Hopf points are at 24.74."""
    assert of_cycles(follow("lorenz", "rho", (10, 20))) == [("HOM", approx(13.926, abs=1e-3))] * 2


def test_a_family_that_is_joined_on_by_a_fold_beyond_the_range():
    result = predprey.continuation(circle("1 - (s - 2)^2 - p^2", window=(0.5, 0.95), z="-z"), param="p", at=[0.8])
    assert sorted(cycle.max[0] ** 2 for cycle in result.cycles_at) == approx([1.4, 2.6], rel=1e-4)


def test_a_planar_unstable_cycle_that_nothing_leads_to():
    (cycle,) = predprey.continuation(circle("s - 1 - p^2"), param="p", at=[0.5]).cycles_at
    assert (cycle.max[0] ** 2, cycle.stable) == (approx(1.25, rel=1e-4), False)


@pytest.mark.slow
def test_a_relaxation_cycle_with_a_plateau_round_an_unstable_one():
    """SciPy's run at d = 0.1 has peaks of 17.118 predators."""
    model = make({"x": "x*(1 - x/8) - y*x/(x^2 - x + 1)", "y": "y*(x/(x^2 - x + 1) - d)"}, {"x": 2}, d=(0.1, 1.1))
    result = predprey.continuation(model, param="d", at=[0.1])
    assert [cycle.max[1] for cycle in result.cycles_at if cycle.stable] == approx([17.118], rel=1e-3)
    assert result.complete and of_cycles(result) == [("HOM", approx(8 / 57))]


# The audit


def test_a_doubled_family_that_cannot_be_started_is_owned_up_to(monkeypatch):
    monkeypatch.setattr(search.starts, "doubled", lambda point: None)
    subcritical = {
        "u": "(p - 1)*u + x*u + y*v - 0.5*v + u*(u^2 + v^2)",
        "v": "(p - 1)*v + y*u - x*v + 0.5*u + v*(u^2 + v^2)",
    }
    result = predprey.continuation(circle("1 - s", window=(-0.3, 0.01), **subcritical), param="p", cycles=True)
    assert not result.complete and any("started from the PD point" in failure for failure in result.failures)


def test_a_fold_that_is_missed_is_owned_up_to(monkeypatch):
    monkeypatch.setattr("predprey_cli.engines.cycles.leg.find_events", lambda *arguments: events.Findings([], []))
    failures = " ".join(predprey.continuation(circle("p + s - s^2"), param="p", cycles=True).failures)
    assert "changes its stability" in failures and "turns back" in failures


# The budget


def test_a_part_of_a_budget_spends_the_whole():
    whole = Budget(10)
    part = whole.part(0.3)
    part.spend(2)
    assert (part.left, whole.left, part.is_spent) == (approx(1), 8, False)
    whole.spend(8)
    assert part.is_spent and whole.is_spent


def test_little_effort_gives_what_was_found_and_names_the_option():
    runs = [invoke("continue", "--param", "k", "--effort", "2e-4", "--format", "json") for _ in range(2)]
    document = json.loads(runs[0].stdout)
    (family,) = [branch for branch in document["branches"] if branch["kind"] == "cycle"]
    assert (runs[0].exit_code, document["complete"], family["ends"][1]["reason"]) == (3, False, "cut short")
    assert "--effort" in runs[0].stderr and runs[0].stdout == runs[1].stdout


@pytest.mark.parametrize("effort", ["0", "-1", "much", "inf"])
def test_effort_must_be_a_positive_number(effort):
    result = invoke("continue", "--param", "k", "--effort", effort)
    assert result.exit_code == 2 and "--effort" in result.stderr


@pytest.mark.parametrize("presses", [1, 2])
def test_one_ctrl_c_writes_what_was_found_and_a_second_stops_at_once(monkeypatch, presses):
    steps = []

    def report(message):
        steps.extend([message] if "following cycles" in message else [])
        for _ in range(presses if len(steps) == 5 and message is steps[-1] else 0):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(progress, "report", report)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = invoke("continue", "--param", "k", "--cycles", "--format", "json")
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert result.exit_code == 130 and len(steps) == 5
    if presses == 2:
        assert not result.stdout
    else:
        document = json.loads(result.stdout)
        assert not document["complete"] and any("interrupted" in warning for warning in document["warnings"])
        assert [branch["kind"] for branch in document["branches"]].count("cycle") == 1
