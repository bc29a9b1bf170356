"""First orbits of the curves of cycles: from the points of a slice, and from points on Hopf curves."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....curves import cycle_starts as starts
from ....curves.cycle import orbit_of
from ....curves.cycle_branching import CycleBranchingCurve
from ....curves.cycle_doubling import DoublingCurve
from ....curves.cycle_fold import fold_curve
from ....curves.cycle_invasion import CycleInvasionCurve
from ....curves.cycle_limits import LEAST_ASYMMETRY
from ....curves.cycle_locus import CycleLocus, PlaneSpace, metric_near
from ....curves.cycle_torus import TorusCurve
from ....curves.metric import Metric
from ....curves.orbit import Orbit, instability
from ....dynamics.face import Face
from ....dynamics.system import System
from ....numerics.arrays import Array, Mask
from ....numerics.collocation import Mesh
from ....numerics.curve import Point
from ...cycles.budget import Budget
from ...cycles.known_points import Located
from ..points import PlanePoint

# Times the least asymmetry. A larger orbit gives a better conditioned system, and a smaller one a better guess.
_SMALL_AMPLITUDES = (8, 2, 30)
_NEAR_NEUTRAL = 1e-3  # as a logarithm; the critical multipliers of a located point are nearer to the unit circle

CurveMaker = Callable[[PlaneSpace, Mesh, Array], CycleLocus]


class Seed(NamedTuple):
    """A place on a curve of this `key`. It `changes_attractors` unless the cycle is unstable on both sides."""

    key: tuple[object, ...]
    parameters: Array
    period: float
    changes_attractors: bool
    start: Callable[[], Point[CycleLocus] | None]

    @property
    def label(self) -> str:
        return str(self.key[0])


class CycleSeeder:
    def __init__(self, system: System, metric: Metric, budget: Budget) -> None:
        self._system = system
        self._metric = metric
        self._budget = budget

    def _space(self, present: Mask, sizes: Array, parameters: Array) -> PlaneSpace:
        space = PlaneSpace(Face(self._system, present), metric_near(self._system, self._metric, sizes, parameters))
        space.on_work = self._budget.spend
        return space

    def from_slice(self, located: Located, parameters: Array, held: int) -> Seed:
        """From an LPC, PD, NS or BPC of the slice on which the parameter of the number `held` does not vary."""
        orbit = orbit_of(located.point)
        special = located.special
        makers: dict[str, CurveMaker] = {
            "LPC": fold_curve,
            "PD": DoublingCurve,
            "NS": TorusCurve,
            "BPC": CycleBranchingCurve,
        }
        invaders = located.invaders
        maker = makers[special.type] if invaders is None else partial(CycleInvasionCurve, invaders=invaders)
        others = {"angle": special.details.get("angle") or _leading_angle(orbit)} if special.type == "NS" else {}
        return self._from_orbit(maker, orbit, parameters, held, others)

    def beside_neutral_saddle(self, orbit: Orbit) -> Seed:
        """From a long orbit of the map's own system. Its period is held while the fold is looked for."""
        return self._from_orbit(fold_curve, orbit, orbit.parameters, None, {})

    def _from_orbit(
        self, maker: CurveMaker, orbit: Orbit, parameters: Array, held: int | None, others: dict[str, float]
    ) -> Seed:
        space = self._space(orbit.face.present, np.abs(orbit.extremes).max(axis=0), parameters)
        profile = space.profile_of(orbit)
        curve = maker(space, orbit.mesh, profile)
        guess = curve.guess(profile, orbit.period, parameters, **others)
        heading = curve.unknowns.join(**{"log_period" if held is None else space.parameters[held]: 1.0})
        is_telling = bool(instability(orbit.logs).max() < _NEAR_NEUTRAL)
        return Seed(curve.key, parameters, orbit.period, is_telling, partial(_settled, curve, guess, heading))

    def leaving(self, point: PlanePoint) -> Iterator[Seed]:
        """The curves of small cycles that start at a point of a Hopf curve."""
        if "sliding" in point.details or point.type not in ("GH", "HH", "HBP"):
            return
        face = Face(self._system, Face.holding(self._system, point.u).present)
        space = self._space(face.present, np.abs(point.state), point.parameters)
        frequencies = [value for name, value in point.details.items() if name.startswith("omega")]
        omegas = [omega for omega in frequencies if isinstance(omega, float) and _is_own_pair(face, point.u, omega)]
        if point.type == "GH" and omegas:
            yield self._small(fold_curve, space, point, point.omega, {})
        elif point.type == "HH" and len(omegas) == 2:
            for own, other in (omegas, omegas[::-1]):
                angle = abs(float(np.angle(np.exp(2j * np.pi * other / own))))
                yield self._small(TorusCurve, space, point, own, {"angle": angle})
        elif point.type == "HBP" and omegas:
            invaders = face.invaders(int(np.argmin(np.abs(face.spectrum(point.u)))))
            if len(invaders):
                yield self._small(partial(CycleInvasionCurve, invaders=invaders), space, point, point.omega, {})

    def _small(
        self, maker: CurveMaker, space: PlaneSpace, point: PlanePoint, omega: float, others: dict[str, float]
    ) -> Seed:
        mesh, centre, wave = starts.hopf_wave(space, point.state, point.parameters, omega)
        period = 2 * np.pi / omega

        def start() -> Point[CycleLocus] | None:
            for amplitude in _SMALL_AMPLITUDES:
                profile = centre + amplitude * LEAST_ASYMMETRY * wave
                curve = maker(space, mesh, profile)
                guess = curve.guess(profile, period, point.parameters, **others)
                found = _settled(curve, guess, curve.unknowns.join(wave))
                if found:
                    return found
            return None

        return Seed(maker(space, mesh, centre + wave).key, point.parameters, period, True, start)


def _settled(curve: CycleLocus, guess: Array, heading: Array) -> Point[CycleLocus] | None:
    try:
        curve.prepare(guess, heading)
        return starts.settled(curve, guess, heading)
    except np.linalg.LinAlgError:
        return None


def _leading_angle(orbit: Orbit) -> float:
    return abs(float(np.angle(orbit.multipliers[0])))


def _is_own_pair(face: Face, u: Array, omega: float) -> bool:
    """Cycles that are born among absent species would make them negative."""
    return not len(face.invaders(int(np.argmin(np.abs(face.spectrum(u) - 1j * omega)))))
