"""Surveys at many values of one parameter, which hand their attractors on to each other."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from ...dynamics.system import System
from ...model.model import Model
from ...simulation.long_term.observation import Observation
from ...simulation.long_term.survey import RUN_WORK, Survey


class Scan:
    """`surveys` holds one for each value that has been asked for, and `known` what was found elsewhere.

    `spend` is told of all work, in about seconds.
    """

    def __init__(
        self, model: Model, parameter: str, run_work: float = RUN_WORK, spend: Callable[[float], None] | None = None
    ) -> None:
        self.surveys: dict[float, Survey] = {}
        self.known: dict[float, Sequence[Observation]] = {}
        self._model = model
        self._parameter = parameter
        self._run_work = run_work
        self._spend = spend
        self._carried: dict[tuple[int, float], Observation] = {}  # which keeps each alive, and so its id its own

    def at(self, value: float) -> Survey:
        if value not in self.surveys:
            system = System(self._model.with_values({self._parameter: value}))
            self.surveys[value] = Survey(system, self._run_work, self._spend)
            self.surveys[value].found += self.known.get(value, ())
        return self.surveys[value]

    def found(self, value: float) -> Sequence[Observation]:
        return self.surveys[value].found if value in self.surveys else self.known.get(value, ())

    def carry(self, source: float, target: float) -> bool:
        """Runs at the target from each attractor of the source, once. True if that has shown something new."""
        is_new = False
        for seen in list(self.found(source)):
            if not seen.goes_on or (id(seen), target) in self._carried:
                continue
            self._carried[id(seen), target] = seen
            reached = self.at(target).run_from(seen.state, seen.time)
            is_new |= reached.is_new
            if reached.seen and reached.seen.resembles(seen):
                # The way back would lead to where it came from.
                self._carried[id(reached.seen), source] = reached.seen
        return is_new

    def carry_on(self, values: Sequence[float]) -> None:
        """From the first value to the second, and on for as long as something new arrives."""
        for source, target in pairwise(values):
            if not self.carry(source, target):
                return

    def drop_transients(self, values: Sequence[float], at_the_ends: bool) -> None:
        """Tests chaos for long where it or a rival begins or ends, and further in for as long as it fails.

        A chaotic transient is shortest far from the crisis in which it becomes an attractor.
        """
        for way in (values, values[::-1]):
            before = self._company(way[0]) if way and not at_the_ends else None
            leads_to_an_end = False
            for value in way:
                here = self._company(value)
                if here is not None and (before is None or here > before):
                    self.at(value).drop_transients(has_rival=leads_to_an_end)
                before = self._company(value)
                leads_to_an_end = any(seen.has_ended for seen in self.found(value))

    def _company(self, value: float) -> int | None:
        """How many other attractors there are beside chaos. None if there is no chaos."""
        kinds = [seen.kind for seen in self.found(value) if seen.attracts]
        return len(kinds) - 1 if "chaos" in kinds else None
