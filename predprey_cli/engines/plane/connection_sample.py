"""The evidence that comes with a HOM curve, as plain data."""

from typing import NamedTuple

from ...numerics.arrays import Array


class ConnectionSample(NamedTuple):
    """One orbit of the curve, with a row of `state` for each time `t`. It leaves the first of the `equilibria`.

    `eigenvalues` has those of each equilibrium. `distances` says how near the orbit's two ends are to theirs, as
    shares of its size. A loop that lies within invariant faces has no orbit here.
    """

    parameters: Array
    equilibria: Array
    eigenvalues: list[Array]
    t: Array
    state: Array
    distances: Array
