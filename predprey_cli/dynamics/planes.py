"""The invariant planes that a start lies on, such as a simplex, which rounding errors could lead a run away from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, Mask
from .face import closure
from .plane_guesses import ROUNDING, echelon, equal_pairs, keeps_total, steady_normals
from .proofs.facts import number
from .proofs.flats import LEVEL, Flat, Plane, crossings
from .proofs.invariance import bits_of
from .proofs.residues import PRIME, ratio_with, residue_of, simple_ratio
from .system import System

_WORK = 10_000  # nodes read and weights handled for one start, which is about 0.05 s
_LEAST_READINGS = 6  # of the equations, however long they are: enough to mend a guess or two, and confirm them
_GUESS_WORK = 50  # an echelon form takes as long as reading this many nodes
_WEIGHTS_PER_NODE = 4  # and one more for this many of its weights
_WEIGHT_ERROR = 1e-9  # relative; an eigenvector is seldom less accurate
_SIMPLE_WEIGHT = 10**7  # numerator times denominator; one float in a hundred is within that error of such a fraction
_SIMPLE_START = 10**9  # the same for a variable's start, of which one in ten thousand is within rounding of one


class Planes(NamedTuple):
    """The states x with normals @ x = levels. The rows are independent."""

    normals: Array
    levels: Array

    def describe(self, names: Sequence[str]) -> list[str]:
        """Each plane's equation, such as `C + D = 1`."""
        return [f"{_sum_text(row, names)} = {level:.12g}" for row, level in zip(self.normals, self.levels, strict=True)]


def _sum_text(weights: Array, names: Sequence[str]) -> str:
    text = ""
    for weight, name in zip(weights, names, strict=True):
        if weight:
            factor = "" if abs(weight) == 1 else f"{abs(weight):.12g}*"
            text += f" {'-' if weight < 0 else '+'} {factor}{name}"
    return text[3:] if text.startswith(" +") else f"-{text[3:]}"


def invariant_planes(system: System, start: Array) -> Planes:
    """Planes through the start that no run can leave, on any side of a switch and at any time.

    They hold on the start's face, whose absent species have no weight in them. Each is proved, but some may be missed.
    """
    present = closure(system, start != 0)
    inner = np.flatnonzero(present)
    linear = system.written_rates.linear(start)[inner]
    jacobian = linear[:, inner]
    rates = linear[:, -1]
    if not (np.isfinite(jacobian).all() and np.isfinite(rates).all()):
        return _Search(system, start, present).confirmed([], try_total=True)
    groups = steady_normals(jacobian, rates, start[inner]) if len(inner) else []
    if not groups:
        return Planes(np.empty((0, system.size)), np.empty(0))
    return _Search(system, start, present).confirmed(groups, keeps_total(jacobian, rates, start[inner]))


def is_invariant(system: System, planes: Planes, present: Mask | None = None) -> bool:
    """Whether it is proved that no run leaves the intersection of these planes while only `present` species occur.

    Each float counts as the fraction that it stands for, such as 1/10 or 1/3.
    """
    absent = np.zeros(system.size, dtype=bool) if present is None else ~present
    flat = Flat(
        _without_zeros({i: number(weight).residue for i, weight in (*enumerate(normal * ~absent), (LEVEL, level))})
        for normal, level in zip(*planes, strict=True)
    )
    return not crossings(system.written_invariance, flat, bits_of(absent))


def _without_zeros(plane: Plane) -> Plane:
    return {key: residue for key, residue in plane.items() if residue}


def _in_floats(flat: Flat, size: int) -> Planes | None:
    """None if a weight or a level is no fraction of moderate size."""
    rows = np.zeros((len(flat.planes), size + 1))
    for row, first in zip(rows, sorted(flat.planes), strict=True):
        for key, residue in flat.planes[first].items():
            ratio = ratio_with(residue)
            if ratio is None:
                return None
            row[key] = ratio[0] / ratio[1]
    return Planes(rows[:, :size], rows[:, LEVEL])


