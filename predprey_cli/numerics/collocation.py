"""Periodic piecewise polynomials on an adaptive mesh of [0, 1], for orthogonal collocation at Gauss points.

A profile has the shape (intervals, DEGREE + 1, variables): each interval's value at its start and at its Gauss points.
Its error is of order DEGREE + 1, and of order 2 DEGREE at the mesh points and in the period.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from .arrays import Array

DEGREE = 6
FEWEST_INTERVALS, MOST_INTERVALS = 6, 1500


class Scheme:
    """Polynomials on [0, 1] through the start and the collocation `points`."""

    def __init__(self, points: Array) -> None:
        self.nodes = np.append(0.0, points)
        self._coefficients = np.linalg.inv(np.vander(2 * self.nodes - 1, increasing=True))
        self.derivative = self.basis(points, slope=True)
        self.end = self.basis(np.ones(1))[0]

    def basis(self, at: Array, slope: bool = False) -> Array:
        """The weights of the nodal values in the polynomial's value, or slope, at each place."""
        powers = np.vander(2 * at - 1, len(self.nodes), increasing=True)
        if slope:
            return 2 * (powers[:, :-1] * np.arange(1, len(self.nodes))) @ self._coefficients[1:]
        return powers @ self._coefficients

    def solve(self, stiffness: Array, forcing: Array) -> tuple[Array, Array]:
        """Solves y' = stiffness y + forcing on each unit interval, for all starts and all columns of forcing at once.

        Returns the values at the points and at the end. Their first columns multiply the start.
        """
        intervals, m, n, _ = stiffness.shape
        identity, stages = np.eye(n), np.arange(m)
        blocks = np.empty((intervals, m, n, m, n))
        blocks[:] = self.derivative[:, None, 1:, None] * identity[:, None]
        blocks[:, stages, :, stages] -= stiffness.swapaxes(0, 1)
        sides = np.empty((intervals, m, n, n + forcing.shape[-1]))
        sides[..., :n], sides[..., n:] = -self.derivative[:, :1, None] * identity, forcing
        inner = np.linalg.solve(blocks.reshape(intervals, m * n, -1), sides.reshape(intervals, m * n, -1))
        ends = (self.end[1:] @ inner.reshape(intervals, m, -1)).reshape(intervals, n, -1)
        ends[..., :n] += self.end[0] * identity
        return inner, ends


_points, _weights = legendre.leggauss(DEGREE)
GAUSS = Scheme((_points + 1) / 2)
# Radau IIA damps modes that are too fast to resolve, where Gauss collocation would leave them undamped.
RADAU = Scheme((np.sort(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real) + 1) / 2)
_QUADRATURE = np.append(0.0, _weights / 2)
_END_SLOPES = GAUSS.basis(np.array([0.0, 1.0]), slope=True)
_FINE = GAUSS.basis(np.linspace(0, 1, 96))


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

    def stencil(self, times: Array) -> tuple[Array, Array]:
        """For each time, taken modulo 1, its interval and the weights of that interval's values."""
        times = times.ravel() % 1
        intervals = np.minimum(np.searchsorted(self.edges, times, "right") - 1, len(self.widths) - 1)
        return intervals, GAUSS.basis((times - self.edges[intervals]) / self.widths[intervals])

    def at(self, profile: Array, times: Array) -> Array:
        intervals, weights = self.stencil(times)
        return (weights[:, None] @ profile[intervals]).reshape(*times.shape, -1)

    def defects(self, profile: Array, rates: Array) -> Array:
        """How far each polynomial is from solving the equation at its interval's ends, where that is largest."""
        ends = np.stack([rates[:, 0], np.roll(rates[:, 0], -1, axis=0)], axis=1)
        return np.abs(_END_SLOPES @ profile - self.widths[:, None, None] * ends).max(axis=1)

    def refined(self, errors: Array) -> "Mesh":
        """The mesh on which errors, here given as multiples of the tolerance, would all be 1."""
        # Neighbours lend some density, since features drift between steps and an estimate can pass through zero.
        density = np.maximum(errors, 1e-5) ** (1 / (DEGREE + 1)) / self.widths
        spans = np.maximum(self.widths, np.roll(self.widths, 1))
        shared = np.minimum(np.maximum(density, np.roll(density, 1)) * 0.7, 1.5 / spans)
        density = np.maximum(density, np.maximum(shared, np.roll(shared, -1)))
        total = np.append(0, np.cumsum(density * self.widths))
        intervals = min(max(math.ceil(total[-1]), FEWEST_INTERVALS), MOST_INTERVALS)
        return Mesh(np.interp(np.linspace(0, total[-1], intervals + 1), total, self.edges))

    def repeated(self) -> "Mesh":
        return Mesh(np.concatenate([self.edges[:-1] / 2, 0.5 + self.edges / 2]))

    def subdivided(self, pieces: Array) -> "Mesh":
        return Mesh(np.interp(np.arange(pieces.sum() + 1), np.append(0, np.cumsum(pieces)), self.edges))


def extremes(profile: Array) -> tuple[Array, Array]:
    values = (profile.transpose(2, 0, 1) @ _FINE.T).reshape(profile.shape[2], -1)
    return values.min(axis=1), values.max(axis=1)
