"""Whether a point at which one or two species are absent attracts, from the leading terms of the formulas.

The point is blown up into the arc of all ways to approach it, x = ratio * y^weight. At most weights one power rules
each rate, and the ratio does not matter: these weights make up sectors. At the weights between two sectors it does.
Close to the point, a state drifts along that arc, and sinks or rises. The point attracts an open set of starts
if the drift converges on a place at which states sink.
"""

import math
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, Indices
from ..proofs.graph import Graph
from ..symbolic import Structure
from ..system import System
from .expansion import SAME_ORDER, Cancelled, Expander, NoExpansion, Series, Term, monomial, number

_DEPTHS = (1, 3, 6)  # terms that are kept: more only if the first ones cancel, as in 1 - exp(-x)

# Weights
_LIGHTEST = 1e-6  # a sector below this weight, or above its inverse, is taken for part of an axis
_THINNEST = 1e-10  # relative; a thinner sector lies between two roundings of one weight
_WITHIN = 0.4142135  # the share of a sector at which it is expanded: irrational, so that no two powers tie there
_MOST_SECTORS = 40  # a model has two or three

# Ratios, as logarithms, with each variable in multiples of its magnitude
_RATIOS = np.linspace(-20, 20, 401) + 0.0137  # further out, 1 - exp(-ratio) has lost half its digits
_ZOOMS = 7  # each cuts a doubtful interval into so many parts, which ends at a width of 4e-10
_PARTS = np.linspace(0, 1, 17)[1:-1]
_NO_DRIFT = 1e-12  # of the rates; a smaller difference between them is rounding error
_NO_POWER = 1e-8  # a smaller exponent is zero, or stands for a logarithm

_NOTHING = Term(math.inf, 0.0, 0.0)


class _Motion(NamedTuple):
    """At places in order along the arc: the `drift` towards later ones, and the `rise` away from the point.

    The rise is right where the drift is zero.
    """

    drift: Array
    rise: Array

    def sinks(self) -> tuple[Indices, Indices]:
        """The places before and after each point on which the drift converges."""
        moving = np.flatnonzero(self.drift)
        converges = (self.drift[moving[:-1]] > 0) & (self.drift[moving[1:]] < 0)
        return moving[:-1][converges], moving[1:][converges]


class _Sector(NamedTuple):
    """`x` and `y` are the leading terms of the per-capita rates at the `weight`, which is between its ends."""

    low: float
    high: float
    weight: float
    x: Term
    y: Term


class BlowUp:
    """Expands one system's formulas at its equilibria."""

    def __init__(self, system: System) -> None:
        self._system = system
        structure = Structure.of(system.model, system.free)
        self._graph = Graph(structure)
        self._other_inputs = [0.0, *(system.model.values[name] for name in structure.fixed), math.pi]

    def attracts(self, u: Array, absent: Indices) -> bool | None:
        """With the other variables held. None on the border between the answers. May raise `NoExpansion`."""
        inputs = [*u.tolist(), *self._other_inputs]
        for depth in _DEPTHS:
            try:
                return _Point(self._graph, inputs, absent.tolist(), depth).attracts(self._system.magnitudes[absent])
            except Cancelled:
                continue
        raise NoExpansion


