"""What SymPy's child process can be asked. `questions.py` calls `limit_memory`, then `load`, then `answer`."""

import json
import pickle
import sys
from contextlib import suppress

import sympy as sp

from ....model.constraints import Constraint
from ....model.model import Model
from ..answers import Bound, ClosedForm, FeasibilityCondition, Linearization, ModelFormulas, SolvedFace
from . import bounds, closed_forms
from .exact_model import ExactModel
from .typesetting import formula
from .volterra import volterra_weights

_MEMORY_BYTES = 4 * 2**30  # an expression that swells past this fails, and leaves the machine usable
_IMAGINARY_ROUNDING = 1e-12  # a value is real if its imaginary part is at most this share of its size


class Algebra:
    """Each public method is a question. A closed form is known by its `number` in `solutions`."""

    def __init__(self, model: ExactModel, factored: list[bool], solutions: list[closed_forms.Solution]) -> None:
        self.model = model
        self.factored = factored
        self.solutions = solutions

    def jacobian(self) -> ModelFormulas:
        rows = [[formula(entry) for entry in row] for row in self.model.jacobian.tolist()]
        return {"equations": [formula(rate) for rate in self.model.rates], "jacobian": rows}

    def solve(self, present: list[bool]) -> SolvedFace:
        solutions, rest = closed_forms.solve_face(self.model, present, self.factored)
        answers: list[ClosedForm] = []
        for solution in solutions:
            values = [_real_or_none(complex(solution.numbers[x])) for x in self.model.state]
            formulas = [formula(coordinate) for coordinate in solution.formulas]
            readable = [own for own in formulas if own is not None]
            if len(readable) == len(formulas):
                answers.append({"number": len(self.solutions), "formulas": readable, "values": values})
                self.solutions.append(solution)
        return {"solutions": answers, "others_satisfy": formula(rest) if rest != 1 else None}

    def feasibility(self, number: int) -> list[FeasibilityCondition]:
        return closed_forms.feasibility(self.model, self.solutions[number])

    def linearization(self, number: int | None, present: list[bool]) -> Linearization | None:
        """At a closed form that has no roots in it, or else in terms of the equilibrium's own coordinates."""
        if number is not None and not any(map(closed_forms.has_roots, self.solutions[number].formulas)):
            state = self.solutions[number].formulas
        else:
            state = [x if here else sp.Integer(0) for x, here in zip(self.model.state, present, strict=True)]
        return closed_forms.linearization(self.model, state, self.factored)

    def nonnegative(self) -> list[bool]:
        return [own and bounds.stays_nonnegative(self.model, i) for i, own in enumerate(self.model.is_population)]

    def bounds(self) -> list[Bound | None]:
        return bounds.upper_bounds(self.model)

    def volterra(self, equilibrium: list[float], tops: list[float | None]) -> list[float] | None:
        return volterra_weights(self.model, equilibrium, tops)


def _real_or_none(value: complex) -> float | None:
    return value.real if abs(value.imag) <= _IMAGINARY_ROUNDING * abs(value) else None


_algebra: Algebra


def limit_memory() -> None:
    """Only Linux enforces such a limit."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))


def load(model: Model, totals: list[Constraint], factored: list[bool], pickled_solutions: list[bytes]) -> None:
    """The solutions are those that an earlier child found."""
    global _algebra
    # Rebuilding an expression would otherwise simplify it, and undo the form that was chosen for it.
    with sp.evaluate(False):
        solutions = [pickle.loads(pickled) for pickled in pickled_solutions]
    _algebra = Algebra(ExactModel(model, totals), factored, solutions)


def answer(question: str, arguments: dict[str, object], known: int) -> tuple[str, list[bytes]]:
    """The answer as JSON, which the parent can read without SymPy, and the solutions beyond the `known` ones."""
    # A question that was given up may have left some that the parent never heard of.
    del _algebra.solutions[known:]
    try:
        value = getattr(_algebra, question)(**arguments)
    except (ImportError, MemoryError):
        raise
    except Exception:
        # SymPy signals "no method for this" with exceptions of many kinds.
        value = None
    return json.dumps(value), [pickle.dumps(solution) for solution in _algebra.solutions[known:]]