class _Search:
    """Adds one guess after another to the planes that are known, and keeps the invariant part of the result."""

    def __init__(self, system: System, start: Array, present: Mask) -> None:
        self._system = system
        self._start = start
        self._inner: list[int] = np.flatnonzero(present).tolist()
        self._absent = bits_of(~present)
        self._reading_work = len(system.written_invariance.graph.nodes)
        self._work = max(_WORK, _LEAST_READINGS * self._reading_work)

    def confirmed(self, groups: list[Array], try_total: bool) -> Planes:
        """`groups` are the normals that the Jacobian suggests, over the present variables."""
        size = self._system.size
        known = Flat()
        found = Planes(np.empty((0, size)), np.empty(0))
        suggested = sum(map(len, groups)) or size
        for guess in self._guesses(groups, try_total):
            flat = self._invariant_part(known, guess)
            planes = _in_floats(flat, size) if flat else None
            if flat and planes and self._passes_through_start(planes):
                known, found = flat, planes
            if self._work <= 0 or len(known.planes) >= suggested:
                break
        return found

    def _invariant_part(self, known: Flat, guess: list[Plane]) -> Flat | None:
        """Widens the flat until the motion stays within it. None if nothing new is left, or the work runs out."""
        if not guess:
            return None
        # Half of the work is kept for later guesses.
        reserve = self._work // 2
        flat = Flat([*known.planes.values(), *guess])
        self._work -= len(guess)
        while len(flat.planes) > len(known.planes) and self._work > reserve:
            self._work -= self._reading_work
            crossed = crossings(self._system.written_invariance, flat, self._absent)
            if not crossed:
                return flat
            flat.widen(crossed)
            self._work -= sum(len(flat.planes.get(first, ())) for first in crossed)
        return None

    def _passes_through_start(self, planes: Planes) -> bool:
        terms = np.abs(planes.normals) @ np.abs(self._start)
        return bool((np.abs(planes.normals @ self._start - planes.levels) <= ROUNDING * terms).all())

    def _guesses(self, groups: list[Array], try_total: bool) -> Iterator[list[Plane]]:
        """The simple ones come first, since they fix the exact levels that a rounded start only suggests."""
        inner = self._inner
        if try_total:
            yield self._simple_planes(np.ones((1, len(inner))))
        yield [{inner[one]: 1, inner[other]: PRIME - 1} for one, other in equal_pairs(self._start[inner])]
        for normals in groups:
            yield self._simple_planes(normals)
        if len(groups) > 1:
            yield self._simple_planes(np.vstack(groups))
        yield self._point()

    def _simple_planes(self, normals: Array) -> list[Plane]:
        """The rows of the echelon form whose weights are simple fractions, as planes through the start."""
        self._work -= _GUESS_WORK + normals.size // _WEIGHTS_PER_NODE
        planes = map(self._simple_plane, echelon(normals))
        return [plane for plane in planes if plane]

    def _simple_plane(self, normal: Array) -> Plane | None:
        plane = {}
        terms = []
        for position in np.flatnonzero(normal).tolist():
            weight = float(normal[position])
            ratio = simple_ratio(weight, _WEIGHT_ERROR * abs(weight), _SIMPLE_WEIGHT)
            if ratio is None:
                return None
            variable = self._inner[position]
            plane[variable] = residue_of(ratio)
            terms.append(ratio[0] / ratio[1] * float(self._start[variable]))
        return _without_zeros(plane | {LEVEL: self._meant(sum(terms), sum(map(abs, terms)))})

    def _point(self) -> list[Plane]:
        """The start itself. Large variables come last, so that they take up the rounding error of a known plane."""
        values = self._start.tolist()
        order = sorted(self._inner, key=lambda i: abs(values[i]))
        return [_without_zeros({i: 1, LEVEL: self._meant(values[i], abs(values[i]))}) for i in order]

    def _meant(self, value: float, terms: float) -> int:
        """The residue of the simple fraction or the parameter that a value equals to rounding, or else its own."""
        error = ROUNDING * terms
        ratio = simple_ratio(value, error, _SIMPLE_START)
        if ratio:
            return residue_of(ratio)
        parameters = (other for other in self._system.model.values.values() if abs(other - value) <= error)
        return number(next(parameters, value)).residue
