"""A model's compiled functions, bound to its parameter values."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model.expression import Name
from ..model.model import Model
from ..model.quantities import Interval
from ..numerics.arrays import Array, Mask
from .compiled import TINY, Code, code_for
from .continuous_time import ContinuousTime
from .field import Field
from .probes import Probes, near, suspected_totals, usual_size
from .proofs.graph import Graph
from .proofs.invariance import Invariance, invariance_of
from .symbolic import KEPT_MODELS, Structure, SymbolicModel, symbolic_model

if TYPE_CHECKING:
    from .quantities import Margins
    from .surface.surface import Surface
    from .time_kind import TimeKind

Sides = tuple[int, ...]

_TRIM = 1e-6  # of a parameter's range: too little to show in a diagram, and enough to keep x/K finite
_END_PROBES = 4  # an end at which the equations are undefined is so at any state, so a few probes tell
_ENDS_OVER_MAGNITUDE = 10  # with no initial value to go by, a variable is guessed to be a decade below its range's end
_CLEARLY_NEGATIVE = 1e-10  # of the size of its terms; a rate that is nearer to zero may be rounding error
_PER_CAPITA_ERROR = 1e-7  # relative; a per-capita form that misses the rate by more has lost half its digits
_VARIABLES_IN_A_MESSAGE = 6  # more would not fit on a line


class System:
    """The functions that the numerics need, of u: the state, followed by the parameters in `free`.

    `rates` is zero at a steady state; for a flow it is the right-hand side. `growth` is the same with each equation
    whose axis is invariant (`factored`) divided by its variable, so that it has no root that is only due to
    extinction. `low` and `high` bound u.

    A model with conserved totals or equalities has a `surface`. Only on it are its `rates` the `written_rates`.
    One with inequalities has `margins`.
    """

    def __init__(self, model: Model, free: Mapping[str, Interval] | None = None, time: TimeKind | None = None) -> None:
        self.model = model
        self.time: TimeKind = time or ContinuousTime()
        self.free = tuple(free or ())
        self.size = len(model.variables)
        self._set_bounds(free or {})
        structure = self._structure()
        self._compile(structure)
        self.probes = Probes(self.magnitudes, self.low, self.high)
        self.undefined_ends = self._trim_undefined_ends()
        self._usual_rates = self._checked_sizes_of_rates()
        self.invariance = self._invariance_of(self._graph)
        self.written_rates = self.rates
        self.written_invariance = self.invariance
        self.surface = self._find_surface(structure)
        if self.surface:
            self._compile(self.surface.pulled)
            self.invariance = self._invariance_of(_graph_of(self.surface.followed))
        self.margins = self._find_margins(structure)
        self.factored = self.invariance.axes(self.is_population)
        self.growth = self._per_capita_rates()

    def _set_bounds(self, free: Mapping[str, Interval]) -> None:
        ranges = [*(variable.range for variable in self.model.variables), *free.values()]
        self.low, self.high = np.array(ranges, dtype=float).T
        # These are views, so they follow when an end is trimmed.
        self.state_low = self.low[: self.size]
        self.state_high = self.high[: self.size]
        self.free_low = self.low[self.size :]
        self.free_high = self.high[self.size :]
        self.is_population: Mask = self.state_low == 0

    def _structure(self) -> Structure:
        structure = Structure.of(self.model, self.free)
        residuals = map(self.time.residual, structure.equations, map(Name, self.model.names))
        return structure._replace(equations=tuple(residuals))

    def _invariance_of(self, graph: Graph) -> Invariance:
        ranges = list(zip(self.low.tolist(), self.high.tolist(), strict=True))
        return invariance_of(graph, ranges, self.model.values)

    def _compile(self, structure: Structure) -> None:
        self.symbolic, graph = _forms_of(structure)
        self._graph: Graph = graph
        self.kinks = self.symbolic.kinks
        self.sides: Sides = ()
        self._frozen: dict[Sides, System] = {}
        parameters = [self.model.values[name] for name in structure.free + structure.fixed]
        self._time_slot = self.size + len(parameters)
        # In the order of `SymbolicModel.inputs`: then the time, `natural` and each kink's side.
        self._inputs = np.array([*self.model.initial, *parameters, 0.0, 1.0, *[0.0] * len(self.kinks)])
        self.rates = self._field(code_for(self.symbolic, "equations"))

    def _field(self, code: Code) -> Field:
        return Field(code, self._inputs, self._time_slot)

    def at(self, values: Mapping[str, float]) -> System:
        """The system with no free parameter, at these values."""
        return System(self.model.with_values(values), time=self.time)

    def over(self, free: Mapping[str, Interval]) -> System:
        """The same functions with other ranges for the free parameters. What was proved is not proved again."""
        other = copy(self)
        other._set_bounds(free)
        other._frozen = {}
        other.undefined_ends = {}
        return other

    @cached_property
    def magnitudes(self) -> Array:
        """A first guess at each variable's size: from its initial value, its range, or else the other variables."""
        initial = np.abs(self.model.initial)
        ends = np.abs([self.state_low, self.state_high])
        largest_end = np.where(np.isfinite(ends), ends, 0).max(axis=0)
        otherwise = np.where(largest_end > 0, largest_end / _ENDS_OVER_MAGNITUDE, initial.max() or 1.0)
        return np.where(initial > 0, initial, otherwise)

    @cached_property
    def usual_growth(self) -> Array:
        """The usual size of each entry of `growth`, which sets the size of its rounding error."""
        return usual_size(self.growth.linear(near(self.probes.u))[..., -1])

    def outputs(self, u: Array, t: float | Array = 0.0) -> dict[str, Array]:
        """The model's outputs by name, in the file's order."""
        if not self.model.outputs:
            return {}
        values = self._field(code_for(self.symbolic, "outputs")).value(u, t)
        columns = dict(zip(self.symbolic.outputs, np.moveaxis(values, -1, 0), strict=True))
        return {output.name: columns[output.name] for output in self.model.outputs}

    # Constraints

    def _find_surface(self, structure: Structure) -> Surface | None:
        suspected = suspected_totals(self.rates, self.probes)
        if not len(suspected) and not self.model.equalities:
            return None
        from .surface.surface import Unconfined, surface_of

        parts = (self.rates, self.invariance, self.probes, self.magnitudes, self.is_population)
        with np.errstate(all="ignore"):
            return surface_of(Unconfined(self.model, structure, *parts), suspected)

    def _find_margins(self, structure: Structure) -> Margins | None:
        excesses = [inequality.excess for inequality in self.model.inequalities]
        if not excesses:
            return None
        from .quantities import Margins, field_of

        return Margins.of(field_of(structure, excesses, self.rates), self.magnitudes)

    @cached_property
    def is_edge_invariant(self) -> Mask:
        """For each inequality, whether it is proved that no run crosses its edge."""
        if not self.margins:
            return np.zeros(0, dtype=bool)
        from .surface.tangency import tangency

        equalities = self.surface.equalities if self.surface else ()
        edges = [(*equalities, inequality) for inequality in self.model.inequalities]
        return np.array([tangency(self.model, self._structure(), self.invariance, edge).proved[-1] for edge in edges])

    @property
    def dimension(self) -> int:
        """How many of the variables are independent."""
        return self.size - len(self.surface.equalities) if self.surface else self.size

    def is_feasible(self, u: Array) -> Mask:
        """Whether u, or each of a stack, keeps the conserved totals and the constraints. Ranges are not tested."""
        feasible = np.ones(u.shape[:-1], dtype=bool)
        if self.surface:
            feasible &= self.surface.geometry.holds(u)
        if self.margins:
            feasible &= (self.margins.room(u) >= 0).all(axis=-1)
        return feasible

    def is_within_ranges(self, states: Array) -> Mask:
        return np.asarray(((states >= self.state_low) & (states <= self.state_high)).all(axis=-1))

    def onto_surface(self, u: Array) -> Array:
        """Each population is changed in proportion to its size."""
        return self.surface.geometry.nearest(u) if self.surface else u

    # Kinks

    @property
    def switches(self) -> Field:
        """For each kink, the quantity whose sign selects its formula."""
        return self._field(code_for(self.symbolic, "switches"))

    def on_sides(self, sides: Sides) -> System:
        """The smooth system that keeps each kink on one side (1 or -1), whatever its switch says."""
        if sides == self.sides:
            return self
        if sides not in self._frozen:
            frozen = copy(self)
            frozen.sides = sides
            frozen._inputs = self._inputs.copy()
            frozen._inputs[self._time_slot + 1 :] = (0, *sides)
            frozen.rates = frozen._field(self.rates.code)
            frozen.growth = frozen._field(self.growth.code)
            self._frozen[sides] = frozen
        return self._frozen[sides]

    def sides_at(self, u: Array) -> Sides:
        """The side of each kink that u lies on; an absent species counts as slightly positive."""
        if not self.kinks:
            return ()
        nudged = u.copy()
        state = nudged[: self.size]
        state[(state == 0) & self.is_population] = TINY
        return self.symbolic.sides_for(self.switches.value(nudged).tolist())

    # What happens where species are absent

    def _alone(self, variable: int) -> Mask:
        return np.arange(self.size) == variable

    def vanishes(self, absent: Mask) -> Mask:
        """Which equations are proved to be zero, whatever the other variables are, while the `absent` ones are zero."""
        return self.invariance.vanishing(np.ones(self.size, dtype=bool), absent)

    @cached_property
    def can_leave(self) -> Mask:
        """Which variables may be driven through their lower bound, as a population can under a constant harvest.

        Doubt counts as yes. That is safe: a run then only watches the bound, and no range is inferred from it.
        """
        leaves = ~self.is_population
        for i in np.flatnonzero(self.is_population & ~self.factored).tolist():
            leaves[i] = not all(self.invariance.is_never_negative(i, absent) for absent in self._ways_to_be_zero(i))
        return leaves

    def has_negative_rate_at_zero(self, variable: int) -> bool:
        """Whether that is certain, by the formula's sign or at a probe."""
        for absent in self._ways_to_be_zero(variable):
            probes = self.onto_surface(self.probes.without(absent))
            feasible = self.is_feasible(probes)
            linear = self.rates.linear(probes, self.probes.times)[:, variable]
            terms = np.nansum(np.abs(linear[:, :-1] * probes), axis=1) + self._usual_rates[variable]
            is_seen = (linear[feasible, -1] < -_CLEARLY_NEGATIVE * terms[feasible]).any()
            if is_seen or (feasible.any() and self.invariance.is_negative(variable, absent)):
                return True
        return False

    def _ways_to_be_zero(self, variable: int) -> tuple[Mask, Mask]:
        """Others that feed it may be absent too, and x/(x + y) has another limit then."""
        return self._alone(variable), self.is_population

    def couplings(self, absent: Mask) -> Mask:
        """Which entries of the Jacobian can be nonzero while the `absent` variables are zero."""
        return self.invariance.couplings(absent)

    # Setting up

    def _trim_undefined_ends(self) -> dict[str, float]:
        """Moves a range's end slightly inwards if the equations are undefined there, as x/K is at K = 0."""
        trimmed = {}
        probes = np.vstack([self.probes.u[:_END_PROBES], self.probes.without(self.is_population)[:1]])

        def is_defined(unknown: int, value: float) -> Mask:
            u = probes.copy()
            u[:, unknown] = value
            return np.isfinite(self.rates.raw_linear(u))

        for i, name in enumerate(self.free, self.size):
            margin = _TRIM * (self.high[i] - self.low[i])
            for ends, inwards in ((self.low, margin), (self.high, -margin)):
                if (is_defined(i, ends[i] + inwards) & ~is_defined(i, ends[i])).any():
                    trimmed[name] = float(ends[i])
                    ends[i] += inwards
        return trimmed

    def _checked_sizes_of_rates(self) -> Array:
        """Each rate's usual size. An equation that has no value anywhere is refused."""
        values = self.rates.value(self.probes.u, self.probes.times)
        at_start = self.rates.value(self._inputs[: self.size])
        is_defined = np.isfinite(values).any(axis=0) | np.isfinite(at_start)
        if not is_defined.all():
            variable = self.model.variables[int(np.argmin(is_defined))]
            fix = "Look for a parameter that is zero in a denominator, or negative under a root or logarithm."
            raise InputError(f"the equation for '{variable.name}' has no finite value", variable.place, fix)
        return usual_size(near(values))

    def _per_capita_rates(self) -> Field:
        if not self.factored.any():
            return self.rates
        ways = tuple("exactly" if factored else "" for factored in self.factored)
        growth = self._field(code_for(self.symbolic, "equations", ways))
        # The exact rules fail if singular terms cancel, as in (1 - exp(-x))/x - 1; those equations are just divided.
        is_wrong = self._misses_the_rates(growth) & self.factored
        if not is_wrong.any():
            return growth
        ways = tuple("plainly" if wrong else way for way, wrong in zip(ways, is_wrong, strict=True))
        return self._field(code_for(self.symbolic, "equations", ways))

    def _misses_the_rates(self, growth: Field) -> Mask:
        probes = near(self.probes.u)
        times = near(self.probes.times)
        with np.errstate(all="ignore"):
            rates = self.rates.value(probes, times)
            errors = np.abs(growth.linear(probes, times)[..., -1] * probes[:, : self.size] - rates)
            agrees = errors <= _PER_CAPITA_ERROR * (np.abs(rates) + self._usual_rates)
        return np.asarray((~agrees & np.isfinite(rates)).any(axis=0))


@lru_cache(maxsize=KEPT_MODELS)
def _forms_of(structure: Structure) -> tuple[SymbolicModel, Graph]:
    """One look-up serves for both, since hashing the formulas takes much of the time that a new system needs."""
    return symbolic_model(structure), Graph(structure)


_graph_of = lru_cache(maxsize=KEPT_MODELS)(Graph)


def describe_parameters(system: System, values: Array, digits: int = 8) -> str:
    """`k = 2, mu = 3`"""
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in zip(system.free, values, strict=False))


def describe_place(system: System, u: Array, digits: int = 8) -> str:
    """`mu = 3 (X = 0.05, Y = 3.025)`"""
    names = system.model.names[: system.size - system.time.unknowns_without_rate]
    shown = names[:_VARIABLES_IN_A_MESSAGE]
    state = ", ".join(f"{name} = {value:.6g}" for name, value in zip(shown, u, strict=False))
    if len(shown) < len(names):
        state += ", ..."
    parameters = describe_parameters(system, u[system.size :], digits)
    return f"{parameters} ({state})" if parameters else f"({state})"
