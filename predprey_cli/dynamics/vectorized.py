"""Evaluates a flow on many states at once, one NumPy operation at a time.

For thousands of states this is several times faster than calling the compiled kernel on each, and NumPy lets
other threads run meanwhile.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
import symengine as se

from ..model.operations import Term
from ..numerics.arrays import Array
from .flow import DEEPEST, Flow
from .symbolic import LARGEST_INTEGER, Symbolic, as_operation

# SymEngine's classes for choosing between cases, which are not operations of a model.
_CHOICES: dict[str, Callable[..., Term]] = {
    "Piecewise": lambda above, condition, below, _: np.where(condition, above, below),
    "LessThan": np.less_equal,
    "StrictLessThan": np.less,
}


class _Step(NamedTuple):
    """One NumPy call. The slots hold the state's rows, and then the result of each step in turn."""

    function: Callable[..., Term]
    slots: list[int]


class VectorizedRate:
    """Called with z of shape (variables, states), it writes the rates into `out`."""

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        system = flow.system
        self._slots = {system.symbolic.state[i]: slot for slot, i in enumerate(flow.inner)}
        inputs = zip(system.symbolic.inputs, system.growth.inputs(np.zeros(system.size)).tolist(), strict=True)
        fixed = {symbol: _constant(value) for symbol, value in inputs if symbol not in self._slots}
        self._program: list[_Step] = []
        rates = [system.growth.code.expressions[i].subs(fixed) for i in flow.inner.tolist()]
        self._results = [
            self._compile(rate if unit == 1 else rate / unit)
            for rate, unit in zip(rates, flow.units.tolist(), strict=True)
        ]

    def _compile(self, e: Symbolic) -> int:
        """The slot that will hold the value of e."""
        if e not in self._slots:
            step = self._step(e)
            self._slots[e] = self.flow.size + len(self._program)
            self._program.append(step)
        return self._slots[e]

    def _step(self, e: Symbolic) -> _Step:
        kind = type(e).__name__
        if not e.free_symbols:
            value = bool(e) if kind.startswith("Boolean") else complex(e).real
            return _Step(lambda: value, [])
        operation, arguments = as_operation(e)
        slots = [self._compile(argument) for argument in arguments]
        if operation is None:
            return _Step(_CHOICES.get(kind) or getattr(np, kind), slots)
        function = operation.function(np)
        if operation.chains:
            return _Step(lambda *operands: reduce(function, operands), slots)
        return _Step(function, slots)

    def states(self, z: Array) -> list[Array]:
        rows = zip(z, self.flow.logged, self.flow.units, strict=True)
        return [np.exp(np.maximum(row, DEEPEST)) if logged else row * unit for row, logged, unit in rows]

    def __call__(self, z: Array, out: Array) -> None:
        values = self.states(z)
        for function, slots in self._program:
            values.append(function(*[values[slot] for slot in slots]))
        for row, slot in zip(out, self._results, strict=True):
            row[:] = values[slot]


def _constant(value: float) -> Symbolic:
    if value % 1 or abs(value) > LARGEST_INTEGER:
        return se.RealDouble(value)
    return se.Integer(int(value))
