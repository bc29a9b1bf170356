"""Keeps Ctrl-C out of code that it would leave half done, lets it into waits, and lets a search stop early for it."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from queue import Empty, SimpleQueue
from types import FrameType
from typing import TypeVar

Item = TypeVar("Item")
_WAKE_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits, so none is longer than a user would notice


@contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Holds one Ctrl-C back until the block ends. A second one gets through, in case the block itself hangs.

    An interrupt inside `threading`, `subprocess` or Dask can leave a lock held, on which shutdown would wait for ever.
    """
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    interrupted = False

    def remember(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, previous)

    signal.signal(signal.SIGINT, remember)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if interrupted:
            signal.raise_signal(signal.SIGINT)


class StopRequest:
    """`is_made` by Ctrl-C, once the work has shown that it `is_heeded`."""

    is_made = False
    is_heeded = False


_request: ContextVar[StopRequest | None] = ContextVar("request", default=None)


@contextmanager
def interrupt_as_request() -> Iterator[StopRequest]:
    """Lets work that asks `stop_is_requested` answer one Ctrl-C by returning what it has found.

    A second one gets through, as does one that comes before the work has first asked.
    """
    request = StopRequest()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield request
        return

    def remember(number: int, frame: FrameType | None) -> None:
        if request.is_made or not request.is_heeded:
            previous(number, frame)
        request.is_made = True

    token = _request.set(request)
    signal.signal(signal.SIGINT, remember)
    try:
        yield request
    finally:
        signal.signal(signal.SIGINT, previous)
        _request.reset(token)


def stop_is_requested() -> bool:
    request = _request.get()
    if request is None:
        return False
    request.is_heeded = True
    return request.is_made


def next_item(queue: SimpleQueue[Item], seconds: float = math.inf) -> Item:
    """Raises Empty after `seconds`. A SimpleQueue is written in C, and no interrupt can leave it locked."""
    deadline = time.monotonic() + seconds
    while time.monotonic() + _WAKE_SECONDS < deadline:
        with suppress(Empty):
            return queue.get(timeout=_WAKE_SECONDS)
    return queue.get(timeout=max(deadline - time.monotonic(), 0))
