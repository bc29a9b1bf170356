"""Proofs that populations stay positive and bounded, by comparison with simpler equations."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from ..answers import Bound
from .exact_model import ExactModel, Expr, jumps_with
from .reduction import shares_of_totals
from .terms import largest, positive_roots, rounded_up, signed_terms, variables_in
from .typesetting import formula, tidy
from .weighted_total import WeightedTotal, weighted_total

_GAIN_POWERS = (0, 1, 2)  # a gain is compared with a constant times one of these powers, the lowest being the best
_COEFFICIENT_DIGITS = 30  # kept of an irrational coefficient, since roots are isolated over the rational numbers
_LEVEL_DIGITS = 20  # more than a float holds
_HIGHEST_SOLVED_DEGREE = 3  # x times a quadratic; a higher degree seldom has roots that are worth printing
_SAME_ROOT = 1e-9  # relative; a formula whose value is this close to a numerical root stands for it


class _Comparison(NamedTuple):
    """A polynomial in one variable that is at least that variable's rate."""

    rate: Expr
    always: bool  # false if it rests on another variable's bound, which may hold only in the long run


def stays_nonnegative(model: ExactModel, i: int) -> bool:
    """Whether the variable's rate at zero is nonnegative, whatever the other populations are."""
    at_zero = model.rates[i].subs(model.values).subs(model.state[i], 0).subs(model.positive)
    return bool(at_zero.is_nonnegative or sp.factor(at_zero).is_nonnegative)


def upper_bounds(model: ExactModel) -> list[Bound | None]:
    """For each variable a bound that holds while all stay nonnegative, if one is found."""
    search = _BoundSearch(model)
    search.share_totals()
    if not all(model.is_population):
        return search.found
    search.compare_each()
    if None in search.found:
        total = weighted_total(model)
        if total:
            search.fill_gaps(total)
            search.compare_each()
    return search.found


class _BoundSearch:
    """The bounds `found` so far, each of which may lead to others."""

    def __init__(self, model: ExactModel) -> None:
        self._model = model
        self._levels: dict[Expr, Expr] = {}
        self.found: list[Bound | None] = [None] * len(model.state)

    def share_totals(self) -> None:
        model = self._model
        for x, level in shares_of_totals(model).items():
            self._levels[x] = level
            shown = formula(tidy(level, model.number)) if level.free_symbols else None
            self.found[model.state.index(x)] = Bound(value=model.number(level).real, formula=shown, always=True)

    def compare_each(self) -> None:
        """In as many rounds as there are variables, a bound passes along the longest chain of them."""
        for _ in self.found:
            for i, known in enumerate(self.found):
                if not known or "total" in known:
                    self._compare(i)

    def fill_gaps(self, total: WeightedTotal) -> None:
        """No variable can be more than the whole of the total."""
        model = self._model
        text = _total_text(model, total)
        for i, x in enumerate(model.state):
            if not self.found[i]:
                level = total.limit / total.weights[i]
                self._levels[x] = level
                self.found[i] = Bound(value=model.number(level).real, formula=None, always=False, total=text)

    def _compare(self, i: int) -> None:
        model = self._model
        x = model.state[i]
        others = {other: level for other, level in self._levels.items() if other != x}
        comparison = _comparison(model, i, others)
        if not comparison:
            return
        level = _falling_above(model, comparison.rate, x)
        if level is None:
            return
        value = model.number(level).real
        known = self.found[i]
        if not known or value < known["value"]:
            self._levels[x] = level
            shown = formula(tidy(level, model.number)) if level.free_symbols else None
            self.found[i] = Bound(value=value, formula=shown, always=comparison.always)


def _total_text(model: ExactModel, total: WeightedTotal) -> str:
    pairs = zip(total.weights, model.state, strict=True)
    return " + ".join(x.name if weight == 1 else f"{float(weight):.6g}*{x.name}" for weight, x in pairs)


def _comparison(model: ExactModel, i: int, bounds: Mapping[Expr, Expr]) -> _Comparison | None:
    """Keeps the terms that are powers of the variable, overstates the other gains, and drops the other losses."""
    terms = signed_terms(model, i)
    if terms is None:
        return None
    x = model.state[i]
    rate = sp.Integer(0)
    always = True
    for term in terms:
        if variables_in(model, term.shape) <= {x} and term.shape.is_polynomial(x) and not jumps_with(term.shape, x):
            rate += term.coefficient * term.shape
        elif term.value > 0:
            monomial = _monomial_above(model, term.shape, x, bounds)
            if monomial is None:
                return None
            top, power = monomial
            rate += term.coefficient * top * x**power
            always = always and term.shape.free_symbols.isdisjoint(bounds)
    return _Comparison(rate, always)


def _monomial_above(model: ExactModel, shape: Expr, x: Expr, bounds: Mapping[Expr, Expr]) -> tuple[Expr, int] | None:
    """A constant and a power such that the shape is at most constant * x^power."""
    for power in _GAIN_POWERS:
        quotient = sp.cancel(shape / x**power) if power else shape
        top = largest(model, quotient, bounds)
        if top is not None:
            return top, power
    return None


def _falling_above(model: ExactModel, rate: Expr, x: Expr) -> Expr | None:
    """The level above which a polynomial rate is negative: as a formula if there is one, or else rounded up."""
    numerical = sp.Poly(rate.subs(model.values).evalf(_COEFFICIENT_DIGITS), x)
    if rate == 0 or not numerical.LC() < 0:
        return None
    rational = sp.Poly(sp.nsimplify(numerical.as_expr(), rational=True), x)
    roots = positive_roots(rational)
    if not roots:
        return sp.Integer(0)
    level = max(roots)
    if sp.degree(rate, x) <= _HIGHEST_SOLVED_DEGREE:
        for root in sp.solve(rate, x, cubics=False, quartics=False, check=False):
            if abs(model.number(root) - complex(level.evalf())) < _SAME_ROOT * level.evalf():
                return root
    return rounded_up(level.evalf(_LEVEL_DIGITS))
