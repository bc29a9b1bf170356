"""Expands formulas exactly. Unknowns and calls are the symbols, so an identity found here holds for any function."""

from collections.abc import Sequence
from math import comb

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from .formulas import ONE, Atom, Formula, Sum, noted, product, size, total

# Beyond these, expanding costs more than it is likely to save.
_LARGEST_FORMULA = 1500
_MOST_TERMS = 2000
_HIGHEST_DEGREE = 60
_HEAVIEST_LIGHTENED = 60

Term = tuple[tuple[int, ...], fmpq]


class _TooLarge(Exception):
    pass


class Expansion:
    """A formula as a ratio in lowest terms. The `denominator` is not zero wherever the formula has a value.

    If it `keeps_divisors`, the reciprocal of each is a symbol too, and the denominator is constant.
    """

    def __init__(self, formula: Formula, keeps_divisors: bool = False) -> None:
        self._keeps_divisors = keeps_divisors
        self.symbols = sorted(self._symbols_in(formula), key=lambda symbol: (symbol.powers[0][0].rank, symbol.rank))
        self._ring = fmpq_mpoly_ctx.get(("s", max(len(self.symbols), 1)))
        self._one = self._ring.constant(1)
        generators = zip(self.symbols, self._ring.gens(), strict=False)
        self._known = {symbol: (generator, self._one) for symbol, generator in generators}
        self.numerator, self.denominator = self._of_formula(formula)

    def formula(self, polynomial: fmpq_mpoly, first: Formula | None = None) -> Formula:
        """In Horner's form, with this symbol outermost."""
        order = sorted(range(len(self.symbols)), key=lambda index: self.symbols[index] != first)
        return self._nested(terms_of(polynomial), order)

    def _base(self, atom: Atom, exponent: int) -> Formula:
        return atom.formula ** (-1 if exponent < 0 and self._keeps_divisors else 1)

    def _symbols_in(self, formula: Formula) -> list[Formula]:
        is_symbol: dict[Formula, bool] = {}
        pending = [formula]
        while pending:
            for atom, exponent in pending.pop().powers:
                if (base := self._base(atom, exponent)) not in is_symbol:
                    is_symbol[base] = not isinstance(atom, Sum) or base != atom.formula
                    pending += () if is_symbol[base] else atom.parts
        return [base for base in is_symbol if is_symbol[base]]

    def _nested(self, terms: Sequence[Term], order: Sequence[int]) -> Formula:
        if not order:
            return total(Formula(coefficient) for _, coefficient in terms)
        by_degree: dict[int, list[Term]] = {}
        for term in terms:
            by_degree.setdefault(term[0][order[0]], []).append(term)
        symbol = self.symbols[order[0]]
        result = Formula(fmpq(0))
        for degree in range(max(by_degree, default=0), -1, -1):
            result *= symbol
            if degree in by_degree:
                result += self._nested(by_degree[degree], order[1:])
        return result

    def _of_formula(self, formula: Formula) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        top, bottom = self._one * formula.coefficient, self._one
        for atom, exponent in formula.powers:
            above, below = self._of_base(self._base(atom, exponent))
            if exponent < 0 and not self._keeps_divisors:
                above, below = below, above
            top = _checked(top * _power(above, abs(exponent)))
            bottom = _checked(bottom * _power(below, abs(exponent)))
        return _in_lowest_terms(top, bottom)

    def _of_base(self, base: Formula) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if base not in self._known:
            top, bottom = self._one * 0, self._one
            for above, below in map(self._of_formula, base.powers[0][0].parts):
                common = bottom.gcd(below)
                top = _checked(top * (below / common) + above * (bottom / common))
                bottom = _checked(bottom * (below / common))
            self._known[base] = _in_lowest_terms(top, bottom)
        return self._known[base]


def expansion(formula: Formula, keeps_divisors: bool = False) -> Expansion | None:
    """None if it is too large, or has no value."""
    if size(formula) > _LARGEST_FORMULA:
        return None
    try:
        return Expansion(formula, keeps_divisors)
    except (_TooLarge, ZeroDivisionError):
        return None


def expands_to_zero(formula: Formula) -> bool:
    if not formula:
        return True
    suspects = (expansion(atom.formula) for atom, exponent in formula.powers if exponent > 0 and not atom.residue)
    return any(own and own.numerator.is_zero() for own in suspects)


def terms_of(polynomial: fmpq_mpoly) -> list[Term]:
    return [(tuple(map(int, degrees)), coefficient) for degrees, coefficient in polynomial.terms()]


def cleared(formula: Formula) -> Formula:
    """The formula times the divisors within its sums, not expanded. It is zero wherever the formula is."""
    return _split(formula)[0]


def lightened(formula: Formula) -> Formula:
    """With each sum over one divisor, where terms then cancel. Floats lose all of 1 - u/(1 + u) at a large u."""
    factors = [Formula(formula.coefficient)]
    for atom, exponent in formula.powers:
        forms = [atom.formula]
        if atom.weight <= _HEAVIEST_LIGHTENED:
            top, bottom = _split_atom(atom)
            forms.append(top / bottom)
        factors.append(min(forms, key=lambda form: form.weight) ** exponent)
    return product(factors)


def _split(formula: Formula) -> tuple[Formula, Formula]:
    tops, bottoms = [Formula(formula.coefficient)], []
    for atom, exponent in formula.powers:
        above, below = _split_atom(atom)[:: 1 if exponent > 0 else -1]
        tops.append(above ** abs(exponent))
        bottoms.append(below ** abs(exponent))
    return product(tops), product(bottoms)


@noted
def _split_atom(atom: Atom) -> tuple[Formula, Formula]:
    if not isinstance(atom, Sum):
        return atom.formula, ONE
    terms = [_split(part) for part in atom.parts]
    highest: dict[Atom, int] = {}
    for _, bottom in terms:
        for own, exponent in bottom.powers:
            highest[own] = max(exponent, highest.get(own, 0))
    multiple = product(own.formula**exponent for own, exponent in highest.items())
    return total(top * (multiple / bottom) for top, bottom in terms), multiple


def _in_lowest_terms(top: fmpq_mpoly, bottom: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    if bottom.is_zero():
        raise ZeroDivisionError
    common = top.gcd(bottom)
    return top / common, bottom / common


def _power(base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
    if exponent > _HIGHEST_DEGREE or comb(len(base) + exponent - 1, exponent) > _MOST_TERMS**2:
        raise _TooLarge
    return _checked(base**exponent)


def _checked(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    if len(polynomial) > _MOST_TERMS or polynomial.total_degree() > _HIGHEST_DEGREE:
        raise _TooLarge
    return polynomial
