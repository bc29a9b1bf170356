"""The values of the parameter at which a curve of equilibria may leave the feasible set, or go to infinity."""

from collections.abc import Iterator, Sequence

from flint import arb, fmpq

from ..problem import Bounds
from ..ratios import Polynomial
from .curve import Curve
from .polynomials import coefficients, degree
from .projection import Projector
from .signs import fixed_sign, is_negative

# Only the tidiness of the result depends on these two: a value that they fail to rule out is kept.
_FAR = fmpq(10) ** 60  # beyond any equilibrium of a model, so that the highest powers decide every sign
_NEARBY = fmpq(1, 10**40)  # of the parameter's range


def edge_crossings(curve: Curve, projector: Projector, settled: Sequence[Polynomial]) -> Iterator[arb]:
    """The zeros of the `settled` polynomials are known already."""
    for factor in projector.factors_of_any([edge.excess.numerator for edge in curve.edges if not edge.excess.is_zero]):
        if factor not in settled:
            yield from curve.parameters_of_zeros(factor)


def escapes(curve: Curve, projector: Projector) -> Iterator[arb]:
    """A root of a polynomial stays bounded while the leading coefficient is not zero.

    The solved variables are continuous in the others, so they cannot go to infinity alone.
    """
    for variable in curve.variables:
        low, high = projector.box[variable]
        far_sides = [Bounds(None, -_FAR)] * (low is None) + [Bounds(_FAR, None)] * (high is None)
        shadows = projector.shadows(curve.component.equations, {variable, curve.parameter}) if far_sides else []
        for shadow in shadows:
            leading = coefficients(shadow, variable)[degree(shadow, variable)]
            for root in projector.values_of(curve.parameter, [leading]):
                box = around(root.ball(), projector.box)
                if not all(has_no_state(curve, [*box[:variable], far, *box[variable + 1 :]]) for far in far_sides):
                    yield root.ball()


def around(value: arb, box: Sequence[Bounds]) -> list[Bounds]:
    """The box with a short interval of the parameter, which has this value well inside it."""
    low, high = box[-1]
    assert low is not None and high is not None
    reach = _NEARBY * (high - low) + value.rad().fmpq()
    middle = value.mid().fmpq()
    return [*box[:-1], Bounds(middle - reach, middle + reach)]


def has_no_state(curve: Curve, box: Sequence[Bounds]) -> bool:
    """Whether signs show that the curve has no feasible point in the box."""
    is_unsolvable = any(fixed_sign(equation, box) for equation in curve.component.equations)
    return is_unsolvable or any(is_negative(edge.excess, box) for edge in curve.edges)
