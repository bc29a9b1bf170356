"""The linear conservation laws of a model: the weights w for which w . f is zero, whatever the state and the time.

The rates are worked out exactly at generic points, as residues, and the weights are the null space of those rows.
"""

from functools import lru_cache
from itertools import combinations, islice
from operator import mul

from ...errors import InputError
from ...model.algebra import added, times
from ...model.constraints import Constraint
from ...model.expression import Apply, Expression, Name, Number, evaluate, names_in, operand_of
from ...model.model import Model
from ...numerics.arrays import Array
from ..plane_guesses import echelon
from ..proofs.facts import UNDEFINED, Fact
from ..proofs.flats import Flat, Plane
from ..proofs.invariance import Invariance
from ..proofs.reading import Reading
from ..proofs.residues import PRIME, fresh, ratio_with, residue_of, simple_ratio
from ..symbolic import KEPT_MODELS
from .weights import Weights

_WEIGHT_ERROR = 1e-9  # relative; a singular vector is seldom less accurate
_SIMPLE_WEIGHT = 10**7  # numerator times denominator; a wrong guess costs only time
_MOST_WEIGHTS = 20_000  # in all the bases that are tried for the most readable one; any gives the same surface

_Guess = tuple[tuple[int, ...], ...]  # rows of residues
_Weights = dict[int, Expression]  # by variable


def conserved_totals(model: Model, free: tuple[str, ...], invariance: Invariance, suspected: Array) -> list[Constraint]:
    """Each as an equality with its value at the start. They hold at all values of the `free` parameters.

    The `suspected` rows of weights span all the totals, and perhaps more.
    """
    if not len(suspected):
        return []
    totals = []
    for weights in _weights(invariance, free, model.names, _as_fractions(suspected)):
        total = _weighted(weights, [Name(name) for name in model.names])
        value = _weighted(weights, [variable.expression for variable in model.variables])
        totals.append(Constraint(total, "=", value if any(names_in(value)) else Number(evaluate(value, {}))))
    return totals


def _as_fractions(suspected: Array) -> _Guess:
    """Empty unless all weights are simple fractions."""
    rows = []
    for row in echelon(suspected).tolist():
        ratios = [simple_ratio(weight, _WEIGHT_ERROR * abs(weight), _SIMPLE_WEIGHT) for weight in row]
        rows.append(tuple(residue_of(ratio) for ratio in ratios if ratio))
    is_whole = len(rows) == len(suspected) and all(len(row) == suspected.shape[1] for row in rows)
    return tuple(rows) if is_whole else ()


def _weighted(weights: _Weights, parts: list[Expression]) -> Expression:
    terms = []
    for variable, weight in weights.items():
        size = operand_of(weight, "neg") or weight
        term = _product(size, parts[variable])
        terms.append(term if size is weight else Apply("neg", (term,)))
    return added(terms)


def _product(weight: Expression, part: Expression) -> Expression:
    """Divisors come last, so that it reads x/Y."""
    factors = weight.arguments if isinstance(weight, Apply) and weight.operation == "*" else (weight,)
    divisors = [factor for factor in factors if operand_of(factor, "inv")]
    return times(*(factor for factor in factors if factor not in divisors), part, *divisors)


@lru_cache(maxsize=KEPT_MODELS)
def _weights(invariance: Invariance, free: tuple[str, ...], names: tuple[str, ...], guess: _Guess) -> list[_Weights]:
    writer = Weights(_at_point(invariance, 0), free)
    found = []
    for law in _most_readable(_confirmed(invariance, guess) or _laws(invariance)):
        formulas = {variable: writer.formula(law[variable]) for variable in sorted(law)}
        weights = {variable: formula for variable, formula in formulas.items() if formula is not None}
        if len(weights) < len(law):
            members = ", ".join(names[variable] for variable in formulas)
            cause = f"a total of {members} is conserved, but its weights are too intricate to be read off"
            raise InputError(cause, fix="Write each weight as a parameter or a definition of its own.")
        found.append(weights)
    return found


def _at_point(invariance: Invariance, point: int) -> Reading:
    """The state and the time differ from point to point. The parameters do not, since a weight may depend on them."""
    graph = invariance.graph

    def given(index: int) -> Fact:
        return invariance.given(index, point if index < graph.size or index == graph.time else 0)

    return Reading(graph, given)


def _rates_at(invariance: Invariance, point: int) -> list[int]:
    reading = _at_point(invariance, point)
    facts = [reading.rate(i, 0) for i in range(invariance.graph.size)]
    return [fresh() if fact is UNDEFINED else fact.residue for fact in facts]


def _confirmed(invariance: Invariance, guess: _Guess) -> list[Plane]:
    """One point is enough to confirm a guess, where finding the laws takes one for each variable."""
    rates = _rates_at(invariance, 0)
    if any(sum(map(mul, law, rates)) % PRIME for law in guess):
        return []
    return [{variable: weight for variable, weight in enumerate(law) if weight} for law in guess]


def _laws(invariance: Invariance) -> list[Plane]:
    """Once the rates at one generic point depend on those before, so do the rates at all others."""
    size = invariance.graph.size
    rates = Flat()
    for point in range(size):
        rates.cut({i: rate for i, rate in enumerate(_rates_at(invariance, point)) if rate})
        if len(rates.planes) <= point:
            break
    return [
        {last: 1} | {first: PRIME - row[last] for first, row in rates.planes.items() if last in row}
        for last in range(size)
        if last not in rates.planes
    ]


def _most_readable(laws: list[Plane]) -> list[Plane]:
    """The basis with fewest negative weights, and then with fewest terms: E + C and S + C + P, not E - S - P."""
    members = sorted({variable for law in laws for variable in law})
    overlap = sum(map(len, laws)) > len(members)
    choices = islice(combinations(members, len(laws)), _MOST_WEIGHTS // (len(laws) * len(members)) if overlap else 0)
    bases = [laws, *(_with_own_variables(laws, own) for own in choices)]
    best = min(([_scaled(law) for law in basis] for basis in bases), key=_awkwardness)
    return sorted(best, key=sorted)


def _with_own_variables(laws: list[Plane], own: tuple[int, ...]) -> list[Plane]:
    """The basis in which, as far as can be, each of these variables is in one law only."""
    order = [*own, *sorted({variable for law in laws for variable in law} - set(own))]
    places = {variable: place for place, variable in enumerate(order)}
    echelon = Flat({places[variable]: weight for variable, weight in law.items()} for law in laws)
    return [{order[place]: weight for place, weight in row.items()} for row in echelon.planes.values()]


def _scaled(law: Plane) -> Plane:
    """With a first weight of 1."""
    (scaled,) = Flat([law]).planes.values()
    return scaled


def _awkwardness(basis: list[Plane]) -> tuple[int, int]:
    ratios = [ratio_with(weight) for law in basis for weight in law.values()]
    return sum(ratio is not None and ratio[0] < 0 for ratio in ratios), len(ratios)
