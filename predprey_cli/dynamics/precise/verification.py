"""Decides whether there is an equilibrium where floats seem to show one, by Newton's method in decimals.

Floats also give a zero where huge terms cancel, a function saturates or a term underflows. With enough digits,
Newton's method moves on from such a place, to a true root or to none.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, Indices
from ..system import System
from .jets import Jet, Key
from .least_steps import Row, least_step, orthonormal, scaled_row
from .numbers import ZERO, meant
from .place import Place

# Steps are relative to each variable's size.
_ITERATIONS = 60  # a far start needs some to get near, and a multiple root then needs its steady ones
_STEADY_STEPS = 16  # in a row, each shorter than the last: a multiple root, which no number of steps reaches
_SHRINKING = Decimal("0.97")  # the ratio of the steps at a root of multiplicity 33; down an exponential tail it is 1
_MOST_SETBACKS = 8  # steps that are no shorter than the last
_SHORT_STEP = Decimal("1e-6")  # one that leaves the terms with the sizes that they had
_NEARBY = Decimal("1e-3")  # floats place even a fivefold root this well
_LONGEST_STEP = Decimal(30)  # as in the search: it climbs a decade, without leaping to overflow
_GAP_KEPT = Decimal("0.03")  # a long step leaves this share of the way to a bound

# A number that is known only as a float may give way a little: a double root or a continuum needs its exact value.
_ROUNDING = Decimal("1e-15")  # relative
_MOST_GIVE = Decimal("1e-13")  # a parameter that the search has solved for is no more accurate
_GIVE = Decimal("1e-7")  # that over the 1e-8 by which it moves a double root, so that the two moves count alike

# Testing whether a root is simple
_ASIDE = Decimal("1e-6")  # a root with another this near is as good as double
_RETURNED = Decimal("0.1")  # of that way; from beside a multiple root, a step goes half of the way back at most


class Question(NamedTuple):
    """Whether u is an equilibrium on the face of the `inner` variables. A size is an absolute value plus its floor."""

    system: System
    inner: Indices
    u: Array
    floors: Array


def true_root(question: Question) -> Array | None:
    """The feasible equilibrium at u, or else the one that Newton's method leads to from there."""
    for stays_near in (True, False):
        place = Place(question.system.growth, question.u)
        try:
            if _Newton(question, place, stays_near).reaches_feasible_root():
                return np.array([float(value) for value in place.unknowns])
        except ArithmeticError:
            continue
    return None


def has_slopes(question: Question) -> bool:
    """False at a point such as the zero of sqrt(1 - x), where Newton's method has nothing to say."""
    inner = question.inner.tolist()
    try:
        Place(question.system.growth, question.u).jets(question.system.growth, inner, inner)
    except ArithmeticError:
        return False
    return True


def polish(question: Question, place: Place) -> bool:
    """Moves the place onto the equilibrium that is near it, and says whether there is one."""
    try:
        return _Newton(question, place, stays_near=True).converges()
    except ArithmeticError:
        return False


def is_simple(question: Question) -> bool:
    """Whether one step of Newton's method leads back to the root u from beside it."""
    place = Place(question.system.growth, question.u)
    try:
        return _Newton(question, place, stays_near=False).comes_back()
    except ArithmeticError:
        return False


