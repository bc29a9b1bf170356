import csv
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import predprey_cli as predprey
from predprey_cli.cli.main import main

from .helpers import command_line, invoke, invoke_json, model_text, run_process


@pytest.mark.parametrize(
    ("arguments", "model", "words"),
    [
        ("continue --param mu", "holling2-harvest", "supercritical Hopf"),
        ("continue --param k", "holling2-harvest", "20.27847049"),
        ("continue --param h", "holling3-nonlinear-harvest", "bistable"),
        ("timeseries", "holling2-harvest", "outcome"),
    ],
)
def test_the_papers_commands_need_nothing_else(arguments, model, words):
    result = invoke(*arguments.split())
    (figure,) = Path().iterdir()
    assert result.exit_code == 0 and result.stdout.startswith(model) and words in result.stdout
    assert figure.name in result.stdout and figure.read_bytes().startswith(b"\x89PNG")


def test_json_is_the_apis_and_the_same_every_time_and_writes_no_file():
    texts = [
        run_process("continue", "--param", "k", "--format", "json", env=os.environ | {"PYTHONHASHSEED": seed}).stdout
        for seed in "12"
    ]
    assert texts[0] == texts[1] == predprey.to_json(predprey.continuation(param="k"))
    assert {"format_version", "model", "parameters", "warnings", "cycles_at"} <= json.loads(
        texts[0]
    ).keys() and not os.listdir()


def test_csv_marks_the_special_points():
    rows = list(csv.DictReader(io.StringIO(invoke("continue", "--param", "mu", "--format", "csv").stdout)))
    assert {(row["point"], round(float(row["mu"]), 8)) for row in rows if row["point"]} == {("H", 3), ("BP", 23)}


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot_and_out(suffix, start):
    assert invoke_json("continue", "--param", "mu", "--plot", f"a/b.{suffix}", "--out", "data")["complete"]
    assert Path(f"a/b.{suffix}").read_bytes().startswith(start) and sorted(
        p.suffix for p in Path("data").iterdir()
    ) == [".csv", ".json"]


