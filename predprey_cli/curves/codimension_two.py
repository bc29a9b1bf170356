"""Normal-form coefficients at BT, CP, GH, ZH and HH points, with eigenvectors of length 1 in the model's variables.

Names and conventions follow Kuznetsov, Elements of Applied Bifurcation Theory, chapter 8.
"""

from collections.abc import Sequence

import numpy as np

from ..dynamics.face import Face
from ..numerics.arrays import Array
from .hopf import normal_form_at


def coefficients(kind: str, face: Face, u: Array, frequencies: Sequence[float], sizes: Array) -> dict[str, float]:
    """Empty where the point is too degenerate to have them."""
    try:
        if kind == "BT":
            return _bogdanov_takens(face, u, sizes)
        pairs = [value for omega in frequencies for value in (1j * omega, -1j * omega)]
        form = normal_form_at(face, u, [0j] * (kind in ("CP", "ZH")) + pairs, sizes)
        if kind == "CP":
            return {"c": form.coefficient(0, (3,)).real}
        if kind == "GH":
            return {"l2": form.coefficient(0, (3, 2)).real}
        if kind == "ZH":
            b, c, d = (
                form.coefficient(j, powers).real for j, powers in ((0, (2, 0, 0)), (0, (0, 1, 1)), (1, (1, 1, 0)))
            )
            return {"b": b, "c": c, "d": d, "s": float(np.sign(b * c)), "theta": float(np.divide(d, b))}
        terms = {"p11": (0, (2, 1, 0, 0)), "p12": (0, (1, 0, 1, 1)), "p21": (2, (1, 1, 1, 0)), "p22": (2, (0, 0, 2, 1))}
        p = {name: form.coefficient(*term).real for name, term in terms.items()}
        return p | {"theta": float(np.divide(p["p12"], p["p22"])), "delta": float(np.divide(p["p21"], p["p11"]))}
    except np.linalg.LinAlgError:
        return {}


def _bogdanov_takens(face: Face, u: Array, sizes: Array) -> dict[str, float]:
    """a and b of w0' = w1, w1' = a w0^2 + b w0 w1. The Hopf curve is supercritical near the point if a b < 0."""
    inner, rates = face.inner, face.system.rates
    scale = sizes[inner]
    matrix = rates.jacobian(u)[inner[:, None], inner] * scale / scale[:, None]
    lefts, singular, rights = np.linalg.svd(matrix)
    inverse = rights[:-1].T / singular[:-1] @ lefts[:, :-1].T
    q0 = rights[-1] / np.linalg.norm(rights[-1] * scale) * np.sign(rights[-1, np.argmax(np.abs(rights[-1] * scale))])
    q1 = inverse @ q0
    p1 = lefts[:, -1] / (lefts[:, -1] @ q1)
    p0 = inverse.T @ p1
    p0 -= (p0 @ q1) * p1

    def second(one: Array, other: Array) -> Array:
        directions = np.zeros((2, face.system.size))
        directions[:, inner] = np.array([one, other]) * scale
        return rates.form(u, *directions)[inner] / scale

    return {"a": float(p1 @ second(q0, q0) / 2), "b": float(p0 @ second(q0, q0) + p1 @ second(q0, q1))}
