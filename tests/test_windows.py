"""What differs on Windows. Elsewhere it is simulated; docs/platforms.md says how."""

import errno
import io
import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from pytest import approx
from rich.console import Console

import predprey_cli as predprey
from predprey_cli.cli import streams
from predprey_cli.report import saving, terminal
from predprey_cli.report.output import safe_name
from predprey_cli.report.table import Table

from .helpers import ROOT, invoke, invoke_json, model_text

ON_WINDOWS = [sys.executable, str(ROOT / "tests" / "as_on_windows.py")]
LOGISTIC = model_text({"y": "y*(1 - y) - mu*y"}, mu=(0, 0.9))
FOREIGN = model_text({"zając": "zając*(1 - zając)"})  # code page 1252 has no ą
STUDY = "runs: [{equilibria: {}}]\n"


def on_windows(*arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"} | variables
    return subprocess.run([*ON_WINDOWS, *arguments], capture_output=True, timeout=200, env=environment)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def windows_paths(monkeypatch, tmp_path):
    monkeypatch.setattr(streams, "ON_WINDOWS", True)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))


def test_a_formula_is_no_wildcard():
    """The yield mu (1 - mu) is greatest at mu = 1/2."""
    write("m.yaml", LOGISTIC)
    write("mu-study.py", "")
    done = on_windows("optimize", "m.yaml", "--maximize", "mu*y", "--over", "mu", "--format", "json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["optimum"]["value"] == approx(0.25)


def test_a_formula_does_not_read_the_environment():
    done = on_windows("equilibria", "--set", "mu=$HARVEST", HARVEST="12")
    assert done.returncode == 2 and b"$HARVEST" in done.stderr


def test_wildcards_name_studies_in_order(windows_paths):
    for name in ("b.yaml", "a.yaml", "deep/er/c.yml"):
        write(name, STUDY)
    summary = invoke_json("batch", "*.yaml", "**/*.yml", "--jobs", "1", "--no-plot")
    assert [run["study"] for run in summary["runs"]] == ["a", "b", "c"]
    assert "no such file or bundled study: '*.none'" in invoke("batch", "*.none").stderr


def test_a_wildcard_names_one_model_only(windows_paths):
    write("fish1.yaml", LOGISTIC)
    assert invoke_json("equilibria", "fi*.yaml")["model"] == "fish1"
    write("fish[1].yaml", LOGISTIC)
    assert invoke_json("equilibria", "fish[1].yaml")["model"] == "fish[1]"
    result = invoke("equilibria", "fi*.yaml")
    assert result.exit_code == 2 and "matches 2 files" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        ("init ~/new.yaml --from ~/m.y*", "new.yaml"),
        ("equilibria ~/m.yaml --out ~/data", "data/m-equilibria.csv"),
        ("equilibria $HOME/m.yaml --out $HOME/data", "data/m-equilibria.csv"),
        ("continue ~/m.yaml --param mu --plot ~/a.svg", "a.svg"),
        ("export ~/m.yaml --to xpp --out ~", "m.ode"),
        ("import ~/x*.ode --out ~", "xpp.yaml"),
        ("batch ~/study.yaml --out ~/results", "results/report.html"),
    ],
)
def test_home_and_variables_are_expanded_in_paths(windows_paths, arguments, written):
    write("home/m.yaml", LOGISTIC)
    write("home/study.yaml", STUDY)
    write("home/xpp.ode", "x'=1-x\ndone\n")
    assert invoke(*arguments.split()).exit_code == 0
    assert Path("home", written).is_file() and os.listdir() == ["home"]


@pytest.mark.parametrize("variables", [{}, {"PYTHONIOENCODING": "cp1252"}])
def test_redirected_csv_is_utf8_with_plain_line_ends(variables):
    write("m.yaml", FOREIGN)
    printed = on_windows("equilibria", "m.yaml", "--format", "csv", "--out", "data", **variables).stdout
    assert printed.startswith("zając,".encode()) and b"\r" not in printed
    assert printed == Path("data/m-equilibria.csv").read_bytes()


@pytest.mark.parametrize(
    "arguments", ["equilibria m.yaml", "equilibria m.yaml --format json", "export m.yaml --to xpp", "equilibria ą.yaml"]
)
def test_redirected_output_has_the_same_bytes_everywhere(arguments):
    write("m.yaml", FOREIGN)
    done = on_windows(*arguments.split())
    expected = invoke(*arguments.split())
    assert (done.stdout, done.stderr) == (expected.stdout.encode(), expected.stderr.encode())


def test_a_redirected_table_may_fill_its_whole_width(monkeypatch, capsys):
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: True)
    monkeypatch.setenv("LINES", "25")
    line = "x" * terminal.WIDTH_IN_A_PIPE
    terminal.print_tables([line], [])
    assert capsys.readouterr().out == line + "\n"


def test_an_old_console_gets_its_tables_from_rich(monkeypatch):
    """Rich turns styles into system calls as it writes its buffer. Text that goes round that shows escape codes."""
    screen = io.StringIO()
    screen.isatty = lambda: True
    drawn = []

    class OldConsole(Console):
        def __init__(self, **options):
            super().__init__(**options | {"legacy_windows": True, "color_system": "windows"})

        def _check_buffer(self):
            if self._buffer_index == 0:
                drawn.extend(self._buffer)
                self._buffer.clear()

    monkeypatch.setattr(terminal, "Console", OldConsole)
    monkeypatch.setattr(sys, "stdout", screen)
    terminal.print_tables(["heading"], [Table("Title", ["x"], [[1.5]])])
    assert screen.getvalue() == ""
    assert {"heading", "Title", "x"} <= {segment.text.strip() for segment in drawn if segment.style}
    assert "1.5" in "".join(segment.text for segment in drawn)


