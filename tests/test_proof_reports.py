"""How a proof is asked for and shown: options, tables, CSV, figures and studies."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import predprey_cli as predprey
from predprey_cli.report.output import figure_bytes

from .helpers import DATA, invoke, invoke_json, model_text

SPECK = DATA / "faults" / "speck.yaml"
CLAIM = (
    "Proved: these are all the equilibria and their bifurcations for 0 <= mu <= 35 and X, Y >= 0; "
    "cycles are outside the claim."
)


@pytest.fixture
def cusp():
    Path("cusp.yaml").write_text(model_text({"x": "p - 0.5 - (x - 2)^3"}, p=(0, 1)))
    return "cusp.yaml"


def test_the_json():
    document = invoke_json("continue", "--param", "mu", "--prove")
    proof = document["proof"]
    assert (proof["status"], proof["domain"], proof["undecided"]) == ("proved", {"X": [0, None], "Y": [0, None]}, [])
    assert (proof["range"], proof["outside_the_claim"]) == ([0, 35], ["cycles"])
    assert [list(count.values()) for count in proof["counts"]] == [[0, 3, 3, 0], [3, 23, 3, 1], [23, 35, 2, 1]]
    assert [point["parameter"] for point in document["points"]] == [3, 23]
    listed = invoke_json("equilibria", "--prove")
    assert listed["proof"]["counts"] == [{"equilibria": 3, "stable": 1}]
    assert listed["equilibria"][0]["state_enclosure"] == {"X": [0, 0], "Y": [0, 0]}


def test_the_table_and_the_csv_say_what_was_proved():
    assert CLAIM in invoke("continue", "--param", "mu", "--prove", "--no-plot").stdout.splitlines()
    csv = invoke("continue", "--param", "mu", "--prove", "--format", "csv")
    assert csv.stderr == CLAIM + "\n" and "Proved" not in csv.stdout
    assert "Proved: these are all the equilibria, with" in invoke("equilibria", "--prove").stdout


def test_the_claim_names_what_confines_the_model():
    equations = {"S": "I - p*S*I", "I": "p*S*I - I"}
    Path("sis.yaml").write_text(model_text(equations, p=(0.1, 1), constraints=["I <= S"]))
    table = invoke("equilibria", "sis.yaml", "--prove").stdout
    assert "for S, I >= 0, at the conserved totals, within the constraints; cycles" in table


def test_a_partial_proof_is_written_and_exits_3(cusp):
    document = invoke_json("continue", cusp, "--param", "p", "--prove", status=3)
    assert (document["proof"]["status"], document["complete"]) == ("partial", False) and document["branches"]
    (undecided,) = document["proof"]["undecided"]
    assert undecided["parameter"] == pytest.approx([0.5, 0.5]) and undecided["state"]["x"] == pytest.approx([2, 2])
    table = invoke("continue", cusp, "--param", "p", "--prove", "--no-plot").stdout
    assert "The proof is partial: 1 place is undecided." in table and "Proved" not in table
    assert f"p = 0.5, x = 2  {undecided['cause']}" in table
    assert invoke_json("equilibria", cusp, "--prove", status=3)["proof"]["status"] == "partial"


def test_a_map_is_refused():
    refusal = invoke("continue", "--param", "mu", "--param2", "k", "--prove")
    assert refusal.exit_code == 2 and "--prove" in refusal.stderr


def test_a_tiny_loop_shows_in_the_tables_and_the_csv():
    Path("tiny.yaml").write_text(model_text({"x": "x*(1 - x)*(1 - 2/(1 + 1e16*((x - 3)^2 + (p - 0.4)^2)))"}, p=(0, 1)))
    arguments = ("continue", "tiny.yaml", "--param", "p", "--prove")
    rows = [line.split()[:3] for line in invoke(*arguments, "--no-plot").stdout.splitlines()]
    assert ["II", "0.39999999", "0.40000001"] in rows
    assert invoke(*arguments, "--format", "csv").stdout.count(",LP") == 2


def test_the_figure_states_the_claim_and_enlarges_a_tiny_loop():
    svg = figure_bytes(predprey.continuation(SPECK, param="h", prove=True), "svg").decode()
    assert "for 0 ≤ h ≤ 1 and x ≥ 0; cycles are outside the claim." in svg
    assert "<!-- enlarged -->" in svg and svg.count("<!-- LP -->") == 3


def test_nothing_of_the_proof_is_imported_unless_it_is_asked_for():
    program = (
        "import sys, predprey_cli as p; p.to_json(p.continuation(param='mu')); p.to_json(p.equilibria());"
        "print([m for m in sys.modules if m == 'flint' or '.prov' in m or m.endswith('.proof')])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.slow
@pytest.mark.parametrize("options", [("--engine", "pydstool"), ("--cross-check",)])
def test_the_other_engine(options):
    document = invoke_json("continue", "--param", "mu", "--prove", *options)
    assert (document["proof"]["status"], document["proof"]["notes"]) == ("proved", [])
    assert [point["parameter"] for point in document["points"]] == [3, 23]


def test_a_study_expects_a_status(cusp):
    runs = [
        {"name": "holds", "continue": {"param": "mu", "prove": True}, "expect": {"proof": "proved"}},
        {"name": "implied", "equilibria": {}, "expect": {"proof": "proved"}},
        {"name": "declined", "equilibria": {"prove": False}, "expect": {"proof": "proved"}},
        {"name": "known", "model": cusp, "equilibria": {"prove": True}, "expect": {"proof": "partial"}},
        {"name": "hoped", "model": cusp, "equilibria": {"prove": True}, "expect": {"proof": "proved"}},
        {"name": "silent", "model": cusp, "equilibria": {"prove": True}},
    ]
    Path("study.yaml").write_text(json.dumps({"figures": [], "runs": runs}))
    batch = predprey.batch(["study.yaml"], out="out", jobs=1)
    assert [run.status for run in batch.runs] == ["passed", "passed", "failed", "passed", "failed", "incomplete"]
    assert "cycles are outside the claim" in Path("out/report.html").read_text(encoding="utf-8")
