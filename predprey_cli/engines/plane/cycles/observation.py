"""Runs the model in the pieces of a map, to name tori and chaos and to check the cycles that the slices gave them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .... import progress
from ....model.model import Model
from ....numerics.arrays import Array, scattered
from ....simulation.long_term.observation import Observation
from ....simulation.long_term.survey import RUN_WORK, Survey
from ....simulation.regimes import Attractor, describe, in_order
from ...cycles.budget import Budget
from ...equilibria.search import Search
from ...seeds import Seeds
from ..areas import OBSERVED, Piece, well_inside
from ..places import system_at, values_at

UNSETTLED = "Runs did not settle, so an attractor may be missing."

_STARTS = 16  # for each variable, in the search for the equilibria at a place
_GLANCE = 0.15 * RUN_WORK  # enough for a run to reach a cycle, and mostly to show chaos
_FURTHER_PLACES = 4  # in a piece with tori or chaos, since its centre may lie in a window
_RUNS_AT_A_PLACE = 2  # long ones; the later runs mostly come to what the first have found
_CANDIDATES = scattered(64, 2, 3)  # in a piece's bounding box, of which those inside are taken
_ALSO = {"torus": "in parts quasi-periodic", "chaos": "in parts chaotic"}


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
    def __init__(self, search: Search) -> None:
        self._search = search
        self._system = search.system

    def glance(self, piece: Piece, budget: Budget) -> Look:
        return self._look(piece, piece.centre, _GLANCE, budget)

    def further_looks(self, piece: Piece, budget: Budget) -> list[Look]:
        """As many and as long as the budget allows."""
        low, high = np.reshape(piece.shape.bounds, (2, 2))
        candidates = low + (high - low) * _CANDIDATES
        places = [*candidates[well_inside(piece.shape, candidates)[:_FURTHER_PLACES]]] or [piece.centre]
        run_work = float(np.clip(budget.left / (len(places) * _RUNS_AT_A_PLACE), _GLANCE, RUN_WORK))
        return [self._look(piece, place, run_work, budget) for place in places if not budget.is_spent]

    def _look(self, piece: Piece, shares: Array, run_work: float, budget: Budget) -> Look:
        place = values_at(self._system, shares)
        progress.report("running the model in each area")
        survey = self._survey(place, run_work)
        budget.spend(survey.work)
        expected = Counter(piece.regime)
        surprises = []
        for seen in survey.found:
            if seen.attracts and seen.kind != "equilibrium":
                attractor = seen.named_in(self._system.model)
                expected[attractor] -= 1
                if expected[attractor] < 0:
                    surprises.append(Surprise(place, attractor, seen))
        return Look(surprises, all(seen.kind != "unsettled" for seen in survey.found))

    def _survey(self, place: Array, run_work: float) -> Survey:
        system = system_at(self._system, place)
        equilibria = list(self._search.find(place[None], _STARTS)[:, : system.size])
        # Any of them may be unstable, so all are offered as equilibria to leave.
        seeds = Seeds(stable=[], unstable=sorted(equilibria, key=np.count_nonzero)[::-1])
        survey = Survey(system, run_work)
        for start in seeds.telling_starts(system):
            survey.run_from(start)
        return survey


def name_by_looks(model: Model, piece: Piece, looks: Sequence[Look], lies_in_cascade: bool) -> None:
    """Adds to the piece's regime what the runs came to. Among tori and chaos, cycles are mere windows."""
    counts = Counter(one for look in looks for one in {surprise.attractor for surprise in look.surprises})
    if not counts:
        is_telling = len(looks) > 1 or not piece.regime  # a glance alone is often too short
        piece.note = UNSETTLED if is_telling and not any(look.is_settled for look in looks) else ""
        return
    usual: dict[tuple[str, ...], Attractor] = {}
    for attractor in sorted(counts, key=lambda one: (one.kind == "cycle", -counts[one], one)):
        usual.setdefault(attractor.present, attractor)
    rarer = [one for one in counts if one.kind != "cycle" and one not in usual.values()]
    remarks = sorted({_ALSO[one.kind] for one in rarer})
    if lies_in_cascade and any(one.kind == "cycle" for one in usual.values()):
        remarks.append("with longer cycles")
    piece.description = ", ".join([describe(model, in_order([*piece.regime, *usual.values()])), *remarks])
    piece.regime = in_order([*piece.regime, *usual.values(), *rarer])
    piece.note = OBSERVED
