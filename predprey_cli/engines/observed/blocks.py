"""The samples of an orbit diagram. Blocks of values are swept apart from each other, and then joined.

The blocks do not depend on the number of cores, and so neither does the result.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ... import progress
from ...errors import InputError
from ...model.model import Model
from ...simulation.long_term.observation import Observation
from ...simulation.long_term.survey import Survey
from ..seeds import Seeds
from ..traced import Branch
from .scan import Scan

_BLOCK = 10  # values; joining two blocks costs as much as one value, and is not shared among the cores
_SCATTERED_STARTS = 160  # in a whole diagram; a basin with a tenth of the space in a tenth of the range gets one or two
_MOST_AT_ONE_VALUE = 24
_THOROUGH_VALUES = 40
_SAME_EQUILIBRIUM = 0.02  # of a variable's size; allows for interpolation between a branch's rows


class Station(NamedTuple):
    """A value, and the numbers of its scattered starts. Only some are `is_thorough`, with all the telling starts."""

    value: float
    seeds: Seeds
    scattered: range
    is_thorough: bool


class Block(NamedTuple):
    model: Model
    parameter: str
    stations: Sequence[Station]


class Sample(NamedTuple):
    """`failure` says why nothing could be run at this value."""

    parameter: float
    found: tuple[Observation, ...] = ()
    failure: str = ""


def blocks_of(model: Model, parameter: str, values: Sequence[float], branches: Sequence[Branch]) -> list[Block]:
    """The fresh starts are shared out among the values, since what one finds is carried to the others."""
    count = len(values)
    scattered = min(_SCATTERED_STARTS, _MOST_AT_ONE_VALUE * count)
    stride = math.ceil(count / _THOROUGH_VALUES)
    stations = []
    for i, value in enumerate(values):
        numbers = range(i * scattered // count, (i + 1) * scattered // count)
        stations.append(Station(value, Seeds.at(branches, value), numbers, i % stride == 0))
    return [Block(model, parameter, stations[first : first + _BLOCK]) for first in range(0, count, _BLOCK)]


def sweep_block(block: Block) -> list[Sample]:
    """Upwards with fresh starts at each value, and then downwards."""
    scan = Scan(block.model, block.parameter)
    failures = {}
    values: list[float] = []
    with progress.listening(None):
        for station in block.stations:
            try:
                survey = scan.at(station.value)
            except InputError as error:
                failures[station.value] = error.cause
                continue
            # First, since the run from the initial state stands for all of a continuum.
            survey.run_from(np.array(survey.system.model.initial))
            if values:
                scan.carry(values[-1], station.value)
            _run_afresh(survey, station)
            values.append(station.value)
        for source, target in pairwise(reversed(values)):
            scan.carry(source, target)
        scan.drop_transients(values, at_the_ends=False)
    found = {value: tuple(scan.at(value).found) for value in values}
    return [Sample(one.value, found.get(one.value, ()), failures.get(one.value, "")) for one in block.stations]


def _run_afresh(survey: Survey, station: Station) -> None:
    system = survey.system
    seeds = station.seeds
    starts = list(seeds.scattered_starts(system, station.scattered))
    if station.is_thorough:
        starts += list(seeds.telling_starts(system))[1:]
    for start in starts:
        survey.run_from(start)
    reach = _SAME_EQUILIBRIUM * seeds.sizes(system)
    for state in seeds.stable:
        rests = [seen.state for seen in survey.found if seen.kind == "equilibrium"]
        if not any((np.abs(rest - state) <= reach).all() for rest in rests):
            survey.run_from(state)


class Joined:
    """Takes the blocks' samples in order, and carries attractors across their ends."""

    def __init__(self, model: Model, parameter: str) -> None:
        self._scan = Scan(model, parameter)
        self._samples: list[Sample] = []
        self._values: list[float] = []  # those that could be run

    def add(self, samples: Sequence[Sample]) -> None:
        below = self._values[::-1]
        above = [sample.parameter for sample in samples if not sample.failure]
        self._samples += samples
        self._values += above
        self._scan.known.update({sample.parameter: sample.found for sample in samples})
        if below and above:
            self._scan.carry_on([below[0], *above])
            self._scan.carry_on([above[0], *below])

    def finished(self) -> list[Sample]:
        """Without the chaos that turns out to be a transient."""
        scan = self._scan
        progress.report("orbits: testing whether chaos lasts")
        scan.drop_transients(self._values, at_the_ends=True)
        return [sample._replace(found=tuple(scan.found(sample.parameter))) for sample in self._samples]
