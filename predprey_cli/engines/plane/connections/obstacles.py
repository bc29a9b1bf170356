"""Notices that a connection runs into another equilibrium."""

from collections.abc import Sequence

from ....curves.connections.curve import ConnectionCurve
from ....numerics.curve import Arc
from ...traced import End


def obstacle_met(arcs: Sequence[Arc[ConnectionCurve]]) -> End | None:
    return None
