"""Locates the stretches of one parameter's range over which something that is watched attracts."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...dynamics.system import System
from ...numerics.arrays import Array
from ...simulation.regimes import Attractor
from .watches import Sighting, Watch

# In shares of the range
_SAMPLES = (np.arange(48) + 0.4371) / 48  # irregular, since models tend to be degenerate at round numbers
_INSET = 1e-7  # of the first and the last sample, for the same reason
_BESIDE_A_CUT = 1e-4  # a thin stretch most often ends where equilibria change
_NARROWEST = 1e-6  # a narrower stretch is the doubt at an edge

_MANY_DECADES = 1e2  # where the range's ends differ by a larger factor, it is sampled in equal ratios too
_NEAR_ZERO = 1e-3  # of the range; it stands in for a smaller value, of which a share would be next to nothing
_DIGITS = 9  # of an edge; a blow-up gives no more
_ROUGH_DIGITS = 6  # and a simulation no more than these
_PARTS = 4  # into which an edge's bracket is cut at a time, since a watch does several places as fast as one


class Stretch(NamedTuple):
    """`sighting` is from within it, and attracts or is undecided."""

    low: float
    high: float
    attractor: Attractor | None
    sighting: Sighting


class _Sample(NamedTuple):
    value: float
    sighting: Sighting


def stretches_of(system: System, watch: Watch, cuts: Iterable[float]) -> list[Stretch]:
    """`cuts` are the values at which equilibria change; there is a sample on each side of them."""
    low, high = float(system.free_low[0]), float(system.free_high[0])
    samples = _sampled(watch, _values(low, high, cuts))
    starts = [_Sample(low, samples[0].sighting)]
    for before, after in pairwise(samples):
        starts += _changes(watch, before, after, _NEAR_ZERO * (high - low))
    ends = [*(start.value for start in starts[1:]), high]
    stretches: list[Stretch] = []
    for (start, sighting), end in zip(starts, ends, strict=True):
        is_narrow = end - start < _NARROWEST * (high - low)
        if stretches and (is_narrow or sighting.attracts == stretches[-1].sighting.attracts):
            stretches[-1] = stretches[-1]._replace(high=end)
        elif not is_narrow:
            stretches.append(Stretch(start if stretches else low, end, watch.attractor, sighting))
    return [stretch for stretch in stretches if stretch.sighting.attracts is not False]


def _values(low: float, high: float, cuts: Iterable[float]) -> Array:
    values = (low + (high - low) * np.array([_INSET, *_SAMPLES, 1 - _INSET])).tolist()
    if 0 < _MANY_DECADES * low < high:
        values += (low * (high / low) ** _SAMPLES).tolist()
    for one, other in pairwise(sorted([low, *cuts, high])):
        if other - one > _NARROWEST * (high - low):
            inset = min(_BESIDE_A_CUT * (high - low), (other - one) / 2)
            values += [one + inset, other - inset]
    return np.array(sorted(set(values)))


def _sampled(watch: Watch, values: Array) -> list[_Sample]:
    return list(map(_Sample, values.tolist(), watch.sightings(values[:, None])))


def _changes(watch: Watch, before: _Sample, after: _Sample, least_size: float) -> Iterator[_Sample]:
    """Each value between the two at which the answer changes, with the answer above it."""
    if before.sighting.attracts == after.sighting.attracts:
        return
    digits = _ROUGH_DIGITS if before.sighting.is_rough or after.sighting.is_rough else _DIGITS
    size = max(abs(after.value), least_size)
    if after.value - before.value < size * 10.0 ** -(digits + 1):
        decimals = digits - 1 - int(np.floor(np.log10(size)))
        yield after._replace(value=round(after.value, decimals) + 0.0)
        return
    between = _sampled(watch, np.linspace(before.value, after.value, _PARTS + 1)[1:-1])
    # Changes there and back are passed over, so that noise at an edge cannot multiply the work.
    last_alike = [before, *(sample for sample in between if sample.sighting.attracts == before.sighting.attracts)][-1]
    beyond = [sample for sample in [*between, after] if sample.value > last_alike.value]
    yield from _changes(watch, last_alike, beyond[0], least_size)
    yield from _changes(watch, beyond[0], after, least_size)
