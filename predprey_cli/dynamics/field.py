"""A compiled vector function and its derivatives, with the fixed parameters filled in."""

import itertools

import numpy as np

from ..numerics.arrays import Array
from .compiled import Code


class Field:
    """A vector function of u = (state, free parameters). Methods take one u, or a stack of them as rows."""

    def __init__(self, code: Code, inputs: Array, time_slot: int) -> None:
        self.code, self._inputs, self.time_slot = code, inputs, time_slot
        self._shape = (len(code.expressions), len(code.model.unknowns))

    def inputs(self, u: Array, t: float | Array = 0.0) -> Array:
        """The compiled code's full inputs. A u that stops short leaves the free parameters at their values."""
        if u.ndim == 1:
            inputs = self._inputs.copy()
        else:
            inputs = np.empty((*u.shape[:-1], len(self._inputs)))
            inputs[:] = self._inputs
        inputs[..., : u.shape[-1]] = u
        inputs[..., self.time_slot] = t
        return inputs

    def value(self, u: Array, t: float | Array = 0.0) -> Array:
        if self.code.is_small and u.size < 1000:
            # Compiling a second kernel would take longer than computing the derivatives for nothing.
            return self.linear(u, t)[..., -1]
        return self.code.value(self.inputs(u, t))

    def raw_value(self, u: Array, t: float | Array = 0.0) -> Array:
        """NaN wherever a formula is undefined, even if it has a limit there."""
        if self.code.is_small:
            return self.code.linear.raw(self.inputs(u, t))[..., self._shape[1] :: self._shape[1] + 1]
        return self.code.value.raw(self.inputs(u, t))

    def linear(self, u: Array, t: float | Array = 0.0) -> Array:
        """The Jacobian by u, with the value as one more column."""
        return self.code.linear(self.inputs(u, t)).reshape(*u.shape[:-1], self._shape[0], self._shape[1] + 1)

    def jacobian(self, u: Array, t: float | Array = 0.0) -> Array:
        """The Jacobian by the state alone."""
        return self.linear(u, t)[..., : len(self.code.model.state)]

    def bend(self, u: Array, direction: Array) -> Array:
        """The derivative by u of (Jacobian @ direction)."""
        inputs = np.concatenate([self.inputs(u), direction], axis=-1)
        return self.code.bend(inputs).reshape(*u.shape[:-1], *self._shape)

    def form(self, u: Array, *directions: Array) -> Array:
        """The derivative of order len(directions) at one u, applied to these real or complex directions."""
        if len(directions) == 2:
            one, other = directions
            bent = self.bend(u, one.real) + (1j * self.bend(u, one.imag) if np.iscomplexobj(one) else 0)
            return bent[:, : len(other)] @ other
        parts = [((1, d.real), (1j, d.imag)) if np.iscomplexobj(d) else ((1, d),) for d in directions]
        choices = list(itertools.product(*parts))
        inputs = self.inputs(u)
        rows = np.array([np.concatenate([inputs, *(part for _, part in choice)]) for choice in choices])
        weights = np.array([np.prod([weight for weight, _ in choice]) for choice in choices])
        return weights @ self.code.form(len(directions))(rows)
