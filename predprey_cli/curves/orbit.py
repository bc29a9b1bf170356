"""One periodic orbit: its extremes, its Floquet multipliers and the test functions made of them."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..dynamics.face import Face
from ..dynamics.flow import Flow
from ..numerics.arrays import Array, Indices
from ..numerics.collocation import DEGREE, Mesh, extremes
from ..numerics.floquet import across, log_multipliers, transfers

FOLD_TEST, DOUBLING_TEST, TORUS_TEST, FIRST_INVASION_TEST = range(4)
# A multiplier this close to the unit circle cannot be told from one on it.
NEUTRAL = 2e-8
_MIDDLE = DEGREE // 2


@dataclass(eq=False)
class Orbit:
    face: Face
    flow: Flow
    mesh: Mesh
    profile: Array
    period: float
    parameter: float | None

    @cached_property
    def _linear(self) -> tuple[Array, Array, Array]:
        return self.flow.linear(self.profile, parameter=self.parameter)

    @cached_property
    def _stiffness(self) -> Array:
        """A bound, independent of the variables' scales, on each interval's fastest rate times its duration."""
        sizes = np.abs(self._linear[1])
        return np.sqrt(sizes * sizes.swapaxes(2, 3)).sum(axis=3).max(axis=(1, 2)) * self.period * self.mesh.widths

    @cached_property
    def defects(self) -> Array:
        # A fast mode turns a small error into a large defect.
        return self.mesh.defects(self.profile, self.period * self._linear[0]) / (1 + self._stiffness[:, None] / 40)

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        low, high = self.flow.state(np.array(extremes(self.profile)))
        return low, high

    @cached_property
    def signature(self) -> Array:
        """Numbers that tell orbits apart whatever their phase."""
        mean = self.mesh.mean(self.profile)
        return np.concatenate([[np.log(self.period)], mean, np.sqrt(self.mesh.mean((self.profile - mean) ** 2))])

    def sampled(self, per_interval: int = 8) -> tuple[Array, Array]:
        """Times and states over one closed lap, densest where the orbit changes fastest."""
        times = self.mesh.subdivided(np.full(len(self.profile), max(per_interval, 200 // len(self.profile)))).edges
        return times * self.period, self.flow.state(self.mesh.at(self.profile, times))

    @cached_property
    def own_logs(self) -> Array:
        """The logarithms of the multipliers within the face, without the trivial one."""
        # Liouville's formula gives their sum exactly, and so the smallest however small it is.
        total = self.period * float(self.mesh.mean(np.trace(self._linear[1], axis1=2, axis2=3))[0])
        if self.flow.size == 2:
            return np.array([total + 0j])

        def jacobian(times: Array) -> Array:
            return self.period * self.flow.linear(self.mesh.at(self.profile, times), parameter=self.parameter)[1]

        times, matrices = transfers(self.mesh, self._linear[1][:, _MIDDLE] * self.period, jacobian)
        logs = log_multipliers(
            across(matrices, self.flow.rate(self.mesh.at(self.profile, times), parameter=self.parameter))
        )
        if abs(np.sin(logs[-1].imag)) < 1e-12 and logs[-1].real < -9 and logs[-2].real > logs[0].real - 23:
            logs[-1] = complex(total - logs[:-1].real.sum(), np.pi * (np.cos(logs[:-1].imag.sum()) < 0))
        return logs

    @property
    def absent_blocks(self) -> list[Indices]:
        return self.face.blocks[1:]

    def invasion_jacobian(self, block: Indices, times: Array) -> Array:
        u = self.flow.unknowns(self.mesh.at(self.profile, times), self.parameter)
        return self.period * self.face.system.rates.jacobian(u)[..., block[:, None], block]

    @cached_property
    def invasion_logs(self) -> list[Array]:
        """For each group of absent species, the logarithms of its multipliers."""
        logs = []
        for block in self.absent_blocks:
            jacobians = self.invasion_jacobian(block, self.mesh.nodes)
            if len(block) == 1:
                logs.append(self.mesh.mean(jacobians).astype(complex))
            else:
                logs.append(
                    log_multipliers(
                        transfers(self.mesh, jacobians[:, _MIDDLE], partial(self.invasion_jacobian, block))[1]
                    )
                )
        return logs

    @cached_property
    def logs(self) -> Array:
        logs = np.concatenate([self.own_logs, *self.invasion_logs])
        return logs[np.argsort(-logs.real, kind="stable")]

    @property
    def growth(self) -> float:
        """The logarithm of the largest nontrivial multiplier's modulus: negative on a stable orbit."""
        return float(self.logs[0].real)

    @property
    def multipliers(self) -> Array:
        """The nontrivial multipliers, the largest first."""
        return _exp(self.logs, 700)

    def tests(self) -> Array:
        """Zero at a multiplier of 1, at one of -1, at a pair with product 1, and where a group can just invade."""
        own = _exp(self.own_logs, 200 / len(self.own_logs))
        tests = [np.arcsinh(np.prod(own - target).real) * (np.abs(own - target).min() > NEUTRAL) for target in (1, -1)]
        first, second = np.triu_indices(len(own), 1)
        products = _exp(self.own_logs[first] + self.own_logs[second], 200)
        gaps = (products - 1) / (np.abs(products) + 1)
        nearest = np.abs(gaps).min(initial=1.0)
        tests.append(np.sign(np.prod(gaps / np.maximum(np.abs(gaps), 1e-300)).real) * nearest * (nearest > NEUTRAL))
        return np.array([*tests, *(logs[0].real for logs in self.invasion_logs)])


def _exp(logs: Array, highest: float) -> Array:
    values = np.exp(np.minimum(logs.real, highest) + 1j * logs.imag)
    return np.where(np.abs(np.sin(logs.imag)) < 1e-12, values.real, values)


@dataclass(frozen=True)
class Cycle:
    """One orbit. `multipliers` leaves out the trivial one; `state` has a row for each time `t` of one lap."""

    parameter: float | None
    period: float
    min: Array
    max: Array
    stable: bool
    multipliers: Array
    t: Array
    state: Array


def as_cycle(orbit: Orbit) -> Cycle:
    stable = orbit.growth < -NEUTRAL
    return Cycle(orbit.parameter, orbit.period, *orbit.extremes, stable, orbit.multipliers, *orbit.sampled())
