"""Workers on a Dask cluster. Dask itself moves the tasks of a worker that dies to another.

Dask is given only bytes, and functions of the standard library. So the scheduler needs no predprey, and a worker
with another release, or with none, fails inside a task, where we hear of it.
"""

import pickle
import pkgutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeAlias

from .. import progress
from ..errors import InputError, Place
from .interrupts import interrupt_deferred, next_item
from .release import VERSION_NAME, release
from .workers import Lost

# Dask is optional, and its Client's methods have no annotations.
_Client: TypeAlias = Any

_CONNECT_SECONDS = 10  # for a scheduler to answer; it is running already, or the address is wrong
_WORKER_SECONDS = 60  # for the first worker to join; it may have been started together with us
_POLL_SECONDS = 0.1  # between looks for that worker
_FEWEST_THREADS = 2  # planned for, since more workers may join the first
_PLACE = Place("--scheduler")
# The tasks hold the interpreter anyway, and older SciPy integrators cannot run in two threads at once.
_ONE_AT_A_TIME = threading.Lock()


class ClusterWorkers:
    def __init__(self, module: str, function: str, address: str) -> None:
        self._function = f"{module}:{function}"
        self._address = address
        self._client: _Client = None
        self._finished = SimpleQueue[tuple[int, Future[bytes]]]()

    def open(self) -> int:
        with interrupt_deferred():
            self._client = _connect(self._address)
            self._executor = self._client.get_executor(pure=False)
        threads = self._wait_for_threads()
        self._refuse_other_releases()
        return max(threads, _FEWEST_THREADS)

    def submit(self, number: int, task: object) -> None:
        call = _pickled_call(_perform, release(), self._function, pickle.dumps(task))
        with interrupt_deferred():
            future = self._executor.submit(pickle.loads, call)
            future.add_done_callback(lambda done: self._finished.put((number, done)))

    def next_finished(self) -> tuple[int, bytes | Lost]:
        from distributed import KilledWorker

        number, future = next_item(self._finished)
        try:
            with interrupt_deferred():
                return number, future.result()
        except KilledWorker as error:
            last = error.last_worker.address
            return number, Lost(f"each Dask worker that took it crashed; see the log of the last, {last}")
        except Exception:
            # The task may have gone to a worker that joined after the first check.
            self._refuse_other_releases()
            raise

    def close(self) -> None:
        with interrupt_deferred():
            if self._client is not None:
                self._client.close()
                self._client = None

    def _wait_for_threads(self) -> int:
        progress.report("waiting for a worker")
        deadline = time.monotonic() + _WORKER_SECONDS
        while time.monotonic() < deadline:
            with interrupt_deferred():
                threads: dict[str, int] = self._client.nthreads()
            if threads:
                return sum(threads.values())
            time.sleep(_POLL_SECONDS)
        fix = f"Start one with `dask worker {self._address}`."
        raise InputError(f"no worker joined within {_WORKER_SECONDS} s", _PLACE, fix)

    def _refuse_other_releases(self) -> None:
        for worker, found in self._on_every_worker(release).items():
            # An OSError is from a worker that has just left.
            if found == release() or isinstance(found, OSError):
                continue
            theirs = f"predprey {found}" if isinstance(found, str) else self._describe_without_digest(worker)
            cause = f"the worker {worker} has {theirs}, but this is predprey {release()}"
            raise InputError(cause, _PLACE, "Install the same release there and restart the worker.") from None

    def _describe_without_digest(self, worker: str) -> str:
        version = self._on_every_worker(pkgutil.resolve_name, VERSION_NAME).get(worker)
        return f"predprey {version} (other source)" if isinstance(version, str) else "no predprey"

    def _on_every_worker(self, function: Callable[..., object], *arguments: object) -> dict[str, object]:
        """By each worker's address, what the call returned or raised there."""
        with interrupt_deferred():
            return self._client.run(pickle.loads, _pickled_call(function, *arguments), on_error="return")


def _connect(address: str) -> _Client:
    try:
        from distributed import Client
    except ImportError:
        fix = 'Install the extra: pip install ".[cluster]" in a checkout.'
        raise InputError("Dask is not installed", _PLACE, fix) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"cannot reach a scheduler at '{address}' ({error})"
        raise InputError(cause, _PLACE, "Start one with `dask scheduler`.") from None


def _pickled_call(function: Callable[..., object], *arguments: object) -> bytes:
    """Bytes for which `pickle.loads` returns `function(*arguments)`."""

    class Call:
        def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
            return function, arguments

    return pickle.dumps(Call())


def _perform(clients_release: str, function: str, task: bytes) -> bytes:
    """Runs on a worker. Other releases call it too, so its name and arguments must stay."""
    if release() != clients_release:
        raise InputError(f"a worker has predprey {release()}, but this is predprey {clients_release}", _PLACE)
    with _ONE_AT_A_TIME:
        return pickle.dumps(pkgutil.resolve_name(function)(pickle.loads(task)))
