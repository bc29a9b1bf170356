"""Regions, areas and verdicts say no more than was looked at, and do not contradict each other."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.dynamics.system import System
from predprey_cli.engines.plane import survey
from predprey_cli.engines.plane.last_resort import outcome_of_a_run
from predprey_cli.engines.stability import trials
from predprey_cli.simulation.attractors import Fate

from .helpers import ANY_SIGN, as_json, invoke, make, model_text

AMPLE = 120  # seconds for algebra, so that a busy machine gives the same verdicts

# The Hopf point is at m = (1 + l)/2, and is supercritical.
ALLEE = {"x": "x*(x - l)*(1 - x) - x*y", "y": "(x - m)*y"}
ALLEE_START = {"x": 0.9, "y": 0.02}
MAY_LEONARD = {
    "N1": "N1*(1 - N1 - alpha*N2 - beta*N3)",
    "N2": "N2*(1 - beta*N1 - N2 - alpha*N3)",
    "N3": "N3*(1 - alpha*N1 - beta*N2 - N3)",
}
UNEQUAL = {"N1": 0.6, "N2": 0.3, "N3": 0.1}
SEIR = {
    "S": "mu*N*0.5 - 3.4*S*I/N - mu*S",
    "E": "3.4*S*I/N - (0.125 + mu)*E",
    "I": "0.125*E - (0.2 + mu)*I",
    "R": "mu*N*0.5 + 0.2*I - mu*R",
}


def statuses(result):
    return [verdict.status for verdict in result.verdicts.values()]


def normal_form(cubic):
    """Its cycles have the radius r with p + cubic*r^2 = 0."""
    radial = f"(p + {cubic}*(u^2 + v^2))"
    return make({"u": f"u*{radial} - v", "v": f"v*{radial} + u"}, {"u": ANY_SIGN, "v": ANY_SIGN}, p=(-1, 1.3))


def test_all_extinct_beside_a_supercritical_hopf_point_names_the_cycle():
    lost, *others = as_json(predprey.continuation(make(ALLEE, ALLEE_START, l=0.1, m=(0.3, 1.2)), param="m"))["regions"]
    assert (lost["to"], lost["description"], lost["unexamined_cycle"]) == (approx(0.55), "all extinct", "stable")
    assert "stable cycle" in lost["note"] and "m = 0.55" in lost["note"] and "--cycles" in lost["note"]
    assert not any("note" in region for region in others)


def test_a_cycle_is_suspected_although_its_hopf_point_is_out_of_range():
    (region,) = predprey.continuation(make(ALLEE, ALLEE_START, l=0.1, m=(0.46, 0.54)), param="m").regions
    assert region.unexamined_cycle == "possible" and "--cycles" in region.note


def test_the_note_goes_once_cycles_are_followed():
    result = predprey.continuation(make(ALLEE, ALLEE_START, l=0.1, m=(0.5, 0.6)), param="m", cycles=True)
    assert result.regions[0].description == "bistable: oscillation or all extinct"
    assert not any(region.note for region in result.regions)


def test_each_side_of_a_hopf_point_is_told_what_lies_there():
    stable, unstable = predprey.continuation(normal_form(-1), param="p").regions
    assert not stable.note and "A stable cycle is born" in unstable.note
    stable, unstable = predprey.continuation(normal_form(1), param="p").regions
    assert "an unstable cycle bounds" in stable.note and "distant attractor" in unstable.note
    assert stable.unexamined_cycle == unstable.unexamined_cycle == "possible"


def test_tables_sweeps_and_reports_carry_the_note():
    Path("allee.yaml").write_text(model_text(ALLEE, ALLEE_START, l=0.1, m=(0.3, 1.2)), encoding="utf-8")
    assert "A stable cycle is born" in invoke("continue", "allee.yaml", "--param", "m", "--no-plot").stdout
    sweep = ("sweep", "allee.yaml", "--param", "m", "--grid", "l=0.1:0.2:2", "--jobs", 1, "--no-plot")
    table = " ".join(invoke(*sweep).stdout.split())
    assert "all extinct (a stable cycle near H)" in table and "--cycles" in table
    assert invoke(*sweep, "--format", "csv").stdout.count("A stable cycle is born") == 2
    Path("study.yaml").write_text("{model: allee.yaml, runs: [{name: m, continue: {param: m}}]}", encoding="utf-8")
    invoke("batch", "study.yaml", "--out", "out", "--jobs", 1)
    assert any("A stable cycle is born" in page.read_text(encoding="utf-8") for page in Path("out").rglob("*.html"))


def test_an_area_beside_a_supercritical_hopf_curve_names_the_cycle():
    result = predprey.continuation(make(ALLEE, ALLEE_START, m=(0.3, 1.2), l=(0.01, 0.9)), param="m", param2="l")
    assert "A stable cycle is born" in result.area_at((0.5, 0.1)).note
    assert not result.area_at((0.7, 0.1)).note


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "x*(1 - x) - 0.8*x*heaviside(x - 0.4)"}, "no stable equilibrium"),
        ({"x": "x*(1 - x/3) - x*y - 2*x*heaviside(x - 0.8)", "y": "y*(x - 0.5)"}, "no stable equilibrium"),
        ({"x": "x*(1 - x/4 - y/(1 + x))", "y": "y*(x/(1 + x) - 0.5)"}, "oscillation"),
        ({"x": "x*(1 - y)", "y": "y*(x - 2)"}, "oscillation"),
    ],
)
def test_oscillation_needs_swings_that_go_on(equations, expected):
    assert outcome_of_a_run(System(make(equations))) == expected


def test_a_threshold_policy_does_not_oscillate():
    model = make({"x": "x*(1 - x) - E*x*heaviside(x - T)"}, E=(0, 1.5), T=(0.05, 0.95))
    result = predprey.continuation(model, param="E", param2="T")
    assert {area.description for area in result.areas} == {"persistence", "persistence (at the threshold)"}
    assert "threshold" in result.area_at((0.61, 0.4)).description


def test_a_heteroclinic_cycle_is_named_where_may_and_leonard_found_it():
    """It attracts if alpha < 1 < beta and alpha + beta > 2."""
    result = predprey.continuation(make(MAY_LEONARD, UNEQUAL, alpha=(0, 2), beta=1.3), param="alpha")
    cycling = result.regions[1]
    assert (cycling.low, cycling.high) == approx((0.7, 1)) and cycling.description == "attracting heteroclinic cycle"
    assert "N1 -> N3 -> N2 -> N1" in cycling.note
    assert ["heteroclinic" in region.note for region in result.regions] == [False, True, False]


def test_a_heteroclinic_cycle_attracts_from_where_its_contractions_outweigh_its_expansions():
    """Those are 0.3 * 0.3 * (b - 1) and 0.2^3. The unequal speeds move the Hopf point elsewhere."""
    equations = MAY_LEONARD | {"N1": "3*N1*(1 - N1 - alpha*N2 - b*N3)"}
    result = predprey.continuation(make(equations, UNEQUAL, alpha=0.8, beta=1.3, b=(1.01, 1.5)), param="b")
    first = next(region for region in result.regions if "heteroclinic" in region.description)
    assert f"{1 + 0.008 / 0.09:.7g}" in first.note


@pytest.mark.slow
def test_a_map_names_the_heteroclinic_cycle():
    result = predprey.continuation(make(MAY_LEONARD, UNEQUAL, alpha=(0, 2), beta=(0, 2)), param="alpha", param2="beta")
    shares = [area.share for area in result.areas if area.description == "attracting heteroclinic cycle"]
    assert shares == approx([1 / 8, 1 / 8], abs=1e-3)
    assert not any("oscillation" in area.description for area in result.areas)
    assert {curve.type for curve in result.curves} == {"BP", "H"}


def test_runs_basins_and_verdicts_name_the_heteroclinic_cycle():
    model = make(MAY_LEONARD, UNEQUAL, alpha=0.8, beta=1.3)
    series = predprey.timeseries(model)
    assert series.complete and series.runs[0].outcome.heteroclinic == approx(np.eye(3)[[0, 2, 1]])
    assert "heteroclinic" in predprey.phase(model, basins=2).warnings[-1]
    permanence = predprey.analyze(model, time_limit=0.5).verdicts["permanence"]
    assert permanence.status == "refuted" and "heteroclinic" in permanence.reason


def test_a_run_that_leaves_a_repelling_heteroclinic_cycle_is_not_said_to_approach_it():
    model = make(MAY_LEONARD, {"N1": 1, "N2": 1e-90, "N3": 1e-90}, alpha=0.65, beta=1.3)
    assert predprey.timeseries(model).runs[0].outcome.state == approx(np.full(3, 1 / 2.95))


@pytest.mark.slow
def test_nothing_is_refuted_for_measles():
    model = make(SEIR, {"S": 3e6, "E": 1e4, "I": 1e4, "R": 4.698e7}, N=5e7, mu="1/(50*365)")
    assert statuses(predprey.analyze(model, time_limit=AMPLE)) == ["proved", "proved", "observed", "observed"]


@pytest.mark.parametrize("kind", ["unbounded", "collapse"])
def test_a_proof_overrules_runs_that_went_wrong(kind, monkeypatch):
    """The predator saturates, so that the bounds are proved and global stability is not."""
    run_trials = trials.Trials.__init__

    def with_a_false_run(self, *arguments):
        run_trials(self, *arguments)
        self.fates[0] = Fate(kind, kind)

    monkeypatch.setattr(trials.Trials, "__init__", with_a_false_run)
    monkeypatch.setattr(trials.Trials, "_confirms", lambda *_: True)
    model = make({"x": "x*(1 - x/2.8 - y/(1 + x))", "y": "y*(x/(1 + x) - 0.5)"})
    found = statuses(predprey.analyze(model, time_limit=AMPLE))
    assert found[:3] == ["proved"] * 3 and found[3] != "refuted"


def test_what_needs_positivity_falls_with_it():
    """The rate of x is negative at zero only for y > 100, where no trial starts."""
    verdicts = predprey.analyze(make({"x": "1 - x - y/100", "y": "1 - y"}), time_limit=0.5).verdicts
    assert [verdicts[claim].status for claim in ("positivity", "permanence", "global_stability")] == ["refuted"] * 3


def test_a_stable_sliding_state_is_weighed_like_any_other():
    """With the Allee effect, extinction is stable beside the rest at the threshold."""
    held = predprey.analyze(make({"x": "x*(1 - x) - 0.8*x*heaviside(x - 0.4)"}), time_limit=0.5)
    assert held.globally_judged.sliding and "refuted" not in statuses(held)
    bistable = predprey.analyze(make({"x": "x*(x - 0.1)*(1 - x) - x*heaviside(x - 0.4)"}), time_limit=0.5)
    assert statuses(bistable)[2:] == ["refuted", "refuted"]


def test_an_incomplete_slice_quotes_its_cause(monkeypatch):
    trace_slice = survey.trace_slice

    def failing(*arguments):
        one = trace_slice(*arguments)
        warnings = ("The cause.", "A remark.")
        return one._replace(traced=one.traced._replace(complete=False, failures=warnings[:1], warnings=warnings))

    monkeypatch.setattr(survey, "trace_slice", failing)
    result = predprey.continuation(make({"x": "x*(a - b*x)"}, a=(1, 2), b=(1, 2)), param="a", param2="b")
    assert not result.complete and all(warning.endswith("The cause.") for warning in result.warnings)
