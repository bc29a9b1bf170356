"""Runs the model in the pieces of a map, to name tori and chaos and to check the cycles that the slices gave them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from .... import progress
from ....numerics.arrays import Array, scattered
from ....simulation.long_term.observation import Observation
from ....simulation.long_term.starts import far_start, start_beside, usual_sizes
from ....simulation.long_term.survey import RUN_WORK, Survey
from ....simulation.regimes import Attractor, in_order
from ...cycles.budget import Budget
from ...equilibria.search import Search
from ..areas import Piece, well_inside
from ..places import system_at, values_at

_STARTS = 16  # for each variable, in the search for the equilibria at a place
_EQUILIBRIA_TO_LEAVE = 2  # those with the most species, which other attractors most often surround
_GLANCE = 0.15  # of a run's usual work; enough to check a piece in which something is known to attract
_WORTH_LONG_RUNS = 0.005  # of the window; a map has few pieces that are larger
_FURTHER_PLACES = 4  # in a piece with tori or chaos, since its centre may lie in a window
_CANDIDATES = scattered(64, 2, 3)  # in a piece's bounding box, of which those inside are taken
_WORDS = {"cycle": "cycles", "torus": "quasi-periodic motion", "chaos": "chaos"}


class Surprise(NamedTuple):
    """An attractor that a run came to at these values of the parameters, and that its piece's regime lacks."""

    place: Array
    attractor: Attractor
    seen: Observation


class Look(NamedTuple):
    """What the runs at one place showed."""

    surprises: list[Surprise]
    is_settled: bool


class Observer:
    def __init__(self, search: Search, budget: Budget) -> None:
        self._search = search
        self._system = search.system
        self._budget = budget

    def look(self, piece: Piece, shares: Array, effort: float) -> Look:
        """At a place in the piece, with this share of a run's usual work."""
        place = values_at(self._system, shares)
        progress.report("running the model in each area")
        survey = self._survey(place, effort * RUN_WORK)
        expected = Counter(piece.regime)
        surprises = []
        for seen in survey.found:
            if seen.attracts and seen.kind != "equilibrium":
                attractor = seen.attractor(survey.system)
                expected[attractor] -= 1
                if expected[attractor] < 0:
                    surprises.append(Surprise(place, attractor, seen))
        return Look(surprises, all(seen.kind != "unsettled" for seen in survey.found))

    def glance(self, piece: Piece) -> Look:
        return self.look(piece, piece.centre, _GLANCE)

    def name(self, piece: Piece, at_centre: Look, has_cascades: bool) -> None:
        """Adds to the piece's regime what runs come to, at its centre and a few more places, and notes that."""
        low, high = np.reshape(piece.shape.bounds, (2, 2))
        candidates = low + (high - low) * _CANDIDATES
        places = candidates[well_inside(piece.shape, candidates)[:_FURTHER_PLACES]]
        effort = 1.0 if piece.shape.area > _WORTH_LONG_RUNS else _GLANCE
        looks = [at_centre, *(self.look(piece, place, effort) for place in places if not self._budget.is_spent)]
        counts = Counter(one for look in looks for one in {surprise.attractor for surprise in look.surprises})
        added = _most_telling(counts)
        piece.regime = in_order([*piece.regime, *added])
        piece.has_longer_cycles = has_cascades and any(one.kind == "cycle" for one in added)
        seen = [words for kind, words in _WORDS.items() if any(one.kind == kind for one in counts)]
        if seen:
            piece.note = f"Runs at a few places came to {' or '.join(seen)}; other attractors may take over in between."
        elif not any(look.is_settled for look in looks):
            piece.note = "Runs did not settle, so an attractor may be missing."

    def _survey(self, place: Array, run_work: float) -> Survey:
        system = system_at(self._system, place)
        equilibria = list(self._search.find(place[None], _STARTS)[:, : system.size])
        richest = sorted(equilibria, key=np.count_nonzero)[::-1][:_EQUILIBRIA_TO_LEAVE]
        sizes = usual_sizes(system, equilibria)
        survey = Survey(system, run_work)
        survey.run_from(np.array(system.model.initial))
        survey.run_from(far_start(system, sizes))
        for state in richest:
            survey.run_from(start_beside(system, state, sizes))
        self._budget.spend(survey.work)
        return survey


def _most_telling(counts: Counter[Attractor]) -> list[Attractor]:
    """One for each community: the commonest of its tori and chaos, among which cycles are only windows."""
    by_community: dict[tuple[str, ...], Attractor] = {}
    for attractor in sorted(counts, key=lambda one: (one.kind == "cycle", -counts[one], one)):
        by_community.setdefault(attractor.present, attractor)
    return list(by_community.values())
