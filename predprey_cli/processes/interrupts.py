"""Keeps Ctrl-C out of code that it would leave half done, and lets it into waits."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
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


def next_item(queue: SimpleQueue[Item], seconds: float = math.inf) -> Item:
    """Raises Empty after `seconds`. A SimpleQueue is written in C, and no interrupt can leave it locked."""
    deadline = time.monotonic() + seconds
    while time.monotonic() + _WAKE_SECONDS < deadline:
        with suppress(Empty):
            return queue.get(timeout=_WAKE_SECONDS)
    return queue.get(timeout=max(deadline - time.monotonic(), 0))
