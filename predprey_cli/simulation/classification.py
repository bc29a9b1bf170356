"""Finds the fate of each of many starts. A few pilots go first, to find attractors and the effort needed."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from enum import Enum, auto
from itertools import product
from threading import Event

import numpy as np

from .. import progress
from ..numerics.arrays import Array, Indices, Mask
from ..numerics.integrator.fates import UNSETTLED
from ..processes.cores import usable_cores
from .swarm import Followed, Swarm

# The pilots
_PILOTS = 100  # a basin that holds a few hundredths of the starts is likely to get one
_GOLDEN_SECTION = 0.6180339887  # its multiples spread evenly, and fall in step with no grid's rows
_PILOT_STEPS = 1500  # bounds the work spent on pilots whose attractor has no trap yet
_PATIENT_STEPS = 100_000  # for runs that are known to settle, but slowly
_MOST_SEARCHES = 6  # for new attractors, of which a continuum has no end

# The steps allowed for all starts, some of which are slower than any pilot.
_SPARE_STEPS = 300  # even if every pilot arrived at once
_TIMES_THE_SLOWEST_PILOT = 3  # and this many times the steps of the last pilot to arrive
_LEFT_OVER_STEPS = 2e7  # for all those together that may never settle
_LEAST_PATIENCE = 4 * _PILOT_STEPS  # but for each of them at least this

# A large grid is sketched with long steps, and its basins' edges are then redone. These are errors in a step.
_WORTH_A_SKETCH = 10_000  # starts; in a smaller grid, many are beside an edge
_ROUGH = 1e-4  # a tenth of the spacing in a grid of a million
_FINE = 1e-8
_FINE_STEPS = 2  # times as many are needed for that

_BLOCK_STEPS = 2e7  # allowed for the starts of one block, so that progress shows


class Discovery(Enum):
    """What came of following a few unsettled starts accurately."""

    NEW_ATTRACTOR = auto()
    KNOWN_FATE = auto()  # the runs are slow
    NOTHING = auto()  # the runs are chaotic, or slower still


# Takes unsettled starts, and adds a trap for any new attractor that it finds from them.
Discover = Callable[[Array], Discovery]


def classify(swarm: Swarm, starts: Array, discover: Discover, columns: int | None = None) -> Indices:
    """The label of each start's fate. If the starts are a grid's rows, give its number of `columns`."""
    sample = _spread_sample(starts)
    pilots = _send_pilots(swarm, sample, discover)
    most_steps = _SPARE_STEPS + _TIMES_THE_SLOWEST_PILOT * pilots.steps
    never_settling = int(len(starts) * (pilots.labels == UNSETTLED).mean())
    if never_settling:
        most_steps = min(most_steps, _patience(never_settling))
    if columns and len(starts) >= _WORTH_A_SKETCH and _can_be_sketched(swarm, sample, pilots, most_steps):
        labels = _sketch_and_refine(swarm, starts, columns, most_steps)
    else:
        labels = _follow_in_blocks(swarm, starts, most_steps)
    # A basin too small for the pilots shows as a few starts left over.
    left_over = np.flatnonzero(labels == UNSETTLED)
    if len(left_over) and (pilots.labels != UNSETTLED).all():
        discover(starts[left_over])
        labels[left_over] = _follow_in_blocks(swarm, starts[left_over], _patience(len(left_over)))
    return labels


def _spread_sample(starts: Array) -> Array:
    shares = np.arange(_PILOTS) * _GOLDEN_SECTION % 1
    return starts[np.unique((shares * len(starts)).astype(int))]


def _send_pilots(swarm: Swarm, pilots: Array, discover: Discover) -> Followed:
    """Follows them again after each change that may settle more: a new trap or, once, more steps."""
    most_steps = _PILOT_STEPS
    followed = swarm.follow(pilots, most_steps)
    for _ in range(_MOST_SEARCHES):
        unsettled = pilots[followed.labels == UNSETTLED]
        if not len(unsettled):
            break
        discovery = discover(unsettled)
        if discovery is Discovery.NOTHING:
            break
        if discovery is Discovery.KNOWN_FATE:
            if most_steps == _PATIENT_STEPS:
                break
            most_steps = _PATIENT_STEPS
        followed = swarm.follow(pilots, most_steps)
    return followed


def _can_be_sketched(swarm: Swarm, sample: Array, pilots: Followed, most_steps: int) -> bool:
    """Not if rough steps change any pilot's fate, as they could where attraction is weak."""
    if (pilots.labels == UNSETTLED).any():
        return False
    return np.array_equal(swarm.with_tolerance(_ROUGH).follow(sample, most_steps).labels, pilots.labels)


def _sketch_and_refine(swarm: Swarm, starts: Array, columns: int, most_steps: int) -> Indices:
    """An error can only carry a start over a nearby edge. So those beside one are redone, until no edge moves."""
    labels = _follow_in_blocks(swarm.with_tolerance(_ROUGH), starts, most_steps)
    is_redone = np.zeros(len(starts), dtype=bool)
    while True:
        is_doubtful = _is_beside_an_edge(labels.reshape(-1, columns)).ravel() | (labels == UNSETTLED)
        doubtful = np.flatnonzero(is_doubtful & ~is_redone)
        if not len(doubtful):
            return labels
        labels[doubtful] = _follow_in_blocks(swarm.with_tolerance(_FINE), starts[doubtful], _FINE_STEPS * most_steps)
        is_redone[doubtful] = True


def _is_beside_an_edge(labels: Indices) -> Mask:
    """Whether any of a cell's eight neighbours has another label."""
    rows, columns = labels.shape
    padded = np.pad(labels, 1, mode="edge")
    shifts = product(range(3), repeat=2)
    return np.any([padded[down : down + rows, along : along + columns] != labels for down, along in shifts], axis=0)


def _follow_in_blocks(swarm: Swarm, starts: Array, most_steps: int) -> Indices:
    """On all cores. The blocks interleave, so that each has its share of the slow starts."""
    cores = usable_cores()
    blocks_per_core = math.ceil(len(starts) * most_steps / (_BLOCK_STEPS * cores))
    count = min(len(starts), cores * blocks_per_core)

    stop = Event()  # for Ctrl-C, which only this thread sees

    def follow_block(number: int) -> Indices:
        return swarm.follow(starts[number::count], most_steps, stop).labels

    labels = np.empty(len(starts), dtype=int)
    pool = ThreadPoolExecutor(cores)
    try:
        for number, block_labels in enumerate(pool.map(follow_block, range(count))):
            progress.report(f"basins: {100 * (number + 1) // count}%")
            labels[number::count] = block_labels
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return labels


def _patience(starts: int) -> int:
    """The steps for each of so many starts that may never settle."""
    return int(np.clip(_LEFT_OVER_STEPS / starts, _LEAST_PATIENCE, _PATIENT_STEPS))
