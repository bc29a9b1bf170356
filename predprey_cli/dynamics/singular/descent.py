"""Whether a point attracts, by runs that start very close to it. This serves where no blow-up is made.

The absent species start rare, in many proportions, and the others are held. The point attracts if in some run they
all fall and will go on doing so. Their logarithms are followed, for all starts and all points at once.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import NEVER_ZERO, Array, Indices, Mask, scattered
from ..system import System

# A depth is the logarithm of a population in multiples of its magnitude.
_STARTS = 32
_START = -40.0  # of the commonest species; even its square root is negligible there
_SPREADS = (4.0, 12.0, 40.0, 130.0)  # between the species, for equally many starts: close ratios, and extreme ones
_FAR_RARER = 160.0  # in further starts each species in turn is so much rarer, which puts it below the others' cubes
_ESCAPED = -25.0  # a run that rises to this has left
_FLOOR = -300.0  # squares do not yet underflow
_FAR = 80.0  # a fall of the commonest species by so much is no transient

_STEPS = 400  # enough to reach the floor, or for the ratios to settle to rounding error
_STRIDE = 4.0  # the most that a depth changes in a step, so that no change of regime is stepped over
_SETTLED = 1e-3  # the relative change of a speed while the fastest species falls by a factor e
_SAME_SPEED = 1e-7  # relative; two species whose speeds differ less have settled on their ratio
_CYCLING = 6  # a ratio that has turned so often goes round a cycle, and is not on its way elsewhere


class _Runs(NamedTuple):
    """A row for each. `slopes` are the derivatives of the `speeds`, and `turns` counts those of each pair's ratio."""

    point: Indices
    depths: Array
    speeds: Array
    slopes: Array
    turns: Array

    def only(self, kept: Mask) -> "_Runs":
        return _Runs(self.point[kept], self.depths[kept], self.speeds[kept], self.slopes[kept], self.turns[kept])

    @property
    def are_defined(self) -> Mask:
        return np.asarray(np.isfinite(self.speeds).all(axis=1) & np.isfinite(self.slopes).all(axis=(1, 2)))

    @property
    def gains(self) -> Array:
        """How fast each species gains on each other one, or zero."""
        gains = _differences(self.speeds)
        return np.where(abs(gains) > _SAME_SPEED * abs(self.speeds)[:, None], gains, 0.0)


def beside(system: System, points: Array, absent: Indices) -> Array:
    """For each point, the places at which its runs start."""
    depths = _start_depths(len(absent))
    places = np.repeat(points[:, None], len(depths), axis=1)
    places[..., absent] = system.magnitudes[absent] * np.exp(depths)
    return places


def _start_depths(species: int) -> Array:
    shares = scattered(_STARTS, species)
    spread = _START - np.resize(_SPREADS, _STARTS)[:, None] * (shares - shares.min(axis=1, keepdims=True))
    return np.vstack([spread, spread[0] - _FAR_RARER * np.eye(species)]) if species > 1 else spread[:1]


