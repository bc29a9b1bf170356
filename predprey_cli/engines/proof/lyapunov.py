"""Encloses the first Lyapunov coefficient at a Hopf point.

The formula is the invariant one of Kuznetsov, Elements of Applied Bifurcation Theory, without its division by omega:
Re(<p, C(q, q, q*)> - 2 <p, B(q, A^-1 B(q, q*))> + <p, B(q*, (2 i omega - A)^-1 B(q, q))>)/2, with <q, q> = <p, q> = 1.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, mul

from flint import acb, acb_mat, acb_series, arb, arb_mat

from ...model.expression import Apply, Expression, Name, Number
from .balls import exact
from .method import Place
from .problem import Problem
from .values import Values

_TERMS = 4  # of each Taylor series: up to the third derivative


def first_lyapunov(problem: Problem, place: Place, jacobian: arb_mat, omega: arb) -> arb:
    """A ball that is not finite if it cannot be enclosed."""
    try:
        return _first_lyapunov(problem, place, acb_mat(jacobian), acb(0, omega))
    except (ZeroDivisionError, ValueError):
        return arb.nan()


def _first_lyapunov(problem: Problem, place: Place, matrix: acb_mat, root: acb) -> arb:
    every = range(problem.size)
    identity = acb_mat([[int(i == j) for j in every] for i in every])

    def taylor(order: int, direction: acb_mat, formulas: Sequence[Expression] = problem.rates) -> acb_mat:
        series = _Series(problem, place, direction)
        return acb_mat([[series.of(formula)[order]] for formula in formulas])

    def quadratic(one: acb_mat, other: acb_mat) -> acb_mat:
        return (taylor(2, one + other) - taylor(2, one - other)) / 2

    right = _null_vector(matrix - identity * root)
    left = _null_vector(matrix.transpose() - identity * root).transpose()
    mirror = right.conjugate()
    cubic = taylor(3, right + mirror) - taylor(3, right - mirror) - taylor(3, mirror) * 2
    mean = matrix.solve(quadratic(right, mirror))
    harmonic = (identity * (2 * root) - matrix).solve(quadratic(right, right))
    terms = cubic - quadratic(right, mean) * 2 + quadratic(mirror, harmonic)

    # Its length counts the variables that an equality has removed, too.
    in_the_model = taylor(1, right, problem.state).entries()
    length_squared = sum((part * part.conjugate()).real for part in in_the_model)
    return ((left * terms)[0, 0] / (left * right)[0, 0]).real / length_squared / 2


def _null_vector(matrix: acb_mat) -> acb_mat:
    """Of a matrix whose null space is a line. One entry is set to 1, and one equation is left out."""
    size = matrix.nrows()
    for column in range(size):
        for row in range(size):
            pinned = acb_mat(matrix.tolist())
            for other in range(size):
                pinned[row, other] = int(other == column)
            vector = pinned.solve(acb_mat([[int(other == row)] for other in range(size)]), nonstop=True)
            if all(entry.is_finite() for entry in vector.entries()):
                return vector
    raise ZeroDivisionError


def _sinh(series: acb_series) -> acb_series:
    return (series.exp() - (-series).exp()) / 2


def _cosh(series: acb_series) -> acb_series:
    return (series.exp() + (-series).exp()) / 2


def _power(base: acb_series, exponent: acb_series) -> acb_series:
    whole = exponent[0].unique_fmpz() if exponent.length() <= 1 and exponent[0].is_exact() else None
    if whole is None:
        return (exponent * base.log()).exp()
    return base ** int(whole) if whole >= 0 else base.inv() ** int(-whole)


# The other smooth operations are methods of a series, by the same name.
_SPELLED_OTHERWISE: dict[str, Callable[..., acb_series]] = {
    "neg": acb_series.__neg__,
    "^": _power,
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda a: _sinh(a) / _cosh(a),
    "log10": lambda a: a.log() / arb.const_log10(),
}


class _Series(Values[acb_series]):
    """Taylor series along a line through the place."""

    def __init__(self, problem: Problem, place: Place, direction: acb_mat) -> None:
        super().__init__()
        slopes = [*direction.entries(), acb(0)]
        lines = [acb_series([ball, slope], prec=_TERMS) for ball, slope in zip(place, slopes, strict=True)]
        self._given = {"pi": acb_series([arb.pi()], prec=_TERMS)} | dict(zip(problem.unknowns, lines, strict=True))

    def number(self, number: Number) -> acb_series:
        return acb_series([arb(exact(number))], prec=_TERMS)

    def name(self, name: Name) -> acb_series:
        return self._given[name.id]

    def apply(self, node: Apply, arguments: list[acb_series]) -> acb_series:
        if node.operation in ("+", "*"):
            return reduce(add if node.operation == "+" else mul, arguments)
        function = _SPELLED_OTHERWISE.get(node.operation) or getattr(acb_series, node.operation)
        return function(*arguments)
