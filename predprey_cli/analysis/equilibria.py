"""All feasible equilibria at fixed parameter values, with their eigenvalues and types."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..dynamics.equilibrium import Equilibrium
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.system import System
from ..engines.equilibria.census import Census, take_census
from ..engines.equilibria.jumps import state_jumps
from ..model.model import Value
from .confinement import with_confinement
from .result import Result


@dataclass(frozen=True, kw_only=True)
class Equilibria(Result):
    kind = "equilibria"
    equilibria: tuple[Equilibrium, ...]


def equilibria(model: ModelLike = None, *, prove: bool = False, set: Mapping[str, Value] | None = None) -> Equilibria:
    """Every equilibrium within the variables' ranges, those with fewest species first.

    `prove` adds a `proof` that none is missing, and of each one's stability.
    """
    loaded = load_model(model, set)
    loaded.require_autonomous("finding equilibria")
    with np.errstate(all="ignore"):
        system = System(loaded)
        census = _census(system)
        proof = None
        if prove:
            from .proving import with_proof

            census, proof = with_proof(system, census)
    result = Equilibria(
        model=loaded, equilibria=census.equilibria, warnings=census.warnings, complete=census.complete, proof=proof
    )
    return with_confinement(
        result, system, lambda: np.reshape([one.state for one in census.equilibria], (-1, system.size))
    )


def _census(system: System) -> Census:
    if not state_jumps(system):
        return take_census(system)
    from ..engines.equilibria.sliding.census import with_sliding_states

    return with_sliding_states(system, take_census(system))
