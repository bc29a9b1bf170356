"""A regime is the set of attractors at given parameter values. This says one in the model's own words."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..model.model import Model
from ..numerics.arrays import Array


@dataclass(frozen=True, order=True)
class Attractor:
    """`kind` is "equilibrium" or "cycle"."""

    kind: str
    present: tuple[str, ...]


def attractor(model: Model, kind: str, state: Array) -> Attractor:
    return Attractor(kind, tuple(name for name, value in zip(model.names, state, strict=True) if value != 0))


def in_order(attractors: Iterable[Attractor]) -> tuple[Attractor, ...]:
    return tuple(sorted(attractors, key=lambda a: (-len(a.present), a.present, a.kind != "equilibrium")))


def community(model: Model, present: Sequence[str]) -> str:
    """Who is there, in the model's own labels: "coexistence", "predator extinct". Empty if nothing is a population."""
    populations = [variable for variable in model.variables if variable.range[0] == 0]
    extinct = [variable.label or variable.name for variable in populations if variable.name not in present]
    if not extinct:
        return "" if not populations else "coexistence" if len(populations) > 1 else "persistence"
    if len(extinct) == len(populations):
        return "extinction" if len(extinct) == 1 else "all extinct"
    if len(extinct) > 3:
        return f"{len(extinct)} of {len(populations)} extinct"
    return f"{', '.join(extinct[:-1])}{' and ' * (len(extinct) > 1)}{extinct[-1]} extinct"


def describe(model: Model, attractors: Sequence[Attractor], otherwise: str = "no stable equilibrium") -> str:
    def phrase(one: Attractor) -> str:
        who = community(model, one.present)
        if one.kind == "equilibrium":
            return who or "stable equilibrium"
        return f"oscillation with {who}" if "extinct" in who else "oscillation"

    phrases = [
        p if repeats == 1 else f"{p} ({repeats} states)" for p, repeats in Counter(map(phrase, attractors)).items()
    ]
    if len(attractors) < 2:
        return phrases[0] if phrases else otherwise
    return f"{'bistable' if len(attractors) == 2 else 'multistable'}: {' or '.join(phrases)}"
