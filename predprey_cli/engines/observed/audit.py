"""Holds a diagram of equilibria and cycles against simulation. What runs come to is followed, or kept to be named."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from ... import progress
from ...curves.cycle_starts import from_lap
from ...errors import InputError
from ...numerics.arrays import Array
from ...processes.interrupts import stop_is_requested
from ...simulation.long_term.observation import Observation
from ...simulation.long_term.survey import Survey
from ..cycles.budget import Budget
from ..cycles.explorer import CycleExplorer
from ..cycles.scouting import regions_so_far
from ..regions import NEUTRAL_CENTRE, Region
from ..seeds import Seeds
from ..traced import Traced
from .accounting import Accounts, Sighting
from .places import Places
from .scan import Scan

_SHARE = 0.27  # of the whole budget: about 15 s
_RUN_SHARE = 0.17  # of that, for one run
_BROAD_SHARE = 0.35  # of it, for looking where something is known to attract
_FOR_GAPS = 0.2  # of it is kept for regions without attractors that appear late
_ROUNDS = 3  # of looking and following; each family that is followed leaves new edges to look at
_FOR_WINDOWS = 0.38  # of the whole budget; once so much is spent, cycles amid chaos are only named

# Scattered starts at one value
_WHERE_ASKED = 24
_ELSEWHERE = 3


class Audit:
    """Adds families to the explorer, and warnings. `run` returns what else was seen at each value."""

    def __init__(self, traced: Traced, explorer: CycleExplorer, at: Sequence[float]) -> None:
        self._traced = traced
        self._explorer = explorer
        self._at = at
        self._budget = Budget(_SHARE * explorer.budget.work, explorer.budget)
        self._scan = Scan(
            explorer.system.model, explorer.window.name, _RUN_SHARE * self._budget.work, self._budget.spend
        )
        self._places = Places(explorer.window, is_planar=explorer.system.dimension <= 2)
        self._accounts = Accounts(explorer)
        self._regions = regions_so_far(traced, explorer)
        self._visited: set[float] = set()
        self._beyond_losses: set[float] = set()
        self._starts_used = 0
        self._reserve = 0.0  # work that the present task must leave
        self._is_cut_short = False

    def run(self) -> list[Sighting]:
        for number in range(_ROUNDS):
            self._look()
            # Later rounds would climb each window's cascade, a doubling at a time.
            if not self._follow_cycles(in_windows=number == 0):
                break
        self._visit_gaps()
        self._drop_transients()
        self._sharpen_edges()
        if self._follow_cycles(in_windows=False):
            self._visit_gaps()
        sightings = [self._accounts.sighting(value, self._scan.found(value)) for value in self._values]
        self._report(sightings)
        return sightings

    @property
    def _values(self) -> list[float]:
        return sorted(value for value, survey in self._scan.surveys.items() if survey.found)

    @property
    def _gaps(self) -> list[Region]:
        return [one for one in self._regions if not one.attractors and NEUTRAL_CENTRE not in one.description]

    # Looking

    def _look(self) -> None:
        """The most telling places come first, in case the budget runs out."""
        places = self._places
        self._visit_gaps()
        if not places.is_planar:
            for value in self._at:
                self._visit(value, _WHERE_ASKED)
            for value, state in places.beyond_losses(self._regions, self._explorer.points):
                self._beyond_losses.add(value)
                self._run_at(value, [] if self._scan.found(value) else [state])
            for value in places.broad(self._explorer.system.model.values[self._explorer.window.name]):
                if self._budget.spent < _BROAD_SHARE * self._budget.work:
                    self._visit(value, _ELSEWHERE)
        for value in places.fine_within(self._gaps):
            self._fill_in(value)
        self._spread()

    def _visit_gaps(self) -> None:
        """Each that has no run yet, the widest first."""
        self._reserve = 0.0
        for gap in sorted(self._gaps, key=lambda gap: gap.low - gap.high):
            if not any(gap.low < value < gap.high for value in self._values):
                self._fill_in(self._places.middle(gap), is_needed=True)
        self._reserve = _FOR_GAPS * self._budget.work

    def _survey(self, value: float) -> Survey | None:
        """None once the budget is spent, or where the equations have no value."""
        if self._budget.is_spent or self._budget.left <= self._reserve:
            self._is_cut_short = True
            return None
        progress.report(f"running the model at {self._explorer.window.name} = {value:.6g}")
        try:
            return self._scan.at(value)
        except InputError:
            return None

    def _run_at(self, value: float, starts: Iterable[Array]) -> None:
        for start in starts:
            if survey := self._survey(value):
                survey.run_from(start)

    def _visit(self, value: float, scattered: int) -> None:
        if value in self._visited or not (survey := self._survey(value)):
            return
        self._visited.add(value)
        seeds = Seeds.at(self._traced.branches, value)
        numbers = range(self._starts_used, self._starts_used + scattered)
        self._starts_used += scattered
        self._run_at(value, [*seeds.telling_starts(survey.system), *seeds.scattered_starts(survey.system, numbers)])

    def _fill_in(self, value: float, is_needed: bool = False) -> None:
        """From the attractors of the nearest value on each side, and afresh if that leads to none."""
        if self._scan.found(value):
            return
        values = self._values
        position = int(np.searchsorted(values, value))
        neighbours = values[max(position - 1, 0) : position + 1]
        if not (is_needed or self._places.is_broad(value)) and all(map(self._all_runs_end, neighbours)):
            return
        for neighbour in neighbours:
            if self._survey(value):
                self._scan.carry(neighbour, value)
        if not any(seen.attracts for seen in self._scan.found(value)):
            self._visit(value, scattered=1)

    def _all_runs_end(self, value: float) -> bool:
        return not any(seen.goes_on for seen in self._scan.found(value))

    def _spread(self) -> None:
        """Carries tori and chaos to each side for as long as they last, also where something else attracts."""
        visible = [one for one in self._regions if self._places.are_apart(one.low, one.high)]
        stops = sorted({*self._values, *self._places.fine, *map(self._places.middle, visible)})
        for values in (stops, stops[::-1]):
            for source, target in pairwise(values):
                if self._irregular(source) and self._survey(target):
                    self._scan.carry(source, target)

    def _irregular(self, value: float) -> list[str]:
        return sorted(seen.kind for seen in self._scan.found(value) if seen.is_irregular)

    def _has_chaos_and_a_rival(self, value: float) -> bool:
        found = self._scan.found(value)
        if "chaos" not in self._irregular(value):
            return False
        region = next(one for one in self._regions if one.low <= value <= one.high)
        nearby = [
            seen for other in self._values if region.low <= other <= region.high for seen in self._scan.found(other)
        ]
        is_alone = sum(not seen.is_undecided for seen in found) == 1
        return bool(region.attractors) or not is_alone or any(seen.has_ended for seen in nearby)

    def _drop_transients(self) -> None:
        for is_contested, group in groupby(self._values, self._has_chaos_and_a_rival):
            values = list(group) if is_contested else []
            for way in (values, values[::-1]):
                for value in way:
                    if not self._drop_transients_at(value):
                        break

    def _drop_transients_at(self, value: float) -> bool:
        survey = self._survey(value) if self._has_chaos_and_a_rival(value) else None
        return bool(survey and survey.drop_transients(has_rival=True))

    def _sharpen_edges(self) -> None:
        """Halves each gap between values at which tori and chaos differ. An edge of the diagram needs no more."""
        edges = [region.low for region in self._regions[1:]]
        for _ in range(self._places.halvings):
            decided = [value for value in self._values if not all(one.is_undecided for one in self._scan.found(value))]
            for low, high in pairwise(decided):
                is_open = self._irregular(low) != self._irregular(high) and self._places.are_apart(low, high)
                if is_open and not self._meet_at_an_edge(low, high, edges):
                    self._fill_in((low + high) / 2)
                    self._drop_transients_at((low + high) / 2)

    def _meet_at_an_edge(self, low: float, high: float, edges: Sequence[float]) -> bool:
        """Whether one of the values is in a gap, which its attractors fill up to the gap's edge."""
        irregular = low if self._irregular(low) else high
        is_in_a_gap = any(gap.low < irregular < gap.high for gap in self._gaps)
        is_one_sided = not (self._irregular(low) and self._irregular(high))
        return is_in_a_gap and is_one_sided and any(low < edge < high for edge in edges)

    # Following

    def _unfollowed(self) -> Iterator[tuple[float, Observation]]:
        for value in self._values:
            for seen in self._accounts.sighting(value, self._scan.found(value)).unaccounted:
                if seen.kind == "cycle" and self._accounts.lacks_a_family(value, seen):
                    yield value, seen

    def _is_in_a_window(self, value: float) -> bool:
        """Chaos has endless windows, so to leave one out does not make a result incomplete."""
        near = [other for other in self._values if self._places.are_neighbours(value, other)]
        return value not in self._at and any(map(self._irregular, near))

    def _follow_cycles(self, in_windows: bool) -> bool:
        """The shortest first. True if that has changed the regions."""
        explorer = self._explorer
        for value, seen in sorted(self._unfollowed(), key=self._urgency):
            has_work_for_windows = in_windows and explorer.budget.spent <= _FOR_WINDOWS * explorer.budget.work
            can_wait = self._is_in_a_window(value) and not has_work_for_windows
            if not (explorer.budget.is_spent or can_wait) and self._accounts.is_worth_following(value, seen):
                self._follow(value, seen)
        explorer.finish()
        before = self._regions
        self._regions = regions_so_far(self._traced, explorer)
        return self._regions != before

    def _urgency(self, sighting: tuple[float, Observation]) -> tuple[bool, bool, float | None]:
        """Amid chaos, the heirs of known cycles come before other windows, and short periods before long ones."""
        value, seen = sighting
        return self._is_in_a_window(value), value not in self._beyond_losses, seen.period

    def _follow(self, value: float, seen: Observation) -> None:
        progress.report(f"following a cycle that runs reach at {self._explorer.window.name} = {value:.6g}")
        steps, states_at = seen.lap(self._scan.at(value).system)
        point = from_lap(self._explorer.space(seen.alive, value), steps, states_at, value)
        if point:
            # Amid chaos, each doubling costs more than the last and tells less.
            self._explorer.from_orbit(point, self._explorer.doublings if self._is_in_a_window(value) else 0)
        self._accounts.note_attempt(seen, is_solved=point is not None)

    # Reporting

    def _report(self, sightings: Sequence[Sighting]) -> None:
        explorer = self._explorer
        name = explorer.window.name
        is_unexamined = any(not any(gap.low <= one.value <= gap.high for one in sightings) for gap in self._gaps)
        if stop_is_requested() or (self._is_cut_short and is_unexamined):
            explorer.fail(Budget.cut_short("The search for other attractors", "some may be missing"))
        elif self._is_cut_short:
            explorer.warn(Budget.cut_short("The search for other attractors", "their edges are rough"))
        missed = [value for value, _ in self._unfollowed() if not self._is_in_a_window(value)]
        if missed and explorer.complete:
            explorer.fail(f"At {name} = {missed[0]:.7g} runs reach a cycle whose family could not be followed.")
