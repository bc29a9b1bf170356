"""Points where two branches of equilibria cross: how to locate one, name it and step off it."""

import itertools
from copy import copy
from typing import Self

import numpy as np

from ..dynamics.face import Face
from ..dynamics.signs_of_roots import is_stiff
from ..numerics.arrays import Array, Mask, length, scattered
from ..numerics.curve import Curve, Point, correct
from ..numerics.newton import Failure, solve_square
from .equilibrium import EquilibriumCurve
from .locus import Locus
from .metric import Metric

UNFOLDING = -1  # the place of b among the unknowns of Moore's system

# Sizing the equations
_SIZING_PROBES = 4  # several, since a row may be small at one of them by chance
_NEAREST_PROBE = 0.2  # steps; nearer, a row that vanishes at the branch point is still small

# Locating and naming
_NUDGE = 1e-5  # steps; near the cube root of the rounding error, where a central difference is best
_EXACT_CROSSING = 1e-11  # a larger b is more than Newton's error: the branches only pass near each other
_STILL_CROSSING = 1e-9  # the same along a curve, whose points are not polished
_CANCELLED = 1e-8  # a quadratic coefficient below this share of its terms' sizes is zero

_TURNED = 2.0  # the length of psi once it is 60 degrees from psi0

# Stepping off
_STEP_OFF = 0.05  # steps; short, so that a branch is still near its tangent
_IN_THE_KERNEL = 1e-6  # with rows of size 1, a singular value up to this is zero at a located point
_DIRECTIONS_IN_A_HALF_PLANE = 6  # every branch is then within 15 degrees of one
_OFF_THE_AXES = 0.3  # of the angle between directions, so that none lies midway between two symmetric branches
_MOST_PAIRS = 30  # the number of pairs of variables grows with its square
_SCATTERED_DIRECTIONS = 24  # for branches that single out no variable
_ACROSS_THE_KERNEL = 1e-3  # a shorter projection into the kernel has no direction to speak of


def _moving(face: Face, width: int) -> Mask:
    """Which of the state and the parameters can change within the face."""
    return np.append(face.present, np.ones(width - len(face.present), dtype=bool))


def equilibrated(face: Face, u: Array, scale: Array) -> tuple[Array, Array]:
    """The scaled Jacobian and its row sizes. These are taken around u, since at a branch point a row may vanish."""
    offsets = scattered(_SIZING_PROBES, len(u)) + _NEAREST_PROBE
    around = u + scale * offsets * _moving(face, len(u))
    entries = np.abs(face.linear(np.vstack([u, around]))[..., :-1] * scale)
    row_sizes = np.nan_to_num(entries, posinf=0.0).max(axis=(0, 2))
    row_sizes[row_sizes == 0] = 1
    return face.linear(u)[:, :-1] * scale / row_sizes[:, None], row_sizes


class CrossingCurve(Locus):
    """Moore's system F + b psi0 = 0, F'^T psi = 0, psi0 . psi = 1, which is regular at a simple branch point.

    The unknowns are the state, the parameters, psi and b, which is zero there. F' is taken by the state and by the
    unknown numbered `across`. With a second parameter the solutions are a curve of branch points, if a symmetry
    keeps them.
    """

    label = "BP"

    def __init__(self, face: Face, metric: Metric, u: Array, across: int) -> None:
        super().__init__(face, metric)
        n = face.system.size
        self._across = across
        self._columns = np.append(np.arange(n), across)
        self._psi = slice(self.width, self.width + n)
        matrix, self._row_sizes = equilibrated(face, u, metric(u))
        lefts, _, _ = np.linalg.svd(matrix[:, self._columns])
        self._psi0 = lefts[:, -1]
        self.start = np.concatenate([u, self._psi0, [0.0]])
        unbounded = np.full(n + 1, np.inf)
        self.low = np.append(self.low, -unbounded)
        self.high = np.append(self.high, unbounded)

    @property
    def place_unknowns(self) -> slice:
        """The state and the parameters, since psi depends on psi0."""
        return slice(0, self.width)

    def scale(self, u: Array) -> Array:
        own_steps = np.maximum(np.abs(u[..., self.width :]), 1)
        return np.concatenate([self.metric(u[..., : self.width]), own_steps], axis=-1)

    def linear(self, u: Array) -> Array:
        n = self.system.size
        place = u[: self.width]
        psi = u[self._psi]
        equilibrium = self.face.linear(place) / self._row_sizes[:, None]
        jacobian = equilibrium[:, self._columns]
        rows = np.zeros((2 * n + 2, len(u) + 1))
        gradients = rows[:, :-1]
        values = rows[:, -1]

        unfolded = slice(0, n)  # F + b psi0
        gradients[unfolded, : self.width] = equilibrium[:, :-1]
        gradients[unfolded, UNFOLDING] = self._psi0
        values[unfolded] = equilibrium[:, -1] + u[UNFOLDING] * self._psi0

        adjoint = slice(n, 2 * n + 1)  # F'^T psi
        gradients[adjoint, : self.width] = self._hessian(place, psi / self._row_sizes)
        gradients[adjoint, self._psi] = jacobian.T
        values[adjoint] = psi @ jacobian

        normalisation = 2 * n + 1  # psi0 . psi - 1
        gradients[normalisation, self._psi] = self._psi0
        values[normalisation] = self._psi0 @ psi - 1
        return rows

    def _hessian(self, place: Array, weights: Array) -> Array:
        """The derivative of F'^T weights by the state and the parameters."""
        face = self.face
        n = self.system.size
        hessian = np.empty((n + 1, self.width))
        bends = self.system.growth.bend(np.tile(place, (n, 1)), np.eye(n))
        hessian[:n] = np.einsum("i,jik->jk", weights[face.inner], bends[:, face.inner])
        # The solution does not depend on the second derivatives by the parameters, so a difference will do.
        nudge = np.eye(self.width)[self._across] * self.metric(place) * _NUDGE
        change = face.linear(place + nudge) - face.linear(place - nudge)
        hessian[n] = weights @ change[:, :-1] / (2 * nudge[self._across])
        moving = _moving(face, self.width)
        return np.where(moving & moving[self._columns, None], hessian, 0)

    def renewed(self, point: Point[Self]) -> Point[Self]:
        """psi turns along the curve, and would grow without bound on coming to right angles with psi0."""
        psi = point.u[self._psi]
        size = length(psi)
        if size < _TURNED:
            return point
        curve = copy(self)
        curve._psi0 = psi / size
        u = point.u.copy()
        u[self._psi] = curve._psi0
        tangent = point.tangent.copy()
        tangent[self._psi] = (tangent[self._psi] - (tangent[self._psi] @ curve._psi0) * curve._psi0) / size
        return Point.on(curve, u, tangent)

    def accepts(self, point: Point[Curve]) -> bool:
        return bool(abs(point.u[UNFOLDING]) < _STILL_CROSSING)


