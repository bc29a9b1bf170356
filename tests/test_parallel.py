"""Serial, parallel, interrupted and Dask runs must write the same bytes. The cluster is real, on loopback."""

import csv
import io
import json
import os
import platform
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest
from pytest import approx

import predprey_cli as predprey
from predprey_cli.processes.pool import spread
from predprey_cli.processes.release import release
from predprey_cli.processes.workers import Lost

from . import children
from .children import DYING, LAST_WORDS, install, is_running, kill_with_descendants, wait_for
from .helpers import ROOT, command_line, invoke

STUDY = "runs:\n" + "".join(
    f"  - {{set: {{k: {1 + i / 2}}}, continue: {{param: mu, cycles: true}}}}\n" for i in range(10)
)
GRID = {"param": "mu", "grid": {"k": "1:20:12", "v": "80:88:2"}}
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WITH_TESTS = os.environ | {"PYTHONPATH": str(ROOT)}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def start():
    """Starts processes that are killed, with all that they started, at the end of the test."""

    def started(arguments, **options):
        process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
        stack.enter_context(process)
        stack.callback(kill_with_descendants, process)
        return process

    with ExitStack() as stack:
        yield started


@pytest.fixture
def scheduler(start):
    file = Path("scheduler.json")
    start([sys.executable, "-m", "dask", "scheduler", *ON_LOOPBACK, "--port", "0", "--scheduler-file", file])
    wait_for(lambda: file.exists() and file.read_text(encoding="utf-8").endswith("}"))
    return json.loads(file.read_text(encoding="utf-8"))["address"]


@pytest.fixture
def worker(start, scheduler):
    """Starts a Dask worker that imports from `folder` first, and has it as its own disk."""

    def started(folder="another-disk"):
        Path(folder).mkdir(exist_ok=True)
        options = [*ON_LOOPBACK, "--nthreads", "1", "--no-nanny"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(folder).absolute()), str(ROOT)])}
        return start([sys.executable, "-m", "dask", "worker", scheduler, *options], cwd=folder, env=environment)

    return started


@pytest.fixture
def serial():
    Path("study.yaml").write_text(STUDY, encoding="utf-8")
    predprey.batch("study.yaml", out="serial", jobs=1, no_plot=True)
    return contents("serial")


@pytest.mark.slow
def test_a_killed_parallel_batch_leaves_no_worker_and_resumes_to_the_same_files(serial, start):
    batch = start(command_line("batch", "study.yaml", "--out", "out", "--jobs", "2", "--no-plot"))
    wait_for(lambda: len(list(Path("out").rglob(".predprey-run"))) >= 2)
    workers = psutil.Process(batch.pid).children(recursive=True)
    batch.kill()
    assert len(workers) >= 2
    wait_for(lambda: not any(map(is_running, workers)))
    resumed = predprey.batch("study.yaml", out="out", jobs=2, no_plot=True)
    assert 2 <= sum(run.reused for run in resumed.runs) < 10 and contents("out") == serial


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_files(serial, start, scheduler, worker):
    doomed = worker()
    client = start(command_line("batch", "study.yaml", "--out", "out", "--scheduler", scheduler, "--no-plot"))
    wait_for(lambda: list(Path("out").rglob(".predprey-run")))
    kill_with_descendants(doomed)
    assert client.poll() is None
    worker()
    assert client.wait(300) == 0 and contents("out") == serial
    on_the_cluster = predprey.sweep(**GRID, scheduler=scheduler)
    assert predprey.to_json(on_the_cluster) == predprey.to_json(predprey.sweep(**GRID, jobs=1))


def install_another_predprey(kind):
    package = Path("other/predprey_cli")
    if kind == "whole":
        shutil.copytree(Path(predprey.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
        (package / "novelty.py").write_text("")
        return
    package.mkdir(parents=True)
    sources = {"bare": "__version__ = '0.0.7'", "absent": "raise ModuleNotFoundError('predprey_cli')"}
    (package / "__init__.py").write_text(sources[kind])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "theirs"),
    [("whole", f"predprey {predprey.__version__} (source "), ("bare", "predprey 0.0.7"), ("absent", "no predprey")],
    ids=["other source", "other version", "none"],
)
def test_a_worker_with_another_release_is_refused_even_if_it_joins_late(scheduler, worker, kind, theirs):
    install_another_predprey(kind)
    first = worker()
    with closing(spread(children.negate, range(1000), None, scheduler, in_order=True)) as answers:
        assert next(answers) == (0, 0)
        kill_with_descendants(first)
        worker("other")
        with pytest.raises(predprey.InputError) as late:
            list(answers)
    at_once = invoke("sweep", "--param", "mu", "--grid", "k=1:2:2", "--scheduler", scheduler)
    assert at_once.exit_code == 2
    for message in (str(late.value), at_once.stderr):
        assert "the worker tcp://127.0.0.1:" in message and f"has {theirs}" in message
        assert message.count(release()) == 1


