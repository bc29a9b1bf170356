"""Finds the points of codimension two on a traced curve, at its ends and at the zeros of its tests."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...curves.codimension_two import Coefficients, coefficients
from ...curves.degeneracy import is_amid_equilibria, lacks_jordan_block
from ...curves.hopf import has_second_lyapunov
from ...curves.locus import Locus, PointName
from ...dynamics.face import Face
from ...dynamics.signs_of_roots import is_stiff
from ...numerics.arrays import NEVER_ZERO, Array
from ...numerics.curve import Arc, Point
from ...numerics.zeros import find_zeros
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
    "NCH": "a homoclinic curve meets a fold curve",
    "NSS": "loop through a neutral saddle",
    "NSF": "loop through a neutral saddle-focus",
    "CPC": "cusp of cycles",
    "GPD": "generalised period doubling",
    "R1": "1:1 resonance",
    "R2": "1:2 resonance",
    "R3": "1:3 resonance",
    "R4": "1:4 resonance",
}

# Lengths are in steps.
_ON_THE_FRAME = 1e-4  # as near as the tracer goes to a limit at which the curve is singular
_EXTINCT = 1e-3  # wider, since a population may reach zero together with the limit that stopped the trace
_STILL = 1e-6  # more than the corrector's error, even where the curve is nearly singular
_ROUNDED_ZERO = 1e-9  # what is left of zero in a variable of either sign, which no bound snaps it to


@dataclass(frozen=True)
class PlanePoint:
    """`details` has `omega` for one critical pair, `omega1` > `omega2` for two, and a normal form's `coefficients`."""

    type: str
    parameters: Array
    state: Array
    details: Mapping[str, float | Coefficients]

    @property
    def u(self) -> Array:
        return np.append(self.state, self.parameters)

    @property
    def omega(self) -> float:
        omega = self.details["omega"]
        assert isinstance(omega, float)
        return omega


class Mark(NamedTuple):
    """A point of codimension two on its curve. `position` is the arc's number plus the fraction along it."""

    position: float
    point: Point[Locus]
    named: PlanePoint


def points_on(arcs: list[Arc[Locus]], ends: tuple[End, End]) -> Iterator[Mark]:
    for mark in _marks(arcs, ends):
        if not _is_degenerate(mark, arcs):
            yield mark


def stands_still(arcs: list[Arc[Locus]]) -> bool:
    """Whether a curve runs along a continuum of equilibria, and so is a mere point of the map."""
    start = arcs[0].start
    parameters = slice(start.curve.system.size, start.curve.width)
    moves = np.array([arc.end.u - start.u for arc in arcs]) / start.scale
    return bool(np.abs(moves[:, parameters]).max() < _STILL)


def _marks(arcs: list[Arc[Locus]], ends: tuple[End, End]) -> Iterator[Mark]:
    first_end, last_end = ends
    yield from _at_end(0, arcs[0].start, first_end)
    yield from _at_end(len(arcs), arcs[-1].end, last_end)
    for zero in find_zeros(arcs):
        if zero.kind != "crossing":
            continue
        curve = zero.point.curve
        name = curve.name_zero(zero)
        if name:
            yield Mark(zero.position, zero.point, _described(name, curve, zero.point.u[: curve.width]))


def _is_degenerate(mark: Mark, arcs: list[Arc[Locus]]) -> bool:
    """Whether the conditions fail that give a point of this type its meaning."""
    curve = mark.point.curve
    face, metric, point = curve.face, curve.metric, mark.named
    if point.type == "GH":
        return not has_second_lyapunov(face, metric, point.u, point.omega)
    if point.type not in ("BT", "CP", "ZH"):
        return False
    further = _a_step_from(point.u, arcs)
    if is_stiff(curve.system, face.inner, face.inner, further):
        return False  # floats would take the slow rates for none
    if point.type == "BT" and lacks_jordan_block(face, metric, point.u, further):
        return True
    return is_amid_equilibria(face, metric, point.u)


def _a_step_from(u: Array, arcs: list[Arc[Locus]]) -> Array:
    """The joint of the curve whose distance from u is nearest to one step."""
    curve = arcs[0].start.curve
    joints = np.array([arcs[0].start.u, *(arc.end.u for arc in arcs)])[:, : curve.width]
    distances = np.linalg.norm((joints - u) / curve.metric(u), axis=1)
    return joints[np.argmin(np.abs(np.log(distances + NEVER_ZERO)))]


def _at_end(position: float, point: Point[Locus], end: End) -> Iterator[Mark]:
    if end.reason not in ("boundary", "zero frequency"):
        return
    # Roots reach the boundary of stability there because the curve ends, not because they cross it.
    point.tests = np.zeros(point.curve.test_count)
    named = _named_end(point, end)
    if named:
        yield Mark(position, point, named)


def _named_end(point: Point[Locus], end: End) -> PlanePoint | None:
    curve = point.curve
    n = curve.system.size
    u = curve.snapped(point.u)[: curve.width]
    if _is_on_the_frame(curve, u):
        # Where a rate constant reaches zero, eigenvalues do so for no dynamical reason.
        return None
    is_tiny = u[:n] < _EXTINCT * curve.metric(u)[:n]
    extinct = curve.face.present & curve.system.is_population & is_tiny
    if extinct.any():
        u[:n][extinct] = 0
        name = curve.name_extinction(point) if _is_on_smaller_smooth_face(curve, u) else None
    else:
        name = curve.name_own_limit() if end.reason == "zero frequency" else None
    return _described(name, curve, u) if name else None


def _is_on_the_frame(curve: Locus, u: Array) -> bool:
    """Whether a parameter is at an end of its range."""
    system = curve.system
    parameters = u[system.size :]
    margins = np.minimum(parameters - system.free_low, system.free_high - parameters)
    return bool((margins < _ON_THE_FRAME * curve.metric(u)[system.size :]).any())


def _is_on_smaller_smooth_face(curve: Locus, u: Array) -> bool:
    face = Face(curve.system, Face.holding(curve.system, u).present)
    return face.key != curve.face.key and face.is_smooth(u)


def _described(name: PointName, curve: Locus, u: Array) -> PlanePoint:
    n = curve.system.size
    metric = curve.metric
    details: dict[str, float | Coefficients] = {}
    if len(name.frequencies) == 1:
        details["omega"] = name.frequencies[0]
    elif len(name.frequencies) == 2:
        details["omega1"], details["omega2"] = name.frequencies
    sizes = np.maximum(np.abs(u), metric.floors)
    normal_form = coefficients(name.type, curve.face, u, name.frequencies, sizes)
    if normal_form is not None:
        details["coefficients"] = normal_form
    is_zero = (np.abs(u) < _ROUNDED_ZERO * metric(u)) & (metric.low < 0)
    return PlanePoint(name.type, u[n:], np.where(is_zero, 0.0, u)[:n], details)
