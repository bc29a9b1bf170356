"""Whether two runs have come to the same attractor."""

import numpy as np

from ...dynamics.flow import Flow
from ...numerics.arrays import Array
from .observation import Observation
from .returns import Returns, scales_of

_SAME_STATE = 1e-5  # relative; equilibria are solved for, but a forced run's rest is only where it stopped
_SAME_PERIOD = 1e-3  # relative; that of a forced lap is no sharper
_COMPARED_STATES = 16  # of one cycle's outline
_SAME_EXTENT = 0.02  # of each swing; near a resonance, two runs may each have covered only parts of one torus

# Distances between peaks, in units of the swings
_ON_THE_CYCLE = 2e-3  # a run this near to a stable cycle is all but certain to stay
_SAME_OUTLINE = 5e-3  # above the error of straight lines between an outline's states
_SPACINGS = 2.0  # times the distance within which nearly all points of a section have a neighbour
_NEARLY_ALL = 0.95
_PEAKS_IN_A_ROW = 12  # a run that only passes by does not stay beside a section for so many


def has_joined(returns: Returns, known: Observation) -> bool:
    """Whether a run's latest peaks lie on an attractor that is known."""
    flow = returns.path.flow
    if not known.attracts or known.section is None or not np.array_equal(known.alive, returns.alive):
        return False
    lead = int(np.searchsorted(flow.inner, known.lead))
    latest = returns.record.peaks(lead, _PEAKS_IN_A_ROW).z
    if len(latest) < (min(len(known.section), _PEAKS_IN_A_ROW) if known.kind == "cycle" else _PEAKS_IN_A_ROW):
        return False
    section = _Section(flow, known)
    reach = _ON_THE_CYCLE if known.kind == "cycle" else section.reach()
    return bool(section.distances(flow.state(latest[-len(known.section) :])).max() < reach)


def are_alike(flow: Flow, one: Observation, other: Observation) -> bool:
    """Runs that end in the same way are alike too. `flow` holds all variables."""
    if one.kind != other.kind:
        return False
    if one.kind == "unbounded":
        return True
    if one.kind == "collapse":
        return one.note == other.note
    if one.kind == "unsettled":
        return one.failed == other.failed and (one.heteroclinic is None) == (other.heteroclinic is None)
    if not np.array_equal(one.alive, other.alive):
        return False
    if one.kind == "equilibrium":
        sizes = np.where(flow.system.is_population, np.abs(one.state), np.abs(one.state) + flow.system.magnitudes)
        return bool((np.abs(one.state - other.state) <= _SAME_STATE * sizes).all())
    if one.kind == "cycle":
        return _are_one_cycle(flow, one, other)
    if one.resembles(other, _SAME_EXTENT):
        return True
    if one.lead != other.lead:
        return _have_alike_peaks(one, other)
    assert one.section is not None
    assert other.section is not None
    # Either may have seen only a part of the attractor.
    return _mostly_within(_Section(flow, one), other.section) or _mostly_within(_Section(flow, other), one.section)


def _mostly_within(section: "_Section", states: Array) -> bool:
    return bool(np.median(section.distances(states)) < section.reach())


def _are_one_cycle(flow: Flow, one: Observation, other: Observation) -> bool:
    """By their whole outlines, since the place of a flat peak is chance."""
    assert one.period is not None
    assert other.period is not None
    assert one.outline is not None
    assert other.outline is not None
    if abs(one.period / other.period - 1) > _SAME_PERIOD:
        return False
    scaled = _Section(flow, one).scaled
    corners = scaled(one.outline)
    edges = np.diff(corners, axis=0)
    offsets = scaled(other.outline[:: 1 + len(other.outline) // _COMPARED_STATES])[:, None] - corners[:-1]
    shares = np.clip(np.nan_to_num((offsets * edges).sum(axis=2) / (edges**2).sum(axis=1)), 0, 1)
    return bool(np.abs(offsets - shares[..., None] * edges).max(axis=2).min(axis=1).max() < _SAME_OUTLINE)


def _have_alike_peaks(one: Observation, other: Observation) -> bool:
    """Two variables may swing equally far, and the sections are then not comparable."""
    assert one.min is not None
    assert one.max is not None
    for own, others, swing in zip(one.peaks, other.peaks, one.max - one.min, strict=True):
        spacing = _SPACINGS * np.ptp(own) / np.sqrt(len(own))
        distances = np.abs(others[:, None] - own).min(axis=1)
        if np.median(distances) > spacing + _ON_THE_CYCLE * swing + _SAME_STATE * np.abs(own).max():
            return False
    return True


class _Section:
    """An attractor's states at the peaks of its lead."""

    def __init__(self, flow: Flow, known: Observation) -> None:
        assert known.section is not None
        self._flow = flow
        self._living = known.alive[flow.inner]
        lowest, highest = flow.coordinates(np.array([known.min, known.max]))[:, self._living]
        self._scales = scales_of(highest - lowest)
        self._points = self.scaled(known.section)

    def scaled(self, states: Array) -> Array:
        return np.asarray(self._flow.coordinates(states)[:, self._living] / self._scales)

    def distances(self, states: Array) -> Array:
        """From each state to the nearest point."""
        return _nearest(self.scaled(states), self._points)

    def reach(self) -> float:
        """How far from the points a state of the same attractor may be."""
        spacings = _nearest(self._points[::2], self._points[1::2])
        halves = _nearest(*np.array_split(self._points, 2))
        # Alternate peaks may lie in different bands, and the two halves in different lobes.
        return _SPACINGS * float(min(np.quantile(spacings, _NEARLY_ALL), np.quantile(halves, _NEARLY_ALL)))


def _nearest(points: Array, others: Array) -> Array:
    centre = others.mean(axis=0)
    points = points - centre
    others = others - centre
    squares = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * points @ others.T
    return np.asarray(np.sqrt(np.maximum(squares.min(axis=1), 0)))
