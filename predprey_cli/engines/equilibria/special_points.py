"""Turns the zeros of a branch's test functions into located and described LP, BP and H points.

Folds and branch points are the same in every kind of time. What is not stands at the end, from `_oscillation_onset`.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...curves.branch_point import crossing_kind, locate_crossing
from ...curves.equilibrium import EquilibriumCurve
from ...curves.fold import ZeroEigenvalueCurve
from ...curves.hopf import HopfCurve, first_lyapunov
from ...curves.metric import Metric
from ...dynamics.face import Face, closure
from ...dynamics.signs_of_roots import is_stiff
from ...numerics.arrays import Array, Indices
from ...numerics.curve import Arc
from ...numerics.newton import Failure, solve_square
from ...numerics.zeros import Zero
from ..traced import Details, SpecialPoint
from .unknowns import PARAMETER, STATE, steps_between, upwards

if TYPE_CHECKING:
    from ...dynamics.time_kind import TimeKind

# Locating, in steps
_POLISH_REACH = 1e-3  # Newton's method may move a bracketed point only this far, or it has found another one
_FLIP_REACH = 3 * _POLISH_REACH  # the tracer brackets a flip within 1e-3, and the middle of that is only a guess
_STILL = 1e-9  # a parameter that moves less in a step has reached its limit
_TILTED = 1e-5  # at a fold the tangent has no part along the parameter, beyond the error of its position

# Reading the spectrum. The shares are of the critical root's instability at the ends of its arc.
_SPLIT_BY_ROUNDING = 1e-6  # two real roots that cross together can pick up an imaginary part of this share,
_ROUNDING = 1e-12  # and any root has an error of this much of the largest
_ALSO_CRITICAL = 1e-7  # another root within this share vanishes at the same point, as far as that is located

# Finding the side on which a species invades
_BESIDE = 1e-4  # steps; near enough for its growth rate to be linear, and far enough to rise above rounding
_GROWING_ALREADY = 10  # times the change between those sides; a larger growth rate is not what vanishes here


def special_point(kind: str, u: Array, details: Details) -> SpecialPoint:
    return SpecialPoint(kind, float(u[PARAMETER]), u[STATE], details)


def point_vector(point: SpecialPoint) -> Array:
    return np.append(point.state, point.parameter)


def joined_face(face: Face, invaders: Indices) -> Face:
    present = face.present.copy()
    present[invaders] = True
    return Face(face.system, closure(face.system, present))


def gap_to_stationary(time: TimeKind, roots: Array) -> Array:
    """How far along the boundary of stability these roots lie from the one that folds and branch points have."""
    return np.abs(time.on_boundary(roots) - time.stationary_root)


def from_zero(zero: Zero[EquilibriumCurve], face: Face, metric: Metric) -> SpecialPoint | None:
    """The point at which a root crosses the boundary of stability; None if its type cannot be told."""
    time = face.system.time
    spectrum = face.spectrum(zero.point.u)
    arc_ends = np.array([zero.arc.start.u, zero.arc.end.u])
    change = np.abs(face.instability(arc_ends)[:, zero.test]).max()

    noise = _SPLIT_BY_ROUNDING * change + _ROUNDING * np.abs(spectrum).max()
    if gap_to_stationary(time, spectrum)[zero.test] > noise:
        return _oscillation_onset(zero, face, metric, spectrum[zero.test])

    of_its_block = spectrum[face.owners == face.owners[zero.test]]
    critical = np.abs(of_its_block - time.stationary_root) < _ALSO_CRITICAL * change
    if np.count_nonzero(critical) > 1:
        return None if _is_on_asymptote(zero) else _multiple_branch_point(zero, face, metric)
    if len(face.invaders(zero.test)):
        return branch_point(face, metric, _where_singular(zero, face, metric), face.invaders(zero.test))
    return _fold_or_crossing(zero, face, metric)


def from_flip(arc: Arc[EquilibriumCurve], face: Face, metric: Metric) -> SpecialPoint | None:
    """The branch point on an arc over which the determinant changes sign."""
    guess, _ = arc.estimate(0.5)
    u = locate_crossing(face, metric, guess)
    if u is None or steps_between(u, guess, arc.start.scale) > _FLIP_REACH:
        return None
    return _crossing_within(face, metric, u)


def locate_zero_eigenvalue(face: Face, metric: Metric, block: Indices, guess: Array) -> Array | Failure:
    """The nearby equilibrium at which this block of the steady-state equations' Jacobian is singular."""
    try:
        with np.errstate(all="ignore"):
            curve = ZeroEigenvalueCurve(face, metric, block, guess)
            return solve_square(curve.linear, guess, metric(guess))
    except np.linalg.LinAlgError:
        return Failure.SINGULAR


def branch_point(face: Face, metric: Metric, u: Array, invaders: Indices) -> SpecialPoint:
    """With `invaders`, says on which side of the point they can invade the equilibrium of `face`."""
    details: Details = {"kind": crossing_kind(joined_face(face, invaders), metric, u), "invader": None}
    if len(invaders):
        details |= _invasion(face, metric, u, invaders)
    return special_point("BP", u, details)


