"""Periodic piecewise polynomials on an adaptive mesh of [0, 1], for orthogonal collocation at Gauss points.

A profile has the shape (intervals, DEGREE + 1, variables): each interval's value at its start and at its Gauss points,
which are its stages. Its error is of order DEGREE + 1, and of order 2 DEGREE at the mesh points and in the period.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .arrays import Array, Indices

DEGREE = 6
FEWEST_INTERVALS = 6  # on each, a polynomial of this degree follows a sixth of a sine wave very closely
MOST_INTERVALS = 1500  # bounds the time and memory that one orbit can take

_LEAST_ERROR = 1e-5  # of the tolerance; a smaller estimate counts as this, so an interval grows about fivefold at most
_LENT_DENSITY = 0.7  # the share of its neighbour's density that an interval gets at least
_MOST_LENT = 1.5  # intervals; a wide interval beside a narrow one is not cut up for its neighbour's sake
_SAMPLES_FOR_EXTREMES = 96  # in an interval; a sampled peak's error falls with the square of their number


class _Blocks(NamedTuple):
    """A scheme's weights for several variables at once."""

    slopes_by_start: Array
    slopes_by_stages: Array
    end_by_start: Array


class Scheme:
    """Polynomials on [0, 1] through the start and the collocation `points`."""

    def __init__(self, points: Array) -> None:
        self.nodes = np.append(0.0, points)
        # Powers of a variable on [-1, 1] are far better conditioned than those on [0, 1].
        self._coefficients = np.linalg.inv(self._powers(self.nodes))
        self.derivative = self.slopes(points)
        self.end = self.basis(np.ones(1))[0]
        self._blocks: dict[int, _Blocks] = {}

    def _powers(self, at: Array) -> Array:
        return np.vander(2 * at - 1, len(self.nodes), increasing=True)

    def basis(self, at: Array) -> Array:
        """The weights of the nodal values in the polynomial's value at each place."""
        return self._powers(at) @ self._coefficients

    def slopes(self, at: Array) -> Array:
        """The weights of the nodal values in the polynomial's slope at each place."""
        exponents = np.arange(1, len(self.nodes))
        return 2 * (self._powers(at)[:, :-1] * exponents) @ self._coefficients[1:]

    def _blocks_for(self, n: int) -> _Blocks:
        if n not in self._blocks:
            identity = np.eye(n)
            slopes = self.derivative[:, None, :, None] * identity[:, None]
            self._blocks[n] = _Blocks(slopes[:, :, 0].copy(), slopes[:, :, 1:].copy(), self.end[0] * identity)
        return self._blocks[n]

    def stage_matrices(self, stiffness: Array) -> Array:
        """For each unit interval, the matrix of y' - stiffness y in the stages' values."""
        intervals, stages, n, _ = stiffness.shape
        matrices = np.empty((intervals, stages, n, stages, n))
        matrices[:] = self._blocks_for(n).slopes_by_stages
        diagonal_blocks = np.einsum("isjsk->isjk", matrices)  # a view
        diagonal_blocks -= stiffness
        return matrices.reshape(intervals, stages * n, stages * n)

    def solve(self, stiffness: Array, forcing: Array) -> tuple[Array, Array]:
        """Solves y' = stiffness y + forcing on each unit interval, for all starts and all columns of forcing at once.

        Returns the values at the stages and at the end. Their first columns multiply the start.
        """
        intervals, stages, n, _ = stiffness.shape
        blocks = self._blocks_for(n)
        sides = np.empty((intervals, stages, n, n + forcing.shape[-1]), dtype=forcing.dtype)
        sides[..., :n] = -blocks.slopes_by_start
        sides[..., n:] = forcing
        inner = np.linalg.solve(self.stage_matrices(stiffness), sides.reshape(intervals, stages * n, -1))
        ends = (self.end[1:] @ inner.reshape(intervals, stages, -1)).reshape(intervals, n, -1)
        ends[..., :n] += blocks.end_by_start
        return inner, ends


_gauss_points, _gauss_weights = legendre.leggauss(DEGREE)
GAUSS = Scheme((_gauss_points + 1) / 2)
# Radau IIA damps modes that are too fast to resolve, where Gauss collocation would leave them undamped.
# Its points are the roots of the difference of the Legendre polynomials of DEGREE and of DEGREE - 1.
_radau_points = np.sort(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real)
RADAU = Scheme((_radau_points + 1) / 2)
_QUADRATURE = np.append(0.0, _gauss_weights / 2)
_END_SLOPES = GAUSS.slopes(np.array([0.0, 1.0]))
_FINE = GAUSS.basis(np.linspace(0, 1, _SAMPLES_FOR_EXTREMES))


def of_next(values: Array) -> Array:
    """Each interval's entry replaced by that of the next one round the cycle. Faster than numpy.roll."""
    return np.concatenate([values[1:], values[:1]])


def of_previous(values: Array) -> Array:
    """Each interval's entry replaced by that of the one before it round the cycle."""
    return np.concatenate([values[-1:], values[:-1]])


