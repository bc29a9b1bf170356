"""Which of the things that runs come to are on a family that has been followed."""

from collections.abc import Sequence
from typing import NamedTuple

from ...simulation.long_term.observation import Observation
from ..cycles.explorer import CycleExplorer
from ..cycles.scouting import is_traced
from ..regions import segments_at

_HAIR = 2e-5  # of the range
_OTHER_PERIOD = 1.3  # a factor; a doubled cycle differs by more, and interpolation by less


class Sighting(NamedTuple):
    """All that runs at a value have `found`, and of that the cycles, tori and chaos that are on no family."""

    value: float
    found: tuple[Observation, ...]
    unaccounted: tuple[Observation, ...]


class Accounts:
    def __init__(self, explorer: CycleExplorer) -> None:
        self._explorer = explorer
        self._attempts: dict[Observation, bool] = {}

    def note_attempt(self, seen: Observation, is_solved: bool) -> None:
        self._attempts[seen] = is_solved

    def is_worth_following(self, value: float, seen: Observation) -> bool:
        return seen not in self._attempts and self.lacks_a_family(value, seen)

    def lacks_a_family(self, value: float, seen: Observation) -> bool:
        """One that stops a hair short of the value, as it may of a branch point, would only be followed twice."""
        window = self._explorer.window
        hair = _HAIR * (window.high - window.low)
        return not any(self._is_on_a_family(near, seen) for near in (value, value - hair, value + hair))

    def sighting(self, value: float, found: Sequence[Observation]) -> Sighting:
        moving = [seen for seen in found if seen.attracts and seen.kind != "equilibrium"]
        unaccounted = [seen for seen in moving if seen.is_irregular or not self._is_on_a_family(value, seen)]
        return Sighting(value, tuple(found), tuple(unaccounted))

    def _is_on_a_family(self, value: float, seen: Observation) -> bool:
        """Between rows that are far apart a family's period is not well known, but the explorer has compared orbits."""
        assert seen.period is not None
        assert seen.min is not None
        assert seen.max is not None
        families = self._explorer.branches
        if is_traced(families, value, seen.period, seen.min, seen.max):
            return True
        segments = [(family, i) for family in families for i in segments_at(family.parameter, value)]
        periods = [family.period[i : i + 2] for family, i in segments if family.stable[i : i + 2].any()]
        is_alike = any(own.min() / _OTHER_PERIOD < seen.period < own.max() * _OTHER_PERIOD for own in periods)
        return is_alike and self._attempts.get(seen, False)
