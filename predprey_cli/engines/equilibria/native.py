"""The native engine: our own tracer, for the ordinary equilibria and for the states that rest on a switch."""

import numpy as np

from ...dynamics.system import System
from ..traced import Traced
from .jumps import state_jumps
from .native_explorer import NativeExplorer


def trace_equilibria(system: System) -> Traced:
    with np.errstate(all="ignore"):
        traced = NativeExplorer(system).run()
    if not state_jumps(system):
        return traced
    from .sliding.diagram import with_sliding_branches

    return with_sliding_branches(system, traced)