@dataclass(frozen=True, eq=False)
class Mesh:
    edges: Array

    @classmethod
    def uniform(cls, intervals: int) -> "Mesh":
        return cls(np.linspace(0, 1, intervals + 1))

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def nodes(self) -> Array:
        return self.edges[:-1, None] + self.widths[:, None] * GAUSS.nodes

    @cached_property
    def weights(self) -> Array:
        """For integrals over [0, 1] of values at the nodes."""
        return self.widths[:, None] * _QUADRATURE

    def mean(self, values: Array) -> Array:
        return self.weights.ravel() @ values.reshape(self.weights.size, -1)

    def across_jumps(self, values: Array, switch: Array) -> tuple[float, Array]:
        """What the mean of values at the stages lacks, if they jump where `switch` is zero, and its slopes by that.

        The quadrature puts a jump where two stages' weights meet. This moves it to the switch's interpolated zero.
        """
        times = self.nodes[:, 1:].ravel()
        gaps = np.diff(times, append=times[0] + 1)
        joints = np.cumsum(self.weights[:, 1:])
        before = switch.ravel()
        after = of_next(before)
        crosses = (before > 0) != (after > 0)
        jumps = np.where(crosses, values.ravel() - of_next(values.ravel()), 0.0)
        falls = np.where(crosses, before - after, 1.0)
        zeros = times + gaps * before / falls
        leverage = jumps * gaps / falls**2
        slopes = of_previous(leverage * before) - leverage * after
        return float(jumps @ (zeros - joints)), slopes.reshape(switch.shape)

    def stencil(self, times: Array) -> tuple[Indices, Array]:
        """For each time, taken modulo 1, its interval and the weights of that interval's values."""
        times = times.ravel() % 1
        intervals = np.minimum(np.searchsorted(self.edges, times, "right") - 1, len(self.widths) - 1)
        fractions = (times - self.edges[intervals]) / self.widths[intervals]
        return intervals, GAUSS.basis(fractions)

    def at(self, profile: Array, times: Array) -> Array:
        intervals, weights = self.stencil(times)
        return (weights[:, None] @ profile[intervals]).reshape(*times.shape, -1)

    def defects(self, profile: Array, rates: Array) -> Array:
        """How far each polynomial is from solving the equation at its interval's ends, where that is largest."""
        slopes = _END_SLOPES @ profile
        widths = self.widths[:, None]
        at_start = np.abs(slopes[:, 0] - widths * rates[:, 0])
        at_end = np.abs(slopes[:, 1] - widths * of_next(rates[:, 0]))
        return np.maximum(at_start, at_end)

    def refined(self, errors: Array) -> "Mesh":
        """The mesh on which errors, here given as multiples of the tolerance, would all be 1.

        Its intervals are even in number. An orbit whose second half mirrors its first then gets a mesh that does so
        too, and the mesh's error does not push it off its family.
        """
        pieces = np.maximum(errors, _LEAST_ERROR) ** (1 / (DEGREE + 1))
        density = self._smoothed(pieces / self.widths)
        intervals_before = np.append(0, np.cumsum(density * self.widths))
        needed = intervals_before[-1]
        intervals = min(max(2 * math.ceil(needed / 2), FEWEST_INTERVALS), MOST_INTERVALS)
        return Mesh(np.interp(np.linspace(0, needed, intervals + 1), intervals_before, self.edges))

    def _smoothed(self, density: Array) -> Array:
        """Neighbours lend some density, since features drift between steps and an estimate can pass through zero."""
        wider = np.maximum(self.widths, of_previous(self.widths))
        denser = np.maximum(density, of_previous(density))
        at_starts = np.minimum(denser * _LENT_DENSITY, _MOST_LENT / wider)
        return np.maximum(density, np.maximum(at_starts, of_next(at_starts)))

    def repeated(self) -> "Mesh":
        """The mesh for two laps."""
        return Mesh(np.concatenate([self.edges[:-1] / 2, 0.5 + self.edges / 2]))

    def subdivided(self, pieces: Array) -> "Mesh":
        """The mesh with each interval cut into its own number of equal pieces."""
        pieces_before = np.append(0, np.cumsum(pieces))
        return Mesh(np.interp(np.arange(pieces.sum() + 1), pieces_before, self.edges))


def nodal_extremes(profile: Array) -> tuple[Array, Array]:
    """Each variable's least and greatest value at the nodes."""
    # NumPy reduces along a contiguous axis several times faster than across a short one.
    by_variable = profile.reshape(-1, profile.shape[2]).T.copy()
    return by_variable.min(axis=1), by_variable.max(axis=1)


def extremes(profile: Array) -> tuple[Array, Array]:
    """Each variable's least and greatest value, also between the nodes."""
    by_variable = (profile.transpose(2, 0, 1) @ _FINE.T).reshape(profile.shape[2], -1)
    return by_variable.min(axis=1), by_variable.max(axis=1)
