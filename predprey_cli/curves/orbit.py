"""One periodic orbit: its extremes, its Floquet multipliers and the test functions made of them.

All that depends on where a multiplier lies against the unit circle is decided here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..dynamics.face import Face
from ..dynamics.flow import Flow
from ..numerics.arrays import NEVER_ZERO, Array, Indices, Mask, across, without_nearest
from ..numerics.collocation import DEGREE, GAUSS, Mesh, extremes, nodal_extremes
from ..numerics.floquet import log_multipliers, transfers, transfers_backwards

FOLD_TEST, DOUBLING_TEST, TORUS_TEST, FIRST_INVASION_TEST = range(4)

# Multipliers
NEUTRAL = 2e-8  # a multiplier this close to the unit circle cannot be told from one on it
_REAL_SINE = 1e-12  # the sine of a real multiplier's angle, 0 or pi, is zero to rounding error
_ON_THE_CIRCLE = 1e-4  # at a located torus point; a real pair whose product is 1 is further off
_TURNING_SINE = 1e-6  # a pair on the circle with a smaller angle cannot be told from a double real multiplier
_NEAR_THE_CIRCLE = 1e-3  # a multiplier that is further off at a located change of stability has jumped across
_COMPLEX = 1e-3  # a double real multiplier splits by the square root of its error, into a pair that is not this far off
_DROWNED_LOG = -9  # the product of the transfer matrices loses four digits of so small a multiplier
_RESOLVED_LOG_RANGE = 23  # a multiplier within ten orders of magnitude of the largest has several digits left
_LARGEST_LOG = 700  # exp overflows beyond 709
_LARGEST_TEST_LOG = 200  # of a product in a test function, which leaves room to multiply it further

_SLOWEST_RATE = 1e-3  # of the fastest; a variable that stands still must not make every change seem large
_HARMLESS_STIFFNESS = 40  # a rate times a duration; about what the slope of a polynomial of DEGREE amplifies anyway
_SAMPLES_PER_INTERVAL = 8  # more than a polynomial has nodes, so that none of its turns is missed
_FEWEST_SAMPLES = 200  # about what a smooth outline in a figure needs
_MIDDLE_NODE = DEGREE // 2


def instability(logs: Array) -> Array:
    """From their logarithms, how far multipliers lie outside the unit circle: the growth of a disturbance in a lap."""
    return logs.real


def is_stable(growth: Array | float) -> Mask:
    return np.less(growth, -NEUTRAL)


def is_neutral(growth: Array | float) -> Mask:
    return np.less_equal(np.abs(growth), NEUTRAL)


def is_decided(growth: Array | float) -> Mask:
    """Whether an orbit is clearly stable or clearly unstable. One whose growth is undefined is not."""
    return np.greater(np.abs(growth), NEUTRAL)


class Signature(NamedTuple):
    """Numbers that tell orbits apart whatever their phase: the period's logarithm, means, standard deviations,
    and the areas that neighbouring coordinates enclose, in which a wave differs from one that travels the other way.
    """

    numbers: Array
    moments: Array  # the means and deviations alone, which are the same for several laps as for one
    largest_deviation: float


@dataclass(eq=False)
class Orbit:
    face: Face
    flow: Flow
    mesh: Mesh
    profile: Array
    period: float
    parameters: Array  # the values of the free ones
    on_transfers: Callable[[int], None] | None = None  # is told from how many pieces the multipliers are computed

    @property
    def parameter(self) -> float | None:
        """The first free parameter's value, if there is one."""
        return float(self.parameters[0]) if len(self.parameters) else None

    @cached_property
    def _linear(self) -> tuple[Array, Array, Array]:
        return self.flow.linear(self.profile, parameter=self.parameters)

    @property
    def rates_and_jacobians(self) -> tuple[Array, Array]:
        """At the nodes, in the flow's coordinates."""
        return self._linear[:2]

    def shed(self) -> None:
        """Frees the derivatives, which take most of an orbit's memory. They are computed again if they are needed."""
        vars(self).pop("_linear", None)

    @cached_property
    def parameter_scale(self) -> float:
        """The change of the first parameter that would alter some rate by its own greatest size; infinite if none."""
        rates, _, by_parameters = self._linear
        fastest = np.abs(rates).max(axis=(0, 1))
        fastest = np.maximum(fastest, _SLOWEST_RATE * fastest.max())
        sensitivity = (np.abs(by_parameters[..., 0]).max(axis=(0, 1)) / fastest).max()
        return float(1 / sensitivity) if sensitivity > 0 else np.inf

    @cached_property
    def defects(self) -> Array:
        """For each interval and coordinate. A fast mode turns a small error into a large defect, and is allowed for."""
        rates, jacobians = self.rates_and_jacobians
        sizes = np.abs(jacobians)
        # A measure of each interval's fastest rate that does not depend on the variables' scales.
        fastest = np.sqrt(sizes * sizes.swapaxes(2, 3)).sum(axis=3).max(axis=(1, 2))
        stiffness = fastest * self.period * self.mesh.widths
        return self.mesh.defects(self.profile, self.period * rates) / (1 + stiffness[:, None] / _HARMLESS_STIFFNESS)

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """Each variable's least and greatest value."""
        low, high = self.flow.state(np.array(extremes(self.profile)))
        return low, high

    @property
    def largest_swing(self) -> float:
        """In the flow's coordinates."""
        troughs, peaks = nodal_extremes(self.profile)
        return float((peaks - troughs).max())

    @cached_property
    def signature(self) -> Signature:
        means = self.mesh.mean(self.profile)
        deviations = np.sqrt(self.mesh.mean((self.profile - means) ** 2))
        centred = (self.profile - means)[:, 1:, :-1]
        slopes = GAUSS.derivative @ self.profile[..., 1:]
        quadrature = self.mesh.weights[:, 1:] / self.mesh.widths[:, None]
        areas = np.einsum("is,isj->j", quadrature, centred * slopes)
        # Divided so, an area is a length like the other numbers.
        widths = areas / (2 * np.pi * deviations.max() + NEVER_ZERO)
        moments = np.concatenate([means, deviations])
        return Signature(np.concatenate([[np.log(self.period)], moments, widths]), moments, deviations.max())

    def sampled(self) -> tuple[Array, Array]:
        """Times and states over one closed lap, densest where the orbit changes fastest."""
        intervals = len(self.profile)
        pieces = max(_SAMPLES_PER_INTERVAL, _FEWEST_SAMPLES // intervals)
        times = self.mesh.subdivided(np.full(intervals, pieces)).edges
        return times * self.period, self.flow.state(self.mesh.at(self.profile, times))

    @property
    def state_at_peak(self) -> Array:
        """Of the first variable that is present."""
        _, states = self.sampled()
        return np.asarray(states[np.argmax(states[:, self.flow.inner[0]])])

    @cached_property
    def _expansion(self) -> float:
        """The sum of the logarithms of the face's multipliers, which Liouville's formula gives exactly."""
        _, jacobians = self.rates_and_jacobians
        divergence = np.trace(jacobians, axis1=2, axis2=3)
        mean = float(self.mesh.mean(divergence)[0])
        if self.flow.system.kinks:
            switches = self.flow.system.switches.value(self.flow.unknowns(self.profile[:, 1:], self.parameters))
            mean += sum(self.mesh.across_jumps(divergence[:, 1:], own)[0] for own in np.moveaxis(switches, -1, 0))
        return self.period * mean

    @property
    def _direction_of_contraction(self) -> int:
        """1 or -1: the direction of time in which volumes shrink, and so in which stiff modes are damped."""
        return -1 if self._expansion > 0 else 1

    @cached_property
    def own_logs(self) -> Array:
        """The logarithms of the multipliers within the face, the largest first, without the trivial one."""
        if self.flow.size == 2:
            return np.array([self._expansion + 0j])
        _, jacobians = self.rates_and_jacobians
        direction = self._direction_of_contraction
        in_pieces = transfers if direction > 0 else transfers_backwards
        times, matrices = in_pieces(self.mesh, jacobians[:, _MIDDLE_NODE] * self.period, self._own_jacobian)
        if self.on_transfers:
            self.on_transfers(len(matrices))
        headings = self.flow.rate(self.mesh.at(self.profile, times), parameter=self.parameters)
        logs = _with_smallest_from_sum(log_multipliers(across(matrices, headings)), direction * self._expansion)
        return self._along_surface(0, direction * logs[::direction], self._expansion)

    def _along_surface(self, block: int, logs: Array, total: float | None = None) -> Array:
        """Without the multipliers of the pull towards the model's surface. `total` is the sum of all logarithms."""
        surface = self.face.system.surface
        if not surface:
            return logs
        count = self.face.roots_across[block]
        pulled = -surface.rate * self.period
        if total is not None and len(logs) == count + 1:
            return np.array([total - count * pulled + 0j])
        return without_nearest(logs, pulled, min(count, len(logs) - 1))

    def _own_jacobian(self, times: Array) -> Array:
        _, jacobians, _ = self.flow.linear(self.mesh.at(self.profile, times), parameter=self.parameters)
        return self.period * jacobians

    @property
    def absent_blocks(self) -> list[Indices]:
        return self.face.blocks[1:]

    def invasion_jacobian(self, block: Indices, times: Array) -> Array:
        u = self.flow.unknowns(self.mesh.at(self.profile, times), self.parameters)
        return self.period * self.face.system.rates.jacobian(u)[..., block[:, None], block]

    @cached_property
    def invasion_logs(self) -> list[Array]:
        """For each group of absent species, the logarithms of its multipliers, the largest first."""
        blocks = enumerate(self.absent_blocks, 1)
        return [self._along_surface(number, self._logs_of_group(block)) for number, block in blocks]

    def _logs_of_group(self, block: Indices) -> Array:
        jacobians = self.invasion_jacobian(block, self.mesh.nodes)
        if len(block) == 1:
            return self.mesh.mean(jacobians).astype(complex)
        _, matrices = transfers(self.mesh, jacobians[:, _MIDDLE_NODE], partial(self.invasion_jacobian, block))
        return log_multipliers(matrices)

    @cached_property
    def logs(self) -> Array:
        logs = np.concatenate([self.own_logs, *self.invasion_logs])
        return logs[np.argsort(-instability(logs), kind="stable")]

    @property
    def growth(self) -> float:
        """The logarithm of the largest nontrivial multiplier's modulus: negative on a stable orbit."""
        return float(instability(self.logs)[0])

    @property
    def own_growth(self) -> float:
        """`growth` within the face."""
        return float(instability(self.own_logs)[0])

    @property
    def invasion_growths(self) -> list[float]:
        """`growth` of each group of absent species."""
        return [float(instability(logs)[0]) for logs in self.invasion_logs]

    @property
    def multipliers(self) -> Array:
        """The nontrivial multipliers, the largest first."""
        return _exp(self.logs, _LARGEST_LOG)

    @property
    def torus_angle(self) -> float | None:
        """The angle of a complex pair of multipliers on the unit circle, if there is one."""
        logs = self.own_logs
        is_critical = (np.abs(instability(logs)) < _ON_THE_CIRCLE) & (np.abs(np.sin(logs.imag)) > _TURNING_SINE)
        return float(abs(logs[is_critical][0].imag)) if is_critical.any() else None

    @property
    def gap_to_one(self) -> float:
        """The size of the logarithm of the face's multiplier that is nearest to 1."""
        return float(np.abs(self.own_logs).min())

    @property
    def leading_bifurcation(self) -> str | None:
        """The type of point that the largest multiplier makes, if it is on the unit circle. 1 is taken for a BPC."""
        leading = self.multipliers[0]
        if not abs(abs(leading) - 1) < _NEAR_THE_CIRCLE:
            return None
        if abs(leading.imag) > _COMPLEX:
            return "NS"
        return "PD" if leading.real < 0 else "BPC"

    def tests(self) -> Array:
        """Zero at a multiplier of 1, at one of -1, at a pair with product 1, and where a group can just invade."""
        logs = self.own_logs
        if len(logs) == 1:
            # A lone multiplier is positive, and its logarithm is the smoothest test.
            own_growth = self.own_growth
            return np.array([0.0 if is_neutral(own_growth) else own_growth, 1.0, 1.0, *self.invasion_growths])
        # The signs of the multipliers that vanish in this direction of time are noise, and have no effect.
        direction = self._direction_of_contraction
        own = _exp(direction * logs, _LARGEST_TEST_LOG / len(logs))
        at_one = direction ** len(logs) * _real_test(own, 1)
        return np.array([at_one, _real_test(own, -1), _pair_test(logs), *self.invasion_growths])


def _with_smallest_from_sum(logs: Array, total: float) -> Array:
    """The logarithms, with a tiny real last one worked out from their sum, provided that the others are accurate."""
    others = logs[:-1]
    smallest = logs[-1]
    is_drowned = abs(np.sin(smallest.imag)) < _REAL_SINE and smallest.real < _DROWNED_LOG
    if not is_drowned or not others[-1].real > others[0].real - _RESOLVED_LOG_RANGE:
        return logs
    # The product of all multipliers is positive.
    angle = np.pi if np.cos(others.imag.sum()) < 0 else 0.0
    return np.append(others, complex(total - others.real.sum(), angle))


def _real_test(multipliers: Array, target: float) -> float:
    """Changes sign where a multiplier passes through the target."""
    gaps = multipliers - target
    if np.abs(gaps).min() <= NEUTRAL:
        return 0.0
    return np.arcsinh(gaps.prod().real)


def _pair_test(logs: Array) -> float:
    """Changes sign where the product of two multipliers passes through 1. Its size is that of the nearest miss."""
    first, second = _pairs(len(logs))
    products = _exp(logs[first] + logs[second], _LARGEST_TEST_LOG)
    gaps = (products - 1) / (np.abs(products) + 1)
    nearest = np.abs(gaps).min(initial=1.0)
    if nearest <= NEUTRAL:
        return 0.0
    return np.sign((gaps / np.maximum(np.abs(gaps), NEVER_ZERO)).prod().real) * nearest


@lru_cache
def _pairs(count: int) -> tuple[Indices, ...]:
    return np.triu_indices(count, 1)


def _exp(logs: Array, highest: float) -> Array:
    """The multipliers, cut off in size so that they stay finite, and exactly real where their angle is 0 or pi."""
    values = np.exp(np.minimum(logs.real, highest) + 1j * logs.imag)
    return np.where(np.abs(np.sin(logs.imag)) < _REAL_SINE, values.real, values)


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
    low, high = orbit.extremes
    times, states = orbit.sampled()
    stable = bool(is_stable(orbit.growth))
    return Cycle(orbit.parameter, orbit.period, low, high, stable, orbit.multipliers, times, states)
