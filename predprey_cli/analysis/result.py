"""What every result has."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ..model.model import Model

if TYPE_CHECKING:
    from ..engines.proved.proof import Proof

DONE = 0
CHECK_FAILED = 1  # an expectation or a cross-check
INCOMPLETE = 3  # the numerics could not finish; what they found is still written


class Total(NamedTuple):
    """A conserved total, and the value at which it is held: its initial one.

    If initial values or weights are given by parameters, the value follows them, by the `formula`.
    """

    expression: str
    value: float
    formula: str | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """`kind` names the modules in `report` and `report.figures` that present it."""

    kind: ClassVar[str]
    model: Model
    warnings: tuple[str, ...] = ()
    complete: bool = True
    conserved: tuple[Total, ...] = ()
    proof: "Proof | None" = None

    @property
    def varied(self) -> tuple[str, ...]:
        """The parameters that the analysis did not hold at the model's value."""
        return ()

    @property
    def exit_status(self) -> int:
        return DONE if self.complete else INCOMPLETE
