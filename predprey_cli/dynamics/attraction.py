"""Whether an equilibrium that has no Jacobian attracts, as plain data."""

from typing import Literal, NamedTuple

Method = Literal["blow-up", "simulation", "eigenvalues"]

_BY_METHOD = {
    "blow-up": "by a blow-up of the point",
    "simulation": "by simulated runs from close by",
    "eigenvalues": "by the eigenvalues of the species that are present",
}


class Attraction(NamedTuple):
    """`attracts` says whether an open set of feasible starts tends to the point. It is None if that is undecided."""

    attracts: bool | None
    method: Method

    @property
    def label(self) -> str:
        if self.attracts is None:
            return "undecided"
        return "attracting" if self.attracts else "not attracting"

    @property
    def finding(self) -> str:
        """The predicate of a sentence on the point."""
        if self.attracts is None:
            return "may attract some starts, which could not be decided"
        which = "an open set" if self.attracts else "no open set"
        return f"attracts {which} of starts, {_BY_METHOD[self.method]}"
