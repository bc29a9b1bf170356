"""The survey and the census of a rational problem, component by component."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, fmpq

from ....model.expression import Name
from ..balls import ball_around, jacobian_at, outward
from ..method import (
    CONTINUUM,
    DEGENERATE,
    NEUTRAL,
    ON_A_SWITCH,
    ON_THE_EDGE,
    SINGULAR,
    Census,
    Event,
    Gap,
    Place,
    Survey,
)
from ..problem import Problem
from ..ratios import Polynomial, Ratio, Ratios
from ..spectrum import unstable_roots
from .components import Component, Splitter
from .curve import Curve, Edge, Standing, Zero
from .endings import around, edge_crossings, escapes, has_no_state
from .events import NotHyperbolic, Test, hopf_tests, stationary_tests
from .projection import Projector, Underdetermined

_CAUSES = {Standing.IRREGULAR: DEGENERATE, Standing.ON_THE_EDGE: ON_THE_EDGE, Standing.ON_A_SWITCH: ON_A_SWITCH}


class _Branch(NamedTuple):
    """A curve on which the equilibria are isolated, but for single values of the parameter."""

    curve: Curve
    poles: list[Polynomial]  # the factors of the model's denominators that may vanish on it
    tests: list[Test]


class ExactMethod:
    """It gives up by raising NotRational, TooLarge or Underdetermined."""

    name = "exact algebra"

    def __init__(self, problem: Problem) -> None:
        self.bounds = problem.bounds
        self._problem = problem
        ratios = Ratios(problem.unknowns, rational_only=True)
        self._unknowns = [ratios.of(Name(name)) for name in problem.unknowns]
        self._rates = [ratios.of(rate) for rate in problem.rates]
        self._edges = [*self._edges_of_the_box(), *(Edge(ratios.of(own), kind) for own, kind in problem.conditions)]
        self._projector = Projector(problem.bounds)
        self._denominators = [own.denominator for own in (*self._rates, *(edge.excess for edge in self._edges))]
        self._poles = self._projector.factors_of_any(self._denominators)
        self._branches: list[_Branch] = []
        self._gaps: list[Gap] = []
        splitter = Splitter(self._projector, [edge.excess for edge in self._edges])
        for component in splitter.components([rate.numerator for rate in self._rates]):
            self._add(component)

    def survey(self) -> Survey:
        events: list[Event] = []
        edges: list[arb] = []
        gaps = list(self._gaps)
        for curve, poles, stationary in self._branches:
            try:
                gaps += [_gap_at(zero.place, SINGULAR) for pole in poles for zero in curve.zeros(pole)]
                tests = [*stationary, *hopf_tests(curve, self._rates, self._projector)]
                findings = [finding for test in tests for finding in self._findings(curve, test)]
                events += [finding for finding in findings if isinstance(finding, Event)]
                gaps += [finding for finding in findings if isinstance(finding, Gap)]
                edges += edge_crossings(curve, self._projector, [*poles, *(test.polynomial for test in stationary)])
                edges += escapes(curve, self._projector)
            except NotHyperbolic:
                gaps += self._gaps_along(curve, NEUTRAL)
        return Survey(tuple(events), tuple(map(outward, edges)), tuple(gaps))

    def census(self, value: fmpq) -> Census:
        places: list[Place] = []
        gaps = [gap for gap in self._gaps if ball_around(gap.box[-1]).overlaps(arb(value))]
        at_value = (self._unknowns[-1].numerator - value).factor()[1][0][0]
        for branch in self._branches:
            try:
                zeros = branch.curve.zeros(at_value)
            except Underdetermined:
                gaps += self._gaps_along(branch.curve, CONTINUUM)
                continue
            places += [zero.place for zero in zeros if zero.standing is Standing.CERTAIN]
            gaps += [_doubt_about(zero) for zero in zeros if zero.standing is not Standing.CERTAIN]
        return Census(tuple(places), tuple(gaps))

    def _edges_of_the_box(self) -> Iterator[Edge]:
        for variable, (low, high) in zip(self._unknowns[:-1], self.bounds, strict=False):
            if low is not None:
                yield Edge(Ratio(variable.numerator - low))
            if high is not None:
                yield Edge(Ratio(high - variable.numerator))

    def _add(self, component: Component) -> None:
        poles = [component.zeros_of(pole) for pole in self._poles]
        is_singular = any(pole.is_zero() for pole in poles)
        if not is_singular and any(component.zeros_of(own).is_zero() for own in self._denominators):
            # It lies on a pole outside the box.
            return
        edges = [edge for edge in self._edges if not is_singular or edge.excess.denominator.is_one()]
        curve = Curve(component, edges, self._unknowns, self._projector)
        cause = SINGULAR if is_singular else _fault_along(curve)
        if not cause:
            try:
                factors = self._projector.factors_of_any(poles)
                self._branches.append(_Branch(curve, factors, stationary_tests(curve, self._projector)))
                return
            except NotHyperbolic:
                cause = NEUTRAL
        self._gaps += self._gaps_along(curve, cause)

    def _findings(self, curve: Curve, test: Test) -> Iterator[Event | Gap]:
        for zero in curve.zeros(test.polynomial):
            is_certain = zero.standing is Standing.CERTAIN
            if is_certain and any(curve.is_also_zero_of(other, zero) for other in test.unless):
                continue
            if is_certain and not test.is_repeated:
                yield Event(test.kind, zero.place, test.block)
            elif not self._is_hyperbolic(zero.place):
                yield _doubt_about(zero)

    def _is_hyperbolic(self, place: Place) -> bool:
        jacobian = jacobian_at(self._problem.rates, self._problem.unknowns, place)
        return jacobian is not None and unstable_roots(jacobian) is not None

    def _gaps_along(self, curve: Curve, cause: str) -> list[Gap]:
        """The whole component is left undecided. It may exist at single values of the parameter only."""
        constants = [coordinate.constant for coordinate in curve.coordinates[:-1]]
        state = [
            bounds.outward if constant is None else outward(arb(constant))
            for constant, bounds in zip(constants, self.bounds, strict=False)
        ]
        try:
            values = [root.ball() for root in self._projector.values_of(curve.parameter, curve.component.equations)]
        except Underdetermined:
            return [Gap(cause, (*state, self.bounds[-1].outward))]
        feasible = [value for value in values if not has_no_state(curve, around(value, self.bounds))]
        return [Gap(CONTINUUM if cause == NEUTRAL else cause, (*state, outward(value))) for value in feasible]


def _fault_along(curve: Curve) -> str:
    if len(curve.component.equations) < len(curve.variables):
        return CONTINUUM
    if any(edge.is_switch and edge.excess.is_zero for edge in curve.edges):
        return ON_A_SWITCH
    return NEUTRAL if curve.component.is_repeated else ""


def _doubt_about(zero: Zero) -> Gap:
    return _gap_at(zero.place, _CAUSES.get(zero.standing, DEGENERATE))


def _gap_at(place: Sequence[arb], cause: str) -> Gap:
    return Gap(cause, tuple(map(outward, place)))
