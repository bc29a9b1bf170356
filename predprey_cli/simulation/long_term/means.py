"""Means over time that converge fast."""

import numpy as np

from ...numerics.arrays import Array


def smooth_mean(values: Array) -> Array:
    """Along the first axis, with weights that fade to zero at both ends: a weighted Birkhoff average.

    Over a torus it converges faster than any power of the length.
    """
    shares = (np.arange(len(values)) + 0.5) / len(values)
    weights = np.exp(-1 / (shares * (1 - shares)))
    return np.asarray(weights @ values / weights.sum())
