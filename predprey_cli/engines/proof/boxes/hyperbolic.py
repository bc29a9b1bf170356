"""Shows that a small box holds no bifurcation from the Jacobian alone, where a test function leaves that open."""

from collections.abc import Sequence

from flint import arb_mat

from ....model.quantities import Interval
from ..balls import ball_around
from ..spectrum import unstable_roots
from .calculus import jacobian
from .equations import Equations
from .intervals import Intervals
from .tape import enclosure


def is_hyperbolic_within(box: Sequence[Interval], equations: Equations) -> bool:
    """Whether the rates are continuous there, with bounded slopes, and every matrix of those slopes is hyperbolic."""
    column = Intervals.column(box)
    if not column.is_finite().all() or may_divide_by_zero(box, equations):
        return False
    slopes = [slope for row in jacobian(equations.rates, equations.variables) for slope in row]
    values = enclosure(slopes, equations.unknowns)(column)
    size = len(equations.rates)
    balls = list(map(ball_around, values.hull()))
    return bool(values.is_finite().all()) and unstable_roots(arb_mat(size, size, balls)) is not None


def may_divide_by_zero(box: Sequence[Interval], equations: Equations) -> bool:
    return bool(enclosure(equations.divisors, equations.unknowns)(Intervals.column(box)).holds_zero().any())
