"""A model's compiled functions, bound to its parameter values."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..model.expression import Name
from ..model.model import Model
from ..model.quantities import Interval
from ..numerics.arrays import Array, Mask, scattered
from .compiled import TINY, Code, code_for
from .continuous_time import ContinuousTime
from .field import Field
from .symbolic import Structure, symbolic_model
from .time_kind import TimeKind

Sides = tuple[int, ...]
_TRIM = 1e-6


class System:
    """The functions that the numerics need, with the parameters in `free` appended to the state.

    `rates` is the right-hand side f. `growth` is f with each equation whose axis is invariant (`factored`)
    divided by its variable, so that it has no root that is only due to extinction.
    """

    def __init__(self, model: Model, free: Mapping[str, Interval] | None = None, time: TimeKind | None = None) -> None:
        self.time: TimeKind = time or ContinuousTime()
        self.model, self.free = model, tuple(free or ())
        self.size = len(model.variables)
        structure = Structure.of(model, self.free)
        residuals = map(self.time.residual, structure.equations, map(Name, model.names))
        self.symbolic = symbolic_model(structure._replace(equations=tuple(residuals)))
        self.kinks = self.symbolic.kinks
        self.sides: Sides = ()
        self.low, self.high = np.array([*(v.range for v in model.variables), *(free or {}).values()], dtype=float).T
        parameters = [model.values[name] for name in structure.free + structure.fixed]
        self._time_slot = self.size + len(parameters)
        self._inputs = np.array([*model.initial, *parameters, 0.0, 1.0, *[0.0] * len(self.kinks)])
        self._frozen: dict[Sides, System] = {}
        self.rates = self._field(code_for(self.symbolic, "equations"))
        self._probes, self._probe_times = self._scattered_probes()
        self.undefined_ends = self._trim_undefined_ends()
        self._require_values()
        self.factored: Mask = np.array([self.vanishes(np.arange(self.size) == i)[i] for i in range(self.size)])
        self.factored &= self.low[: self.size] == 0
        self.growth = self._growth()

    def at(self, values: Mapping[str, float]) -> "System":
        """The system with no free parameter, at these values."""
        return System(self.model.with_values(values), time=self.time)

    @cached_property
    def magnitudes(self) -> Array:
        """A first guess at each variable's size, from its initial value or its range."""
        sizes = np.abs(self.model.initial)
        ends = np.abs(np.stack([self.low, self.high])[:, : self.size])
        ends = np.where(np.isfinite(ends), ends, 0).max(axis=0)
        return np.where(sizes > 0, sizes, np.where(ends > 0, ends / 10, sizes.max() or 1.0))

    @cached_property
    def usual_growth(self) -> Array:
        """The usual size of each entry of `growth`, which sets the size of its rounding error."""
        return _middle(np.nan_to_num(np.abs(self.growth.linear(self._probes[::2])[..., -1]), posinf=0.0))

    @cached_property
    def can_leave(self) -> Mask:
        """Which variables can be driven through a lower bound of zero, as under constant-rate harvesting."""
        alone = np.eye(self.size, dtype=bool)
        leaves = np.zeros(self.size, dtype=bool)
        for i in np.flatnonzero(~self.factored):
            for absent in (alone[i], self.low[: self.size] == 0):
                leaves[i] |= (self._rates_without(absent)[:, i] < 0).any()
        return leaves | (self.low[: self.size] != 0)

    @property
    def switches(self) -> Field:
        """For each kink, the quantity whose sign selects its formula."""
        return self._field(code_for(self.symbolic, "switches"))

    def outputs(self, u: Array, t: float | Array = 0.0) -> dict[str, Array]:
        """The model's outputs by name, in the file's order."""
        if not self.model.outputs:
            return {}
        values = self._field(code_for(self.symbolic, "outputs")).value(u, t)
        columns = dict(zip(self.symbolic.outputs, np.moveaxis(values, -1, 0), strict=True))
        return {output.name: columns[output.name] for output in self.model.outputs}

    def on_sides(self, sides: Sides) -> "System":
        """The smooth system that keeps each kink on one side (1 or -1), whatever its switch says."""
        if sides == self.sides:
            return self
        if sides not in self._frozen:
            frozen = self._frozen[sides] = copy(self)
            frozen.sides, frozen._inputs = sides, self._inputs.copy()
            frozen._inputs[self._time_slot + 1 :] = (0, *sides)
            frozen.rates, frozen.growth = frozen._field(self.rates.code), frozen._field(self.growth.code)
        return self._frozen[sides]

    def sides_at(self, u: Array) -> Sides:
        """The side of each kink that u lies on; an absent species counts as slightly positive."""
        if not self.kinks:
            return ()
        nudged = u.copy()
        nudged[: self.size][(u[: self.size] == 0) & (self.low[: self.size] == 0)] = TINY
        return tuple(1 if switch >= 0 else -1 for switch in self.switches.value(nudged))

    def vanishes(self, absent: Mask) -> Mask:
        """Which equations are zero, whatever the other variables are, while the `absent` ones are zero."""
        values = self._rates_without(absent)
        return (np.isnan(values) | (values == 0)).all(axis=0) & (values == 0).any(axis=0)

    def _rates_without(self, absent: Mask) -> Array:
        """The rates at the probes. A limit such as x*log(x) is taken just above zero, and counts as zero if tiny."""
        probes = self._probes_without(absent)
        if np.isfinite(values := self.rates.raw_value(probes, self._probe_times)).all():
            return values
        limits = self.rates.value(probes, self._probe_times)
        return np.where(np.isfinite(values), values, np.where(np.abs(limits) <= 1e-20 * self._probe_sizes, 0, limits))

    def couplings(self, absent: Mask) -> Mask:
        """Which entries of the Jacobian can be nonzero while the `absent` variables are zero."""
        return np.asarray((np.abs(self.rates.jacobian(self._probes_without(absent))) > 0).any(axis=0))

    def never_balanced(self, present: Mask) -> bool:
        """Whether a present species grows or declines at a rate that nothing on this face changes.

        A predator without its prey is the usual case. Only a rate that is the same at every probe counts.
        """
        rates = self.growth.value(self._probes_without(~present))[:, present]
        return bool(((rates == rates[0]).all(axis=0) & (rates[0] != 0)).any()) and not self.kinks

    def seems_doomed(self, present: Mask) -> bool:
        """Whether a present species declines by itself at every density tried, and no other present one helps it."""
        jacobians = self.growth.linear(self._probes_without(~present))[..., :-1]
        helped = ((jacobians[..., : self.size] > 0).any(axis=0) & ~np.eye(self.size, dtype=bool))[:, present].any(
            axis=1
        )
        steered = (jacobians[..., self.size :] != 0).any(axis=(0, 2))
        return bool((present & self._declines_alone & ~helped & ~steered).any()) and not self.kinks

    @cached_property
    def _declines_alone(self) -> Mask:
        declines = np.zeros(self.size, dtype=bool)
        for i in np.flatnonzero(self.factored):
            states = np.outer(np.geomspace(1e-8, 1e8, 400), self.magnitudes * (np.arange(self.size) == i))
            declines[i] = (self.growth.value(states)[:, i] < 0).all()
        return declines

    def _probes_without(self, absent: Mask) -> Array:
        probes = self._probes.copy()
        probes[:, : self.size][:, absent] = 0
        return probes

    def _field(self, code: Code) -> Field:
        return Field(code, self._inputs, self._time_slot)

    def _scattered_probes(self) -> tuple[Array, Array]:
        """Generic feasible points, half near the initial values and half over many orders of magnitude."""
        n, spread = self.size, scattered(48, len(self.low) + 1)
        decades = np.where(np.arange(48) % 2, 14.0, 2.0)[:, None]
        probes = np.empty((48, len(self.low)))
        probes[:, :n] = self.magnitudes * 10 ** (decades * (spread[:, :n] - 0.5))
        probes[:, :n] *= np.where((self.low[:n] < 0) & (scattered(48, n, 1) < 0.5), -1, 1)
        with np.errstate(invalid="ignore"):
            within = self.low + spread[:, :-1] * (self.high - self.low)
        probes[:, n:] = within[:, n:]
        outside = (probes < self.low) | (probes > self.high)
        within = np.where(
            np.isfinite(within),
            within,
            np.where(probes < self.low, self.low + np.abs(probes), self.high - np.abs(probes)),
        )
        return np.where(outside, within, probes), 10 ** (5 * spread[:, -1] - 2)

    def _trim_undefined_ends(self) -> dict[str, float]:
        """Moves a range's end slightly inwards if the equations are undefined there, as x/K is at K = 0."""
        trimmed = {}
        inside = np.vstack([self._probes[:4], self._probes_without(self.low[: self.size] == 0)[:1]])
        for i, name in enumerate(self.free, self.size):
            margin = _TRIM * (self.high[i] - self.low[i])
            for bounds, inwards in ((self.low, margin), (self.high, -margin)):
                at_end, beside = inside.copy(), inside.copy()
                at_end[:, i], beside[:, i] = bounds[i], bounds[i] + inwards
                defined = [np.isfinite(self.rates.code.linear.raw(self.rates.inputs(u))) for u in (at_end, beside)]
                if (defined[1] & ~defined[0]).any():
                    trimmed[name] = float(bounds[i])
                    bounds[i] += inwards
        return trimmed

    def _require_values(self) -> None:
        values = np.abs(self.rates.value(self._probes, self._probe_times))
        defined = np.isfinite(values).any(axis=0) | np.isfinite(self.rates.value(self._inputs[: self.size]))
        if not defined.all():
            variable = self.model.variables[int(np.argmin(defined))]
            fix = "Look for a parameter that is zero in a denominator, or negative under a root or logarithm."
            raise InputError(f"the equation for '{variable.name}' has no finite value", variable.place, fix)
        self._probe_sizes = _middle(np.where(np.isfinite(values), values, 0)[::2])

    def _growth(self) -> Field:
        if not self.factored.any():
            return self.rates
        ways = tuple("exactly" if factored else "" for factored in self.factored)
        growth = self._field(code_for(self.symbolic, "equations", ways))
        # The exact rules fail if singular terms cancel, as in (1 - exp(-x))/x - 1; those equations are just divided.
        probes, times = self._probes[::2], self._probe_times[::2]
        with np.errstate(all="ignore"):
            rates = self.rates.value(probes, times)
            error = np.abs(growth.linear(probes, times)[..., -1] * probes[:, : self.size] - rates)
            wrong = (~(error <= 1e-7 * (np.abs(rates) + self._probe_sizes)) & np.isfinite(rates)).any(
                axis=0
            ) & self.factored
        if not wrong.any():
            return growth
        ways = tuple("plainly" if bad else way for way, bad in zip(ways, wrong, strict=True))
        return self._field(code_for(self.symbolic, "equations", ways))


def _middle(sizes: Array) -> Array:
    """Each column's median: a steep term such as exp(x/0.025) would make the largest meaningless."""
    return np.sort(sizes, axis=0)[len(sizes) // 2]


def describe_place(system: System, u: Array) -> str:
    """`mu = 3 (X = 0.05, Y = 3.025)`"""
    state = ", ".join(f"{name} = {value:.6g}" for name, value in zip(system.model.names[:6], u, strict=False))
    state += ", ..." if system.size > 6 else ""
    parameters = ", ".join(f"{name} = {value:.8g}" for name, value in zip(system.free, u[system.size :], strict=False))
    return f"{parameters} ({state})" if parameters else f"({state})"