class Descent:
    """The runs from beside each row of `points`, which all lack the `absent` species."""

    def __init__(self, system: System, points: Array, absent: Indices) -> None:
        self._system = system
        self._points = points
        self._absent = absent
        self._attracts = np.zeros(len(points), dtype=bool)
        self._is_unclear = np.zeros(len(points), dtype=bool)

    def attracts(self) -> list[bool | None]:
        """None where no run falls for good, and some have not shown where they go."""
        count = len(self._points)
        starts = _start_depths(len(self._absent))
        runs = self._begun(np.repeat(np.arange(count), len(starts)), np.tile(starts, (count, 1)))
        self._is_unclear |= np.bincount(runs.point, minlength=count) == 0
        unfinished = self._follow(runs)
        if unfinished:
            point = np.concatenate([runs.point for runs in unfinished])
            self._follow(self._begun(point, np.concatenate([_in_final_order(runs) for runs in unfinished])))
        answers = zip(self._attracts, self._is_unclear, strict=True)
        return [True if yes else None if unclear else False for yes, unclear in answers]

    def _begun(self, point: Indices, depths: Array) -> _Runs:
        speeds, slopes = self._linear(point, depths)
        runs = _Runs(point, depths, speeds, slopes, np.zeros(slopes.shape))
        return runs.only(runs.are_defined & ~self._attracts[point])

    def _follow(self, runs: _Runs) -> list[_Runs]:
        """Judges each at its end. Returns those in which all fall, but a species is catching up with another."""
        unfinished = []
        for step in range(1, _STEPS + 1):
            if not len(runs.point):
                break
            later = self._stepped(runs)
            is_over = ~later.are_defined | (later.depths.min(axis=1) < _FLOOR) | (step == _STEPS)
            if is_over.any():
                ended = runs.only(is_over)
                falls, doubtful = _judged(ended)
                catches_up = _catches_up(ended)
                self._attracts[ended.point[falls & ~catches_up]] = True
                self._is_unclear[ended.point[doubtful]] = True
                unfinished.append(ended.only(falls & catches_up))
            runs = later.only(~is_over & (later.depths.max(axis=1) < _ESCAPED) & ~self._attracts[later.point])
        return unfinished

    def _stepped(self, runs: _Runs) -> _Runs:
        """By the midpoint rule, with a step for each run that is well within its stability."""
        pace = np.abs(runs.slopes).sum(axis=2).max(axis=1) + np.abs(runs.speeds).max(axis=1) / _STRIDE
        step = 1 / (pace[:, None] + NEVER_ZERO)
        halfway, _ = self._linear(runs.point, runs.depths + step / 2 * runs.speeds)
        depths = runs.depths + np.clip(step * halfway, -2 * _STRIDE, 2 * _STRIDE)
        later = _Runs(runs.point, depths, *self._linear(runs.point, depths), runs.turns)
        return later._replace(turns=runs.turns + (runs.gains * later.gains < 0))

    def _linear(self, point: Indices, depths: Array) -> tuple[Array, Array]:
        """The speeds of the depths, and their derivatives by the depths."""
        absent = self._absent
        sizes = self._system.magnitudes[absent] * np.exp(depths)
        u = self._points[point]
        u[:, absent] = sizes
        is_fed = ~self._system.factored[absent]
        rows = self._system.growth.raw_linear(u)[:, absent] / np.where(is_fed, sizes, 1.0)[..., None]
        speeds = rows[..., -1]
        return speeds, rows[..., absent] * sizes[:, None] - speeds[..., None] * np.diag(is_fed)


def _differences(rows: Array) -> Array:
    return rows[:, :, None] - rows[:, None]


def _judged(runs: _Runs) -> tuple[Mask, Mask]:
    """In which runs all species keep falling, and which runs have shown nothing."""
    speeds = runs.speeds
    changes = (runs.slopes @ speeds[..., None])[..., 0]
    # Such a species may be dying out in finite time, and its speed never settles.
    plunges = (runs.depths < _FLOOR / 2) & (speeds < 0) & (changes < _SETTLED * speeds * abs(speeds))
    fastest = np.where(plunges, 0.0, abs(speeds)).max(axis=1, keepdims=True)
    is_settled = (plunges | (abs(changes) <= _SETTLED * abs(speeds) * fastest)).all(axis=1)
    all_fall = (speeds < 0).all(axis=1)
    has_fallen_far = runs.depths.max(axis=1) < _START - _FAR
    is_cycling = (runs.turns >= _CYCLING).any(axis=(1, 2))
    keeps_falling = (all_fall & is_settled) | (has_fallen_far & (all_fall | is_cycling))
    return keeps_falling, (all_fall | is_cycling) & ~is_settled & ~keeps_falling


def _catches_up(runs: _Runs) -> Mask:
    """A species that gains on a commoner one may turn the run, once it is near."""
    is_rarer = _differences(runs.depths) < 0
    return np.asarray((is_rarer & (runs.gains > 0) & (runs.turns < _CYCLING)).any(axis=(1, 2)))


def _in_final_order(runs: _Runs) -> Array:
    """Fresh starts with the same gaps, in which the species that fall faster are the rarer."""
    ranks = runs.speeds.argsort(axis=1).argsort(axis=1)
    depths = np.take_along_axis(np.sort(runs.depths, axis=1), ranks, axis=1)
    return _START + depths - depths.max(axis=1, keepdims=True)
