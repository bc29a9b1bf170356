"""A compiled vector function and its derivatives, with the fixed parameters filled in."""

import itertools

import numpy as np

from ..numerics.arrays import Array
from .compiled import Code

# For a small model and fewer numbers than this, compiling a kernel for the value alone would take longer than
# computing the derivatives for nothing.
_FEW_NUMBERS = 1000


class Field:
    """A vector function of u = (state, free parameters). Methods take one u, or a stack of them as rows."""

    def __init__(self, code: Code, inputs: Array, time_slot: int) -> None:
        self.code = code
        self.time_slot = time_slot
        self._inputs = inputs
        self._rows = len(code.expressions)
        self._columns = len(code.model.unknowns)

    def inputs(self, u: Array, t: float | Array = 0.0) -> Array:
        """The compiled code's full inputs. A u that stops short leaves the free parameters at their values."""
        if u.ndim == 1:
            inputs = self._inputs.copy()
            inputs[: len(u)] = u
            inputs[self.time_slot] = t
            return inputs
        inputs = np.empty((*u.shape[:-1], len(self._inputs)))
        inputs[:] = self._inputs
        inputs[..., : u.shape[-1]] = u
        inputs[..., self.time_slot] = t
        return inputs

    def value(self, u: Array, t: float | Array = 0.0) -> Array:
        if self.code.is_small and u.size < _FEW_NUMBERS:
            return self.linear(u, t)[..., -1]
        return self.code.value(self.inputs(u, t))

    def raw_value(self, u: Array, t: float | Array = 0.0) -> Array:
        """NaN wherever a formula is undefined, even if it has a limit there."""
        if self.code.is_small:
            return self.raw_linear(u, t)[..., -1]
        return self.code.value.raw(self.inputs(u, t))

    def linear(self, u: Array, t: float | Array = 0.0) -> Array:
        """The Jacobian by u, with the value as one more column."""
        return self.code.linear(self.inputs(u, t)).reshape(*u.shape[:-1], self._rows, self._columns + 1)

    def raw_linear(self, u: Array, t: float | Array = 0.0) -> Array:
        """Like `linear`, but NaN wherever a formula is undefined."""
        return self.code.linear.raw(self.inputs(u, t)).reshape(*u.shape[:-1], self._rows, self._columns + 1)

    def jacobian(self, u: Array, t: float | Array = 0.0) -> Array:
        """The Jacobian by the state alone."""
        return self.linear(u, t)[..., : len(self.code.model.state)]

    def bend(self, u: Array, direction: Array) -> Array:
        """The derivative by u of (Jacobian @ direction)."""
        inputs = np.concatenate([self.inputs(u), direction], axis=-1)
        return self.code.bend(inputs).reshape(*u.shape[:-1], self._rows, self._columns)

    def form(self, u: Array, *directions: Array) -> Array:
        """The derivative of order len(directions) at one u, applied to these real or complex directions."""
        if len(directions) == 2:
            return self._bilinear_form(u, *directions)
        # The kernels are real and the form is linear in each direction, so it is a sum over real and imaginary parts.
        choices = list(itertools.product(*map(_real_parts, directions)))
        inputs = self.inputs(u)
        rows = np.array([np.concatenate([inputs, *(part for _, part in choice)]) for choice in choices])
        weights = np.array([np.prod([weight for weight, _ in choice]) for choice in choices])
        return weights @ self.code.form(len(directions))(rows)

    def _bilinear_form(self, u: Array, one: Array, other: Array) -> Array:
        """`bend` is compiled for the curves anyway, which spares a kernel."""
        bent = self.bend(u, one.real) + (1j * self.bend(u, one.imag) if np.iscomplexobj(one) else 0)
        return bent[:, : len(other)] @ other


def _real_parts(direction: Array) -> list[tuple[complex, Array]]:
    """Real vectors, with the weights that sum them to the direction."""
    if np.iscomplexobj(direction):
        return [(1, direction.real), (1j, direction.imag)]
    return [(1, direction)]