class _Point:
    def __init__(self, graph: Graph, inputs: list[float], absent: list[int], depth: int) -> None:
        self._graph = graph
        self._inputs = inputs
        self._absent = absent
        self._depth = depth
        self._mask = sum(1 << variable for variable in absent)
        self._constants: dict[int, Series] = {}

    def attracts(self, magnitudes: Array) -> bool | None:
        if len(self._absent) == 1:
            (growth,) = self._growth(Expander(1.0, self._depth), [monomial(1.0, 0.0)])
            return bool(growth.coefficient < 0)
        sectors = self._sectors()
        parts = [_across(sectors[0])]
        for sector in sectors[1:]:
            parts += [self._along_ratios(sector.low, magnitudes), _across(sector)]
        if _sinks_along_an_axis(sectors[0], sectors[-1]) or any(map(_sinks_without_drift, parts)):
            return True
        motion = _Motion(*map(np.concatenate, zip(*parts, strict=True)))
        rises = motion.rise[np.array(motion.sinks())]
        if (rises < 0).all(axis=0).any():
            return True
        return None if (rises < 0).any() else False

    def _growth(self, expander: Expander, variables: list[Series]) -> list[Term]:
        """The leading term of each absent variable's per-capita rate."""
        known = dict(zip(self._absent, variables, strict=True))
        leading = []
        for variable, own in zip(self._absent, variables, strict=True):
            rate = self._expanded(self._graph.equations[variable], expander, known)
            per_capita = expander.product(rate, expander.applied("inv", [own]))
            leading.append(_NOTHING if per_capita.is_zero else per_capita.leading)
        return leading

    def _expanded(self, index: int, expander: Expander, known: dict[int, Series]) -> Series:
        node = self._graph.nodes[index]
        store = known if node.variables & self._mask else self._constants
        if index not in store:
            if node.operation:
                arguments = [self._expanded(argument, expander, known) for argument in node.arguments]
                store[index] = expander.applied(node.operation, arguments)
            else:
                store[index] = number(self._inputs[index] if node.value is None else node.value)
        return store[index]

    def _sectors(self) -> list[_Sector]:
        """In order of weight, from the x axis to the y axis."""
        sectors: list[_Sector] = []
        gaps = [(_LIGHTEST, 1 / _LIGHTEST)]
        while gaps:
            low, high = gaps.pop()
            if high - low > _THINNEST * high:
                sectors.append(self._sector_within(low, high))
                gaps += [(low, sectors[-1].low), (sectors[-1].high, high)]
            if len(sectors) > _MOST_SECTORS:
                raise NoExpansion
        return sorted(sectors, key=lambda sector: sector.low)

    def _sector_within(self, low: float, high: float) -> _Sector:
        weight = low + _WITHIN * min(high - low, 1 + low)
        expander = Expander(weight, self._depth)
        x, y = self._growth(expander, [monomial(weight, 1.0), monomial(1.0, 0.0)])
        if not np.isfinite(x.coefficient + y.coefficient):
            raise NoExpansion
        if max(x.order, y.order) < math.inf:
            expander.note_tie(x, y)
        low = max([low, *(tie for tie in expander.ties if tie < weight)])
        high = min([high, *(tie for tie in expander.ties if tie > weight)])
        return _Sector(low, high, weight, x, y)

    def _along_ratios(self, weight: float, magnitudes: Array) -> _Motion:
        """From large ratios to small ones, more finely wherever the answer could hide between two."""
        logs = _RATIOS
        for _ in range(_ZOOMS + 1):
            logs = np.sort(logs)[::-1]
            variables = [monomial(weight, 1.0, magnitudes[0] * np.exp(logs)), monomial(1.0, 0.0, magnitudes[1])]
            x, y = self._growth(Expander(weight, self._depth), variables)
            motion = _motion(x, y, np.full(len(logs), weight))
            if not np.isfinite(motion).all():
                raise NoExpansion
            doubtful = _doubtful_intervals(motion)
            if not len(doubtful):
                break
            logs = np.append(logs, logs[doubtful, None] + np.diff(logs)[doubtful, None] * _PARTS)
        return motion


def _motion(x: Term, y: Term, weights: Array) -> _Motion:
    """The drift is that of weight * log(y) - log(x). Where it is zero both change alike, so the slower one tells."""
    of_x = np.broadcast_to(x.coefficient, weights.shape)
    of_y = weights * y.coefficient
    if x.order < y.order - SAME_ORDER:
        return _Motion(-of_x, of_y)
    if y.order < x.order - SAME_ORDER:
        return _Motion(of_y, of_x)
    drift = of_y - of_x
    return _Motion(np.where(abs(drift) > _NO_DRIFT * abs(of_x), drift, 0.0), of_x + of_y)


def _across(sector: _Sector) -> _Motion:
    """At its two ends. Between them the drift is linear in the weight."""
    return _motion(sector.x, sector.y, np.array([sector.low, sector.high]))


def _doubtful_intervals(motion: _Motion) -> Indices:
    """Those with a sink at which the rise may change sign, and those round a dip in which two zeros may hide."""
    before, after = motion.sinks()
    rises = motion.rise[before], motion.rise[after]
    is_unclear = np.minimum(*np.abs(rises)) < abs(rises[1] - rises[0])
    sizes = np.abs(motion.drift)
    left, middle, right = sizes[:-2], sizes[1:-1], sizes[2:]
    keeps_sign = (motion.drift[:-2] * motion.drift[1:-1] > 0) & (motion.drift[2:] * motion.drift[1:-1] > 0)
    dips = np.flatnonzero(keeps_sign & (middle < left) & (middle < right) & (3 * middle < left + right))
    return np.concatenate([before[is_unclear], dips, dips + 1])


def _sinks_without_drift(motion: _Motion) -> bool:
    """If every ratio is kept, as at a star node, each is a way in or out of its own."""
    return bool(not motion.drift.any() and (motion.rise < 0).any())


def _sinks_along_an_axis(first: _Sector, last: _Sector) -> bool:
    """Whether states drift onto an axis without crossing it, and the species that is left declines there."""
    if _across(first).drift[0] < 0:
        vanishing, left = (term.order - first.weight * term.of_x for term in (first.y, first.x))
        if vanishing > _NO_POWER - 1 and left < _NO_POWER and first.x.coefficient < 0:
            return True
    if _across(last).drift[-1] > 0:
        return bool(last.x.of_x > _NO_POWER - 1 and last.y.of_x < _NO_POWER and last.y.coefficient < 0)
    return False
