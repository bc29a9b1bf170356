"""Points where two branches of equilibria cross: how to locate one, name it and step off it."""

import itertools

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array, scattered
from ..numerics.curve import Point, correct
from ..numerics.newton import Failure, solve_square
from .equilibrium import EquilibriumCurve, FaceCurve
from .metric import Metric

_STEP_OFF = 0.05


def _equilibrated(face: Face, u: Array, scale: Array) -> tuple[Array, Array]:
    """The scaled Jacobian and its row sizes. These are taken around u, since at a branch point a row may vanish."""
    around = u + scale * (scattered(4, len(u)) + 0.2) * np.append(face.present, np.ones(len(u) - len(face.present)))
    sizes = np.nan_to_num(np.abs(face.linear(np.vstack([u, around]))[..., :-1] * scale), posinf=0.0).max(axis=(0, 2))
    sizes[sizes == 0] = 1
    return face.linear(u)[:, :-1] * scale / sizes[:, None], sizes


class CrossingCurve(FaceCurve):
    """Moore's system F + b psi0 = 0, F'^T psi = 0, which is regular at a simple branch point; b is zero there.

    The unknowns are the state, the parameters, psi and b. F' is taken by the state and by the parameter numbered
    `across`. With a second parameter the solutions are a curve of branch points, if a symmetry keeps them.
    """

    def __init__(self, face: Face, metric: Metric, u: Array, across: int) -> None:
        super().__init__(face, metric)
        n = face.system.size
        self._columns = np.append(np.arange(n), across)
        matrix, self._sizes = _equilibrated(face, u, metric(u))
        self._left = np.linalg.svd(matrix[:, self._columns])[0][:, -1]
        self.start = np.concatenate([u, self._left, [0.0]])
        self.low, self.high = np.append(self.low, np.full(n + 1, -np.inf)), np.append(self.high, np.full(n + 1, np.inf))

    def scale(self, u: Array) -> Array:
        return np.concatenate([self.metric(u[..., : self.width]), np.maximum(np.abs(u[..., self.width :]), 1)], axis=-1)

    def linear(self, z: Array) -> Array:
        face, n, width, across = self.face, self.system.size, self.width, self._columns[-1]
        u, left, unfolding = z[:width], z[width:-1], z[-1]
        own, weights = face.linear(u) / self._sizes[:, None], left / self._sizes
        bends = self.system.growth.bend(np.tile(u, (n, 1)), np.eye(n))
        hessian = np.empty((n + 1, width))
        hessian[:n] = np.einsum("i,jik->jk", weights[face.inner], bends[:, face.inner])
        # The solution does not depend on the second derivatives by the parameters, so a difference will do.
        nudge = np.eye(width)[across] * self.metric(u) * 1e-5
        hessian[n] = weights @ (face.linear(u + nudge) - face.linear(u - nudge))[:, :-1] / (2 * nudge[across])
        moving = np.append(face.present, np.ones(width - n, dtype=bool))
        rows = np.zeros((2 * n + 2, len(z) + 1))
        rows[:n, :width], rows[:n, -2], rows[:n, -1] = own[:, :-1], self._left, own[:, -1] + unfolding * self._left
        rows[n:-1, :width] = np.where(moving & moving[self._columns, None], hessian, 0)
        rows[n:-1, width:-2], rows[n:-1, -1] = own[:, self._columns].T, left @ own[:, self._columns]
        rows[-1, width:-2], rows[-1, -1] = self._left, self._left @ left - 1
        return rows

    def accepts(self, point: Point) -> bool:
        return bool(abs(point.u[-1]) < 1e-9)


def locate_crossing(face: Face, metric: Metric, guess: Array) -> Array | None:
    curve = CrossingCurve(face, metric, guess, len(guess) - 1)
    found = solve_square(curve.linear, curve.start, curve.scale(curve.start))
    return None if isinstance(found, Failure) or abs(found[-1]) > 1e-11 else found[: len(guess)]


def crossing_kind(face: Face, metric: Metric, u: Array) -> str:
    """A pitchfork is a crossing whose quadratic term vanishes. `face` must hold both branches."""
    rates, inner, scale = face.system.rates, face.inner, np.maximum(metric.typical, np.abs(u))
    scale[inner] = np.where(np.abs(u) > metric.floors, np.abs(u), metric.typical)[inner]
    columns = np.append(inner, len(u) - 1)
    with np.errstate(all="ignore"):
        matrix = rates.linear(u)[np.ix_(inner, columns)] * scale[columns] / scale[inner, None]
        if not np.isfinite(matrix).all():
            return "transcritical"
        lefts, _, rights = np.linalg.svd(matrix[:, :-1])
        direction = np.zeros(face.system.size)
        direction[inner] = rights[-1] * scale[inner]
        terms = (
            lefts[:, -1, None] * rates.bend(u, direction)[np.ix_(inner, columns)] * scale[columns] / scale[inner, None]
        )
        quadratic = terms[:, :-1].sum(axis=0) @ rights[-1]
    return "pitchfork" if abs(quadratic) < 1e-8 * np.abs(terms).sum() else "transcritical"


def stepping_off(face: Face, metric: Metric, u: Array) -> list[Array]:
    """Solutions on the face a short way from a branch point, in each direction that a branch may leave in."""
    curve, scale = EquilibriumCurve(face, metric), metric(u)
    found = []
    with np.errstate(all="ignore"):
        matrix = _equilibrated(face, u, scale)[0]
        if not np.isfinite(matrix).all():
            return []
        _, singular, rights = np.linalg.svd(matrix)
        kernel = rights[(singular > 1e-6).sum() :]
        for direction in _directions(kernel):
            guess = u + _STEP_OFF * direction * scale
            guess[: face.system.size][~face.present] = 0
            if point := correct(curve, guess, direction * scale, scale):
                found.append(point.u)
    return found


def _directions(kernel: Array) -> list[Array]:
    if len(kernel) == 1:
        return [kernel[0], -kernel[0]]
    if len(kernel) == 2:
        return [np.cos(angle) * kernel[0] + np.sin(angle) * kernel[1] for angle in (np.arange(12) + 0.3) * np.pi / 6]
    # Branches born of a symmetry mostly single out one or two variables, so their projections are tried first.
    singles = [kernel.T @ kernel[:, i] for i in range(kernel.shape[1])]
    pairs = [a + sign * b for a, b in itertools.islice(itertools.combinations(singles[:-1], 2), 30) for sign in (1, -1)]
    candidates = [*singles, *pairs, *((scattered(24, len(kernel)) - 0.5) @ kernel)]
    return [sign * v / np.linalg.norm(v) for v in candidates if np.linalg.norm(v) > 1e-3 for sign in (1, -1)]
