"""Runs the model in the pieces of a map, to name tori and chaos and to check the cycles that the slices gave them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .... import progress
from ....numerics.arrays import Array, scattered
from ....simulation.long_term.observation import Observation
from ....simulation.long_term.starts import far_start, start_beside, usual_sizes
from ....simulation.long_term.survey import Survey
from ....simulation.regimes import Attractor, in_order
from ...cycles.budget import Budget
from ...equilibria.search import Search
from ..areas import Piece, well_inside
from ..places import system_at, values_at

_STARTS = 16  # for each variable, in the search for the equilibria at a place
_EQUILIBRIA_TO_LEAVE = 2  # those with the most species, which other attractors most often surround
_RUN_WORK = 0.15  # for one run; a map needs many, and one that is unsettled by then tells nothing
_FURTHER_PLACES = 4  # in a piece with tori or chaos, since its centre may lie in a window
_CANDIDATES = scattered(64, 2, 3)  # in a piece's bounding box, of which those inside are taken
_WORDS = {"cycle": "a longer cycle", "torus": "quasi-periodic motion", "chaos": "chaos"}


class Surprise(NamedTuple):
    """An attractor that a run came to at these values of the parameters, and that its piece's regime lacks."""

    place: Array
    attractor: Attractor
    seen: Observation


class Observer:
    def __init__(self, search: Search, budget: Budget) -> None:
        self._search = search
        self._system = search.system
        self._budget = budget

    def surprises_at_centre(self, piece: Piece) -> list[Surprise]:
        return self._surprises(piece, piece.centre)

    def name(self, piece: Piece, at_centre: Sequence[Surprise]) -> None:
        """Adds to the piece's regime what runs come to, at its centre and a few more places, and notes that."""
        low, high = np.reshape(piece.shape.bounds, (2, 2))
        candidates = low + (high - low) * _CANDIDATES
        further = candidates[well_inside(piece.shape, candidates)[:_FURTHER_PLACES]]
        by_place = [at_centre, *(self._surprises(piece, place) for place in further if not self._budget.is_spent)]
        counts = Counter(one for found in by_place for one in {surprise.attractor for surprise in found})
        piece.regime = in_order([*piece.regime, *_most_telling(counts)])
        kinds = Counter(kind for found in by_place for kind in {surprise.attractor.kind for surprise in found})
        seen = [words for kind, words in _WORDS.items() if kind in kinds]
        piece.note = f"As observed in runs: {' or '.join(seen)}. Other attractors may take over in parts of the area."

    def _surprises(self, piece: Piece, shares: Array) -> list[Surprise]:
        place = values_at(self._system, shares)
        progress.report("running the model in each area")
        survey = self._survey(place)
        expected = Counter(piece.regime)
        surprises = []
        for seen in survey.found:
            if seen.attracts and seen.kind != "equilibrium":
                attractor = seen.attractor(survey.system)
                expected[attractor] -= 1
                if expected[attractor] < 0:
                    surprises.append(Surprise(place, attractor, seen))
        return surprises

    def _survey(self, place: Array) -> Survey:
        system = system_at(self._system, place)
        equilibria = list(self._search.find(place[None], _STARTS)[:, : system.size])
        richest = sorted(equilibria, key=np.count_nonzero)[::-1][:_EQUILIBRIA_TO_LEAVE]
        sizes = usual_sizes(system, equilibria)
        survey = Survey(system, _RUN_WORK)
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
