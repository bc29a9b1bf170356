"""Names the points of codimension two on a traced fold, Hopf or transcritical curve."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...curves.codimension_two import coefficients
from ...curves.equilibrium import FaceCurve
from ...curves.fold import ZeroEigenvalueCurve
from ...curves.hopf import HopfCurve
from ...dynamics.face import Face
from ...numerics.arrays import Array
from ...numerics.curve import Arc, Point
from ...numerics.zeros import Zero, find_zeros
from ..traced import End

MEANINGS = {
    "BT": "Bogdanov-Takens",
    "CP": "cusp",
    "GH": "generalised Hopf",
    "ZH": "zero-Hopf",
    "HH": "double Hopf",
    "LPBP": "a fold curve meets a transcritical curve",
    "HBP": "a Hopf curve meets a transcritical curve",
    "BPBP": "two transcritical curves meet",
}


@dataclass(frozen=True)
class PlanePoint:
    type: str
    parameters: Array
    state: Array
    details: Mapping[str, Any]

    @property
    def u(self) -> Array:
        return np.append(self.state, self.parameters)


def curve_type(curve: FaceCurve) -> str:
    return (
        "H"
        if isinstance(curve, HopfCurve)
        else "LP"
        if isinstance(curve, ZeroEigenvalueCurve) and curve.is_fold
        else "BP"
    )


def points_on(arcs: list[Arc], ends: tuple[End, End]) -> Iterator[tuple[float, Point, PlanePoint]]:
    """Each point with its position along the arcs."""
    curve = arcs[0].start.curve
    if not isinstance(curve, HopfCurve | ZeroEigenvalueCurve):
        return
    for position, point, end in ((0, arcs[0].start, ends[0]), (len(arcs), arcs[-1].end, ends[1])):
        if end.reason in ("boundary", "zero frequency"):
            # Eigenvalues vanish there because the curve ends, not because they cross.
            point.tests = np.zeros(curve.system.size)
            if found := _at_end(point, end):
                yield position, point, found
    for zero in find_zeros(arcs):
        if zero.kind == "crossing" and (found := _at_zero(zero)):
            yield zero.position, zero.point, found


def _point(kind: str, curve: FaceCurve, u: Array, frequencies: list[float]) -> PlanePoint:
    n = curve.system.size
    details: dict[str, Any] = {"omega": frequencies[0]} if len(frequencies) == 1 else {}
    details |= {f"omega{i}": omega for i, omega in enumerate(frequencies, 1) if len(frequencies) == 2}
    if "BP" not in kind:
        details["coefficients"] = coefficients(
            kind, curve.face, u, frequencies, np.maximum(np.abs(u), curve.metric.floors)
        )
    state = np.where((np.abs(u) < 1e-9 * curve.metric(u)) & (curve.metric.low < 0), 0.0, u)[:n]
    return PlanePoint(kind, u[n:], state, details)


def _at_end(point: Point, end: End) -> PlanePoint | None:
    curve: FaceCurve = point.curve
    system, n, u = curve.system, curve.system.size, curve.snapped(point.u)[: curve.width]
    scale = curve.metric(u)
    # Where a rate constant reaches zero, eigenvalues do so for no dynamical reason.
    if (np.minimum(u - system.low, system.high - u)[n:] < 1e-4 * scale[n:]).any():
        return None
    vanished = curve.face.present & (system.low[:n] == 0) & (u[:n] < 1e-3 * scale[:n])
    if not vanished.any():
        return _point("BT", curve, u, []) if end.reason == "zero frequency" else None
    u[:n][vanished] = 0
    smaller = Face(system, Face.holding(system, u).present)
    if smaller.key == curve.face.key or not smaller.is_smooth(u):
        return None
    omega = (
        math.sqrt(max(point.u[-1], 0)) if isinstance(curve, HopfCurve) and point.u[-1] > 1e-3 * point.scale[-1] else 0
    )
    if omega:
        return _point("HBP", curve, u, [omega])
    return _point("BPBP" if curve_type(curve) == "BP" else "LPBP", curve, u, [])


def _at_zero(zero: Zero) -> PlanePoint | None:
    curve = zero.point.curve
    kind, u, face = curve_type(curve), zero.point.u[: curve.width], curve.face
    own = [math.sqrt(max(zero.point.u[-1], 0))] if kind == "H" else []
    positions = face.positions(curve.block)
    if zero.test == positions[0]:
        return _point("GH" if own else "CP", curve, u, own)
    spectrum = face.spectrum(u)
    spectrum[positions[1 + len(own) :]] = curve.other_eigenvalues(zero.point.u)
    size = np.abs(zero.arc.start.tests[zero.test]) + np.abs(zero.arc.end.tests[zero.test])
    other = [abs(spectrum[zero.test].imag)] if abs(spectrum[zero.test].imag) > 1e-6 * size else []
    frequencies = sorted(own + other, reverse=True)
    invasions = (kind == "BP") + bool(len(face.invaders(zero.test)) and not other)
    if invasions:
        name = "BPBP" if invasions == 2 else "HBP" if frequencies else "LPBP"
    else:
        name = ("BT", "ZH", "HH")[len(frequencies)]
    return _point(name, curve, u, frequencies)
