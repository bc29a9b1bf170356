"""Machine code for a list of expressions and their exact derivatives, compiled on first use and cached."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import symengine as se

from ..errors import InputError
from ..numerics.arrays import Array
from .per_capita import per_capita
from .symbolic import KEPT_MODELS, Symbolic, SymbolicModel

# Stands in for an exact zero where a formula such as x*log(x) or theta*(x/K)^theta/x has only a limit.
TINY = 1e-60
KEPT_CODES = 4 * KEPT_MODELS  # for each model: its rates, per-capita rates, switches and outputs
SPARSE_ABOVE = 100  # entries; in a smaller kernel, spreading the results out on every call is not worth its cost
SMALL_SYSTEM = 4  # up to this many expressions, their derivatives cost so little that one kernel serves for both


class Kernel:
    """A compiled function of the model's inputs, followed by any `extra` symbols.

    One that is `seldom` called does not repay making machine code. Nor do higher derivatives, which take directions.
    """

    def __init__(
        self,
        model: SymbolicModel,
        expressions: Sequence[Symbolic],
        extra: Sequence[Symbolic] = (),
        seldom: bool = False,
    ) -> None:
        self.size = len(expressions)
        self._variables = len(model.state)
        # Most entries of a large Jacobian are zero, and compiling them would take longer than all the rest.
        self._filled = np.array([i for i, expression in enumerate(expressions) if expression != 0], dtype=int)
        self._sparse = self.size > SPARSE_ABOVE and 0 < len(self._filled) < self.size // 2
        compiled = [expressions[i] for i in self._filled] if self._sparse else list(expressions)
        compiled = [model.written_out(expression) for expression in compiled]
        is_machine_code = se.have_llvm and not extra and not seldom
        options = {"backend": "llvm", "opt_level": 0} if is_machine_code else {"backend": "lambda"}
        try:
            self.function = se.Lambdify([*model.inputs, *extra], compiled, cse=True, **options)
        except RuntimeError:
            fix = "Look for a division by zero, or a root, logarithm or power of a negative number."
            raise InputError("the equations have no real value", fix=fix) from None

    @property
    def positions(self) -> Array:
        """For each result of `function`, the number of its expression."""
        return self._filled if self._sparse else np.arange(self.size)

    def raw(self, inputs: Array) -> Array:
        """The values for one row of inputs or a stack of rows, NaN where a formula is undefined."""
        width = len(self._filled) if self._sparse else self.size
        if inputs.ndim == 1:
            values = np.empty(width)
            self.function.unsafe_real(inputs, values)
        else:
            values = np.empty((*inputs.shape[:-1], width))
            if values.size:
                self.function(inputs.reshape(-1), out=values.reshape(-1, width))
        if not self._sparse:
            return values
        full = np.zeros((*inputs.shape[:-1], self.size))
        full[..., self._filled] = values
        return full

    def __call__(self, inputs: Array) -> Array:
        """Like `raw`, but with the limit from above where a formula fails because a variable is exactly zero."""
        values = self.raw(inputs)
        # For one row, Python's sum is the quickest test: it is finite only if every value is.
        if values.ndim == 1 and math.isfinite(sum(values.tolist())):
            return values
        finite = np.isfinite(values)
        if finite.all():
            return values
        nudged = inputs.copy()
        state = nudged[..., : self._variables]
        state[state == 0] = TINY
        return np.where(finite, values, self.raw(nudged))


class Code:
    """The kernels for one list of expressions. Derivatives are by the variables, then the free parameters."""

    def __init__(self, model: SymbolicModel, expressions: Sequence[Symbolic], seldom: bool = False) -> None:
        self.model = model
        self._seldom = seldom
        self.expressions = expressions
        self.is_small = len(expressions) <= SMALL_SYSTEM
        self._forms: dict[int, Kernel] = {}

    @cached_property
    def value(self) -> Kernel:
        return Kernel(self.model, self.expressions, seldom=self._seldom)

    @cached_property
    def linear(self) -> Kernel:
        """Row by row: the gradient, then the value."""
        entries = [entry for e in self.expressions for entry in (*self._gradient(e), e)]
        return Kernel(self.model, entries, seldom=self._seldom)

    @cached_property
    def bend(self) -> Kernel:
        """The Jacobian of J v, for a direction v in the state."""
        direction = self._direction(0)
        entries = [entry for e in self.expressions for entry in self._gradient(self._along(e, direction))]
        return Kernel(self.model, entries, direction)

    def form(self, order: int) -> Kernel:
        """The multilinear form of this order, for as many directions in the state."""
        if order not in self._forms:
            directions = [self._direction(i) for i in range(order)]
            expressions = self.expressions
            for direction in directions:
                expressions = [self._along(e, direction) for e in expressions]
            self._forms[order] = Kernel(self.model, expressions, [s for direction in directions for s in direction])
        return self._forms[order]

    def _direction(self, number: int) -> list[Symbolic]:
        return [se.Symbol(f"v{number}_{i}") for i in range(len(self.model.state))]

    def _gradient(self, e: Symbolic) -> list[Symbolic]:
        used = e.free_symbols
        return [e.diff(symbol) if symbol in used else se.Integer(0) for symbol in self.model.unknowns]

    def _along(self, e: Symbolic, direction: list[Symbolic]) -> Symbolic:
        step = se.Symbol("step")
        moved = e.xreplace({x: x + step * v for x, v in zip(self.model.state, direction, strict=True)})
        return moved.diff(step).xreplace({step: se.Integer(0)})


@lru_cache(maxsize=KEPT_CODES)
def code_for(model: SymbolicModel, part: str, divided: tuple[str, ...] = ()) -> Code:
    """The code for the `equations`, `switches` or `outputs`.

    `divided` says how each equation is divided by its variable: not at all (""), "exactly" or "plainly".
    """
    if part == "switches":
        return Code(model, [kink.switch for kink in model.kinks])
    if part == "outputs":
        return Code(model, list(model.outputs.values()), seldom=True)
    expressions = list(model.equations)
    for i, way in enumerate(divided):
        if way == "exactly":
            expressions[i] = per_capita(expressions[i], model.state[i], model.floors_of(model.state[i]))
        elif way == "plainly":
            expressions[i] = expressions[i] / model.state[i]
    return Code(model, expressions)
