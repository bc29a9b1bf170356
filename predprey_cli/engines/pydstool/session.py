"""The parent's side of PyDSTool's child process, with one time limit for a whole diagram."""

import time

from ...dynamics.system import Sides, System
from ...processes.child import Answer, ChildFailed, ChildProcess
from .problem import Problem


class Session:
    """Once it has run out of time or its process has crashed, every request raises ChildFailed with that cause."""

    def __init__(self, child: ChildProcess, seconds: float) -> None:
        self._child = child
        self._seconds = seconds
        self._deadline: float | None = None
        self._defined = set[Sides]()

    def stretch(
        self, problem: Problem, system: System, *, start: list[float], tangent: list[float], step: float, steps: int
    ) -> Answer:
        """A `Stretch`, as child.py gives it. Each choice of sides at the kinks is a curve of its own to PyCont."""
        name = str(system.sides)
        if system.sides not in self._defined:
            equations, jacobian = problem.texts(system)
            self._ask("define", name, equations, jacobian)
            self._defined.add(system.sides)
        return self._ask("stretch", name, start, tangent, step, steps)

    def _ask(self, function: str, *arguments: object) -> Answer:
        if self._deadline is None:
            self._child.wait_until_ready()
            self._deadline = time.monotonic() + self._seconds
        try:
            return self._child.ask(function, *arguments, seconds=self._deadline - time.monotonic())
        except ChildFailed as failure:
            if failure.timed_out:
                raise ChildFailed(f"it passed its time limit of {self._seconds:g} s", timed_out=True) from None
            raise
