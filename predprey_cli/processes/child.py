"""Runs work that may hang, or that must not touch this interpreter, in a child process. The parent keeps the time."""

import pickle
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeAlias

from .interrupts import next_item
from .launcher import Child
from .messages import Reply

# Its type depends on the function that was asked for by name, in a module that the parent may not import.
Answer: TypeAlias = Any

_START_UP_SECONDS = 60  # for imports, which no time limit counts; ample for a first run that compiles them all


class ChildFailed(Exception):
    """The child gave no answer: it was late, it crashed, or the function raised an exception."""

    def __init__(self, cause: str, timed_out: bool = False) -> None:
        super().__init__(cause)
        self.timed_out = timed_out


class ChildProcess:
    """Calls the functions of `module` by name. It starts up, calling `preparation` if given, while the parent goes on.

    Once it has crashed or been killed, `failure` says why, and every further question raises that.
    """

    def __init__(self, module: str, preparation: str = "") -> None:
        self._replies = SimpleQueue[tuple[Child, Reply]]()
        self._child = Child(module, self._replies)
        self._child.send(preparation)
        self._ready = False
        self.failure: ChildFailed | None = None

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def start(self) -> None:
        self._child.start()

    def stop(self) -> None:
        self._child.stop()

    def wait_until_ready(self) -> None:
        if self.failure:
            raise self.failure
        if self._ready:
            return
        reply = self._reply_within(_START_UP_SECONDS)
        if reply is None:
            raise self._end(ChildFailed(f"its process did not start within {_START_UP_SECONDS} s"))
        if reply.kind == "exception":
            raise self._end(ChildFailed(f"its process crashed while starting ({reply.cause})"))
        self._ready = True

    def ask(self, function: str, *arguments: object, seconds: float, grace: float = 0.0) -> Answer:
        """A late child is killed. With `grace`, it first gets that many seconds to give the work up and stay of use."""
        self.wait_until_ready()
        self._child.send(function, *arguments)
        reply = self._reply_within(seconds)
        if reply is None and grace:
            self._child.abandon()
            reply = self._reply_within(grace)
        late = ChildFailed(f"it passed its time limit of {seconds:g} s", timed_out=True)
        if reply is None:
            raise self._end(late)
        if reply.kind == "abandoned":
            raise late
        if reply.kind == "exception":
            raise ChildFailed(reply.cause)
        return pickle.loads(reply.pickled)

    def _reply_within(self, seconds: float) -> Reply | None:
        try:
            _, reply = next_item(self._replies, seconds)
        except Empty:
            if not self._child.has_ended():
                return None
            # It crashed in time, and only the report is late.
            _, reply = next_item(self._replies)
        if reply.kind == "crash":
            raise self._end(ChildFailed(reply.cause))
        return reply

    def _end(self, failure: ChildFailed) -> ChildFailed:
        self.failure = failure
        self.stop()
        return failure
