"""One solution of a piece's equations, enclosed in Arb, and the exact signs of formulas there."""

from collections.abc import Iterator, Mapping, Sequence

from flint import arb, arb_mat

from ...cycles.budget import Budget
from ..balls import ball_around, outward
from ..krawczyk import enclose_zero
from .calculus import Substitution, jacobian
from .evaluation import Balls
from .formulas import Formula, Undefined, Unknown
from .intervals import Intervals
from .pieces import Piece
from .reduction import reduced
from .tape import Tape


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
        return None if place is None else Root(self, list(self._off_zero(place)))

    def is_one_to_one(self, *places: Sequence[arb]) -> bool:
        """On the smallest box around them, by the mean value theorem: every matrix of slopes there is regular."""
        box = [first.union(last) for first, last in zip(places[0], places[-1], strict=True)]
        if not box:
            return True
        values, slopes = self(box)
        if all(value.is_finite() for value in values) and _is_regular(slopes):
            return True
        return _is_regular(self._slopes_by_intervals(box))

    def _slopes_by_intervals(self, box: Sequence[arb]) -> list[list[arb]]:
        """A ball around a steep exponential can hold zero, where an interval does not."""
        tape = Tape(self.piece.free)
        stage = tape.stage([*(slope for row in self._slopes for slope in row), *self.piece.equations])
        values, is_rough = stage.run(tape.memory(Intervals.column(list(map(outward, box)))))
        balls = [arb.nan() if is_rough.any() else ball_around(side) for side in values.hull()]
        return [balls[start : start + len(box)] for start in range(0, len(box) ** 2, len(box))]

    def _off_zero(self, place: Sequence[arb]) -> Iterator[arb]:
        """A trickle such as exp(-1000) puts a root nearer zero than its ball is wide. Then x = -f(0)/f'(somewhere)."""
        for index, ball in enumerate(place):
            estimates = []
            if ball.contains(0):
                at_zero, _ = self([*place[:index], arb(0), *place[index + 1 :]])
                estimates = [-value / row[index] for value, row in zip(at_zero, self(place)[1], strict=True)]
            signed = (own for own in estimates if (own > 0 or own < 0 or own.is_zero()) and own.rad() <= ball.rad())
            yield next(signed, ball)


def _is_regular(slopes: Sequence[Sequence[arb]]) -> bool:
    if not all(ball.is_finite() for row in slopes for ball in row):
        return False
    matrix = arb_mat([list(row) for row in slopes])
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
