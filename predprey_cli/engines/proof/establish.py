"""The way in: proves what can be proved of a model's equilibria, at fixed parameters or over a range of one."""

from collections.abc import Sequence
from dataclasses import replace

from ... import progress
from ...model.constraints import Constraint
from ...model.model import Model
from ...model.quantities import Interval
from .assembly import Part, theorem_of
from .balls import precision
from .exact.exact_method import ExactMethod
from .exact.projection import Underdetermined
from .problem import Problem, Unreadable
from .ratios import NotRational
from .reading import read
from .theorem import Theorem, Undecided
from .work import TooLarge, limited_to

ALGEBRA_BUDGET = 5_000_000  # in the units of `work`; beyond some five seconds, boxes are likely to be quicker

_JUMPS = "the rates jump with the state, and states that rest on a jump are beyond the proof"
_NO_VALUE = "a formula divides by zero"


def establish(
    model: Model, parameter: str | None, window: Interval | None, equalities: Sequence[Constraint] = ()
) -> Theorem:
    """The `equalities` are the declared ones and the conserved totals. The theorem holds on their surface."""
    progress.report("proving")
    feasible = tuple(variable.range for variable in model.variables)
    with precision():
        try:
            reading = read(model, parameter, window, equalities)
            theorem = _by_algebra(model, reading.problems, window) or _by_boxes(model, reading.problems, window)
        except Unreadable as refusal:
            undecided = Undecided(str(refusal), window, feasible)
            return Theorem("none", feasible, True, False, points=(), edges=(), stretches=(), undecided=(undecided,))
    if reading.has_jumps:
        return replace(theorem, undecided=(Undecided(_JUMPS, window, feasible), *theorem.undecided))
    return theorem


def _by_algebra(model: Model, problems: Sequence[Problem], window: Interval | None) -> Theorem | None:
    try:
        with limited_to(ALGEBRA_BUDGET):
            return theorem_of(model, [Part(problem, ExactMethod(problem)) for problem in problems], window)
    except (NotRational, TooLarge, Underdetermined):
        return None
    except ZeroDivisionError:
        raise Unreadable(_NO_VALUE) from None


def _by_boxes(model: Model, problems: Sequence[Problem], window: Interval | None) -> Theorem:
    raise Unreadable("no method")
