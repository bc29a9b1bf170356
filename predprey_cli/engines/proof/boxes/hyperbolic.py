"""Shows that a small box holds no bifurcation from the Jacobian alone, where a test function leaves that open."""

from collections.abc import Sequence

from flint import arb, arb_mat

from ....model.quantities import Interval
from ..spectrum import unstable_roots
from .calculus import jacobian
from .equations import Equations
from .intervals import Intervals
from .tape import enclose


def is_hyperbolic_within(box: Sequence[Interval], equations: Equations) -> bool:
    """Whether the rates are continuous there, with bounded slopes, and every matrix of those slopes is hyperbolic."""
    column = Intervals.column(box)
    divisors = [guard.formula for guard in equations.guards if not guard.is_mild]
    if not column.is_finite().all() or enclose(divisors, equations.unknowns, column).values.holds_zero().any():
        return False
    slopes = [slope for row in jacobian(equations.rates, equations.variables) for slope in row]
    values = enclose(slopes, equations.unknowns, column).values
    size = len(equations.rates)
    balls = [arb(low).union(arb(high)) for low, high in values.hull()]
    return bool(values.is_finite().all()) and unstable_roots(arb_mat(size, size, balls)) is not None
