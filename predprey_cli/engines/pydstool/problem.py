"""The model as PyCont gets it: text printed from our parsed equations, in generated names and scaled coordinates."""

import numpy as np
import symengine as se

from ...curves.metric import Metric
from ...dynamics.symbolic import Symbolic, as_operation
from ...dynamics.system import System
from ...model.operations import spelled
from ...numerics.arrays import Array

RANGE_LENGTH = 12.0  # the parameter's coordinate runs over this length, which sets how many steps cross the range

# The unknowns, and their coordinates, are the state and then the one free parameter.
STATE = slice(-1)
PARAMETER = -1


class Problem:
    """A variable is floor * sinh(w), which is linear near zero and logarithmic above; eigenvalues are unaffected.

    Time is divided by `rate`, since PyCont compares eigenvalues with fixed thresholds.
    """

    def __init__(self, system: System, metric: Metric, rate: float) -> None:
        self.rate = rate
        self.floors = metric.floors[: system.size]
        self.origin = system.low[PARAMETER]
        self.unit = (system.high[PARAMETER] - system.low[PARAMETER]) / RANGE_LENGTH

    def coordinates(self, u: Array) -> Array:
        return np.append(np.arcsinh(u[STATE] / self.floors), (u[PARAMETER] - self.origin) / self.unit)

    def unknowns(self, w: Array) -> Array:
        return np.append(self.floors * np.sinh(w[STATE]), self.origin + self.unit * w[PARAMETER])

    def stretch(self, w: Array) -> Array:
        """The derivative of each unknown by its coordinate."""
        return np.append(self.floors * np.cosh(w[STATE]), self.unit)

    def texts(self, system: System) -> tuple[list[str], list[list[str]]]:
        """The equations and their Jacobian, with each kink on the side that `system` keeps it on."""
        w = [se.Symbol(f"w{i:03}") for i in range(system.size)]
        inputs = self._inputs(system, w)
        equations = [
            system.symbolic.written_out(rate).subs(inputs) / (float(self.rate * floor) * se.cosh(own))
            for rate, floor, own in zip(system.symbolic.equations, self.floors, w, strict=True)
        ]
        jacobian = [[_text(equation.diff(own)) for own in w] for equation in equations]
        return [_text(equation) for equation in equations], jacobian

    def _inputs(self, system: System, w: list[Symbolic]) -> dict[Symbolic, Symbolic]:
        """What stands for each input of the equations: the unknowns in PyCont's coordinates, and else numbers."""
        symbolic = system.symbolic
        fixed = system.rates.inputs(np.zeros(system.size)).tolist()
        inputs = {
            symbol: se.Integer(int(value)) if value.is_integer() else se.RealDouble(value)
            for symbol, value in zip(symbolic.inputs, fixed, strict=True)
        }
        for x, floor, own in zip(symbolic.state, self.floors, w, strict=True):
            inputs[x] = float(floor) * se.sinh(own)
        inputs[symbolic.unknowns[PARAMETER]] = float(self.origin) + float(self.unit) * se.Symbol("wp")
        return inputs


def _text(e: Symbolic) -> str:
    if e.is_Symbol:
        return str(e)
    if not e.free_symbols:
        return f"({float(e)!r})"
    operation, arguments = as_operation(e)
    parts = [_text(argument) for argument in arguments]
    if operation is None:
        return spelled(type(e).__name__, parts)
    if operation.operator and not operation.pydstool:
        return f"({operation.operator.symbol.strip().join(parts)})"
    return spelled(operation.pydstool or operation.name, parts)
