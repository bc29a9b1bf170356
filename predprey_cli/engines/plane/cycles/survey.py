"""Adds cycles to a map of equilibria: follows them on slices, traces their curves, and counts them in each piece."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .... import progress
from ....curves.cycle import orbit_of
from ....curves.metric import Metric
from ....dynamics.system import describe_parameters
from ....numerics.arrays import Array
from ...cycles.budget import Budget
from ...slices import Slice
from ..areas import Partition
from ..connections.follower import ConnectionFollower
from ..places import system_at, values_at
from ..plane_curve import PlaneCurve
from ..points import PlanePoint
from ..probing import Prober
from .audit import Audit
from .census import sightings_in
from .follower import CycleCurveFollower
from .observation import Surprise
from .seeds import CycleSeeder
from .slice import CycleSlice

# Of the work that is left
_SHARE_FOR_TRACING = 0.75  # the rest is for the runs that name what no slice has found
_SHARE_FOR_A_SLICE = 0.1  # the first slices then leave the curves nearly half, even if each takes all it may
_SHARE_FOR_A_SECOND_TRY = 0.5  # of a slice whose share was too small
_SHARE_FOR_A_CONNECTION = 0.2  # with all that it leads to; a curve of connections can wind for ever

_WORTH_A_SECOND_TRY = 2  # times the work of the first, all of which is done again
_FIRST_SLICES = 6  # through the middle and along the edges; their curves are traced before other slices are made
_ROUNDS = 3  # of further slices; a doubt that outlasts them is reported
_SLICES_IN_A_ROUND = 8  # each crosses many pieces
_MOST_FAILURES = 3  # of one kind; more messages would mostly repeat the cause
_AT_KINKS = "Curves of cycles are hard to trace across a kink or a jump. Check slices with --cycles in one parameter."


class CycleSearch(NamedTuple):
    doublings: int  # how many period doublings in a row the slices follow
    budget: Budget


class CycleSurveyor:
    """It is given the `curves` and `points` of the equilibria. `slice_through` makes a slice along a parameter."""

    def __init__(
        self,
        search: CycleSearch,
        prober: Prober,
        metric: Metric,
        curves: Sequence[PlaneCurve],
        points: Sequence[PlanePoint],
        slice_through: Callable[[int, Array], Slice],
    ) -> None:
        system = self.system = prober.system
        self._search = search
        self._prober = prober
        self._slice_through = slice_through
        self._given_curves = curves
        self._given_points = points
        self._budget = search.budget.part(_SHARE_FOR_TRACING)
        self._for_runs = search.budget.part(1 - _SHARE_FOR_TRACING)
        self._for_connections = self._budget
        self._seeder = CycleSeeder(system, metric, self._budget)
        self._local = CycleCurveFollower(system, self._budget, lambda: self.points)
        self._connections = ConnectionFollower(system, metric, curves, points, self._spend)
        self._slices: list[CycleSlice] = []
        self._failures: dict[str, None] = {}

    @property
    def curves(self) -> list[PlaneCurve]:
        given = [curve for curve in self._given_curves if not self._connections.replaces(curve)]
        return [*given, *self._local.curves, *self._connections.curves]

    @property
    def points(self) -> list[PlanePoint]:
        return [*self._given_points, *self._local.points, *self._connections.points]

    @property
    def failures(self) -> list[str]:
        of_slices = [self._slice_failure(one) for one in self._slices if not one.explorer.complete]
        of_curves = list(self._local.failures)
        if of_curves and self.system.kinks:
            of_curves.insert(0, _AT_KINKS)
        return [*_first_few(of_slices), *_first_few(of_curves), *self._connections.failures, *self._failures]

    @property
    def warnings(self) -> list[str]:
        """Those of the slices that hold for the whole map, which are the ones that name no place."""
        own = [(one, text) for one in self._slices for text in one.explorer.warnings]
        general = [text for one, text in own if text not in one.explorer.failures and " = " not in text]
        return [*dict.fromkeys(general), *self._connections.warnings, *self._untraced_folds()]

    def _untraced_folds(self) -> Iterator[str]:
        tips = [curve.parameters[end] for curve in self._local.curves for end in (0, -1)]
        for point in self._connections.points:
            if point.type == "NSS" and not any((tip == point.parameters).all() for tip in tips):
                place = describe_parameters(self.system, point.parameters, digits=6)
                yield f"An LPC curve runs from the NSS at {place}, close beside the HOM curve, and is not drawn."

    def run(self, through_current: Sequence[Slice], others: Sequence[Slice]) -> tuple[Partition, list[Slice]]:
        """The pieces with their cycles, and the slices through the current values with theirs.

        The `others` come in the order of their worth, since the budget may not last for all.
        """
        self._allow_a_connection()
        self._connections.from_bogdanov_takens()
        self._local.add(seed for point in self._given_points for seed in self._seeder.leaving(point))
        for one in through_current:
            self._add(one)
        for number, one in enumerate(others):
            if number == _FIRST_SLICES:
                self._trace_curves(all_of_them=False)
            if self._may_slice():
                self._add(one)
        self._trace_curves()
        self._redo_unfinished_slices()
        partition = self._audited_partition()
        return partition, [one.with_cycles for one in self._slices[: len(through_current)]]

    def _allow_a_connection(self) -> None:
        self._for_connections = self._budget.part(_SHARE_FOR_A_CONNECTION)

    def _spend(self, work: float) -> bool:
        self._for_connections.spend(work)
        return not self._for_connections.is_spent

    def _may_slice(self) -> bool:
        if self._budget.is_spent:
            self._failures[Budget.cut_short("The search for cycles", "parts of the map were not sliced")] = None
        return not self._budget.is_spent

    def _add(self, one: Slice, stray: Surprise | None = None) -> None:
        added = CycleSlice(one, self._search.doublings, self._budget.part(_SHARE_FOR_A_SLICE), self._slices)
        if stray:
            lap = stray.seen.lap(system_at(self.system, stray.place))
            added.follow_lap(stray.seen.alive, *lap, stray.place[added.along])
            added.explorer.finish()
        self._slices.append(added)

    def _redo_unfinished_slices(self) -> None:
        """With more work, if the other slices and the curves have left enough."""
        for number, one in enumerate(self._slices):
            budget = self._budget.part(_SHARE_FOR_A_SECOND_TRY)
            if one.ran_out_of_work and budget.left > _WORTH_A_SECOND_TRY * one.explorer.budget.work:
                self._slices[number] = CycleSlice(one.of_equilibria, self._search.doublings, budget, self._slices)

    def _trace_curves(self, all_of_them: bool = True) -> None:
        """Through the slices' new points. The connections come first, since other curves end on them."""
        for one in self._slices:
            for located in one.new_points():
                place = one.place(located.special.parameter)
                if located.special.type == "HOM":
                    self._allow_a_connection()
                    self._connections.from_slice(located.special, orbit_of(located.point), place)
                else:
                    self._local.add([self._seeder.from_slice(located, place, one.held)])
        self._local.add(map(self._seeder.beside_neutral_saddle, self._connections.fold_seeds))
        self._connections.fold_seeds.clear()
        self._local.follow(all_of_them)
        self._local.tie_ends()

    def _slice_failure(self, one: CycleSlice) -> str:
        held = f"{self.system.free[one.held]} = {one.level:.6g}"
        return f"The slice at {held} is incomplete. {one.explorer.failures[0]}"

    def _audited_partition(self) -> Partition:
        """Slices again through each piece that no slice crosses, and wherever slices or runs disagree."""
        for rounds_left in reversed(range(_ROUNDS + 1)):
            self._trace_curves()
            progress.report("counting the cycles in each area")
            audit = Audit(self._prober, self.curves, self._slices)
            if rounds_left and self._slice_again(audit):
                continue
            audit.observe(self._for_runs)
            if not (rounds_left and audit.strays and self._follow_strays(audit.strays)):
                break
        if audit.is_cut_short:
            self._failures[Budget.cut_short("The check by runs", "some areas are unchecked or blank")] = None
        for place in audit.doubted[:1]:
            where = describe_parameters(self.system, place, digits=6)
            self._failures[f"The cycles at {where} differ from the rest of their area: a boundary is missing."] = None
        return audit.partition

    def _slice_again(self, audit: Audit) -> bool:
        """False if there is no slice to add."""
        before = len(self._slices)

        def may_add() -> bool:
            return len(self._slices) < before + _SLICES_IN_A_ROUND and not self._budget.is_spent

        for place in audit.doubted:
            for along in range(2):
                is_new = not any(one.along == along and one.passes_through(place) for one in self._slices)
                if is_new and may_add():
                    self._add(self._slice_through(along, place))
        for piece in audit.worth_slicing:
            if may_add() and not sightings_in(piece, self._slices, self.system):
                self._add(self._slice_through(0, values_at(self.system, piece.centre)))
        return len(self._slices) > before

    def _follow_strays(self, strays: Sequence[Surprise]) -> bool:
        """False if no work is left for it."""
        if self._budget.is_spent:
            return False
        for stray in strays[:_SLICES_IN_A_ROUND]:
            for along in range(2):
                self._add(self._slice_through(along, stray.place), stray)
        return True


def _first_few(failures: Sequence[str]) -> list[str]:
    left_out = len(failures) - _MOST_FAILURES
    return [*failures[:_MOST_FAILURES], *([f"There are {left_out} more such failures."] if left_out > 0 else [])]
