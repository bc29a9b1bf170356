"""One solution of a piece's equations, enclosed in Arb, and the exact signs of formulas there."""

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat

from ...cycles.budget import Budget
from ..krawczyk import enclose_zero
from .calculus import Substitution, jacobian
from .evaluation import Balls
from .formulas import Formula, Undefined, Unknown
from .pieces import Piece
from .reduction import reduced


class SquareSystem:
    """A piece that has as many equations as free unknowns."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self._slopes = jacobian(piece.equations, piece.free)

    def __call__(self, place: Sequence[arb]) -> tuple[list[arb], list[list[arb]]]:
        balls = Balls(dict(zip(self.piece.free, place, strict=True)))
        return list(map(balls.of, self.piece.equations)), [list(map(balls.of, row)) for row in self._slopes]

    def root_near(self, guess: Sequence[arb]) -> "Root | None":
        place = enclose_zero(self, guess) if guess else ()
        return None if place is None else Root(self, place)

    def is_one_to_one(self, *places: Sequence[arb]) -> bool:
        """On the smallest box around them, by the mean value theorem: every matrix of slopes there is regular."""
        box = [first.union(last) for first, last in zip(places[0], places[-1], strict=True)]
        if not box:
            return True
        values, slopes = self(box)
        if not all(ball.is_finite() for row in (values, *slopes) for ball in row):
            return False
        matrix = arb_mat(slopes)
        try:
            return not (matrix.mid().inv().mid() * matrix).det().contains(0)
        except ZeroDivisionError:
            return False


class Root:
    def __init__(self, system: SquareSystem, place: Sequence[arb]) -> None:
        self.system = system
        self.place = place  # of the free unknowns
        free = Balls(dict(zip(system.piece.free, place, strict=True)))
        self.values: Mapping[Unknown, arb] = {own: free.of(value) for own, value in system.piece.values.items()}
        self.balls = Balls(self.values)

    def sign(self, formula: Formula, budget: Budget) -> int | None:
        """Zero only if that is proved, and None if it is undecided."""
        ball = self.balls.of(formula)
        if ball.is_zero():
            return 0
        if ball > 0 or ball < 0:
            return 1 if ball > 0 else -1
        try:
            own = Substitution(self.system.piece.values).of(formula)
        except Undefined:
            return None
        return 0 if not own or self._solves(own, budget) else None

    def _solves(self, formula: Formula, budget: Budget) -> bool:
        """With this as one more equation, one equation may drop out. What is left may then have this very root."""
        piece = self.system.piece
        for part in reduced(Piece(piece.free, piece.values, (*piece.equations, formula)), budget):
            if part.is_singular or len(part.equations) != len(part.free):
                continue
            other = SquareSystem(part).root_near([self.values[unknown] for unknown in part.free])
            if other and self.system.is_one_to_one(self.place, [other.values[unknown] for unknown in piece.free]):
                return True
        return False
