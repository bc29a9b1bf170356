"""The model as PyCont gets it: text printed from our parsed equations, in generated names and scaled coordinates."""

import numpy as np
import symengine as se

from ...curves.metric import Metric
from ...dynamics.symbolic import Symbolic
from ...dynamics.system import System
from ...numerics.arrays import Array

# The parameter's coordinate runs over this length, which sets how many steps cross the range.
_RANGE_LENGTH = 12.0


class Problem:
    """A variable is floor * sinh(w), which is linear near zero and logarithmic above; eigenvalues are unaffected.

    Time is divided by `rate`, since PyCont compares eigenvalues with fixed thresholds.
    """

    def __init__(self, system: System, metric: Metric, rate: float) -> None:
        self.rate, self.floors = rate, metric.floors[:-1]
        self.origin, self.unit = system.low[-1], (system.high[-1] - system.low[-1]) / _RANGE_LENGTH

    def coordinates(self, u: Array) -> Array:
        return np.append(np.arcsinh(u[:-1] / self.floors), (u[-1] - self.origin) / self.unit)

    def unknowns(self, w: Array) -> Array:
        return np.append(self.floors * np.sinh(w[:-1]), self.origin + self.unit * w[-1])

    def stretch(self, w: Array) -> Array:
        """The derivative of each unknown by its coordinate."""
        return np.append(self.floors * np.cosh(w[:-1]), self.unit)

    def texts(self, system: System) -> tuple[list[str], list[list[str]]]:
        """The equations and their Jacobian, with each kink on the side that `system` keeps it on."""
        symbolic, n = system.symbolic, system.size
        w = [se.Symbol(f"w{i:03}") for i in range(n)]
        fixed = system.rates.inputs(np.zeros(n))
        values = {
            symbol: se.RealDouble(value) if value % 1 else se.Integer(int(value))
            for symbol, value in zip(symbolic.inputs, fixed.tolist(), strict=True)
        }
        values |= {x: float(floor) * se.sinh(own) for x, floor, own in zip(symbolic.state, self.floors, w, strict=True)}
        values[symbolic.unknowns[-1]] = float(self.origin) + float(self.unit) * se.Symbol("wp")
        equations = [
            rate.subs(values) / (float(self.rate * floor) * se.cosh(own))
            for rate, floor, own in zip(symbolic.equations, self.floors, w, strict=True)
        ]
        return [_text(e) for e in equations], [[_text(e.diff(own)) for own in w] for e in equations]


def _text(e: Symbolic) -> str:
    if e.is_Symbol:
        return str(e)
    if not e.free_symbols:
        return f"({float(e)!r})"
    parts = [_text(argument) for argument in e.args]
    if isinstance(e, se.Add | se.Mul):
        return "(" + ("+" if isinstance(e, se.Add) else "*").join(parts) + ")"
    if isinstance(e, se.Pow):
        return f"exp({parts[1]})" if e.args[0] == se.E else f"pow({parts[0]},{parts[1]})"
    return f"{type(e).__name__}({parts[0]})"
