"""What every result has."""

from dataclasses import dataclass
from typing import ClassVar

from ..model.model import Model


@dataclass(frozen=True, kw_only=True)
class Result:
    """`kind` names the modules in `report` and `report.figures` that present it."""

    kind: ClassVar[str]
    model: Model
    warnings: tuple[str, ...] = ()
    complete: bool = True

    @property
    def varied(self) -> tuple[str, ...]:
        """The parameters that the analysis did not hold at the model's value."""
        return ()

    @property
    def exit_status(self) -> int:
        return 0 if self.complete else 3
