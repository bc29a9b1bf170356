"""Turns the zeros of a branch's test functions into located and described LP, BP and H points."""

import math
from dataclasses import replace

import numpy as np

from ...curves.branch_point import crossing_kind, locate_crossing
from ...curves.fold import ZeroEigenvalueCurve
from ...curves.hopf import HopfCurve, first_lyapunov
from ...curves.metric import Metric
from ...dynamics.face import Face, closure
from ...numerics.arrays import Array, Indices, length
from ...numerics.curve import Arc
from ...numerics.newton import Failure, solve_square
from ...numerics.zeros import Zero
from ..traced import Details, SpecialPoint

# Newton's method may move a bracketed point only this far, or it has found another one.
_POLISH_REACH = 1e-3


def joined_face(face: Face, invaders: Indices) -> Face:
    present = face.present.copy()
    present[invaders] = True
    return Face(face.system, closure(face.system, present))


def _nearby(found: Array | Failure | None, guess: Array, scale: Array) -> Array:
    """A degenerate point has no regular defining system; its bracketed position then stands."""
    return found if isinstance(found, np.ndarray) and length((found - guess) / scale) < _POLISH_REACH else guess


def locate_zero_eigenvalue(face: Face, metric: Metric, block: Indices, guess: Array) -> Array | Failure:
    try:
        with np.errstate(all="ignore"):
            return solve_square(ZeroEigenvalueCurve(face, metric, block, guess).linear, guess, metric(guess))
    except np.linalg.LinAlgError:
        return Failure.SINGULAR


def _special(kind: str, u: Array, details: Details) -> SpecialPoint:
    return SpecialPoint(kind, float(u[-1]), u[:-1], details)


def hopf_point(face: Face, metric: Metric, u: Array, omega: float) -> SpecialPoint:
    l1, criticality = first_lyapunov(face, metric, u, omega)
    return _special("H", u, {"omega": omega, "l1": l1 if math.isfinite(l1) else None, "criticality": criticality})


def branch_point(face: Face, metric: Metric, u: Array, invaders: Indices) -> SpecialPoint:
    """With `invaders`, says on which side of the point they can invade the equilibrium of `face`."""
    details: Details = {"kind": crossing_kind(joined_face(face, invaders), metric, u), "invader": None}
    if len(invaders) and (side := _invasion_side(face, metric, u, invaders)) is not None:
        names = [face.system.model.names[i] for i in invaders]
        details |= {"invader": ", ".join(names), "invades": side or None}
    return _special("BP", u, details)


def _invasion_side(face: Face, metric: Metric, u: Array, invaders: Indices) -> str | None:
    """ "above" or "below"; "" if neither is certain; None if the zero eigenvalue is not the group's growth rate."""
    tangent = np.linalg.svd(face.linear(u)[:, :-1] * metric(u))[2][-1] * metric(u)
    tangent[:-1][~face.present] = 0
    probes = u + np.outer([-1e-4, 0, 1e-4], tangent * (np.sign(tangent[-1]) or 1))
    rates = face.instability(probes)[:, face.positions(invaders)]
    below, at, above = rates.max(axis=1)
    if at > 10 * abs(above - below):
        return None
    return "above" if above > below else "below" if above < below else ""


def from_zero(zero: Zero, face: Face, metric: Metric) -> SpecialPoint:
    guess, scale = zero.point.u, zero.point.scale
    block, invaders = face.blocks[face.owners[zero.test]], face.invaders(zero.test)
    spectrum = face.spectrum(guess)
    eigenvalue = spectrum[zero.test]
    changes = np.abs(face.spectrum(np.array([zero.arc.start.u, zero.arc.end.u]))[:, zero.test].real).max()
    # Two real eigenvalues that cross together can pick up a tiny imaginary part from rounding.
    if abs(eigenvalue.imag) > 1e-6 * changes + 1e-12 * np.abs(spectrum).max():
        start = np.append(guess, eigenvalue.imag**2)
        curve = HopfCurve(face, metric, block, start)
        found = _nearby(solve_square(curve.linear, start, curve.scale(start)), start, curve.scale(start))
        return hopf_point(face, metric, found[:-1], math.sqrt(found[-1]))
    if (np.abs(spectrum[face.owners == face.owners[zero.test]]) < 1e-7 * changes).sum() > 1:
        # Symmetry makes several eigenvalues vanish at once. No defining system is regular there.
        point = branch_point(face, metric, guess, invaders)
        return replace(point, details={**point.details, "kind": "multiple"})
    if not len(invaders) and abs(zero.point.tangent[-1] / scale[-1]) > 1e-5:
        # A very sharp fold also leaves the tangent tilted, but there only the fold's defining system is solved.
        crossing = _nearby(locate_crossing(face, metric, guess), guess, scale)
        if crossing is not guess or zero.arc.start.tangent[-1] * zero.arc.end.tangent[-1] > 0:
            return branch_point(face, metric, crossing, invaders)
    u = _nearby(locate_zero_eigenvalue(face, metric, block, guess), guess, scale)
    return branch_point(face, metric, u, invaders) if len(invaders) else _special("LP", u, {})


def from_flip(arc: Arc, face: Face, metric: Metric) -> SpecialPoint | None:
    """The branch point on an arc over which the determinant changes sign."""
    guess = arc.estimate(0.5)[0]
    u = locate_crossing(face, metric, guess)
    if u is None or length((u - guess) / arc.start.scale) > 3 * _POLISH_REACH:
        return None
    return branch_point(face, metric, u, face.inner[:0])


def point_vector(point: SpecialPoint) -> Array:
    return np.append(point.state, point.parameter)


def without_repeats(points: list[SpecialPoint], metric: Metric) -> list[SpecialPoint]:
    """Each point once, by parameter. The turn of a pitchfork's outer branch is its BP, and no fold."""
    kept: list[SpecialPoint] = []
    vectors = np.empty((len(points), len(metric.low)))
    for point in sorted(points, key=_precedence):
        u = point_vector(point)
        distances = np.linalg.norm((vectors[: len(kept)] - u) / metric(u), axis=1)
        if not any(_is_repeat(point, kept[i], distances[i]) for i in np.flatnonzero(distances < 1e-2)):
            vectors[len(kept)] = u
            kept.append(point)
    # Symmetric twins differ in the parameter by rounding only, and are ordered by their state.
    return sorted(kept, key=lambda point: (float(f"{point.parameter:.11e}"), tuple(point.state)))


def _precedence(point: SpecialPoint) -> tuple[bool, bool, bool]:
    """Of several sightings of one point, the first in this order says most about it."""
    return point.type != "BP", point.details.get("kind") != "multiple", not point.details.get("invader")


def _is_repeat(point: SpecialPoint, other: SpecialPoint, distance: float) -> bool:
    if other.type == "BP" and point.type != "H" and other.details["kind"] != "transcritical":
        return True
    if point.type == other.type == "H":
        return distance < 1e-5 and math.isclose(point.details["omega"], other.details["omega"], rel_tol=1e-5)
    return distance < 1e-5 and (point.type == "H") == (other.type == "H")
