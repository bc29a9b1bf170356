"""A place in the state and the parameters, at which a field is evaluated with enough digits to lose no term."""

import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from decimal import Context, Decimal

from ...numerics.arrays import Array
from ..compiled import TINY
from ..field import Field
from .jets import Evaluation, Jet, Key, constant, nodes_of
from .numbers import ONE, ZERO, meant, working_to

_SPARE_DIGITS = 40  # beyond the depth of the least term: a float's 16, their square, and some for rounding to gather
_MOST_DEPTH = 400  # more than any float that has not overflowed lies above 1e-90
_NOISY_DIGITS = 12  # the last ones, in which rounding errors may have gathered

_SHAKE = 4e-15  # relative; some twenty times a float's rounding error, and so more than a few operations gather
_SHAKE_MIXING = 1e6  # makes the shakes of nearby numbers unrelated


class Place:
    """`unknowns` are decimals, and start at u. Each rounded number of the model is off by its relative `offsets`.

    The free parameters count as numbers of the model, unless the place `is_free`.
    """

    def __init__(self, field: Field, u: Array, is_free: bool = False) -> None:
        self._floats: list[float] = field.inputs(u).tolist()
        self._variables = len(field.code.model.state)
        self._width = len(u) if is_free else self._variables
        self.is_free = is_free
        self._spare_digits = _SPARE_DIGITS
        self._depth = 0
        self._is_shaken = False
        self.offsets: dict[str, Decimal] = {}
        with working_to(_SPARE_DIGITS + _MOST_DEPTH):
            self.unknowns = [meant(value).value for value in self._floats[: len(u)]]

    @property
    def digits(self) -> int:
        return self._spare_digits + self._depth

    @property
    def noise(self) -> Decimal:
        """The share of a value's size that may be rounding error."""
        return Decimal(f"1e{_NOISY_DIGITS - self.digits}")

    def arithmetic(self) -> AbstractContextManager[Context]:
        return working_to(self.digits)

    def shake(self) -> None:
        """Changes all that is only rounding: the digits are doubled, and the rounded numbers are rounded otherwise."""
        self._spare_digits *= 2
        self._is_shaken = True
        self.offsets = {}

    def has_lost_terms(self, jet: Jet, units: Mapping[Key, Decimal]) -> bool:
        return _depth(jet, units) > _MOST_DEPTH

    def jets(self, field: Field, rows: Sequence[int], by: Sequence[int]) -> list[Jet]:
        """These rows, with their derivatives `by` some unknowns. Raises ArithmeticError where they have no value."""
        try:
            return self._evaluated(field, rows, by, self.unknowns)
        except ArithmeticError:
            # As in the compiled kernels, a formula that fails because a variable is zero has its limit from above.
            tiny = Decimal(TINY**2 if self._is_shaken else TINY)
            state = [value or tiny for value in self.unknowns[: self._variables]]
            return self._evaluated(field, rows, by, state + self.unknowns[self._variables :])

    def deep_jets(
        self, field: Field, rows: Sequence[int], by: Sequence[int], units: Mapping[Key, Decimal] | None = None
    ) -> list[Jet]:
        """The same, after raising the digits to what the rows need, also beside changes of these `units`."""
        jets = self.jets(field, rows, by)
        with self.arithmetic():
            needed = min(_MOST_DEPTH, max((_depth(jet, units or {}) for jet in jets), default=0))
        if needed <= self._depth:
            return jets
        self._depth = needed
        return self.jets(field, rows, by)

    def _evaluated(self, field: Field, rows: Sequence[int], by: Sequence[int], unknowns: list[Decimal]) -> list[Jet]:
        nodes = nodes_of(field.code)
        with self.arithmetic():
            inputs = dict(enumerate(map(constant, unknowns[: self._width])))
            inputs |= {i: Jet(unknowns[i], {i: ONE}, abs(unknowns[i])) for i in by}
            evaluation = Evaluation(self._floats, inputs, self._number)
            return [evaluation(nodes[row]) for row in rows]

    def _number(self, value: float) -> Jet:
        """Equal floats are one number, so that what cancels as floats still does."""
        number = meant(value)
        if not number.is_rounded:
            return constant(number.value)
        key = repr(abs(value))
        offset = self.offsets.get(key, ZERO)
        if self._is_shaken:
            offset += Decimal(_SHAKE * math.sin(_SHAKE_MIXING * math.frexp(abs(value))[0]))
        return Jet(number.value * (1 + offset), {key: number.value}, abs(number.value))


def _depth(jet: Jet, units: Mapping[Key, Decimal]) -> int:
    """A unit can be far larger than its unknown, as for a rare species. Its change then dwarfs the value's terms."""
    change = sum((abs(slope) * units[key] for key, slope in jet.slopes.items() if key in units), ZERO)
    return jet.depth + (change.adjusted() - jet.size.adjusted() if change > jet.size > 0 else 0)
