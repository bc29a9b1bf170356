"""Spreads independent tasks over the local cores with loky, or over a Dask cluster.

A task carries all its input and returns all its output, so workers need no shared disk.
"""

import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from .. import limits, progress
from ..errors import InputError, Place
from ..model.model import Value
from ..model.values import count
from .child import end_with

Task = TypeVar("Task")
Answer = TypeVar("Answer")
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
# The tasks hold the interpreter anyway, and older SciPy integrators cannot run in two threads at once.
_ONE_AT_A_TIME = threading.Lock()


def spread(
    function: Callable[[Task], Answer], tasks: Iterable[Task], jobs: Value | None, scheduler: str | None, in_order: bool
) -> Iterator[tuple[Task, Answer | None]]:
    """Each task with its answer, which is None if the task kills its worker. Only a few are in memory at a time."""
    import loky

    workers = loky.cpu_count() if jobs is None else count(jobs, "--jobs", 1, limits.JOBS)
    if workers == 1 and not scheduler:
        yield from ((task, function(task)) for task in tasks)
        return
    pending, waiting = iter(tasks), deque[tuple[Task, Future[Answer]]]()
    with _cluster(scheduler) if scheduler else _local(workers) as pool:
        while True:
            for task in pending:
                with _interrupt_deferred():
                    waiting.append((task, pool.submit(function, task)))
                if len(waiting) >= pool.window:
                    break
            if not waiting:
                return
            watched = [waiting[0][1]] if in_order else [future for _, future in waiting]
            done: set[Future[Answer]] = set()
            while not done:
                with _interrupt_deferred():
                    done = wait(watched, 0.1, FIRST_COMPLETED).done
            number = next(i for i, (_, future) in enumerate(waiting) if future in done)
            task, future = waiting[number]
            del waiting[number]
            yield task, pool.answer(function, task, future)


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Ctrl-C inside the pool's own code can leave a lock held, on which its shutdown would wait for ever."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if caught:
            signal.raise_signal(signal.SIGINT)


def _alone(function: Callable[[Task], Answer], task: bytes) -> Answer:
    """The task comes pickled, or Dask would search through it for futures of its own."""
    with _ONE_AT_A_TIME:
        return function(pickle.loads(task))


class _LocalPool:
    def __init__(self, workers: int) -> None:
        self.workers, self.window = workers, 4 * workers
        self.executor = self._start(workers)

    def _start(self, workers: int) -> Any:
        import loky

        return loky.ProcessPoolExecutor(
            workers, initializer=end_with, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
        )

    def submit(self, function: Callable[[Task], Answer], task: Task) -> "Future[Answer]":
        try:
            return self.executor.submit(function, task)
        except BrokenExecutor:
            self.executor = self._start(self.workers)
            return self.executor.submit(function, task)

    def answer(self, function: Callable[[Task], Answer], task: Task, future: "Future[Answer]") -> Answer | None:
        """A dying worker takes the whole pool's tasks with it; each is tried again alone, to find the culprit."""
        if not isinstance(future.exception(), BrokenExecutor):
            return future.result()
        with self._start(1) as executor:
            retry = executor.submit(function, task)
            return None if isinstance(retry.exception(), BrokenExecutor) else retry.result()


@contextmanager
def _local(workers: int) -> Iterator[Any]:
    pool = _LocalPool(workers)
    try:
        yield pool
    finally:
        pool.executor.shutdown(kill_workers=True)


class _ClusterPool:
    """Dask itself moves the tasks of a worker that dies to another."""

    def __init__(self, client: Any) -> None:
        self.executor, self.window = client.get_executor(pure=False), 4 * max(sum(client.nthreads().values()), 2)

    def submit(self, function: Callable[[Task], Answer], task: Task) -> "Future[Answer]":
        return self.executor.submit(_alone, function, pickle.dumps(task))

    def answer(self, function: Callable[[Task], Answer], task: Task, future: "Future[Answer]") -> Answer | None:
        from distributed import KilledWorker

        return None if isinstance(future.exception(), KilledWorker) else future.result()


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    place = Place("--scheduler")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "Dask is not installed", place, 'Install the extra: pip install ".[cluster]" in a checkout.'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a scheduler at '{address}' ({error})", place, "Start one with `dask scheduler`."
        ) from None
    with client:
        progress.report("waiting for a worker")
        try:
            client.wait_for_workers(1, _WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"no worker joined within {_WORKER_SECONDS} s", place, f"Start one with `dask worker {address}`."
            ) from None
        yield _ClusterPool(client)
