"""What every child can count on, and what its parent can."""

import colorsys
import ctypes
import os
import random
import runpy
import struct
import subprocess
import sys
import types
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

import predprey_cli
from predprey_cli.processes import launcher, lifeline
from predprey_cli.processes.child import ChildFailed, ChildProcess

from .children import LAST_WORDS, descendants, install, is_running, kill_with_descendants, wait_for
from .helpers import ROOT

AMPLE = 100
PARENT = """
import sys
from predprey_cli.processes import child, launcher
{simulation}
with child.ChildProcess("tests.children") as process:
    process.ask("hang", {how!r}, seconds=1000)
"""
# As on Windows where no job object can be had: only the pipe ties the child to us, and it is really a grandchild.
PIPE_AND_GRANDCHILD = """
import subprocess, types
launcher.Lifeline = lambda: types.SimpleNamespace(inherited=(), attach=lambda _: None, close=lambda: None)
start = subprocess.Popen
go_between = [sys.executable, "-c", "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"]
subprocess.Popen = lambda arguments, **options: start([*go_between, *arguments], **options)
"""


def ask(function, *arguments):
    with ChildProcess("tests.children") as child:
        return child.ask(function, *arguments, seconds=AMPLE)


@pytest.mark.parametrize("folder", [".", "scripts"])
def test_nothing_is_imported_from_the_users_folder_or_their_scripts(monkeypatch, folder):
    folder = Path(folder).absolute()
    folder.mkdir(exist_ok=True)
    for name in ("random", "signal", "pickle", "sitecustomize", "psutil", "mine"):
        (folder / f"{name}.py").write_text("open('ran', 'w').close()")
    script = types.SimpleNamespace(__file__=str(Path("scripts/analysis.py").absolute()), __spec__=None)
    monkeypatch.setitem(sys.modules, "__main__", script)
    monkeypatch.setattr(sys, "path", ["", ".", str(folder), *sys.path])
    monkeypatch.setenv("PYTHONPATH", f"{os.pathsep}{folder}")
    assert ask("file_of", "random") == random.__file__
    assert ask("file_of", "mine") is None
    assert not Path("ran").exists()


def test_the_standard_library_comes_first_and_the_package_is_the_parents(monkeypatch):
    for name in ("colorsys", "predprey_cli", "extra"):
        install(monkeypatch, name, "")
    assert ask("file_of", "colorsys") == colorsys.__file__
    assert ask("file_of", "predprey_cli") == predprey_cli.__file__
    assert Path(ask("file_of", "extra")).samefile("libraries/extra.py")


def test_the_standard_streams_do_not_lead_to_the_pipes():
    assert ask("use_standard_streams") == b""


def test_ctrl_c_is_left_to_the_parent():
    assert ask("interrupt_self") == "went on"


def test_a_crash_is_reported_with_its_status_and_last_words():
    with ChildProcess("tests.children") as child:
        for function in ("die", "process_id"):
            with pytest.raises(ChildFailed, match=LAST_WORDS) as raised:
                child.ask(function, seconds=AMPLE)
            assert not raised.value.timed_out


def test_a_flood_on_stderr_neither_blocks_nor_fills_the_report():
    with pytest.raises(ChildFailed, match='chatter / out of luck"$') as raised:
        ask("die", 10**6)
    assert len(str(raised.value)) < 100


@pytest.mark.parametrize(("status", "words"), [(-11, "-11 (SIGSEGV)"), (3221225477, "0xC0000005"), (0, "0")])
def test_each_systems_exit_status_is_readable(status, words):
    assert launcher._crash_report(status, b"") == f"its process crashed with exit status {words}"


def test_an_interpreter_that_cannot_be_started_is_a_failure(monkeypatch):
    monkeypatch.setattr(sys, "executable", str(Path("no-python").absolute()))
    with pytest.raises(ChildFailed, match="could not be started"):
        ask("process_id")


def test_a_late_child_that_gives_its_work_up_stays_of_use():
    with ChildProcess("tests.children") as child:
        first = child.ask("process_id", seconds=AMPLE)
        for seconds in (0, 0.05):
            with pytest.raises(ChildFailed, match="time limit") as raised:
                child.ask("hang", "in Python", f"hanging-{seconds}", seconds=seconds, grace=AMPLE)
            assert raised.value.timed_out
            assert child.ask("process_id", seconds=AMPLE) == first


@pytest.mark.parametrize(("how", "grace"), [("in Python", 0), ("in C", 0.05)])
def test_any_other_late_child_is_killed(how, grace):
    with ChildProcess("tests.children") as child:
        process = psutil.Process(child.ask("process_id", seconds=AMPLE))
        with pytest.raises(ChildFailed, match="time limit of 1 s"):
            child.ask("hang", how, seconds=1, grace=grace)
        wait_for(lambda: not is_running(process))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has handles, whose number varies by itself")
def test_a_stopped_child_leaves_no_process_and_no_open_file():
    processes = descendants()
    files = psutil.Process().num_fds()
    for _ in range(3):
        ask("process_id")
    assert descendants() <= processes
    wait_for(lambda: psutil.Process().num_fds() <= files)


@pytest.mark.parametrize(
    ("how", "simulation"), [("in C", ""), ("in Python", PIPE_AND_GRANDCHILD)], ids=["as is", "pipe and grandchild"]
)
def test_a_stuck_child_ends_when_its_parent_is_killed(how, simulation):
    script = PARENT.format(how=how, simulation=simulation)
    parent = subprocess.Popen([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(ROOT)})
    child = None
    try:
        wait_for(Path("hanging").exists)
        child = psutil.Process(int(Path("hanging").read_text(encoding="utf-8")))
        begun = child.cpu_times().user
        wait_for(lambda: child.cpu_times().user > begun + 0.1)
        parent.kill()
        wait_for(lambda: not is_running(child))
    finally:
        for process in filter(None, (parent, child)):
            kill_with_descendants(process)
        parent.wait()


def test_on_windows_children_join_one_job_that_kills_them_when_it_closes(monkeypatch):
    """On 64 bits JOBOBJECT_EXTENDED_LIMIT_INFORMATION has 144 bytes, with its flags after two 8-byte times."""
    kernel = Mock(**{"CreateJobObjectW.return_value": 11, "OpenProcess.side_effect": lambda *arguments: arguments[2]})
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(ctypes, "WinDLL", lambda name: kernel, raising=False)
        simulated = runpy.run_path(lifeline.__file__)
    for process_id in (501, 502):
        simulated["Lifeline"]().attach(process_id)
    ((_, information_class, limits, size),) = [call.args for call in kernel.SetInformationJobObject.call_args_list]
    assert (information_class, size) == (9, 144)
    assert struct.unpack_from("I", bytes(limits._obj), 16) == (0x2000,)
    joined = [[handle.value for handle in call.args] for call in kernel.AssignProcessToJobObject.call_args_list]
    assert joined == [[11, 501], [11, 502]]
