"""`prove=True` against references and closed forms, also where the search misses something or goes wrong."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.analysis import diagram as diagram_module
from predprey_cli.engines.proved.passages import taken
from predprey_cli.engines.regions import crossings
from predprey_cli.engines.traced import End

from . import planted
from .helpers import ANY_SIGN, DATA, as_json, found, make, reference, reference_model, slow_if

SPECK = DATA / "faults" / "speck.yaml"


def proved(model, param="p", **options):
    result = predprey.continuation(model, param=param, prove=True, **options)
    assert (result.proof.status, result.proof.undecided) == ("proved", ())
    assert result.complete
    return result


def counts(result):
    return [(count.equilibria, count.stable) for count in result.proof.counts]


def traced_counts(result, value):
    crossed = [b.stable[i : i + 2].any() for b in result.branches for i in crossings(b.parameter, value)]
    return len(crossed), sum(crossed)


def encloses(enclosure, value, error):
    return enclosure[0] - error <= value <= enclosure[1] + error


@pytest.mark.parametrize("case", reference("equilibria"), ids=lambda case: f"{case['model']}-{case['parameter']}")
def test_reference_case(case):
    document = as_json(proved(reference_model(case["model"]), case["parameter"]))
    assert not document["warnings"] and not document["proof"]["notes"]
    assert [point["type"] for point in document["points"]] == [point["type"] for point in case["points"]]
    for point, expected in zip(document["points"], case["points"], strict=True):
        low, high = point["enclosure"]
        assert low <= point["parameter"] <= high <= low + 1e-10 * abs(low)
        assert encloses(point["enclosure"], expected["parameter"], 1e-9 * abs(low))
        for name, value in expected["state"].items():
            assert encloses(point["state_enclosure"][name], value, 1e-9 * abs(value) + 1e-12)
        if expected["type"] == "H":
            assert encloses(point["l1_enclosure"], expected["l1"], 1e-4 * abs(expected["l1"]))
        assert any(point["parameter"] in branch["parameter"] for branch in document["branches"])
    for sample in case["samples"]:
        (count,) = [count for count in document["proof"]["counts"] if count["from"] < sample["at"] < count["to"]]
        assert (count["equilibria"], count["stable"]) == (sample["equilibria"], sample["stable"])
    sample = case["samples"][0]
    listed = predprey.equilibria(reference_model(case["model"]), set={case["parameter"]: sample["at"]}, prove=True)
    assert listed.proof.status == "proved" and counts(listed) == [(sample["equilibria"], sample["stable"])]


def test_the_speck_is_found_and_enclosed():
    result = proved(SPECK, "h")
    for point, (h, x) in zip(result.points, planted.speck_folds(), strict=True):
        assert (point.type, point.details["found_by"]) == ("LP", "proof")
        assert encloses(point.details["enclosure"], h, 1e-15) and point.state[0] == approx(x, abs=1e-14)
    assert [region.high for region in result.regions] == [*(point.parameter for point in result.points), 1]
    assert [len(region.attractors) for region in result.regions] == [1, 2, 1]
    (loop,) = [branch for branch in result.branches if branch.ends[0].reason == "closed loop"]
    x, h = loop.rows.T
    assert (h + x - 2) * (1 + 1e9 * ((x - 4.1) ** 2 + (h - 0.283) ** 2)) == approx(5, abs=1e-8)
    assert (x[loop.stable] > 4.1).all() and loop.stable.sum() > 10


PLANTINGS = [
    slow_if(seed >= 6 or (seed != 5 and not rational), (kind, seed, rational))
    for kind in ("loop", "hopf_pair", "invasion", "hysteresis")
    for rational, seeds in ((True, (0, 5, *range(6, 18))), (False, range(6)))
    for seed in seeds
]


@pytest.mark.parametrize("planting", PLANTINGS, ids=str)
def test_what_is_planted_is_found(planting):
    kind, seed, rational = planting
    share = 10.0 ** -(2 + seed % 6)
    case = getattr(planted, kind)(random.Random(seed), share, rational)
    result = proved(case.model)
    assert [point.type for point in result.points] == [name for name, _ in case.points]
    for point, (_, value) in zip(result.points, case.points, strict=True):
        assert encloses(point.details["enclosure"], value, 2 * math.ulp(value))
    assert counts(result) == case.counts
    middle = sum(value for _, value in case.points) / 2
    assert traced_counts(result, middle) == case.counts[1]
    (region,) = [region for region in result.regions if region.low < middle < region.high]
    assert [region.low, region.high] == [point.parameter for point in result.points]
    assert len(region.attractors) == case.counts[1][1]


@pytest.mark.parametrize("level", ["1e12", "1e-12"])
def test_a_speck_far_from_all_else_is_found(level):
    model = make({"x": f"x*(1 - x)*(1 - 2/(1 + 1e8*((x/{level} - 3)^2 + (p - 0.4)^2)))"}, p=(0, 1))
    result = proved(model)
    assert found(result) == [("LP", 0.3999), ("LP", 0.4001)]
    assert [point.state[0] for point in result.points] == approx([3 * float(level)] * 2, rel=1e-14)


def test_a_loop_that_rounding_the_model_s_numbers_would_destroy():
    """The last factor is (x - 3)^2 + (p - 0.4)^2 - (5e-8)^2."""
    model = make({"x": "x*(1 - x)*(x^2 - 6*x + p^2 - 0.8*p + 9.1599999999999975)"}, p=(0, 1))
    assert found(proved(model)) == [("LP", 0.39999995), ("LP", 0.40000005)]


@pytest.mark.parametrize("low", [0, 1000])
def test_an_enclosure_holds_when_it_is_read_as_decimals(low):
    result = proved(make({"x": f"x*(p - {low} - 1/3 - x)"}, p=(low, low + 1)))
    below, above = (Fraction(repr(end)) for end in result.points[0].details["enclosure"])
    assert below < low + Fraction(1, 3) < above < below + Fraction("1e-10")


def test_a_branch_may_leave_a_finite_domain():
    """The equilibrium exp(1/p) - 1 has no bound."""
    result = proved(make({"x": "1 - p*log(1 + x)"}, p=(0, 1)))
    ((_, bound),) = result.proof.domain
    assert not result.proof.theorem.is_whole_domain and counts(result) == [(0, 0), (1, 1)]
    assert result.proof.counts[1].low == approx(1 / math.log(1 + bound))


@pytest.mark.slow
def test_points_at_the_foot_of_a_range_of_twelve_decades():
    """The predator needs x = m/(p - m). It invades at x = K, and the Hopf point is at x = (K - 1)/2."""
    equations = {"x": "x*(1 - x/K) - p*x*y/(1 + x)", "y": "y*(p*x/(1 + x) - m)"}
    result = proved(make(equations, p=(1e-9, 1e3), K=1e6, m=1e-6))
    values = [1e-6 * (1 + 1 / x) for x in (1e6, (1e6 - 1) / 2)]
    assert found(result) == [(kind, approx(p, rel=1e-13, abs=0)) for kind, p in zip(("BP", "H"), values, strict=True)]


def test_twins_share_their_parameter():
    model = make({"x": "-x*(1 - 2/(1 + 1e8*((x^2 - 2)^2 + (p - 1/3)^2)))"}, {"x": ANY_SIGN}, p=(0, 1))
    result = proved(model)
    values = [point.parameter for point in result.points]
    assert values[::2] == values[1::2] == approx([1 / 3 - 1e-4, 1 / 3 + 1e-4], rel=1e-14)
    assert [point.state[0] for point in result.points] == approx([-math.sqrt(2), math.sqrt(2)] * 2)


def with_search(monkeypatch, spoil):
    search = diagram_module.trace_equilibria
    monkeypatch.setattr(diagram_module, "trace_equilibria", lambda system: spoil(search(system)))


def ends_of(result):
    return sorted(sorted(end.reason for end in branch.ends) for branch in result.branches)


BLIND = {
    "folds and a boundary": lambda: (reference_model("bazykin"), "alpha"),
    "a pitchfork": lambda: (reference_model("lorenz"), "rho"),
    "a crossing": lambda: (make({"x": "(x - p)*(1 - x - p)"}, {"x": ANY_SIGN}, p=(0, 1)), "p"),
    "an asymptote": lambda: (make({"x": "1 - (p - 0.3)*x"}, p=(0, 1)), "p"),
    "an edge": lambda: (make({"x": "p - 0.3 - x"}, p=(0, 1)), "p"),
    "a constraint": lambda: (make({"x": "p - x"}, p=(0.1, 1), constraints=["x + p <= 1"]), "p"),
    "a kink": lambda: (make({"x": "p - x - min(x, 0.2)"}, p=(0.1, 1)), "p"),
    "a total": lambda: (make({"S": "I - p*S*I", "I": "p*S*I - I"}, p=(0.1, 1)), "p"),
}


@pytest.mark.parametrize("name", [slow_if(number < 2, name) for number, name in enumerate(BLIND)])
def test_a_search_that_finds_nothing_is_made_good(name, monkeypatch):
    """The search alone is the independent method."""
    model, param = BLIND[name]()
    expected = predprey.continuation(model, param=param)
    with_search(monkeypatch, lambda traced: traced._replace(branches=(), points=(), kinks=()))
    result = proved(model, param)
    assert found(result) == [(kind, approx(value)) for kind, value in found(expected)]
    assert [kink.parameter for kink in result.kinks] == approx([kink.parameter for kink in expected.kinks])
    for point, other in zip(result.points, expected.points, strict=True):
        for key, value in other.details.items():
            assert point.details[key] == (approx(value) if isinstance(value, float) else value)
    assert ends_of(result) == ends_of(expected)
    assert [(one.high, one.description) for one in result.regions] == [
        (approx(one.high, abs=1e-6), one.description) for one in expected.regions
    ]


def test_what_the_search_got_wrong_is_corrected_and_said(monkeypatch):
    def spoil(traced):
        hopf, branching = traced.points
        origin, prey, both = traced.branches
        failed = End("failed", "stopped", failed=True)
        return traced._replace(
            points=(
                replace(hopf, details=hopf.details | {"criticality": "subcritical"}),
                replace(hopf, type="LP", parameter=9.0),
                branching,
            ),
            branches=(
                replace(taken(origin, slice(5)), ends=(origin.ends[0], failed)),
                replace(prey, stable=~prey.stable),
                both,
            ),
            warnings=("A branch stopped.",),
            failures=("A branch stopped.",),
            complete=False,
        )

    with_search(monkeypatch, spoil)
    result = proved("holling2-harvest", "mu")
    assert found(result) == [("H", 3), ("BP", 23)] and not result.warnings
    assert result.points[0].details["criticality"] == "supercritical"
    assert [traced_counts(result, mu) for mu in (1, 10, 30)] == [(3, 0), (3, 1), (2, 1)]
    notes = " ".join(result.proof.notes)
    assert "corrected the criticality of the H at mu = 3" in notes and "refuted the search's LP at mu = 9" in notes


def test_a_missed_equilibrium_joins_the_list():
    assert len(predprey.equilibria(SPECK, set={"h": 0.283}).equilibria) == 2
    result = predprey.equilibria(SPECK, set={"h": 0.283}, prove=True)
    assert (result.proof.status, len(result.proof.notes), result.warnings) == ("proved", 2, ())
    assert [one.stable for one in result.equilibria] == [False, True, False, True]
    x = np.array([one.state[0] for one in result.equilibria[1:]])
    assert (x - 1.717) * (1 + 1e9 * (x - 4.1) ** 2) == approx(5, rel=1e-5)


@pytest.mark.parametrize(("sign", "name"), [("-", "stable focus"), ("+", "unstable focus")])
def test_the_proof_tells_the_side_of_an_eigenvalue_that_floats_cannot(sign, name):
    model = make({"x": f"(a - 1 {sign} 1e-30)*(x - 1) - (y - 1)", "y": "x - 1"}, a=1)
    result = predprey.equilibria(model, prove=True)
    assert (result.proof.status, [one.type for one in result.equilibria]) == ("proved", [name])


@pytest.mark.slow
def test_cycles_start_from_hopf_points_that_the_proof_found():
    case = planted.hopf_pair(random.Random(2), 1e-4, rational=True)
    assert not predprey.continuation(case.model, param="p").points
    result = predprey.continuation(case.model, param="p", prove=True, cycles=True)
    assert result.proof.status == "proved"
    assert [[one.kind for one in region.attractors] for region in result.regions] == [
        ["equilibrium"],
        ["cycle"],
        ["equilibrium"],
    ]


def test_the_proof_stops_short_of_an_undefined_end():
    result = proved(make({"x": "x*(1 - x/p)"}, p=(0, 2)))
    assert as_json(result)["proof"]["range"] == [2e-6, 2] and result.range == (0, 2)


def test_a_singular_origin_leaves_the_proof_partial_and_the_other_points_enclosed():
    """The predator can live where 1/(1 + y/x) = p has a solution."""
    model = make({"x": "x*(1 - x) - x*y/(x + y)/2", "y": "y*(x/(x + y) - p)"}, p=(0.2, 1.5))
    result = predprey.continuation(model, param="p", prove=True)
    assert (result.proof.status, result.complete, result.exit_status) == ("partial", False, 3)
    for one in result.proof.undecided:
        assert "singular" in one.cause and all(low <= 0 <= high for low, high in one.state)
    assert found(result) == [("BP", 1)] and encloses(result.points[0].details["enclosure"], 1, 0)


def test_a_speck_is_found_though_the_proof_is_partial():
    """The speck is in y, and the equation of x is singular at the origin."""
    speck = "(1 - 2/(1 + 1e8*((y - 3)^2 + (p - 0.4)^2)))"
    model = make({"x": "-x - x*y/(x + y)", "y": f"y*(1 - y)*{speck}"}, p=(0, 1))
    result = predprey.continuation(model, param="p", prove=True)
    assert result.proof.undecided and all("singular" in one.cause for one in result.proof.undecided)
    assert found(result) == [("LP", 0.3999), ("LP", 0.4001)] and traced_counts(result, 0.4) == (4, 2)


def test_a_degenerate_point_leaves_the_proof_partial():
    result = predprey.continuation(make({"x": "p - 0.4 - (x - 2)^3"}, p=(0, 1)), param="p", prove=True)
    (undecided,) = result.proof.undecided
    assert encloses(undecided.parameter, 0.4, 0) and encloses(undecided.state[0], 2, 0)
    assert not result.complete and counts(result) == [(1, 1), (1, 1)]


@pytest.mark.slow
def test_too_many_variables_leave_the_proof_partial_and_the_diagram_as_it_was():
    ring = {f"x{i}": f"p - x{i} - x{i}*x{(i + 1) % 14}^2/(1 + x{i - 1 if i else 13})/10" for i in range(14)}
    model = make(ring, p=(0.5, 1))
    result = predprey.continuation(model, param="p", prove=True)
    assert (result.proof.status, result.exit_status) == ("partial", 3)
    assert traced_counts(result, 0.7) == traced_counts(predprey.continuation(model, param="p"), 0.7) == (1, 1)
