"""Evaluates a flow on many states at once, one NumPy operation at a time.

For thousands of states this is several times faster than calling the compiled kernel on each, and NumPy lets
other threads run meanwhile.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import symengine as se

from ..numerics.arrays import Array
from .flow import DEEPEST, Flow
from .symbolic import Symbolic

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *factors: reduce(np.multiply, factors),
    "Pow": lambda base, exponent: base**exponent,
    "Piecewise": lambda above, condition, below, _: np.where(condition, above, below),
    "LessThan": np.less_equal,
    "StrictLessThan": np.less,
    "atan": np.arctan,
}


class VectorizedRate:
    """Called with z of shape (variables, states), it writes the rates into `out`."""

    def __init__(self, flow: Flow) -> None:
        self.flow, system = flow, flow.system
        values = system.growth.inputs(np.zeros(system.size)).tolist()
        fixed = {
            s: se.RealDouble(v) if v % 1 or abs(v) > 1e3 else se.Integer(int(v))
            for s, v in zip(system.symbolic.inputs, values, strict=True)
        }
        self._slots = {system.symbolic.state[i]: slot for slot, i in enumerate(flow.inner)}
        fixed = {symbol: value for symbol, value in fixed.items() if symbol not in self._slots}
        self._program: list[tuple[Callable[..., Any], list[int]]] = []
        rates = [system.growth.code.expressions[i].subs(fixed) for i in flow.inner.tolist()]
        self._results = [
            self._compile(rate if unit == 1 else rate / unit)
            for rate, unit in zip(rates, flow.units.tolist(), strict=True)
        ]

    def _compile(self, e: Symbolic) -> int:
        if e not in self._slots:
            name = type(e).__name__
            if not e.free_symbols:
                value = bool(e) if name.startswith("Boolean") else complex(e).real
                self._program.append((lambda: value, []))
            elif name == "Pow" and e.args[0] == se.E:
                self._program.append((np.exp, [self._compile(e.args[1])]))
            else:
                self._program.append(
                    (_FUNCTIONS.get(name) or getattr(np, name), [self._compile(part) for part in e.args])
                )
            self._slots[e] = self.flow.size + len(self._program) - 1
        return self._slots[e]

    def states(self, z: Array) -> list[Array]:
        pairs = zip(z, self.flow.logged, self.flow.units, strict=True)
        return [np.exp(np.maximum(row, DEEPEST)) if logged else row * unit for row, logged, unit in pairs]

    def __call__(self, z: Array, out: Array) -> None:
        values: list[Any] = self.states(z)
        for function, slots in self._program:
            values.append(function(*[values[slot] for slot in slots]))
        for row, slot in zip(out, self._results, strict=True):
            row[:] = values[slot]
