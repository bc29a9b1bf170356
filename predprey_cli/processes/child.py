"""Runs work that may hang, or that must not touch this interpreter, in a child process with a time limit.

Each request and each answer is one line of JSON. Whatever else the child prints is thrown away.
"""

import base64
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self


class ChildFailed(Exception):
    def __init__(self, cause: str, timed_out: bool = False) -> None:
        super().__init__(cause)
        self.timed_out = timed_out


def pack(value: Any) -> str:
    """An object of our own as text, for the private pipe between our two processes."""
    return base64.b64encode(pickle.dumps(value)).decode()


def unpack(text: str) -> Any:
    return pickle.loads(base64.b64decode(text))


class ChildProcess:
    """`module` must call `serve` when it is run."""

    def __init__(self, module: str, seconds: float) -> None:
        self._module, self._seconds = module, seconds

    def __enter__(self) -> Self:
        search_path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
        # -P keeps the user's folder off the import path; a file there called parser.py must not run.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", self._module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | {"MPLBACKEND": "Agg", "PYTHONPATH": search_path, "PYTHONHASHSEED": "0"},
        )
        self._timer = threading.Timer(self._seconds, self._child.kill)
        self._timer.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._timer.cancel()
        self._child.kill()
        with suppress(OSError, ValueError):
            self._child.communicate()

    def ask(self, **request: Any) -> Any:
        assert self._child.stdin and self._child.stdout
        line = ""
        with suppress(OSError):
            print(json.dumps(request), file=self._child.stdin, flush=True)
            line = self._child.stdout.readline()
        if not line.endswith("\n"):
            self._timer.join(0.2)
            late = not self._timer.is_alive()
            raise ChildFailed(f"it passed its time limit of {self._seconds:g} s" if late else "its process died", late)
        reply = json.loads(line)
        if "error" in reply:
            raise ChildFailed(reply["error"])
        return reply["answer"]


def end_with(parent: int) -> None:
    """Makes this process leave Ctrl-C to its parent, and end when the parent does, even if that is killed."""

    def watch() -> None:
        while sys.platform == "win32" or os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def serve(handle: Callable[..., Any]) -> None:
    end_with(os.getppid())
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        try:
            reply = json.dumps({"answer": handle(**json.loads(line))})
        except Exception as error:
            reply = json.dumps({"error": f"{type(error).__name__}: {error}"[:300]})
        print(reply, file=answers, flush=True)