@pytest.mark.parametrize("arguments", ["continue --param mu --format csv", "equilibria", "init"])
def test_a_closed_pipe_ends_quietly(arguments):
    """The first fails as it writes, the second as it flushes, and the third within click."""
    with subprocess.Popen([*ON_WINDOWS, *arguments.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() == 141


def test_an_invalid_argument_elsewhere_is_reported(monkeypatch):
    def failing(result, file):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(streams, "ON_WINDOWS", True)
    monkeypatch.setattr("predprey_cli.report.output.write_csv", failing)
    result = invoke("equilibria", "--format", "csv")
    assert result.exit_code == 3 and "Invalid argument" in result.stderr


@contextmanager
def open_in_excel(held):
    """Windows lets nobody replace or delete a file that is open."""
    replace, unlink = Path.replace, Path.unlink

    def refuse(path):
        if Path(path) == held:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    with held.open("rb"), pytest.MonkeyPatch.context() as patch:
        if sys.platform != "win32":
            patch.setattr(Path, "replace", lambda self, target: refuse(target) or replace(self, target))
            patch.setattr(Path, "unlink", lambda self, **options: refuse(self) or unlink(self, **options))
        yield


def test_a_file_open_in_excel_is_named_and_kept_and_the_others_are_saved():
    held = Path("data/m-continue-mu.csv")
    write("m.yaml", LOGISTIC)
    write(held, "earlier")
    with open_in_excel(held):
        result = invoke("continue", "m.yaml", "--param", "mu", "--out", "data")
    assert result.exit_code == 2 and f"{held}: this file is open in another program" in result.stderr
    assert "Close it" in result.stderr and held.read_bytes() == b"earlier"
    assert sorted(path.suffix for path in held.parent.iterdir()) == [".csv", ".json", ".png"]


@pytest.mark.parametrize("name", ["summary.csv", "study/1-equilibria/result.csv"])
def test_a_batch_names_a_file_open_in_excel_and_finishes_once_it_is_closed(name):
    held = Path("results", name)
    write("study.yaml", STUDY)
    invoke("batch", "study.yaml")
    earlier = held.read_bytes()
    with open_in_excel(held):
        result = invoke("batch", "study.yaml", "--set", "mu=12")
    assert result.exit_code == 2 and f"{held}: " in result.stderr and "open in another program" in result.stderr
    assert held.read_bytes() == earlier and not list(Path().rglob("*.partial"))
    assert invoke("batch", "study.yaml", "--set", "mu=12").exit_code == 0


def test_a_file_that_cannot_even_be_read_is_named(monkeypatch):
    def refuse(path):
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    write("bazykin.ode", "earlier")
    monkeypatch.setattr(Path, "read_bytes", refuse)
    result = invoke("export", "bazykin", "--to", "xpp")
    assert result.exit_code == 2 and "bazykin.ode: this file is open in another program" in result.stderr


def test_a_file_that_is_held_for_a_moment_is_replaced(monkeypatch):
    held = Path("a.csv")
    write(held, "earlier")
    with ExitStack() as scanner:
        scanner.enter_context(open_in_excel(held))
        monkeypatch.setattr(saving.time, "sleep", lambda seconds: scanner.close())
        saving.write_bytes(held, b"later")
    assert held.read_bytes() == b"later"


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("aux", "aux_"),
        ("NUL", "NUL_"),
        ("COM1", "COM1_"),
        ("lpt²", "lpt2_"),
        (" prn. ", "prn_"),
        ("con.txt", "con-txt"),
        ("a" * 59 + ".b", "a" * 59 + "-"),
    ],
)
def test_a_name_that_windows_refuses_is_changed(name, safe):
    assert safe_name(name) == safe


@pytest.mark.parametrize("name", ["control", "aux-1", "com10", "my.aux", "null", "k=1.5"])
def test_other_names_are_kept(name):
    assert safe_name(name) == name


def test_studies_and_runs_named_like_devices_get_folders():
    write("study.yaml", "name: nul\nruns: [{name: aux, equilibria: {}}, {name: con.txt, equilibria: {}}]")
    result = predprey.batch("study.yaml", out="results", jobs=1)
    assert [run.run.name for run in result.runs] == ["aux", "con.txt"]
    assert sorted(path.parent.as_posix() for path in Path("results").rglob("result.csv")) == [
        "results/nul_/aux_",
        "results/nul_/con-txt",
    ]


@pytest.mark.parametrize(
    ("name", "arguments", "written"),
    [
        ("aux", "export --to xpp", "aux_.ode"),
        ("COM1", "export --to matcont", "COM1_.m"),
        ("aux", "equilibria", "aux-equilibria.csv"),
        ("con.txt", "equilibria", "con-txt-equilibria.csv"),
    ],
)
def test_a_model_named_like_a_device_gets_files(name, arguments, written):
    write("m.yaml", f"{LOGISTIC}name: {name}\n")
    assert invoke(*arguments.split(), "m.yaml", "--out", "data").exit_code == 0
    assert written in os.listdir("data")


def test_a_matcont_function_named_after_a_device_has_the_name_of_its_file():
    write("m.yaml", "{name: aux, variables: {x: 1}, equations: {x: -x}}")
    exported = predprey.export("m.yaml", to="matcont")
    assert exported.file_name == "aux_.m"
    assert exported.text.startswith("function out = aux_\n")
