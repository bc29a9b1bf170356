"""Turns the strands that run into one seam into links: they meet at a point, pass through in pairs, or end."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...curves.metric import Metric
from ...dynamics.system import System, describe_place
from ...numerics.arrays import NEVER_ZERO, Array, length
from ..endings import bound_reached, limit_reached
from ..equilibria.special_points import point_vector, special_point
from ..traced import Branch, End, SpecialPoint
from .links import Link, chained
from .passages import CLOSED, taken
from .places import holds, inside
from .seams import Partition
from .strands import Strand

_CROWDED = 0.004  # of a strand's extent; rows that are nearer to its end only served to find that
_LENIENCE = 1e-7  # of each variable; a constraint leaves some room for rounding error


class Joints:
    """`points` are the proved ones. `kinks` gathers the places at which new links end on a switch."""

    def __init__(self, system: System, partition: Partition, points: Sequence[SpecialPoint]) -> None:
        self._system = system
        self._partition = partition
        self._points = points
        self.kinks: list[SpecialPoint] = []

    def links(self, strands: list[Strand]) -> Iterator[Link]:
        goals = [self._point_ahead(strand) for strand in strands]
        pairs = [
            (self._bend(strands[i], strands[j], goals[i]), i, j)
            for i, j in combinations(range(len(strands)), 2)
            if goals[i] is goals[j] and _can_meet(strands[i], strands[j], at_a_point=goals[i] is not None)
        ]
        loose = dict(enumerate(strands))
        for _, i, j in sorted(pairs):
            if i in loose and j in loose:
                yield self._through(loose.pop(i), loose.pop(j), goals[i])
        for i, strand in loose.items():
            yield self._ended(strand, goals[i])

    def _point_ahead(self, strand: Strand) -> SpecialPoint | None:
        if not _settles(strand):
            return None
        interval = self._partition.seams[strand.seam].interval
        here = [point for point in self._points if holds(interval, point.parameter)]
        gaps = [(np.abs(point.state - strand.last.u[:-1]) / strand.reach).max() for point in here]
        return here[int(np.argmin(gaps))] if here and min(gaps) <= 1 else None

    def _bend(self, one: Strand, other: Strand, point: SpecialPoint | None) -> float:
        """Least for the two halves of one branch, where several strands meet."""
        if point is None:
            return float((np.abs(one.last.u - other.last.u)[:-1] / (one.reach + other.reach)).max())
        u = point_vector(point)
        scale = np.append(np.maximum(one.sizes, other.sizes), self._partition.width)
        first, second = ((_rows_up_to(strand, u)[-2] - u) / scale for strand in (one, other))
        return float(first @ second / (length(first) * length(second) + NEVER_ZERO))

    def _through(self, one: Strand, other: Strand, point: SpecialPoint | None) -> Link:
        joint = one.last.u if point is None else point_vector(point)
        there, back = (self._part(strand, _rows_up_to(strand, joint), point is not None) for strand in (one, other))
        there.stable[-1] &= back.stable[-1]  # the two can differ across an undecided place
        return Link(chained(there, taken(back, slice(None, None, -1))), one.node, other.node)

    def _ended(self, strand: Strand, point: SpecialPoint | None) -> Link:
        end, u = self._ending(strand)
        u = u if point is None else point_vector(point)
        rows = np.array([one.u for one in strand.stations]) if u is None else _rows_up_to(strand, u)
        if len(rows) == 1:
            rows = rows[[0, 0]]
        return Link(self._part(strand, rows, point is not None or end.reason == "boundary"), strand.node, end)

    def _ending(self, strand: Strand) -> tuple[End, Array | None]:
        """Why a strand ends, and where if that is beyond its last station."""
        system = self._system
        last = strand.last.u
        place = describe_place(system, last)
        if not strand.has_arrived:
            return End("failed", f"stopped at {place} because no step from there converged", failed=True), None
        if not _settles(strand):
            variable = int(np.argmax(strand.runs_away))
            return bound_reached(system, variable, upper=last[variable] > 0), None
        u = np.append(last[:-1], self._partition.value_of(strand.seam))
        if strand.seam in (0, len(self._partition.stretches)):
            return bound_reached(system, system.size, upper=strand.way > 0), u
        curve = EquilibriumCurve(strand.face, Metric(system, last[None]))
        limit = _limit_ahead(curve, strand)
        if limit is None:
            return self._without_a_limit(strand, place), u
        end = limit_reached(curve, limit, u)
        if bound := curve.bound_of(limit):
            u[bound.unknown] = (curve.high if bound.upper else curve.low)[bound.unknown]
        if (kink := curve.kink_of(limit)) is not None:
            self.kinks.append(special_point(end.reason, u, {"function": system.kinks[kink].text}))
        return end, u

    def _without_a_limit(self, strand: Strand, place: str) -> End:
        state = strand.last.u[:-1]
        beyond = state + strand.way * np.sign(strand.last.slope) * strand.reach
        if not inside(self._partition.theorem.domain, beyond):
            return End("unbounded", f"it left the domain of the proof at {place}")
        return End("joined", f"it meets another branch at {place}")

    def _part(self, strand: Strand, rows: Array, ends_special: bool) -> Branch:
        """Where something in the stretch is undecided, its stability may change, and eigenvalues must tell."""
        stretch = self._partition.stretches[strand.node.stretch]
        stable = np.full(len(rows), stretch.equilibria[strand.node.equilibrium].unstable_roots == 0)
        if not stretch.is_proved:
            strand.face.checks_neutral_roots = True
            stable = strand.face.instability(rows).max(axis=1) < 0
        stable[-1] &= not ends_special
        return Branch(rows[:, -1], rows[:, :-1], stable, (CLOSED, CLOSED), neutral=np.zeros(len(rows), dtype=bool))


def _settles(strand: Strand) -> bool:
    return strand.has_arrived and not strand.runs_away.any()


def _can_meet(one: Strand, other: Strand, at_a_point: bool) -> bool:
    if one.face.key != other.face.key or not (_settles(one) and _settles(other)):
        return False
    is_near = (np.abs(one.last.u - other.last.u)[:-1] <= one.reach + other.reach).all()
    return at_a_point or bool(is_near)


def _rows_up_to(strand: Strand, end: Array) -> Array:
    rows = np.array([one.u for one in strand.stations])
    extent = np.abs(rows - end).max(axis=0)
    noise = np.append(strand.reach, 0)
    is_clear = (np.abs(rows - end) > np.maximum(_CROWDED * extent, noise)).any(axis=1)
    count = 1 + max(np.flatnonzero(is_clear), default=0)
    return np.vstack([rows[:count], end])


def _limit_ahead(curve: EquilibriumCurve, strand: Strand) -> int | None:
    """The bound, switch or constraint that the strand is about to reach; not the bound of an absent species."""
    u = strand.last.u
    reach = np.append(strand.reach + _LENIENCE * strand.sizes, 2 * strand.distance)
    shares = {}
    for limit, room in enumerate(curve.limits(u)):
        bound = curve.bound_of(limit)
        if not bound or (bound.unknown < curve.system.size and strand.face.present[bound.unknown]):
            shares[limit] = room / (np.abs(curve.limit_gradient(u, limit)) @ reach + NEVER_ZERO)
    return min((limit for limit in shares if shares[limit] <= 1), key=shares.__getitem__, default=None)