def _invasion(face: Face, metric: Metric, u: Array, invaders: Indices) -> Details:
    """Who invades, and on which side if that is certain. Empty if the critical root is not the group's growth rate."""
    probes = u + np.outer([-_BESIDE, 0, _BESIDE], _rising_tangent(face, u, metric(u)))
    below, at, above = face.instability(probes)[:, face.positions(invaders)].max(axis=1)
    if at > _GROWING_ALREADY * abs(above - below):
        return {}
    names = ", ".join(face.system.model.names[i] for i in invaders)
    if above > below:
        return {"invader": names, "invades": "above"}
    if above < below:
        return {"invader": names, "invades": "below"}
    return {"invader": names, "invades": None}


def _rising_tangent(face: Face, u: Array, scale: Array) -> Array:
    """One step along the face's own branch, towards larger values of the parameter."""
    _, _, right_vectors = np.linalg.svd(face.linear(u)[:, :-1] * scale)
    tangent = right_vectors[-1] * scale
    tangent[STATE][~face.present] = 0
    return upwards(tangent)


def _is_on_asymptote(zero: Zero[EquilibriumCurve]) -> bool:
    """Whether the parameter stands still, though on no continuum. Floats cannot tell a slow pair from zeros there."""
    ends = (zero.arc.start, zero.arc.end)
    return all(abs(end.tangent[PARAMETER]) < _STILL * end.scale[PARAMETER] and end.tests.all() for end in ends)


def _multiple_branch_point(zero: Zero[EquilibriumCurve], face: Face, metric: Metric) -> SpecialPoint:
    """Symmetry makes several roots critical at once. No defining system is regular there."""
    point = branch_point(face, metric, zero.point.u, face.invaders(zero.test))
    return replace(point, details={**point.details, "kind": "multiple"})


def _fold_or_crossing(zero: Zero[EquilibriumCurve], face: Face, metric: Metric) -> SpecialPoint:
    """The present variables' own block is singular: the branch turns back, or another one on its face crosses it."""
    point = zero.point
    # A very sharp fold also leaves the tangent tilted, but it turns back, and solves only the fold's defining system.
    if abs(point.tangent[PARAMETER] / point.scale[PARAMETER]) > _TILTED:
        crossing = _if_nearby(locate_crossing(face, metric, point.u), point.u, point.scale)
        if crossing is not None:
            return _crossing_within(face, metric, crossing)
        goes_straight_on = zero.arc.start.tangent[PARAMETER] * zero.arc.end.tangent[PARAMETER] > 0
        if goes_straight_on:
            return _crossing_within(face, metric, point.u)
    return special_point("LP", _where_singular(zero, face, metric), {})


def _crossing_within(face: Face, metric: Metric, u: Array) -> SpecialPoint:
    return branch_point(face, metric, u, invaders=np.empty(0, dtype=int))


def _where_singular(zero: Zero[EquilibriumCurve], face: Face, metric: Metric) -> Array:
    """A degenerate point has no regular defining system; its bracketed position then stands."""
    guess = zero.point.u
    if _is_beyond_floats(zero, face):
        return guess
    found = locate_zero_eigenvalue(face, metric, _block_of(zero, face), guess)
    polished = _if_nearby(found, guess, zero.point.scale)
    return guess if polished is None else polished


def _is_beyond_floats(zero: Zero[EquilibriumCurve], face: Face) -> bool:
    """The point was then bracketed with more digits, and a defining system in floats would only spoil it."""
    block = _block_of(zero, face)
    return face.checks_neutral_roots or is_stiff(face.system, face.inner, block, zero.point.u)


def _if_nearby(found: Array | Failure | None, guess: Array, scale: Array) -> Array | None:
    if isinstance(found, np.ndarray) and steps_between(found, guess, scale) < _POLISH_REACH:
        return found
    return None


def _block_of(zero: Zero[EquilibriumCurve], face: Face) -> Indices:
    return face.blocks[face.owners[zero.test]]


def _oscillation_onset(zero: Zero[EquilibriumCurve], face: Face, metric: Metric, root: complex) -> SpecialPoint | None:
    """The point at which `root`, which is not the stationary one, crosses. Each kind of time names its own here."""
    roots_are_growth_rates = face.system.time.stationary_root == 0
    if roots_are_growth_rates:
        return _located_hopf_point(zero, face, metric, root.imag)
    return None


def _located_hopf_point(zero: Zero[EquilibriumCurve], face: Face, metric: Metric, omega: float) -> SpecialPoint | None:
    """The defining system has omega squared as one more unknown. None if the pair proves to be a double zero."""
    guess = np.append(zero.point.u, omega**2)
    if _is_beyond_floats(zero, face):
        return hopf_point(face, metric, zero.point.u, abs(omega))
    curve = HopfCurve(face, metric, _block_of(zero, face), guess)
    scale = curve.scale(guess)
    polished = _if_nearby(solve_square(curve.linear, guess, scale), guess, scale)
    found = guess if polished is None else polished
    return hopf_point(face, metric, u=found[:-1], omega=math.sqrt(found[-1])) if found[-1] > 0 else None


def hopf_point(face: Face, metric: Metric, u: Array, omega: float) -> SpecialPoint:
    l1, criticality = first_lyapunov(face, metric, u, omega)
    details: Details = {"omega": omega, "l1": l1 if math.isfinite(l1) else None, "criticality": criticality}
    return special_point("H", u, details)
