"""Describes a flow to the integrator."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import symengine as se

from ..numerics.arrays import Array, Indices, Mask
from ..numerics.integrator.problem import NO_ROUTINE, Derivatives, Motion, Routine
from .compiled import KEPT_CODES, Code
from .face import closure
from .flow import Flow
from .planes import Planes
from .routines import compile_routine, routine_of
from .steepness import parts_of
from .system import System
from .watching import switching_of

_UNBOUNDED = 1e25  # times a variable's magnitude; stands in for an infinite end, well short of overflow

# The cost of the rates, in arithmetic operations
_PER_CALL = 30
_PER_COORDINATE = 20  # mostly its exponential
_PER_FUNCTION = 25
_SKIPPED = -1


class _Compiled(NamedTuple):
    rates: Routine
    operations: float
    has_noise: Mask  # by equation: it holds a tanh, whose tails are all rounding error once 1 is added


@lru_cache(maxsize=KEPT_CODES)
def _compiled(code: Code) -> _Compiled:
    parts = parts_of(code.expressions)
    functions = sum(isinstance(part, se.Function) or (part.is_Pow and not part.args[1].is_Integer) for part in parts)
    operations = sum(len(part.args) for part in parts) / 2 + _PER_FUNCTION * functions
    has_noise = np.array([bool(se.sympify(expression).atoms(se.tanh)) for expression in code.expressions])
    return _Compiled(compile_routine(code.model, code.expressions), operations, has_noise)


def suits_logarithms(system: System) -> Mask:
    """Populations that have no source but each other, as the stages of an infection, and so may fall to any depth."""
    candidates = system.is_population & ~system.factored
    if not candidates.any():
        return system.factored
    has_source = closure(system, np.zeros(system.size, dtype=bool))
    is_fed = candidates & ~has_source & ~system.can_leave & ~_compiled(system.growth.code).has_noise
    return system.factored | is_fed


def logged_from(system: System, state: Array) -> Mask:
    """The variables that a run from this state holds as logarithms."""
    return system.factored | (suits_logarithms(system) & (state > 0))


def motion_of(flow: Flow, direction: float = 1.0, planes: Planes | None = None) -> Motion:
    """With `direction` -1 any population may reach zero."""
    system = flow.system
    compiled = _compiled(system.growth.code)
    protected = (system.is_population & ~system.can_leave)[flow.inner] & ~flow.logged & (direction > 0)
    far = _UNBOUNDED * np.maximum(system.magnitudes, 1)
    floor = flow.coordinates(np.maximum(system.state_low, -far))
    divided = flow.logged & ~system.factored[flow.inner]
    switching = switching_of(system.symbolic, tuple(system.is_population.tolist()))
    return Motion(
        inner=flow.inner,
        logged=flow.logged,
        divided=divided,
        units=flow.units,
        protected=protected,
        low=system.state_low,
        high=system.state_high,
        floor=np.where(flow.logged, -np.inf, floor),
        ceiling=flow.coordinates(np.minimum(system.state_high, far)),
        direction=direction,
        inputs=system.growth.inputs(np.zeros(system.size)),
        time_slot=system.growth.time_slot,
        rates=compiled.rates,
        slopes=_slopes(flow, divided),
        cost=_PER_CALL + _PER_COORDINATE * flow.size + compiled.operations,
        switching=switching._replace(gradients=_on_the_face(flow, switching.gradients)),
        normals=planes.normals[:, flow.inner] if planes else np.zeros((0, flow.size)),
        levels=planes.levels if planes else np.zeros(0),
        margins=_compiled(system.margins.field.code).rates if system.margins else NO_ROUTINE,
        margin_slack=system.margins.slack if system.margins else np.zeros(0),
        is_edge_invariant=system.is_edge_invariant,
    )


def _coordinate_numbers(flow: Flow, count: int) -> Indices:
    """For each variable its coordinate, and for the last of `count` columns the one after the coordinates."""
    numbers = np.full(count, _SKIPPED)
    numbers[flow.inner] = np.arange(flow.size)
    numbers[-1] = flow.size
    return numbers


def _slopes(flow: Flow, divided: Mask) -> Derivatives:
    system = flow.system
    kernel = system.growth.code.linear
    width = len(system.low) + 1
    rows, columns = _coordinate_numbers(flow, width)[np.array(np.divmod(kernel.positions, width))]
    is_unwanted = (columns == _SKIPPED) | ((columns == flow.size) & ~np.append(divided, False)[rows])
    routine = routine_of(kernel.function, len(system.symbolic.inputs), len(rows))
    return Derivatives(routine, np.where(is_unwanted, _SKIPPED, rows), columns)


def _on_the_face(flow: Flow, gradients: Derivatives) -> Derivatives:
    columns = _coordinate_numbers(flow, flow.system.size + 1)[gradients.columns]
    return Derivatives(gradients.routine, np.where(columns == _SKIPPED, _SKIPPED, gradients.rows), columns)
