"""Real algebraic numbers, each known by its minimal polynomial and enclosed to any precision."""

from typing import NamedTuple, cast

from flint import acb, arb, ctx, fmpq, fmpq_poly

from ..balls import precision
from ..problem import Bounds
from ..work import spend

_ROOT_COST = 0.25  # in the units of `work`, for the cube of the degree


class _RealRoots:
    def __init__(self, minimal: fmpq_poly) -> None:
        self.minimal = minimal
        self._by_precision: dict[int, list[arb]] = {}

    def balls(self) -> list[arb]:
        """In rising order. Arb isolates all the roots, and gives the real ones an imaginary part of exactly zero."""
        if ctx.prec not in self._by_precision:
            spend(_ROOT_COST * self.minimal.degree() ** 3)
            every = cast(list[tuple[acb, int]], self.minimal.numer().complex_roots())  # its stub omits multiplicities
            real = [root.real for root, _ in every if root.imag.is_zero()]
            self._by_precision[ctx.prec] = sorted(real, key=arb.mid)
        return self._by_precision[ctx.prec]


class Root(NamedTuple):
    siblings: _RealRoots
    position: int

    @property
    def minimal(self) -> fmpq_poly:
        return self.siblings.minimal

    @property
    def rational(self) -> fmpq | None:
        return -self.minimal[0] / self.minimal[1] if self.minimal.degree() == 1 else None

    def ball(self) -> arb:
        """To the current precision."""
        rational = self.rational
        return self.siblings.balls()[self.position] if rational is None else arb(rational)


def roots_within(minimal: fmpq_poly, bounds: Bounds) -> list[Root]:
    """Those of an irreducible polynomial."""
    siblings = _RealRoots(minimal)
    count = 1 if minimal.degree() == 1 else len(siblings.balls())
    roots = [Root(siblings, position) for position in range(count)]
    low, high = bounds
    return [
        root
        for root in roots
        if (low is None or _side_of(low, root) >= 0) and (high is None or _side_of(high, root) <= 0)
    ]


def _side_of(bound: fmpq, root: Root) -> int:
    """The sign of the root less the bound. An irrational root differs from it, so enough digits always tell."""
    rational = root.rational
    if rational is not None:
        return (rational > bound) - (rational < bound)
    bits = ctx.prec
    while True:
        with precision(bits):
            difference = root.ball() - bound
        if not difference.contains(0):
            return 1 if difference > 0 else -1
        bits *= 2