class _Newton:
    """If it `stays_near`, the model's rounded numbers are unknowns too, and so are the parameters of a free place."""

    def __init__(self, question: Question, place: Place, stays_near: bool) -> None:
        self._system = question.system
        self._rows: list[int] = question.inner.tolist()
        self._moving = list(self._rows)
        self._parameters = list(range(self._system.size, len(question.u))) if place.is_free else []
        self._floors = [Decimal(floor) for floor in question.floors.tolist()]
        self._place = place
        self._start = list(place.unknowns)
        self._stays_near = stays_near

    def reaches_feasible_root(self) -> bool:
        """A root that comes out beyond a bound is on it only if the equations hold there too."""
        if not self.converges():
            return False
        unknowns = self._place.unknowns
        with self._place.arithmetic():
            for i in self._rows:
                low, high = self._bounds(i)
                if not low <= unknowns[i] <= high:
                    unknowns[i] = max(low, min(unknowns[i], high))
                    self._moving.remove(i)
        return self._moving == self._rows or self.converges()

    def converges(self) -> bool:
        previous = Decimal("Infinity")
        steady = setbacks = 0
        for _ in range(_ITERATIONS):
            jets = self._jets(deepening=previous > _SHORT_STEP)
            with self._place.arithmetic():
                sizes = self._sizes()
                rows = self._scaled(jets, sizes)
                if all(abs(row.value) <= row.noise for row in rows):
                    self._drop_noise(sizes)
                    return not self._may_hide_a_term(jets, rows)
                length = self._step(jets, sizes)
                if not length or self._has_strayed(sizes):
                    return False
                is_shorter = length < _SHRINKING * previous
            steady = steady + 1 if is_shorter else 0
            setbacks += not is_shorter
            if steady >= _STEADY_STEPS and length < _SHORT_STEP:
                return True
            if setbacks > _MOST_SETBACKS:
                return False
            previous = length
        return False

    def comes_back(self) -> bool:
        unknowns = self._place.unknowns
        with self._place.arithmetic():
            sizes = self._sizes()
            for i in self._moving:
                unknowns[i] += _ASIDE * sizes[i] * Decimal(1 + np.cos(i) ** 2)
        jets = self._jets(deepening=True)
        with self._place.arithmetic():
            _, flat = orthonormal(self._scaled(jets, sizes))
            if flat:
                return False  # a step of least length could lead straight back onto a continuum
            self._step(jets, sizes)
            return all(abs(unknowns[i] - self._start[i]) < _RETURNED * _ASIDE * sizes[i] for i in self._moving)

    def _jets(self, deepening: bool) -> list[Jet]:
        by = self._moving + self._parameters
        if not deepening:
            return self._place.jets(self._system.growth, self._rows, by)
        with self._place.arithmetic():
            return self._place.deep_jets(self._system.growth, self._rows, by, self._sizes())

    def _sizes(self) -> dict[Key, Decimal]:
        return {i: abs(self._place.unknowns[i]) + self._floors[i] for i in self._moving}

    def _scaled(self, jets: Sequence[Jet], units: dict[Key, Decimal]) -> list[Row]:
        return [scaled_row(jet, units, self._place.noise) for jet in jets]

    def _bounds(self, i: int) -> tuple[Decimal, Decimal]:
        return meant(float(self._system.low[i])).value, meant(float(self._system.high[i])).value

    def _may_hide_a_term(self, jets: Sequence[Jet], rows: Sequence[Row]) -> bool:
        """A term that is lost even now matters only if the others leave the root undetermined."""
        has_lost_terms = any(self._place.has_lost_terms(jet, self._sizes()) for jet in jets)
        return has_lost_terms and len(orthonormal(rows)[0]) < len(self._moving)

    def _drop_noise(self, sizes: dict[Key, Decimal]) -> None:
        for i in self._moving:
            was_zero = abs(self._place.unknowns[i]) < self._place.noise * sizes[i]
            if was_zero and abs(self._place.unknowns[i]) < _ROUNDING * abs(self._start[i]):
                self._place.unknowns[i] = ZERO

    def _step(self, jets: Sequence[Jet], sizes: dict[Key, Decimal]) -> Decimal:
        """Takes Newton's step of least length, and returns that length; zero if the equations contradict each other."""
        place = self._place
        units = dict(sizes)
        if self._stays_near:
            rounded = {key: None for jet in jets for key in jet.slopes if isinstance(key, str)}
            units |= dict.fromkeys(rounded, _GIVE)
            units |= {i: _GIVE * self._floors[i] for i in self._parameters}
        step = least_step(orthonormal(self._scaled(jets, units))[0])
        length = max(map(abs, step.values()), default=ZERO)
        for key, change in step.items():
            if isinstance(key, str):
                place.offsets[key] = place.offsets.get(key, ZERO) + change * units[key]
            elif length < _NEARBY:
                place.unknowns[key] += change * units[key]
            else:
                self._move_short_of_bounds(key, max(-_LONGEST_STEP, min(change, _LONGEST_STEP)) * units[key])
        return length

    def _move_short_of_bounds(self, i: int, change: Decimal) -> None:
        value = self._place.unknowns[i]
        low, high = self._bounds(i)
        reach = 1 - _GAP_KEPT
        self._place.unknowns[i] += max(reach * (low - value), min(change, reach * (high - value)))

    def _has_strayed(self, sizes: dict[Key, Decimal]) -> bool:
        if not self._stays_near:
            return False
        is_far = any(abs(self._place.unknowns[i] - self._start[i]) > _NEARBY * sizes[i] for i in self._moving)
        offsets = [(self._place.unknowns[i] - self._start[i]) / self._floors[i] for i in self._parameters]
        return is_far or any(abs(offset) > _MOST_GIVE for offset in (*offsets, *self._place.offsets.values()))
