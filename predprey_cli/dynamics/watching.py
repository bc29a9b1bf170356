"""What the integrator must watch in a model, and what can happen at each switch, all read from the formulas."""

from functools import cache, lru_cache
from itertools import combinations, product

import numpy as np
import symengine as se

from ..numerics.arrays import Mask
from ..numerics.integrator.problem import Derivatives, Switching
from .routines import compile_routine
from .steepness import SteepParts, parts_of
from .symbolic import KEPT_MODELS, Symbolic, SymbolicModel


@lru_cache(maxsize=KEPT_MODELS)
def switching_of(model: SymbolicModel, is_population: tuple[bool, ...]) -> Switching:
    """The columns of its gradients number the variables, and then the time."""
    kinks = model.kinks
    behind = [model.symbols_behind(kink.switch) for kink in kinks]
    can_slide = [
        kink.jumps and not symbols.isdisjoint(model.state) for kink, symbols in zip(kinks, behind, strict=True)
    ]
    can_lead = [can_slide[k] and _has_continuous_speed(model, k) for k in range(len(kinks))]
    leads = [se.Symbol(f"lead{k}") for k in range(len(kinks))]
    switches = [_led(model, kink.switch, leads[k]) if can_lead[k] else kink.switch for k, kink in enumerate(kinks)]

    populations = {symbol for symbol, is_one in zip(model.state, is_population, strict=True) if is_one}
    parts = parts_of([*model.equations, *(kink.switch for kink in kinks)])
    steep = SteepParts({*model.state, model.time}, populations).among(parts)
    return Switching(
        watched=compile_routine(model, [*switches, *(argument for argument, _ in steep)], leads),
        steepness=np.array([steepness for _, steepness in steep], dtype=int),
        gradients=_gradients(model, {k: switches[k] for k in np.flatnonzero(can_slide).tolist()}, leads),
        stairs=np.array([kink.stairs for kink in kinks], dtype=bool),
        can_slide=np.array(can_slide, dtype=bool),
        can_lead=np.array(can_lead, dtype=bool),
        depends=_dependents(model, behind),
        entangled=_entangled(model, can_slide),
    )


def _dependents(model: SymbolicModel, behind: list[set[Symbolic]]) -> Mask:
    numbers = {kink.value: k for k, kink in enumerate(model.kinks)}
    depends = np.zeros((len(behind), len(behind)), dtype=bool)
    for later, symbols in enumerate(behind):
        depends[[numbers[symbol] for symbol in symbols if symbol in numbers], later] = True
    return depends


def _has_continuous_speed(model: SymbolicModel, k: int) -> bool:
    """Whether the switch acts only on variables that it does not depend on."""
    kink = model.kinks[k]
    symbols = kink.switch.free_symbols
    own_equations = [equation for x, equation in zip(model.state, model.equations, strict=True) if x in symbols]
    return not any(kink.value in model.symbols_behind(equation) for equation in own_equations)


def _led(model: SymbolicModel, switch: Symbolic, lead: Symbolic) -> Symbolic:
    """A choice, since without a lead the speed need not even be defined."""
    symbols = switch.free_symbols
    terms = [
        switch.diff(x) * equation for x, equation in zip(model.state, model.equations, strict=True) if x in symbols
    ]
    speed = se.Add(switch.diff(model.time), *terms)
    return se.Piecewise((switch, se.Eq(lead, 0)), (switch + lead * speed, True))


def _gradients(model: SymbolicModel, switches: dict[int, Symbolic], leads: list[Symbolic]) -> Derivatives:
    rows = []
    columns = []
    entries = []
    for k, switch in switches.items():
        symbols = switch.free_symbols
        for column, symbol in enumerate([*model.state, model.time]):
            if symbol in symbols:
                rows.append(k)
                columns.append(column)
                entries.append(switch.diff(symbol))
    return Derivatives(compile_routine(model, entries, leads), np.array(rows, dtype=int), np.array(columns, dtype=int))


def _entangled(model: SymbolicModel, can_slide: list[bool]) -> Mask:
    """Two switches are apart if they act in separate terms. Filippov's rule then has one answer where they meet."""
    entangled = np.zeros((len(can_slide), len(can_slide)), dtype=bool)
    if sum(can_slide) < 2:
        return entangled
    numbers = {kink.value: k for k, kink in enumerate(model.kinks) if can_slide[k]}

    @cache
    def switches_in(e: Symbolic) -> list[int]:
        return [numbers[symbol] for symbol in model.symbols_behind(e) & numbers.keys()]

    for part in parts_of(model.equations):
        for one, other in _interacting_arguments(part):
            entangled[np.ix_(switches_in(one), switches_in(other))] = True
    return entangled | entangled.T


def _interacting_arguments(part: Symbolic) -> list[tuple[Symbolic, Symbolic]]:
    """The pairs of its arguments of which a change in one alters the effect of the other."""
    if isinstance(part, se.Add):
        return []
    if isinstance(part, se.Mul):
        return list(combinations(part.args, 2))
    if isinstance(part, se.Piecewise):
        return list(product(part.args[1::2], part.args))
    return list(product(part.args, repeat=2))
