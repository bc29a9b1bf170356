"""A run's outputs. While it slides, each is the same mixture of its two sides as the rates are."""

import numpy as np

from ..dynamics.compiled import code_for
from ..dynamics.system import System
from ..numerics.arrays import Array
from ..numerics.integrator.problem import Steps
from .leg import Leg
from .path import Path


def outputs_along(path: Path, times: Array, states: Array) -> dict[str, Array]:
    """By name, at these times and states of the path."""
    system = path.system
    outputs = system.outputs(states, times)
    if not outputs or not any(leg.steps.sliding.any() for leg in path.legs):
        return outputs
    for leg, chosen, steps in path.sampled_by_leg(times):
        sliding = np.flatnonzero(steps.sliding.any(axis=1))
        rows = np.flatnonzero(chosen)[sliding]
        mixed = _mixed(leg, steps.rows(sliding), states[rows])
        for name, values in zip(system.symbolic.outputs, mixed.T, strict=True):
            outputs[name][rows] = values
    return outputs


def _mixed(leg: Leg, steps: Steps, states: Array) -> Array:
    system = leg.flow.system
    kernel = code_for(system.symbolic, "outputs").value
    inputs = system.rates.inputs(states, steps.times)
    inputs[:, system.rates.time_slot + 1] = 0  # keeps each switch on its side
    inputs[:, -len(system.kinks) :] = steps.sides
    lower = kernel(inputs)
    weights = leg.replay.weights(steps)
    mixed = lower.copy()
    for k in np.flatnonzero(steps.sliding.any(axis=0)).tolist():
        rows = steps.sliding[:, k]
        upper = kernel(_raised(system, inputs[rows], k, leg.motion.switching.depends[k]))
        mixed[rows] += weights[rows, k, None] * (upper - lower[rows])
    return mixed


def _raised(system: System, inputs: Array, k: int, dependents: Array) -> Array:
    """These inputs with switch k on its upper side, and the switches that depend on it following."""
    sides = inputs[:, -len(system.kinks) :]
    sides[:, k] += 1 if system.kinks[k].stairs else 2
    for later in np.flatnonzero(dependents).tolist():
        values = system.switches.code.value(inputs)[:, later]
        sides[:, later] = np.floor(values) if system.kinks[later].stairs else np.sign(values)
    return inputs
