"""One component as a curve of equilibria, and the feasible points on it at which a polynomial vanishes."""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from itertools import product as choices
from typing import NamedTuple

from flint import arb

from ..balls import WORKING_BITS, meet, precision
from ..krawczyk import zero_around
from ..method import Place
from ..ratios import Polynomial, Ratio
from .components import Component
from .polynomials import BallPoint, univariate, unknowns_in
from .projection import Projector, Underdetermined
from .roots import Root

# Polynomials of high degree lose many digits to cancellation. What the last of these cannot tell stays in doubt.
_PRECISIONS = (WORKING_BITS, 4 * WORKING_BITS, 16 * WORKING_BITS)
_ENOUGH_DIGITS = 2.0**-100  # a zero is enclosed to this share of each coordinate, where the precisions allow it

_Candidate = dict[int, Root]  # by unknown


class Edge(NamedTuple):
    """A state counts only if its `excess` is not negative."""

    excess: Ratio
    is_switch: bool = False


class Standing(Enum):
    CERTAIN = auto()  # a regular zero, and feasible
    IRREGULAR = auto()  # it could be neither ruled out nor shown to be a regular zero
    ON_THE_EDGE = auto()
    ON_A_SWITCH = auto()


class Zero(NamedTuple):
    place: Place
    standing: Standing
    exactly: _Candidate  # two certain zeros on one curve are the same point if these are equal


class Curve:
    """Making one raises ZeroDivisionError if an edge has no value anywhere on the component."""

    def __init__(
        self, component: Component, edges: Sequence[Edge], every: Sequence[Ratio], projector: Projector
    ) -> None:
        """`every` has each of the problem's unknowns as a ratio."""
        self.component = component
        self.edges = [edge._replace(excess=component.restricted(edge.excess)) for edge in edges]
        self.coordinates = [component.restricted(unknown) for unknown in every]
        *self.variables, self.parameter = (own for own in range(len(every)) if own not in component.solved_variables)
        self._projector = projector

    def zeros(self, test: Polynomial) -> list[Zero]:
        """All the feasible ones of an irreducible polynomial. Raises Underdetermined if they may not be isolated."""
        equations = sorted([*self.component.equations, test], key=len)
        judged = (self._judged(candidate, equations) for candidate in self._candidates(equations))
        zeros = [zero for zero in judged if zero is not None]
        # Of two candidates that no precision parts, either may be the zero that was enclosed.
        return [
            zero._replace(standing=Standing.IRREGULAR)
            if sum(meet(zero.place, own.place) for own in zeros) > 1
            else zero
            for zero in zeros
        ]

    def is_also_zero_of(self, polynomial: Polynomial, zero: Zero) -> bool:
        """Whether that is certain. The polynomial is irreducible."""
        if not BallPoint(_balls(zero.exactly)).value(polynomial).contains(0):
            return False
        return any(own.standing is Standing.CERTAIN and own.exactly == zero.exactly for own in self.zeros(polynomial))

    def parameters_of_zeros(self, test: Polynomial) -> list[arb]:
        """The parameter at each of those, and perhaps at others. This costs less, as nothing is proved to exist."""
        equations = sorted([*self.component.equations, test], key=len)
        candidates = [_balls(candidate) for candidate in self._candidates(equations)]
        return [own[self.parameter] for own in candidates if not self._is_ruled_out(BallPoint(own), equations)]

    def _candidates(self, equations: Sequence[Polynomial]) -> Iterator[_Candidate]:
        """Each combination of the values that elimination leaves for the single unknowns."""
        unknowns = [self.parameter, *self.variables]
        values = []
        for unknown in unknowns:
            values.append(self._values_of(unknown, equations))
            if not values[-1]:
                return
        for roots in choices(*values):
            yield dict(zip(unknowns, roots, strict=True))

    def _values_of(self, unknown: int, equations: Sequence[Polynomial]) -> list[Root]:
        try:
            return self._projector.values_of(unknown, equations)
        except Underdetermined:
            # The zeros may form a curve on which a solved variable is infeasible. The first equations show that.
            return self._projector.values_of(unknown, [*equations, *self.component.chosen])

    def _is_ruled_out(self, point: BallPoint, equations: Sequence[Polynomial]) -> bool:
        if not all(point.value(equation).contains(0) for equation in equations):
            return True
        return any(point.ratio(edge.excess) < 0 for edge in self.edges)

    def _judged(self, candidate: _Candidate, equations: Sequence[Polynomial]) -> Zero | None:
        for bits in _PRECISIONS:
            with precision(bits):
                if self._is_ruled_out(BallPoint(_balls(candidate)), equations):
                    return None
                zero = self._examined(candidate, equations)
            if zero.standing is Standing.CERTAIN and all(map(_is_tight, zero.place)):
                break
        return zero

    def _examined(self, candidate: _Candidate, equations: Sequence[Polynomial]) -> Zero:
        """An exact check, where there is one, can also tell that the zero lies on an edge."""
        balls = _balls(candidate)
        enclosure = _regular_zero(equations, balls)
        is_exact = all(_is_exactly_zero(equation, candidate) for equation in equations)
        point = BallPoint(balls if is_exact or enclosure is None else enclosure)

        def value(ratio: Ratio) -> arb:
            ball = point.ratio(ratio)
            may_vanish = is_exact and ball.is_finite() and ball.contains(0)
            return arb(0) if may_vanish and _is_exactly_zero(ratio.numerator, candidate) else ball

        standing = Standing.IRREGULAR if enclosure is None else self._feasibility(value)
        return Zero(tuple(map(value, self.coordinates)), standing, candidate)

    def _feasibility(self, value: Callable[[Ratio], arb]) -> Standing:
        for excess, is_switch in self.edges:
            if is_switch and not value(excess) > 0:
                return Standing.ON_A_SWITCH
            if not value(excess) >= 0:
                return Standing.ON_THE_EDGE
        return Standing.CERTAIN


def _balls(candidate: _Candidate) -> dict[int, arb]:
    return {unknown: root.ball() for unknown, root in candidate.items()}


def _is_tight(ball: arb) -> bool:
    return ball.rad() <= _ENOUGH_DIGITS * (1 if ball.contains(0) else abs(ball.mid()))


def _regular_zero(equations: Sequence[Polynomial], balls: dict[int, arb]) -> dict[int, arb] | None:
    slopes = [[equation.derivative(unknown) for unknown in balls] for equation in equations]

    def system(inputs: Sequence[arb]) -> tuple[list[arb], list[list[arb]]]:
        point = BallPoint(dict(zip(balls, inputs, strict=True)))
        return list(map(point.value, equations)), [list(map(point.value, row)) for row in slopes]

    enclosure = zero_around(system, list(balls.values()))
    return None if enclosure is None else dict(zip(balls, enclosure, strict=True))


def _is_exactly_zero(polynomial: Polynomial, candidate: _Candidate) -> bool:
    """That can be shown only if it depends on at most one coordinate that is irrational."""
    rationals = {unknown: root.rational for unknown, root in candidate.items()}
    rest = polynomial.subs({unknown: value for unknown, value in rationals.items() if value is not None})
    unknowns = unknowns_in(rest)
    if len(unknowns) != 1:
        return rest.is_zero()
    unknown = unknowns.pop()
    return (univariate(rest, unknown) % candidate[unknown].minimal).is_zero()
