"""How the parameter and the period change along a family, and to what value the parameter tends."""

import math
from typing import NamedTuple

from ...curves.cycle import CycleCurve, parameter_of, parameter_unit
from ...numerics.curve import Point

RESOLUTION = 1e-7  # of the parameter's unit; some tens of times the error that the mesh leaves in it
NOISY = 1e-4  # the same; the most that a canard, a kink or a nearly singular system makes it scatter
_SPACING = 0.7  # in the period's logarithm, between the orbits of a fit; nearer ones would magnify their errors
_FITTING_ROUNDS = 8  # each corrects the exponent for the unequal spacing, which is slight
_SAME_MULTIPLE = 0.1  # it drifts, since the depth from which the orbit must recover changes with the parameter
_STEEPEST_POWER = 4  # a saddle-node has 2; a parameter that settles faster does so exponentially


class PowerLaw(NamedTuple):
    """parameter = limit + constant / period^exponent"""

    limit: float
    exponent: float


class Course:
    """The `joints` of a family's arcs, from its start, which are referred to by their numbers."""

    def __init__(self, start: Point[CycleCurve]) -> None:
        self.joints: list[Point[CycleCurve]] = []
        self.parameters: list[float] = []
        self.log_periods: list[float] = []
        self.add(start)

    def add(self, joint: Point[CycleCurve]) -> None:
        self.joints.append(joint)
        self.parameters.append(float(parameter_of(joint)))
        self.log_periods.append(float(joint.curve.log_period(joint.u)))

    def cut_after(self, joint: int) -> None:
        del self.joints[joint + 1 :], self.parameters[joint + 1 :], self.log_periods[joint + 1 :]

    @property
    def last(self) -> int:
        return len(self.joints) - 1

    @property
    def lengthening(self) -> float:
        """The last period as a multiple of the shortest."""
        return math.exp(self.log_periods[-1] - min(self.log_periods))

    def before(self, joint: int, growth: float) -> int | None:
        """The latest joint from which the period's logarithm has risen steadily, by this much, up to the given one."""
        for earlier in reversed(range(joint)):
            if self.log_periods[earlier] >= self.log_periods[earlier + 1]:
                return None
            if self.log_periods[joint] - self.log_periods[earlier] >= growth:
                return earlier
        return None

    def spread(self, since: int) -> float:
        """Of the parameter's values from a joint on."""
        return max(self.parameters[since:]) - min(self.parameters[since:])

    def is_monotone(self, since: int) -> bool:
        values = self.parameters[since:]
        return values in (sorted(values), sorted(values, reverse=True))

    def level_since(self) -> int:
        """The joint from which on the parameter's values cannot be told apart."""
        resolution = RESOLUTION * parameter_unit(self.joints[-1])
        since = self.last
        while since > 0 and self.spread(since - 1) < resolution:
            since -= 1
        return since

    def turns_at(self, arc: int, is_peak: bool) -> bool:
        """Whether the parameter falls back on both sides of an arc by more than its error."""
        heights = [value if is_peak else -value for value in self.parameters]
        top = max(heights[arc : arc + 2])
        clearly_lower = top - RESOLUTION * parameter_unit(self.joints[arc])

        def falls(onwards: list[float]) -> bool:
            return next((height < top for height in onwards if not clearly_lower <= height <= top), False)

        return falls(heights[arc::-1]) and falls(heights[arc + 1 :])

    def is_inverse_to(self, limit: float, joints: tuple[int, int, int]) -> bool:
        """Whether over these joints the period is a constant plus a multiple of 1/|parameter - limit|."""
        gaps = [self.parameters[joint] - limit for joint in joints]
        if not (gaps[0] * gaps[2] > 0 and abs(gaps[0]) > abs(gaps[1]) > abs(gaps[2])):
            return False
        periods = [math.exp(self.log_periods[joint]) for joint in joints]
        early, late = ((periods[i + 1] - periods[i]) / (1 / gaps[i + 1] - 1 / gaps[i]) for i in (0, 1))
        return abs(late / early - 1) < _SAME_MULTIPLE

    def power_law(self, joint: int) -> PowerLaw | None:
        """The one through this joint and two earlier ones, if the parameter settles like that."""
        middle = self.before(joint, _SPACING)
        first = None if middle is None else self.before(middle, _SPACING)
        if middle is None or first is None:
            return None
        early_change = self.parameters[middle] - self.parameters[first]
        late_change = self.parameters[joint] - self.parameters[middle]
        if not early_change * late_change > 0:
            return None
        early = self.log_periods[middle] - self.log_periods[first]
        late = self.log_periods[joint] - self.log_periods[middle]
        exponent = 1.0
        for _ in range(_FITTING_ROUNDS):
            unequal = math.sinh(exponent * late / 2) / math.sinh(exponent * early / 2)
            exponent = 2 * math.log(unequal * early_change / late_change) / (early + late)
            if not 0 < exponent < _STEEPEST_POWER:
                return None
        return PowerLaw(self.parameters[joint] + late_change / math.expm1(exponent * late), exponent)
