"""Points where two branches of equilibria cross: how to locate one, name it and step off it."""

import itertools

import numpy as np

from ..numerics.arrays import Array, scattered
from ..numerics.curve import correct
from ..numerics.newton import newton
from .equilibrium import EquilibriumCurve
from .face import Face
from .metric import Metric

_STEP_OFF = 0.05


def _equilibrated(face: Face, u: Array, scale: Array) -> tuple[Array, Array]:
    """The scaled Jacobian and its row sizes. These are taken around u, since at a branch point a row may vanish."""
    around = u + scale * (scattered(4, len(u)) + 0.2) * np.append(face.present, np.ones(len(u) - len(face.present)))
    sizes = np.nan_to_num(np.abs(face.linear(np.vstack([u, around]))[..., :-1] * scale), posinf=0.0).max(axis=(0, 2))
    sizes[sizes == 0] = 1
    return face.linear(u)[:, :-1] * scale / sizes[:, None], sizes


def locate_crossing(face: Face, metric: Metric, guess: Array) -> Array | None:
    """Newton's method on Moore's system F + b psi = 0, F'^T psi = 0, which is regular at a simple branch point."""
    n, width, scale = face.system.size, len(guess), metric(guess)
    matrix, sizes = _equilibrated(face, guess, scale)
    start = np.linalg.svd(matrix)[0][:, -1]
    moving = np.append(face.present, np.ones(width - n, dtype=bool))

    def linear(z: Array) -> Array:
        u, left, unfolding = z[:width], z[width:-1], z[-1]
        own = face.linear(u) / sizes[:, None]
        bends = face.system.growth.bend(np.tile(u, (n, 1)), np.eye(n))
        hessian = np.zeros((width, width))
        hessian[:n] = np.einsum("i,jik->jk", (left / sizes)[face.inner], bends[:, face.inner])
        hessian[n:, :n] = hessian[:n, n:].T
        # Only the convergence rate depends on the second derivative by the parameter, so a difference will do.
        nudge = np.eye(width)[n] * scale[n] * 1e-5
        hessian[n, n] = left / sizes @ (face.linear(u + nudge) - face.linear(u - nudge))[:, n] / (2 * nudge[n])
        rows = np.zeros((len(z), len(z) + 1))
        rows[:n, :width], rows[:n, -2], rows[:n, -1] = own[:, :-1], start, own[:, -1] + unfolding * start
        rows[n:-1, :width] = np.where(moving & moving[:, None], hessian, 0)
        rows[n:-1, width:-2], rows[n:-1, -1] = own[:, :-1].T, left @ own[:, :-1]
        rows[-1, width:-2], rows[-1, -1] = start, start @ left - 1
        return rows

    found = newton(linear, np.concatenate([guess, start, [0.0]]), np.concatenate([scale, np.ones(n + 1)]))
    return None if found is None or abs(found[-1]) > 1e-11 else found[:width]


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
        terms = lefts[:, -1, None] * rates.bend(u, direction)[np.ix_(inner, columns)] * scale[columns] / scale[inner, None]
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
