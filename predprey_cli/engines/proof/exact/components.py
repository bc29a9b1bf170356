"""Splits the equilibria into components, by factoring the equations and by solving those that are linear in a variable.

The faces come about in this way, as do groups that die out together and the branches of a pitchfork. Each step
multiplies the Jacobian's determinant by something known: the other factors, or a coefficient that is never zero.
So on a component it vanishes only where one of those `cofactors` does, or the determinant of the equations left.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

from ..ratios import Polynomial, Ratio
from ..work import spend
from .polynomials import coefficients, degree, substituted, unknowns_in, with_quotient
from .projection import Projector
from .signs import fixed_sign, is_negative

_STEP_COST = 200  # in the units of `work`, for each equation


@dataclass(frozen=True)
class Component:
    """The `solved` variables are ratios of those solved later and of the rest, which solve the `equations`.

    Where a cofactor vanishes, another component meets this one. Of the two, the earlier lists it in its `crossings`.
    """

    equations: tuple[Polynomial, ...]
    chosen: tuple[Polynomial, ...] = ()  # for each rate, the factor of its numerator that vanishes here
    solved: tuple[tuple[int, Ratio], ...] = ()
    cofactors: tuple[Polynomial, ...] = ()
    crossings: tuple[Polynomial, ...] = ()
    is_repeated: bool = False  # whether a factor that was chosen is a square or a higher power

    def restricted(self, ratio: Ratio) -> Ratio:
        """In the unknowns that are left. Raises ZeroDivisionError if it has no value anywhere on the component."""
        for variable, value in self.solved:
            ratio = substituted(ratio, variable, value)
        if self.vanishes(ratio.denominator):
            raise ZeroDivisionError
        return Ratio(0 * ratio.numerator) if self.vanishes(ratio.numerator) else ratio

    def zeros_of(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial in the unknowns that are left, with the same zeros on the component."""
        return self.restricted(Ratio(polynomial)).numerator

    def vanishes(self, polynomial: Polynomial) -> bool:
        """Whether a polynomial in the unknowns that are left is plainly zero all along the component."""
        return polynomial.is_zero() or any((polynomial % equation).is_zero() for equation in self.equations)

    @cached_property
    def solved_variables(self) -> set[int]:
        return {variable for variable, _ in self.solved}


class Splitter:
    """The `edges` are ratios that must not be negative. The last unknown is the parameter."""

    def __init__(self, projector: Projector, edges: Sequence[Ratio]) -> None:
        self._projector = projector
        self._edges = edges
        self._edge_factors = [factor for edge in edges if not edge.is_zero for factor, _ in edge.numerator.factor()[1]]

    def components(self, numerators: Sequence[Polynomial]) -> Iterator[Component]:
        """Together they hold every zero of the `numerators` that keeps the edges."""
        for irreducible in self._factored(Component(tuple(numerators))):
            yield from self._solved(replace(irreducible, chosen=irreducible.equations))

    def _factored(self, component: Component, first: int = 0) -> Iterator[Component]:
        """With one factor in place of each equation from the `first` on."""
        equations = component.equations
        if first == len(equations):
            yield component
            return
        spend(_STEP_COST)
        if equations[first].is_zero():
            yield from self._factored(component, first + 1)
            return
        # An edge comes first, so that a crossing on it is found where its distance from the edge is exactly zero.
        found = sorted(self._projector.factors(equations[first]), key=lambda own: self._precedence(own[0]))
        factors = [factor for factor, _ in found]
        for number, (factor, times) in enumerate(found):
            branch = replace(
                component,
                equations=(*equations[:first], factor, *equations[first + 1 :]),
                cofactors=(*component.cofactors, *factors[:number], *factors[number + 1 :]),
                crossings=(*component.crossings, *factors[number + 1 :]),
                is_repeated=component.is_repeated or times > 1,
            )
            yield from self._factored(branch, first + 1)

    def _precedence(self, factor: Polynomial) -> tuple[bool, int]:
        return factor not in self._edge_factors, len(factor)

    def _solved(self, component: Component) -> Iterator[Component]:
        solution = self._simplest_solution(component.equations)
        simpler = _eliminated(component, *solution) if solution else self._combined(component)
        if simpler:
            for irreducible in self._factored(simpler):
                yield from self._solved(irreducible)
            return
        whole = replace(component, equations=tuple(own for own in component.equations if not own.is_zero()))
        if not self._is_infeasible(whole):
            yield whole

    def _combined(self, component: Component) -> Component | None:
        """With a sum or difference in place of an equation, if that has simpler factors, as for two equal patches."""
        equations = component.equations
        for number, other in permutations(range(len(equations)), 2):
            for combination in (equations[number] - equations[other], equations[number] + equations[other]):
                if combination.is_zero() or equations[other].is_zero():
                    continue
                degrees = [factor.total_degree() for factor, _ in self._projector.factors(combination)]
                if max(degrees, default=0) < equations[number].total_degree():
                    return replace(component, equations=(*equations[:number], combination, *equations[number + 1 :]))
        return None

    def _simplest_solution(self, equations: Sequence[Polynomial]) -> tuple[int, int, Ratio] | None:
        """An equation's number, a variable whose coefficient in it is never zero, and that variable's value."""
        box = self._projector.box
        options = []
        for number, equation in enumerate(equations):
            for variable in sorted(unknowns_in(equation) - {len(box) - 1}):
                if degree(equation, variable) == 1:
                    constant, slope = coefficients(equation, variable)
                    options.append((number, variable, -constant, slope))

        def growth(option: tuple[int, int, Polynomial, Polynomial]) -> tuple[int, int]:
            _, variable, top, bottom = option
            highest = max(degree(equation, variable) for equation in equations)
            return highest * int(max(top.total_degree(), bottom.total_degree())), len(top) + len(bottom)

        for number, variable, top, bottom in sorted(options, key=growth):
            if fixed_sign(bottom, box):
                return number, variable, Ratio(top, bottom)
        return None

    def _is_infeasible(self, component: Component) -> bool:
        try:
            for _, value in component.solved:
                component.restricted(value)
        except ZeroDivisionError:
            # A coefficient that is never zero in the box is zero here.
            return True
        return any(self._is_never_kept(component, edge) for edge in self._edges)

    def _is_never_kept(self, component: Component, edge: Ratio) -> bool:
        try:
            return is_negative(component.restricted(edge), self._projector.box)
        except ZeroDivisionError:
            return False


def _eliminated(component: Component, number: int, variable: int, value: Ratio) -> Component:
    """The equation of this number is used up."""
    others = component.equations[:number] + component.equations[number + 1 :]
    equations = tuple(with_quotient(own, variable, value.numerator, value.denominator) for own in others)
    return replace(component, equations=equations, solved=(*component.solved, (variable, value)))
