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
from .problem import Bounds, Problem, Unreadable
from .ratios import NotRational
from .reading import read
from .theorem import Theorem, Undecided
from .work import TooLarge, limited_to

# In the units of `work`. Boxes are quicker for a large model, but may not reach infinity or tell a place exactly.
FIRST_ALGEBRA = 2_000_000
LAST_ALGEBRA = 15_000_000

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
            theorem = _by_any_method(model, reading.problems, window)
        except Unreadable as refusal:
            undecided = Undecided(str(refusal), window, feasible)
            return Theorem("none", feasible, True, False, points=(), edges=(), stretches=(), undecided=(undecided,))
    if reading.has_jumps:
        return replace(theorem, undecided=(Undecided(_JUMPS, window, feasible), *theorem.undecided))
    return theorem


def _by_any_method(model: Model, problems: Sequence[Problem], window: Interval | None) -> Theorem:
    if quickly := by_algebra(model, problems, window, FIRST_ALGEBRA):
        return quickly
    boxed = by_boxes(model, problems, window)
    if boxed.is_whole_domain and not boxed.undecided:
        return boxed
    return by_algebra(model, problems, window, LAST_ALGEBRA) or boxed


def by_algebra(model: Model, problems: Sequence[Problem], window: Interval | None, work: float) -> Theorem | None:
    """None if the model is not rational, or is too large for this much work."""
    try:
        with limited_to(work):
            return theorem_of(model, [Part(problem, ExactMethod(problem)) for problem in problems], window)
    except (NotRational, TooLarge, Underdetermined):
        return None
    except ZeroDivisionError:
        raise Unreadable(_NO_VALUE) from None


def by_boxes(model: Model, problems: Sequence[Problem], window: Interval | None) -> Theorem:
    from ..cycles.budget import Budget
    from .boxes.box_method import USUAL_WORK, BoxMethod

    budget = Budget(USUAL_WORK)
    methods = [BoxMethod(problem, budget) for problem in problems]
    # All parts must answer for one domain. Each round only adds bounds, so this ends.
    while any(method.bounds != methods[0].bounds for method in methods):
        bounds = tuple(map(_tightest, zip(*(method.bounds for method in methods), strict=True)))
        methods = [BoxMethod(replace(problem, bounds=bounds), budget) for problem in problems]
    return theorem_of(model, list(map(Part, problems, methods)), window)


def _tightest(bounds: Sequence[Bounds]) -> Bounds:
    lows = [own.low for own in bounds if own.low is not None]
    highs = [own.high for own in bounds if own.high is not None]
    return Bounds(max(lows, default=None), min(highs, default=None))
