import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import predprey_cli as predprey
from predprey_cli.files.bundled import bundled_studies

from .children import DYING, LAST_WORDS, install
from .helpers import invoke, model_text, slow_if

STUDY = """model: holling2-harvest
runs:
  - name: harvest
    continue: {param: mu}
    expect:
      points: [{type: H, at: 3.0, tolerance: 1e-4}, {type: BP, at: 23.0}]
  - name: overfished
    set: {mu: 35}
    timeseries: {t_end: 50}
"""


def batch(text, *options):
    Path("study.yaml").write_text(text, encoding="utf-8")
    return invoke("batch", "study.yaml", "--out", "out", "--jobs", "1", "--no-plot", *options)


def statuses():
    return [run["status"] for run in json.loads(Path("out/summary.json").read_text(encoding="utf-8"))["runs"]]


@pytest.mark.parametrize("name", [slow_if(name != "dzulkifli-ang", name) for name in bundled_studies()])
def test_a_papers_study_passes_and_draws_its_figures(name):
    result = predprey.batch(name, out="out", jobs=1)
    assert result.exit_status == 0, [
        (run.run.name, run.message, run.failures) for run in result.runs if run.status != "passed"
    ]
    figures = len(list(Path("out").rglob("figure.png")))
    assert figures >= 3 and Path("out/report.html").read_text(encoding="utf-8").count('src="data:image/png') == figures


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("at: 23.0", "at: 23.1", ["points[2].at", "23.1 ± 0.05", "-0.1"]),
        ("at: 3.0,", "at: 3.001,", ["points[1].at"]),
        (", {type: BP, at: 23.0}", "", ["extra", "BP"]),
        ("at: 23.0}", "at: 23.0}, {type: LP, at: 9}", ["missing", "LP"]),
        ("type: H", "type: LP", ["points[1].type"]),
    ],
)
def test_a_changed_expectation_fails_and_is_named(old, new, words):
    assert batch(STUDY).exit_code == 0
    result = batch(STUDY.replace(old, new))
    assert result.exit_code == 1 and all(word in result.stdout for word in ["study/harvest", *words])
    cases = ElementTree.parse("out/junit.xml").findall(".//testcase")
    assert [case.find("failure") is not None for case in cases] == [True, False]


@pytest.mark.parametrize(
    ("written", "status"),
    [("2", 0), ("2.00", 0), ("2.000", 1), ("2.0011", 0), ("2.0012", 1), ("20011e-4", 0), ("2.1, tolerance: 5%", 0)],
)
def test_a_value_is_held_to_the_digits_as_written(written, status):
    """The Hopf point is at 2.0011235."""
    assert (
        batch(f"runs: [{{continue: {{param: k}}, expect: {{some_points: [{{type: H, at: {written}}}]}}}}]").exit_code
        == status
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("points:", "pionts:", "Did you mean 'points'?"),
        ("tolerance:", "tolerence:", "Did you mean 'tolerance'?"),
        ("param: mu", "parm: mu", "Did you mean 'param'?"),
        ("name: overfished", "name: ../../outside", "cannot name a folder"),
        ("name: overfished", "name: /tmp/outside", "cannot name a folder"),
        ("name: overfished", "name: Harvest", "share a folder"),
        ("    timeseries: {t_end: 50}\n", "", "exactly one command"),
    ],
)
def test_a_faulty_study_is_refused_before_anything_runs(old, new, words):
    result = batch(STUDY.replace(old, new))
    assert result.exit_code == 2 and words in result.stderr and not Path("out").exists()


def test_one_runs_error_or_time_out_does_not_stop_the_others():
    more = "  - {name: slow, timeout: 0.5, sweep: {param: mu, grid: {k: '1:9:9000'}}}\n"
    more += "  - {name: wrong, continue: {param: nu}}\n"
    more += "  - {name: quick, timeout: 100, equilibria: {}}\n"
    assert batch(STUDY + more).exit_code == 2
    assert statuses() == ["passed", "passed", "timed out", "invalid", "passed"]


@pytest.mark.parametrize(("timeout", "jobs"), [("timeout: 100, ", "1"), ("", "2")], ids=["own process", "worker"])
def test_a_crash_is_reported_as_one_with_its_last_words(monkeypatch, timeout, jobs):
    install(monkeypatch, "symengine", DYING)
    result = batch(f"runs: [{{{timeout}equilibria: {{}}}}]", "--jobs", jobs)
    assert result.exit_code == 3 and statuses() == ["crashed"] and LAST_WORDS in result.stderr


