"""The orbit diagram as a user meets it."""

import csv
import io
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import predprey_cli as predprey

from .helpers import ANY_SIGN, DATA, as_json, invoke, invoke_json, make, model_text

# r' = r*(p + 2 r^2 - r^4): the origin attracts below p = 0, and a cycle above p = -1.
GROWTH = "(p + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
HYSTERESIS = {"x": f"x*{GROWTH} - y", "y": f"y*{GROWTH} + x"}
NEAR_THE_ORIGIN = dict.fromkeys("xy", ANY_SIGN | {"initial": 0.01})


def samples_of(model, **options):
    return as_json(predprey.orbits(model, jobs=1, **options))["samples"]


def test_a_cycle_that_only_a_sweep_reaches_is_carried_across_the_blocks():
    """No start lies outside the unstable cycle, since all are scaled by the small initial state."""
    samples = samples_of(make(HYSTERESIS, NEAR_THE_ORIGIN, p=(-1.23, 0.21)), param="p", points=25)
    assert [sample["parameter"] for sample in samples] == approx(np.linspace(-1.23, 0.21, 25))
    for sample in samples:
        p = sample["parameter"]
        expected = {"equilibrium": approx([0, p], abs=1e-9)} if p < 0 else {}
        expected |= {"cycle": approx([math.sqrt(1 + math.sqrt(1 + p)), 0], rel=1e-5)} if p > -1 else {}
        attractors = sample["attractors"]
        assert {one["kind"]: [*one["peaks"]["x"], one["lyapunov_exponent"]] for one in attractors} == expected
        assert len(attractors) == len(expected) and not sample["other_outcomes"]


def test_the_table_the_csv_and_the_figure():
    Path("m.yaml").write_text(model_text({"x": "x*(1 - x) - h"}, h=(0.09, 0.36)), encoding="utf-8")
    arguments = ("orbits", "m.yaml", "--param", "h", "--points", 3, "--jobs", 1)
    table = " ".join(invoke(*arguments, "--log").stdout.split())
    assert "0.09 0.225 persistence; in some runs, collapse" in table and "0.36 0.36 collapse" in table
    assert Path("m-orbits-h.png").exists()
    rows = list(csv.DictReader(io.StringIO(invoke(*arguments, "--format", "csv").stdout)))
    assert [float(row["peak"]) for row in rows if row["peak"]] == approx([0.9, 0.5 + math.sqrt(0.025)])
    assert [row["kind"] for row in rows if row["h"] == "0.36"] == ["collapse"]


def test_a_total_is_kept_and_the_exponent_lies_along_it():
    document = invoke_json(
        "orbits", DATA / "faults" / "sirs.yaml", "--param", "beta", "--range", 0.05, 0.4, "--points", 2, "--jobs", 1
    )
    (free,), (endemic,) = (sample["attractors"] for sample in document["samples"])
    assert document["conserved"][0]["value"] == 1000 and free["present"] == ["S"]
    assert free["lyapunov_exponent"] == approx(-0.01)
    assert endemic["state"] == approx({"S": 250, "I": 750 / 11, "R": 7500 / 11})


def test_a_state_on_a_switch_has_no_exponent():
    samples = samples_of(DATA / "faults" / "threshold.yaml", param="E", range=(0.3, 1), points=2)
    (free,), (held,) = (sample["attractors"] for sample in samples)
    assert (free["peaks"], free["lyapunov_exponent"]) == ({"x": [approx(0.7)]}, approx(-0.7))
    assert (held["peaks"], held["lyapunov_exponent"], held["sliding"]) == ({"x": [approx(0.4)]}, None, True)


def test_a_singular_end_is_left_out():
    result = predprey.orbits(make({"x": "x*(1 - x/K)"}, K=(0, 2)), param="K", points=3, jobs=1)
    assert result.complete and result.warnings == ("The equations are singular at K = 0; nothing is run there.",)
    assert [[seen.state[0] for seen in sample.found] for sample in result.samples] == [[], [approx(1)], [approx(2)]]


def test_a_value_at_which_nothing_can_be_run_makes_the_result_incomplete():
    result = predprey.orbits(make({"x": "x*(1/p^2 - x)"}, p=(-1, 2)), param="p", points=4, jobs=1)
    assert result.exit_status == 3 and result.warnings == ("At p = 0, the equation for 'x' has no finite value.",)


@pytest.mark.parametrize("points", ["1", "2.5", "many"])
def test_a_bad_number_of_points(points):
    refused = invoke("orbits", "--param", "mu", "--points", points)
    assert refused.exit_code == 2 and "--points" in refused.stderr


def test_a_study_can_expect_attractors():
    text = """runs:
  - orbits: {param: mu, range: [1.5, 35], points: 2}
    expect:
      kinds: [cycle, equilibrium]
      some_samples: [{at: 35, attractors: [{kind: equilibrium, present: [X], peaks: {X: [%s]}}]}]
"""
    for peak, status in (("0.600", 0), ("0.500", 1)):
        Path("study.yaml").write_text(text % peak, encoding="utf-8")
        assert invoke("batch", "study.yaml", "--out", "out", "--jobs", 1, "--no-plot").exit_code == status


@pytest.mark.slow
def test_the_food_chain_on_any_number_of_cores():
    one, two = (predprey.orbits("food-chain", param="b1", range=(2, 3), points=51, jobs=jobs) for jobs in (1, 2))
    assert predprey.to_json(one) == predprey.to_json(two) and one.complete
    at = {round(sample["parameter"], 2): sample["attractors"] for sample in as_json(one)["samples"]}
    kinds = {b1: [attractor["kind"] for attractor in at[b1]] for b1 in (2, 2.2, 2.42, 2.5, 2.78, 3)}
    assert kinds == {2: ["equilibrium"], 2.2: ["cycle"], 2.5: ["cycle"] * 2} | dict.fromkeys((2.42, 2.78, 3), ["chaos"])
    exponents = [at[b1][0]["lyapunov_exponent"] for b1 in (2.2, 2.42, 2.78, 3)]
    assert exponents == approx([0, 0.005, 0.0075, 0.007], rel=0.2)
    # The first two doublings are at 2.2909 and 2.3780.
    assert [len(at[b1][0]["peaks"]["z"]) for b1 in (2.28, 2.3, 2.36, 2.38)] == [1, 2, 2, 4]
    predprey.save_figure(one, "orbits.pdf")


def test_no_peak_of_a_cycle_is_lost_at_the_start_of_its_lap():
    """Between the first two doublings every variable has two."""
    values = np.linspace(2, 3.2, 400)
    samples = samples_of("food-chain", param="b1", range=values[[100, 124]].tolist(), points=25)
    assert {len(peaks) for sample in samples for peaks in sample["attractors"][0]["peaks"].values()} == {2}
