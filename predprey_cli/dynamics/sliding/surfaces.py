"""The surfaces in the state space across which the rates jump, each with all the operations that switch on it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...model.derivatives import ZERO, differentiate
from ...model.expression import Apply, Expression, Name, evaluate, nodes_in, operand_of
from ...model.operations import OPERATIONS
from ...model.printer import to_text
from ...model.sides import differs_across, switch_of, written_out
from ...numerics.arrays import Array, scattered
from ..system import System

# Smooth formulas that are proportional at a few generic states are so everywhere.
_GENERIC_STATES = 6
_FEWEST_DEFINED = 3  # of those states; a switch with a root or a logarithm may have no value at the others
_SAME_RATIO = 1e-10  # relative; rounding error, with room for the cancellation in x - T
_PARAMETER_SHARES = (0.0173, 0.9781)  # of each range; a ratio that depends on a parameter must keep its sign


@dataclass
class Surface:
    """`switch` is zero on it, or for `stairs` whole. In `turns`, -1 marks a node whose switch is reversed."""

    switch: Expression
    text: str
    stairs: bool
    variables: frozenset[str]
    turns: dict[Expression, int] = field(default_factory=dict)

    @property
    def threshold_on(self) -> str | None:
        """The variable, if the switch is linear in one and has no other."""
        if self.stairs or len(self.variables) != 1:
            return None
        (name,) = self.variables
        return (
            name if differentiate(differentiate(self.switch, name), name) == ZERO and _is_smooth(self.switch) else None
        )


class Surfaces:
    """`equations` and `outputs` have their definitions written out. `flat` names jumps that are no proper surfaces."""

    def __init__(self, system: System) -> None:
        self._system = system
        model = system.model
        known: dict[str, Expression] = {}
        for definition in model.dependencies.definitions:
            known[definition.name] = written_out(definition.expression, known)
        self.equations = [written_out(equation, known) for equation in model.equations]
        for output in model.dependencies.outputs:
            known[output.name] = written_out(output.expression, known)
        self.outputs = [known[output.name] for output in model.outputs]
        self.found: list[Surface] = []
        self.flat: list[str] = []
        for node, switch in _switching_nodes(self.equations):
            self._add(node, switch)
        for node, switch in _switching_nodes(self.equations + self.outputs):
            for surface in self.found:
                if turn := self._turn(surface, node, switch):
                    surface.turns[node] = turn

    def _add(self, node: Apply, switch: Expression) -> None:
        row = OPERATIONS[node.operation]
        if not row.jumps or self._is_out_of_reach(switch):
            return
        variables = frozenset(name for name in self._system.model.names if differentiate(switch, name) != ZERO)
        if variables and _may_stay_at_zero(switch):
            self.flat.append(to_text(node))
            return
        is_known = any(self._turn(surface, node, switch) for surface in self.found)
        if variables and differs_across(node) and not is_known and not self._is_an_edge(node, switch):
            self.found.append(Surface(switch, to_text(node), bool(row.stairs), variables))

    def _is_out_of_reach(self, switch: Expression) -> bool:
        """As with a threshold that is infinite."""
        return all(np.isinf(evaluate(switch, place)) for places in self._generic_places for place in places)

    def _is_an_edge(self, node: Apply, switch: Expression) -> bool:
        """A switch at a population's zero, as in `y > 0`, has only one feasible side."""
        model = self._system.model
        populations = [Name(variable.name) for variable in model.variables if variable.range[0] == 0]
        return any(self._turn(Surface(name, "", False, frozenset()), node, switch) for name in populations)

    def _turn(self, surface: Surface, node: Apply, switch: Expression) -> int:
        """1 or -1 if the node switches on the surface, as `x/T > 1` and `max(T - x, 0)` do on x - T = 0. Else 0."""
        if bool(OPERATIONS[node.operation].stairs) != surface.stairs:
            return 0
        return self._sign_of_ratio(switch, surface)

    def is_zero_on(self, surface: Surface, formula: Expression) -> bool:
        return not surface.stairs and self._sign_of_ratio(formula, surface) != 0

    def _sign_of_ratio(self, switch: Expression, surface: Surface) -> int:
        if switch == surface.switch:
            return 1
        if not (_is_smooth(switch) and _is_smooth(surface.switch)):
            return 0
        ratios = [_constant_ratio(switch, surface.switch, places) for places in self._generic_places]
        if surface.stairs and not np.allclose(np.abs(ratios), 1, rtol=_SAME_RATIO, atol=0):
            return 0
        signs = set(np.sign(ratios).tolist())
        return int(signs.pop()) if len(signs) == 1 else 0

    @cached_property
    def _generic_places(self) -> list[list[dict[str, float]]]:
        """For each of some values of the free parameters, the values of all names at some states."""
        system = self._system
        states = system.magnitudes * (0.1 + 2 * scattered(_GENERIC_STATES, system.size))
        groups = []
        for share in _PARAMETER_SHARES:
            free: Array = system.free_low + share * (system.free_high - system.free_low)
            values = system.model.with_values(dict(zip(system.free, free.tolist(), strict=True))).values
            groups.append([values | dict(zip(system.model.names, state, strict=True)) for state in states.tolist()])
        return groups


def _switching_nodes(formulas: list[Expression]) -> list[tuple[Apply, Expression]]:
    """Each operation that is not smooth, once, with its switch."""
    nodes = [node for formula in formulas for node in nodes_in(formula) if isinstance(node, Apply)]
    switches = {node: switch for node in nodes if (switch := switch_of(node)) is not None}
    return list(switches.items())


def _is_smooth(formula: Expression) -> bool:
    return not _switching_nodes([formula])


def _may_stay_at_zero(switch: Expression) -> bool:
    """As max(x - T, 0) does over a whole region, whose edge no equation `switch = 0` finds."""
    while isinstance(switch, Apply) and switch.operation in ("+", "neg"):
        terms = [term for term in switch.arguments if ZERO not in (term, operand_of(term, "neg"))]
        if len(terms) != 1:
            return False
        switch = terms[0]
    return isinstance(switch, Apply) and switch.operation in ("min", "max") and ZERO in switch.arguments


def _constant_ratio(one: Expression, other: Expression, places: list[dict[str, float]]) -> float:
    """Zero unless the ratio is the same at all these places."""
    with np.errstate(all="ignore"):
        ratios = np.divide([evaluate(one, place) for place in places], [evaluate(other, place) for place in places])
    ratios = ratios[np.isfinite(ratios)]
    is_constant = len(ratios) >= _FEWEST_DEFINED and np.ptp(ratios) <= _SAME_RATIO * abs(ratios[0])
    return float(ratios[0]) if is_constant else 0.0
