"""Shows progress on stderr, once work has lasted long enough for anyone to wonder."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .. import progress

if TYPE_CHECKING:
    from rich.status import Status

SECONDS_BEFORE_SPINNER = 0.7  # on shorter work a spinner would only flicker, and cost the import of rich
SECONDS_BETWEEN_LINES = 5.0  # a log keeps every line, so it gets few


@contextmanager
def showing_progress() -> Iterator[None]:
    """A spinner in a terminal, and a line every few seconds in a log."""
    display = _Display()
    try:
        with progress.listening(display.show):
            yield
    finally:
        display.close()


class _Display:
    def __init__(self) -> None:
        self._quiet_since = time.monotonic()
        self._spinner: Status | None = None

    def show(self, message: str) -> None:
        quiet_for = time.monotonic() - self._quiet_since
        if sys.stderr.isatty():
            if quiet_for > SECONDS_BEFORE_SPINNER:
                self._spin(message)
        elif quiet_for > SECONDS_BETWEEN_LINES:
            self._quiet_since = time.monotonic()
            print(f"{message} ...", file=sys.stderr, flush=True)

    def _spin(self, message: str) -> None:
        from rich.console import Console
        from rich.text import Text

        if self._spinner is None:
            self._spinner = Console(stderr=True).status("", spinner="line")
            self._spinner.start()
        self._spinner.update(Text(message))

    def close(self) -> None:
        if self._spinner is not None:
            self._spinner.stop()
