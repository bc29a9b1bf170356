"""Puts questions to SymPy in its child process, within one budget of time."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ... import progress
from ...dynamics.system import System
from ...processes.child import Answer, ChildFailed, ChildProcess

_USUAL_SHARE = 0.1  # of the budget, for a question that names none
_GRACE_SECONDS = 0.5  # for a late child to give its question up; to wait much longer would cost more than a new child
_MOST_CRASHES = 3  # after these the fault is unlikely to lie with one question, and no more are put
_LEAST_LOADING_SECONDS = 5.0  # for reading the model in, which is not charged to the budget, however small that is
_OUT_OF_TIME = "Some algebra ran out of time, so numbers stand in for formulas. --time-limit allows more."


class Questions:
    """An unanswered question gives None.

    `last_failure` tells why the last one was cut short, in words that can follow "SymPy found no closed form".
    `warnings` has a sentence for each different failure so far.
    """

    def __init__(self, system: System, seconds: float) -> None:
        self.warnings: list[str] = []
        self.last_failure: str | None = None
        self._system = system
        self._budget = seconds
        self._seconds_left = seconds
        self._crashes = 0
        self._final_failure: ChildFailed | None = None
        # The closed forms so far, pickled by the child, for a replacement to go on from. Only SymPy can read them.
        self._solutions: list[bytes] = []
        self._child = _new_child()
        self._loaded = False

    def start(self) -> None:
        self._child.start()

    def stop(self) -> None:
        self._child.stop()

    def ask(self, question: str, share: float = _USUAL_SHARE, **arguments: object) -> Answer:
        """`share` is the most of the whole budget that this question may take."""
        progress.report(f"algebra: {question}")
        self.last_failure = None
        try:
            self._prepare_child()
            return self._answer(question, min(share * self._budget, self._seconds_left), arguments)
        except ChildFailed as failure:
            self._record(failure)
            return None

    def _prepare_child(self) -> None:
        """Replaces a child that was killed or has crashed. The time that this takes is not charged to the budget."""
        if self._final_failure:
            raise self._final_failure
        if self._seconds_left <= 0:
            raise ChildFailed("no time is left", timed_out=True)
        if self._child.failure:
            self._child = _new_child()
            self._loaded = False
            self.start()
        if not self._loaded:
            self._load()

    def _load(self) -> None:
        factored = self._system.factored.tolist()
        totals = list(self._system.surface.totals) if self._system.surface else []
        seconds = max(self._budget, _LEAST_LOADING_SECONDS)
        try:
            self._child.ask("load", self._system.model, totals, factored, self._solutions, seconds=seconds)
        except ChildFailed as failure:
            self._final_failure = failure
            raise
        self._loaded = True

    def _answer(self, question: str, seconds: float, arguments: dict[str, object]) -> Answer:
        began = time.monotonic()
        try:
            text, solutions = self._child.ask(
                "answer", question, arguments, len(self._solutions), seconds=seconds, grace=_GRACE_SECONDS
            )
        finally:
            self._seconds_left -= min(time.monotonic() - began, seconds)
        self._solutions += solutions
        return json.loads(text)

    def _record(self, failure: ChildFailed) -> None:
        if failure.timed_out:
            self.last_failure = "within the time limit"
            warning = _OUT_OF_TIME
        else:
            self._crashes += 1
            if self._crashes == _MOST_CRASHES:
                self._final_failure = failure
            self.last_failure = f"because it failed: {failure}"
            warning = f"Numbers stand in for some formulas, because SymPy failed: {failure}."
        if warning not in self.warnings:
            self.warnings.append(warning)


def _new_child() -> ChildProcess:
    return ChildProcess(f"{__package__}.algebra.child", preparation="limit_memory")


@contextmanager
def questions(system: System, seconds: float) -> Iterator[Questions]:
    """SymPy is imported in the background from here on, so other work can be done before the first question."""
    asked = Questions(system, seconds)
    try:
        asked.start()
        yield asked
    finally:
        asked.stop()
