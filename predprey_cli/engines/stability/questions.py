"""Puts questions to SymPy in its child process, within one budget of time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ... import progress
from ...dynamics.system import System
from ...processes.child import ChildFailed, ChildProcess, pack

_START_UP = 5.0  # seconds allowed for importing SymPy, beyond the user's limit


class Questions:
    """An unanswered question gives None. `timed_out` tells whether the last one ran out of time."""

    def __init__(self, child: ChildProcess, system: System, seconds: float) -> None:
        self._child, self._seconds, self._deadline = child, seconds, time.monotonic() + seconds + _START_UP
        self.timed_out = self.ever_timed_out = False
        self.ask("load", 1, model=pack(system.model), factored=system.factored.tolist())
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    def ask(self, question: str, share: float = 0.1, **arguments: Any) -> Any:
        """`share` is the most of the whole budget that this question may take."""
        progress.report(f"algebra: {question}")
        seconds = min(share * self._seconds, self._deadline - time.monotonic())
        try:
            answer = self._child.ask(question=question, seconds=seconds, **arguments) if seconds > 0 else None
        except ChildFailed:
            answer, self._deadline = None, 0.0
        self.timed_out = answer is None or "timed_out" in answer
        self.ever_timed_out |= self.timed_out
        return answer and answer["value"]


@contextmanager
def questions(system: System, seconds: float) -> Iterator[Questions]:
    with ChildProcess(f"{__package__}.algebra.child", seconds + _START_UP) as child:
        yield Questions(child, system, seconds)