def locate_crossing(face: Face, metric: Metric, guess: Array) -> Array | None:
    """The branch point near a guess of the state and the one free parameter, if there is one."""
    curve = CrossingCurve(face, metric, guess, across=face.system.size)
    found = solve_square(curve.linear, curve.start, curve.scale(curve.start))
    if isinstance(found, Failure) or abs(found[UNFOLDING]) > _EXACT_CROSSING:
        return None
    return found[: len(guess)]


def crossing_kind(face: Face, metric: Metric, u: Array) -> str:
    """A pitchfork is a crossing whose quadratic term vanishes. `face` must hold both branches."""
    with np.errstate(all="ignore"):
        return "pitchfork" if _lacks_quadratic_term(face, metric, u) else "transcritical"


def _lacks_quadratic_term(face: Face, metric: Metric, u: Array) -> bool:
    rates = face.system.rates
    inner = face.inner
    parameter = face.system.size
    columns = np.append(inner, parameter)
    sizes = np.maximum(metric.typical, np.abs(u))
    sizes[inner] = np.where(np.abs(u) > metric.floors, np.abs(u), metric.typical)[inner]

    matrix = rates.linear(u)[np.ix_(inner, columns)] * sizes[columns] / sizes[inner, None]
    if not np.isfinite(matrix).all():
        return False
    lefts, _, rights = np.linalg.svd(matrix[:, : len(inner)])
    left = lefts[:, -1]
    right = rights[-1]

    direction = np.zeros(face.system.size)
    direction[inner] = right * sizes[inner]
    bend = rates.bend(u, direction)[np.ix_(inner, columns)]
    terms = left[:, None] * bend * sizes[columns] / sizes[inner, None]
    quadratic = terms[:, : len(inner)].sum(axis=0) @ right
    # The parameter's terms count towards the size, since by symmetry all the others may be zero.
    return bool(abs(quadratic) < _CANCELLED * np.abs(terms).sum())


class _InFloats(EquilibriumCurve):
    """Beside a branch point the equations are ill-conditioned in any arithmetic, and decimals would only cost time."""

    def better_conditioned(self, u: Array, scale: Array) -> None:
        return None


def stepping_off(face: Face, metric: Metric, u: Array) -> list[Array]:
    """Solutions on the face a short way from a branch point, in each direction that a branch may leave in."""
    needs_decimals = len(face.inner) > 1 and is_stiff(face.system, face.inner, face.inner, u)
    curve = (EquilibriumCurve if needs_decimals else _InFloats)(face, metric)
    scale = metric(u)
    found = []
    with np.errstate(all="ignore"):
        matrix, _ = equilibrated(face, u, scale)
        if not np.isfinite(matrix).all():
            return []
        _, singular_values, rights = np.linalg.svd(matrix)
        rank = np.count_nonzero(singular_values > _IN_THE_KERNEL)
        for direction in _directions(kernel=rights[rank:]):
            guess = u + _STEP_OFF * direction * scale
            guess[: face.system.size][~face.present] = 0
            point = correct(curve, guess, direction * scale, scale)
            if point:
                found.append(point.u)
    return found


def _directions(kernel: Array) -> list[Array]:
    """Unit vectors spread over the space that the orthonormal rows of `kernel` span."""
    if len(kernel) == 1:
        return [kernel[0], -kernel[0]]
    if len(kernel) == 2:
        numbers = np.arange(2 * _DIRECTIONS_IN_A_HALF_PLANE)
        angles = (numbers + _OFF_THE_AXES) * np.pi / _DIRECTIONS_IN_A_HALF_PLANE
        return [np.cos(angle) * kernel[0] + np.sin(angle) * kernel[1] for angle in angles]
    directions = []
    for candidate in _likely_directions(kernel):
        size = np.linalg.norm(candidate)
        if size > _ACROSS_THE_KERNEL:
            directions += [candidate / size, -candidate / size]
    return directions


def _likely_directions(kernel: Array) -> list[Array]:
    """Branches born of a symmetry mostly single out one or two variables, so their projections come first."""
    *of_variables, of_parameter = [kernel.T @ column for column in kernel.T]
    of_pairs = []
    for one, other in itertools.islice(itertools.combinations(of_variables, 2), _MOST_PAIRS):
        of_pairs += [one + other, one - other]
    at_random = (scattered(_SCATTERED_DIRECTIONS, len(kernel)) - 0.5) @ kernel
    return [*of_variables, of_parameter, *of_pairs, *at_random]
