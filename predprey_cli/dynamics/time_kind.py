"""All that the rest of the package needs to know of a model's kind of time.

Flows, maps and delay equations differ in what a steady state solves, in its spectrum, in when a root of that
spectrum is unstable, and in how a run advances. Each kind is one file with one class that has these methods.
"""

from collections.abc import Sequence
from typing import Protocol

from ..model.expression import Expression, Name
from ..numerics.arrays import Array, Indices
from ..numerics.integrator.problem import Accuracy, Motion, Steps, Stretch
from .field import Field


class Stepper(Protocol):
    """A run in progress."""

    def here(self) -> Steps:
        """Where it stands, as one row."""

    def advance(self, until: float, most_steps: int, accuracy: Accuracy, most_work: float) -> Stretch:
        """Some steps towards the time `until`, with a row for each."""


class TimeKind(Protocol):
    stationary_root: float  # the root at which the residual's Jacobian is singular, as at a fold
    unknowns_without_rate: int  # the last ones, whose equations are constraints that they keep at zero

    def residual(self, equation: Expression, variable: Name) -> Expression:
        """What is zero at a steady state, given the right-hand side of the variable's equation."""

    def root_count(self, variables: int) -> int:
        """How many roots the spectrum of a block of this many variables has."""

    def roots(self, residual: Field, u: Array, blocks: Sequence[Indices]) -> list[Array]:
        """The spectrum at a steady state u, or at a stack of them: one complex array for each diagonal block.

        The least stable root comes first, and of a pair the one above the real axis. All are NaN where undefined.
        """

    def instability(self, roots: Array) -> Array:
        """Each root's distance beyond the boundary of stability: negative where its disturbance dies away."""

    def on_boundary(self, roots: Array) -> Array:
        """The nearest roots whose `instability` is exactly zero."""

    def stepper(self, motion: Motion, t: float, z: Array) -> Stepper:
        """A run from the coordinates z at the time t. The motion's rates are the residual of a steady state."""
