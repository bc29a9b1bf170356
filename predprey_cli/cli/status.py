"""Shows progress on stderr, once work has lasted long enough for anyone to wonder."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from .. import progress

_QUIET_IN_A_TERMINAL, _QUIET_IN_A_LOG = 0.7, 5.0


@contextmanager
def showing_progress() -> Iterator[None]:
    """A spinner in a terminal, and a line every few seconds in a log."""
    last = time.monotonic()
    spinner: Any = None

    def show(message: str) -> None:
        nonlocal last, spinner
        if not sys.stderr.isatty():
            if time.monotonic() - last > _QUIET_IN_A_LOG:
                last = time.monotonic()
                print(f"{message} ...", file=sys.stderr, flush=True)
        elif spinner or time.monotonic() - last > _QUIET_IN_A_TERMINAL:
            from rich.console import Console
            from rich.text import Text

            spinner = spinner or stack.enter_context(Console(stderr=True).status("", spinner="line"))
            spinner.update(Text(message))

    with ExitStack() as stack, progress.listening(show):
        yield
