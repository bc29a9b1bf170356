"""Recognises that a family's period grows without bound, and says what the limiting orbit is."""

from collections.abc import Sequence

import numpy as np

from ...curves.orbit import Orbit
from ...dynamics.face import Face, closure
from ...dynamics.settling import Settler
from ...numerics.arrays import Array
from ...numerics.curve import Arc
from ..traced import Details, SpecialPoint

# The parameter has converged when what is left of its change is this share of its longest step.
_CONVERGED = 1e-6
_LONGEST = 3e3  # times the family's shortest period


def infinite_period(arc: Arc, shortest: float, settler: Settler, folds: Sequence[SpecialPoint]) -> SpecialPoint | None:
    """The HOM point that the family has all but reached at the end of this arc, if any."""
    start, end = arc.start, arc.end
    orbit: Orbit = end.curve.orbit(end)
    growth = end.u[-2] - start.u[-2]
    if orbit.period < 1.5 * shortest or min(growth, start.tangent[-2], end.tangent[-2]) <= 0:
        return None
    # The parameter's slope against the logarithm of the period dies away: exponentially at a saddle, else as a power.
    before, slope = (point.tangent[-1] / point.tangent[-2] for point in (start, end))
    parameter, step = float(end.u[-1]), end.scale[-1]
    if abs(slope) > 0.3 * step:
        return None
    for fold in folds:
        closing_in = abs(fold.parameter - parameter - slope / 2) < 0.02 * abs(slope)
        if closing_in and orbit.period > 8 * shortest and _gap(orbit, fold.state) < 0.02:
            return _point(orbit, fold.parameter, "saddle-node on a cycle", [fold.state])
    decay = np.log(abs(before / slope)) / growth if before * slope > 0 else 0.0
    flat = abs(parameter - start.u[-1]) < _CONVERGED * step * growth and abs(slope) < 1e3 * _CONVERGED * step
    if not (flat or (orbit.period > _LONGEST * shortest and decay > 0.3)):
        return None
    saddles = _equilibria_passed(orbit, settler)
    if flat and not saddles:
        return None
    limit = parameter if flat else parameter + slope / decay
    return _point(orbit, limit, "homoclinic" if len(saddles) == 1 else "heteroclinic", saddles)


def _point(orbit: Orbit, parameter: float, kind: str, equilibria: list[Array]) -> SpecialPoint:
    system = orbit.face.system
    low, high = orbit.extremes
    details: Details = {
        "kind": kind,
        "last_period": orbit.period,
        "min": low,
        "max": high,
        "equilibria": np.array(equilibria).reshape(-1, system.size),
    }
    margin = 1e-6 * (system.high[-1] - system.low[-1])
    parameter = (
        system.low[-1]
        if parameter < system.low[-1] + margin
        else system.high[-1]
        if parameter > system.high[-1] - margin
        else parameter
    )
    return SpecialPoint("HOM", float(parameter), equilibria[0] if equilibria else low, details)


def _spans(orbit: Orbit) -> Array:
    low, high = orbit.extremes
    return np.maximum(high - low, 1e-3 * np.abs(high)) + 1e-300


def _gap(orbit: Orbit, state: Array) -> float:
    """How near the orbit comes to a state, relative to its own extent."""
    return float((np.abs(orbit.sampled()[1] - state) / _spans(orbit))[:, orbit.flow.inner].max(axis=1).min())


def _equilibria_passed(orbit: Orbit, settler: Settler) -> list[Array]:
    """The equilibria that the orbit lingers at, the closest first."""
    system, states, spans = orbit.face.system, orbit.sampled()[1][:-1], _spans(orbit)
    u = np.column_stack([states, np.full(len(states), orbit.parameter)])
    speeds = (np.abs(system.rates.value(u)) / spans).max(axis=1)
    slow = np.flatnonzero(
        (speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1)) & (speeds < 0.05 * speeds.max())
    )
    found: list[Array] = []
    for i in slow[np.argsort(speeds[slow])][:30]:
        for present in (orbit.face.present, *(closure(system, states[i] > share * spans) for share in (1e-5, 1e-2))):
            roots = settler.settle(u[i : i + 1] * np.append(present, True), present[None])[0]
            near = len(roots) and (np.abs(roots[0, :-1] - states[i]) < 0.01 * spans).all()
            if near and not any((np.abs(roots[0, :-1] - other) < 1e-4 * spans).all() for other in found):
                spectrum = Face.holding(system, roots[0]).spectrum(roots[0])
                # A canard lingers near a focus or a node too, but no orbit can return to one.
                if not ((spectrum.real > 0).all() or (spectrum.real < 0).all()):
                    found.append(roots[0, :-1])
    return found
