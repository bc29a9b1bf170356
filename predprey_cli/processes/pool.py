"""Spreads independent tasks over the local cores, or over a Dask cluster.

A task carries all its input and returns all its output, so workers need no shared disk.
"""

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from .. import limits
from ..model.model import Value
from ..model.values import count
from .cores import usable_cores
from .workers import Lost, Workers

Task = TypeVar("Task")
Answer = TypeVar("Answer")
_TASKS_PER_WORKER = 4  # in memory at a time: enough to keep the others busy while one slow task holds up the order


def spread(
    function: Callable[[Task], Answer], tasks: Iterable[Task], jobs: Value | None, scheduler: str | None, in_order: bool
) -> Generator[tuple[Task, Answer | Lost], None, None]:
    """Each task with its answer. Workers import `function` by its name. Close the generator to stop them early."""
    cores = usable_cores() if jobs is None else count(jobs, "--jobs", 1, limits.JOBS)
    if cores == 1 and not scheduler:
        for task in tasks:
            yield task, function(task)
        return
    workers = _workers(function.__module__, function.__name__, cores, scheduler)
    try:
        for task, outcome in _outcomes(workers, tasks, in_order):
            yield task, outcome if isinstance(outcome, Lost) else pickle.loads(outcome)
        # Here too, since a Ctrl-C during the closing below would leave the rest of it undone.
        workers.close()
    finally:
        workers.close()


def _workers(module: str, function: str, cores: int, scheduler: str | None) -> Workers:
    if scheduler:
        from .cluster import ClusterWorkers

        return ClusterWorkers(module, function, scheduler)
    from .local_workers import LocalWorkers

    return LocalWorkers(module, function, cores)


def _outcomes(workers: Workers, tasks: Iterable[Task], in_order: bool) -> Iterator[tuple[Task, bytes | Lost]]:
    window = _TASKS_PER_WORKER * workers.open()
    unsent = enumerate(tasks)
    sent: dict[int, Task] = {}
    finished: dict[int, bytes | Lost] = {}
    while True:
        for number, task in islice(unsent, window - len(sent)):
            sent[number] = task
            workers.submit(number, task)
        if not sent:
            return
        oldest = next(iter(sent))
        while not finished or (in_order and oldest not in finished):
            number, outcome = workers.next_finished()
            finished[number] = outcome
        due = min(finished)
        yield sent.pop(due), finished.pop(due)
