"""Serial, parallel, interrupted and Dask runs must write the same bytes. The cluster is real, on loopback."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.processes.pool import spread
from predprey_cli.processes.workers import Lost

from .children import LAST_WORDS, die_on_two
from .helpers import command_line, invoke

STUDY = "runs:\n" + "".join(
    f"  - {{set: {{k: {1 + i / 2}}}, continue: {{param: mu, cycles: true}}}}\n" for i in range(10)
)
GRID = {"param": "mu", "grid": {"k": "1:20:12", "v": "80:88:2"}}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def start(stack, arguments, **options):
    """A process whose whole group is killed at the end of the test."""
    process = stack.enter_context(
        subprocess.Popen(
            arguments, start_new_session=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
        )
    )
    stack.callback(kill, process)
    return process


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture
def serial():
    Path("study.yaml").write_text(STUDY)
    predprey.batch("study.yaml", out="serial", jobs=1, no_plot=True)
    return contents("serial")


def test_a_killed_parallel_batch_resumes_to_the_same_files(serial):
    with ExitStack() as stack:
        start(stack, command_line("batch", "study.yaml", "--out", "out", "--jobs", "2", "--no-plot"))
        wait_for(lambda: len(list(Path("out").rglob(".predprey-run"))) >= 2)
    resumed = predprey.batch("study.yaml", out="out", jobs=2, no_plot=True)
    assert 2 <= sum(run.reused for run in resumed.runs) < 10 and contents("out") == serial


def test_a_cluster_that_loses_a_worker_gives_the_same_files(serial):
    dask = [sys.executable, "-m", "dask"]
    with ExitStack() as stack:
        start(
            stack,
            [
                *dask,
                "scheduler",
                "--host",
                "127.0.0.1",
                "--port",
                "0",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
                "--scheduler-file",
                "s.json",
            ],
        )
        wait_for(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
        address = json.loads(Path("s.json").read_text())["address"]
        Path("another-disk").mkdir()
        options = [
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        doomed = start(stack, [*dask, "worker", address, *options], cwd="another-disk")
        client = start(stack, command_line("batch", "study.yaml", "--out", "out", "--scheduler", address, "--no-plot"))
        wait_for(lambda: list(Path("out").rglob(".predprey-run")))
        kill(doomed)
        assert client.poll() is None
        start(stack, [*dask, "worker", address, *options], cwd="another-disk")
        assert client.wait(120) == 0 and contents("out") == serial
        assert predprey.to_json(predprey.sweep(**GRID, scheduler=address)) == predprey.to_json(
            predprey.sweep(**GRID, jobs=1)
        )


def test_a_sweep_follows_the_closed_form_on_any_number_of_cores():
    one, two = (predprey.sweep(**GRID, jobs=jobs) for jobs in (1, 2))
    assert predprey.to_csv(one) == predprey.to_csv(two)
    thresholds = [row for row in csv.DictReader(io.StringIO(predprey.to_csv(two))) if row["type"] == "BP"]
    assert len(thresholds) == 24
    assert [float(row["mu"]) for row in thresholds] == approx(
        [0.6 * float(r["v"]) / (1 + 0.6 * float(r["k"])) - 1 for r in thresholds]
    )


def test_a_node_that_fails_is_marked_and_the_rest_go_on():
    result = invoke(
        "sweep", "holling3-effort", "--param", "E2", "--grid", "K=0:1000:2", "--jobs", "1", "--format", "json"
    )
    assert result.exit_code == 3 and [entry["complete"] for entry in json.loads(result.stdout)["diagrams"]] == [
        False,
        True,
    ]


def test_a_task_that_kills_its_worker_loses_only_itself():
    answers = dict(spread(die_on_two, range(5), 2, None, in_order=True))
    assert answers == {0: 0, 1: -1, 2: Lost(f"its process {LAST_WORDS}"), 3: -3, 4: -4}
