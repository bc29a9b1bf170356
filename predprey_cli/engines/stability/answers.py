"""The forms of the algebra's answers. They cross from the child process as JSON, so reading them needs no SymPy."""

from typing import NotRequired, TypedDict


class Formula(TypedDict):
    text: str  # in the syntax of model files
    latex: str


class ModelFormulas(TypedDict):
    """Here and below, None stands for a formula that is too long to read."""

    equations: list[Formula | None]
    jacobian: list[list[Formula | None]]


class ClosedForm(TypedDict):
    number: int  # by which later questions refer to it
    formulas: list[Formula]
    values: list[float | None]  # at the present parameter values; None for a coordinate that is not real


class SolvedFace(TypedDict):
    solutions: list[ClosedForm]
    others_satisfy: Formula | None  # a polynomial that is zero at the equilibria that have no closed form


class FeasibilityCondition(TypedDict):
    positive: Formula  # what must be positive
    holds: bool  # at the present parameter values


class Linearization(TypedDict):
    coefficients: list[Formula | None]  # A1 ... An of the characteristic polynomial
    invasion_rates: dict[str, Formula | None]


class Bound(TypedDict):
    """An upper bound on one variable, for as long as no population is negative."""

    value: float
    formula: Formula | None
    always: bool  # whether it holds at all times for a start below it, and not just in the long run
    total: NotRequired[str]  # the weighted sum of the variables whose own bound gave this one
