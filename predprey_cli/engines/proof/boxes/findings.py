"""Searches one branch at a time for its special points, its edges or its equilibria, and judges what is found."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from flint import arb, fmpq

from ....model.quantities import Interval
from ...cycles.budget import Budget
from ..balls import outward
from ..method import (
    CONTINUUM,
    DEGENERATE,
    NEUTRAL,
    ON_A_SWITCH,
    ON_THE_EDGE,
    OUT_OF_WORK,
    SINGULAR,
    Event,
    Gap,
    Place,
)
from .calculus import Substitution, TooHard
from .equations import Equations, Guard, Limit, margins
from .faces import Branch
from .factors import factored
from .formulas import Formula, Undefined, product
from .gaps import box_of
from .hyperbolic import is_hyperbolic_within, may_divide_by_zero
from .oscillation import pair_tests
from .pieces import Piece
from .polynomials import expands_to_zero
from .reach import Reach
from .roots import Root, SquareSystem
from .signs import never_zero
from .solving import Doubt, clusters, solutions

_SHARE_OF_A_SEARCH = 0.5  # of the work that is left, so that a hopeless search leaves some for the others
_WIDEST_EDGE = 1e-6  # of the range; where a branch may meet an edge over more than this, the counts are undecided


class Findings:
    """The lists grow as branches are searched."""

    def __init__(self, equations: Equations, budget: Budget) -> None:
        self._equations = equations
        self._whole_budget = budget
        self._budget = budget
        self.events: list[Event] = []
        self.edges: list[Interval] = []
        self.places: list[Place] = []
        self.gaps: list[Gap] = []

    def survey(self, branch: Branch, reach: Reach) -> None:
        piece = branch.piece
        if not branch.is_a_curve:
            with self._attempt(piece, reach):
                self._give_up(piece, reach, CONTINUUM)
            return
        for guard in self._equations.guards:
            with self._attempt(piece, reach):
                self._find_singular_points(piece, reach, guard)
        # Where a divisor is zero there is no equilibrium, and a branch that tends there is now undecided.
        piece = replace(piece, ceded=(*piece.ceded, *map(Substitution(piece.values).of, self._equations.divisors)))
        for limit in self._equations.limits:
            with self._attempt(piece, reach):
                self._find_edges(piece, reach, limit)
        for kind, test in [*(("BP", crossing) for crossing in piece.crossings), ("LP", branch.fold_test)]:
            with self._attempt(piece, reach):
                self._find_events(piece, reach, test, kind)
        with self._attempt(piece, reach):
            for block, test, hints in pair_tests(branch.spectrum, self._budget):
                self._find_events(replace(piece, hints=hints), reach, test, "H", block)

    def count(self, branch: Branch, reach: Reach, value: fmpq) -> None:
        with self._attempt(branch.piece, reach):
            piece = branch.piece.with_values({self._equations.parameter: Formula(value)})
            for found in solutions(piece, reach, self._budget):
                if isinstance(found, Doubt):
                    self._doubt(found)
                elif place := self._place_of(found):
                    self.places.append(place)

    @contextmanager
    def _attempt(self, piece: Piece, reach: Reach) -> Iterator[None]:
        """If the formulas defeat a search, the whole branch is undecided."""
        self._budget = self._whole_budget.part(_SHARE_OF_A_SEARCH)
        try:
            yield
        except (TooHard, RecursionError):
            self._doubt(Doubt(OUT_OF_WORK, piece, reach.boxes))
        except Undefined:
            self._doubt(Doubt(SINGULAR, piece, reach.boxes))

    def _find_events(self, piece: Piece, reach: Reach, test: Formula, kind: str, block: tuple[int, ...] = ()) -> None:
        if never_zero(test):
            return
        defining = replace(piece, crossings=()).with_equation(test)
        for found in solutions(defining, reach, self._budget):
            if isinstance(found, Doubt):
                if not self._is_hyperbolic(found):
                    self._doubt(found, instead={CONTINUUM: NEUTRAL})
            elif place := self._place_of(found):
                if SquareSystem(defining).is_one_to_one([found.values[unknown] for unknown in piece.free]):
                    self.events.append(Event(kind, place, block))
                else:
                    self._doubt_at(found, DEGENERATE)

    def _find_edges(self, piece: Piece, reach: Reach, limit: Limit) -> None:
        excess = Substitution(piece.values).of(limit.excess)
        if expands_to_zero(excess):
            if limit.is_switch:
                self._give_up(piece, reach, ON_A_SWITCH)
            return
        if never_zero(excess):
            return
        cause = ON_A_SWITCH if limit.is_switch else ON_THE_EDGE
        for found in solutions(replace(piece, crossings=()).with_equation(excess), reach, self._budget):
            if isinstance(found, Doubt):
                if not self._add_edge(found):
                    self._doubt(found, instead={CONTINUUM: cause, DEGENERATE: cause})
            elif not self._is_left_out(found):
                self.edges.append(outward(found.values[self._equations.parameter]))

    def _find_singular_points(self, piece: Piece, reach: Reach, guard: Guard) -> None:
        """The equations are not reduced, since cancelling could hide a branch that ends at such a point."""
        formula = Substitution(piece.values).of(guard.formula)
        if never_zero(formula) or not formula:
            return
        if not guard.is_mild:
            for doubt in self._limit_points(piece, reach, formula):
                self._doubt(doubt)
            return
        ceded = piece.ceded_cores()
        factors = factored(formula).factors
        for doubt in self._limit_points(piece, reach, product(own.formula for own in factors if own.core not in ceded)):
            if not (self._is_hyperbolic(doubt) and self._add_edge(doubt)):
                self._doubt(doubt)
        # The rates are continuous, so a point where a ceded factor vanishes is another piece's, if it is finite.
        if self._is_unbounded(Doubt(SINGULAR, piece, reach.boxes)):
            for doubt in filter(self._is_unbounded, self._limit_points(piece, reach, formula)):
                self._doubt(doubt)

    def _limit_points(self, piece: Piece, reach: Reach, formula: Formula) -> list[Doubt]:
        """Those of the branch at which the formula tends to zero."""
        if never_zero(formula):
            return []
        found = clusters(piece.with_equation(formula), reach, self._budget, with_limit_points=True)
        return [Doubt(SINGULAR, piece, cluster.boxes) for cluster in found]

    def _is_unbounded(self, doubt: Doubt) -> bool:
        return any(math.isinf(end) for side in box_of(doubt, self._equations.unknowns) for end in side)

    def _add_edge(self, doubt: Doubt) -> bool:
        """If it is short enough for one."""
        parameter = self._equations.parameter
        low, high = box_of(doubt, [parameter])[0]
        is_short = high - low <= _WIDEST_EDGE * parameter.magnitude
        if is_short:
            self.edges.append((low, high))
        return is_short

    def _is_hyperbolic(self, doubt: Doubt) -> bool:
        return is_hyperbolic_within(box_of(doubt, self._equations.unknowns), self._equations)

    def _give_up(self, piece: Piece, reach: Reach, cause: str) -> None:
        for found in solutions(piece, reach, self._budget):
            if isinstance(found, Doubt):
                self._doubt(found, instead={CONTINUUM: cause, DEGENERATE: cause})
            elif not self._is_left_out(found):
                self._doubt_at(found, cause)

    def _is_left_out(self, root: Root) -> bool:
        """Whether it is certainly infeasible, or another piece's, or not what was looked for."""
        piece = root.system.piece
        excesses = [limit.excess for limit in self._equations.limits] + margins(self._equations.parameter)
        excesses += _seams(root)
        if any(root.balls.of(formula) < 0 for formula in (*excesses, *piece.conditions, *piece.hints)):
            return True
        return any(root.sign(formula, self._budget) == 0 for formula in piece.ceded)

    def _place_of(self, root: Root) -> Place | None:
        """If it counts. If that is undecided, it becomes a gap."""
        if self._is_left_out(root):
            return None
        signs = {limit: root.sign(limit.excess, self._budget) for limit in self._equations.limits}
        if cause := self._objection(root, signs):
            self._doubt_at(root, cause)
            return None
        absent = [limit.excess for limit, sign in signs.items() if sign == 0]
        return tuple(arb(0) if own.formula in absent else root.values[own] for own in self._equations.unknowns)

    def _objection(self, root: Root, signs: dict[Limit, int | None]) -> str | None:
        guards = [(root.sign(guard.formula, self._budget), guard.is_mild) for guard in self._equations.guards]
        is_finite = all(ball.is_finite() for ball in root.values.values())
        if not is_finite or any(sign is None or (sign == 0 and not is_mild) for sign, is_mild in guards):
            return SINGULAR
        if any(root.balls.of(formula).contains(0) for formula in (*root.system.piece.ceded, *_seams(root))):
            return DEGENERATE
        if any(limit.is_switch and not sign for limit, sign in signs.items()):
            return ON_A_SWITCH
        return ON_THE_EDGE if None in signs.values() else None

    def _doubt(self, doubt: Doubt, instead: dict[str, str] | None = None) -> None:
        cause = (instead or {}).get(doubt.cause, doubt.cause)
        box = box_of(doubt, self._equations.unknowns)
        is_singular = cause == DEGENERATE and may_divide_by_zero(box, self._equations)
        self.gaps.append(Gap(SINGULAR if is_singular else cause, box))

    def _doubt_at(self, root: Root, cause: str) -> None:
        self.gaps.append(Gap(cause, tuple(outward(root.values[own]) for own in self._equations.unknowns)))


def _seams(root: Root) -> list[Formula]:
    return [margin for unknown in root.values if unknown.has_seam for margin in margins(unknown)]
