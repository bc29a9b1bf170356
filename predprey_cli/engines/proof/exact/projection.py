"""Eliminates unknowns from polynomial equations, by resultants."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from ..problem import Bounds
from ..ratios import Polynomial
from ..work import spend
from .polynomials import coefficients, degree, distinct, factors, univariate, unknowns_in
from .resultants import resultant, size_of
from .roots import Root, roots_within
from .signs import fixed_sign

_BRANCH_COST = 100  # in the units of `work`, of looking at one set of equations
_MOST_RETURNS = 2  # to the equations before an elimination; more would only prolong the work at a true continuum


class Underdetermined(Exception):
    """The solutions could not be confined to the zeros of a polynomial in the unknowns that are kept."""


class Projector:
    """It serves one box, and remembers the costly steps, since the same equations come up again and again."""

    def __init__(self, box: Sequence[Bounds]) -> None:
        self.box = box
        self._factors: dict[str, list[tuple[Polynomial, int]]] = {}
        self._resultants: dict[tuple[str, str, int], Polynomial] = {}
        self._roots: dict[str, list[Root]] = {}

    def factors(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        """The irreducible ones that may vanish in the box, with their multiplicities. The polynomial is not zero."""
        key = str(polynomial)
        if key not in self._factors:
            self._factors[key] = [own for own in factors(polynomial) if self._may_vanish(own[0])]
        return self._factors[key]

    def factors_of_any(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        return distinct(factor for polynomial in polynomials for factor, _ in self.factors(polynomial))

    def values_of(self, unknown: int, equations: Sequence[Polynomial]) -> list[Root]:
        """Every value that the unknown has at a solution in the box, and perhaps others."""
        return [root for own in self.shadows(equations, {unknown}) for root in self._roots_of(own, unknown)]

    def shadows(
        self, equations: Sequence[Polynomial], kept: Collection[int], returns: int = _MOST_RETURNS
    ) -> list[Polynomial]:
        """Irreducible polynomials in the `kept` unknowns. One of them vanishes at each solution in the box."""
        options = [self.factors_of_any([own]) for own in equations if not own.is_zero()]
        return distinct(shadow for chosen in _choices(options) for shadow in self._shadows(chosen, kept, returns))

    def _may_vanish(self, irreducible: Polynomial) -> bool:
        if fixed_sign(irreducible, self.box):
            return False
        unknowns = unknowns_in(irreducible)
        return len(unknowns) > 1 or bool(self._roots_of(irreducible, unknowns.pop()))

    def _roots_of(self, irreducible: Polynomial, unknown: int) -> list[Root]:
        key = str(irreducible)
        if key not in self._roots:
            self._roots[key] = roots_within(univariate(irreducible, unknown), self.box[unknown])
        return self._roots[key]

    def _shadows(self, irreducibles: list[Polynomial], kept: Collection[int], returns: int) -> list[Polynomial]:
        if _contradict(irreducibles):
            return []
        ready = [own for own in irreducibles if unknowns_in(own) <= set(kept)]
        if ready:
            return [min(ready, key=len)]
        if not irreducibles:
            raise Underdetermined
        found = []
        for case in self._cases(*_cheapest_elimination(irreducibles, kept), irreducibles):
            try:
                found += self.shadows(case, kept, returns)
            except Underdetermined:
                # The unknown that is gone may be out of its bounds all along these zeros, or have no one value there.
                if not returns or all(own in irreducibles for own in case):
                    raise
                found += self.shadows([*case, *irreducibles], kept, returns - 1)
        return found

    def _cases(self, unknown: int, pivot: Polynomial, equations: list[Polynomial]) -> Iterator[list[Polynomial]]:
        """Simpler sets of equations, of which each solution solves one."""
        others = [own for own in equations if own is not pivot]
        *_, leading = coefficients(pivot, unknown)
        # Where the pivot's leading coefficient vanishes, resultants may too, with no solution there.
        suspects = self.factors_of_any([leading])
        options = []
        set_aside = []
        for other in others:
            if degree(other, unknown) == 0:
                options.append([other])
                continue
            found = self.factors_of_any([self._resultant(pivot, other, unknown)])
            options.append([factor for factor in found if factor not in suspects])
            set_aside += [factor for factor in found if factor in suspects]
        yield from _choices(options)
        rest = pivot - leading * pivot.context().gen(unknown) ** degree(pivot, unknown)
        for suspect in distinct(set_aside):
            yield [suspect, rest, *others]

    def _resultant(self, pivot: Polynomial, other: Polynomial, unknown: int) -> Polynomial:
        """It is not zero, since the two are irreducible and differ."""
        key = (str(pivot), str(other), unknown)
        if key not in self._resultants:
            self._resultants[key] = resultant(pivot, other, unknown)
        return self._resultants[key]


def _choices(options: list[list[Polynomial]]) -> Iterator[list[Polynomial]]:
    """Each way to take one polynomial from each list."""
    for chosen in product(*options):
        spend(_BRANCH_COST)
        yield distinct(chosen)


def _contradict(irreducibles: list[Polynomial]) -> bool:
    """Two different ones in the same single unknown share no root."""
    alone = [unknowns.pop() for unknowns in map(unknowns_in, irreducibles) if len(unknowns) == 1]
    return len(set(alone)) < len(alone)


def _cheapest_elimination(equations: list[Polynomial], kept: Collection[int]) -> tuple[int, Polynomial]:
    """An unknown, and the equation that is to remove it from the others."""

    def cost(option: tuple[int, Polynomial]) -> tuple[bool, int]:
        unknown, pivot = option
        others = [own for own in equations if own is not pivot and degree(own, unknown) > 0]
        # Putting in a number comes first: it loses nothing, and may bare factors that have no real zero.
        is_number = pivot.total_degree() == 1 and len(unknowns_in(pivot)) == 1
        return not is_number, sum(size_of(pivot, other, unknown).terms for other in others)

    options = [(unknown, own) for own in equations for unknown in sorted(unknowns_in(own)) if unknown not in kept]
    return min(options, key=cost)
