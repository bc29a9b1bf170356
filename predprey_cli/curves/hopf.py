"""Equilibria of a flow with eigenvalues +-i omega, as a minimally extended system in J^2 + kappa.

The method is that of Govaerts 2000, chapter 4. After the state and the parameters comes the unknown kappa = omega^2.
The system stays regular at kappa = 0, a Bogdanov-Takens point, which is a limit of the curve: beyond it lie neutral
saddles.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from ..dynamics.continuous_time import ContinuousTime
from ..dynamics.face import Face
from ..dynamics.signs_of_roots import sizes_beside
from ..numerics.arrays import Array, Indices, Mask
from ..numerics.curve import Curve, Linearization, Point
from ..numerics.normal_form import NormalForm, Powers
from .degeneracy import lacks_jordan_block
from .locus import PointName, RootLocus
from .metric import Metric

KAPPA = -1  # its place among the unknowns

_KAPPA_STEP = 2  # times kappa, so that one step can reach kappa = 0
_KAPPA_FLOOR = 1e-3  # of the squared size of J in the critical plane; below it, steps in kappa stop shrinking
_SLOW = 1e-4  # of the largest root; the square of a smaller one has fewer than eight digits
_COLLAPSED_KAPPA = 1e-10  # of an earlier value; steps fail once omega is near the square root of rounding error
_ZERO_KAPPA = 1e-3  # of a step; a curve that ends with a smaller kappa has lost its frequency

_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])
_L1_TEST = 0  # its place among the curve's own tests
_C1_MONOMIAL = (2, 1)  # c1 is the coefficient of w^2 conj(w)
_C2_MONOMIAL = (3, 2)

# In steps
_HOPF_ERROR = 1e-10  # ten times what the corrector leaves
_GENERALISED_HOPF_ERROR = 1e-7  # the zero of l1 is only bracketed
_UNCERTAIN = 0.01  # of a coefficient; two values that are both mere error hardly ever agree so well


def _omega(u: Array) -> float:
    return math.sqrt(max(u[KAPPA], 0))


class HopfCurve(RootLocus):
    label = "H"
    degeneracy = "GH"

    def __init__(self, face: Face, metric: Metric, block: Indices, u: Array) -> None:
        super().__init__(face, metric, block)
        self.low = np.append(self.low, 0.0)
        self.high = np.append(self.high, np.inf)
        self._set_borders(u)

    def _set_borders(self, u: Array) -> None:
        """Borders J^2 + kappa with the two directions on each side in which it is nearest to singular at u."""
        self._sizes = np.maximum(np.abs(u[: self.width]), self.metric.floors)[self.block]
        self._is_slow = self._has_slow_pair(u)
        matrix = self._matrix(u)
        lefts, singular_values, rights = np.linalg.svd(matrix @ matrix + u[KAPPA] * np.eye(len(matrix)))
        plane = rights[-2:]
        self._left_borders = lefts[:, -2:]
        self._right_borders = _most_turned_first(plane, matrix)
        # With two variables all of J^2 + kappa vanishes, so its singular values tell nothing of size.
        self._norm = singular_values[0] if len(matrix) > 2 else float(np.abs(matrix).max()) ** 2
        self._kappa_floor = _KAPPA_FLOOR * float(np.abs(plane @ matrix @ plane.T).max()) ** 2
        if self._is_slow:
            self._kappa_floor = _KAPPA_FLOOR * max(u[KAPPA], self._sizes_of_roots(u)[1] ** 2)

    def _has_slow_pair(self, u: Array) -> bool:
        """Whether the critical roots are so far below the fastest that floats lose them in J^2."""
        if len(self.block) < 3 or not isinstance(self.system.time, ContinuousTime):
            return False
        sizes = self._sizes_of_roots(u)
        return bool(max(_omega(u), sizes[1]) < _SLOW * sizes[-1])

    def _sizes_of_roots(self, u: Array) -> Array:
        return sizes_beside(self.system, self.face.inner, self.block, u[: self.width])

    def _matrix(self, u: Array) -> Array:
        """The Jacobian's block, free of the variables' units."""
        jacobian = self.system.rates.jacobian(u[: self.width])
        return jacobian[self.block[:, None], self.block] * self._sizes / self._sizes[:, None]

    def scale(self, u: Array) -> Array:
        kappa_step = _KAPPA_STEP * np.maximum(np.abs(u[..., KAPPA:]), self._kappa_floor)
        return np.concatenate([self.metric(u[..., : self.width]), kappa_step], axis=-1)

    def linear(self, u: Array) -> Array:
        if not self._is_slow:
            return self._bordered_linear(u)
        from .precise_equations import imaginary_pair, precise_linear

        rows = precise_linear(self.face, u, self.scale(u), imaginary_pair(self.system.rates, self.block))
        return np.full((len(u) - 1, len(u) + 1), np.nan) if rows is None else rows

    def _bordered_linear(self, u: Array) -> Array:
        n = self.system.size
        place = u[: self.width]
        matrix = self._matrix(u)
        vector, adjoints, defects = self._null_vectors(matrix, u[KAPPA])
        rows = np.zeros((n + 2, len(u) + 1))
        gradients = rows[:, :-1]
        values = rows[:, -1]

        equilibrium = self.face.linear(place)
        gradients[:n, : self.width] = equilibrium[:, :-1]
        values[:n] = equilibrium[:, -1]

        gradients[n:, : self.width] = -adjoints @ self._bend_of_square(place, matrix, vector)
        gradients[n:, :n][:, ~self.face.present] = 0
        gradients[n:, KAPPA] = -adjoints @ vector
        values[n:] = defects
        return rows

    def _null_vectors(self, matrix: Array, kappa: float) -> tuple[Array, Array, Array]:
        """A right null vector of J^2 + kappa, two left ones as rows, and the two scalars that are zero on the curve."""
        m = len(self.block)
        bordered = np.zeros((m + 2, m + 2))
        bordered[:m, :m] = (matrix @ matrix + kappa * np.eye(m)) / self._norm
        bordered[:m, m:] = self._left_borders
        bordered[m:, :m] = self._right_borders
        last_units = np.eye(m + 2)[:, m:]
        solution = np.linalg.solve(bordered, last_units[:, 0])
        adjoints = np.linalg.solve(bordered.T, last_units)[:m].T / self._norm
        return solution[:m], adjoints, solution[m:]

    def _bend_of_square(self, place: Array, matrix: Array, vector: Array) -> Array:
        """The derivative of J^2 v by the state and the parameters: J' (J v) + J (J' v)."""
        directions = np.zeros((2, self.system.size))
        directions[:, self.block] = np.array([matrix @ vector, vector]) * self._sizes
        bends = self.system.rates.bend(np.array([place, place]), directions)
        along_image, along_vector = bends[:, self.block] / self._sizes[:, None]
        return along_image + matrix @ along_vector

    def orientation(self, linearization: Linearization) -> float:
        # Renewing the borders may flip the determinant's sign, so it says nothing.
        return 0.0

    def following(self, u: Array) -> Self:
        curve = copy(self)
        curve._set_borders(u)
        return curve

    def renewed(self, point: Point[Self]) -> Point[Self]:
        renewed = Point.on(self.following(point.u), point.u, point.tangent)
        if point.bend is not None:
            stretch = np.linalg.norm(renewed.tangent) / np.linalg.norm(point.tangent)
            renewed.bend = point.bend * stretch**2
        return renewed

    def critical_roots(self, u: Array) -> Array:
        return np.array([1j, -1j]) * _omega(u)

    def frequencies(self, u: Array) -> list[float]:
        return [_omega(u)]

    def own_tests(self, u: Array) -> list[float]:
        """l1, and a constant for the other half of the pair."""
        omega = _omega(u)
        if not omega:
            return [0.0, 1.0]
        l1, criticality = first_lyapunov(self.face, self.metric, u[: self.width], omega)
        return [0.0 if criticality == "degenerate" else l1, 1.0]

    def name_extinction(self, point: Point[Self]) -> PointName:
        if point.u[KAPPA] > _ZERO_KAPPA * point.scale[KAPPA]:
            return PointName("HBP", self.frequencies(point.u))
        return PointName("LPBP")

    def has_collapsed(self, u: Array, earlier: Array) -> bool:
        """Whether the pair has shrunk to a double zero with two eigenvectors, at which the system is singular."""
        has_no_frequency = u[KAPPA] < _COLLAPSED_KAPPA * earlier[KAPPA]
        return has_no_frequency and lacks_jordan_block(self.face, self.metric, u[: self.width], earlier[: self.width])

    def name_own_limit(self) -> PointName:
        return PointName("BT")

    def columns(self, points: Sequence[Point[Curve]], rows: Array, is_special: Mask) -> dict[str, Array]:
        kappa = rows[:, KAPPA]
        l1 = self._l1_at(points)
        has_no_l1 = (kappa <= 0) | (is_special & (l1 == 0))
        return {"omega": np.sqrt(np.maximum(kappa, 0)), "l1": np.where(has_no_l1, np.nan, l1)}

    def criticalities(self, points: Sequence[Point[Curve]], is_special: Mask) -> Array:
        # At a special point l1 may be zero or have a pole, so the segment's other end decides.
        signs = np.sign(np.where(is_special, 0, self._l1_at(points)))
        at_start = signs[:-1]
        at_end = signs[1:]
        return np.where(at_start != 0, at_start, at_end)

    def _l1_at(self, points: Sequence[Point[Curve]]) -> Array:
        position = self.face.positions(self.block)[_L1_TEST]
        return np.array([point.tests[position] for point in points])


def _most_turned_first(plane: Array, matrix: Array) -> Array:
    """A basis of the plane, led by the vector that the matrix turns most: an eigenvector makes the system singular."""
    turning = _QUARTER_TURN @ plane @ matrix @ plane.T
    turns, vectors = np.linalg.eigh(turning + turning.T)
    return (vectors.T @ plane)[np.argsort(-np.abs(turns))]


def normal_form_at(face: Face, u: Array, eigenvalues: Sequence[complex], sizes: Array) -> NormalForm:
    """The normal form within the face, which holds the centre manifold of any eigenvalue of its own."""
    rates = face.system.rates
    n = face.system.size
    critical = np.abs(face.spectrum(u)[:, None] - np.array(eigenvalues)).argmin(axis=0)
    leaves_the_face = any(len(face.invaders(position)) for position in critical)
    variables = np.arange(n) if leaves_the_face else face.inner

    def form(*directions: Array) -> Array:
        full = np.zeros((len(directions), n), dtype=np.result_type(*directions))
        full[:, variables] = directions
        return rates.form(u, *full)[variables]

    has_rate = variables < n - face.system.time.unknowns_without_rate
    return NormalForm(rates.jacobian(u)[variables[:, None], variables], form, eigenvalues, sizes[variables], has_rate)


def first_lyapunov(face: Face, metric: Metric, u: Array, omega: float) -> tuple[float, str]:
    """Re c1 with <q, q> = <p, q> = 1, the figure that MATCONT prints, and the criticality that it implies."""
    l1, is_certain = _resonant_term(face, metric, u, omega, _C1_MONOMIAL, _HOPF_ERROR)
    if not is_certain:
        return l1, "degenerate"
    return l1, "supercritical" if l1 < 0 else "subcritical"


def has_second_lyapunov(face: Face, metric: Metric, u: Array, omega: float) -> bool:
    """Whether l2 differs from zero at a zero of l1. It does not at a centre, round which all orbits are closed."""
    return _resonant_term(face, metric, u, omega, _C2_MONOMIAL, _GENERALISED_HOPF_ERROR)[1]


def _resonant_term(
    face: Face, metric: Metric, u: Array, omega: float, monomial: Powers, error: float
) -> tuple[float, bool]:
    """Its real part, and whether that has a sign which neither rounding nor this `error` of u could change."""
    sizes = np.maximum(np.abs(u), metric.floors)
    moves = np.append(face.present, np.ones(len(u) - face.system.size)) * np.cos(np.arange(len(u)))
    beside = u + error * moves * metric(u)
    try:
        with np.errstate(all="ignore"):
            normal_form = normal_form_at(face, u, [1j * omega, -1j * omega], sizes)
            value = normal_form.coefficient(0, monomial).real
            if normal_form.is_negligible(value, 0, monomial):
                return value, False
            spectrum = face.spectrum(beside)
            turning = 1j * abs(spectrum[np.argmin(np.abs(spectrum - 1j * omega))].imag)
            if not turning:
                return value, False
            other = normal_form_at(face, beside, [turning, -turning], sizes).coefficient(0, monomial).real
    except np.linalg.LinAlgError:
        return math.nan, False
    return value, abs(other - value) < _UNCERTAIN * abs(value)
