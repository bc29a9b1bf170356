"""Filippov's rule as a model: the rates are a mixture of both sides', and one more equation puts the state between."""

from collections.abc import Sequence
from dataclasses import replace

from ...model.derivatives import ZERO
from ...model.expression import Apply, Expression, Name, Number, fold, with_arguments
from ...model.model import Model
from ...model.quantities import Quantity, Variable
from ...model.sides import Formula, on_side, switch_of
from .surfaces import Surface, Surfaces

# The unknown is 1 plus the weight of the upper side: a variable that starts at 0 would count as a population.
ALL_BELOW = 1.0
ALL_ABOVE = 2.0
_RAMP_SHARES = (0.02, 0.5, 0.98)  # the middle and nearly the ends, since a fold may leave a solution at only one


def mixed_model(model: Model, surfaces: Surfaces, chosen: Sequence[Surface]) -> Model:
    """The model with a weight for each chosen surface after its own variables. Outputs are mixed as the rates are."""
    weights = [_weight(number, len(chosen)) for number in range(len(chosen))]
    mixer = _Mixer(surfaces, chosen, weights, [_level(surface) for surface in chosen])
    distances = [mixer.mixed(_distance(surface)) for surface in chosen]
    outputs = zip(model.outputs, surfaces.outputs, strict=True)
    return replace(
        model,
        variables=(*model.variables, *weights),
        equations=(*map(mixer.mixed, surfaces.equations), *distances),
        outputs=tuple(Quantity(output_name(output.name), mixer.mixed(formula)) for output, formula in outputs),
    )


def ramp_model(model: Model, surfaces: Surfaces, chosen: Sequence[Surface]) -> Model:
    """The same with a step at every value of the stairs' switches, and their weights held at a few values instead.

    Its equilibria lie near those steps on which states can rest.
    """
    weights = [_weight(number, len(chosen)) for number in range(len(chosen))]
    mixer = _Mixer(surfaces, chosen, weights, [Formula(surface.switch) for surface in chosen])
    conditions = [
        _at_a_few_values(weight) if surface.stairs else mixer.mixed(surface.switch)
        for surface, weight in zip(chosen, weights, strict=True)
    ]
    equations = (*map(mixer.mixed, surfaces.equations), *conditions)
    return replace(model, variables=(*model.variables, *weights), equations=equations, outputs=())


def _at_a_few_values(weight: Variable) -> Expression:
    return Apply("*", tuple((Formula(Name(weight.name)) - (ALL_BELOW + share)).tree for share in _RAMP_SHARES))


def _weight(number: int, count: int) -> Variable:
    """No model file can hold such a name. It shows in a message about a place."""
    name = "1 + weight" if count == 1 else f"1 + weight {number + 1}"
    return Variable(name, Number((ALL_BELOW + ALL_ABOVE) / 2), range=(ALL_BELOW, ALL_ABOVE))


def output_name(name: str) -> str:
    """What an output is called in the mixed model. One that only reports a definition must part from it there."""
    return f"mean {name}"


def _level(surface: Surface) -> Formula:
    """The value of the switch on the surface: for stairs, the nearest whole number."""
    if not surface.stairs:
        return Formula(0)
    return Formula(Apply("floor", ((Formula(surface.switch) + 0.5).tree,)))


def _distance(surface: Surface) -> Expression:
    return (Formula(surface.switch) - _level(surface)).tree if surface.stairs else surface.switch


def _is_a_root(node: Apply) -> bool:
    """Any power counts whose exponent is not written as a whole number."""
    if node.operation != "^":
        return node.operation == "sqrt"
    exponent = node.arguments[1]
    return not (isinstance(exponent, Number) and exponent.value.is_integer())


class _Mixer:
    def __init__(
        self, surfaces: Surfaces, chosen: Sequence[Surface], weights: Sequence[Variable], levels: Sequence[Formula]
    ) -> None:
        self._levels = levels
        self._is_zero_on = surfaces.is_zero_on
        self._surfaces = chosen
        self._weights = [Formula(Name(weight.name)) for weight in weights]

    def mixed(self, formula: Expression, sides: tuple[bool, ...] = ()) -> Expression:
        """Over the sides of the surfaces that come after those whose `sides` are given."""
        if len(sides) == len(self._surfaces):
            return self._on_sides(formula, sides)
        below = self.mixed(formula, (*sides, False))
        above = self.mixed(formula, (*sides, True))
        if below == above:
            return below
        weight = self._weights[len(sides)]
        return ((-weight + ALL_ABOVE) * Formula(below) + (weight - ALL_BELOW) * Formula(above)).tree

    def _on_sides(self, formula: Expression, sides: tuple[bool, ...]) -> Expression:
        def frozen(node: Apply, arguments: list[Expression]) -> Expression:
            if _is_a_root(node) and any(self._is_zero_on(surface, arguments[0]) for surface in self._surfaces):
                # sqrt(x - T) has no value just beyond its switch, and no slope on it.
                return ZERO
            if switch_of(node) is None:
                return with_arguments(node, arguments)
            for surface, level, above in zip(self._surfaces, self._levels, sides, strict=True):
                if turn := surface.turns.get(node):
                    return on_side(node.operation, arguments, above == (turn > 0), level if turn > 0 else -level)
            return with_arguments(node, arguments)

        def kept(leaf: Expression) -> Expression:
            return leaf

        return fold(formula, kept, kept, frozen)
