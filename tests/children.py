"""Functions for children and workers to call, and ways to watch them that work on every system."""

import os
import signal
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil

DYING = "import os, sys; print('out of luck', file=sys.stderr, flush=True); os._exit(7)\n"
LAST_WORDS = 'crashed with exit status 7, saying "out of luck"'


def install(monkeypatch, module, source):
    """Children find this module ahead of an installed one. The parent keeps any that it has imported."""
    folder = Path("libraries").absolute()
    folder.mkdir(exist_ok=True)
    (folder / f"{module}.py").write_text(source)
    monkeypatch.syspath_prepend(folder)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def descendants():
    return {process for process in psutil.Process().children(recursive=True) if is_running(process)}


def kill_with_descendants(process):
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        for one in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                one.kill()


def process_id(_=None):
    return os.getpid()


def negate(task):
    return -task


def die(noise=0):
    print("chatter\n" * noise, end="", file=sys.stderr)
    exec(DYING)


def die_on_two(task):
    return die() if task == 2 else -task


def die_once(task):
    if not Path("died").exists():
        Path("died").touch()
        die()
    return -task


def invert(task):
    return 1 / task


def hang(how, signal_file="hanging"):
    """Never returns. The power is one operation in C, during which no other thread of Python runs."""
    Path(f"{signal_file}.partial").write_text(str(os.getpid()), encoding="utf-8")
    Path(f"{signal_file}.partial").rename(signal_file)
    while True:
        if how == "in C":
            pow(3, 1 << 10**7, (1 << 10**5) + 1)


def hang_unless_zero(task):
    return hang("in Python", f"hanging-{task}") if task else 0


def use_standard_streams():
    print("not a reply", flush=True)
    return os.read(0, 1)


def interrupt_self():
    signal.raise_signal(signal.SIGINT)
    return "went on"


def file_of(module):
    with suppress(ImportError):
        return import_module(module).__file__
    return None
