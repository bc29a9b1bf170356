"""Workers on this machine: children that are started when there is work for them, and replaced when they die."""

import pickle
from collections import deque
from queue import SimpleQueue
from typing import NamedTuple

from .interrupts import next_item
from .launcher import Child
from .messages import Reply
from .workers import Lost

_ATTEMPTS = 2  # a worker may be killed from outside, so a task is blamed only when a second one dies of it


class _Assignment(NamedTuple):
    number: int
    task: object
    attempt: int = 1


class LocalWorkers:
    def __init__(self, module: str, function: str, most: int) -> None:
        self._module = module
        self._function = function
        self._most = most
        self._replies = SimpleQueue[tuple[Child, Reply]]()
        self._backlog = deque[_Assignment]()
        self._workers: list[Child] = []
        self._busy: dict[Child, _Assignment] = {}

    def open(self) -> int:
        return self._most

    def submit(self, number: int, task: object) -> None:
        self._backlog.append(_Assignment(number, task))
        self._hand_out()

    def next_finished(self) -> tuple[int, bytes | Lost]:
        while True:
            worker, reply = next_item(self._replies)
            if reply.kind == "exception":
                raise pickle.loads(reply.pickled)
            if reply.kind == "crash":
                finished = self._after_crash(worker, reply.cause)
            else:
                finished = (self._busy.pop(worker).number, reply.pickled)
            self._hand_out()
            if finished:
                return finished

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()

    def _after_crash(self, worker: Child, cause: str) -> tuple[int, bytes | Lost] | None:
        """Puts the worker's task back, or gives it up."""
        worker.stop()
        self._workers.remove(worker)
        assignment = self._busy.pop(worker, None)
        if assignment is None:
            return None
        if assignment.attempt == _ATTEMPTS:
            return assignment.number, Lost(cause)
        self._backlog.appendleft(assignment._replace(attempt=assignment.attempt + 1))
        return None

    def _hand_out(self) -> None:
        while self._backlog and len(self._busy) < self._most:
            assignment = self._backlog.popleft()
            worker = self._free_worker()
            self._busy[worker] = assignment
            worker.send(self._function, assignment.task)

    def _free_worker(self) -> Child:
        for worker in self._workers:
            if worker not in self._busy:
                return worker
        worker = Child(self._module, self._replies)
        # Listed before it starts, so that no interrupt can leave it running unknown to `close`.
        self._workers.append(worker)
        worker.start()
        return worker
