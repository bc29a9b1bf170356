"""Gathers the terms that share an infinite slope, such as that of x^0.7 at zero, so that intervals can sign it."""

from .calculus import power
from .formulas import ONE, POWER, ZERO, Atom, Call, Formula, Sum, atoms_in, total
from .signs import never_zero, signs, vanishing_divisors


class _NotLinear(Exception):
    pass


def gathered(formula: Formula) -> Formula:
    """The same formula, as a + b*s for each unbounded power s in which it is linear."""
    for steep in filter(_is_steep, atoms_in([formula])):
        try:
            rest, coefficient = _linear_parts(formula, steep, {})
        except _NotLinear:
            continue
        return gathered(rest) + _times(gathered(coefficient), steep)
    return formula


def _times(coefficient: Formula, steep: Atom) -> Formula:
    """x*x^-0.3 is bounded at zero, but intervals see that only in x^0.7."""
    base, exponent = steep.parts
    reduced = coefficient / base
    has_no_new_pole = set(vanishing_divisors([reduced])) <= set(vanishing_divisors([coefficient]))
    return reduced * power(base, exponent + ONE) if has_no_new_pole else coefficient * steep.formula


def _is_steep(atom: Atom) -> bool:
    is_power = isinstance(atom, Call) and atom.function == POWER
    return is_power and not never_zero(atom.parts[0]) and -1 in signs(atom.parts[1])


def _linear_parts(formula: Formula, steep: Atom, known: dict[Atom, tuple[Formula, Formula]]) -> tuple[Formula, Formula]:
    for atom, _ in formula.powers:
        if atom not in known:
            known[atom] = _of_atom(atom, steep, known)
    holders = [(atom, exponent) for atom, exponent in formula.powers if known[atom][1]]
    if not holders:
        return formula, ZERO
    (holder, exponent), *others = holders
    if others or exponent != 1:
        raise _NotLinear
    factor = formula / holder.formula
    return factor * known[holder][0], factor * known[holder][1]


def _of_atom(atom: Atom, steep: Atom, known: dict[Atom, tuple[Formula, Formula]]) -> tuple[Formula, Formula]:
    if atom is steep:
        return ZERO, ONE
    parts = [_linear_parts(part, steep, known) for part in atom.parts]
    if not any(coefficient for _, coefficient in parts):
        return atom.formula, ZERO
    if not isinstance(atom, Sum):
        raise _NotLinear
    return total(rest for rest, _ in parts), total(coefficient for _, coefficient in parts)
