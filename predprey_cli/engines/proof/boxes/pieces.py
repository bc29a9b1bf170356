"""A part of a system's solutions, in as few unknowns as the formulas allow."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from .calculus import Substitution
from .equations import margins
from .factors import Factor, factored
from .formulas import Atom, Formula, Undefined, Unknown
from .polynomials import cleared
from .sieve import Demands
from .signs import signs, vanishing_divisors


@dataclass(frozen=True)
class Piece:
    """The points where the `equations` hold and no `ceded` formula is zero. Its formulas are in the `free` unknowns.

    When an equation is a product, each factor gets a piece. A point where two factors vanish belongs to the earlier
    one: there the later factor is one of the `crossings`, and in the later piece the earlier one is `ceded`.
    """

    free: tuple[Unknown, ...]
    values: Mapping[Unknown, Formula]  # of every unknown that was ever free
    equations: tuple[Formula, ...] = ()
    conditions: tuple[Formula, ...] = ()  # not negative, where a point counts
    hints: tuple[Formula, ...] = ()  # the same, but too large to be worth differentiating
    ceded: tuple[Formula, ...] = ()
    crossings: tuple[Formula, ...] = ()
    witnesses: tuple[Formula, ...] = ()  # they are zero too, and may show sooner that a box is empty
    is_singular: bool = False  # whether a formula had no value, and was left out

    def with_equation(self, equation: Formula) -> "Piece":
        return replace(self, equations=(*self.equations, equation))

    def with_values(self, new: Mapping[Unknown, Formula], added: Sequence[Unknown] = ()) -> "Piece":
        """These unknowns are no longer free, and those `added` are."""
        substitution = Substitution(new)
        lost = []

        def put(formula: Formula, is_equation: bool = False) -> Iterable[Formula]:
            with suppress(Undefined):
                return [substitution.of(formula)]
            lost.append(formula)
            with suppress(Undefined):
                return [substitution.of(cleared(formula))] if is_equation else []
            return []

        def each(formulas: Iterable[Formula], is_equation: bool = False) -> tuple[Formula, ...]:
            return tuple(own for formula in formulas for own in put(formula, is_equation))

        values = {unknown: own for unknown, value in self.values.items() for own in put(value)}
        return Piece(
            free=(*added, *(unknown for unknown in self.free if unknown not in new)),
            values=values | {unknown: unknown.formula for unknown in added},
            equations=each(self.equations, is_equation=True),
            conditions=each(self.conditions),
            hints=each(self.hints),
            ceded=each(self.ceded),
            crossings=each(self.crossings),
            witnesses=each(self.witnesses),
            is_singular=self.is_singular or bool(lost),
        )

    def within(self, factors: Sequence[Factor], chosen: int) -> "Piece":
        """With one of a product's factors as an equation. A repeated factor crosses itself."""
        own = factors[chosen]
        later = factors[chosen + 1 :] if own.is_simple else factors[chosen:]
        return replace(
            self.with_equation(own.formula),
            ceded=(*self.ceded, *(factor.formula for factor in factors[:chosen])),
            crossings=(*self.crossings, *(factor.formula for factor in later)),
        )

    def ceded_cores(self) -> set[Atom]:
        return {factor.core for formula in self.ceded if formula for factor in factored(formula).factors}

    def limits(self) -> list[Formula]:
        """Beyond the bounds of the free unknowns."""
        substitution = Substitution(self.values)
        own = [substitution.of(margin) for own in self.values if own not in self.free for margin in margins(own)]
        return [formula for formula in dict.fromkeys([*own, *self.conditions]) if -1 in signs(formula)]

    def is_plainly_empty(self) -> bool:
        return not all(self.ceded) or any(signs(formula) <= {-1} for formula in self.limits())

    def demands(self) -> Demands:
        """An equation with a pole is also tried with its divisors cleared, since its own enclosure is useless there."""
        with_poles = [equation for equation in self.equations if vanishing_divisors([equation])]
        return Demands(self.equations, self.limits(), [*self.witnesses, *map(cleared, with_poles)], self.hints)
