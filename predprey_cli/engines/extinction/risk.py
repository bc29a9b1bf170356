"""Warns where populations at a chosen equilibrium could still be lost to a singular point."""

from collections.abc import Mapping

import numpy as np

from ...dynamics.system import System, describe_place
from ..equilibria.census import take_census


def singular_risks(system: System, values: Mapping[str, float]) -> list[str]:
    """At these values of the free parameters. A formula that is singular anywhere is so where all are absent."""
    nobody = np.where(system.is_population, 0.0, system.model.initial)
    if np.isfinite(system.rates.raw_linear(np.append(nobody, [values[name] for name in system.free]))).all():
        return []
    fixed = system.at(values)
    return [
        f"At these parameter values the singular point {describe_place(fixed, one.state)} {one.attraction.finding}."
        for one in take_census(fixed).equilibria
        if one.attraction and one.attraction.attracts is not False
    ]
