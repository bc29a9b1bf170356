"""Recognises a run that has come to a cycle."""

import math
from dataclasses import replace

import numpy as np

from ...numerics.integrator.interface import Integrator
from ...numerics.integrator.problem import Accuracy, joined
from ..observed_cycle import Lap, is_made_by_rounding
from ..path import SMOOTH_PARTS, subdivided
from ..peaks import Record
from .observation import Observation
from .portrait import portrait
from .returns import Returns, scales_of
from .shooting import LAP_ERROR, NEUTRAL, Circuit, Shooting

# Gaps, in units of the swings
_NEARLY_CLOSED = 0.05  # near enough for Newton's method
_CLOSED = 2e-5  # a forced lap is taken as it is; this is a few times the integrator's error in it
_NOISE = 1e-6  # a smaller one need not shrink
_SAME_STATE = 1e-4  # a lap whose parts differ by less goes round a shorter cycle several times

_FAR_BETTER = 1e3  # times smaller than the gap of any shorter lap
_WEAKLY_LOCKED = 0.05  # a forced lap is not solved for, so the logarithm of its multiplier may be this far off
_FORCED_NEUTRAL = 1e-3  # and one that has closed is still so far off; a run would not settle on a weaker cycle
_TIMES_THE_RUN = 3  # of the work of its steps; a run on which more has gone into failed attempts must first go on
_SPARE_WORK = 1e8  # operations
_TIMED_LAPS = 8
_SAME_PERIOD = 1e-3  # relative
_STILL_GONE = -30.0  # a logarithm, relative to the species' peak; it starts the lap far lower still
_LAP_STEPS = 50_000  # ends a lap that is stuck
_OVERLAP = 1.25  # periods that are run, so that a peak at the very start is not missed


def cycle_reached(returns: Returns) -> Observation | None:
    """The cycle that the run approaches, if disturbances do not grow on it."""
    is_forced = returns.path.system.model.uses_time
    lags = returns.close_lags(_CLOSED if is_forced else _NEARLY_CLOSED)
    if is_forced:
        lags = [lag for lag in lags if _keeps_time(returns, lag)]
    path = returns.path
    if not lags or path.work > _SPARE_WORK + _TIMES_THE_RUN * path.stepping_work:
        return None
    shooting = Shooting(returns)
    # Past a doubling the shortest lap is nearly closed, but repels; the best closed one is then the cycle.
    for lag in dict.fromkeys([lags[0], lags[-1]]):
        circuit = shooting.repeated(lag) if is_forced else shooting.solved(lag)
        if circuit and is_forced and not _has_arrived(returns.gaps[lag - 1], circuit.growth):
            continue
        if circuit and not (
            circuit.growth > (-_WEAKLY_LOCKED if is_forced else -NEUTRAL) and _closes_by_chance(returns, lag)
        ):
            return _observation(returns, circuit)
    return None


def _has_arrived(gap: float, growth: float) -> bool:
    """Beside a doubling, two laps nearly close long before the run is near its cycle."""
    return gap < max(_CLOSED * -math.expm1(growth), _NOISE)


def _closes_by_chance(returns: Returns, lag: int) -> bool:
    """On a thin torus some long lap nearly closes, but not much better than a shorter one."""
    return bool(returns.gaps[: lag - 1].min(initial=np.inf) < _FAR_BETTER * returns.gaps[lag - 1])


def _keeps_time(returns: Returns, lag: int) -> bool:
    """Whether the latest laps took equally long, as they do if they are locked to the forcing."""
    times, _ = returns.peaks
    durations = (times[lag:] - times[:-lag])[-_TIMED_LAPS:]
    return bool(len(durations) > 1 and np.ptp(durations) < _SAME_PERIOD * durations[-1])


def _observation(returns: Returns, circuit: Circuit) -> Observation | None:
    path = returns.path
    record = _lap(returns, circuit)
    start = circuit.time
    laps = _laps_within(returns, record, circuit)
    if not laps or _has_a_comeback(returns, record):
        return None
    period = circuit.period / laps
    seen = portrait("cycle", path, returns.alive, record, returns.lead, until=start + period)
    assert seen.min is not None
    assert seen.max is not None
    if is_made_by_rounding(path, Lap(record.steps.times, path.flow.state(record.steps.z), seen.min, seen.max)):
        return None
    # A shift along a cycle neither grows nor shrinks, unless a forcing sets the phase.
    exponent = circuit.growth / circuit.period if path.system.model.uses_time else 0.0
    is_neutral = circuit.growth > (-_FORCED_NEUTRAL if path.system.model.uses_time else -NEUTRAL)
    outline = path.leg.replay.sampled(record.steps, subdivided(record.steps.times, SMOOTH_PARTS))
    seen = replace(seen, outline=path.flow.state(outline.z))
    return replace(seen, period=period, exponent=0.0 if is_neutral else exponent, neutral=is_neutral)


def _has_a_comeback(returns: Returns, record: Record) -> bool:
    """Whether a species that seemed to be dying out was only in a deep trough, and takes part in the lap."""
    flow = returns.path.flow
    dying = flow.logged & ~returns.living
    highest_so_far = returns.path.leg.steps.z[:, dying].max(axis=0)
    return bool((record.steps.z[:, dying].max(axis=0) > highest_so_far + _STILL_GONE).any())


def _lap(returns: Returns, circuit: Circuit) -> Record:
    leg = returns.path.leg
    run = Integrator(leg.motion, circuit.time, circuit.z, mode=circuit.mode)
    end = circuit.time + _OVERLAP * circuit.period
    pieces = [run.here()]
    steps = 0
    while pieces[-1].times[-1] < end and steps < _LAP_STEPS:
        stretch = run.advance(end, _LAP_STEPS, Accuracy(LAP_ERROR))
        if not len(stretch.steps.times):
            break
        pieces.append(stretch.steps)
        steps += len(stretch.steps.times)
        returns.path.work += stretch.work
    return Record(leg, joined(pieces))


def _laps_within(returns: Returns, record: Record, circuit: Circuit) -> int:
    """How many times the orbit goes round its shortest cycle. Zero if it has shrunk onto an equilibrium."""
    count = len(record.peaks(returns.lead).times)
    if not count or record.swings[returns.lead] < returns.record.swings[returns.lead] / 2:
        return 0
    laps = np.arange(1, count + 1)
    on_the_way = returns.path.leg.replay.sampled(record.steps, circuit.time + circuit.period / laps).z
    misses = np.abs((on_the_way - circuit.z)[:, returns.living] / scales_of(returns.swings)).max(axis=1)
    return int(laps[misses < _SAME_STATE].max(initial=1))
