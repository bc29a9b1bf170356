"""Builds formulas from formulas: parsed trees, calls, substitutions and derivatives."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase

from flint import arb, fmpq

from ....limits import EXPONENT
from ....model.derivatives import parsed_rule
from ....model.expression import Apply, Name, Number
from ....model.operations import OPERATIONS
from ...cycles.budget import Budget
from ..balls import exact
from ..values import Values
from .evaluation import Balls
from .formulas import (
    ONE,
    PI,
    POWER,
    ZERO,
    Atom,
    Call,
    Formula,
    Undefined,
    Unknown,
    call,
    constant,
    noted,
    product,
    total,
)
from .functions import Function
from .polynomials import expands_to_zero, lightened
from .signs import is_positive, signs

_MOST_BITS = 1000  # in a call's value that is replaced by the number itself


class TooHard(Exception):
    """The formulas, or the cases to tell apart, are beyond the limit of work."""


def pay(cost: float, budget: Budget) -> None:
    """For work on formulas, which cannot be stopped halfway. Raises TooHard if too little is left."""
    if cost > budget.left or budget.is_spent:
        raise TooHard
    budget.spend(cost)


def applied(name: str, argument: Formula, order: int = 0) -> Formula:
    return _worked_out(call(Function(name, order), [argument]))


def power(base: Formula, exponent: Formula) -> Formula:
    if not exponent.powers and exponent.coefficient.q == 1:
        if abs(exponent.coefficient) > EXPONENT:
            raise TooHard
        return base ** int(exponent.coefficient.p)
    if not base and is_positive(exponent):
        return ZERO
    if not base and -1 in signs(exponent):
        raise Undefined
    if not exponent.powers and exponent.coefficient > 1 and [type(atom) for atom, _ in base.powers] == [Unknown]:
        # As x*x^0.5, the power x^1.5 shows its factor, and is one formula before and after a division by x.
        whole = constant(exponent.coefficient.floor())
        return power(base, whole) * power(base, exponent - whole)
    return ONE if base == ONE else _worked_out(call(POWER, [base, exponent]))


def _worked_out(formula: Formula) -> Formula:
    """A call such as exp(0) is a number."""
    if formula.unknowns:
        return formula
    ball: arb = Balls({}).of(formula)
    if not ball.is_finite():
        raise Undefined
    is_short = ball.is_exact() and abs(ball.man_exp()[1]) < _MOST_BITS
    return Formula(ball.fmpq()) if is_short else formula


class Translation(Values[Formula]):
    """From parsed trees."""

    def __init__(self, meanings: Mapping[str, Formula]) -> None:
        super().__init__()
        self._meanings = meanings

    def number(self, number: Number) -> Formula:
        return Formula(exact(number))

    def name(self, name: Name) -> Formula:
        return call(PI, []) if name.id == "pi" and "pi" not in self._meanings else self._meanings[name.id]

    def apply(self, node: Apply, arguments: list[Formula]) -> Formula:
        first = arguments[0]
        match node.operation:
            case "+":
                return total(arguments)
            case "*":
                return product(arguments)
            case "neg":
                return -first
            case "inv":
                return first**-1
            case "^":
                return power(*arguments)
            case "sqrt":
                return power(first, Formula(fmpq(1, 2)))
            case "log10":
                return applied("log", first) / applied("log", constant(10))
            case "tan":
                return applied("sin", first) / applied("cos", first)
        return applied(node.operation, first)


class Substitution:
    """Replaces unknowns, all at once. Raises Undefined even if what has no value is then multiplied by zero."""

    def __init__(self, values: Mapping[Unknown, Formula]) -> None:
        self._replaced = frozenset(unknown for unknown, value in values.items() if value != unknown.formula)
        self._known: dict[Atom, Formula] = dict(values.items())

    def of(self, formula: Formula) -> Formula:
        factors = [self._of_atom(atom) ** exponent for atom, exponent in formula.powers]
        return product([Formula(formula.coefficient), *factors])

    def _of_atom(self, atom: Atom) -> Formula:
        if atom not in self._known:
            result = atom.formula
            if not self._replaced.isdisjoint(atom.unknowns):
                result = lightened(_rebuilt(atom, [self.of(part) for part in atom.parts]))
            self._known[atom] = ZERO if expands_to_zero(result) else result
        return self._known[atom]


def _rebuilt(atom: Atom, parts: Sequence[Formula]) -> Formula:
    if not isinstance(atom, Call):
        return total(parts)
    if atom.function == POWER:
        return power(*parts)
    return applied(atom.function.name, parts[0], atom.function.order)


class Derivative:
    """By one unknown. It holds where the formula is smooth.

    One that `is_scaled` is multiplied by the unknown, from the inside out: that of x^0.5 then has a value at zero.
    """

    def __init__(self, unknown: Unknown, is_scaled: bool = False) -> None:
        self._unknown = unknown
        self._known: dict[Atom, Formula] = {unknown: unknown.formula if is_scaled else ONE}
        self._scaled = None if is_scaled else Derivative(unknown, is_scaled=True)

    def of(self, formula: Formula) -> Formula:
        if self._scaled and dict(formula.powers).get(self._unknown, 0) > 0 and _has_power(formula):
            return self._scaled.of(formula) / self._unknown.formula
        return total(
            product([formula, constant(exponent), atom.formula**-1, self._of_atom(atom)])
            for atom, exponent in formula.powers
            if self._unknown in atom.unknowns
        )

    def _of_atom(self, atom: Atom) -> Formula:
        if atom not in self._known:
            slopes = [self.of(part) for part in atom.parts]
            self._known[atom] = _chain_rule(atom, slopes) if isinstance(atom, Call) else total(slopes)
        return self._known[atom]


def _has_power(formula: Formula) -> bool:
    return any(_holds_power(atom) for atom, _ in formula.powers)


@noted
def _holds_power(atom: Atom) -> bool:
    return (isinstance(atom, Call) and atom.function == POWER) or any(map(_has_power, atom.parts))


def _chain_rule(atom: Call, slopes: Sequence[Formula]) -> Formula:
    name, order = atom.function
    if atom.function.is_ratio:
        return product([Formula(atom.function.ratio_slope), applied(name, atom.parts[0], order + 1), slopes[0]])
    if name == "cosh":
        # Unlike sinh, this cancels in the slope of 1/cosh, which would otherwise overflow.
        return product([atom.formula, applied("tanh", atom.parts[0]), slopes[0]])
    if atom.function == POWER and not atom.parts[0]:
        return ZERO
    letters = Translation(dict(zip(ascii_lowercase, atom.parts, strict=False)))
    rules = zip(OPERATIONS[name].derivatives, slopes, strict=True)
    terms = [letters.of(parsed_rule(rule)) * slope if slope else ZERO for rule, slope in rules]
    if atom.function == POWER:
        base, exponent = atom.parts
        relative_slope = slopes[0] / base
        if all(own > 0 or 0 not in signs(divisor.formula) for divisor, own in relative_slope.powers):
            terms[0] = product([exponent, atom.formula, relative_slope])
    return total(terms)


def jacobian(formulas: Sequence[Formula], unknowns: Sequence[Unknown]) -> list[list[Formula]]:
    derivatives = [Derivative(unknown) for unknown in unknowns]
    return [[derivative.of(formula) for derivative in derivatives] for formula in formulas]
