from dataclasses import replace

import numpy as np
import pytest
import scipy
from pytest import approx

import predprey_cli as predprey
from predprey_cli.engines.pydstool import engine
from predprey_cli.processes.child import ChildProcess

from .children import DYING, LAST_WORDS, install
from .helpers import as_json, found, from_text, invoke, invoke_json, make, reference, reference_model, slow_if

CASES = reference("equilibria")


@pytest.mark.parametrize(
    "case",
    [slow_if(case["model"] != "holling2-harvest", case) for case in CASES],
    ids=lambda case: f"{case['model']}-{case['parameter']}",
)
def test_reference_case(case):
    native, result = (
        predprey.continuation(reference_model(case["model"]), param=case["parameter"], engine=own)
        for own in ("native", "pydstool")
    )
    assert result.complete and result.engine == "pydstool"
    assert found(result) == [(point["type"], approx(point["parameter"], rel=1e-6)) for point in case["points"]]
    assert [region.attractors for region in result.regions] == [region.attractors for region in native.regions]
    assert [point.keys() for point in as_json(result)["points"]] == [
        point.keys() for point in as_json(native)["points"]
    ]


def test_our_own_numpy_is_untouched_and_the_child_gets_only_generated_names(monkeypatch):
    requests = []
    ask = ChildProcess.ask

    def recording(self, *request, seconds):
        requests.append(request)
        return ask(self, *request, seconds=seconds)

    monkeypatch.setattr(ChildProcess, "ask", recording)
    model = from_text("engine: pydstool\nvariables: {os: 1}\nparameters: {exec: 1}\nequations: {os: os*(exec - os)}")
    assert found(predprey.continuation(model, param="exec", range=(-1, 1))) == [("BP", approx(0, abs=1e-7))]
    assert not any(name in vars(np) for name in ("Inf", "NaN", "float_", "int", "mat")) and "who" not in vars(scipy)
    assert "sinh(w000)" in str(requests[0])
    assert not any(word in str(requests).replace("cosh", "") for word in ("os", "exec"))


@pytest.mark.parametrize(
    ("tamper", "verdicts"),
    [
        (lambda points: points, ["agree", "agree"]),
        (lambda points: (replace(points[0], parameter=3.0001), points[1]), ["differ", "agree"]),
        (lambda points: points[:1], ["agree", "native only"]),
    ],
)
def test_the_cross_check_notices_a_point_that_is_moved_or_dropped(monkeypatch, tamper, verdicts):
    trace = engine.trace_with_pydstool
    monkeypatch.setattr(
        engine, "trace_with_pydstool", lambda system: (own := trace(system))._replace(points=tamper(own.points))
    )
    document = invoke_json("continue", "--param", "mu", "--cross-check", status=int(verdicts != ["agree"] * 2))
    assert [point["verdict"] for point in document["cross_check"]["points"]] == verdicts


@pytest.mark.parametrize(
    ("library", "said", "unsaid"),
    [
        (None, "time limit of 0.001 s", "crashed"),
        (DYING, LAST_WORDS, "time limit"),
        ("raise ImportError('a DLL is missing')", "crashed while starting (ImportError: a DLL", "time limit"),
    ],
    ids=["late", "dies at start-up", "cannot be imported"],
)
def test_nothing_stands_in_when_pycont_is_late_or_dead(monkeypatch, library, said, unsaid):
    monkeypatch.setenv("PREDPREY_PYDSTOOL_SECONDS", "0.001")
    if library:
        install(monkeypatch, "PyDSTool", library)
    document = invoke_json("continue", "--param", "mu", "--engine", "pydstool", status=3)
    assert not document["points"] and not document["complete"]
    assert said in document["warnings"][0] and unsaid not in str(document["warnings"])


def test_a_branch_that_pycont_cannot_follow_is_reported():
    result = predprey.continuation(make({"x": "x*log(2/x) - p*x"}, p=(0, 3)), param="p", engine="pydstool")
    assert not result.complete and "PyCont failed" in result.warnings[-1]


@pytest.mark.parametrize("option", [["--cycles"], ["--param2", "k"], ["--at", "mu=1"]])
def test_options_that_it_cannot_serve_are_refused_by_name(option):
    result = invoke("continue", "--param", "mu", "--engine", "pydstool", *option)
    assert result.exit_code == 2 and option[0] in result.stderr and "PyDSTool" in result.stderr
