"""Samples the equilibria over the parameters' ranges: along whole branches, and for two parameters on a grid."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ... import progress
from ...dynamics.system import System
from ...model.quantities import Interval
from ...numerics.arrays import Array, Mask, scattered
from ..equilibria.jumps import face_at_rest, has_jumps
from ..equilibria.search import Search
from ..equilibria.starts import grouped_by_face
from ..slices import Slice, trace_slice

# Slices, placed in shares of the ranges
_INSET = 1e-4  # those at an edge lie just inside it, since a parameter of exactly zero is often degenerate
_INNER_SLICES = (0.13, 0.31, 0.49, 0.68, 0.87)  # for two parameters: about even, but off the round numbers
_SCATTERED_SLICES = 6  # for more parameters, where a grid of slices would be too many
_CORNER_SLICES = 4  # and these along edges, where a constrained optimum often lies

# The grid
_GRID = 45  # even lines for each parameter, enough for smooth contours
_BESIDE = 1e-4  # of the range; further lines lie this far to either side of a special point
_MOST_SPECIAL_POINTS = 24  # at two lines each, these about double the grid's lines
_SCOUTED_NODES = 40  # are searched first, so that the search can start from their equilibria at the others
_SCOUTING_STARTS = 8  # for each variable at those nodes
_GRID_STARTS = 3  # for each variable at every node


@dataclass(frozen=True)
class Samples:
    """Equilibria as rows of state and parameters, with the output and the instability of the least stable root.

    `axes` are the grid's lines, if the samples lie on one.
    """

    u: Array
    value: Array
    growth: Array
    coexisting: Mask
    axes: tuple[Array, ...] = ()

    def only(self, rows: Mask) -> "Samples":
        return Samples(self.u[rows], self.value[rows], self.growth[rows], self.coexisting[rows], self.axes)


def on_one_grid(parts: Sequence[Samples]) -> Samples:
    columns = zip(*((part.u, part.value, part.growth, part.coexisting) for part in parts), strict=True)
    u, value, growth, coexisting = (np.concatenate(column) for column in columns)
    return Samples(u, value, growth, coexisting, parts[0].axes)


def first_slices(system: System, ranges: Mapping[str, Interval]) -> list[Slice]:
    """Whole diagrams along each parameter, which resolve strips of stability far too thin for any grid."""
    widths = system.free_high - system.free_low
    places = system.free_low + _slice_shares(len(system.free)) * widths
    return [slice_along(system, name, ranges[name], place) for name in system.free for place in places]


def _slice_shares(parameters: int) -> Array:
    """A row for each place that slices pass through."""
    if parameters == 1:
        return np.zeros((1, 1))  # there is only one slice, whatever the place
    if parameters == 2:
        return np.array([_INSET, *_INNER_SLICES, 1 - _INSET])[:, None]
    corners = np.round(scattered(_CORNER_SLICES, parameters, 1))
    return np.vstack([scattered(_SCATTERED_SLICES, parameters), np.clip(corners, _INSET, 1 - _INSET)])


def slice_along(system: System, name: str, window: Interval, place: Array) -> Slice:
    progress.report(f"following equilibria along {name}")
    return trace_slice(system, name, window, place)


def along_branches(system: System, output: str, slices: Iterable[Slice]) -> list[Samples]:
    return [_sampled(system, output, one.lifted_branch(branch)) for one in slices for branch in one.traced.branches]


def grid_axes(system: System, slices: Sequence[Slice]) -> tuple[Array, ...]:
    ranges = zip(system.free, system.free_low, system.free_high, strict=True)
    return tuple(_grid_lines(low, high, _special_values(slices, name)) for name, low, high in ranges)


def on_grid(search: Search, output: str, axes: tuple[Array, ...]) -> Samples:
    progress.report("sampling the surface")
    nodes = np.array(list(itertools.product(*axes)))
    search.find(nodes[:: len(nodes) // _SCOUTED_NODES], _SCOUTING_STARTS)
    return _sampled(search.system, output, search.find(nodes, _GRID_STARTS), axes)


def _special_values(slices: Sequence[Slice], name: str) -> list[float]:
    """The parameter's values at the special points of the slices along it, in order."""
    along = [one for one in slices if one.parameter == name]
    return sorted(point.parameter for one in along for point in one.traced.points)


def _grid_lines(low: float, high: float, special_values: Sequence[float]) -> Array:
    """Even lines, and more just beside the special values, where thin strips lie."""
    stride = 1 + len(special_values) // _MOST_SPECIAL_POINTS
    beside = np.add.outer(special_values[::stride], np.array([-_BESIDE, _BESIDE]) * (high - low))
    return np.union1d(np.linspace(low, high, _GRID), np.clip(beside, low, high))


def _sampled(system: System, output: str, equilibria: Array, axes: tuple[Array, ...] = ()) -> Samples:
    is_alive = (equilibria[:, : system.size] > 0) | ~system.is_population
    coexisting = np.asarray(is_alive.all(axis=1))
    values = system.outputs(equilibria)[output]
    growth = _greatest_instabilities(system, equilibria)
    if has_jumps(system) and not axes:
        # A branch ends on a jump, where the formulas that follow their switches may be the other side's.
        for row in (0, -1):
            face = face_at_rest(system, equilibria[row])
            values[row] = face.system.outputs(equilibria[row])[output]
            growth[row] = face.instability(equilibria[row]).max()
    return Samples(equilibria, values, growth, coexisting, axes)


def _greatest_instabilities(system: System, equilibria: Array) -> Array:
    """They are computed a face at a time, and then put back in the order of the rows."""
    by_row = {}
    for face, group in grouped_by_face(system, equilibria):
        for u, instability in zip(group, face.instability(group).max(axis=1), strict=True):
            by_row[u.tobytes()] = instability
    return np.array([by_row[u.tobytes()] for u in equilibria])
