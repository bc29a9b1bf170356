"""The child process: answers one question at a time, and gives up on any that outlasts its share of the time."""

import signal
import sys
from contextlib import suppress
from typing import Any

import sympy as sp

from ....analysis.stability.algebra import bounds, closed_forms
from ....processes.child import serve, unpack
from .exact_model import ExactModel
from .typesetting import formula
from .volterra import volterra_weights

_MEMORY = 4 * 2**30


class _OutOfTime(BaseException):
    """Not an Exception, which SymPy would catch and ignore in many places."""


class Algebra:
    model: ExactModel

    def __init__(self) -> None:
        self.solutions: list[closed_forms.Solution] = []

    def load(self, model: str, factored: list[bool]) -> bool:
        self.model, self.factored = ExactModel(unpack(model)), factored
        return True

    def jacobian(self) -> dict[str, Any]:
        rows = [[formula(entry) for entry in row] for row in self.model.jacobian.tolist()]
        return {"equations": [formula(rate) for rate in self.model.rates], "jacobian": rows}

    def solve(self, present: list[bool]) -> dict[str, Any]:
        answers, (states, rest) = [], closed_forms.solve_face(self.model, present, self.factored)
        for state in states:
            values, formulas = (
                [complex(state.numbers[x]) for x in self.model.state],
                [formula(e) for e in state.formulas],
            )
            if None not in formulas:
                self.solutions.append(state)
                numbers = [value.real if abs(value.imag) <= 1e-12 * abs(value) else None for value in values]
                answers.append({"number": len(self.solutions) - 1, "formulas": formulas, "values": numbers})
        return {"solutions": answers, "others_satisfy": formula(rest) if rest != 1 else None}

    def feasibility(self, number: int) -> list[dict[str, Any]]:
        return closed_forms.feasibility(self.model, self.solutions[number])

    def linearization(self, number: int | None, present: list[bool]) -> dict[str, Any] | None:
        """At a closed form that has no roots in it, or else in terms of the equilibrium's own coordinates."""
        own = [x if here else sp.Integer(0) for x, here in zip(self.model.state, present, strict=True)]
        plain = number is not None and not any(map(closed_forms.has_roots, self.solutions[number].formulas))
        return closed_forms.linearization(
            self.model, self.solutions[number or 0].formulas if plain else own, self.factored
        )

    def nonnegative(self) -> list[bool]:
        return [own and bounds.stays_nonnegative(self.model, i) for i, own in enumerate(self.model.is_population)]

    def bounds(self) -> list[dict[str, Any] | None]:
        return bounds.upper_bounds(self.model)

    def volterra(self, equilibrium: list[float], tops: list[float | None]) -> list[float] | None:
        return volterra_weights(self.model, equilibrium, tops)

    def __call__(self, question: str, seconds: float, **arguments: Any) -> dict[str, Any]:
        try:
            _alarm(seconds)
            return {"value": getattr(self, question)(**arguments)}
        except _OutOfTime:
            return {"value": None, "timed_out": True}
        except Exception:
            # SymPy signals "no method for this" with exceptions of many kinds.
            return {"value": None}
        finally:
            _alarm(0)


def _interrupt(*_: object) -> None:
    raise _OutOfTime


def _alarm(seconds: float) -> None:
    """Windows has no alarms; there the parent's limit on the whole process is the only one."""
    if sys.platform != "win32":
        signal.signal(signal.SIGALRM, _interrupt)
        signal.setitimer(signal.ITIMER_REAL, seconds)


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    serve(Algebra())
