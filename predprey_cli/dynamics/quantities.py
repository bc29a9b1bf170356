"""Compiles further formulas of a model, such as its constraints, as functions of the same unknowns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.expression import Expression
from ..numerics.arrays import Array, finite_or_zero
from .compiled import code_for
from .field import Field
from .symbolic import Structure, symbolic_model

_SLACK = 1e-10  # of a constraint's terms; a state that lies on its edge is computed to either side of it


def field_of(structure: Structure, formulas: Sequence[Expression], rates: Field) -> Field:
    """They follow their own switches, and so take only the first of the inputs of the `rates`."""
    named = tuple((f"formula {number}", formula) for number, formula in enumerate(formulas))
    symbolic = symbolic_model(structure._replace(equations=(), outputs=named))
    inputs = rates.inputs(np.empty(0))[: len(symbolic.inputs)]
    inputs[rates.time_slot + 1] = 1
    return Field(code_for(symbolic, "outputs"), inputs, rates.time_slot)


class Margins(NamedTuple):
    """The excesses of a model's inequalities. Each may fall below zero by its `slack`."""

    field: Field
    slack: Array

    @classmethod
    def of(cls, field: Field, magnitudes: Array) -> "Margins":
        linear = np.abs(finite_or_zero(field.linear(magnitudes)))
        return cls(field, _SLACK * (linear[:, : len(magnitudes)] @ magnitudes + linear[:, -1]))

    def room(self, u: Array) -> Array:
        """Positive or zero where u is feasible. An inequality that has no value does not hold."""
        return np.nan_to_num(self.field.value(u) + self.slack, nan=-1.0)
