"""Traces the curves in a window of two parameters from their seeds, each once."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from ... import progress
from ...curves.locus import Locus
from ...dynamics.system import describe_place
from ...numerics.arrays import Array, length
from ...numerics.coverage import Coverage
from ...numerics.curve import Point, correct
from ...numerics.tracer import Trace, trace_both_ways
from ..endings import ending, kink_reached
from ..slices import Slice
from ..traced import End
from .plane_curve import PlaneCurve, laid_out
from .points import PlanePoint, points_on, stands_still
from .seeds import Seed, Seeder

CURVE_BUDGET = 300  # ends the search in a model with endless curves, such as one that is periodic in a variable

# Lengths are in steps.
_SEED_ERROR = 1e-2  # a seed that Newton's method moves further is not on the curve that was reached
_SHORTEST_CURVE = 1e-2  # a shorter curve only touches the window or the feasible range
_SAME_POINT = 2e-3  # a point is located less well than usual where its curve ends or is degenerate
_SAMPLES_OF_AN_ARC = np.linspace(0, 1, 40)[:, None]
_SAME_PLACE = 0.03  # a little more than the distance between those samples


class CurveFollower:
    """`failures` is a set of messages that keeps their order."""

    def __init__(self, seeder: Seeder) -> None:
        self.system = seeder.system
        self.metric = seeder.metric
        self.curves: list[PlaneCurve] = []
        self.points: list[PlanePoint] = []
        self.failures: dict[str, None] = {}
        self._seeder = seeder
        self._seeds: deque[Seed] = deque()
        self._covered: dict[Hashable, list[Coverage]] = defaultdict(list)

    def explore(self, slices: Sequence[Slice]) -> None:
        """Adds the curves that these slices meet, and those that they lead to."""
        for one in slices:
            self._seeds += self._seeder.from_slice(one)
        self.follow_seeds()

    def follow_seeds(self, more: Iterable[Seed] = ()) -> None:
        self._seeds += more
        while self._seeds and len(self.curves) < CURVE_BUDGET:
            seed = self._seeds.popleft()
            if self._seeder.admits(seed) and not self._is_covered(seed):
                self._follow(seed)
        if self._seeds:
            self._fail(f"The search was cut short after {CURVE_BUDGET} curves; more exist.")
            self._seeds.clear()

    def _fail(self, message: str) -> None:
        self.failures[message] = None

    def _is_covered(self, seed: Seed) -> bool:
        known = self._covered[seed.curve.key]
        unknowns = seed.curve.place_unknowns
        if unknowns is None:
            return any(coverage.covers(seed.u[None])[0] for coverage in known)
        scale = self.metric(seed.u[: seed.curve.width])
        return any(_passes_near(coverage, seed.u, scale, unknowns) for coverage in known)

    def _follow(self, seed: Seed) -> None:
        start = _start(seed)
        if start is None:
            if seed.must_exist:
                self._fail(f"No curve could be started at {describe_place(self.system, seed.u)}.")
            return
        progress.report(f"tracing curve {len(self.curves) + 1}")
        arcs, backward, forward = trace_both_ways(start)
        if sum(arc.length for arc in arcs) < _SHORTEST_CURVE:
            return
        curve = seed.curve
        self._covered[curve.key].append(Coverage(arcs, curve.scale))
        if stands_still(arcs):
            return
        ends = (ending(backward), ending(forward))
        marks = list(points_on(arcs, ends))
        self.curves.append(laid_out(curve, arcs, ends, marks))
        for end, trace in zip(ends, (backward, forward), strict=True):
            self._follow_up(end, trace)
        for mark in marks:
            if self._is_new(mark.named):
                self.points.append(mark.named)
                self._seeds += self._seeder.leaving(mark.named, curve.face)

    def _follow_up(self, end: End, trace: Trace[Locus]) -> None:
        curve = trace.last.curve
        if end.failed:
            self._fail(f"A curve of type {curve.label} {end.message}.")
        elif curve.is_bifurcation and kink_reached(trace) is not None:
            self._seeds += self._seeder.at_kink(trace.last.u[: curve.width])

    def _is_new(self, point: PlanePoint) -> bool:
        scale = self.metric(point.u)
        alike = [other for other in self.points if other.type == point.type]
        return not any(length((other.u - point.u) / scale) < _SAME_POINT for other in alike)


def _start(seed: Seed) -> Point[Locus] | None:
    """The seed as an exact point with a tangent, if one smooth curve passes through it."""
    tangent = seed.curve.null_vector(seed.u)
    if tangent is None:
        return None
    start = correct(seed.curve, seed.u, tangent, seed.curve.scale(seed.u))
    if not start or length((start.u - seed.u) / start.scale) > _SEED_ERROR:
        return None
    return start


def _passes_near(coverage: Coverage, u: Array, scale: Array, unknowns: slice) -> bool:
    """Whether the traced curve comes near u in these unknowns, whatever the others are."""
    for arc in coverage.arcs:
        samples, _ = arc.estimate(_SAMPLES_OF_AN_ARC)
        offsets = (samples[:, unknowns] - u[unknowns]) / scale[unknowns]
        if np.linalg.norm(offsets, axis=1).min() < _SAME_PLACE:
            return True
    return False