BAD_FILES = {
    "broken.yaml": "variables: [1, 2",
    "unknown.yaml": model_text({"x": "alpah*x"}, alpha=1),
    "lonely.yaml": "variables: {x: 1, y: 1}\nequations: {x: -x}",
    "circular.yaml": model_text({"x": "a"}, definitions={"a": "b", "b": "a"}),
    "seasonal.yaml": model_text({"x": "sin(t) - x"}),
    "undefined.yaml": model_text({"x": "x/a"}, a=0),
}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("equilibria missing.yaml", "no such file"),
        ("equilibria bazykn", "Did you mean 'bazykin'?"),
        ("equilibria broken.yaml", "broken YAML"),
        ("equilibria unknown.yaml", "Did you mean 'alpha'?"),
        ("equilibria lonely.yaml", "'y' has no equation"),
        ("equilibria circular.yaml", "circular definition"),
        ("equilibria seasonal.yaml", "time t"),
        ("equilibria undefined.yaml", "no finite value"),
        ("equilibria --set mu", "NAME=VALUE"),
        ("equilibria --set mu=1 --set μ=2", "twice"),
        ("equilibria --plot a.png", "no figure"),
        ("continue --param mu --range 5 5", "is empty"),
        ("continue --param mju", "Did you mean 'mu'?"),
        ("continue --param alpha", "--range LO HI"),
        ("continue --param mu --at k=3", "not 'k'"),
        ("continue --param mu --plot a.jpg", ".png, .svg or .pdf"),
        ("continue --param mu --plot broken.yaml/a.png", "cannot write"),
        ("timeseries --initial X=-1", "outside its range"),
        ("timeseries --t-end 0", "above 0"),
        ("optimize --maximize cach --over mu", "Did you mean 'catch'?"),
        ("init broken.yaml", "exists already"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(arguments, words):
    for name, text in BAD_FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    result = invoke(*arguments.split())
    assert result.exit_code == 2 and result.stderr.count("Error:") == 1 and words in result.stderr


def test_init_writes_a_model_that_works_and_models_lists_the_bundled():
    assert invoke("init").exit_code == 0
    assert [point["type"] for point in invoke_json("continue", "model.yaml", "--param", "E")["points"]] == ["H", "BP"]
    assert "food-chain" in invoke("models").stdout


def test_labels_stay_text_everywhere():
    label = r"=1+1 [red]$\bad{$ <b>"
    Path("m.yaml").write_text(
        model_text({"x": "x*(p - x)", "y": "y*(1 - y)"}, {"x": {"label": label}}, p=(-1, 1), q=1) + "name: ../../up\n",
        encoding="utf-8",
    )
    assert f"{label} extinct" in invoke("continue", "m.yaml", "--param", "p", "--plot", "a.svg").stdout
    drawing = Path("a.svg").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in drawing and "<b>" not in drawing
    assert (
        f"'{label} extinct"
        in invoke("sweep", "m.yaml", "--param", "p", "--grid", "q=1:1:1", "--jobs", "1", "--format", "csv").stdout
    )
    assert "Saved up-continue-p.png" in invoke("continue", "m.yaml", "--param", "p").stdout


def test_a_terminal_without_unicode():
    done = run_process("equilibria", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and "stable focus" in done.stdout
    assert done.stdout.isascii() and "\\" not in done.stdout


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        command_line("continue", "--param", "mu", "--format", "csv"), stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() == 141


def test_an_interruption_ends_with_one_word_and_status_130(monkeypatch):
    def interrupted(**options):
        raise KeyboardInterrupt

    monkeypatch.setattr("predprey_cli.analysis.equilibria.equilibria", interrupted)
    result = invoke("equilibria")
    assert (result.exit_code, result.stderr) == (130, "Interrupted.\n")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows would send Ctrl-C to pytest too, which shares the console")
def test_ctrl_c_ends_quietly():
    arguments = command_line("sweep", "--param", "mu", "--grid", "k=1:20:100000", "--jobs", "2")
    with subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "sweep" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.stderr.read().strip() == "Interrupted." and process.wait() == 130


@pytest.mark.parametrize(("arguments", "status"), [("init", 0), ("equilibria missing.yaml", 2)])
def test_exit_handlers_from_before_our_start_run_once(arguments, status):
    """Such are those of coverage and of sitecustomize."""
    script = "import atexit; atexit.register(print, 'handled'); from predprey_cli.cli.process import run; run()"
    done = subprocess.run([sys.executable, "-c", script, *arguments.split()], capture_output=True)
    assert done.returncode == status and done.stdout.count(b"handled") == 1


@pytest.mark.parametrize("name", ["", *main.list_commands(None)])
def test_every_help_has_an_example(name):
    assert f"predprey {name}" in invoke(*name.split(), "--help").stdout.partition("Example")[2]


def test_help_loads_nothing_heavy():
    script = "import sys; from predprey_cli.cli.main import main; main(['--help'], standalone_mode=False)"
    script += "; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "click" in loaded and not {"numpy", "yaml", "rich"} & set(loaded)


@pytest.mark.parametrize(
    ("words", "offered"), [("con", "continue"), ("continue baz", "bazykin"), ("continue bazykin --param de", "delta")]
)
def test_shell_completion(words, offered):
    request = {
        "_PREDPREY_COMPLETE": "bash_complete",
        "COMP_WORDS": f"predprey {words}",
        "COMP_CWORD": str(len(words.split())),
    }
    assert run_process(env=os.environ | request).stdout.splitlines() == [f"plain,{offered}"]


def test_no_module_in_the_users_folder_is_run_by_the_command_or_its_workers():
    for name in ("random", "json", "click"):
        Path(f"{name}.py").write_text("open('ran', 'w').close()", encoding="utf-8")
    done = run_process("sweep", "--param", "mu", "--grid", "k=1:2:8", "--jobs", "2", "--format", "csv")
    assert done.returncode == 0, done.stderr
    assert not Path("ran").exists()