@pytest.mark.parametrize(
    ("method", "name", "words"),
    [
        ("unlink", "result.csv", "cannot delete"),
        ("read_bytes", "result.csv", "cannot read"),
        ("read_bytes", ".predprey-run", "cannot read"),
    ],
)
def test_a_result_that_is_open_elsewhere_is_named_and_the_batch_can_go_on_later(monkeypatch, method, name, words):
    assert batch("runs: [{name: a, equilibria: {}}]").exit_code == 0
    changed = "runs: [{name: a, set: {mu: 5}, equilibria: {}}]"
    unlocked = getattr(Path, method)

    def locked(path, **options):
        if path.name == name:
            raise PermissionError(13, "Permission denied")
        return unlocked(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, method, locked)
        result = batch(changed)
    assert result.exit_code == 2 and all(part in result.stderr for part in (name, words, "Excel"))
    assert "unfinished" in Path("out/junit.xml").read_text(encoding="utf-8")
    assert batch(changed).exit_code == 0
    assert json.loads(Path("out/study/a/result.json").read_text(encoding="utf-8"))["parameters"]["mu"] == 5


def test_no_folder_or_file_has_a_name_that_windows_reserves():
    Path("nul_model.yaml").write_text(model_text({"x": "1 - x"}) + "name: nul\n", encoding="utf-8")
    assert batch("name: con\nmodel: nul_model.yaml\nruns: [{name: aux, export: {to: xpp}}]").exit_code == 0
    assert Path("out/con_/aux_/nul_.ode").exists()


@pytest.mark.parametrize(
    ("edit", "reused"),
    [
        (lambda record: {key: record[key] for key in ("fingerprint", "files", "tables")}, True),
        (lambda record: record | {"files": 3}, False),
        (lambda record: [], False),
    ],
    ids=["without versions", "damaged", "not an object"],
)
def test_a_record_without_versions_is_reused_and_a_damaged_one_is_not(edit, reused):
    batch("runs: [{name: a, equilibria: {}}]")
    record = Path("out/study/a/.predprey-run")
    record.write_text(json.dumps(edit(json.loads(record.read_text(encoding="utf-8")))), encoding="utf-8")
    assert predprey.batch("study.yaml", out="out", no_plot=True).runs[0].reused == reused
    manifest = json.loads(Path("out/manifest.json").read_text(encoding="utf-8"))
    assert manifest["made_with"] == {"study/a": None if reused else manifest["versions"]}


@pytest.mark.slow
def test_the_other_commands_and_their_expectations():
    text = """runs:
  - continue: {param: mu, cross_check: true}
  - model: bazykin
    continue: {param: alpha, param2: delta, range: [0.4, 0.5], range2: [0.1, 0.2]}
    expect: {points: [{type: BT, at: {alpha: 0.453624, delta: 0.175128}}]}
  - sweep: {param: mu, grid: {k: [1, 2, 2]}}
    expect: {points: [{type: BP, at: 32.000, grid: {k: 1}}, {type: H, at: 3.000}, {type: BP, at: 23.000}]}
  - optimize: {maximize: catch, over: {mu: [0, 2]}}
    expect: {optimum: null}
  - export: {to: xpp}
"""
    assert batch(text).exit_code == 0 and Path("out/study/5-export/holling2-harvest.ode").exists()


def test_only_changed_runs_are_redone_and_nothing_foreign_is_deleted():
    Path("m.yaml").write_text(model_text({"x": "x*(a - x)"}, a=1), encoding="utf-8")
    Path("study.yaml").write_text(STUDY + "  - {name: own, model: m.yaml, equilibria: {}}\n", encoding="utf-8")

    def redone():
        return [
            run.run.name for run in predprey.batch("study.yaml", out="out", jobs=1, no_plot=True).runs if not run.reused
        ]

    assert len(redone()) == 3 and not redone()
    Path("out/study/own/notes.txt").write_text("mine", encoding="utf-8")
    Path("m.yaml").write_text(model_text({"x": "x*(a - x)"}, a=2), encoding="utf-8")
    Path("out/study/harvest/result.csv").write_text("damaged", encoding="utf-8")
    assert redone() == ["harvest", "own"] and Path("out/study/own/notes.txt").read_text(encoding="utf-8") == "mine"
    assert "m.yaml" in json.loads(Path("out/manifest.json").read_text(encoding="utf-8"))["inputs"]


def test_a_link_cannot_lead_the_output_elsewhere():
    Path("elsewhere").mkdir()
    Path("out").mkdir()
    try:
        Path("out/study").symlink_to(Path("elsewhere").absolute(), target_is_directory=True)
    except OSError:
        pytest.skip("Windows lets only some accounts make links")
    assert batch(STUDY).exit_code == 2 and not list(Path("elsewhere").iterdir())


def test_users_text_stays_text_in_the_reports():
    assert batch(STUDY.replace("name: harvest", 'name: "=<b>x"\n    title: <script>alert(1)</script>')).exit_code == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert (
        "<script" not in page
        and "<b>" not in page
        and "&lt;script&gt;" in page
        and "http" not in page.replace("http-equiv", "")
    )
    assert (
        "'=<b>x" in Path("out/summary.csv").read_text(encoding="utf-8")
        and ElementTree.parse("out/junit.xml").find(".//testcase").get("name") == "=<b>x"
    )
