"""One family of cycles: its one or two legs, the points at which it ends, and its branch in the diagram."""

from dataclasses import dataclass, field

from ...curves.cycle import CycleCurve, orbit_of
from ...numerics.curve import Point
from ..traced import End, SpecialPoint
from ..traced_cycles import CycleBranch
from .leg import Leg
from .parameter_range import ParameterRange
from .rows import Row, as_branch, rows_of


@dataclass(eq=False)
class Family:
    """One that is born at an `origin` has one leg, and any other two: backwards and forwards from its start.

    It was reached through `doublings` period doublings, and has cost `work`. `meetings` has the known points at which
    legs have ended.
    """

    legs: list[Leg]
    doublings: int
    origin: SpecialPoint | None = None
    work: float = 0.0
    meetings: dict[Leg, SpecialPoint] = field(default_factory=dict)
    _branch: CycleBranch | None = None

    @property
    def start(self) -> Point[CycleCurve]:
        return self.legs[-1].start

    @property
    def unfinished(self) -> list[Leg]:
        return [leg for leg in self.legs if not leg.end]

    @property
    def has_failed(self) -> bool:
        return any(leg.end and leg.end.failed for leg in self.legs)

    @property
    def terminals(self) -> list[SpecialPoint]:
        """The points at which it branches off other families or equilibria."""
        return [*filter(None, [self.origin]), *self.meetings.values()]

    def ends_at(self, point: SpecialPoint) -> bool:
        return any(point is own for own in self.terminals)

    def passes(self, point: Point[CycleCurve]) -> bool:
        on_this_face = orbit_of(point).face.key == orbit_of(self.start).face.key
        return on_this_face and any(leg.passing(point) for leg in self.legs)

    def changed(self) -> None:
        self._branch = None

    def branch(self, window: ParameterRange) -> CycleBranch:
        if self._branch is None:
            self._branch = self._laid_out(window)
        return self._branch

    def _laid_out(self, window: ParameterRange) -> CycleBranch:
        forward = self.legs[-1]
        last_end, beyond = self._end(forward, window)
        if self.origin:
            first_end = End(self.origin.type, f"born at {window.place(self.origin)}")
            before = [Row.born_at(self.origin)]
        elif len(self.legs) == 1:
            first_end = last_end if forward.end else _cut_short(forward)
            before = []
        else:
            first_end, at_first_end = self._end(self.legs[0], window)
            _, *behind = rows_of(self.legs[0])  # the forward leg has the start
            before = [*at_first_end, *reversed(behind)]
        return as_branch([*before, *rows_of(forward), *beyond], (first_end, last_end), self.doublings, window)

    def _end(self, leg: Leg, window: ParameterRange) -> tuple[End, list[Row]]:
        """The leg's end, and the row of any limit or special point that it ends in."""
        if not leg.end:
            return _cut_short(leg), []
        if leg.limit:
            return leg.end, [Row.of(leg.last)._replace(parameter=leg.limit.parameter, special=True)]
        if leg in self.meetings:
            point = self.meetings[leg]
            return End(point.type, f"ends at {window.place(point)}"), [Row.born_at(point)]
        return leg.end, []


def _cut_short(leg: Leg) -> End:
    return End("cut short", f"was left at {leg.place} when the work on cycles stopped", failed=True)