@pytest.mark.slow
def test_the_manifest_has_the_versions_of_the_worker_and_keeps_them(scheduler, worker):
    Path("other").mkdir()
    Path("other/shapely-9.9.dist-info").mkdir()
    Path("other/shapely-9.9.dist-info/METADATA").write_text("Name: shapely\nVersion: 9.9\n", encoding="utf-8")
    worker("other")
    Path("study.yaml").write_text("runs:\n  - {name: far, equilibria: {}}\n", encoding="utf-8")
    predprey.batch("study.yaml", out="out", scheduler=scheduler, no_plot=True)
    Path("study.yaml").write_text(
        "runs:\n  - {name: far, equilibria: {}}\n  - {name: near, equilibria: {}}\n", encoding="utf-8"
    )
    assert [run.reused for run in predprey.batch("study.yaml", out="out", no_plot=True).runs] == [True, False]
    manifest = json.loads(Path("out/manifest.json").read_text(encoding="utf-8"))
    here = manifest["versions"]
    assert here["python"] == platform.python_version() and here["shapely"] != "9.9"
    assert manifest["made_with"] == {"study/far": here | {"shapely": "9.9"}, "study/near": here}
    assert Path("out/report.html").read_text(encoding="utf-8").count("shapely 9.9") == 1


@pytest.mark.slow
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
    assert result.exit_code == 3
    assert [entry["complete"] for entry in json.loads(result.stdout)["diagrams"]] == [False, True]


def test_a_sweep_reports_a_crash_with_its_last_words(monkeypatch):
    install(monkeypatch, "numpy", DYING)
    result = predprey.sweep(param="mu", grid={"k": "1:2:2"}, jobs=2)
    assert not result.complete and LAST_WORDS in result.warnings[0]


def test_a_task_that_kills_its_worker_loses_only_itself():
    answers = list(spread(children.die_on_two, range(5), 2, None, in_order=True))
    assert answers == [(0, 0), (1, -1), (2, Lost(f"its process {LAST_WORDS}")), (3, -3), (4, -4)]


def test_the_task_of_a_worker_that_dies_once_is_redone():
    assert list(spread(children.die_once, [5], 2, None, in_order=True)) == [(5, -5)]


def test_a_tasks_exception_is_raised_as_in_a_serial_run():
    with pytest.raises(ZeroDivisionError):
        list(spread(children.invert, [1, 0], 2, None, in_order=True))


def test_only_a_few_tasks_are_taken_ahead_and_closing_stops_busy_workers():
    tasks = iter(range(1000))
    with closing(spread(children.hang_unless_zero, tasks, 2, None, in_order=False)) as answers:
        assert next(answers) == (0, 0)
        wait_for(lambda: Path("hanging-1").exists() and Path("hanging-2").exists())
        busy = [psutil.Process(int(Path(f"hanging-{task}").read_text(encoding="utf-8"))) for task in (1, 2)]
    wait_for(lambda: not any(map(is_running, busy)))
    assert next(tasks) < 20


def test_workers_serve_a_thread():
    with ThreadPoolExecutor() as threads:
        answers = threads.submit(dict, spread(children.negate, range(3), 2, None, in_order=False)).result()
    assert answers == {0: 0, 1: -1, 2: -2}


@pytest.mark.parametrize("arguments", [["script.py"], ["-"]], ids=["a script with no guard", "no file, as a notebook"])
def test_workers_do_not_run_the_callers_code_again(arguments):
    script = "import predprey_cli\nopen('runs', 'a').write('.')\n"
    script += "print(predprey_cli.sweep(param='mu', grid={'k': '1:2:5'}, jobs=2).complete)\n"
    Path("script.py").write_text(script, encoding="utf-8")
    done = subprocess.run([sys.executable, *arguments], input=script, capture_output=True, text=True, env=WITH_TESTS)
    assert done.stdout == "True\n" and Path("runs").read_text(encoding="utf-8") == ".", done.stderr


def interrupt_at_every_line(pool):
    command = [sys.executable, "-m", "tests.interrupting", pool]
    return subprocess.run(command, capture_output=True, text=True, env=WITH_TESTS)


@pytest.mark.slow
def test_ctrl_c_at_any_line_of_the_pool_ends_it_and_leaves_no_worker():
    done = interrupt_at_every_line("local")
    assert done.returncode == 0, done.stderr
    assert {"pool.py", "local_workers.py", "launcher.py", "threading.py", "subprocess.py"} <= set(done.stdout.split())


@pytest.mark.slow
def test_those_interrupts_do_catch_a_pool_that_does_not_defer_them():
    assert "left running after Ctrl-C" in interrupt_at_every_line("undeferred").stderr


@pytest.mark.slow
def test_ctrl_c_at_any_line_of_the_clusters_client_closes_it(scheduler, worker):
    worker()
    done = interrupt_at_every_line(scheduler)
    assert done.returncode == 0, done.stderr
    assert {"pool.py", "cluster.py", "threading.py", "_base.py"} <= set(done.stdout.split())
