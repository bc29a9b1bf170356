"""Traces the fold, Hopf and transcritical curves in a window of two parameters, each once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import progress
from ...curves.branch_point import CrossingCurve
from ...curves.equilibrium import FaceCurve, LimitCurve
from ...curves.fold import ZeroEigenvalueCurve
from ...curves.hopf import HopfCurve
from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array, length
from ...numerics.coverage import Coverage
from ...numerics.curve import Arc, Point, correct
from ...numerics.dense_curve import fall_onto
from ...numerics.newton import Failure
from ...numerics.tracer import trace_both_ways
from ..endings import ending, kink_reached
from ..equilibria.special_points import joined_face
from ..traced import Branch, End, SpecialPoint
from .points import PlanePoint, curve_type, points_on

CURVE_BUDGET = 300
_OUTLINE_STEPS = np.arange(8)[:, None] / 8
_FINE = np.linspace(0, 1, 40)[:, None]


@dataclass(frozen=True)
class PlaneCurve:
    """`type` is "LP", "H" or "BP", or "boundary" or "kink" where equilibria reach a limit.

    `parameters` and `state` are solutions; `outline` is a finer interpolation of the parameters.
    """

    type: str
    parameters: Array
    state: Array
    outline: Array
    ends: tuple[End, End]
    omega: Array | None = None
    l1: Array | None = None
    outline_l1: Array | None = None


class PlaneExplorer:
    def __init__(self, system: System, metric: Metric) -> None:
        self.system, self.metric = system, metric
        self.curves: list[PlaneCurve] = []
        self.points: list[PlanePoint] = []
        self.failures: dict[str, None] = {}
        self._covered: dict[Any, list[Coverage]] = defaultdict(list)
        self._queue: list[tuple[FaceCurve, Array, bool]] = []

    def add_point(self, point: SpecialPoint, u: Array, across: int) -> None:
        """A special point of a slice along the parameter numbered `across`, as the seed of a curve."""
        face = Face.holding(self.system, u)
        if point.type in ("kink", "jump"):
            switches = self.system.switches.linear(u)
            nearest = int(np.argmin(np.abs(switches[:, -1]) / np.abs(switches[:, :-1] * self.metric(u)).sum(axis=1)))
            for side in (1, -1):
                sides = tuple(side if i == nearest else own for i, own in enumerate(face.system.sides))
                curve = LimitCurve(Face(self.system.on_sides(sides), face.present), self.metric, 2 * len(u) + nearest)
                self._queue.append((curve, u, False))
            return
        spectrum = face.spectrum(u)
        critical = int(np.argmin(np.abs(spectrum - 1j * point.details.get("omega", 0))))
        if point.type == "BP" and not len(face.invaders(critical)):
            crossing = CrossingCurve(face, self.metric, u, across)
            self._queue.append((crossing, crossing.start, False))
        else:
            self._queue.append(
                (*self._curve_through(face, u, critical, point.type == "H"), point.details.get("kind") != "multiple")
            )

    def add_ends(self, branch: Branch, states: Array) -> None:
        """Where a slice's branch leaves the feasible range with no bifurcation, the regime can change all the same."""
        for end, u, inside in zip(branch.ends, states[[0, -1]], states[[1, -2]], strict=True):
            face, gaps = Face.holding(self.system, inside), np.abs([u - self.system.low, self.system.high - u])[:, :-2]
            if end.reason == "unbounded":
                # The asymptote is traced where the branch has all but reached it.
                sizes = np.abs(states[:, :-2] / self.metric.typical[:-2])
                u = states[np.argmin(np.abs(np.log(sizes.max(axis=1) / 1e5)))]
                i = int(np.argmax(np.abs(u[:-2]) / self.metric.typical[:-2]))
                self._add_limit(face, i + len(u) * int(u[i] > 0), u)
            elif end.reason == "boundary":
                side, i = divmod(int(np.argmin(np.where(face.present, gaps, np.inf))), gaps.shape[1])
                holder = Face.holding(self.system, u)
                if (holder.present == face.present).all():
                    self._add_limit(face, i + len(u) * side, u)
                elif not holder.is_smooth(u):
                    self._add_limit(face, i, inside)

    def add_near_misses(self, states: Array) -> None:
        """Where an eigenvalue nears the imaginary axis along a slice and turns back, a small closed curve may lie
        beside the slice. Newton's method with both parameters free is drawn to it."""
        face = Face.holding(self.system, states[len(states) // 2])
        spectra = face.spectrum(states)
        real, sizes = spectra.real, np.abs(spectra.real)
        dips = (
            (sizes[1:-1] < 0.9999 * np.minimum(sizes[:-2], sizes[2:]))
            & (real[:-2] * real[2:] > 0)
            & (sizes[1:-1] > 1e-6 * sizes[2:])
        )
        for row, i in np.argwhere(dips & (spectra.imag[1:-1] >= 0))[:3]:
            curve, u = self._curve_through(face, states[row + 1], i, bool(spectra[row + 1, i].imag))
            if not isinstance(found := fall_onto(curve, u), Failure):
                self._queue.append((curve.following(found), found, False))

    def _add_limit(self, face: Face, limit: int, u: Array) -> None:
        level = FaceCurve.limits(LimitCurve(face, self.metric, limit), u)[limit]
        self._queue.append((LimitCurve(face, self.metric, limit, level), u, False))

    def _curve_through(
        self, face: Face, u: Array, eigenvalue: int, is_hopf: bool
    ) -> tuple[HopfCurve | ZeroEigenvalueCurve, Array]:
        block = face.blocks[face.owners[eigenvalue]]
        if is_hopf:
            start = np.append(u, face.spectrum(u)[eigenvalue].imag ** 2)
            return HopfCurve(face, self.metric, block, start), start
        return ZeroEigenvalueCurve(face, self.metric, block, u), u

    def trace_all(self) -> None:
        while self._queue:
            if len(self.curves) >= CURVE_BUDGET:
                self.failures[f"The search was cut short after {CURVE_BUDGET} curves; more exist."] = None
                self._queue.clear()
                return
            self._follow(*self._queue.pop(0))

    def _key(self, curve: FaceCurve) -> Any:
        return type(curve), curve.face.key, getattr(curve, "limit", None), tuple(getattr(curve, "block", ()))

    def _is_covered(self, curve: FaceCurve, u: Array) -> bool:
        known = self._covered[self._key(curve)]
        if isinstance(curve, CrossingCurve | LimitCurve):
            # Their further unknowns and levels differ from seed to seed; only the place counts.
            shared = slice(0 if isinstance(curve, CrossingCurve) else curve.width - 2, curve.width)
            fine = [arc.estimate(_FINE)[0] for coverage in known for arc in coverage.arcs]
            return any(
                np.linalg.norm((part[:, shared] - u[shared]) / self.metric(u[: curve.width])[shared], axis=1).min()
                < 0.03
                for part in fine
            )
        return any(coverage.covers(u[None])[0] for coverage in known)

    def _follow(self, curve: FaceCurve, u: Array, must_exist: bool) -> None:
        if self._is_covered(curve, u):
            return
        tangent = curve.null_vector(u)
        start = None if tangent is None else correct(curve, u, tangent, curve.scale(u))
        if not start or length((start.u - u) / start.scale) > 1e-2:
            if must_exist:
                self.failures[f"No curve could be started at {describe_place(self.system, u)}."] = None
            return
        progress.report(f"tracing curve {len(self.curves) + 1}")
        arcs, *traces = trace_both_ways(start)
        if sum(arc.length for arc in arcs) < 1e-2:
            return
        self._covered[self._key(curve)].append(Coverage(arcs, curve.scale))
        ends = ending(traces[0]), ending(traces[1])
        found = list(points_on(arcs, ends))
        self.curves.append(self._laid_out(curve, arcs, ends, {position: point for position, point, _ in found}))
        for end, trace in zip(ends, traces, strict=True):
            if end.failed:
                self.failures[f"A curve of type {self.curves[-1].type} {end.message}."] = None
            elif kink_reached(trace) is not None and not isinstance(curve, LimitCurve):
                self.add_point(SpecialPoint("kink", 0, u), trace.last.u[: curve.width], 0)
        for _, _, point in found:
            if not any(
                other.type == point.type and length((other.u - point.u) / self.metric(point.u)) < 2e-3
                for other in self.points
            ):
                self.points.append(point)
                self._queue += self._leaving(point, curve.face)

    def _leaving(self, point: PlanePoint, face: Face) -> Iterator[tuple[FaceCurve, Array, bool]]:
        """Seeds just beside a point of codimension two, on each other curve that may pass through it."""
        u, own = point.u, Face(face.system, Face.holding(self.system, point.u).present)
        spectrum = own.spectrum(u)
        critical = np.flatnonzero(np.abs(spectrum.real) <= 1e-5 * np.abs(spectrum).max() + 1e-300).tolist()
        for larger in {f.key: f for f in (own, *(joined_face(own, own.invaders(i)) for i in critical))}.values():
            values = larger.spectrum(u)
            for i in np.flatnonzero((np.abs(values.real) <= 1e-5 * np.abs(values).max() + 1e-300) & (values.imag >= 0)):
                for is_hopf in (
                    (True, False)
                    if point.type == "BT" and len(larger.positions(larger.blocks[larger.owners[i]])) > 1
                    else (bool(values[i].imag > 1e-4 * np.abs(values).max()),)
                ):
                    yield from self._beside(*self._curve_through(larger, u, int(i), is_hopf))

    def _beside(self, curve: FaceCurve, u: Array) -> Iterator[tuple[FaceCurve, Array, bool]]:
        try:
            tangent = curve.null_vector(u)
        except np.linalg.LinAlgError:
            return
        for step in () if tangent is None else (0.05 * tangent, -0.05 * tangent):
            found = correct(curve, u + step, step, curve.scale(u))
            if not found or not curve.limits(found.u).min() >= 0:
                continue
            absent = np.append(~curve.face.present, np.zeros(len(u) - self.system.size, dtype=bool))
            if (np.where(absent, 1, found.u - curve.low) > 1e-6 * found.scale).all():
                yield curve, found.u, False

    def _laid_out(
        self, curve: FaceCurve, arcs: list[Arc], ends: tuple[End, End], marks: dict[float, Point]
    ) -> PlaneCurve:
        n, width = self.system.size, curve.width
        placed = {0.0: arcs[0].start} | {number + 1.0: arc.end for number, arc in enumerate(arcs)} | marks
        points = [placed[position] for position in sorted(placed)]
        rows = np.array([point.u for point in points])
        rows[[0, -1]] = curve.snapped(rows[0]), curve.snapped(rows[-1])
        pieces = [Arc(one, other).estimate(_OUTLINE_STEPS)[0] for one, other in zip(points, points[1:], strict=False)]
        outline = np.clip(np.concatenate([*pieces, rows[-1:]])[:, n:width], curve.low[n:width], curve.high[n:width])
        kind = (
            curve_type(curve)
            if not isinstance(curve, LimitCurve)
            else "kink"
            if curve.limit >= 2 * width
            else "boundary"
        )
        if not isinstance(curve, HopfCurve):
            return PlaneCurve(kind, rows[:, n:width], rows[:, :n], outline, ends)
        l1 = np.array([point.tests[curve.face.positions(curve.block)[0]] for point in points])
        marked = np.isin(sorted(placed), list(marks))
        signs = np.sign(np.where(marked, 0, l1))
        by_segment = np.where(signs[:-1] != 0, signs[:-1], signs[1:])
        l1[(rows[:, -1] <= 0) | (marked & (l1 == 0))] = np.nan
        fine = np.append(np.repeat(by_segment, len(_OUTLINE_STEPS)), by_segment[-1])
        return PlaneCurve(
            kind, rows[:, n:width], rows[:, :n], outline, ends, np.sqrt(np.maximum(rows[:, -1], 0)), l1, fine
        )
