"""Normal-form coefficients at a flow's BT, CP, GH, ZH and HH points.

Names and conventions follow Kuznetsov, Elements of Applied Bifurcation Theory, chapter 8. Eigenvectors have length 1
in the model's variables. A monomial's powers are those of the real coordinate, if there is one, and then of each
complex coordinate and its conjugate.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array
from .hopf import normal_form_at

Coefficients = dict[str, float]


def coefficients(kind: str, face: Face, u: Array, frequencies: Sequence[float], sizes: Array) -> Coefficients | None:
    """None if this type of point has no normal form here; empty if the point is too degenerate to have one."""
    if kind not in _BY_TYPE:
        return None
    pairs: list[complex] = []
    for omega in frequencies:
        pairs += [1j * omega, -1j * omega]
    try:
        return _BY_TYPE[kind](face, u, pairs, sizes)
    except np.linalg.LinAlgError:
        return {}


def _cusp(face: Face, u: Array, pairs: list[complex], sizes: Array) -> Coefficients:
    """c of w' = c w^3."""
    form = normal_form_at(face, u, [0j], sizes)
    return {"c": form.coefficient(0, (3,)).real}


def _generalised_hopf(face: Face, u: Array, pairs: list[complex], sizes: Array) -> Coefficients:
    """l2 = Re c2 of w' = i omega w + c1 w |w|^2 + c2 w |w|^4."""
    form = normal_form_at(face, u, pairs, sizes)
    return {"l2": form.coefficient(0, (3, 2)).real}


def _zero_hopf(face: Face, u: Array, pairs: list[complex], sizes: Array) -> Coefficients:
    """The real parts in w0' = b w0^2 + c |w1|^2, w1' = i omega w1 + d w0 w1."""
    form = normal_form_at(face, u, [0j, *pairs], sizes)
    b = form.coefficient(0, (2, 0, 0)).real
    c = form.coefficient(0, (0, 1, 1)).real
    d = form.coefficient(1, (1, 1, 0)).real
    return {"b": b, "c": c, "d": d, "s": float(np.sign(b * c)), "theta": _ratio(d, b)}


def _double_hopf(face: Face, u: Array, pairs: list[complex], sizes: Array) -> Coefficients:
    """The real parts in wj' = wj (i omega_j + pj1 |w1|^2 + pj2 |w2|^2)."""
    form = normal_form_at(face, u, pairs, sizes)
    p11 = form.coefficient(0, (2, 1, 0, 0)).real
    p12 = form.coefficient(0, (1, 0, 1, 1)).real
    p21 = form.coefficient(2, (1, 1, 1, 0)).real
    p22 = form.coefficient(2, (0, 0, 2, 1)).real
    return {"p11": p11, "p12": p12, "p21": p21, "p22": p22, "theta": _ratio(p12, p22), "delta": _ratio(p21, p11)}


def _bogdanov_takens(face: Face, u: Array, pairs: list[complex], sizes: Array) -> Coefficients:
    """a and b of w0' = w1, w1' = a w0^2 + b w0 w1. The Hopf curve is supercritical near the point if a b < 0."""
    inner = face.inner
    rates = face.system.rates
    scale = sizes[inner]
    matrix = rates.jacobian(u)[inner[:, None], inner] * scale / scale[:, None]
    q0, q1, p0, p1 = _jordan_chains(matrix, scale)

    def second_derivative(one: Array, other: Array) -> Array:
        directions = np.zeros((2, face.system.size))
        directions[:, inner] = np.array([one, other]) * scale
        return rates.form(u, *directions)[inner] / scale

    a = p1 @ second_derivative(q0, q0) / 2
    b = p0 @ second_derivative(q0, q0) + p1 @ second_derivative(q0, q1)
    return {"a": float(a), "b": float(b)}


def _jordan_chains(matrix: Array, scale: Array) -> tuple[Array, Array, Array, Array]:
    """q0, q1, p0, p1 with A q0 = 0, A q1 = q0, p1 A = 0, p0 A = p1, p1 . q1 = 1 and p0 . q1 = 0."""
    lefts, singular_values, rights = np.linalg.svd(matrix)
    pseudo_inverse = rights[:-1].T / singular_values[:-1] @ lefts[:, :-1].T
    right = rights[-1]
    left = lefts[:, -1]
    largest_entry = right[np.argmax(np.abs(right * scale))]
    q0 = right / np.linalg.norm(right * scale) * np.sign(largest_entry)
    q1 = pseudo_inverse @ q0
    p1 = left / (left @ q1)
    p0 = pseudo_inverse.T @ p1
    p0 -= (p0 @ q1) * p1
    return q0, q1, p0, p1


def _ratio(above: float, below: float) -> float:
    """Infinite or NaN where Python's own division would raise."""
    return float(np.divide(above, below))


_BY_TYPE: dict[str, Callable[[Face, Array, list[complex], Array], Coefficients]] = {
    "BT": _bogdanov_takens,
    "CP": _cusp,
    "GH": _generalised_hopf,
    "ZH": _zero_hopf,
    "HH": _double_hopf,
}
