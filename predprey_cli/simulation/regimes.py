"""A regime is the set of attractors at given parameter values. This says one in the model's own words."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..model.model import Model
from ..numerics.arrays import Array

KINDS = ("equilibrium", "cycle", "torus", "chaos")
IRREGULAR = ("torus", "chaos")
_MOTIONS = {"cycle": "oscillation", "torus": "quasi-periodic oscillation", "chaos": "chaos"}
_MOST_NAMED = 3  # extinct species; a longer list would not fit a legend, so they are counted


@dataclass(frozen=True, order=True)
class Attractor:
    """`kind` is one of `KINDS`."""

    kind: str
    present: tuple[str, ...]
    sliding: bool = False  # whether an equilibrium rests on a switch
    observed: bool = field(default=False, compare=False)  # whether it is known from runs alone


def attractor(model: Model, kind: str, state: Array, sliding: bool = False) -> Attractor:
    """The attractor on which the variables that are not zero in `state` are present."""
    present = tuple(name for name, value in zip(model.names, state, strict=True) if value != 0)
    return Attractor(kind, present, sliding)


def in_order(attractors: Iterable[Attractor]) -> tuple[Attractor, ...]:
    """The richest community first, and for the same community the simplest motion."""

    def rank(one: Attractor) -> tuple[int, tuple[str, ...], int, bool]:
        return -len(one.present), one.present, KINDS.index(one.kind), one.sliding

    return tuple(sorted(attractors, key=rank))


def community(model: Model, present: Sequence[str]) -> str:
    """Who is there, in the model's own labels: "coexistence", "predator extinct". Empty if nothing is a population."""
    populations = [variable for variable in model.variables if variable.range[0] == 0]
    if not populations:
        return ""
    extinct = [variable.label or variable.name for variable in populations if variable.name not in present]
    if len(populations) == 1:
        return "extinction" if extinct else "persistence"
    if not extinct:
        return "coexistence"
    if len(extinct) == len(populations):
        return "all extinct"
    if len(extinct) > _MOST_NAMED:
        return f"{len(extinct)} of {len(populations)} extinct"
    return f"{_listed(extinct)} extinct"


def _listed(names: Sequence[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def describe(model: Model, attractors: Sequence[Attractor], otherwise: str = "no stable equilibrium") -> str:
    """The regime in a few words; `otherwise` if it has no attractor."""
    if not attractors:
        return otherwise
    if len(attractors) == 1:
        return _phrase(model, attractors[0])
    counts = Counter(_phrase(model, one) for one in attractors)
    phrases = [phrase if count == 1 else f"{phrase} ({count} states)" for phrase, count in counts.items()]
    stability = "bistable" if len(attractors) == 2 else "multistable"
    return f"{stability}: {' or '.join(phrases)}"


def _phrase(model: Model, one: Attractor) -> str:
    who = community(model, one.present)
    if one.sliding:
        return f"{who or 'stable equilibrium'} (at the threshold)"
    if one.kind == "equilibrium":
        return who or "stable equilibrium"
    return f"{_MOTIONS[one.kind]} with {who}" if "extinct" in who else _MOTIONS[one.kind]
