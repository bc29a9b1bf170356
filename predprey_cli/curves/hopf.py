"""Equilibria with eigenvalues +-i omega, as a minimally extended system in J^2 + kappa (Govaerts 2000, chapter 4).

The last unknown is kappa = omega^2. The system stays regular at kappa = 0, a Bogdanov-Takens point, which is a
limit of the curve: beyond it lie neutral saddles.
"""

import math
from copy import copy
from typing import Self

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array, Indices
from ..numerics.curve import Point
from ..numerics.normal_form import NormalForm
from .equilibrium import FaceCurve
from .metric import Metric


class HopfCurve(FaceCurve):
    def __init__(self, face: Face, metric: Metric, block: Indices, u: Array) -> None:
        super().__init__(face, metric)
        self.block = block
        self.low, self.high = np.append(self.low, 0.0), np.append(self.high, np.inf)
        self._border(u)

    def _border(self, u: Array) -> None:
        self._columns = np.maximum(np.abs(u[: self.width]), self.metric.floors)[self.block]
        matrix = self._matrix(u)
        lefts, singular, rights = np.linalg.svd(matrix @ matrix + u[-1] * np.eye(len(matrix)))
        plane = rights[-2:]
        # Of the critical plane take the vector that J turns most: an eigenvector would make the system singular.
        turning = np.array([[0.0, 1.0], [-1.0, 0.0]]) @ plane @ matrix @ plane.T
        values, vectors = np.linalg.eigh(turning + turning.T)
        self._left, self._right = lefts[:, -2:], (vectors.T @ plane)[np.argsort(-np.abs(values))]
        self._size = singular[0] if len(matrix) > 2 else float(np.abs(matrix).max()) ** 2
        self._kappa_floor = 1e-3 * float(np.abs(plane @ matrix @ plane.T).max()) ** 2

    def _matrix(self, u: Array) -> Array:
        jacobian = self.system.rates.jacobian(u[: self.width])
        return jacobian[self.block[:, None], self.block] * self._columns / self._columns[:, None]

    def scale(self, u: Array) -> Array:
        kappa = 2 * np.maximum(np.abs(u[..., -1:]), self._kappa_floor)
        return np.concatenate([self.metric(u[..., :-1]), kappa], axis=-1)

    def linear(self, u: Array) -> Array:
        m, n, matrix = len(self.block), self.system.size, self._matrix(u)
        bordered, units = np.zeros((m + 2, m + 2)), np.eye(m + 2)[:, m:]
        bordered[:m, :m] = (matrix @ matrix + u[-1] * np.eye(m)) / self._size
        bordered[:m, m:], bordered[m:, :m] = self._left, self._right
        solution = np.linalg.solve(bordered, units[:, 0])
        vector, adjoint = solution[:m], np.linalg.solve(bordered.T, units)[:m].T / self._size
        directions = np.zeros((2, n))
        directions[:, self.block] = np.array([matrix @ vector, vector]) * self._columns
        bends = self.system.rates.bend(np.array([u[:-1]] * 2), directions)[:, self.block] / self._columns[:, None]
        rows = np.zeros((n + 2, len(u) + 1))
        equilibrium = self.face.linear(u[:-1])
        rows[:n, :-2], rows[:n, -1] = equilibrium[:, :-1], equilibrium[:, -1]
        rows[n:, :-2], rows[n:, -2], rows[n:, -1] = (
            -adjoint @ (bends[0] + matrix @ bends[1]),
            -adjoint @ vector,
            solution[m:],
        )
        rows[n:, :n][:, ~self.face.present] = 0
        return rows

    def tests(self, point: Point) -> Array:
        """The other eigenvalues' real parts, laid out as in `Face.spectrum`, with l1 and 1 for the critical pair."""
        u, omega = point.u[:-1], math.sqrt(max(point.u[-1], 0))
        l1, criticality = first_lyapunov(self.face, self.metric, u, omega) if omega else (0.0, "degenerate")
        tests = self.face.instability(u)
        tests[self.face.positions(self.block)] = [
            0 if criticality == "degenerate" else l1,
            1,
            *self.other_eigenvalues(point.u).real,
        ]
        return tests

    def other_eigenvalues(self, u: Array) -> Array:
        values = self.face.spectrum(u[:-1])[self.face.positions(self.block)]
        for target in np.array([1j, -1j]) * math.sqrt(max(u[-1], 0)):
            values = np.delete(values, np.argmin(np.abs(values - target)))
        return values

    def orientation(self, linearization: object) -> float:
        # Renewing the borders may flip the determinant's sign, so it says nothing.
        return 0.0

    def following(self, u: Array) -> Self:
        curve = copy(self)
        curve._border(u)
        return curve

    def renewed(self, point: Point) -> Point:
        renewed = Point.on(self.following(point.u), point.u, point.tangent)
        if point.bend is not None:
            renewed.bend = point.bend * (np.linalg.norm(renewed.tangent) / np.linalg.norm(point.tangent)) ** 2
        return renewed


def normal_form_at(face: Face, u: Array, eigenvalues: list[complex], sizes: Array) -> NormalForm:
    """The normal form within the face, which holds the centre manifold of any eigenvalue of its own."""
    rates, n = face.system.rates, face.system.size
    critical = np.abs(face.spectrum(u)[:, None] - np.array(eigenvalues)).argmin(axis=0)
    inner = face.inner if not any(len(face.invaders(i)) for i in critical) else np.arange(n)

    def form(*directions: Array) -> Array:
        full = np.zeros((len(directions), n), dtype=np.result_type(*directions))
        full[:, inner] = directions
        return rates.form(u, *full)[inner]

    return NormalForm(rates.jacobian(u)[inner[:, None], inner], form, eigenvalues, sizes[inner])


def first_lyapunov(face: Face, metric: Metric, u: Array, omega: float) -> tuple[float, str]:
    """Re c1 with <q, q> = <p, q> = 1, the figure that MATCONT prints, and the criticality that it implies."""
    try:
        with np.errstate(all="ignore"):
            normal_form = normal_form_at(face, u, [1j * omega, -1j * omega], np.maximum(np.abs(u), metric.floors))
            l1 = normal_form.coefficient(0, (2, 1)).real
    except np.linalg.LinAlgError:
        return math.nan, "degenerate"
    if normal_form.is_negligible(l1, 0, (2, 1)):
        return l1, "degenerate"
    return l1, "supercritical" if l1 < 0 else "subcritical"
