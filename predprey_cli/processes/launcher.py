"""The one way in which a Python child is started, spoken to and stopped.

Threads do all the reading and writing, so the caller waits only on a queue, for as long as it chooses.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO

from .import_path import library_folders
from .interrupts import interrupt_deferred
from .lifeline import Lifeline
from .messages import ABANDON, Reply, Request, read_message, write_message

_KEPT_STDERR = 4096  # bytes, from its end, so that a child that floods it costs no memory
_LAST_LINES = 3  # of stderr in a crash's report: a library's dying message may take more than one
_LAST_CHARACTERS = 300  # of those lines, so that the report still fits in a warning
_STDERR_SECONDS = 1.0  # to wait for the end of a dead child's stderr, which a process of its own may hold open
_LARGEST_PLAIN_STATUS = 255  # larger ones are Windows' exception codes, which are looked up in hexadecimal
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    # SymPy's choices depend on the order of sets.
    "PYTHONHASHSEED": "0",
    # It would otherwise compute with FLINT, which is installed for the proofs, and not in the way that is tested.
    "SYMPY_GROUND_TYPES": "python",
    "PYTHONIOENCODING": "utf-8",
    # The matrices are small, and workers share the cores already.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}
# With no console of ours, a child on Windows gets no Ctrl-C, and opens no window under a notebook.
_CREATION_FLAGS = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class Child:
    """A process that calls the functions of `module`. Each reply is put into `replies`, and at last one of a crash."""

    def __init__(self, module: str, replies: "SimpleQueue[tuple[Child, Reply]]") -> None:
        self._module = module
        self._replies = replies
        self._outbox = SimpleQueue[bytes | None]()
        self._process: subprocess.Popen[bytes] | None = None
        self._lifeline: Lifeline | None = None
        self._stderr = b""

    def start(self) -> None:
        with interrupt_deferred():
            try:
                self._lifeline = Lifeline()
                process = _launch(self._module, self._lifeline)
            except OSError as error:
                self._replies.put((self, Reply("crash", cause=f"its process could not be started ({error})")))
                return
            self._process = process
            threading.Thread(target=self._write_requests, args=(process.stdin,), daemon=True).start()
            threading.Thread(target=self._read_replies, args=(process,), daemon=True).start()

    def send(self, function: str, *arguments: object) -> None:
        self._outbox.put(pickle.dumps(Request(function, arguments)))

    def abandon(self) -> None:
        """Tells the child to give up the last request. It does so as soon as it is back in Python code."""
        self._outbox.put(ABANDON)

    def has_ended(self) -> bool:
        with interrupt_deferred():
            return self._process is None or self._process.poll() is not None

    def stop(self) -> None:
        """Kills the child. It is safe to call at any time, and again."""
        with interrupt_deferred():
            # On Windows a virtual environment's python.exe only starts the real one, which this closed pipe reaches.
            self._outbox.put(None)
            if self._process:
                self._process.kill()
                self._process.wait()
            if self._lifeline:
                self._lifeline.close()

    def _write_requests(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            for message in iter(self._outbox.get, None):
                write_message(pipe, message)

    def _read_replies(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        listener = threading.Thread(target=self._keep_stderr, args=(process.stderr,), daemon=True)
        listener.start()
        try:
            with process.stdout:
                while True:
                    self._replies.put((self, pickle.loads(read_message(process.stdout))))
        except EOFError:
            pass
        except Exception:
            # Something else wrote to the pipe, so no later reply could be trusted.
            process.kill()
        status = process.wait()
        listener.join(_STDERR_SECONDS)
        self._replies.put((self, Reply("crash", cause=_crash_report(status, self._stderr))))

    def _keep_stderr(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            for chunk in iter(lambda: os.read(pipe.fileno(), _KEPT_STDERR), b""):
                self._stderr = (self._stderr + chunk)[-_KEPT_STDERR:]


def _launch(module: str, lifeline: Lifeline) -> subprocess.Popen[bytes]:
    # -P, -S and the lack of PYTHONPATH leave only the standard library on the path; boot.py adds the rest after it.
    interpreter = [sys.executable, "-P", "-S"]
    if sys.flags.no_user_site:
        interpreter.append("-s")
    environment = os.environ | _ENVIRONMENT
    environment.pop("PYTHONPATH", None)
    script = str(Path(__file__).with_name("boot.py"))
    descriptor = "".join(map(str, lifeline.inherited))
    process = subprocess.Popen(
        [*interpreter, script, module, descriptor, *library_folders()],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment,
        pass_fds=lifeline.inherited,
        creationflags=_CREATION_FLAGS,
    )
    lifeline.attach(process.pid)
    return process


def _crash_report(status: int, stderr: bytes) -> str:
    report = f"its process crashed with {_describe_status(status)}"
    text = stderr.decode(errors="replace")
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        return report
    last_words = " / ".join(lines[-_LAST_LINES:])[-_LAST_CHARACTERS:]
    printable = "".join(c if c.isprintable() else " " for c in last_words)
    return f'{report}, saying "{printable}"'


def _describe_status(status: int) -> str:
    if status > _LARGEST_PLAIN_STATUS:
        return f"exit status 0x{status:08X}"
    if -status in set(signal.Signals):
        return f"exit status {status} ({signal.Signals(-status).name})"
    return f"exit status {status}"
