"""Runs work that may hang, or that must not touch this interpreter, in a child process with a time limit.

Each request and each answer is one line of JSON. Whatever else the child prints is thrown away.
"""

import json
import os
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self


class ChildFailed(Exception):
    pass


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
            raise ChildFailed("its process died" if self._timer.is_alive() else f"it passed its time limit of {self._seconds:g} s")
        reply = json.loads(line)
        if "error" in reply:
            raise ChildFailed(reply["error"])
        return reply["answer"]


def serve(handle: Callable[..., Any]) -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        try:
            reply = json.dumps({"answer": handle(**json.loads(line))})
        except Exception as error:
            reply = json.dumps({"error": f"{type(error).__name__}: {error}"[:300]})
        print(reply, file=answers, flush=True)
